"""A larger budget on a checkpoint, and ``initial=result``."""

import shutil
import warnings
from pathlib import Path

import jax
import numpy as np
import pytest

import jaxmoo as jm
from jaxmoo.results.samples import Samples
from jaxmoo.run import programs
from tests.algorithms.contract import assert_same
from tests.fixtures import calls
from tests.run import simulators
from tests.run.test_checkpoint import NOISY, call
from tests.run.toys import Walkers

RELEASED = Path(__file__).parents[1] / "fixtures/0.1.0"
RTEA = jm.algorithms.RTEA(pop_size=4, capacity=32)


def counted():
    made = []

    def fn(rng, x):
        made.append(x)
        return simulators.noisy(rng, x)

    return jm.HostProblem(fn, [0, 0], [1, 1], n_obj=2), made


@pytest.mark.parametrize("stop", [None, lambda result: True], ids=["finished", "stopped"])
def test_a_compiled_run_goes_on_as_if_it_had_had_the_larger_budget(stop, tmp_path):
    call(tmp_path / "run", budget=48, callback=stop, callback_every=16)
    for _ in range(2):
        longer = call(tmp_path / "run", budget=96)
        for ours, unbroken in zip(longer, call(None, budget=96), strict=True):
            assert_same(ours, unbroken)
            np.testing.assert_array_equal(ours.log.f, unbroken.log.f)
            assert ours.history.n_evals.tolist() == [16, 32, 48, 64, 80, 96]
            assert (ours.stopped_by, ours.setup.budget) == ("budget", 96)


def test_even_points_of_history_keep_their_past_when_the_budget_grows(tmp_path):
    first = call(tmp_path / "run", budget=400, history=True)[0].history.n_evals.tolist()
    for _ in range(2):
        longer = call(tmp_path / "run", budget=800, history=True)[0].history.n_evals.tolist()
        assert longer == [*first, *range(416, 801, 16)]
    with pytest.raises(ValueError, match="history"):
        call(tmp_path / "run", budget=900, history=False)


@pytest.mark.parametrize("first", [{"budget": 20}, {"budget": 20, "max_time": 0}])
def test_a_host_run_pays_only_for_the_evaluations_that_it_lacks(first, tmp_path):
    problem, made = counted()
    jm.minimize(problem, Walkers(), checkpoint=tmp_path / "run", log=True, **first)
    result = jm.minimize(problem, budget=50, checkpoint=tmp_path / "run", log=True)
    assert (result.n_evals, result.stopped_by) == (50, "budget")
    np.testing.assert_array_equal(result.log.x, made)


def test_rtea_searches_again_after_its_final_resampling(tmp_path):
    algorithm, path = RTEA.replace(refinement=0.5), tmp_path / "run"
    n_designs = [
        len(
            np.unique(
                jm.minimize(NOISY, algorithm, budget=n, log=True, checkpoint=path).log.x, axis=0
            )
        )
        for n in (40, 120)
    ]
    assert n_designs == [4 + 8, 4 + 8 + 20]  # every second one of the first half of each part


@pytest.mark.slow
@pytest.mark.parametrize("name", [*jm.algorithms.names(), "passive"])
def test_every_algorithm_goes_on_and_improves(name, tmp_path):
    problem = jm.problems.get("zdt1", n_var=8).with_noise(jm.noise.Gaussian(0.01))
    algorithm = jm.algorithms.get(
        *(["nsga2"] if name == "passive" else [name]), passive=name == "passive"
    )
    first = 7 + {"parego": 93, "nsga2-alpha": 6_000}.get(name, 6_000 if "nsga2-" in name else 1_000)
    budgets = (first, 140) if name == "parego" else (first, 8 * first)
    budgets = (31, 90) if name == "bayesian" else budgets
    before, after = (
        jm.minimize_many(
            problem, algorithm, budget=n, seeds=4, batch_size=4, checkpoint=tmp_path / "run"
        )
        for n in budgets
    )
    assert after.n_evals.tolist() == [budgets[1]] * 4
    assert np.median(after.score("igd")) < np.median(before.score("igd"))
    jax.clear_caches()


@pytest.mark.parametrize("name", ["finished-default.npz", "finished-default-log.npz"])
def test_a_finished_released_run_goes_on_from_its_samples_and_says_so(name, tmp_path):
    path, logged = shutil.copy(RELEASED / name, tmp_path), "log" in name
    (before,), seen = jm.load(path), []
    options = {"budget": 400, "log": logged, "callback_every": 1}
    with pytest.warns(UserWarning, match="go on from the samples"):
        after = calls.run_default(path, callback=seen.append, **options)
    assert (after.n_evals, after.stopped_by, seen[0].n_evals) == (400, "budget", 336)
    kept = [(seen[0].x == x).all(1) for x in before.x.astype(np.float32)]
    assert any(
        seen[0].n_samples[row] >= n > 1
        for row, n in zip(kept, before.n_samples, strict=True)
        if row.any()
    )
    if logged:
        np.testing.assert_array_equal(after.log.f[:320], before.log.f)
        assert len(after.log) == 400
    assert [file.name for file in tmp_path.iterdir()] == [name]
    with warnings.catch_warnings(action="error"):
        assert_same(calls.run_default(path, **options), after)


@pytest.mark.filterwarnings("ignore:.*evaluations failed")
def test_a_finished_released_host_run_goes_on_from_its_state(tmp_path):
    path = shutil.copy(RELEASED / "finished-host-log.npz", tmp_path)
    (before,), after = jm.load(path), calls.run_host(path, budget=60)
    np.testing.assert_array_equal(after.log.f[:40], before.log.f)
    assert (after.n_evals, len(after.log)) == (60, 60)


@pytest.mark.parametrize("logged", [False, True])
@pytest.mark.parametrize("kind", ["compiled", "host"])
def test_an_earlier_result_hands_over_its_samples(kind, logged):
    problem = NOISY if kind == "compiled" else counted()[0]
    first = jm.minimize(problem, RTEA, budget=60, log=logged)
    second = jm.minimize(problem, RTEA.replace(refinement=1), budget=1, initial=first, log=True)
    assert second.n_evals == 1
    untouched = ~np.isclose(first.x, second.log.x).all(1)
    assert untouched.sum() == len(first.x) - 1
    rows = [np.isclose(second.x, x).all(1) for x in first.x]
    pairs = [(i, row.argmax()) for i, row in enumerate(rows) if untouched[i] and row.any()]
    old, new = np.transpose(pairs)
    assert len(old) > 2
    np.testing.assert_array_equal(second.n_samples[new], first.n_samples[old])
    np.testing.assert_allclose(second.f[new], first.f[old], atol=1e-6)
    np.testing.assert_allclose(second.stderr[new], first.stderr[old], atol=1e-6)


def test_a_run_that_goes_on_with_the_same_seed_repeats_neither_designs_nor_noise():
    problem, _ = counted()
    first = jm.minimize(problem, Walkers(), budget=40, log=True)
    second = jm.minimize(problem, Walkers(), budget=40, initial=first, log=True)
    noise = [r.log.f[:, 0] - r.log.x[:, 0] for r in (first, second)]
    assert not np.isclose(noise[0][:, None], noise[1], 0, 1e-12).any()
    assert not (first.log.x[:8, None] == second.log.x).all(2).any()


def test_a_result_of_another_problem_gives_only_its_designs():
    first = jm.minimize(NOISY, Walkers(), budget=8)
    louder = jm.minimize(
        NOISY.with_noise(jm.noise.Gaussian(1)), Walkers(), budget=8, initial=first, log=True
    )
    with pytest.warns(UserWarning, match="name='plain'"):
        renamed = jm.minimize(
            NOISY.replace(name="v2"), Walkers(), budget=8, initial=first, log=True
        )
    for result in (louder, renamed):
        np.testing.assert_allclose(result.log.x[: len(first.x)], first.x)


def test_a_mean_stands_for_samples_with_just_its_count_and_standard_error():
    rng, count = np.random.default_rng(0), np.arange(1, 8)
    mean, stderr = rng.normal(size=(7, 2)), rng.random((7, 2))
    x, values = Samples(count[:, None], mean, stderr, count).one_by_one()
    for i, n in enumerate(count):
        own = values[x[:, 0] == n]
        assert len(own) == n
        np.testing.assert_allclose(own.mean(0), mean[i])
        if n > 1:
            np.testing.assert_allclose(own.std(0, ddof=1) / n**0.5, stderr[i])


def test_another_number_of_known_designs_compiles_nothing():
    x, misses = np.random.default_rng(0).random((8, 2)), []
    for n in (2, 3, 8):
        jm.minimize(NOISY, Walkers(), budget=16, initial=x[:n], initial_f=x[:n])
        misses.append(programs.compile_for.cache_info().misses)
    assert len(set(misses)) == 1


@pytest.mark.slow
@pytest.mark.parametrize(
    ("how", "shift", "share"),
    [
        ("checkpoint", None, 0.5),
        ("checkpoint", 2, 0.7),
        ("initial", 2, 0.7),
        pytest.param(
            "initial", None, 0.5, marks=pytest.mark.xfail(reason="The first run has converged")
        ),
    ],
)
def test_500_more_evaluations_of_the_default_cut_its_error(how, shift, share, tmp_path):
    problem = jm.problems.get("zdt1", n_var=8)
    problem = (problem if shift is None else problem.shifted(shift)).with_noise(
        jm.noise.Gaussian(0.05)
    )
    scores = []
    for seed in range(24):
        path = tmp_path / str(seed) if how == "checkpoint" else None
        first = jm.minimize(problem, budget=500, seed=seed, checkpoint=path)
        more = {"budget": 1000, "checkpoint": path} if path else {"budget": 500, "initial": first}
        runs = first, *(jm.minimize(problem, seed=seed, **o) for o in (more, {"budget": 1000}))
        scores.append([run.score("igd") for run in runs])
    before, after, planned = np.median(scores, 0)
    print(how, before, after, planned)
    assert after < min(share * before, 1.2 * planned)


def test_an_optimiser_with_no_budget_goes_on_from_a_result():
    first = jm.minimize(counted()[0], Walkers(), budget=16, log=True)
    lab = jm.Optimizer([0, 0], [1, 1], n_obj=2, initial=first)
    np.testing.assert_array_equal(lab.to_frame()[["f1", "f2"]], first.log.f)
