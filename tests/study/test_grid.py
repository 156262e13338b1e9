"""What a study's keys mean, without running anything."""

import re
import tomllib
from pathlib import Path

import numpy as np
import pytest

import jaxmoo as jm
from jaxmoo.study import check, design, entries, grid, loading
from tests.run.toys import Walkers

BASE = {"problems": ["zdt1"], "algorithms": ["nsga2"], "budget": 500, "seeds": 2}
MANUAL = (Path(__file__).parents[2] / "docs/studies.md").read_text(encoding="utf-8")
SMALLEST, FULLER, *_ = map(tomllib.loads, re.findall(r"(?ms)^```toml\n(.*?)^```", MANUAL))


def cases(study):
    return grid.cells(design.read(study, "study")[0], Path())


def test_the_manuals_smallest_study():
    assert [(w.problem, w.algorithm, w.budget, len(w.seeds)) for w in check(SMALLEST)] == [
        (problem, algorithm, 10_000, 30)
        for problem in ("zdt1", "uf2")
        for algorithm in ("nsga2", "rtea")
    ]


def test_the_manuals_fuller_study():
    found = {(case.problem, case.noise, case.algorithm): case for case in cases(FULLER)}
    assert len(found) == 10
    assert ("dtlz2(n_var=30)", "none", "LREDA") not in found
    wide = found["dtlz2(n_var=30)", "10%", "PLREDA"]
    assert (wide.plan.budget, wide.plan.algorithm.pop_size, wide.plan.problem.n_var) == (
        80_000,
        200,
        30,
    )
    np.testing.assert_allclose(wide.plan.algorithm.sigma, [0.1] * 3, rtol=1e-6)
    plain = found["ZDT1, shifted", "none", "PLREDA"]
    assert (plain.plan.algorithm.pop_size, plain.plan.problem.name) == (100, "zdt1-shifted1")
    assert plain.plan.problem.noise is None
    assert not plain.plan.algorithm.sigma.any()
    assert len(plain.scorers["GD₂"].options["reference"]) == 20_000
    assert found["zdt1", "none", "LREDA"].plan.algorithm.hybrid is None
    assert {(w.problem, w.budget, w.seeds) for w in check(FULLER, quick=True)} == {
        ("ZDT1, shifted", 1_000, (0, 1))
    }


@pytest.mark.parametrize(
    ("quick", "budgets"),
    [
        ({"seeds": 1}, [300, 500, 900]),
        ({"budget": 200}, [200, 200]),
        ({"budget": 200, "problems": "zdt2"}, [200]),
        ({"budget": 200, "problems": [{"name": "zdt3", "budget": 250}]}, [250]),
    ],
)
def test_a_quick_budget_replaces_the_problems_own(quick, budgets):
    study = BASE | {"problems": ["zdt1", {"name": "zdt2", "budget": [300, 900]}], "quick": quick}
    assert [work.budget for work in check(study, quick=True)] == budgets


@pytest.mark.parametrize(
    ("seeds", "meant"), [(2, (0, 1)), ([9, 4], (9, 4)), ({"count": 2, "first": 7}, (7, 8))]
)
def test_seeds(seeds, meant):
    assert check(BASE | {"seeds": seeds})[0].seeds == meant


def test_a_noises_options_are_its_models(tmp_path):
    noise = {"name": "gaussian", "sigma": [1, 2], "where": {"problems": "zdt2", "relative": True}}
    first, second = cases(BASE | {"problems": ["zdt1", "zdt2"], "noises": noise})
    assert repr(first.plan.problem.noise) == repr(jm.noise.Gaussian([1, 2]))
    assert repr(second.plan.problem.noise) == repr(jm.noise.Gaussian([1, 2], relative=True))


def test_a_reference_front_may_come_from_a_file(folder):
    (folder / "front.csv").write_text("f2,f1\n1,0\n0.5,0.25\n")
    (case,) = cases(BASE | {"metrics": {"name": "igd", "reference": "front.csv", "label": "m"}})
    assert case.scorers["m"].options["reference"].tolist() == [[0, 1], [0.25, 0.5]]


def test_reconstructions_are_marked():
    found = cases(BASE | {"algorithms": ["nsga2", "nsga2-uniform"], "budget": 9_000})
    assert [case.reconstruction for case in found] == [False, True]


def test_an_object_is_marked_as_its_name_is():
    for name in jm.algorithms.names():
        for passive in (False, True):
            marked = loading.is_reconstruction(jm.algorithms.get(name, passive=passive))
            assert marked == jm.algorithms.is_reconstruction(name), name
    assert loading.is_reconstruction(jm.algorithms.MOSA())
    assert not loading.is_reconstruction(Walkers())


def test_a_metric_is_offered_only_keys_that_work():
    assert entries.own_keys("metric") == (
        "label",
        "options",
        "where",
        "reference",
        "files",
        "higher_is_better",
    )
    with pytest.raises((TypeError, ValueError), match="file") as error:
        check(BASE | {"metrics": {"name": "igd", "file": "a"}})
    assert "'files'" not in str(error.value)


class Untraceable(Walkers):
    def ask(self, key, state):
        return np.asarray(state[1])


UNKNOWN_TRUTH = jm.HostProblem(lambda x: (x[0], -x[0]), [0], [1], n_obj=2)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"noise": "gaussian:0.1"}, "Did you mean 'noises'"),
        ({"seeds": None}, "seeds is missing"),
        ({"budget": None}, "budget is missing"),
        ({"problems": []}, "problems is empty"),
        ({"problems": ["zdt1", "zdt1"]}, "2 problems are called 'zdt1'"),
        ({"problems": [3]}, "name in quotes"),
        ({"problems": [{"n_var": 3}]}, "needs a name"),
        ({"problems": ["ztd1"]}, "Did you mean 'zdt1'"),
        ({"problems": [{"name": "zdt1", "nvar": 3}]}, "Did you mean 'n_var'"),
        ({"problems": [{"name": "zdt1", "lable": "x"}]}, "Did you mean 'label'"),
        ({"problems": [{"name": "zdt1", "label": "a\nb"}]}, "one line"),
        ({"problems": [{"name": "re21", "shift": 1}]}, "cannot be shifted"),
        ({"problems": ["missing.py:problem"]}, "no file missing.py"),
        ({"problems": [UNKNOWN_TRUTH]}, "igd needs the true front"),
        ({"problems": [UNKNOWN_TRUTH], "metrics": "spacing"}, "values='estimated'"),
        ({"algorithms": [{"name": "nsga2", "popsize": 8}]}, "Did you mean 'pop_size'"),
        ({"algorithms": [{"name": "nsga2", "problems": "ztd1"}]}, "Did you mean 'zdt1'"),
        ({"algorithms": [{"name": "nsga2", "where": {"pop_size": 8}}]}, "where takes tables"),
        ({"algorithms": [{"name": "plreda", "hybrid": "none"}]}, 'write "None"'),
        ({"algorithms": [Untraceable()]}, "cannot trace"),
        ({"algorithms": [jm.noise.Gaussian(1)]}, "must be an algorithm"),
        (
            {"algorithms": {"name": "plreda", "sigma": "noise.sigma"}, "noises": "proportional:1"},
            "no one deviation",
        ),
        ({"noises": ["gaussian:0.1,0.2,0.3"]}, "noise .* on 'zdt1'.*2 objectives"),
        ({"noises": [{"name": "none", "sigma": 1}]}, "no options"),
        ({"metrics": ["idg"]}, "Did you mean 'igd'"),
        ({"metrics": [{"name": "igd", "p": -1}]}, "p must be"),
        ({"metrics": [{"name": "hv", "reference_point": [1, 1, 1]}]}, "metric 'hv"),
        ({"metrics": [{"name": "igd", "label": "seed"}]}, "another column"),
        ({"budget": 50}, "algorithm 'nsga2' on 'zdt1': budget=50 is below"),
        ({"budget": [500, 500]}, "500 2 times"),
        ({"budget": "500"}, "whole number"),
        ({"seeds": [1, 1]}, "Give each once"),
        ({"seeds": {"count": 2, "frist": 1}}, "Did you mean 'first'"),
        ({"seeds": 0}, "at least 1"),
        ({"history_points": 5_000}, "history_points must be at most"),
        ({"precision": "double"}, "float64"),
        ({"quick": {"seed": 1}}, r"\[quick\].*Did you mean 'seeds'"),
        ({"quick": {"budget": 50}}, r"\[quick\].*budget=50"),
    ],
)
def test_a_mistake_is_found_before_any_work(change, message, folder):
    study = {key: value for key, value in (BASE | change).items() if value is not None}
    with pytest.raises((TypeError, ValueError), match=message):
        jm.study.run(study, "out")
    assert not (folder / "out").exists()
