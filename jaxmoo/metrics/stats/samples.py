"""Two-sample tests, effect sizes and bootstrap intervals, for two algorithms on one problem."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy  # which imports scipy.stats, a slow step, only on first use

from jaxmoo.conversion import names
from jaxmoo.core import checks, limits
from jaxmoo.metrics.inputs import Values
from jaxmoo.metrics.stats import scores

_ALTERNATIVES = ("two-sided", "less", "greater")


@dataclass(frozen=True)
class Significance:
    """The statistic and p-value of a two-sample test."""

    statistic: float
    pvalue: float


@dataclass(frozen=True)
class Interval:
    """An estimate with its confidence limits."""

    estimate: float
    low: float
    high: float


def mann_whitney(a: Values, b: Values, *, alternative: str = "two-sided") -> Significance:
    """The Mann–Whitney test of two independent samples, by ``scipy.stats.mannwhitneyu``.

    U counts the pairs with a > b, and ties as a half. The RTEA paper uses the one-sided test at 5%.

    Args:
        a: The scores of one algorithm, one for each run.
        b: The scores of the other algorithm.
        alternative: ``"two-sided"``; ``"less"``, that ``a`` tends to be smaller; or ``"greater"``.

    Returns:
        A ``Significance`` with U as its ``statistic``, and the ``pvalue``.

    >>> mann_whitney([1, 2, 3], [4, 5, 6], alternative="less")
    Significance(statistic=0.0, pvalue=0.05)
    """
    checks.choice("alternative", alternative, _ALTERNATIVES)
    a, b = scores.checked("a", a), scores.checked("b", b)
    if (a == a[0]).all() and (b == a[0]).all():
        return Significance(len(a) * len(b) / 2, 1.0)
    return _significance(scipy.stats.mannwhitneyu(a, b, alternative=alternative))


def wilcoxon(a: Values, b: Values, *, alternative: str = "two-sided") -> Significance:
    """The signed-rank test of paired samples, by ``scipy.stats.wilcoxon``.

    It ranks |a − b| and sums the ranks of each sign. Equal pairs are left out, and if all are
    equal the p-value is 1. For samples that are not paired, use :func:`mann_whitney`.

    Args:
        a: The scores of one algorithm, one for each run.
        b: The scores of the other algorithm, in the same order.
        alternative: ``"two-sided"``; ``"less"``, that ``a`` tends to be smaller; or ``"greater"``.

    Returns:
        A ``Significance`` with the rank sum as its ``statistic``, and the ``pvalue``.
    """
    checks.choice("alternative", alternative, _ALTERNATIVES)
    differences = _differences(a, b)
    if not differences.any():
        return Significance(0.0, 1.0)
    return _significance(scipy.stats.wilcoxon(differences, alternative=alternative))


def paired_t(a: Values, b: Values, *, alternative: str = "two-sided") -> Significance:
    """Student's test of paired samples: t = mean(a − b) / its standard error.

    The DENMO paper compares its two best algorithms so. Equal samples give a p-value of 1.

    Args:
        a: The scores of one algorithm, one for each run.
        b: The scores of the other algorithm, in the same order.
        alternative: ``"two-sided"``; ``"less"``, that ``a`` tends to be smaller; or ``"greater"``.

    Returns:
        A ``Significance`` with t as its ``statistic``, and the ``pvalue``.
    """
    checks.choice("alternative", alternative, _ALTERNATIVES)
    differences = _differences(a, b, least=2)
    if not (np.isfinite(a).all() and np.isfinite(b).all()):
        raise ValueError("paired_t needs finite a and b. Use wilcoxon, which ranks infinities.")
    if not differences.any():
        return Significance(0.0, 1.0)
    return _significance(scipy.stats.ttest_1samp(differences, 0, alternative=alternative))


def vargha_delaney(a: Values, b: Values) -> float:
    """Vargha and Delaney's effect size A₁₂ = P(a > b) + P(a = b) / 2.

    It is Mann–Whitney's U divided by the number of pairs.

    Args:
        a: The scores of one algorithm, one for each run.
        b: The scores of the other algorithm.

    Returns:
        A₁₂, from 0 to 1. 0.5 is no effect. Where lower scores are better, a value below 0.5 favours
        ``a``.

    >>> vargha_delaney([1, 2], [2, 3])
    0.125
    """
    a, b = scores.checked("a", a), np.sort(scores.checked("b", b))
    below = np.searchsorted(b, a, "left") + np.searchsorted(b, a, "right")
    return float(below.sum() / (2 * len(a) * len(b)))


def bootstrap_interval(
    a: Values,
    b: Values = None,
    *,
    statistic: Callable[..., Any] = np.median,
    paired: bool = False,
    confidence: float = 0.95,
    n_resamples: int = 9999,
    seed: int = 0,
) -> Interval:
    """A percentile bootstrap interval for ``statistic(a)``, or ``statistic(a) − statistic(b)``.

    The ends are order statistics of the resampled values, so infinite scores do no harm. With
    fewer than about 20 runs the interval tends to be too narrow.

    Args:
        a: The scores of one algorithm, one for each run.
        b: The scores of another algorithm, for an interval of the difference.
        statistic: A function of an array and ``axis``, such as ``np.mean``.
        paired: Resample ``a`` and ``b`` at the same positions.
        confidence: The interval's confidence level.
        n_resamples: The number of bootstrap resamples.
        seed: The seed of the resampling.

    Returns:
        An ``Interval`` with the ``estimate`` and its limits ``low`` and ``high``.

    >>> bootstrap_interval(range(21))
    Interval(estimate=10.0, low=6.0, high=14.0)
    """
    tail = (1 - scores.level("confidence", confidence)) / 2
    n_resamples = limits.DRAWS.integer("n_resamples", n_resamples, math.ceil(1 / tail))
    rng = np.random.default_rng(checks.integer("seed", seed, 0, 2**64 - 1))
    if not callable(statistic):
        raise TypeError(f"statistic must be a function such as np.median, got {statistic!r}.")
    samples = [scores.checked("a", a, least=2)]
    if b is not None:
        samples.append(scores.checked("b", _paired(a, b) if paired else b, least=2))
    if checks.flag("paired", paired):
        _differences(a, b)

    def contrast(draws: list[np.ndarray]) -> np.ndarray:
        first, *second = (np.asarray(statistic(draw, axis=-1), float) for draw in draws)
        return _subtract(first, *second) if second else first

    def resample(count: int) -> np.ndarray:
        picks = [rng.integers(len(sample), size=(count, len(sample))) for sample in samples]
        return contrast([s[picks[0 if paired else i]] for i, s in enumerate(samples)])

    step = max(1, 2**20 // sum(map(len, samples)))
    spread = [resample(min(step, n_resamples - done)) for done in range(0, n_resamples, step)]
    low, high = np.quantile(np.concatenate(spread), [tail, 1 - tail], method="inverted_cdf")
    return Interval(float(contrast(samples)), float(low), float(high))


def _paired(a: Values, b: Values) -> Values:
    """``b`` in the order of ``a``, if both are series with the same labels."""
    ours, theirs = names.carried_by(a), names.carried_by(b)
    if ours and not names.is_table(b) and len(set(ours)) == len(ours) == len(theirs):
        if set(ours) == set(theirs):
            return [b[label] if hasattr(b, "keys") else getattr(b, label) for label in ours]
        if all(isinstance(label, str) for label in ours):
            found = names.positions("b", theirs, ours)
            return b if found is None else np.asarray(b)[found]
    return b


def _differences(a: Values, b: Values, least: int = 1) -> np.ndarray:
    b = _paired(a, b)
    a, b = scores.checked("a", a, least=least), scores.checked("b", b, least=least)
    if len(a) != len(b):
        raise ValueError(f"Paired samples need one length, but a has {len(a)} and b has {len(b)}.")
    return _subtract(a, b)


def _subtract(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """``a - b``, where equal infinities tie."""
    return np.subtract(a, b, out=np.zeros_like(a), where=a != b)


def _significance(result: Any) -> Significance:
    return Significance(float(result.statistic), float(result.pvalue))
