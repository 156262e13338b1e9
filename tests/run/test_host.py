import itertools
import multiprocessing
import sys
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from scipy import stats

import jaxmoo as jm
from jaxmoo.core.precision import is_x64
from jaxmoo.evaluation.generators import generator
from tests.algorithms.contract import assert_same
from tests.run import simulators
from tests.run.toys import Erratic, Walkers

pytestmark = pytest.mark.filterwarnings("ignore:.*evaluations failed")


def host(fn=simulators.noisy, **options):
    return jm.HostProblem(fn, [0, 0], [1, 1], **{"n_obj": 2} | options)


def run(problem, budget=44, **options):
    return jm.minimize(problem, Walkers(), budget=budget, log=True, **options)


def spawned(n):
    return ProcessPoolExecutor(n, multiprocessing.get_context("spawn"))


def test_it_is_called_once_an_evaluation_and_never_for_a_masked_row():
    calls = []

    def fn(rng, x):
        assert (type(x), x.dtype, is_x64()) == (np.ndarray, np.float64, False)
        calls.append((rng.random(), *x))
        x[:] = -1
        return calls[-1][:2]

    results = jm.minimize_many(host(fn), Erratic(), budget=24, seeds=4, log=True)
    assert len({draw for draw, *_ in calls}) == len(calls) == results.n_evals.sum() == 96
    np.testing.assert_array_equal(np.vstack([r.log.x for r in results]), np.array(calls)[:, 1:])
    np.testing.assert_array_equal(np.vstack([r.log.f for r in results]), np.array(calls)[:, :2])
    assert results[0].true_f is None


def test_values_near_a_billion_that_differ_by_one_are_told_apart():
    result = run(host(lambda x: 1e9 + np.array([round(3 * x[0]), round(3 * x[1])])), 400)
    assert np.unique(result.f).tolist() == [1e9]


def test_the_host_loop_and_the_compiled_loop_agree(x64):
    noise = jm.noise.Gaussian(0.1)
    compiled = run(jm.Problem(simulators.plain, [0, 0], [1, 1]).with_noise(noise), history=20)
    hosted = run(host(simulators.plain, true_fn=simulators.plain).with_noise(noise), history=20)
    np.testing.assert_allclose(hosted.log.f, compiled.log.f, atol=1e-12)
    np.testing.assert_allclose(hosted.true_f, compiled.true_f, atol=1e-12)
    assert hosted.history.n_evals.tolist() == compiled.history.n_evals.tolist() == [24, 40, 44]


@pytest.mark.parametrize("vectorized", [False, 3])
def test_the_result_does_not_depend_on_the_workers(vectorized, tmp_path):
    problem = host(simulators.many if vectorized else simulators.noisy, vectorized=vectorized)
    serial = run(problem, history=16)
    for i, pool in enumerate([ThreadPoolExecutor(3), spawned(2)]):
        with pool:
            pooled = run(problem, history=16, executor=pool, checkpoint=tmp_path / str(i))
            assert_same(
                pooled.rescore(problem, executor=pool, n_samples=3),
                serial.rescore(problem, n_samples=3),
            )
        assert_same(pooled, serial)
        assert_same(pooled.history[1], serial.history[1])
        np.testing.assert_array_equal(pooled.log.f, serial.log.f)


def test_a_dead_process_fails_only_its_own_sample():
    with spawned(2) as pool:
        result = run(host(simulators.deadly), executor=pool)
    assert_same(result, run(host(simulators.deadly_in_spirit)))
    assert list(result.failures) == ["The worker died, or could not load fn"]


@pytest.mark.parametrize("fatal", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_a_dask_cluster_gives_the_serial_result(fatal):
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 60}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster,
        distributed.Client(cluster) as client,
    ):
        result = run(
            host(simulators.deadly if fatal else simulators.deadly_in_spirit), 24, executor=client
        )
    assert result.n_failed > 0
    assert_same(result, run(host(simulators.deadly_in_spirit), 24))


def test_a_step_too_narrow_for_the_workers_is_pointed_out():
    with ThreadPoolExecutor(9) as pool, pytest.warns(UserWarning, match="work for 8 of 9"):
        run(host(), executor=pool)
    with ThreadPoolExecutor(2) as pool, pytest.warns(UserWarning, match="vectorized=4"):
        run(host(simulators.many, vectorized=True), executor=pool)


def test_an_executor_that_goes_away_costs_nothing_found():
    pool = ThreadPoolExecutor(2)
    with pytest.warns(UserWarning, match="takes no more work"):
        result = run(host(), executor=pool, callback=lambda so_far: pool.shutdown())
    assert (result.stopped_by, result.n_evals, result.status) == ("executor", 8, "ok")


def test_each_kind_of_failure_is_counted_reported_and_kept_off_the_front():
    calls, ended = itertools.count(), threading.Event()

    def spin():
        try:
            while True:
                time.sleep(0.01)
        finally:
            ended.set()

    def fn(x):
        faults = {1: lambda: 1 / 0, 3: lambda: (-np.inf, 0), 5: spin, 7: sys.exit, 9: lambda: None}
        return faults.get(next(calls), lambda: simulators.plain(x))()

    with pytest.warns(UserWarning, match="5 of 44 evaluations failed"):
        result = run(host(fn, timeout=1.0))
    assert [reason[:14] for reason in result.failures] == [
        "ZeroDivisionEr", "NaN or infinit", "TimeoutError: ", "SystemExit", "fn must return",
    ]  # fmt: skip
    assert np.flatnonzero(result.log.failed).tolist() == [1, 3, 5, 7, 9]
    np.testing.assert_array_equal(result.f, np.transpose(simulators.plain(result.x.T)))
    assert ended.wait(30)


def test_a_failure_is_not_fatal_to_a_design_with_other_samples():
    values = iter([(1, 1), (np.nan, 0), (3, 3)])
    result = jm.minimize(host(lambda x: next(values)), Erratic(), budget=3)
    assert (result.f.tolist(), result.n_samples.tolist()) == ([[2, 2]], [2])
    assert (result.n_failed, result.n_evals) == (1, 3)


def test_if_the_first_batch_all_fails_the_user_sees_why_and_can_start_again(tmp_path):
    def misspelt(x):
        return {}["serivce_rate"]

    with pytest.raises(RuntimeError, match=r"(?s)first 24 .*in misspelt.*KeyError: 'serivce_rate'"):
        run(host(misspelt), checkpoint=tmp_path / "run")
    assert list(tmp_path.iterdir()) == []
    with pytest.raises(ValueError, match=r"f of shape \(2,\), but gave shape \(3,\)"):
        run(host(lambda x: (1, 2, 3)))
    result = run(host(lambda x: (np.nan, 0)))
    assert (result.status, result.stopped_by, len(result.x)) == ("failed", "failure", 0)
    assert result.failures == {"NaN or infinity": 24}


def test_a_function_that_worked_for_one_seed_is_not_given_up_for_another():
    calls = itertools.count()
    problem = host(lambda x: x if next(calls) < 8 else 1 / 0)
    results = jm.minimize_many(problem, Walkers(), budget=32, seeds=2)
    assert [(r.status, r.stopped_by) for r in results] == [("ok", "budget"), ("failed", "failure")]


def test_ctrl_c_returns_all_that_was_evaluated_and_the_checkpoint_repeats_none_of_it(tmp_path):
    calls = []

    def fn(rng, x):
        calls.append(x)
        if len(calls) == 12:
            raise KeyboardInterrupt
        return simulators.deadly_in_spirit(rng, x)

    def call(**options):
        return jm.minimize_many(
            host(fn), Walkers(), budget=44, seeds=2, log=True, history=9, **options
        )

    with pytest.warns(UserWarning, match="Interrupted"):
        cut = call(checkpoint=tmp_path / "run")
    assert [(r.n_evals, len(r.log), r.stopped_by) for r in cut] == [
        (11, 11, "interrupt"),
        (0, 0, "interrupt"),
    ]
    resumed = call(checkpoint=tmp_path / "run")
    assert len(calls) == 88 + 1
    for a, b in zip(resumed, call(), strict=True):
        assert_same(a, b)
        assert (a.failures, a.history.n_evals.tolist()) == (b.failures, b.history.n_evals.tolist())
        np.testing.assert_array_equal(a.log.f, b.log.f)


def test_a_run_out_of_time_stops_inside_a_step():
    result = run(host(), max_time=0)
    assert (result.stopped_by, result.n_evals, len(result.x)) == ("time", 1, 1)


def test_a_mistake_in_true_fn_does_not_cost_the_run():
    with pytest.warns(UserWarning, match="true_fn failed"):
        assert np.isnan(run(host(true_fn=lambda x: 1 / 0)).true_f).all()


def test_what_cannot_be_run_is_refused_first():
    with spawned(1) as pool, pytest.raises(TypeError, match="top level of a file"):
        run(host(lambda x: x), executor=pool)
    with pytest.raises(TypeError, match="Executor or a Dask client"):
        run(host(), executor=4)
    with pytest.raises(ValueError, match="One seed needs about"):
        jm.minimize(host(), jm.algorithms.NSGA2(pop_size=10**6), budget=10**7, max_memory=1e6)
    with pytest.raises(ValueError, match="n_obj must be at least 1"):
        host(n_obj=0)


def test_pymoo_problems_pass_through_the_adapter():
    from pymoo.core.problem import ElementwiseProblem
    from pymoo.problems import get_problem

    class Whole(ElementwiseProblem):
        def _evaluate(self, x, out):
            out.update(F=[x[0], -x[0]], G=[x[0] - 5], H=[x[0] - x[1]])

    for theirs in (
        get_problem("bnh"),
        Whole(n_var=2, n_obj=2, n_ieq_constr=1, n_eq_constr=1, xl=0, xu=3, vtype=int),
    ):
        result = run(jm.HostProblem.from_pymoo(theirs), 200)
        f, g, h = theirs.evaluate(result.x, return_values_of=["F", "G", "H"])
        assert result.status == "ok"
        np.testing.assert_allclose(result.f, f)
        assert np.all(g <= 0)
        assert not h.any()


@pytest.mark.slow
@pytest.mark.parametrize("name", ["nsga2", "rtea"])
def test_a_run_with_a_fifth_of_its_evaluations_failing_still_converges(name):
    def zdt1(x):
        g = 1 + 9 * x[1:].mean()
        return np.array([x[0], g - (x[0] * g) ** 0.5])

    def flaky(rng, x):
        if rng.random() < 0.2:
            raise OSError("the licence server is busy")
        return zdt1(x) + rng.normal(0, 0.01, 2)

    front = jm.problems.get("zdt1").front
    problem = jm.HostProblem(flaky, np.zeros(10), 1, n_obj=2, true_fn=zdt1, front=front)
    result = jm.minimize(problem, name, budget=15_000)
    print(name, result.n_failed, result.score("igd"))
    assert result.n_failed == pytest.approx(3000, abs=200)
    assert result.score("igd") < 0.03


def test_the_generators_of_neighbouring_calls_seeds_and_children_are_independent():
    parents = [generator(seed, (0, i)) for seed in range(20) for i in range(100)]
    draws = np.array(
        [[rng.random(), *(child.random() for child in rng.spawn(2))] for rng in parents]
    )
    assert len(np.unique(draws)) == draws.size
    assert stats.kstest(draws.ravel(), "uniform").pvalue > 0.001
    assert stats.pearsonr(draws[1:, 0], draws[:-1, 0]).pvalue > 0.001
    assert generator(0, (0, 0)).random() == draws[0, 0]
