"""Sampling rules: objects that decide how often each new design is evaluated."""

import abc
from dataclasses import KW_ONLY

import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from jaxmoo.core import Pytree, checks, limits, rows, static
from jaxmoo.estimation.distribution import QuartileStats
from jaxmoo.estimation.need import sample_count, time_need, variance_need
from jaxmoo.estimation.sample_size import adaptive_sample_size, local_spread


class SamplingRule(Pytree, abc.ABC):
    """Decides how often to evaluate each new design. Subclass it, and implement :meth:`sizes`.

    Pass an instance as in ``SPEA2(sampling=...)``.

    Args:
        min_samples, max_samples: The range of sample sizes.
    """

    _: KW_ONLY
    min_samples: int = static(default=10)
    max_samples: int = static(default=30)

    def __post_init__(self) -> None:
        self._check("min_samples", limits.SAMPLES.integer)
        self._check("max_samples", limits.SAMPLES.integer)
        if self.max_samples < self.min_samples:
            raise ValueError(
                f"max_samples={self.max_samples} is below min_samples={self.min_samples}. "
                "Raise the one or lower the other."
            )

    @abc.abstractmethod
    def sizes(self, x: Array, past_x: Array, past: QuartileStats, spent: Array) -> ArrayLike:
        """Choose the sample sizes of a step's designs.

        Args:
            x: The new designs ``[n, n_var]``, in the unit cube.
            past_x: The designs ``[m, n_var]`` that were evaluated last; a population of them.
            past: Their ``SampleStats``. Rows that are not yet filled have a ``count`` of 0.
            spent: The share of the budget that is spent.

        Returns:
            A size for each design, or one for all. They are rounded down and kept within range.
        """


class _ByLocalNoise(SamplingRule):
    def __post_init__(self) -> None:
        super().__post_init__()
        self._check("min_samples", checks.integer, 2)  # one sample shows no spread

    def _nearby(self, x: Array, past_x: Array, spread: Array, count: Array) -> Array:
        """The mean ``spread`` of each design's neighbours, or else that of the nearest design."""
        distances = ((x[:, None] - past_x[None]) ** 2).sum(2)
        nearest = jnp.where(count[None] > 1, distances, jnp.inf).argmin(1)
        return local_spread(x, past_x, spread, count, otherwise=rows.take(spread, nearest))


class SpreadSampling(_ByLocalNoise):
    """DENMO's rule: more samples where the interquartile range of nearby samples was larger.

    These are equations 5 to 7 of Rakshit and Konar (2015). The range enters in the objectives' own
    units: at 0.7, a design gets the middle of the sizes. DENMO looks for neighbours in its
    population, and falls back on the trial's target. This rule looks among the designs that were
    evaluated last, and falls back on the nearest.

    Args:
        min_samples, max_samples: The range of sample sizes. The first population gets the least.
    """

    def sizes(self, x: Array, past_x: Array, past: QuartileStats, spent: Array) -> Array:
        spread = self._nearby(x, past_x, past.spread, past.count)
        fewest, most = self.min_samples, self.max_samples
        return adaptive_sample_size(spread, min_samples=fewest, max_samples=most)


class VarianceSampling(_ByLocalNoise):
    """DEMON's rule: sizes linear in the nearby variance, as a share of the largest seen of late.

    The objectives' units do not matter to it. Like ``DEMON``, it is a reconstruction.

    Args:
        min_samples, max_samples: The range of sample sizes. The first population gets the least.
    """

    def sizes(self, x: Array, past_x: Array, past: QuartileStats, spent: Array) -> Array:
        variance = jnp.where(past.count[:, None] > 1, past.variance, 0)
        need = variance_need(self._nearby(x, past_x, variance, past.count), variance)
        return sample_count(need, min_samples=self.min_samples, max_samples=self.max_samples)


class TimeSampling(SamplingRule):
    """Sizes that grow as the budget is spent, as in ``NSGA2Resample(rule="time")``.

    Args:
        min_samples, max_samples: The sizes at the start and at the end of the run.
        exponent: Above 1, the size rises later.
    """

    _: KW_ONLY
    min_samples: int = static(default=1)
    max_samples: int = static(default=10)
    exponent: float = 1.0

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check("exponent", checks.real, 0)

    def sizes(self, x: Array, past_x: Array, past: QuartileStats, spent: Array) -> Array:
        need = time_need(spent, self.exponent)
        return sample_count(need, min_samples=self.min_samples, max_samples=self.max_samples)
