import itertools

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy import stats

from jaxmoo.variation import differential as de

KEY = jax.random.key(0)


def test_indices_are_uniform_over_the_tuples_that_avoid_the_target():
    avoid = np.arange(12_000) % 5
    draw = jax.jit(lambda size: de.distinct_indices(KEY, size, (3, len(avoid)), avoid=avoid))
    tuples, counts = np.unique(np.vstack([avoid, draw(5)]).T, axis=0, return_counts=True)
    assert list(map(tuple, tuples)) == list(itertools.permutations(range(5), 4))
    assert stats.chisquare(counts).pvalue > 1e-3
    assert set(np.unique(draw(2))) <= {0, 1}


def test_a_mutant_is_its_base_plus_a_scaled_difference_of_other_members():
    make = jax.jit(lambda f: de.mutate(KEY, jnp.eye(8), scale_factor=f))
    weights = np.asarray(make(0.25))  # of each member, as the members are unit vectors
    assert all(sorted(row[row != 0]) == [-0.25, 0.25, 1] for row in weights)
    assert not weights.diagonal().any()


def test_each_pair_of_donors_adds_a_difference():
    assert de.add_differences(1, [20, 10, 400, 100], 0.5) == 156


@pytest.mark.parametrize("name", de.CROSSOVERS)
def test_crossover_follows_its_law(name):
    shape = (20_000, 6)
    cross = jax.jit(lambda r: de.CROSSOVERS[name](KEY, jnp.zeros(shape), jnp.ones(shape), rate=r))
    taken = np.asarray(cross(0.6)).astype(int)
    if name == "binomial":
        law = stats.binom.pmf(np.arange(6), 5, 0.6)
    else:
        law = np.append(0.4 * 0.6 ** np.arange(5), 0.6**5)
        assert (taken != np.roll(taken, 1, 1)).sum(1).max() == 2
    assert stats.chisquare(np.bincount(taken.sum(1))[1:], law * len(taken)).pvalue > 1e-3
    assert stats.chisquare(taken.sum(0)).pvalue > 1e-3
    assert (np.asarray(cross(0.0)).sum(1) == 1).all()
    assert np.asarray(cross(1.0)).all()


def test_repairs_move_only_stray_entries():
    x = np.float32([0, 1e-9, 0.3, 1, -0.25, 1.25, -1.75, 2.5])
    fixed = jax.jit(lambda: {rule: de.repair(KEY, x, rule=rule) for rule in de.REPAIRS})()
    clip, redraw, reflect = (np.asarray(fixed[rule]) for rule in de.REPAIRS)
    assert all((y[:4] == x[:4]).all() for y in (clip, redraw, reflect))
    assert clip[4:].tolist() == [0, 1, 0, 1]
    assert reflect[4:].tolist() == [0.25, 0.75, 0.25, 0.5]
    assert len(set(redraw[4:])) == 4
    assert ((redraw[4:] > 0) & (redraw[4:] < 1)).all()
