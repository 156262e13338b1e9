"""Problems whose variables are a pytree of weights."""

import pickle
from collections import OrderedDict
from typing import NamedTuple

import chex
import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxmoo as jm
from jaxmoo.results.setup import Setup


class Pair(NamedTuple):
    zeta: jax.Array
    alpha: jax.Array


def init(key):
    draws = jax.random.normal(key, (3, 20, 10))
    layers = [(draws[0], jnp.zeros(10)), (0.5 * draws[1], None), (0.01 * draws[2], 3)]
    return {"layers": layers, "rate": 2e-3, "index": jnp.arange(2), "far": 50 + draws[0, 0]}


def losses(params):
    assert params["layers"][2][1] == 3
    return jnp.stack([params["layers"][0][0].sum(), params["far"][params["index"][1]]])


@pytest.fixture(scope="module")
def problem():
    return jm.Problem.from_params(losses, init)


def result_of(problem, x):
    f = np.asarray(problem.true_f(x), float)
    table = {"x": x, "f": f, "stderr": 0 * f, "n_samples": np.ones(len(x), int), "g": f[:, :0]}
    counts = {"seed": 0, "n_evals": 9, "n_failed": 0, "n_overflows": 0}
    setup = Setup.of(problem, "by hand", 9)
    return jm.Result(**table, **counts, true_f=f, true_g=f[:, :0], status="ok", setup=setup)


def test_the_function_gets_the_pytree_and_there_are_no_bounds(problem):
    params = init(jax.random.key(5))
    assert (problem.n_var, problem.common_random) == (621, True)
    assert np.isinf([problem.lower, problem.upper]).all()
    np.testing.assert_allclose(problem.true_f(params), losses(params), rtol=1e-6)
    np.testing.assert_allclose(problem.true_f([params] * 2), [losses(params)] * 2, rtol=1e-6)
    far = np.full((1, 621), 1e3)
    again = problem.domain.decode(jnp.asarray(problem.encode(far, "x")))
    np.testing.assert_allclose(problem.domain.tidy(again), far, rtol=1e-5)


def test_scales_follow_the_draws_and_small_layers_and_biases_get_the_median(problem):
    (scale,) = problem.params(problem.initializer.scale[None])
    found = [scale["far"], *(scale["layers"][i][0] for i in range(3)), scale["layers"][0][1]]
    np.testing.assert_allclose([np.median(a) for a in found], [1, 0.7, 0.5, 0.5, 0.5], rtol=0.15)
    assert scale["rate"] == pytest.approx(2e-3)
    units = jnp.array([1e3, 1, 1e-3])
    mixed = jm.Problem.from_params(lambda x: x, lambda key: units * jax.random.normal(key, (3,)))
    np.testing.assert_allclose(mixed.initializer.scale / units, 1, rtol=0.6)


def test_each_seed_starts_from_its_own_draw(problem):
    keys = jax.random.split(jax.random.key(1), 2)
    x = problem.domain.decode(jax.vmap(problem.space.initializer)(keys))
    for params, key in zip(problem.params(x), keys, strict=True):
        chex.assert_trees_all_close(params, init(key), atol=1e-5)


def test_results_give_pytrees_back_from_a_file_with_no_problem_at_hand(tmp_path, monkeypatch):
    def draw(key):
        return {2: [Pair(*jax.random.normal(key, (2, 2))), None], 1: (jnp.ones(1), jnp.arange(2))}

    problem = jm.Problem.from_params(lambda p: p[2][0].zeta, draw)
    result = result_of(problem, np.arange(10.0).reshape(2, 5))
    result.save(tmp_path / "front")
    for copy in (jm.load(tmp_path / "front"), pickle.loads(pickle.dumps(result))):
        chex.assert_trees_all_equal(copy.params, result.params)
    assert copy.pick([1, 0]).params[2][0].alpha.tolist() == [3, 4]
    assert "x1" not in str(result)

    monkeypatch.setattr("jaxmoo.core.variables.outline._ALIVE", {})  # as in a new process
    plain = jm.load(tmp_path / "front").params[1]
    pair = OrderedDict(zeta=np.array([6, 7]), alpha=np.array([8, 9]))
    chex.assert_trees_all_equal(plain, {1: (np.array([5]), np.arange(2)), 2: [pair, None]})
    assert jm.Problem.from_params(lambda p: p[2][0].zeta, draw).true_f(plain).tolist() == [6, 7]


def flax_linen():
    model = pytest.importorskip("flax.linen").Dense(2)
    return lambda key: model.init(key, jnp.ones(3)), model.apply, 8


def flax_nnx():
    nnx = pytest.importorskip("flax.nnx")
    return lambda key: nnx.Linear(3, 2, rngs=nnx.Rngs(key)), lambda model, x: model(x), 8


def equinox():
    nn = pytest.importorskip("equinox").nn

    def build(key):
        return nn.Sequential([nn.MLP(3, 2, 4, 1, key=key), nn.Dropout(0.5, inference=True)])

    return build, lambda model, x: model(x), 26


@pytest.mark.parametrize(
    "library", [pytest.param(flax_linen, marks=pytest.mark.slow), flax_nnx, equinox]
)
def test_models_of_flax_and_equinox_can_be_called_after_loading(library, tmp_path):
    build, apply, n_weights = library()
    problem = jm.Problem.from_params(lambda model: apply(model, jnp.ones(3)), build)
    assert problem.n_var == n_weights
    model = build(jax.random.key(3))
    np.testing.assert_allclose(problem.true_f(model), apply(model, jnp.ones(3)), atol=1e-6)
    x = problem.domain.decode(jax.vmap(problem.initializer)(jax.random.split(jax.random.key(0))))
    result_of(problem, np.asarray(x, float)).save(tmp_path / "front")
    loaded = jm.load(tmp_path / "front")
    assert type(loaded.params[0]) is type(model)
    np.testing.assert_allclose([apply(p, jnp.ones(3)) for p in loaded.params], loaded.f, atol=1e-6)


@pytest.mark.parametrize(
    ("fn", "draw", "message"),
    [
        (losses, {"w": np.ones(2)}, "lambda key: params"),
        (losses, lambda: np.ones(2), "init must take a JAX key"),
        (losses, lambda key: np.random.default_rng(int(key)).random(2), "JAX can trace"),
        (losses, lambda key: {"n": jnp.arange(3)}, "arrays of floats"),
        (losses, lambda key: {"w": jnp.full(2, jnp.nan)}, "finite weights, but 'w'"),
        (losses, lambda key: {"w": jnp.ones(2)}, "cannot trace fn on the pytree"),
        (lambda p: p.sum(), lambda key: jnp.ones(2), "at least 2 objectives"),
        (None, init, "fn must be a function"),
    ],
)
def test_mistakes_are_named(fn, draw, message):
    with pytest.raises((TypeError, ValueError), match=message):
        jm.Problem.from_params(fn, draw)


def test_wrong_starting_weights_are_refused(problem):
    for initial, message in [
        ({"layers": [jnp.ones(3)]}, r"initial must be a pytree like .* got layers.0 \(3,\)"),
        (np.full(621, np.inf), "weights must be finite"),
        (np.full(621, 1e3), "NSGA2 needs bounds"),
    ]:
        with pytest.raises(ValueError, match=message):
            jm.minimize(problem, "nsga2", budget=500, initial=initial)


@pytest.mark.slow
def test_an_algorithm_with_bounds_searches_around_the_initialisation(problem, tmp_path):
    start = init(jax.random.key(0))
    result = jm.minimize(problem, "nsga2", budget=2_000, initial=start, checkpoint=tmp_path / "run")
    assert (result.f < np.asarray(losses(start))).all(1).any()
    np.testing.assert_allclose([losses(p) for p in result.params], result.f, rtol=1e-4)
    difference = result.compare(problem, start, n_samples=2).difference
    np.testing.assert_allclose(difference, result.f - np.asarray(losses(start)), atol=1e-3)
