"""On a problem whose Pareto set is known: x1 = 0.6 by a constraint, and x2 at its upper bound."""

import dataclasses

import jax
import jax.numpy as jnp
import numpy as np
import optax
import pytest

import jaxmoo as jm
from jaxmoo.gradients import anchors, descent
from jaxmoo.results.setup import Setup
from tests.gradients.test_descend import assert_covers, fonseca, init
from tests.run.toys import Walkers

BOX = {"lower": [0, 0, -300, 0, 2], "upper": [1, 1, 100, 3, 2]}
KINDS = {"maximize": [False, True], "integer": [False, False, False, True, False]}
N = 8


def values(units, x):
    distance = (x[1] - 0.3) ** 2 + (100 - x[2]) / 800 + x[3] / 100
    trap = jnp.where(x[3] > 5, jnp.sqrt(x[3] - 5), 0)  # its gradient is NaN
    f = jnp.stack([x[0] + distance + trap, jnp.sqrt(x[0]) - distance])
    return f * units[:2], (0.6 - x[1]) * units[2]


def sample(units, sigma, failures, key, x):
    noise = sigma * jm.core.random.normal(key, (6,))
    f, g = values(units, x + jnp.zeros(5).at[1].set(noise[3]))
    failed = jm.core.random.uniform(key, (6,))[5] < failures
    return jnp.where(failed, jnp.nan, f + units[:2] * noise[:2]), g


def make(units=(1, 1, 1), sigma=0.02, failures=0.0):
    units, partial = np.array(units, float), jax.tree_util.Partial
    fn = partial(sample, units, sigma, failures)
    return jm.Problem(fn, **BOX, **KINDS, true_fn=partial(values, units))


@pytest.fixture(scope="module")
def start():
    """Far from the front, from end to end; refine reads no estimate of the search."""
    x = np.tile([0, 0.9, -100, 1, 2.0], (N, 1))
    x[:, 0], x[::2, 3] = np.linspace(0, 1, N), 0
    f, g = np.zeros((N, 2)), np.zeros((N, 1))
    setup = Setup.of(make(), Walkers(), 500)
    table = {"x": x, "f": f, "stderr": f, "n_samples": np.ones(N, int), "g": g}
    counts = {"seed": 0, "n_evals": 500, "n_failed": 0, "n_overflows": 0}
    return jm.Result(**table, **counts, true_f=f, true_g=g, status="ok", setup=setup)


def assert_optimal(x):
    assert ((x[:, 1] >= 0.6) & (x[:, 1] < 0.63)).all()
    assert ((x[:, 2] > 99) & (x[:, 2] <= 100)).all()


def test_reaches_the_front_and_keeps_bounds_constraints_integers_and_spread(start):
    result = jm.refine(make(), start)
    assert_optimal(result.x)
    assert result.x[:, 3:].tolist() == start.x[:, 3:].tolist()
    before = np.asarray(make().true_f(start.x))
    gains = (result.true_f - before) * [-1, 1] / np.ptp(before, axis=0)
    assert gains.min() > 0.3
    np.testing.assert_allclose(gains[1:, 0], gains[1:, 1], atol=0.03)


def test_units_do_not_matter(start):
    plain, scaled = (jm.refine(make(units), start) for units in ((1, 1, 1), (1e6, 1e-5, 1e3)))
    np.testing.assert_allclose(scaled.x, plain.x, atol=2e-3, rtol=2e-3)


def test_estimates_are_fresh_and_costs_are_counted_apart_and_saved(start, tmp_path):
    results = [jm.refine(make(), start, seed=seed) for seed in range(10)]
    errors = np.array([(r.f - r.true_f) / r.stderr for r in results])
    assert abs(errors.mean()) < 0.3 and 0.8 < errors.std() < 1.2
    results[0].save(tmp_path / "refined")
    loaded = jm.load(tmp_path / "refined")
    assert (loaded.n_evals, loaded.n_rescore_evals) == (500, 100 * N)
    assert loaded.n_gradient_evals == N * (100 + 1 + 1000 + 100)
    assert "9,608 gradient evaluations" in str(loaded)
    assert jm.refine(make(), loaded).n_gradient_evals == 2 * loaded.n_gradient_evals


def test_survives_failed_evaluations(start):
    with pytest.warns(UserWarning, match="fresh evaluations failed"):
        assert_optimal(jm.refine(make(failures=0.2), start).x)
    with pytest.raises(RuntimeError, match="Every evaluation"):
        jm.refine(make(failures=1.0), start)


@pytest.mark.slow
def test_an_optimizer_that_does_harm_changes_nothing(start):
    near = dataclasses.replace(start, x=start.x * [1, 0, 0, 1, 1] + [0, 0.65, 90, 0, 0])
    with pytest.warns(UserWarning, match="No design improved"):
        result = jm.refine(make(), near, optimizer=optax.sgd(-0.1))
    np.testing.assert_array_equal(result.x, near.x)


@pytest.mark.slow
def test_designs_that_end_infeasible_try_again(start, monkeypatch):
    monkeypatch.setattr("jaxmoo.gradients.refinement._MARGIN", 0)
    result = jm.refine(make(), start)
    assert result.n_gradient_evals > N * (100 + 1 + 1000 + 100)
    assert (abs(result.x[:, 1] - 0.6) < 0.02).sum() >= N - 1


@pytest.mark.slow
@pytest.mark.parametrize("optimizer", [optax.sgd(0.002, 0.9), optax.lion(0.002)])
def test_other_optimizers_three_objectives_and_a_loop_in_the_function(optimizer):
    dtlz2 = jm.problems.get("dtlz2", n_var=5)

    def looping(x):  # reverse mode refuses a while_loop
        x = jax.lax.while_loop(lambda c: c[0] < 2, lambda c: (c[0] + 1, 1 - c[1]), (0, x))[1]
        return dtlz2.true_f(x)

    problem = jm.Problem(looping, dtlz2.lower, dtlz2.upper, front=dtlz2.front)
    found = jm.minimize(problem, Walkers(), budget=8)
    result = jm.refine(problem, found, optimizer=optimizer, n_designs=40)
    assert np.median(np.linalg.norm(result.true_f, axis=1)) < 1.001
    assert result.score("igd") < found.score("igd") / 2


def test_anchors_fill_gaps_and_thin_evenly():
    t = np.array([0, 0.01, 0.02, 0.5, 0.98, 1])
    front = np.column_stack([t, 1 - t])
    assert anchors.spread(front, 3, 0)[1].tolist() == [0, 3, 5]
    assert anchors.spread(front, 6, 0)[1].tolist() == list(range(6))
    lines, origin = anchors.spread(front, 36, 0)
    places = lines[:, 0] + 0.5
    assert np.diff(np.sort(places)).max() < 0.07
    np.testing.assert_allclose([places.min(), places.max()], [-0.25, 1.25])
    np.testing.assert_array_equal(origin, abs(places[:, None] - t).argmin(1))


def test_mistakes_are_named(start):
    def opaque(x):
        return jax.pure_callback(np.sin, jax.ShapeDtypeStruct((2,), x.dtype), x[:2]), x[0]

    empty = dataclasses.replace(start, x=start.x[:0], status="infeasible")
    for (problem, result, *optimizer), message in [
        ((jm.HostProblem(lambda x: x, [0, 0], 1, n_obj=2), start), "is a HostProblem"),
        ((make(), start.x[:, :2]), r"result must have shape \(n, 5\)"),
        ((make(), jm.Results([start, empty])), "no design to refine"),
        ((jm.problems.get("zdt1"), start), "must have the variables"),
        ((make(), empty), "no design to refine"),
        ((make(), dataclasses.replace(start, x=start.x + 2)), "result.x has 2.0 in row 0"),
        ((make(), start, optax.adam), "like optax.adam"),
        ((make(), start, optax.lbfgs()), "linesearch=None"),
        ((jm.Problem(opaque, **BOX, **KINDS), start), "cannot differentiate opaque"),
        ((jm.Problem(lambda x: (x[:2] > 0, x[0]), **BOX, **KINDS), start), "no finite slope"),
    ]:
        with pytest.raises((TypeError, ValueError), match=message):
            jm.refine(problem, result, optimizer=next(iter(optimizer), None))


@pytest.mark.slow
def test_brings_rteas_uf1_front_five_times_closer():
    problem = jm.problems.get("uf1").with_noise(jm.noise.Gaussian(0.1))
    found = jm.minimize_many(problem, "rtea", budget=30_000, seeds=3)
    refined = jm.Results(jm.refine(problem, result, n_designs=100) for result in found)
    assert (found.score("gd") / refined.score("gd")).min() > 5
    assert np.median(found.score("igd2") / refined.score("igd2")) > 5


def test_spreads_a_narrow_front_of_any_size_with_one_program(start):
    huddle = start.x[:5] * [0, 1, 1, 0, 1] + np.linspace(0.4, 0.41, 5)[:, None] * np.eye(5)[0]
    jm.refine(make(), start)
    programs = [descent.descend, descent.measure, descent.largest_slopes]
    compiled = [program._cache_size() for program in programs]
    result = jm.refine(make(), huddle, n_designs=21)
    assert [program._cache_size() for program in programs] == compiled
    assert_optimal(result.x)
    assert np.diff([0, *result.x[:, 0], 1]).max() < 0.12
    assert (result.n_evals, len(result.x)) == (0, 21)
    assert np.ptp(jm.refine(make(), huddle, spread=False).x[:, 0]) < 0.1


def test_refines_each_of_several_results(start):
    both = jm.refine(make(), jm.Results([start, dataclasses.replace(start, x=start.x[:3], seed=4)]))
    assert isinstance(both, jm.Results)
    assert [(result.seed, len(result.x)) for result in both] == [(0, N), (4, 3)]
    np.testing.assert_array_equal(both[0].x, jm.refine(make(), start).x)


@pytest.mark.slow
def test_spreads_one_pytree_of_weights_over_a_concave_front():
    assert_covers(jm.refine(fonseca(), init(0.2, jax.random.key(0)), n_designs=24))
