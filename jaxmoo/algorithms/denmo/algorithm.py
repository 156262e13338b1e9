"""DENMO: differential evolution for noisy multiobjective optimisation.

P. Rakshit and A. Konar, "Differential evolution for noisy multiobjective optimization", Artificial
Intelligence 227, 2015. It is :mod:`DEMO <jaxmoo.algorithms.baselines.demo>` with three rules
replaced, so ``ask`` and ``tell`` are DEMO's. The steps of the paper's "Procedure DENMO" are:

- I, the first population: ``DEMO.init``, with the least size of ``DENMO._sample_range``.
- II(a) 1 and 2, mutation and crossover: ``DEMO.ask``.
- II(a) 3 and II(b) 1, neighbourhoods and sample sizes: ``DENMO._sample_sizes``, called by ``ask``.
- II(b) 2, fitness estimation: ``DENMO._estimator``, used by ``tell``.
- II(b) 3 and II(c), trial against target and non-dominated sorting: ``DEMO.tell``.
- II(d), selection within the last front: ``DENMO._priority``, called by ``tell``.

Departures, beyond DEMO's:

- Equation 5 gives each objective its own sample size, but an evaluation yields them all. A trial
  gets the largest size, rounded, and every objective uses every sample.
- The neighbourhood of equation 6 is nearly always empty with many variables, which makes equation
  7 zero over zero. The trial then takes its target's spread.
- Equation 11 can leave [-1, 1] or be zero over zero. It is clipped, and is 0 without any spread.
- Equation 13 meets the infinite distances of a front's ends. The ends are promoted first.
- The paper defines quartiles only through section 4.2's intervals, so the variants that estimate
  by the mean still take their quartiles from there.
"""

from dataclasses import KW_ONLY
from typing import cast

from jax import Array
from jax.typing import ArrayLike

from jaxmoo import pareto
from jaxmoo.algorithms.baselines.demo import DEMO, Population
from jaxmoo.algorithms.common.entry import Entry
from jaxmoo.algorithms.common.options import check_sampling
from jaxmoo.algorithms.denmo.reliability import quartile_skewness, selection_probability
from jaxmoo.core import SampleStats, checks, static
from jaxmoo.estimation.distribution import DistributionStats, QuartileStats
from jaxmoo.estimation.sample_size import adaptive_sample_size, local_spread


class DENMO(DEMO):
    """DEMO with three ways to handle noise, whose switches give the paper's seven variants.

    Args:
        adaptive_sampling: ASSS: sample a trial more often where its neighbours were noisy.
        distribution_estimate: SDFE: estimate from the samples' distribution, not by their mean.
        probabilistic_selection: PS: within a front, prefer designs whose samples are not skewed.
        min_samples, max_samples: The range of sample sizes, with ``adaptive_sampling``.
        n_samples: The sample size without it.
        pop_size, scale_factor, crossover_rate, crossover, repair, batch, variation: As in ``DEMO``.
        sampling: A ``parts.SamplingRule`` in place of ASSS and the three sizes.
    """

    _: KW_ONLY
    n_samples: int = static(default=20)
    min_samples: int = static(default=10)
    max_samples: int = static(default=30)
    adaptive_sampling: bool = static(default=True)
    distribution_estimate: bool = static(default=True)
    probabilistic_selection: bool = static(default=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        for switch in ("adaptive_sampling", "distribution_estimate", "probabilistic_selection"):
            self._check(switch, checks.flag)
        self._check("min_samples", checks.integer, 2)  # one sample shows no spread to adapt to
        self._check("max_samples", checks.integer, 2)
        if self.max_samples < self.min_samples:
            raise ValueError(
                f"max_samples={self.max_samples} is below min_samples={self.min_samples}. "
                "Raise the one or lower the other."
            )
        if self.sampling is not None:
            check_sampling(self, "min_samples", "max_samples")
            return
        sizes = ["n_samples"], ["min_samples", "max_samples"]
        unused, used = sizes if self.adaptive_sampling else reversed(sizes)
        for name in unused:
            if getattr(self, name) != getattr(DENMO, name):
                raise ValueError(
                    f"{name}={getattr(self, name)} has no effect with adaptive_sampling="
                    f"{self.adaptive_sampling}. Change that, or set {' and '.join(used)}."
                )

    @property
    def _adapts(self) -> bool:
        return self.adaptive_sampling and self.sampling is None

    @property
    def _sample_range(self) -> tuple[int, int]:
        if not self._adapts:
            return super()._sample_range
        return self.min_samples, self.max_samples

    def _sample_sizes(self, trials: Array, population: Population) -> ArrayLike:
        """Section 4.1: sample a trial more often where its neighbours' samples were more spread."""
        if not self._adapts:
            return super()._sample_sizes(trials, population)
        stats = cast(QuartileStats, population.stats)
        spread = local_spread(trials, population.x, stats.spread, stats.count)  # equations 6, 7
        fewest, most = self._sample_range
        return adaptive_sample_size(spread, min_samples=fewest, max_samples=most)  # equation 5

    @property
    def _estimator(self) -> type[SampleStats]:
        """Section 4.2: estimate each objective from its samples' distribution (equations 9, 10)."""
        if self.distribution_estimate:
            return DistributionStats
        needs_quartiles = self._adapts or self.probabilistic_selection
        return QuartileStats if needs_quartiles else SampleStats

    def _priority(self, stats: SampleStats, rank: Array) -> Array:
        """Section 4.3: the selection probabilities. Nothing is drawn; the highest ones survive."""
        distance = pareto.crowding(stats.f, rank)
        if not self.probabilistic_selection:
            return distance
        _, lower, upper = cast(QuartileStats, stats).summary
        skewness = quartile_skewness(stats.f, lower, upper)  # equation 11
        return selection_probability(skewness, distance, rank)  # equations 12 to 14


CATALOGUE = {
    "denmo": Entry(DENMO, "DENMO (Rakshit and Konar 2015); samples more where the noise is larger"),
}
