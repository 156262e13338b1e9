import itertools
import operator

import chex
import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxmoo as jm
from jaxmoo.core.precision import enable_x64
from tests.algorithms.contract import make_problem
from tests.algorithms.test_contract import CASES
from tests.run.toys import Erratic, Walkers

ZDT1 = jm.problems.get("zdt1", n_var=3)


def assert_agrees(outcome, result):
    x = np.unique(outcome.x[outcome.mask], axis=0)
    np.testing.assert_allclose(x, np.unique(result.x, axis=0), atol=1e-5)
    assert (outcome.n_evals, outcome.n_failed) == (result.n_evals, result.n_failed)
    assert not outcome.f[~outcome.mask].any()


def test_a_grid_of_settings_noise_and_seeds_under_jit_and_vmap_agrees_with_minimize():
    problem, seeds = make_problem(limit=0.3, failures=0.1), [4, 5, 2**40]
    options = {"igd2": {}, "gd": {}, "hv": {"reference_point": [2, -5]}, "nm": {}}

    def setting(f, cr, sigma):
        algorithm = jm.algorithms.DEMO(pop_size=8, scale_factor=f, crossover_rate=cr)
        return problem.with_noise(jm.noise.Gaussian(sigma)), algorithm

    def cell(values):
        outcome = jm.evolve(*setting(*values), budget=101, seed=seeds)
        return outcome, outcome.score("gd")

    grid = np.array(list(itertools.product([0.3, 0.7], [0.2, 0.9], [0.01, 0.2])))
    outcomes, traced = jax.device_get(jax.jit(jax.vmap(cell))(grid))
    scores = {name: outcomes.score(name, **given) for name, given in options.items()}
    assert len(np.unique(scores["nm"])) == 8 * 3
    np.testing.assert_allclose(traced, scores["gd"], rtol=1e-4)

    for i, j in (2, 2), (5, 0):
        result = jm.minimize(*setting(*grid[i]), budget=101, seed=seeds[j])
        assert_agrees(jax.tree.map(operator.itemgetter((i, j)), outcomes), result)
        for name, given in options.items():
            assert scores[name][i, j] == pytest.approx(result.score(name, **given), rel=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["denmo", "pae-odemo", "rtea"])
def test_agrees_with_minimize_out_of_step_and_with_sizes_set_by_prepare(name):
    problem, algorithm, seeds = make_problem(failures=0.05), CASES[name].algorithm, [1, 2**40]
    outcomes = jax.device_get(jm.evolve(problem, algorithm, budget=901, seed=seeds))
    for i, result in enumerate(jm.minimize_many(problem, algorithm, budget=901, seeds=seeds)):
        assert_agrees(jax.tree.map(operator.itemgetter(i), outcomes), result)


@pytest.mark.slow
def test_finished_runs_wait_for_the_others_and_a_stalled_one_ends():
    def run(problem, chance):
        return jm.evolve(problem, Erratic(chance), budget=20, seed=3)

    grid = jax.jit(jax.vmap(run, (None, 0)))
    outcomes = grid(ZDT1, jnp.array([1.0, 0.3, 0.0]))
    assert outcomes.n_evals.tolist() == [20, 20, 0]
    alone = grid(ZDT1, jnp.ones(3))
    np.testing.assert_array_equal(outcomes.x[0], alone.x[0])


@pytest.mark.parametrize("max_steps", [None, pytest.param(6, marks=pytest.mark.slow)])
def test_gradients_match_differences_at_bounds_and_past_failures(x64, max_steps):
    def score(numbers):
        width, sigma, tilt = numbers

        def function(x):  # no finite slope at x[0] = 0, and NaN where x[1] > 0.8
            first = 9 * x[0] + tilt * x[2]
            return jnp.stack([first, jnp.sqrt(0.8 - x[1]) - jnp.sqrt(x[0] * x[2] + x[0])])

        problem = jm.Problem(function, [0, 0, 0], 1).with_noise(jm.noise.Gaussian(sigma))
        run = jm.evolve(problem, Walkers(width), budget=48, seed=1, max_steps=max_steps)
        scores = (
            run.score("igd", reference=[[0, 0], [1, -1]], values=v) for v in ("true", "estimated")
        )
        return sum(scores), (run.n_failed, (run.mask & (run.x[:, 0] == 0)).sum())

    both, point = jax.jit(jax.value_and_grad(score, has_aux=True)), np.array([0.5, 0.05, 0.3])
    (_, (n_failed, n_at_bound)), gradient = both(point)
    assert n_failed > 0 and n_at_bound > 0
    slopes = [(both(point + h)[0][0] - both(point - h)[0][0]) / 2e-7 for h in 1e-7 * np.eye(3)]
    assert np.abs(slopes).min() > 1e-3
    np.testing.assert_allclose(gradient, slopes, atol=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("max_steps", [None, 6])
def test_compiled_gradients_in_float32_match_those_in_float64(max_steps):
    def score(eta, seed):
        algorithm = jm.algorithms.NSGA2(pop_size=12, crossover_eta=eta, mutation_eta=eta)
        problem = ZDT1.with_noise(jm.noise.Gaussian(0.05))
        return jm.evolve(problem, algorithm, budget=72, seed=seed, max_steps=max_steps).score("igd")

    gradient = jax.jit(jax.vmap(jax.grad(score), (None, 0)))
    narrow = gradient(5.0, np.arange(32))
    with enable_x64(True):
        wide = np.asarray(gradient(5.0, np.arange(32)))
    np.testing.assert_allclose(narrow, wide, rtol=1e-2, atol=1e-5)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda n: jm.evolve(jm.HostProblem(lambda x: x, [0, 0], 1, n_obj=2), budget=9), "HostP"),
        (lambda n: jm.evolve("zdt1", budget=9), "problem must be"),
        (lambda n: jm.evolve(ZDT1, budget=n), "budget fixes a shape"),
        (lambda n: jm.evolve(ZDT1, Walkers(), budget=7), "below the 8 evaluations"),
        (lambda n: jm.evolve(ZDT1, budget=200, seed=[1, -1]), "seed must be at least 0"),
        (lambda n: jm.evolve(ZDT1, budget=200, seed=n / 2), "seed must be an integer"),
        (lambda n: jm.evolve(ZDT1, budget=200, seed=jax.random.key(n)), "not a JAX key"),
        (lambda n: jm.evolve(ZDT1, Erratic(), budget=20).score("spacing"), "Choose from: igd"),
        (lambda n: jm.evolve(ZDT1, Erratic(), budget=20).score("igd", q=1), "igd option 'q'"),
    ],
)
def test_mistakes_are_named(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        jax.eval_shape(call, 3)


def test_a_history_and_starting_designs_agree_with_minimize():
    options = {"budget": 50, "history": 20, "initial": [[0.5, 0.0, 0.0], [0.1, 0.2, 0.3]]}
    outcomes = jm.evolve(ZDT1, Walkers(), seed=[1, 2], **options)
    result = jm.minimize(ZDT1, Walkers(), seed=2, **options)
    curves = outcomes.history.score("igd")
    assert curves.shape == (2, 3)
    np.testing.assert_allclose(curves[1], result.history.score("igd"), rtol=1e-5)
    np.testing.assert_array_equal(outcomes.history.n_evals[1], result.history.n_evals)
    np.testing.assert_array_equal(curves[:, -1], outcomes.score("igd"))


@pytest.mark.slow
def test_a_learning_curve_has_a_gradient_by_its_starting_designs(x64):
    def curve(x, history, max_steps):
        options = {"history": history, "initial": x, "max_steps": max_steps}
        outcome = jm.evolve(ZDT1, jm.algorithms.DEMO(pop_size=8), budget=48, **options)
        scores = outcome.history.score("igd")
        return scores.sum(), scores

    x, nudge = np.array([[0.3, 0.02, 0.01], [0.8, 0.03, 0.02]]), 1e-7 * np.eye(6)[1].reshape(2, 3)
    traced = jax.jit(jax.grad(curve, has_aux=True), static_argnums=(1, 2))
    # Four steps make 32 evaluations, so the last count gets the last front.
    forward, backward = traced(x, (8, 24, 32), None), traced(x, (8, 24, 48), 4)
    chex.assert_trees_all_close(backward, forward)
    above, below = (traced(x + step, (8, 24, 32), None)[1].sum() for step in (nudge, -nudge))
    assert forward[0][0, 1] == pytest.approx(float(above - below) / 2e-7, rel=1e-4)
    assert abs(forward[0][0, 1]) > 0.01
