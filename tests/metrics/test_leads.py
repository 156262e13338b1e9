import itertools

import numpy as np
import pytest
from scipy import stats as scipy_stats

from jaxmoo.metrics import stats
from jaxmoo.metrics.stats.quantiles import quartiles, worst_if_missing


@pytest.mark.parametrize("n", [1, 2, 5, 8])
def test_quartiles_are_numpys_with_a_huge_number_for_infinity(n):
    rng = np.random.default_rng(n)
    scores = np.where(rng.random((n, 50)) < 0.3, np.nan, rng.normal(size=(n, 50)))
    for higher_is_better, huge in [(False, 1e200), (True, -1e200)]:
        expected = np.quantile(np.nan_to_num(scores, nan=huge), [0.25, 0.5, 0.75], axis=0)
        expected[abs(expected) > 1e100] = np.inf * huge
        np.testing.assert_allclose(quartiles(worst_if_missing(scores, higher_is_better)), expected)


def test_pairwise_is_scipy_a_pair_at_a_time_under_holm():
    rng = np.random.default_rng(0)
    samples = [rng.normal(i, 1, n) for i, n in enumerate([6, 6, 6, 12])]
    samples[1][:2] = np.inf  # a tie in one pair must not make the others approximate
    pairs = list(itertools.combinations(range(4), 2))
    raw = [scipy_stats.mannwhitneyu(samples[i], samples[j]).pvalue for i, j in pairs]
    table = stats.pairwise(samples)
    np.testing.assert_allclose([table[pair] for pair in pairs], stats.adjust_pvalues(raw))
    np.testing.assert_array_equal(table, table.T)


def test_ties_do_not_make_three_runs_significant():
    assert stats.pairwise([[0, 0, 0], [1, 1, 1]])[0, 1] == pytest.approx(2 / 20)
    assert stats.pairwise([[1, 1], [1, 1]])[0, 1] == 1


@pytest.mark.parametrize("higher_is_better", [False, True])
def test_share_in_lead_is_the_papers_table_done_a_point_at_a_time(higher_is_better):
    rng = np.random.default_rng(1)
    curves = rng.normal(size=(3, 7, 20)) + rng.normal(size=(3, 1, 20))
    at = np.cumsum(rng.integers(1, 9, 20))
    expected = np.zeros((2, 3))
    for point, stretch in enumerate(np.diff(at, prepend=0) / at[-1]):
        runs = curves[:, :, point]
        leader = (np.argmax if higher_is_better else np.argmin)(np.median(runs, axis=1))
        side = "greater" if higher_is_better else "less"
        rivals = np.delete(runs, leader, axis=0)
        p = max(scipy_stats.mannwhitneyu(runs[leader], r, alternative=side).pvalue for r in rivals)
        expected[:, leader] += stretch, stretch * (p <= 0.05)
    assert 0 < expected[1].sum() < 1
    lead = stats.share_in_lead(curves, at=at, higher_is_better=higher_is_better)
    np.testing.assert_allclose([lead.share, lead.significant], expected)


def test_a_tie_is_nobodys_lead():
    lead = stats.share_in_lead([[[np.inf, 1, 0, 0]], [[np.inf, 1, 1, 0]]])
    assert lead.share.tolist() == [0.25, 0]
    assert stats.share_in_lead([[[1]], [[1]]]).significant.tolist() == [0, 0]


def test_nemenyis_gap():
    def gap(k, **options):
        return stats.critical_difference(n_problems=10, n_algorithms=k, **options)

    assert gap(2, all_pairs=True) == pytest.approx(gap(2))
    ranges = np.ptp(np.random.default_rng(0).normal(size=(100_000, 6)), axis=1)
    simulated = np.quantile(ranges, 0.95) * np.sqrt(6 * 7 / (12 * 10))
    assert gap(6, all_pairs=True) == pytest.approx(simulated, rel=0.01)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: stats.pairwise([[1, 2]]), "at least 2 algorithms"),
        (lambda: stats.pairwise([[1], [np.nan]]), r"samples\[1\] holds NaN"),
        (lambda: stats.share_in_lead([[[1, 2]], [[1]]]), "same points"),
        (lambda: stats.share_in_lead([[[1, 2]], [[2, 1]]], at=[2, 1]), "2 rising"),
    ],
)
def test_mistakes(call, message):
    with pytest.raises(ValueError, match=message):
        call()
