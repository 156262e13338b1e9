import jax
import numpy as np

from jaxmoo.kernels import all_pairs

RNG = np.random.default_rng(0)
A, B = RNG.normal(size=(64, 3)).astype(np.float32), RNG.normal(size=(5, 3)).astype(np.float32)


def test_comparisons_equal_their_plain_expressions():
    cells, mask = RNG.integers(-1, 2, (2, 45)), RNG.random(40) < 0.7

    @jax.jit
    def computed(a, b, cells):
        return (
            *all_pairs.sides(a[:, 0]),
            all_pairs.largest_difference(a.T),
            all_pairs.most_aligned(a, b),
            all_pairs.count_equal(cells[:, 40:], cells[:, :40], mask),
            all_pairs.count_true(a[:45] > 0),
            all_pairs.column_sums(a),
        )

    plain = (
        A[:, :1],
        A.T[:1],
        (A[:, None] - A).max(2),
        abs(B @ A.T).argmax(0),
        (cells[:, :40][:, mask, None] == cells[:, None, 40:]).all(0).sum(0),
        (A[:45] > 0).sum(0),
        A.sum(0),
    )
    for ours, expected in zip(computed(A, B, cells), plain, strict=True):
        np.testing.assert_allclose(ours, expected, atol=1e-5)


def test_nearest_ahead_is_the_least_squared_distance_to_a_lower_rank():
    rank = RNG.integers(9, size=64)
    bits = np.asarray(jax.jit(all_pairs.nearest_ahead)(A, rank))
    plain = np.where(rank[:, None] < rank, ((A[:, None] - A) ** 2).sum(2), np.inf).min(0)
    ours = np.where(bits == 2**31 - 1, np.inf, bits.view(np.float32))
    np.testing.assert_allclose(ours, plain, rtol=1e-5)
