"""Comparing several algorithms over several problems, as in section 6 of the DENMO paper.

``table`` holds one score for each of N problems (rows) and k algorithms (columns). Lower is better
unless ``higher_is_better`` is true. Rank 1 is the best, and ties share their ranks' mean.
"""

import math
from dataclasses import dataclass

import numpy as np

from jaxmoo.core import checks
from jaxmoo.metrics.inputs import Values
from jaxmoo.metrics.stats import scores


@dataclass(frozen=True, eq=False)
class Ranking:
    """A test of whether any algorithm differs, with each one's mean rank."""

    statistic: float
    pvalue: float
    ranks: np.ndarray


@dataclass(frozen=True, eq=False)
class Comparison:
    """Each algorithm against the control. The arrays have an entry for each column of the table.

    Attributes:
        control: The control's column. Its own entries are z = 0, p = 1 and no rejection.
        z: (R − R_control) / √(k (k + 1) / 6N) of the mean ranks R; positive is worse.
        pvalue: The two-sided p-value of z alone.
        adjusted: That p-value corrected for the k − 1 comparisons.
        reject: Whether the algorithm differs from the control at level ``alpha``.
    """

    control: int
    ranks: np.ndarray
    z: np.ndarray
    pvalue: np.ndarray
    adjusted: np.ndarray
    reject: np.ndarray


def friedman(
    table: Values, *, higher_is_better: bool = False, correct_ties: bool = True
) -> Ranking:
    """Friedman's test: χ² = 12N / (k (k + 1)) · Σ (R − (k + 1) / 2)² of the mean ranks R.

    ``correct_ties`` uses the variance of the ranks as they fell, as scipy does. The DENMO paper's
    Table 10 does not.

    >>> friedman([[1, 2, 3], [1, 5, 9], [0, 1, 7]]).statistic
    6.0
    """
    from scipy import stats

    ranks = _ranks(table, higher_is_better)
    statistic = _chi_squared(ranks, correct_ties)
    pvalue = stats.chi2.sf(statistic, ranks.shape[1] - 1)
    return Ranking(statistic, float(pvalue), ranks.mean(axis=0))


def iman_davenport(
    table: Values, *, higher_is_better: bool = False, correct_ties: bool = True
) -> Ranking:
    """Friedman's test in its less conservative form: F = (N − 1) χ² / (N (k − 1) − χ²).

    F has k − 1 and (k − 1)(N − 1) degrees of freedom. It is infinite if all problems agree, however
    few they are, so prefer :func:`friedman` for a handful of problems.
    """
    from scipy import stats

    ranks = _ranks(table, higher_is_better)
    n, k = ranks.shape
    chi_squared = _chi_squared(ranks, correct_ties)
    rest = n * (k - 1) - chi_squared
    statistic = (n - 1) * chi_squared / rest if rest > 0 else math.inf
    pvalue = stats.f.sf(statistic, k - 1, (k - 1) * (n - 1))
    return Ranking(statistic, float(pvalue), ranks.mean(axis=0))


def holm(
    table: Values,
    *,
    control: int | None = None,
    alpha: float = 0.05,
    higher_is_better: bool = False,
) -> Comparison:
    """Holm's step-down test of every algorithm against a control, as in DENMO's Table 4.

    The ith smallest p-value is compared with α / (k − i), until one fails. ``control`` is a column
    index. By default it is the best-ranked, as in the paper; the error rate holds strictly only
    for a control chosen before seeing the scores.
    """
    return _against_control(table, control, alpha, higher_is_better, "holm")


def bonferroni_dunn(
    table: Values,
    *,
    control: int | None = None,
    alpha: float = 0.05,
    higher_is_better: bool = False,
) -> Comparison:
    """Like :func:`holm`, but every p-value is compared with α / (k − 1).

    It rejects where the mean ranks differ by :func:`critical_difference` or more.
    """
    return _against_control(table, control, alpha, higher_is_better, "bonferroni")


def critical_difference(
    *, n_problems: int, n_algorithms: int, alpha: float = 0.05, all_pairs: bool = False
) -> float:
    """The Bonferroni–Dunn gap in mean rank: Φ⁻¹(1 − α / 2(k − 1)) · √(k (k + 1) / 6N).

    The DENMO paper's 2.2677 "for α = 0.05" is one-sided, which is ``alpha=0.1`` here.

    That gap is for comparisons with one control. ``all_pairs`` gives Nemenyi's, which holds for
    any two algorithms: the quantile is that of the range of k normal values, over √2.

    >>> round(critical_difference(n_problems=23, n_algorithms=10, alpha=0.1), 2)
    2.27
    """
    from scipy import stats

    n = checks.integer("n_problems", n_problems, 2)
    k = checks.integer("n_algorithms", n_algorithms, 2)
    alpha = scores.level("alpha", alpha)
    if checks.flag("all_pairs", all_pairs):
        return float(stats.studentized_range.isf(alpha, k, math.inf)) / math.sqrt(2) * _stderr(n, k)
    return float(stats.norm.isf(alpha / (2 * (k - 1)))) * _stderr(n, k)


def adjust_pvalues(pvalues: Values, *, method: str = "holm") -> np.ndarray:
    """Correct m p-values so that the chance of any false rejection stays at the chosen level.

    ``"bonferroni"`` multiplies each by m. ``"holm"`` multiplies the ith smallest by m − i + 1 and
    keeps their order.

    >>> adjust_pvalues([0.04, 0.01, 0.03]).tolist()
    [0.06, 0.03, 0.06]
    """
    checks.choice("method", method, ("holm", "bonferroni"))
    pvalues = checks.real(
        "pvalues", scores.checked("pvalues", pvalues, ("test",), 0), 0, 1, max_ndim=1
    )
    adjusted = pvalues * len(pvalues)
    if method == "holm":
        order = np.argsort(pvalues)
        adjusted[order] = np.maximum.accumulate(pvalues[order] * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1)


def _ranks(table: Values, higher_is_better: bool) -> np.ndarray:
    from scipy import stats

    table = scores.checked("table", table, ("problem", "algorithm"), least=2)
    return stats.rankdata(
        -table if checks.flag("higher_is_better", higher_is_better) else table, axis=1
    )


def _chi_squared(ranks: np.ndarray, correct_ties: bool) -> float:
    n, k = ranks.shape
    centred = ranks - (k + 1) / 2
    total = (centred**2).sum() if checks.flag("correct_ties", correct_ties) else n * (k**3 - k) / 12
    return float((k - 1) * (centred.sum(axis=0) ** 2).sum() / total) if total else 0.0


def _stderr(n: int, k: int) -> float:
    return math.sqrt(k * (k + 1) / (6 * n))


def _against_control(
    table: Values, control: int | None, alpha: float, higher_is_better: bool, method: str
) -> Comparison:
    from scipy import stats

    alpha = scores.level("alpha", alpha)
    ranks = _ranks(table, higher_is_better)
    (n, k), means = ranks.shape, ranks.mean(axis=0)
    control = checks.integer("control", means.argmin() if control is None else control, 0, k - 1)
    z = (means - means[control]) / _stderr(n, k)
    pvalue = 2 * stats.norm.sf(np.abs(z))
    adjusted = np.insert(adjust_pvalues(np.delete(pvalue, control), method=method), control, 1)
    return Comparison(control, means, z, pvalue, adjusted, adjusted <= alpha)
