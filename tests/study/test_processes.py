"""Real processes: a cluster, kills, and two writers."""

import os
import pickle
import shutil
import signal
import subprocess
import sys
import time
from types import SimpleNamespace

import pytest

import jaxmoo as jm
from jaxmoo.run import programs
from jaxmoo.study import cluster
from jaxmoo.study.store import Store
from tests.run.toys import Walkers
from tests.study.studies import SMALL, write_users_study

distributed = pytest.importorskip("distributed")
pytestmark = pytest.mark.xdist_group("small study")


def local_cluster(**options):
    return distributed.LocalCluster(
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
        threads_per_worker=1,
        **options,
    )


def scores(folder):
    return (folder / "scores.csv").read_bytes()


@pytest.mark.slow
def test_a_cluster_without_the_files_loses_a_worker_and_gives_the_local_scores(folder, monkeypatch):
    run, add, killed = cluster.run, Store.add, []

    def without_the_files(*arguments):
        shutil.rmtree(folder / "code")
        return run(*arguments)

    def add_and_kill(*arguments):
        busy = [worker for worker, tasks in client.processing().items() if tasks]
        if busy and not killed:
            killed.append(client.run(os.getpid, workers=busy[:1])[busy[0]])
            os.kill(killed[0], signal.SIGTERM if os.name == "nt" else signal.SIGKILL)
        add(*arguments)

    with local_cluster(n_workers=2) as workers, workers.get_client() as client:
        study = write_users_study(folder / "code", n_cells=12, budget=8_000)
        jm.study.run(study, "local", report=False)
        monkeypatch.setattr(cluster, "run", without_the_files)
        monkeypatch.setattr(Store, "add", add_and_kill)
        outcome = jm.study.run(study, "spread", scheduler=workers.scheduler_address, report=False)
        compiled = client.run(lambda: programs.compile_for.cache_info().misses)
    assert killed
    assert max(compiled.values()) <= 1
    assert [cell.error for cell in outcome.failed] == []
    assert scores(folder / "spread") == scores(folder / "local")


def test_a_cluster_gives_the_local_scores(folder):
    (folder / "mine.py").write_text("def metric(points):\n    return points.sum()\n")
    study = SMALL | {"metrics": ["igd", {"name": "mine.py", "values": "estimated"}], "rescore": 5}
    assert jm.study.run(study, "local", report=False).cells[0].fronts()[0].n_rescore_evals
    with local_cluster(n_workers=1, processes=False, protocol="tcp") as workers:
        assert not jm.study.run(study, "spread", scheduler=workers, report=False).failed
    assert scores(folder / "spread") == scores(folder / "local")


def test_a_cell_that_a_worker_cannot_run_fails_with_the_reason(folder, monkeypatch):
    ours, unpickled = cluster.versions(), pickle.loads
    in_a_notebook = type("Own", (Walkers,), {"__module__": "__main__"})

    def on_another_version(pickled):
        monkeypatch.setattr(cluster, "versions", lambda: ours | {"jax": "0.1"})
        return unpickled(pickled)

    monkeypatch.setattr(
        cluster, "pickle", SimpleNamespace(loads=on_another_version, dumps=pickle.dumps)
    )
    with local_cluster(n_workers=1, processes=False, protocol="tcp") as workers:
        study = SMALL | {"algorithms": [Walkers, in_a_notebook]}
        first, second = jm.study.run(study, "out", scheduler=workers, report=False).failed
    assert "A worker has" in first.error
    assert "move Own to a file" in second.error


def start(study, out):
    command = [sys.executable, "-m", "jaxmoo", "study", study, "--out", out, "--no-report"]
    return subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)


@pytest.mark.slow
def test_killed_twice_then_finished_by_two_processes_at_once(folder):
    def n_stored():
        return len(list(folder.glob("out/cells/*/*.npz")))

    study = write_users_study(folder / "code", n_cells=30, budget=40_000)
    assert start(study, "unbroken").wait() == 0
    for enough in (3, 8):
        with start(study, "out") as process:
            while n_stored() < enough and process.poll() is None:
                time.sleep(0.005)
            process.kill()
        assert enough <= n_stored() < 30
    assert [process.wait() for process in [start(study, "out"), start(study, "out")]] == [0, 0]
    assert n_stored() == 30
    assert scores(folder / "out") == scores(folder / "unbroken")
