"""The public parts by themselves."""

import itertools
from collections import Counter

import jax
import jax.numpy as jnp
import moocore
import numpy as np
import pytest

import jaxmoo as jm
from jaxmoo import parts
from jaxmoo.core import Observations, SampleStats, Space
from jaxmoo.estimation.distribution import QuartileStats

KEY, SPACE = jax.random.key(0), Space(3, 2, 0)
RNG = np.random.default_rng(0)


def stats_of(f, kind=SampleStats):
    """Of the samples ``f [design, sample, objective]``."""
    f = jnp.asarray(f, float)
    seen = Observations.of(f, f[..., :0], jnp.ones(f.shape[:2], bool))
    return jax.jit(lambda seen: kind.empty(len(f), SPACE).add(seen))(seen)


def test_differential_evolution_adds_a_scaled_difference_to_the_base():
    _, a, base, b = parents = RNG.random((4, 5, 3))
    variation = parts.DifferentialEvolution(scale_factor=0.7, crossover_rate=1)
    children = jax.jit(variation.cross)(KEY, parents.reshape(20, 3))
    np.testing.assert_allclose(children, np.clip(base + 0.7 * (a - b), 0, 1), atol=1e-6)


def test_the_rbm_samples_the_values_that_its_parents_hold():
    parents = jnp.tile(jnp.array([[0.0, 1.0]]), (200, 1))
    children = jax.jit(parts.RBMSampler(n_bits=4, n_epochs=2).cross)(KEY, parents)
    assert 0.9 < (children == parents).mean() < 1


@pytest.mark.parametrize("rule", [parts.SpreadSampling(), parts.VarianceSampling()])
def test_a_design_is_sampled_by_the_noise_of_the_nearest(rule):
    past_x = jnp.array([[0.1] * 3, [0.9] * 3, [0.9, 0.1, 0.1]])
    past = stats_of(RNG.normal(size=(3, 20, 2)) * np.array([0, 9, 0])[:, None, None], QuartileStats)
    x = jnp.array([[0.9, 0.9, 0.8], [0.5, 1, 1], [0.1, 0.5, 0.1]])
    assert jax.jit(rule.sizes)(x, past_x, past, 0.5).tolist() == [30, 30, 10]


def test_any_two_variables_of_an_orthogonal_design_take_each_pair_of_levels_equally_often():
    design = parts.orthogonal_design(7, levels=3)
    assert design.shape == (27, 7)
    for i, j in itertools.combinations(range(7), 2):
        assert list(Counter(map(tuple, design[:, [i, j]])).values()) == [3] * 9
    with pytest.raises(ValueError, match="limit"):
        parts.orthogonal_design(100_000)


@pytest.mark.slow
def test_the_archive_keeps_the_nondominated_designs_and_thins_them_when_full():
    add = jax.jit(parts.EpsilonArchive.add)
    x, f = RNG.random((60, 3)).astype(np.float32), RNG.random((60, 2))
    archive = add(parts.EpsilonArchive.empty(10, SPACE), x, stats_of(f[:, None]))
    kept, _, mask = jax.jit(parts.EpsilonArchive.front)(archive)
    assert {*map(tuple, kept[mask].tolist())} == {*map(tuple, x[moocore.is_nondominated(f)])}
    line = np.linspace([-1, 0], [0, -1], 60)
    assert 5 <= add(archive, x, stats_of(line[:, None])).front().mask.sum() <= 15


def test_particles_move_towards_their_leader():
    x = jnp.concatenate([jnp.ones((1, 3)), jnp.zeros((49, 3))])
    swarm = jax.jit(lambda x: parts.BinarySwarm.at_rest(KEY, x, SPACE, n_bits=8))(x)
    np.testing.assert_array_equal(swarm.x, x)
    moved = jax.jit(lambda stats: swarm.fly(KEY, stats, jnp.zeros(50, int)).x)(
        stats_of(np.zeros((50, 1, 2)))
    )
    assert moved[0].tolist() == [1, 1, 1]
    assert moved[1:].mean() > 0.4


@pytest.mark.slow
def test_the_weights_of_plreda_can_be_traced_and_drawn():
    problem, algorithm = jm.problems.get("zdt1", n_var=3), jm.algorithms.PLREDA(pop_size=10)
    result = jm.minimize(problem, algorithm, budget=100, history=10, record=lambda s: s.rbm)
    weights = result.trace.weights
    assert weights.shape == (10, 10, 45)
    assert [one.any() for one in weights[:3]] == [False, False, True]
    (mesh,) = jm.plot.trace(result, name="weights").collections
    np.testing.assert_array_equal(mesh.get_array(), weights.reshape(10, -1).T)


def test_a_state_of_plreda_from_before_it_kept_the_rbm_is_completed():
    algorithm = jm.algorithms.PLREDA(pop_size=4, n_hidden=2)
    state = jax.eval_shape(lambda key: algorithm.init(key, SPACE, 100), KEY)
    migrated = algorithm.migrate_state(1, {"x": np.zeros(state.x.shape, state.x.dtype)})
    for name, like in vars(state.rbm).items():
        array = migrated[f"rbm/{name}"]
        assert (array.shape, array.dtype) == (like.shape, like.dtype)
