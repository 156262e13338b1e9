import jax
import numpy as np
import optax
import pytest
from scipy.stats import mannwhitneyu

import jaxmoo as jm
from jaxmoo.algorithms.plreda.algorithm import CATALOGUE, PLREDA
from jaxmoo.core import Observations, Space
from tests.algorithms.papers import plreda_reference as reference


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"hybrid": "PSO"}, "Did you mean 'pso'"),
        ({"n_hiden": 5}, "Did you mean 'n_hidden'"),
        ({"energy": "bits"}, "Did you mean 'bit'"),
        ({"hybrid": "de", "pop_size": 3}, "pop_size must be at least 4"),
        ({"n_bits": 32}, "n_bits must be at most 23"),
        ({"error_thresholds": [0.5, 2]}, "error_thresholds must be between 0 and 1"),
        ({"sigma": [1, 2, 3]}, "one for each of the 2 objectives"),
        ({"optimizer": "adam"}, "optimizer must be an optax"),
        ({"optimizer": optax.adam}, "optimizer must be an optax"),
        ({"optimizer": optax.polyak_sgd()}, "no loss"),
        ({"optimizer": optax.sgd(0.1), "learning_rate": 0.5}, "learning_rate=0.5 would be ignored"),
    ],
)
def test_refuses_bad_settings(options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        CATALOGUE["reda"].make(**options).prepare(Space(n_var=3, n_obj=2), 1000)


def test_the_whole_population_is_returned_on_request():
    space, key = Space(n_var=3, n_obj=2), jax.random.key(0)
    f = np.float32([[0, 1], [1, 0], [2, 2], [np.nan, 0]])
    algorithm = PLREDA(pop_size=4, hybrid=None, energy=None, sigma=0.1)

    @jax.jit
    def returned():
        batch, state = algorithm.ask(key, algorithm.init(key, space, 1000))
        state = algorithm.tell(key, state, batch, Observations.of(f, f[:, :0], batch.mask))
        return [
            algorithm.replace(whole_population=w).front(state).mask.sum() for w in (False, True)
        ]

    assert returned() == [2, 3]


def test_the_learning_rate_is_traced():
    assert PLREDA() == PLREDA()
    assert jax.tree.structure(PLREDA()) == jax.tree.structure(PLREDA(learning_rate=0.02))


@pytest.mark.slow
def test_pays_once_for_the_noise_level_and_keeps_a_given_design_as_it_is():
    algorithm, key = PLREDA(sigma_samples=80, n_bits=3), jax.random.key(0)
    space = Space(n_var=2, n_obj=2, initial=np.float32([[0.01, 0.02]]))
    rng, spent = np.random.default_rng(0), []
    ask, tell = jax.jit(algorithm.ask), jax.jit(algorithm.tell)
    state = jax.jit(algorithm.init)(key, space, 1000)
    for _ in range(4):
        batch, state = ask(key, state)
        f = 1e3 * np.abs(batch.x - space.initial) + rng.normal(0, [0.1, 1], (100, 2))
        state = tell(key, state, batch, Observations.of(f, np.zeros((100, 0)), batch.mask))
        spent.append(int(batch.mask.sum()))
    assert spent == [100, 80, 100, 100]
    np.testing.assert_allclose(state.sigma, [0.1, 1], rtol=0.3)
    x, _, on_front = algorithm.front(state)
    np.testing.assert_array_equal(x[on_front], space.initial)


@pytest.mark.slow
def test_each_part_enters_the_model():
    space, key = Space(n_var=3, n_obj=2), jax.random.key(0)
    f = np.random.default_rng(0).random((100, 2))

    def children(**options):
        algorithm = PLREDA(**{"hybrid": None, "sigma": 10.0} | options)
        batch, state = algorithm.ask(key, algorithm.init(key, space, 1000))
        state = algorithm.tell(key, state, batch, Observations.of(f, f[:, :0], batch.mask))
        return algorithm.ask(key, state)[0].x

    @jax.jit
    def variants():
        return {
            "lreda": children(),
            "no noise": children(sigma=0.0),
            "reda": children(likelihood_correction=False),
            "equal": children(energy=None),
            "adam": children(optimizer=optax.adam(0.1)),
        }

    x = jax.device_get(variants())
    np.testing.assert_array_equal(x.pop("no noise"), x["reda"])
    assert len({value.tobytes() for value in x.values()}) == 4


@pytest.mark.slow
def test_whole_runs_agree_with_the_numpy_version():
    problem = jm.problems.get("zdt1").with_noise(jm.noise.Gaussian(0.1))
    ours = jm.minimize_many(problem, PLREDA(sigma=0.1), budget=6000, seeds=16).score("igd")
    fronts = [reference.on_zdt1(6000, 0.1, seed) for seed in range(16)]
    theirs = [jm.metrics.igd(front, problem.pareto_front()) for front in fronts]
    assert mannwhitneyu(ours, theirs).pvalue > 0.01
    assert np.median(ours) < 0.5
