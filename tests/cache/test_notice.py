import sys

import pytest

import jaxmoo as jm
from jaxmoo.run import progress
from jaxmoo.run.cache.compiler import preparing

SHOWN_AND_ERASED = "\rCompiling...\r            \r"


@pytest.mark.parametrize(
    ("show", "notebook", "after", "expected"),
    [
        (True, False, 0, SHOWN_AND_ERASED),
        (None, True, 0, SHOWN_AND_ERASED),
        (None, False, 0, ""),
        (False, True, 0, ""),
        (True, True, 3_600, ""),
    ],
)
def test_a_long_wait_is_explained_to_whoever_watches(
    show, notebook, after, expected, capsys, monkeypatch
):
    monkeypatch.setattr(progress, "NOTICE_AFTER", after)
    monkeypatch.setattr(progress, "is_watched", lambda: notebook)
    with progress.announcing(show), preparing(), preparing():
        pass
    assert capsys.readouterr().err == expected


def test_an_optimizer_explains_its_wait_in_a_notebook(capsys, monkeypatch):
    monkeypatch.setattr(progress, "NOTICE_AFTER", 0)
    monkeypatch.setitem(sys.modules, "ipykernel", None)
    jm.Optimizer([0, 0], [1, 1], n_obj=2, algorithm=jm.algorithms.NSGA2(pop_size=4)).ask(0)
    assert SHOWN_AND_ERASED in capsys.readouterr().err


@pytest.mark.parametrize("show", [True, False])
def test_minimize_explains_its_wait_unless_progress_is_off(show, capsys, monkeypatch):
    monkeypatch.setattr(progress, "NOTICE_AFTER", 0)
    monkeypatch.setitem(sys.modules, "ipykernel", None)
    problem = jm.problems.get("zdt1", n_var=2)
    jm.minimize(problem, jm.algorithms.NSGA2(pop_size=4), budget=4, progress=show)
    assert (SHOWN_AND_ERASED in capsys.readouterr().err) == show
