"""MOES on weights without bounds. ``test_contract.py`` runs it on problems with bounds."""

import jax
import jax.numpy as jnp
import numpy as np
import optax
import pytest

import jaxmoo as jm
from jaxmoo.algorithms import MOES
from jaxmoo.algorithms.moes.surface import Surface
from jaxmoo.core import Streams
from jaxmoo.run import build, plan
from tests.gradients.test_descend import N, assert_covers, fonseca, init, places

BUDGET = 12_007


def test_it_is_the_default_and_covers_a_concave_front_in_any_units():
    for units in ((1, -1), (1e5, -1e-4)):
        result = jm.minimize(fonseca(units), budget=BUDGET)
        assert result.setup.algorithm.startswith("MOES(") and result.n_evals == BUDGET
        assert_covers(result, near=0.12)
        assert len(result.x) >= 25


@pytest.mark.slow
def test_estimates_are_fresh_and_constraints_hold():
    results = [jm.minimize(fonseca(limit=0.3), budget=BUDGET, seed=seed) for seed in range(24)]
    errors = np.array([((r.f - r.true_f) / r.stderr)[len(r.x) // 2] for r in results])
    assert abs(errors.mean()) < 0.45 and 0.7 < errors.std() < 1.35
    assert max(result.true_g.max() for result in results) <= 0
    assert np.median([places(result)[0][-1] for result in results]) > 0.15


def test_the_sides_of_a_pair_mirror_each_other_and_share_their_scenario():
    space = fonseca().space
    algorithm, key = MOES().prepare(space, BUDGET), Streams.of(0).init
    batch = jax.jit(lambda: algorithm.ask(key, algorithm.init(key, space, BUDGET))[0])()
    x, scenario = np.asarray(batch.x), np.asarray(batch.scenario)
    np.testing.assert_allclose((x[:29] + x[29:58]) / 2, np.tile(x[-1], (29, 1)), atol=1e-6)
    assert scenario[:29].tolist() == scenario[29:58].tolist() == list(range(29))


@pytest.mark.parametrize("n_obj", [2, 3, 5])
def test_the_surface_passes_through_its_ends_and_pulls_gradients_back(n_obj):
    surface, rng = Surface.of(n_obj, 6, 0.6), np.random.default_rng(0)
    coefficients, gradients = rng.normal(size=(n_obj + 6, 4)), rng.normal(size=(n_obj, 4))
    ends = np.arange(n_obj)
    straight = coefficients * surface.is_end[:, None]
    np.testing.assert_allclose(surface.at(ends, straight), coefficients[ends], atol=1e-6)
    expected = jax.grad(lambda c: jnp.vdot(surface.at(ends, c), gradients))(coefficients)
    np.testing.assert_allclose(surface.pull_back(ends, gradients), expected, atol=1e-6)


@pytest.mark.slow
def test_memory_is_linear_in_the_weights():
    def least_bytes(n):
        problem = jm.Problem.from_params(lambda w: w[:2], lambda key: jnp.ones(n))
        return build.measure(plan.Plan.of(problem, None, 1_024, 1).job()).least_bytes

    assert least_bytes(20_000) < 10 * least_bytes(2_000) < 20e6


@pytest.mark.slow
def test_huddled_starts_do_not_collapse_it_and_a_good_start_is_kept():
    huddle = [init(1e-4, key) for key in jax.random.split(jax.random.key(0), 48)]
    assert_covers(jm.minimize(fonseca(), budget=BUDGET, initial=huddle), near=0.12)
    best = np.full((2, N), N**-0.5) * [[1], [-1]]
    short = jm.minimize(fonseca(), budget=400, initial=best)
    np.testing.assert_allclose(short.x[[0, -1]], best, atol=1e-6)


@pytest.mark.slow
def test_another_optimizer_a_history_and_a_larger_budget(tmp_path):
    options = {"algorithm": MOES(optimizer=optax.sgd(0.1, 0.3)), "checkpoint": tmp_path / "run"}
    first = jm.minimize(fonseca(), budget=3_000, history=1_000, **options)
    assert [len(past.x) > 0 for past in first.history] == [True] * 3
    result = jm.minimize(fonseca(), budget=BUDGET, history=1_000, **options)
    assert_covers(result, near=0.15, gap=0.25)
    assert np.median(places(result)[1]) < np.median(places(first)[1])


@pytest.mark.slow
def test_learns_to_balance_the_pendulum():
    problem = jm.problems.get("pendulum")
    results = jm.minimize_many(problem, budget=20_000, seeds=5)
    volumes = [jm.metrics.hypervolume(r.rescore(problem).f, [0.5, 0.5]) / 0.25 for r in results]
    assert np.median(volumes) > 0.53


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sigma": 0}, "sigma must be between"),
        ({"learning_rate": "fast"}, "learning_rate must be a number"),
        ({"pop_size": 4}, "pop_size must be at least 8"),
        ({"pop_size": 200}, "budget=100 is below"),
        ({"n_designs": 90}, "n_designs=90"),
        ({"optimizer": optax.lbfgs()}, "linesearch=None"),
    ],
)
def test_mistakes_are_named(options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        jm.minimize(fonseca(), MOES(**options), budget=100)


@pytest.mark.slow
def test_a_large_state_runs_alike_in_any_chunks_and_batches():
    def distances(w):
        return jnp.stack([jnp.mean((w - 1) ** 2), jnp.mean((w + 1) ** 2)])

    problem = jm.Problem.from_params(distances, lambda key: jax.random.normal(key, (8_192,)))
    whole = jm.minimize_many(problem, budget=2_000, seeds=[0, 1], batch_size=2)
    cut = jm.minimize_many(problem, budget=2_000, seeds=[2, 1], batch_size=2, history=300)
    np.testing.assert_array_equal(whole[1].x, cut[1].x)
    assert cut[1].history.n_evals.tolist()[:2] == [320, 640] and cut[1].n_evals == 2_000
    assert (whole[1].f.min(0) < cut[1].history[0].f.min(0)).all()
