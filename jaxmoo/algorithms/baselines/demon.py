"""DEMON: differential evolution for multiobjective optimisation with noise.

P. Rakshit, A. Konar, S. Das, L. C. Jain and A. K. Nagar, IEEE Transactions on Systems, Man, and
Cybernetics: Systems 44(7), 2014. Known second-hand, from the outline and settings in the DENMO
paper. It is :mod:`DEMO <jaxmoo.algorithms.baselines.demo>` with three rules replaced.
"""

from dataclasses import KW_ONLY

import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from jaxmoo import pareto
from jaxmoo.algorithms.baselines.demo import DEMO, DEMOState, Population
from jaxmoo.algorithms.common.entry import Entry
from jaxmoo.algorithms.common.options import check_sampling
from jaxmoo.core import Front, SampleStats, checks, static
from jaxmoo.estimation.distribution import DistributionStats
from jaxmoo.estimation.need import sample_count, variance_need
from jaxmoo.estimation.sample_size import local_spread
from jaxmoo.pareto.promotion import Promotion


class DEMON(Promotion, DEMO):
    """DEMO with sample sizes linear in the local variance, and Babbar's promotion.

    A reconstruction: the outline names those two rules, and an expectation over the samples as
    the estimate. jaxmoo's choices are that the population's largest variance earns ``max_samples``,
    that the neighbourhood and the expectation are those of the same authors' later DENMO, and the
    formulas in :mod:`jaxmoo.pareto.promotion`. Promotion serves the search only: no returned
    estimate dominates another.

    Args:
        min_samples, max_samples: The range of sample sizes.
        n_samples: Has no effect here, and any value but the default is refused.
        restriction: The first value of the factor K. A design joins the first front if it is within
            K standard deviations of a member.
        restriction_decay: About the generation at which K has fallen to 63% of that.
        near_in: Whether it must be so near in ``"all"`` objectives or in ``"any"``.
        pop_size, scale_factor, crossover_rate, crossover, repair, batch, variation: As in ``DEMO``.
        sampling: A ``parts.SamplingRule`` in place of its own rule and that rule's range.
    """

    _: KW_ONLY
    min_samples: int = static(default=10)
    max_samples: int = static(default=30)

    def __post_init__(self) -> None:
        DEMO.__post_init__(self)
        Promotion.__post_init__(self)
        self._check("min_samples", checks.integer, 2)  # one sample has no variance
        self._check("max_samples", checks.integer, self.min_samples)
        check_sampling(self, "min_samples", "max_samples")
        if self.sampling is None and self.n_samples != DEMO.n_samples:
            raise ValueError(
                f"n_samples={self.n_samples} has no effect in DEMON. "
                "Set min_samples and max_samples."
            )

    def front(self, state: DEMOState) -> Front:
        x, stats, first = super().front(state)
        return Front(x, stats, pareto.nondominated(stats.f, stats.violation, mask=first))

    @property
    def _sample_range(self) -> tuple[int, int]:
        if self.sampling is not None:
            return super()._sample_range
        return self.min_samples, self.max_samples

    def _sample_sizes(self, trials: Array, population: Population) -> ArrayLike:
        if self.sampling is not None:
            return super()._sample_sizes(trials, population)
        stats = population.stats
        variance = jnp.where(stats.count[:, None] > 1, stats.variance, 0)
        need = variance_need(local_spread(trials, population.x, variance, stats.count), variance)
        return sample_count(need, min_samples=self.min_samples, max_samples=self.max_samples)

    @property
    def _estimator(self) -> type[SampleStats]:
        return DistributionStats

    def _rank(self, stats: SampleStats, mask: Array, generation: Array) -> Array:
        return self._promote(stats, super()._rank(stats, mask, generation), mask, generation)


CATALOGUE = {
    "demon": Entry(
        DEMON,
        "DEMON (Rakshit et al. 2014); samples by local variance, promotes the front's neighbours",
        reconstruction=True,
    )
}
