"""Files that earlier code wrote still open and resume. tests/fixtures/README.md describes them."""

import shutil
from pathlib import Path

import chex
import jax
import numpy as np
import pytest

import jaxmoo as jm
from jaxmoo.core import Pytree
from jaxmoo.evaluation.call import HostFunction
from jaxmoo.storage import fingerprint, settings
from tests.algorithms.contract import assert_same
from tests.fixtures import calls

FIXTURES = Path(__file__).parents[1] / "fixtures"

each_half_finished_compiled_run = pytest.mark.parametrize(
    ("name", "run"),
    [
        ("checkpoint-1.npz", calls.run_rtea),
        ("checkpoint-1-auto.npz", calls.run_default),
        ("0.1.0/half-rtea.npz", calls.run_rtea),
        ("0.1.0/half-default.npz", calls.run_default),
    ],
)


def stored(name):
    (result,) = jm.load(FIXTURES / name)
    return result


def copied(name, folder):
    """A copy to resume from, with its journal if it has one."""
    for file in FIXTURES.glob(f"{name}*"):
        shutil.copy(file, folder)
    return folder / Path(name).name


@pytest.fixture
def evaluated(monkeypatch):
    """The designs that ``calls.run_host`` has evaluated."""
    designs = []
    monkeypatch.setattr(calls, "observe", designs.append)
    return designs


def test_results_open():
    (result,) = jm.load(FIXTURES / "results-1.npz")
    assert (result.seed, result.n_evals, result.history.n_evals.tolist()) == (5, 40, [20, 40])
    np.testing.assert_allclose(result.true_f, np.c_[result.x[:, 0], 1 - result.x[:, 0]], atol=1e-6)
    assert result.score("gd") < 0.5


def test_results_of_several_problems_open_with_all_their_parts():
    hosted, infeasible = jm.load(FIXTURES / "results-1-mixed.npz")
    assert hosted.setup.maximize == (False, True)
    assert hosted.setup.labels.categories[2] == ("gas", "oil")
    assert hosted.failures == {"OSError: too hot": (hosted.log.x[:, 0] > 0.9).sum()}
    np.testing.assert_allclose(hosted.f[:, 1], hosted.x[:, 0] - hosted.x[:, 1])
    np.testing.assert_allclose(hosted.g[:, 0], 0.2 - hosted.x[:, 0])
    assert (infeasible.status, infeasible.x.shape) == ("infeasible", (0, 2))
    np.testing.assert_allclose(infeasible.least_violating.g, 2 - infeasible.least_violating.x[0])


def test_released_results_open():
    hosted, compiled = jm.load(FIXTURES / "0.1.0/results.npz")
    assert (hosted.n_evals, hosted.history.n_evals.tolist()) == (40, [15, 23, 31, 40])
    assert hosted.setup.labels.objectives == ("cost", "yield")
    np.testing.assert_allclose(hosted.f[:, 1], hosted.x[:, 0] - hosted.x[:, 1])
    assert (compiled.n_evals, compiled.setup.versions["jaxmoo"]) == (320, "0.1.0")
    chex.assert_shape([compiled.log.x, compiled.log.f], (320, 2))
    np.testing.assert_allclose(compiled.log.f[:, 0], compiled.log.x[:, 0] + 0.05, atol=0.0501)


@each_half_finished_compiled_run
def test_a_compiled_checkpoint_resumes_where_it_stopped(name, run, tmp_path):
    before, seen = stored(name), []
    after = run(
        copied(name, tmp_path), callback=lambda r: seen.append(r.n_evals), callback_every=10
    )
    assert min(seen) >= before.n_evals == after.n_evals // 2  # a restart would pass through fewer
    np.testing.assert_array_equal(after.log.f[: before.n_evals], before.log.f)
    used = [before.setup.versions["jax"], jax.__version__]
    assert after.setup.versions["jax"].split(", ") == list(dict.fromkeys(used))


@each_half_finished_compiled_run
def test_a_compiled_checkpoint_restores_the_algorithms_state(name, run, tmp_path):
    """Every new sample is worse by 100, so only stored samples can give a low estimate."""
    after = run(copied(name, tmp_path), offset=100.0, same_function=True)
    half = after.n_evals // 2
    assert (after.log.f.min(1) > 99).tolist() == [False] * half + [True] * half
    assert after.f.min() < 99


@pytest.mark.parametrize("auto", ["auto", jm.algorithms.get("auto", batch=16, pop_size=48)])
def test_the_defaults_checkpoint_resumes_by_the_name_auto_too(auto, tmp_path):
    name, seen = "0.1.0/half-default.npz", []
    named = calls.run_default(
        copied(name, tmp_path), auto, callback=lambda r: seen.append(r.n_evals), callback_every=10
    )
    assert (min(seen), named.n_evals) == (160, 320)
    assert_same(named, calls.run_default(copied(name, tmp_path)))


def test_a_host_checkpoint_resumes_with_its_journal(tmp_path, monkeypatch):
    attempts, attempt = [], HostFunction.attempt
    monkeypatch.setattr(HostFunction, "attempt", lambda *a: attempts.append(a) or attempt(*a))
    after = calls.run_host(copied("checkpoint-1-host.npz", tmp_path), calls.plant)
    assert (len(attempts), after.n_evals) == (40 - 15 - 3, 40)
    np.testing.assert_array_equal(after.log.f[:15], stored("checkpoint-1-host.npz").log.f)


def test_a_released_host_checkpoint_resumes_to_the_released_result(tmp_path, evaluated):
    after = calls.run_host(copied("0.1.0/half-host.npz", tmp_path))
    unbroken = stored("0.1.0/finished-host-log.npz")
    assert len(evaluated) == 40 - 15 - 3
    np.testing.assert_allclose(evaluated, unbroken.log.x[18:], atol=1e-9)
    np.testing.assert_allclose(after.log.f, unbroken.log.f, atol=1e-9)
    np.testing.assert_allclose(after.f, unbroken.f, atol=1e-9)


@pytest.mark.parametrize(("kind", "budget"), [("default", 320), ("host", 40)])
def test_a_finished_checkpoint_opens(kind, budget):
    bare, logged = (stored(f"0.1.0/finished-{kind}{end}.npz") for end in ("", "-log"))
    assert (bare.status, bare.stopped_by, bare.n_evals, bare.log) == ("ok", "budget", budget, None)
    assert len(logged.log.x) == budget
    assert_same(bare, logged)


def test_a_finished_compiled_run_is_not_repeated(tmp_path):
    name = "0.1.0/finished-default-log.npz"
    again = calls.run_default(copied(name, tmp_path), offset=100.0, same_function=True)
    assert_same(again, stored(name))


def test_a_finished_host_run_is_not_repeated(tmp_path, evaluated):
    name = "0.1.0/finished-host-log.npz"
    assert_same(calls.run_host(copied(name, tmp_path)), stored(name))
    assert evaluated == []


def test_a_saved_optimizer_goes_on_with_its_open_trials():
    optimizer = jm.Optimizer.load(FIXTURES / "0.1.0/optimizer.npz")
    designs = np.loadtxt(FIXTURES / "0.1.0/optimizer-open-trials.txt")
    np.testing.assert_array_equal(optimizer.ask().x, designs)
    asked = []
    while trials := optimizer.ask():
        asked += trials.id.tolist()
        optimizer.tell(trials, np.c_[trials.id, -trials.id])
    assert asked == [4, 6, 7, 8, 9, 10, 11]
    assert optimizer.result().log.f.tolist() == [[i, -i] for i in range(12)]


def test_a_released_study_opens():
    (cell,) = jm.study.load(FIXTURES / "0.1.0/study").cells
    fronts = cell.fronts()
    assert ([front.seed for front in fronts], cell.grid.tolist()) == ([3, 1], [30, 60])
    gaps = [np.linalg.norm(cell.reference[:, None] - front.true_f, axis=-1) for front in fronts]
    for igd in (cell.scores["igd"], cell.curves["igd"][:, -1], [g.min(1).mean() for g in gaps]):
        np.testing.assert_allclose(igd, [0.236185, 0.581745], atol=1e-6)


def test_a_pymoo_problems_mark_does_not_depend_on_the_adapters_source(monkeypatch):
    read, zdt1 = [], pytest.importorskip("pymoo.problems").get_problem("zdt1")
    monkeypatch.setattr(fingerprint, "_source", lambda what: read.append(what.__name__))
    fingerprint.fingerprint(jm.HostProblem.from_pymoo(zdt1).function.fn, portable=True)
    assert read == ["ZDT1"]


def test_a_users_class_and_a_built_in_one_may_share_a_name():
    class ParetoDominance(Pytree):
        pass

    for value in (ParetoDominance(), jm.algorithms.NSGA2().relation):
        assert type(settings.from_json(settings.to_json(value))) is type(value)


@pytest.mark.slow
def test_pae_odemo_resumes_with_the_defaults_that_0_1_0_stored(tmp_path):
    problem, path = jm.problems.get("zdt1", n_var=5), tmp_path / "run.npz"
    earlier = jm.algorithms.PaeODEMO(uncrossed="base", repair="redraw")
    jm.minimize(problem, earlier, budget=3_000, checkpoint=path, callback=lambda r: r.n_evals > 999)
    resumed = jm.minimize(problem, "pae-odemo", budget=3_000, checkpoint=path)
    np.testing.assert_array_equal(resumed.x, jm.minimize(problem, earlier, budget=3_000).x)
