"""The tables of run times and of coverage."""

import numpy as np
import pytest

import jaxmoo as jm
from jaxmoo.study import report
from tests.plot.made import result
from tests.study.report.outcomes import IGD, VOLUME, cell, outcome
from tests.study.report.test_tables import rows

pytestmark = pytest.mark.filterwarnings("error")
STUDY = {"problems": ["zdt1"], "algorithms": ["nsga2"], "budget": 200, "seeds": 2}


@pytest.mark.parametrize(("metric", "sign"), [(IGD, 1), (VOLUME, -1)])
def test_run_time_is_all_evaluations_over_the_successes(metric, sign):
    def made(name, curves):
        curves = sign * np.array(curves, float)
        drawn = {"curves": {metric.label: curves}, "grid": np.array([20, 60, 100])}
        return cell(name, curves[:, -1], metric=metric, **drawn)

    some = made("some", [[1, 5, 5], [np.nan, 3, 0], [4, 3, 2], [9, 9, np.nan]])
    cells = some, made("all", [[3, 1, 0]] * 4), made("none", [[5, 4, 3]] * 4)
    study = outcome(*cells, metrics=(metric,), settings={"targets": {metric.label: sign}})
    [row] = rows(study, f"run-time:{metric.label}")
    assert row[2:] == [f"{(20 + 100 + 100 + 100) // 2} (50)", "**60** (100)", "∞ (0)"]
    assert f"run-time:{metric.label}" not in report.tables(study, targets={})


@pytest.mark.parametrize("has_truth", [True, False])
def test_coverage_pairs_seeds_and_follows_the_directions(has_truth, tmp_path):
    def made(name, *fronts):
        arrays = [np.array(front, float).reshape(-1, 2) for front in fronts]
        found = [result(0 * f, true_f=f) if has_truth else result(f) for f in arrays]
        return cell(name, [1, 1], fronts=lambda: found, maximize=(False, True))

    a = made("a", [[1, 5]], [[0, 0], [3, 9]])
    b = made("b", [[2, 4], [1, 5], [0, 0], [2, 6]], [])
    study = outcome(a, b, cell("failed", None))
    assert "coverage" not in report.tables(study)
    found = [row[1:] for row in rows(study, "coverage", coverage=True)]
    assert found == [["a", "–", "0.500", "–"], ["b", "0.500", "–", "–"]]
    table = report.tables(study, coverage=True)["coverage"]
    assert ("own estimates" in table.title) != has_truth
    assert r"\label{tab:coverage}" in table.to_latex()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"targets": 0.1}, "targets must map metrics to scores"),
        ({"targets": {"IGD": 0.1}}, "Did you mean 'igd'"),
        ({"targets": {"igd": "low"}}, "The target of igd"),
        ({"targets": {"igd": 0.1}, "history_points": 0}, "history_points above 0"),
        ({"targets": {"front_size": 5}, "metrics": ["front_size"]}, "no better direction"),
        ({"coverage": "yes"}, "coverage must be"),
    ],
)
def test_mistakes_are_refused_before_any_run(keys, message):
    with pytest.raises((TypeError, ValueError), match=message):
        jm.study.check(STUDY | keys)


@pytest.mark.slow
def test_a_stored_study_has_both_tables_in_its_report(tmp_path):
    algorithms = [{"name": "nsga2", "pop_size": 20, "mutation_eta": [5, 20]}]
    asked = {"algorithms": algorithms, "coverage": True, "targets": {"igd": 1e3}}
    jm.study.run(STUDY | asked, tmp_path, report=False)
    stored = jm.study.load(tmp_path)
    assert rows(stored, "run-time:igd")[0][2:] == ["**10** (100)"] * 2
    report.write(stored, tmp_path, figure_files=False)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert '<section id="targets">' in page
    assert '<section id="coverage">' in page
