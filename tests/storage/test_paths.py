"""Locks and atomic writes between processes, some of which are killed."""

import contextlib
import os
import stat
import subprocess
import sys

import pytest

from jaxmoo.storage import paths
from jaxmoo.storage.atomic import replacing

HOLD = """
import os, pathlib, sys
from jaxmoo.storage import atomic, paths
with {}(pathlib.Path(sys.argv[1])):
    os.fork() and print(flush=True)  # the child outlives its parent, until its input closes
    sys.stdin.read()
    os._exit(0)
"""


@contextlib.contextmanager
def held(how, path):
    argv = [sys.executable, "-c", HOLD.format(how), path]
    with subprocess.Popen(argv, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        process.stdout.readline()
        yield lambda: (process.kill(), process.wait())


def test_a_file_is_held_under_all_its_names_until_its_owner_is_killed(tmp_path):
    (tmp_path / "link").symlink_to("run")
    with held("paths.locked", tmp_path / "run") as kill:
        with pytest.raises(ValueError, match="link is in use"), paths.locked(tmp_path / "link"):
            pass
        kill()
        with paths.locked(tmp_path / "run") as is_locked:
            assert is_locked
    assert [path.name for path in tmp_path.iterdir()] == ["link"]


def test_the_next_save_clears_a_killed_writers_file_but_not_a_living_ones(tmp_path):
    def save():
        with replacing(tmp_path / "result") as file:
            file.write(b"whole")

    with held("atomic.replacing", tmp_path / "result") as kill:
        save()
        assert len(list(tmp_path.glob(".*.partial"))) == 1
        kill()
        save()
    assert [path.name for path in tmp_path.iterdir()] == ["result"]


def test_the_file_and_then_its_folder_are_on_disk_before_a_write_returns(tmp_path, monkeypatch):
    synced = []

    def note(descriptor):
        synced.append((stat.S_ISDIR(os.fstat(descriptor).st_mode), (tmp_path / "run").exists()))

    monkeypatch.setattr(os, "fsync", note)
    with replacing(tmp_path / "run"):
        pass
    assert synced == [(False, False), (True, True)]


def test_the_home_folder_is_expanded(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    assert paths.resolved("checkpoint", "~/run.npz") == tmp_path / "run.npz"
