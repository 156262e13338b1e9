import csv
import itertools
import os
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import jaxmoo as jm
from jaxmoo.cli import main
from jaxmoo.run import programs
from jaxmoo.run.compiled import CompiledLoop
from jaxmoo.run.plan import Plan
from jaxmoo.study import programs as kept
from jaxmoo.study import running
from jaxmoo.study.part import Part
from jaxmoo.study.scoring import Scorer
from tests.run.toys import Walkers
from tests.study.studies import SMALL

FIXTURE = Path(__file__).parents[1] / "fixtures/cell-1.npz"
pytestmark = pytest.mark.xdist_group("small study")
PROBLEM = jm.problems.get("zdt1", n_var=3)


def run(out="out", **changes):
    return jm.study.run(SMALL | changes, out, report=False)


def rows(out="out"):
    with Path(out, "scores.csv").open(newline="", encoding="utf-8") as file:
        return list(csv.reader(file))


def test_scores_curves_and_fronts_are_those_of_a_plain_call(folder):
    outcome = run(
        metrics=["igd", {"name": "hv", "reference_point": [2, 9], "label": "=hv"}, "front_size"]
    )
    (cell,) = outcome.cells
    noisy = PROBLEM.with_noise(jm.noise.Gaussian(0.1))
    plain = jm.minimize_many(noisy, Walkers(), budget=160, seeds=6, history=40, batch_size=4)
    assert cell.grid.tolist() == [40, 80, 120, 160]
    np.testing.assert_array_equal(cell.scores["igd"], plain.score("igd"))
    np.testing.assert_array_equal(cell.curves["igd"], plain.score_history("igd"))
    for ours, theirs in zip(cell.fronts(), plain, strict=True):
        np.testing.assert_array_equal(ours.x, theirs.x)
    np.testing.assert_array_equal(cell.fronts().score("gd"), plain.score("gd"))
    assert [metric.higher_is_better for metric in outcome.metrics] == [False, True, None]

    header, *table = rows()
    assert header == [
        "problem",
        "noise",
        "algorithm",
        "budget",
        "seed",
        "igd",
        "'=hv",
        "front_size",
    ]
    assert [row[:5] for row in table] == [
        ["p", "gaussian:0.1", "a", "160", str(s)] for s in range(6)
    ]
    assert [float(row[6]) for row in table] == plain.score("hv", reference_point=[2, 9]).tolist()


def test_only_what_is_new_runs_and_the_scores_are_those_of_one_run(folder, ran):
    run(seeds=[5, 1])
    run(seeds=6)
    run(seeds=6, noises=["gaussian:0.2", "gaussian:0.1"])
    assert ran == [[5, 1], [0, 2, 3, 4], [0, 1, 2, 3, 4, 5]]
    whole = {
        "noises": ["gaussian:0.2", "gaussian:0.1"],
        "metrics": ["gd", "igd"],
        "history_points": 2,
    }
    assert {(w.seeds, w.metrics) for w in jm.study.check(SMALL | whole, "out")} == {((), ("gd",))}
    grown = run(**whole)
    assert len(ran) == 3
    assert {(w.seeds, w.metrics) for w in jm.study.check(SMALL | whole, "out")} == {((), ())}
    for ours, fresh in zip(grown.cells, run("fresh", **whole).cells, strict=True):
        np.testing.assert_array_equal(ours.curves["gd"], fresh.curves["gd"])
    assert rows() == rows("fresh")


def test_a_history_changes_no_score_and_a_finer_one_runs_again(folder, ran):
    (bare,) = run(history_points=0).cells
    assert (bare.curves, bare.grid.size) == ({}, 0)
    (cell,) = run(history_points=5).cells
    assert (len(ran), cell.curves["igd"].shape) == (2, (6, 5))
    np.testing.assert_array_equal(bare.scores["igd"], cell.scores["igd"])


def test_equal_cells_run_once_and_many_seeds_take_several_files(folder, ran, monkeypatch):
    monkeypatch.setattr(running, "_SEEDS_PER_PART", 4)
    outcome = run(noises=["gaussian:0.1", "gaussian:sigma=0.1"])
    assert ran == [[0, 1, 2, 3], [4, 5]]
    assert [front.seed for front in outcome.cell(noise="gaussian:0.1").fronts()] == [*range(6)]
    with pytest.raises(ValueError, match=r"2 cells match\. Give noise"):
        outcome.cell(problem="p")


@given(st.lists(st.integers(0, 60), min_size=1, unique=True), st.integers(1, 8))
def test_each_seed_has_its_own_lane_in_the_fewest_batches(seeds, size):
    laid = running.lanes(seeds, size)
    assert sorted(s for i, s in enumerate(laid) if i % size == s % size) == sorted(seeds)
    assert -(-len(laid) // size) == np.bincount(np.remainder(seeds, size)).max()


def test_cells_that_differ_in_numbers_share_one_program_whatever_the_seeds(folder):
    run("warm", batch_size=None, seeds=1)
    before = programs.compile_for.cache_info().misses
    walkers = [{"name": Walkers, "width": width} for width in (0.1, 0.3)]
    noises = ["gaussian:0.1", "gaussian:0.3"]
    outcome = run(batch_size=None, seeds=17, noises=noises, algorithms=walkers, budget=[16, 24])
    assert (len(outcome.cells), outcome.failed) == (8, ())
    assert programs.compile_for.cache_info().misses == before


def test_ctrl_c_keeps_finished_cells_and_no_half_run(folder, monkeypatch):
    noises, chunk, count = ["gaussian:0.1", "gaussian:0.2"], CompiledLoop._chunk, itertools.count()

    def interrupted(*arguments):
        if any(folder.glob("out/cells/*/*.npz")) and next(count) == 1:
            raise KeyboardInterrupt
        return chunk(*arguments)

    monkeypatch.setattr(CompiledLoop, "_chunk", interrupted)
    with pytest.raises(KeyboardInterrupt):
        run(noises=noises, seeds=3)
    left = jm.study.check(SMALL | {"noises": noises, "seeds": 3}, "out")
    assert [work.seeds for work in left] == [(), (0, 1, 2)]


def test_a_damaged_file_is_run_again_and_an_abandoned_one_removed(folder):
    run()
    before, (path,) = rows(), folder.glob("out/cells/*/*.npz")
    path.write_bytes(path.read_bytes()[:-99])
    old, new = (path.with_name(f".{path.name}.{digit * 32}.partial") for digit in "01")
    old.touch(), new.touch()
    os.utime(old, (0, 0))
    with pytest.warns(UserWarning, match="damaged"):
        run()
    assert (rows(), old.exists(), new.exists()) == (before, False, True)


def test_what_another_process_stores_meanwhile_is_not_run(folder, ran, monkeypatch):
    noises, execute = ["gaussian:0.1", "gaussian:0.2"], running.execute
    run("other", noises=noises)

    def overtaken(*arguments):
        shutil.copytree("other/cells", "out/cells", dirs_exist_ok=True)
        return execute(*arguments)

    monkeypatch.setattr(running, "execute", overtaken)
    run(noises=noises)
    assert (len(ran), rows()) == (3, rows("other"))


def test_fronts_outlast_a_metric_that_fails(folder, ran, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(Scorer, "__call__", lambda *_: 1 / 0)
        assert "ZeroDivisionError" in run().cells[0].error
    assert not run().failed
    assert len(ran) == 1


HOST = """
import jaxmoo as jm
from tests.run.toys import Walkers

def problem(column):
    fn = lambda x: (x[column], 1 - x[0])
    return jm.HostProblem(fn, [0], [1], n_obj=2, true_fn=fn, front=lambda n: [[0, 1], [1, 0]])
"""


def test_the_command_goes_past_a_failing_cell_and_says_so(folder, capsys, ran):
    (folder / "mine.py").write_text(HOST)
    (folder / "s.toml").write_text(
        'problems = [{name = "mine.py", column = 7, label = "bad"},\n'
        '    {name = "mine.py", column = 0}]\n'
        'algorithms = "mine.py:Walkers"\nbudget = 400\nseeds = 30\n[quick]\nbudget = 32\nseeds = 2'
    )
    command = ["study", "s.toml", "--quick", "--out", "out"]
    assert main([*command, "--check"]) == 0
    assert "2 of 2 cells, 4 runs, 128 evaluations" in capsys.readouterr().out
    assert not (folder / "out").exists()
    assert main(command) == 1
    printed = capsys.readouterr()
    assert "1 of 2 cells are complete" in printed.out
    assert "on bad, noise none, budget 32 failed" in printed.err
    assert "IndexError" in printed.err
    assert ran == [[0], [0], [1]]
    assert [row[5] and float(row[5]) < 1 for row in rows()[1:]] == ["", "", True, True]
    assert "IndexError" in (folder / "out/report.html").read_text(encoding="utf-8")
    assert main([*command, "--check"]) == 0
    assert "1 of 2 cells, 2 runs" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["s.toml"], "Give --out"),
        (["t.toml", "--check"], "t.toml: There is no such file"),
        (["s.toml", "--check", "--quick"], "no [quick] table"),
        (["s.toml", "--out", "s.toml"], "cannot be written"),
    ],
)
def test_a_mistake_in_the_command_gives_status_2(arguments, message, folder, capsys):
    (folder / "s.toml").write_text(
        'problems = "zdt1"\nalgorithms = "nsga2"\nbudget = 200\nseeds = 1'
    )
    assert main(["study", *arguments]) == 2
    assert message in capsys.readouterr().err


def test_a_label_that_the_terminal_cannot_encode_is_escaped(folder, monkeypatch):
    (folder / "s.toml").write_text(
        'problems = {name = "zdt1", label = "ζ"}\nalgorithms = "nsga2"\nbudget = 200\nseeds = 1',
        "utf-8",
    )
    with (folder / "printed").open("w", encoding="cp1252") as terminal:
        monkeypatch.setattr("sys.stdout", terminal)
        assert main(["study", "s.toml", "--check"]) == 0
    assert b"\\u03b6" in (folder / "printed").read_bytes()


def test_a_cell_of_format_1_opens_and_takes_a_new_metric():
    part, reference = Part.read(FIXTURE), PROBLEM.pareto_front(5)
    fronts = jm.load(FIXTURE)
    assert (part.seeds, part.metadata["grid"]) == ([0, 1], [16, 32])
    assert [(front.seed, front.n_evals) for front in fronts] == [(0, 32), (1, 32)]
    scorer = Scorer.of("gd", {}, reference, PROBLEM)
    part.score(scorer, Plan.of(PROBLEM, "nsga2", 100, 2))
    final, curves = part.scores(scorer.key)
    assert final.tolist() == [jm.metrics.gd(front.true_f, reference) for front in fronts]
    assert curves.shape == (2, 2)


@pytest.mark.slow  # it empties the caches that other tests share
def test_compiled_programs_do_not_pile_up(folder, monkeypatch):
    monkeypatch.setattr(kept, "_MAX_PROGRAMS", 1)
    run()
    assert programs.compile_for.cache_info().currsize > 0
    run("again")
    assert programs.compile_for.cache_info().currsize > 0
    kept.make_room("another program")
    assert programs.compile_for.cache_info().currsize == 0


@pytest.mark.slow
def test_the_manuals_example(folder):
    manual = (Path(__file__).parents[2] / "docs/studies.md").read_text(encoding="utf-8")
    exec("".join(re.findall(r"(?ms)^```python\n(.*?)^```", manual)), {})
    assert (folder / "first-report/report.html").exists()
    assert len(rows("results")) == 17
