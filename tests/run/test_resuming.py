"""A checkpoint resumes only its own run, and evaluations are not wasted."""

import argparse
import functools
import itertools
import logging
import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import jax.numpy as jnp
import numpy as np
import pandas as pd
import psutil
import pytest

import jaxmoo as jm
from jaxmoo.evaluation.outage import Outage
from tests.evaluation.helpers import living, noted, until
from tests.run.toys import Walkers

pytestmark = pytest.mark.filterwarnings("ignore:.*evaluations failed")


def run(fn, path=None, budget=8, vectorized=False, timeout=None, **options):
    problem = jm.HostProblem(fn, [0, 0], [1, 1], n_obj=2, vectorized=vectorized, timeout=timeout)
    return jm.minimize(problem, Walkers(), budget=budget, checkpoint=path, log=True, **options)


def enclosing(data, read):
    return lambda x: x * read(data)


def by_default(data):
    return lambda x, data=data: x * data[0]


def wrapped(inner):
    def wrapper(x):
        return inner(x)

    return wrapper


def without_a_file(source, **data):
    space = {"__name__": "__main__", **data}
    exec(f"def fn(x): return {source}", space)
    return space["fn"]


class Model:
    def __init__(self, price):
        self.prices, self.n_calls = {"steel": price}, 0

    def __call__(self, x):
        self.n_calls += 1
        return x * self.prices["steel"]


CHANGES = {
    "dict": lambda n: enclosing({"steel": n}, lambda d: d["steel"]),
    "array": lambda n: enclosing(np.r_[np.ones(5_000), n], np.max),
    "list": lambda n: enclosing([1] * 500 + [n], max),
    "frame": lambda n: enclosing(pd.DataFrame({"a": [n], "b": ["text"]}), lambda d: d.a[0]),
    "default": lambda n: by_default([n]),
    "wrapper": lambda n: wrapped([np.sin, np.cos][n > 1]),
    "wrapped lambda": lambda n: wrapped([lambda x: x, lambda x: -x][n > 1]),
    "wrapped other kind": lambda n: wrapped([np.sin, lambda x: -x][n > 1]),
    "many objects": lambda n: enclosing([Model(n) for _ in range(200)], len),
    "no file": lambda n: without_a_file(f"x * {n}"),
    "global": lambda n: without_a_file("x * PRICE", PRICE=n),
    "helper": lambda n: without_a_file("g(x)", g=without_a_file("x * P[0]", P=[n])),
    "object": Model,
    "method": lambda n: Model(n).__call__,
    "partial": lambda n: functools.partial(Model.__call__, Model(n)),
}


@pytest.mark.parametrize("make", CHANGES.values(), ids=CHANGES)
def test_a_function_that_reads_other_data_or_code_is_refused(make, tmp_path):
    path = tmp_path / "run"
    run(make(1), path)
    before = path.read_bytes()
    with pytest.raises(ValueError, match="same_function=True"):
        run(make(900), path)
    assert path.read_bytes() == before
    assert run(make(1), path, 16).n_evals == 16


def test_a_functions_own_state_and_what_belongs_to_a_process_do_not_count(tmp_path):
    def make(budget):
        calls, cache, state, rng = [], {}, {"n": 0, "price": 2}, np.random.default_rng()
        options, began = argparse.Namespace(scale=1, budget=budget), [time.time()]
        folder, log = Path(tempfile.gettempdir(), f"{budget}"), logging.getLogger(f"{budget}")

        def fn(x):
            calls.append(x)
            state["n"] += 1
            cache[len(calls)] = rng.random()
            log.debug("%s in %s", time.time() - began[0], folder)
            return x * options.scale * state["price"]

        return fn, state

    path, (fn, state) = tmp_path / "run", make(8)
    run(fn, path)
    run(fn)
    assert run(fn, path, 16).n_evals + 8 == state["n"]
    assert run(make(24)[0], path, 24).n_evals == 24
    state["price"] = 3
    with pytest.raises(ValueError, match=r"state\['price'\] has changed"):
        run(fn, path, 32)
    run(fn, path, 32, same_function=True)
    assert run(fn, path, 40).n_evals == 40


def test_an_edit_to_a_commands_script_is_noticed_and_one_to_its_log_is_not(tmp_path):
    script, log = tmp_path / "solver.sh", tmp_path / "log"
    script.write_text('echo called >> "$1"; echo [1, 2]')
    log.write_text("older\n")
    command = jm.Command(["sh", script, log])
    run(command, tmp_path / "run")
    assert run(command, tmp_path / "run").f.tolist()[0] == [1, 2]
    script.write_text("echo [3, 4]")
    with pytest.raises(ValueError, match=r"solver\.sh has changed"):
        run(command, tmp_path / "run")


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (lambda x: 1e6 + 50 * x, lambda x: 1e6 + 50 * (1 - x)),
        (lambda x: jnp.where(x > 0.999, 5.0, x), lambda x: jnp.where(x > 0.999, 7.0, x)),
    ],
)
def test_neither_an_offset_nor_a_small_region_hides_a_change_to_a_jax_function(first, second):
    from jaxmoo.run.checkpoints.checkpoint import Checkpoint
    from jaxmoo.run.checkpoints.stored import Stored
    from jaxmoo.run.plan import Plan

    def open_with(fn):
        plan = Plan.of(jm.Problem(fn, [0, 0], [1, 1]), Walkers(), 8, 1)
        Checkpoint(plan, path).open(Stored.at(path), None)

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "run")
        open_with(first)
        open_with(lambda x: first(x)[::-1][::-1])
        with pytest.raises(ValueError, match="another problem"):
            open_with(second)


def test_paths_are_resolved_when_the_call_begins(tmp_path, monkeypatch):
    from jaxmoo.cli import main

    (tmp_path / "away").mkdir()
    (tmp_path / "model.py").write_text(
        "import os, jaxmoo as jm\nfrom tests.run.toys import Walkers\nwalkers = Walkers()\n"
        f"fn = lambda x: os.chdir({str(tmp_path / 'away')!r}) or x\n"
        "problem = jm.HostProblem(fn, [0, 0], [1, 1], n_obj=2)\n"
    )
    monkeypatch.chdir(tmp_path)
    words = "run model.py:problem --algorithm model.py:walkers --budget 8 --checkpoint run.npz"
    assert main([*words.split(), "--out", "out"]) == 0
    assert list((tmp_path / "away").iterdir()) == []
    assert (
        jm.load(tmp_path / "run.npz")[0].n_evals == jm.load(tmp_path / "out/results.npz")[0].n_evals
    )


def test_a_second_run_from_the_firsts_designs_tries_new_ones():
    first = run(lambda x: x)
    second = run(lambda x: x, initial=first.x)
    assert len(np.unique(np.r_[first.log.x, second.log.x], axis=0)) == 16 - len(first.x)


def test_a_second_campaign_with_added_experiments_tries_new_designs():
    first, second = (jm.Optimizer([0, 0], [1, 1], n_obj=2, algorithm="nsga2") for _ in range(2))
    tried = first.ask(10).x
    second.add(tried[:2], tried[:2])
    assert len(np.unique(np.r_[tried, second.ask(10).x], axis=0)) == 20


@pytest.mark.parametrize(
    ("options", "fault", "most"),
    [({}, OSError, 130), ({}, None, 200), ({"vectorized": True}, OSError, 150)],
)
def test_an_outage_stops_the_run_soon_and_it_goes_on_after_the_repair(
    options, fault, most, tmp_path, monkeypatch
):
    calls = []

    def fn(x):
        calls.extend(np.atleast_2d(x))
        if len(calls) <= 100 or "REPAIRED" in os.environ:
            return x
        if fault:
            raise fault("no licence")
        return x * np.nan

    with pytest.warns(UserWarning, match="keeps failing with '(OSError: no licence|NaN)"):
        cut = run(fn, tmp_path / "run", 600, **options)
    assert (cut.stopped_by, cut.n_evals) == ("failure", len(calls))
    assert 120 < len(calls) <= most
    monkeypatch.setenv("REPAIRED", "")
    whole = run(fn, tmp_path / "run", 600, **options)
    assert (whole.stopped_by, whole.n_failed, len(calls)) == ("budget", cut.n_failed, 600)


def test_an_outage_stops_all_seeds_and_its_repair_may_change_the_functions_data(tmp_path):
    calls, server = itertools.count(), {"up": 16}
    problem = jm.HostProblem(lambda x: x + 0 // (next(calls) < server["up"]), [0, 0], 1, n_obj=2)
    call = functools.partial(jm.minimize_many, problem, Walkers(), budget=16, seeds=6)
    with pytest.warns(UserWarning, match="keeps failing"):
        assert call(checkpoint=tmp_path / "run").n_evals.tolist() == [16, 16, 14, 0, 0, 0]
    server["up"] = 1000
    with pytest.warns(UserWarning, match="taken for the repair"):
        assert call(checkpoint=tmp_path / "run").n_evals.tolist() == [16] * 6


@pytest.mark.parametrize("rate", [0.5, 0.8])
def test_a_function_that_often_fails_is_no_outage(rate):
    result = run(lambda rng, x: x + 0 // (rng.random() > rate), budget=2_000)
    assert result.stopped_by == "budget"


def test_a_search_that_enters_a_region_known_to_fail_is_no_outage():
    outage, rng = Outage(), np.random.default_rng(0)

    def is_down(x, failed):
        rows = [x.tolist()]
        return outage.is_shown_by(rows, "diverged") if failed else outage.note_success(rows)

    tried = rng.random((100, 2))
    assert not any(is_down(x, x[0] < 0.1) for x in tried)
    assert not any(is_down(x, True) for x in 0.1 * rng.random((150, 2)))
    assert [is_down(x, True) for x in tried[tried[:, 0] > 0.1][:3]] == [False, False, True]


def test_an_outage_ends_rescoring_and_keeps_what_was_paid_for():
    calls, result = itertools.count(), run(lambda x: [x[0], -x[0]])
    problem = jm.HostProblem(lambda x: x + 0 // (next(calls) < 25), [0, 0], [1, 1], n_obj=2)
    with pytest.warns(UserWarning, match="stopped early"):
        fresh = result.rescore(problem, n_samples=20)
    assert (fresh.n_samples.tolist(), fresh.n_rescore_evals) == ([20, 5], next(calls))
    assert fresh.n_rescore_evals < 70


def test_a_checkpoint_in_use_is_refused(tmp_path):
    def second(result):
        with pytest.raises(ValueError, match="in use by another run"):
            run(np.sin, tmp_path / "run")
        return True

    assert run(np.sin, tmp_path / "run", 16, callback=second).stopped_by == "callback"
    assert [path.name for path in tmp_path.iterdir()] == ["run"]


@pytest.fixture
def ctrl_c():
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield lambda: signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
    signal.signal(signal.SIGINT, inherited)


def test_calls_that_end_after_ctrl_c_are_kept(tmp_path, ctrl_c):
    calls, both = [], threading.Barrier(2, lambda: time.sleep(0.05) or ctrl_c())

    def fn(x):
        calls.append(x)
        if len(calls) <= 2:
            both.wait(30)
            time.sleep(0.3)
        return x

    with ThreadPoolExecutor(2) as pool, pytest.warns(UserWarning, match="Interrupted"):
        assert run(fn, tmp_path / "run", executor=pool).n_evals == 2
    assert run(fn, tmp_path / "run").n_evals == len(calls) == 8


def test_a_time_out_in_this_process_ends_the_programs_of_the_call(tmp_path):
    calls = itertools.count()

    def fn(x):
        if not next(calls):
            subprocess.run(f"sleep 600 & echo $$ $! > {tmp_path / 'pids'}; wait", shell=True)
        return x

    assert run(fn, timeout=0.5).n_failed == 1
    pids = noted(tmp_path / "pids")
    try:
        time.sleep(0.1)
        assert living(pids) == []
    finally:
        for pid in living(pids):
            os.kill(pid, signal.SIGKILL)


def test_crashes_that_differ_in_a_path_are_one_reason_and_keep_their_stderr():
    def fn(x):
        with tempfile.TemporaryDirectory() as folder:
            script = f"echo diverged at $1 >&2; exit {3 * (x[0] < 0.6)}"
            argv = ["sh", "-c", script, folder, str(x[0])]
            subprocess.run(argv, check=True, capture_output=True)
        return x

    result = run(fn, budget=16)
    failed = result.log.to_frame().query("state == 'failed'")
    assert list(result.failures.values()) == [len(failed)] > [3]
    assert all(row.error.endswith(f"diverged at {row.x1}") for row in failed.itertuples())
    assert (failed.duration > 0).all()


@pytest.mark.slow
def test_sigterm_ends_the_workers_of_the_command_and_saves_the_run(tmp_path):
    (tmp_path / "model.py").write_text(
        "import time, jaxmoo as jm\n"
        "def fn(x):\n    time.sleep(0.05)\n    print(file=open('calls', 'a'))\n    return x\n"
        "problem = jm.HostProblem(fn, [0, 0], [1, 1], n_obj=2)\n"
    )
    words = "run model.py:problem --algorithm nsga2 --budget 9999 --workers 2 --checkpoint run"
    calls = tmp_path / "calls"
    with subprocess.Popen([sys.executable, "-m", "jaxmoo", *words.split()], cwd=tmp_path) as job:
        try:
            until(lambda: calls.exists() and calls.stat().st_size > 10)
            children = [child.pid for child in psutil.Process(job.pid).children(recursive=True)]
        finally:
            job.terminate()
    assert job.returncode == 143
    until(lambda: not living(children))
    assert 0 <= calls.stat().st_size - jm.load(tmp_path / "run")[0].n_evals <= 2
