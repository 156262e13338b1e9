"""ParEGO's front: its designs, ranked and estimated by a model of each output."""

import jax.numpy as jnp
from jax import lax

from jaxmoo import pareto
from jaxmoo.core import Front, Space, rows
from jaxmoo.kernels import ordering
from jaxmoo.pareto.members import Members
from jaxmoo.surrogate.gaussian_process import GaussianProcess
from jaxmoo.surrogate.likelihood import Evidence, Fit
from jaxmoo.surrogate.outputs import Estimates, evidence_of

N_STEPS = 60  # of each fit


def modelled_front(space: Space, designs: Members, size: int) -> Front:
    """The designs whose estimates are not dominated, by models of ``size`` of them.

    The models see the designs whose samples are not dominated, up to a quarter of that number, and
    otherwise the last rows. To take only the best samples would bias them.
    """
    leading = designs.best().mask
    leading &= jnp.cumsum(leading) <= size // 4
    place = jnp.where(leading, 2, designs.present) * len(designs) + jnp.arange(len(designs))
    subset = ordering.order(-place.astype(float))[:size]
    x = space.features(designs.x[subset])

    def fit(evidence: Evidence) -> GaussianProcess:
        evidence = rows.take(evidence, subset)
        fitted = Fit.start(*x.shape).improved(x, evidence, N_STEPS)
        return GaussianProcess.given(x, evidence, fitted)

    models = lax.map(fit, evidence_of(space, designs.stats))
    stats = Estimates.of(space, models, designs.x, designs.stats).stats
    return Front(
        designs.x, stats, pareto.nondominated(stats.f, stats.violation, mask=designs.present)
    )
