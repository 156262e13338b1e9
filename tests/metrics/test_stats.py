import itertools
import math
from dataclasses import FrozenInstanceError, astuple

import numpy as np
import pytest
import scipy.stats

from jaxmoo.metrics import stats


def test_table_4_of_denmo():
    # Table 3 ranks the eight variants alike on all 23 problems, hence its statistic N (k - 1).
    table = np.tile([8, 7, 5, 6, 3, 4, 2, 1], (23, 1))
    assert stats.friedman(table).statistic == pytest.approx(161)
    result = stats.holm(table)
    rows = [0, 1, 3, 2, 5, 4, 6]
    assert result.control == 7
    z = [9.69106, 8.30662, 6.92218, 5.53774, 4.15331, 2.76887, 1.38443]
    np.testing.assert_allclose(result.z[rows], z, atol=1e-5)
    assert (result.pvalue[rows[:4]] < 1e-5).all()  # the table prints these as 0.000010
    np.testing.assert_allclose(result.pvalue[rows[4:]], [0.000033, 0.005626, 0.166236], atol=2e-5)
    thresholds = [0.00714, 0.00833, 0.01, 0.0125, 0.01666, 0.025, 0.05]
    np.testing.assert_allclose(
        (0.05 * result.pvalue / result.adjusted)[rows], thresholds, atol=1e-5
    )
    assert result.reject[rows].tolist() == [True] * 6 + [False]


def test_the_last_column_of_table_10_of_denmo():
    table = np.tile(np.arange(1.0, 11), (23, 1))
    table[:2, :2], table[2, :2] = [2, 1], 1.5  # the leaders swap twice and tie once
    friedman = stats.friedman(table, correct_ties=False)
    np.testing.assert_allclose(friedman.ranks[:3], [1.1087, 1.8913, 3], atol=1e-4)
    assert friedman.statistic == pytest.approx(206.5138, abs=1e-3)
    iman_davenport = stats.iman_davenport(table, correct_ties=False)
    assert iman_davenport.statistic == pytest.approx(9344.515, rel=1e-3)
    gap = stats.critical_difference(n_problems=23, n_algorithms=10, alpha=0.1)
    assert gap == pytest.approx(2.2677, abs=1e-3)
    assert stats.bonferroni_dunn(table, alpha=0.1).reject.tolist() == [False] * 3 + [True] * 7


@pytest.mark.parametrize("seed", range(4))
def test_rank_tests_on_tied_tables(seed):
    table = np.random.default_rng(seed).integers(0, 4, (12, 4)) + np.array([0, 0, 1, 2])
    np.testing.assert_allclose(
        astuple(stats.friedman(table))[:2], scipy.stats.friedmanchisquare(*table.T)
    )
    ranks = scipy.stats.rankdata(table, axis=1)
    np.testing.assert_allclose(
        stats.friedman(-table, higher_is_better=True).ranks, ranks.mean(axis=0)
    )
    # Iman and Davenport's statistic is the F of a two-way analysis of variance on the ranks.
    between = 12 * ((ranks.mean(axis=0) - 2.5) ** 2).sum() / 3
    f = between / (((ranks - ranks.mean(axis=0)) ** 2).sum() / 33)
    np.testing.assert_allclose(
        astuple(stats.iman_davenport(table))[:2], [f, scipy.stats.f.sf(f, 3, 33)]
    )
    dunn = stats.bonferroni_dunn(table, control=1)
    gap = stats.critical_difference(n_problems=12, n_algorithms=4)
    assert (dunn.reject == (abs(dunn.ranks - dunn.ranks[1]) >= gap)).all()


def test_outcomes_are_read_by_name_so_that_they_can_gain_fields():
    a, table = [1, 2], np.eye(3)
    outcomes = [stats.friedman(table), stats.holm(table), stats.share_in_lead([table, table])]
    for outcome in [*outcomes, stats.mann_whitney(a, a), stats.bootstrap_interval(a)]:
        with pytest.raises(TypeError):
            iter(outcome)
        with pytest.raises(FrozenInstanceError):
            outcome.pvalue = 0


def test_holm_stops_at_its_first_failure():
    np.testing.assert_allclose(stats.adjust_pvalues([0.04, 0.03, 0.001]), [0.06, 0.06, 0.003])
    assert stats.adjust_pvalues([0.6, 0.1], method="bonferroni").tolist() == [1, 0.2]


def test_two_sample_tests_agree_with_enumeration():
    a, b = np.array([1.0, 2, 4, 7, 11]), np.array([3.0, 8, 3.5, 12, 20])
    u = (a[:, None] > b).sum()
    null = np.array([sum(ranks) - 10 for ranks in itertools.combinations(range(10), 5)])
    assert astuple(stats.mann_whitney(a, b, alternative="less")) == pytest.approx(
        (u, np.mean(null <= u))
    )
    assert stats.vargha_delaney(a, b) == u / 25
    # Only the smallest difference is positive, and 2 of the 32 sign patterns are as extreme.
    assert astuple(stats.wilcoxon(a, b, alternative="less")) == pytest.approx((1, 2 / 32))
    assert astuple(stats.paired_t(a, b)) == pytest.approx(tuple(scipy.stats.ttest_rel(a, b)))


@pytest.mark.filterwarnings("error")
def test_equal_and_infinite_scores():
    for test in (stats.mann_whitney, stats.wilcoxon, stats.paired_t):
        assert test([1, 1, 1], [1, 1, 1]).pvalue == 1
    assert stats.friedman(np.ones((3, 3))).pvalue == 1
    a, b = [1, 2, 3, math.inf, 0], [2, 4, math.inf, math.inf, 7]
    for test in (stats.mann_whitney, stats.wilcoxon, stats.vargha_delaney):
        assert test(a, b) == test(np.minimum(a, 99), np.minimum(b, 99))
    assert astuple(stats.bootstrap_interval(b))[::2] == (7, math.inf)


@pytest.mark.parametrize("paired", [False, True])
def test_bootstrap_agrees_with_scipy(paired):
    rng = np.random.default_rng(0)
    a = rng.normal(size=60)
    b = a + rng.normal(0.5, 0.3, 60)
    ours = stats.bootstrap_interval(a, b, statistic=np.mean, paired=paired)
    theirs = scipy.stats.bootstrap(
        (a, b),
        lambda a, b, axis: a.mean(axis) - b.mean(axis),
        paired=paired,
        method="percentile",
        random_state=1,
    ).confidence_interval
    np.testing.assert_allclose(
        [ours.low, ours.high], theirs, atol=0.03 * (theirs.high - theirs.low)
    )
    assert ours == stats.bootstrap_interval(a, b, statistic=np.mean, paired=paired)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: stats.mann_whitney([1, math.nan], [1]), r"a holds NaN at \[1\]"),
        (lambda: stats.wilcoxon([1, 2], [1]), "a has 2 and b has 1"),
        (lambda: stats.paired_t([1, math.inf], [1, 2]), "Use wilcoxon"),
        (lambda: stats.friedman([1, 2, 3]), r"\[problem, algorithm\]"),
        (lambda: stats.holm(np.eye(3), alpha=5), "alpha must lie"),
        (lambda: stats.holm(np.eye(3), control=3), "control must be at most 2"),
        (lambda: stats.adjust_pvalues([1.5]), "between 0 and 1"),
        (lambda: stats.bootstrap_interval([1, 2], paired=True), "b must hold"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()
