import jax
import jax.numpy as jnp
import moocore
import numpy as np
import pytest

import jaxmoo as jm
from jaxmoo.algorithms.bayesian import acquisition
from jaxmoo.algorithms.bayesian.history import History
from jaxmoo.core import Batch, Observations, SampleStats, Space
from jaxmoo.surrogate import outputs


@pytest.mark.parametrize("n_obj", [1, 2, 3, 6])
def test_the_improvement_along_rays_is_in_proportion_to_the_exact_one(n_obj):
    reach = np.random.default_rng(n_obj).uniform(0.4, 0.8, (8, n_obj))
    reach[-2:] = [np.full(n_obj, 0.9), np.linspace(1.2, 0.8, n_obj)]
    paths = np.repeat(reach[:, None], acquisition.N_PATHS, 1)
    outcomes = acquisition.Outcomes(jnp.array(paths), jnp.zeros(paths.shape[:2]), None)
    volumes = acquisition.volumes(outcomes, acquisition.rays(jax.random.key(0), n_obj))
    covered = volumes[:-2].max(0)

    def exact(points):
        return moocore.hypervolume(-np.c_[points, np.ones(len(points))], ref=np.zeros(n_obj + 1))

    gains = [exact(np.vstack([reach[:-2], new])) / exact(reach[:-2]) - 1 for new in reach[-2:]]
    found = acquisition.improvement(volumes[-2:], covered) / covered.mean()
    np.testing.assert_allclose(found, gains, rtol=0.12 if n_obj > 2 else 0.005)


def test_the_history_pools_repeats_keeps_told_errors_apart_and_forgets_the_worst():
    space, nan = Space(1, 2), np.nan

    @jax.jit
    def add(history, x, f, stderr):
        mask = jnp.ones(3, bool)
        seen = Observations.of(jnp.c_[f, f], jnp.zeros((3, 0)), mask)
        batch = Batch(x[:, None], mask)
        return history.add(
            space, batch, seen.replace(stderr=jnp.c_[stderr, stderr]), history.stats
        )[0]

    history = History.empty(4, space)
    for rows in ([[0, 1, 0], [1, 9, 3], [nan] * 3], [[0, 0, 0.5], [5, 4, 6], [nan, 0.25, nan]]):
        history = add(history, *jnp.array(rows))
    history = add(history, *jnp.array([[0.25, 0.5, 0.25], [1, 8, nan], [nan] * 3]))
    table = np.c_[history.x, history.stats.f[:, 0], history.stats.count, history.stats.n_failed]
    assert sorted(table.tolist()) == [[0, 3, 3, 0], [0, 4, 1, 0], [0.25, 1, 1, 1], [0.5, 7, 2, 0]]
    assert (history.n_overflows, np.nansum(history.stderr)) == (0, 0.5)


@pytest.mark.parametrize(
    ("values", "counts", "exact", "n_checks"),
    [
        ([0.1, 0.2, 0.3, 0.4], [1, 1, 1, 1], False, 3),
        ([0.1, 0.2, 0.3, 0.4], [2, 1, 1, 1], True, 0),
        ([1, 2, 3, 4], [2, 1, 1, 1], False, 2),
        ([1, 2, 3, 4], [2, 2, 2, 1], True, 0),
        ([0.9, -0.1, -0.1, -0.1], [2, 1, 1, 1], False, 2),  # an event that is rare
    ],
)
def test_agreeing_repeats_show_an_output_exact_once_chance_cannot_explain_them(
    values, counts, exact, n_checks
):
    space, mean = Space(1, 2, is_single=True), jnp.array([values, values], float).T
    stats = SampleStats(jnp.array(counts), jnp.zeros(4, int), mean, 0 * mean, 2)
    found = jax.jit(
        lambda: (outputs.is_exact(space, stats)[0], outputs.n_checks_left(space, stats))
    )
    assert found() == (exact, n_checks)


@pytest.mark.parametrize("confidence", [0.3, 1, 95, np.nan])
def test_a_confidence_that_cannot_be_met_is_refused(confidence):
    with pytest.raises(ValueError, match="confidence must be"):
        jm.algorithms.Bayesian(confidence=confidence)


def limited(kind, key, x):
    """Truly feasible from x1 = 0.5, as a noisy limit, a rare event, a flag or an excess says."""
    u, z = jax.random.uniform(key), jax.random.normal(key)
    limits = [0.5 - x[1] + 0.1 * z, (u < 0.2 * (1 - x[1])) - 0.1, x[1] < 0.5, (0.5 - x[1]).clip(0)]
    return jnp.array([x[0], 1 - x[0] + x[1]]), jnp.array(limits, float)[kind][None]


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "most"), [(0, 0.6), (1, 1), (2, 0.7), (3, 0.7)])
def test_the_front_is_truly_feasible_however_the_constraint_is_observed(kind, most):
    problem = jm.Problem(jax.tree_util.Partial(limited, kind), [0, 0], [1, 1])
    results = [jm.minimize(problem, "bayesian", budget=160, seed=seed) for seed in range(5)]
    assert all(result.status == "ok" for result in results)
    x1 = np.concatenate([result.x[:, 1] for result in results])
    assert (x1 >= 0.5).mean() > 0.9
    assert np.median(x1) <= most
    if kind != 1:  # a dozen events can vouch for only a part of the front
        assert np.median([np.ptp(result.x[:, 0]) for result in results]) > 0.5


@pytest.mark.slow
def test_exact_whole_numbers_are_returned_as_measured_beside_a_constant():
    def count(x):
        return jnp.array([jnp.round(900 * x[0]), jnp.round(700 * (1 - x[0] + x[1])), 0])

    result = jm.minimize(jm.Problem(count, [0, 0], [1, 1]), "bayesian", budget=40)
    np.testing.assert_allclose(result.f, [count(x) for x in result.x], atol=1e-5)
    assert len(result.x) > 8


def rough(key, params):
    """Feasible from y = 0.5 with 3 passes of oak. It crashes where z is above 0.6."""
    noise = jax.random.normal(key, (3,))
    waste = params["y"] + 0.1 * (params["passes"] - 3) ** 2 + 0.5 * (params["wood"] != "oak")
    crash = jnp.where(params["z"] > 0.6, jnp.nan, 0)
    return {
        "a": params["x"] + 0.02 * noise[0] + crash,
        "b": 1 - params["x"] + waste - 0.2 * params["z"] + 0.02 * noise[1],
        "strength": params["y"] + 0.05 * noise[2],
    }


def test_it_solves_a_mixed_problem_with_a_noisy_limit_and_a_region_that_crashes():
    variables = dict.fromkeys("xyz", jm.Float(0, 1))
    variables |= {"passes": jm.Int(1, 8), "wood": jm.Choice(["ash", "oak", "elm"])}
    spec = {"objectives": {"a": "min", "b": "min"}, "constraints": {"strength": (0.5, None)}}
    result = jm.minimize(jm.Problem(rough, variables=variables, **spec), "bayesian", budget=96)
    front = result.to_frame()
    assert len(front) >= 8
    assert np.ptp(front.x) > 0.8
    assert ((front.passes == 3) & (front.wood == "oak")).mean() > 0.8
    assert 0.48 < front.y.median() < 0.6
    assert result.log.failed[32:].mean() < 0.25  # random designs would have 0.4
    assert (result.p_feasible >= 0.95).all()
    assert (front.y >= 0.5).mean() > 0.9
    assert all((result.log.x == x).all(1).any() for x in result.x)
    assert (result.setup.estimates, np.isfinite(result.interval()).all()) == ("model", True)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("n_var", "n_obj", "batch", "budget"), [(8, 6, 4, 120), (50, 2, 64, 384), (4, 2, 1, 60)]
)
def test_it_beats_random_designs_at_the_ends_of_its_range(n_var, n_obj, batch, budget):
    problem = jm.problems.get("dtlz2", n_var=n_var, n_obj=n_obj)
    noisy = problem.with_noise(jm.noise.Gaussian(0.05))
    result = jm.minimize(noisy, jm.algorithms.Bayesian(batch=batch), budget=budget)
    guesses = np.asarray(problem.true_f(np.random.default_rng(0).random((budget, n_var))))
    reference = np.full(n_obj, guesses.max())
    ours, theirs = (moocore.hypervolume(f, ref=reference) for f in (result.true_f, guesses))
    assert ours > theirs


@pytest.mark.slow
def test_an_open_loop_with_one_objective_a_mixture_pending_trials_and_told_errors():
    lab = jm.Optimizer(
        variables=dict.fromkeys("abc", jm.Float(0, 1)),
        objectives={"taste": "max"},
        linear=[jm.Linear(dict.fromkeys("abc", 1), lower=1, upper=1)],
        algorithm="bayesian",
        budget=48,
    )
    rng, best = np.random.default_rng(0), np.array([0.2, 0.5, 0.3])
    lab.add({"a": 1, "b": 0, "c": 0}, {"taste": 5}, stderr={"taste": 100})
    while trials := lab.ask(6):
        taste = -((trials.x - best) ** 2).sum(1) + rng.normal(0, 0.01, 6)
        lab.tell(trials, {"taste": taste}, stderr={"taste": 0.01})
    result = lab.result()
    np.testing.assert_allclose(result.x[0], best, atol=0.06)
    assert result.stderr[0, 0] < 0.01


@pytest.mark.slow
def test_it_resamples_a_few_designs_and_finds_a_tiny_feasible_region():
    def few(key, x):
        return jnp.array([x[0], 3 - x[0] + x[1]]) + 0.3 * jax.random.normal(key, (2,))

    result = jm.minimize(jm.Problem(few, [0, 0], [3, 1], integer=True), "bayesian", budget=64)
    best = result.x[:, 1] == 0  # the others tie with these in the first objective
    assert result.x[best, 0].tolist() == [0, 1, 2, 3]
    assert result.n_samples[best].sum() > 32

    tiny = jm.Problem(lambda x: (x[:2], ((x - 0.8) ** 2).sum() - 0.01), np.zeros(6), 1)
    results = jm.minimize_many(tiny, "bayesian", budget=80, seeds=4)
    assert [result.status for result in results] == ["ok"] * 4
