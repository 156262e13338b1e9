"""An edit to jaxmoo's own source reruns the cells that use it."""

import os
import shutil

import pytest

from jaxmoo.study import driver, library

STUDY = {"problems": ["zdt1"], "algorithms": ["nsga2", "rtea"], "budget": 500, "seeds": 1}


def forget():
    for cached in (library._source, library._run_digest, library.metrics_digest):
        cached.cache_clear()


@pytest.fixture
def keys_after(tmp_path, monkeypatch):
    """The cells' names and a metric's key, as a new process finds them after editing a file."""
    root = shutil.copytree(library._ROOT, tmp_path / "jaxmoo", ignore=lambda *_: ["__pycache__"])
    monkeypatch.setattr(library, "_ROOT", root)

    def keys(edited=None, before_import=True):
        if edited:
            (root / edited).write_text((root / edited).read_text("utf-8") + "\nEDIT = 1\n", "utf-8")
            if before_import:
                os.utime(root / edited, (0, 0))
        forget()
        nsga2, rtea = driver._read(STUDY, False)[1]
        return nsga2.name, rtea.name, rtea.scorers["igd"].key

    yield keys
    forget()


def test_an_edit_changes_the_keys_of_what_uses_it(keys_after):
    before = keys_after()
    for edited, expected in {
        "algorithms/rtea/algorithm.py": [False, True, False],
        "algorithms/common/genetic.py": [True, False, False],
        "problems/zdt.py": [True, True, False],
        "metrics/distance.py": [False, False, True],
        "cli/score.py": [False, False, False],
    }.items():
        after = keys_after(edited)
        assert [a != b for a, b in zip(before, after, strict=True)] == expected, edited
        before = after


def test_code_that_was_imported_before_the_edit_is_not_taken_for_the_new(keys_after):
    stale = keys_after("algorithms/rtea/algorithm.py", before_import=False)
    os.utime(library._ROOT / "algorithms/rtea/algorithm.py", (0, 0))
    assert keys_after()[1] != stale[1]
