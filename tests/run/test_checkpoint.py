import functools
import os
import resource
import runpy
import signal
import subprocess
import sys
import time
from collections import Counter
from pathlib import Path

import jax.numpy as jnp
import numpy as np
import pytest

import jaxmoo as jm
from jaxmoo.run.checkpoints.checkpoint import Checkpoint
from jaxmoo.run.checkpoints.stored import Stored
from jaxmoo.run.plan import Plan
from jaxmoo.storage import archive
from jaxmoo.storage.fingerprint import fingerprint
from tests.algorithms.contract import assert_same
from tests.run import simulators
from tests.run.toys import Erratic, Walkers

ROOT = Path(__file__).parents[2]
NOISY = jm.Problem(simulators.plain, [0, 0], [1, 1]).with_noise(jm.noise.Gaussian(0.1))


def call(path, problem=NOISY, algorithm=None, **options):
    options = {"budget": 80, "seeds": 3, "batch_size": 2, "history": 16, "log": True} | options
    return jm.minimize_many(problem, algorithm or Walkers(), checkpoint=path, **options)


def assert_all_same(these, those):
    for a, b in zip(these, those, strict=True):
        for old, new in zip([a, *a.history], [b, *b.history], strict=True):
            assert_same(old, new)
        assert (a.stopped_by, a.failures, a.log is None) == (
            b.stopped_by,
            b.failures,
            b.log is None,
        )
        if a.log is not None:
            np.testing.assert_array_equal(a.log.f, b.log.f)


@pytest.mark.parametrize("algorithm", [Walkers(), Erratic()], ids=repr)
def test_rounds_of_stopping_and_resuming_end_as_an_unbroken_run(algorithm, tmp_path):
    path, reached = tmp_path / "run", []
    for stop in (16, 16, 32, 48):
        part = call(
            path,
            NOISY,
            algorithm,
            callback=lambda r, stop=stop: r.n_evals >= stop + 16 * (r.seed == 1),
            callback_every=16,
        )
        reached.append((part.n_evals // 16).tolist())
        assert_all_same(jm.load(path), part)
    assert reached == [[1, 2, 1], [1, 2, 1], [2, 3, 2], [3, 4, 3]]
    assert {result.stopped_by for result in part} == {"callback"}
    unbroken = call(None, NOISY, algorithm)
    assert [len(result.log) for result in unbroken] == [80] * 3
    for _ in range(2):
        assert_all_same(call(path, NOISY, algorithm), unbroken)
    assert list(tmp_path.iterdir()) == [path]


def test_a_real_ctrl_c_returns_and_saves_what_was_found(tmp_path, request):
    inherited = signal.signal(
        signal.SIGINT, signal.default_int_handler
    )  # background jobs ignore it
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, inherited))

    def press(result):
        if result.seed == 0 and result.n_evals == 32:
            os.kill(os.getpid(), signal.SIGINT)
            time.sleep(1)

    with pytest.warns(UserWarning, match="Interrupted"):
        cut = call(tmp_path / "run", callback=press, callback_every=16)
    assert (cut[0].stopped_by, cut[0].n_evals, cut[0].status) == ("interrupt", 32, "ok")
    assert_all_same(call(tmp_path / "run"), call(None))


def test_out_of_time_every_seed_still_has_a_front():
    results = call(None, budget=10**6, history=False, seeds=7, max_time=0)
    assert {(result.stopped_by, result.status) for result in results} == {("time", "ok")}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"budget": 64}, "budget was 80 and is now 64"),
        ({"seeds": [0, 1, 5]}, r"seeds was \[0, 1, 2\]"),
        ({"algorithm": Walkers(width=0.3)}, "algorithm.width was 0.2 and is now 0.3"),
        ({"algorithm": Erratic()}, "algorithm was Walkers and is now Erratic"),
        ({"problem": NOISY.with_noise(jm.noise.Gaussian(0.2))}, "noise.sigma was 0.1"),
        (
            {"problem": jm.Problem(jnp.cos, [0, 0], [1, 1]).with_noise(NOISY.noise)},
            "another problem",
        ),
    ],
)
def test_another_run_is_refused_and_the_file_stays(change, message, tmp_path):
    call(tmp_path / "run")
    before = (tmp_path / "run").read_bytes()
    with pytest.raises(ValueError, match=message):
        call(tmp_path / "run", **change)
    assert (tmp_path / "run").read_bytes() == before


def test_a_changed_host_function_is_refused_unless_the_user_vouches_for_it(tmp_path):
    def scaled(scale, x):
        return scale * x

    def go(fn, **options):
        problem = jm.HostProblem(fn, [0, 0], [1, 1], n_obj=2)
        return call(tmp_path / "run", problem, batch_size=None, **options)

    go(functools.partial(scaled, 1.0), max_time=0)
    for other in (functools.partial(scaled, 2.0), lambda x: x):
        with pytest.raises(ValueError, match="same_function=True"):
            go(other)
    assert go(lambda x: x, same_function=True).n_evals.tolist() == [80] * 3


def _enclosing(load):
    calls = 0

    def fn(x):
        nonlocal calls
        calls += 1
        return load * x

    return fn


def test_a_host_functions_mark_follows_its_values_and_indentation_but_not_its_counters(tmp_path):
    used, code_digest = _enclosing(1), functools.partial(fingerprint, portable=True)
    used(0)
    assert code_digest(used) == code_digest(_enclosing(1)) != code_digest(_enclosing(100))
    assert len({code_digest(functools.partial(used, cfg={"a": a})) for a in (1, 100)}) == 2
    marks = []
    for i, last in enumerate(["    return x", "\n    # so\n    return  x ", "        return x"]):
        (file := tmp_path / f"{i}.py").write_text(
            f"def f(x):\n    for _ in x:\n        x += 1\n{last}\n"
        )
        marks.append(code_digest(runpy.run_path(str(file))["f"]))
    assert marks[0] == marks[1] != marks[2]


def test_a_huge_penalty_does_not_hide_that_a_jax_function_changed(tmp_path):
    def problem(a):
        return jm.Problem(lambda x: jnp.where(x[1] > 0.5, 1e9, a * x), [0, 0], [1, 1])

    Checkpoint(Plan.of(problem(1), Walkers(), 8, 1), tmp_path / "run").write()
    with pytest.raises(ValueError, match="another problem"):
        Checkpoint(Plan.of(problem(100), Walkers(), 8, 1), tmp_path / "run").open(
            Stored.at(tmp_path / "run"), None
        )


def test_a_cut_off_newer_or_foreign_file_is_refused_and_stays(tmp_path):
    path = tmp_path / "run"
    results = call(path)
    whole = path.read_bytes()
    for write, message in [
        (lambda: path.write_bytes(whole[:-40]), "cut off"),
        (lambda: archive.write(path, "checkpoint", {"version": 3}, {}), "format 3.*Upgrade"),
        (lambda: results.save(path), "is a jaxmoo results file"),
    ]:
        write()
        before = path.read_bytes()
        with pytest.raises(ValueError, match=message):
            call(path)
        assert path.read_bytes() == before


def test_a_write_that_runs_out_of_room_names_the_file_and_keeps_the_last_good_one(tmp_path):
    path, limits = tmp_path / "run", resource.getrlimit(resource.RLIMIT_FSIZE)
    call(path, callback=lambda result: True, callback_every=16)
    before = path.read_bytes()
    resource.setrlimit(resource.RLIMIT_FSIZE, (2000, limits[1]))
    try:
        with pytest.raises(OSError, match=r"too large.*run"):
            call(path)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [before]
    assert_all_same(call(path), call(None))


def killable(kind, path, long):
    """The same call in every process."""
    if kind == "host":
        problem = jm.HostProblem(simulators.recorded, [0, 0], [1, 1], n_obj=2)
        algorithm = jm.algorithms.RTEA(pop_size=10, batch=4, capacity=64) if long else Walkers()
        options = {"budget": 4000 if long else 400, "seeds": 1, "batch_size": None, "history": 100}
        return call(path, problem, algorithm, checkpoint_every=0.05, **options)
    options = {"budget": 600_000, "history": 50_000, "log": False, "checkpoint_every": 0}
    return call(path, NOISY, jm.algorithms.RTEA(capacity=64), **options)


@pytest.mark.parametrize(
    ("kind", "n_kills"),
    [
        ("host", 1),
        *(pytest.param(kind, 20, marks=pytest.mark.slow) for kind in ("host", "compiled")),
    ],
)
def test_nothing_is_lost_to_kill_9(kind, n_kills, tmp_path, monkeypatch):
    path, calls, rng = tmp_path / "run", tmp_path / "calls", np.random.default_rng(0)
    monkeypatch.setenv("CALLS", str(calls))
    monkeypatch.setenv("JAXMOO_CACHE", str(tmp_path / "cache"))
    code = (
        f"from tests.run.test_checkpoint import *; killable({kind!r}, {str(path)!r}, {n_kills > 1})"
    )

    def activity():
        watched = calls if kind == "host" else path
        return watched.exists() and watched.stat().st_mtime_ns

    for _ in range(n_kills):
        before, process = activity(), subprocess.Popen([sys.executable, "-c", code], cwd=ROOT)
        try:
            while activity() == before and process.poll() is None:
                time.sleep(0.002)
            time.sleep(rng.uniform(0, 0.3))
        finally:
            process.kill()
        assert process.wait() == -signal.SIGKILL
    resumed = killable(kind, path, n_kills > 1)
    if kind == "host":
        counts = Counter(calls.read_text().split())
        assert len(counts) == resumed[0].n_evals
        assert counts.total() - len(counts) <= n_kills
    assert_all_same(resumed, killable(kind, None, n_kills > 1))
    assert not list(tmp_path.glob(".*partial"))


def test_without_an_algorithm_a_checkpoint_resumes_the_one_that_wrote_it(tmp_path):
    path, options = tmp_path / "run", {"budget": 80, "seeds": 3, "batch_size": 2}
    call(path, algorithm=Walkers(width=0.3), callback=lambda r: True, callback_every=16)
    resumed = jm.minimize_many(NOISY, checkpoint=path, history=16, log=True, **options)
    assert resumed[0].setup.algorithm == "Walkers(width=0.3, n_samples=1)"
    assert_all_same(resumed, call(None, algorithm=Walkers(width=0.3)))


@pytest.mark.parametrize("problem", [NOISY, jm.HostProblem(simulators.noisy, [0, 0], 1, n_obj=2)])
def test_an_older_state_is_migrated_and_a_newer_one_refused(problem, tmp_path, monkeypatch):
    path, options = tmp_path / "run", {} if problem is NOISY else {"batch_size": None}
    call(path, problem, callback=lambda result: True, callback_every=16, **options)
    header, arrays = archive.read(path, "checkpoint")
    renamed = {name.replace("state/1", "state/old"): array for name, array in arrays.items()}
    archive.write(path, "checkpoint", header, renamed)

    monkeypatch.setattr(Walkers, "state_version", 3)
    with pytest.raises(ValueError, match="no migration from version 1"):
        call(path, problem, **options)
    steps = {1: ("old", "newer"), 2: ("newer", "1")}

    def migrate(self, version, state):
        return {name.replace(*steps[version]): array for name, array in state.items()}

    monkeypatch.setattr(Walkers, "migrate_state", migrate)
    assert_all_same(call(path, problem, **options), call(None, problem, **options))

    archive.write(path, "checkpoint", header | {"state_version": 4}, arrays)
    with pytest.raises(ValueError, match=r"Walkers state format 4.*Upgrade"):
        call(path, problem, **options)
