"""Whole runs of the local models, on problems whose answers are known."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxmoo as jm

pytestmark = pytest.mark.slow  # each compiles a program of its own


def line(x):
    return jnp.stack([x[0], 1 - x[0] + x[1]])


def on_the_square(fn, n_seeds=10, algorithm=None, budget=5_000):
    problem = jm.Problem(fn, [0, 0], [1, 1])
    return jm.minimize_many(problem, algorithm, budget=budget, seeds=n_seeds)


def test_it_stays_on_the_safe_side_of_a_limit_on_a_rare_event():
    def simulate(key, x):
        noise_key, event_key = jax.random.split(key)
        violated = jax.random.uniform(event_key) < 0.2 * (1 - x[1])
        return line(x) + 0.1 * jax.random.normal(noise_key, (2,)), (violated - 0.1)[None]

    runs = on_the_square(simulate, 20)
    x1, risk = (
        np.concatenate(a) for a in zip(*((r.x[:, 1], r.g[:, 0] + 0.1) for r in runs), strict=True)
    )
    assert sum(len(run.x) > 0 for run in runs) >= 19
    assert (x1 < 0.5).mean() <= 0.05
    assert np.median(x1) < 0.72
    assert np.median(risk) == pytest.approx(np.median(0.2 * (1 - x1)), abs=0.02)
    bolder = on_the_square(simulate, 20, jm.algorithms.get("auto", confidence=0.6))
    assert np.median(np.concatenate([run.x[:, 1] for run in bolder])) < np.median(x1)


def test_a_rate_that_is_seen_as_0_or_1_gives_the_whole_line_and_honest_intervals():
    def simulate(key, x):
        return jnp.stack([x[0], (jax.random.uniform(key) < 0.4 * line(x)[1]).astype(float)])

    runs = on_the_square(simulate)
    assert min(len(run.x) for run in runs) > 50
    x, (low, high) = np.vstack([r.x for r in runs]), np.hstack([r.interval() for r in runs])
    np.testing.assert_array_equal(low[:, 0], x[:, 0])  # an exact objective is not smoothed
    rate = 0.4 * (1 - x[:, 0] + x[:, 1])
    assert ((low[:, 1] <= rate) & (rate <= high[:, 1])).mean() > 0.88


def test_it_finds_the_same_front_in_any_units_and_beside_crashes_and_penalties():
    def simulate(scale, offset, penalty, key, x):
        f = jnp.stack([((x - 0.3) ** 2).sum(), ((x - 0.6) ** 2).sum()])
        f = offset + scale * (f + 0.02 * jax.random.normal(key, (2,)))
        return jnp.where(x[0] - x[1] > 0.15, penalty, f)

    for numbers in [(1, 0, np.nan), (1e-12, 0, np.nan), (1e8, 1e10, np.nan), (1, 0, 1e30)]:
        fn = jax.tree_util.Partial(simulate, *np.float32(numbers))
        runs = jm.minimize_many(jm.Problem(fn, np.zeros(4), np.ones(4)), budget=4_000, seeds=4)
        assert np.median([np.median(run.x.std(1)) for run in runs]) < 0.03, numbers
        assert np.median([np.ptp(run.x.mean(1)) for run in runs]) > 0.2, numbers


def test_one_objective_of_one_variable():
    problem = jm.Problem(
        lambda key, p: {"loss": (p["x"] - 0.7) ** 2 + 0.05 * jax.random.normal(key)},
        variables={"x": jm.Float(0, 1)},
        objectives={"loss": "min"},
    )
    runs = jm.minimize_many(problem, budget=2_000, seeds=5)
    regret = np.concatenate([(run.x[:, 0] - 0.7) ** 2 for run in runs])
    assert regret.shape == (5,)
    assert regret.max() < 0.1 * 0.05  # a tenth of the noise


@pytest.mark.parametrize(("name", "options"), [("bus", {}), ("dtlz2", {"n_obj": 5})])
def test_it_beats_nsga2_on_integers_and_on_five_objectives(name, options):
    problem = jm.problems.get(name, **options)
    problem = problem if name == "bus" else problem.with_noise(jm.noise.Gaussian(0.1))
    ours, theirs = (
        np.median(jm.minimize_many(problem, one, budget=10_000, seeds=3).score("igd2"))
        for one in ("auto", "nsga2")
    )
    assert ours < theirs


@pytest.mark.parametrize("budget", [80, 2_000])
def test_starting_designs_that_huddle_do_not_collapse_the_search(budget):
    def simulate(key, x):
        f = jnp.stack([((x - 0.2) ** 2).sum(), ((x - 0.8) ** 2).sum()])
        return f + 0.02 * jax.random.normal(key, (2,))

    huddle = 0.2 + 1e-3 * np.random.default_rng(0).normal(size=(budget // 4, 3))
    result = jm.minimize(
        jm.Problem(simulate, np.zeros(3), np.ones(3)), budget=budget, initial=huddle
    )
    assert np.ptp(result.x.mean(1)) > 0.4
    assert np.median(result.x.std(1)) < 0.08


def test_common_random_numbers_cancel_noise_that_designs_share():
    benchmark = jm.problems.get("ellipsoids")

    def simulate(key, x):
        return benchmark.true_f(x) + 0.5 * jax.random.normal(key, (2,))

    def error(common):
        problem = jm.Problem(simulate, benchmark.lower, benchmark.upper, common_random=common)
        runs, front = jm.minimize_many(problem, budget=3_000, seeds=8), benchmark.pareto_front()
        return np.median([jm.metrics.igd_plus(benchmark.true_f(run.x), front) for run in runs])

    assert error(True) < 0.7 * error(False)


def test_it_holds_both_position_variables_of_a_winding_set():
    problem = jm.problems.get("uf9").with_noise(jm.noise.Gaussian(0.1))
    runs = jm.minimize_many(
        problem,
        budget=6_000,
        seeds=4,
        history=[6_000],
        record=lambda state: state.round.nodes.position.held,
    )
    assert sum(np.flatnonzero(run.trace[-1]).tolist() == [0, 1] for run in runs) >= 3


def test_intervals_allow_for_the_models_misfit_on_a_curved_front():
    problem = jm.problems.get("concave-ellipsoids").with_noise(jm.noise.Gaussian(0.05))
    runs = jm.minimize_many(problem, budget=3_000, seeds=8)
    truth, (low, high) = (
        np.vstack([r.true_f for r in runs]),
        np.hstack([r.interval() for r in runs]),
    )
    assert ((low <= truth) & (truth <= high)).mean() > 0.9


def test_ripples_that_the_models_miss_do_not_count_as_noise_in_the_genetic_designs():
    problem = jm.problems.get("zdt4").shifted(1).with_noise(jm.noise.Gaussian(0.05))
    runs = jm.minimize_many(problem, budget=30_000, seeds=3)
    assert np.median([run.stderr[:, 1].min() for run in runs]) < 0.05
