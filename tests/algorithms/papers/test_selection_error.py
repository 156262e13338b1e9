import jax
import numpy as np

from jaxmoo.algorithms.plreda.selection_error import group_penalty, of_means, selection_error
from jaxmoo.core import SampleStats
from jaxmoo.variation.parents import crowded_duels
from tests.algorithms.papers import plreda_reference as reference


def test_penalties_follow_equations_9_10_and_18_unless_a_constraint_decided():
    f = np.random.default_rng(0).random((2, 200, 2))
    g = np.zeros((2, 200, 1))
    g[1, 150:] = 1

    @jax.jit
    def penalty(values, sigma):
        count = np.ones(200, int)
        sides = (SampleStats(count, 0 * count, v, 0 * v, 2) for v in values)
        return group_penalty(selection_error(*sides, sigma), (0.25, 0.5))

    sigma = np.array([0.2, 0.4])
    ours = np.asarray(penalty(np.concatenate([f, g], 2), sigma))
    np.testing.assert_array_equal(ours[:150], reference.penalties(*f, sigma)[:150])
    assert set(ours[:150]) == {0, 0.25, 0.5}
    assert not ours[150:].any()
    assert not np.any(penalty(np.zeros((2, 200, 3)), 0 * sigma))


def test_a_duel_names_the_loser():
    rank, room = np.array([0, 0, 1, 2]), np.array([2.0, 1, 5, 9])
    duels = jax.jit(crowded_duels, static_argnums=3)(jax.random.key(0), rank, room, 100)
    assert set(map(tuple, np.transpose(duels))) == {(a, b) for b in range(4) for a in range(b)}


def test_a_winner_that_dominates_its_loser_is_never_penalised():
    rng, count = np.random.default_rng(0), np.ones(1000, int)
    won = rng.random((1000, 2))
    lost = won + 10 ** rng.uniform(-4, 0, (1000, 2))  # down to a thousandth of the noise
    error = selection_error(*(SampleStats(count, 0 * count, f, 0 * f, 2) for f in (won, lost)), 0.1)
    assert error.max() > 0.249
    assert not group_penalty(error, (0.25, 0.5)).any()


def test_means_of_more_samples_are_trusted_more():
    a, b = (SampleStats(np.array(n), 0, 0, 0, 2) for n in ([1, 4, 1], [1, 4, 100]))
    expected = np.outer([1, 1 / 2, (1.01 / 2) ** 0.5], [0.1, 2])
    np.testing.assert_allclose(of_means(np.float32([0.1, 2]), a, b), expected, rtol=1e-6)
