import jax
import numpy as np
import pytest

from jaxmoo import pareto
from jaxmoo.kernels.staircase import ranked_survivors, survivors
from jaxmoo.pareto.crowding import best_first

survive = jax.jit(survivors, static_argnums=2)
rank_and_survive = jax.jit(ranked_survivors, static_argnums=3)


@pytest.mark.parametrize("seed", range(20))
def test_keeps_whom_the_general_way_keeps(seed):
    rng = np.random.default_rng(seed)
    t = rng.random(40)
    f = np.column_stack([t, 1 - t]) * [1, 1e4] + rng.random((40, 2)) * 10.0 ** -(seed % 4)
    rank = pareto.rank(f, mask=rng.random(40) < 0.9, enough=20)
    distance = np.asarray(pareto.crowding(f, rank))
    kept, found = map(np.asarray, survive(f, rank, 20))
    expected = np.asarray(best_first(rank, distance))[:20]
    np.testing.assert_allclose(found, distance[kept], rtol=1e-4)
    assert len(set(kept)) == 20
    rank = np.asarray(rank)
    assert sorted(zip(rank[kept], distance[kept], strict=True)) == sorted(
        zip(rank[expected], distance[expected], strict=True)
    )


def test_equal_rows_share_their_gaps_and_a_front_of_one_point_has_no_ends():
    f = np.array([(0, 4), (1, 2), (1, 2), (4, 0), (5, 5), (5, 5), (6, 6)], float)
    kept, distance = survive(f, np.array([0, 0, 0, 0, 1, 1, 2]), 7)
    by_row = np.asarray(distance)[np.argsort(kept)]
    np.testing.assert_allclose(by_row, [np.inf, 0.75, 1.25, np.inf, 0, 0, np.inf])


@pytest.mark.parametrize("n", [40, pytest.param(700, marks=pytest.mark.slow)])
@pytest.mark.parametrize("seed", range(12))
def test_ranking_on_the_way_keeps_the_same_rows_among_ties_and_failures(seed, n):
    rng = np.random.default_rng(seed)
    f = rng.integers(-3, 4 ** (1 + seed % 4), (n, 2)).astype(np.float32)
    f[:, 1] = f[:, min(seed % 5, 1)]  # one objective given twice makes a chain
    ok, mask = rng.random(n) < (0.9, 0.3)[seed % 2], rng.random(n) < (1, 0.8, 0.3)[seed % 3]
    f[~ok | ~mask] = 0
    rank = pareto.rank(f, np.where(ok, 0, np.inf), mask=mask, enough=n // 2)
    kept, distance = survive(f, rank, n // 2)
    found = rank_and_survive(f, ok, mask, n // 2)
    np.testing.assert_array_equal(found, [kept, rank[kept], distance])
