"""What the models believe: each design's values, the front, and plausible whole functions."""

from collections.abc import Callable
from typing import Self

import jax
import jax.numpy as jnp
from jax import Array
from jax.scipy.special import ndtri
from jax.typing import ArrayLike

from jaxmoo import pareto
from jaxmoo.algorithms.bayesian.acquisition import N_PATHS, Outcomes
from jaxmoo.algorithms.bayesian.history import History
from jaxmoo.core import Pytree, Space, random, rows
from jaxmoo.core.statistics import ModelStats
from jaxmoo.kernels.control import when
from jaxmoo.surrogate import GaussianProcess
from jaxmoo.surrogate.likelihood import Fit
from jaxmoo.surrogate.outputs import Estimates, modelled

MARGIN = 0.2  # of the front's extent, by which the reference point lies beyond it
N_PROOFS = 4  # the samples that a design is expected to get, to show that it is feasible
SEARCHING = 2.0  # the factor on the models' errors while no design is of any use


def models_of(space: Space, history: History, fits: Fit) -> GaussianProcess:
    """The posteriors, with a first axis for the outputs as in ``History.evidence``."""
    given = jax.vmap(GaussianProcess.given, (None, 0, 0))
    return given(space.features(history.x), history.evidence(space), fits)


class Beliefs(Pytree):
    """The models' view of the history's rows."""

    stats: ModelStats
    on_front: Array  # [capacity]
    resolvable: Array  # [capacity], the share of a design's uncertainty that a resample removes
    leeway: Array  # [constraint], how far inside its limit a design must be to reach the front
    is_confident: Array  # whether any design is as likely to be feasible as was asked

    @classmethod
    def empty(cls, space: Space, history: History) -> Self:
        raw, zeros = history.stats, jnp.zeros(len(history.x), float)
        fields = (raw.count, raw.n_failed, raw.mean, raw.squares, space.n_obj)
        stats = ModelStats(*fields, errors=raw.f, p_feasible=zeros)
        leeway = jnp.zeros(len(modelled(space)) - space.n_distinct, float)
        return cls(stats, zeros > 0, zeros, leeway, jnp.zeros((), bool))

    @classmethod
    def of(cls, space: Space, history: History, fits: Fit, confidence: ArrayLike) -> Self:
        models = rows.take(models_of(space, history, fits), slice(-1))
        estimates = Estimates.of(space, models, history.x, history.stats)
        stats, measured = estimates.stats, history.stats.count > 0
        likeliest = jnp.where(measured, stats.p_feasible, 0).max()
        is_confident = likeliest >= confidence
        least = confidence * jnp.where(is_confident, 1, likeliest)
        eligible = measured & (stats.p_feasible >= least)
        on_front = pareto.nondominated(stats.f, stats.violation, mask=eligible)

        doubt = (estimates.stderr / jnp.maximum(models.noise, 1e-30)[None]).clip(max=1e3) ** 2
        errors = jnp.where(on_front[:, None], estimates.stderr[:, space.n_distinct :], 0)
        leeway = ndtri(confidence) * errors.sum(0) / jnp.maximum(on_front.sum(dtype=float), 1)
        return cls(stats, on_front, (doubt / (1 + doubt)).mean(1), leeway, is_confident)

    @property
    def is_promising(self) -> Array:
        """Whether any design is thought to be feasible and to meet the thresholds."""
        return (self.stats.violation == 0).any()

    def imagine(
        self, key: Array, space: Space, models: GaussianProcess
    ) -> Callable[[Array], Outcomes]:
        """Draw functions from the models, and return what tells the outcomes of designs on them."""
        n_obj, n_outputs = space.n_distinct, len(modelled(space))
        outputs, failures = (rows.take(models, part) for part in (slice(-1), n_outputs))
        paths = jax.vmap(lambda model, key: model.sample_paths(key, N_PATHS))(
            outputs, random.split(key, n_outputs)
        )
        spread = outputs.warping.unit
        reference, scale = self._reference_point(space, spread[:n_obj])
        has_failed = self.stats.n_failed.any()
        widening = jnp.where(self.is_promising, rows.take(outputs, 0).widening, SEARCHING)
        # A design that is feasible by less than a few samples could show will not reach the front.
        blurs = (jnp.exp(outputs.log_noise) / N_PROOFS**0.5).at[:n_obj].set(0)

        def outcomes(x: Array) -> Outcomes:
            x = space.features(x)
            values = jnp.moveaxis(
                jax.vmap(lambda path, blur: path(x, widening, blur))(paths, blurs), 0, 2
            )
            reach = (reference[None, None] - values[..., :n_obj]) / scale[None, None]
            excess = (values[..., n_obj:] + self.leeway[None, None]) / spread[None, None, n_obj:]
            shortfall = jnp.maximum(excess, 0).sum(2) + excess.max(2, initial=-1e3).clip(max=0)
            works = when(has_failed, lambda: failures.p_below(x, 0.5) ** 4, jnp.ones_like(x[:, 0]))
            return Outcomes(jnp.clip(reach, -1e3, 1e3), shortfall, works)

        return outcomes

    def _reference_point(self, space: Space, spread: Array) -> tuple[Array, Array]:
        """The thresholds, or a point beyond the front; and how far the best values are from it."""
        f, on_front = self.stats.f[:, : len(spread)], self.on_front[:, None]
        best, worst = (
            jnp.where(on_front, f, jnp.inf).min(0),
            jnp.where(on_front, f, -jnp.inf).max(0),
        )
        reference = worst + MARGIN * jnp.maximum(worst - best, spread)
        for i, threshold in space.thresholds:
            reachable = threshold + MARGIN * spread[i] > best[i]
            reference = reference.at[i].set(jnp.where(reachable, threshold, reference[i]))
        return reference, jnp.maximum(reference - best, MARGIN * spread)
