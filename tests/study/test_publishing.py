"""Fresh scores, grids of options, and metrics of the user's own."""

import numpy as np
import pytest

import jaxmoo as jm
from jaxmoo.study import report
from tests.study.studies import SMALL

METRICS = """
def lowest(points, *, column: int = 0):
    return points[:, column].min()

def n_reference(points, reference):
    return len(reference)

def mean_x(result):
    return result.x.mean()

def text(points):
    return "good"
"""


def simulate(rng, x):
    return np.array([x[0], 1 - x[0] + x[1]]) + rng.normal(0, 0.5, 2)


UNKNOWN = SMALL | {
    "problems": [jm.HostProblem(simulate, lower=[0, 0], upper=[1, 1], n_obj=2, name="p")],
    "noises": ["none"],
    "seeds": 2,
}
VOLUME = {"name": "hv", "reference_point": [3, 3], "label": "hv"}


def test_rescore_scores_fresh_samples_of_the_stored_fronts_and_estimates_are_marked(folder, ran):
    with pytest.raises(ValueError, match="rescore = 100"):
        jm.study.check(UNKNOWN | {"metrics": [VOLUME]})
    lucky = jm.study.run(
        UNKNOWN | {"metrics": [VOLUME | {"values": "estimated"}]}, "out", report=False
    )
    assert "own estimates" in report.tables(lucky)["scores:hv"].title
    ran.clear()
    jm.study.run(
        UNKNOWN | {"metrics": [VOLUME, "mean_samples"], "rescore": 30}, "out", report=False
    )
    assert ran == []

    outcome = jm.study.load("out")
    (cell,), problem = outcome.cells, UNKNOWN["problems"][0]
    fresh = [run.rescore(problem, n_samples=30) for run in lucky.cells[0].fronts()]
    volumes = [jm.metrics.hypervolume(run.f, [3, 3]) for run in fresh]
    np.testing.assert_allclose(cell.scores["hv"], volumes)
    np.testing.assert_array_equal(cell.fronts()[1].f, fresh[1].f)
    assert (cell.scores["hv"] < 0.8 * lucky.cells[0].scores["hv"]).all()
    assert cell.values == {"hv": "fresh", "mean_samples": "run"}
    assert cell.scores["mean_samples"].max() < 30
    table = report.tables(outcome)["scores:hv"]
    assert "30 fresh samples" in table.note
    assert "own estimates" not in str(table)


def labels(axis, entry):
    work = jm.study.check(SMALL | {axis: [entry]})
    return [getattr(one, axis[:-1]) for one in work]


@pytest.mark.parametrize(
    ("axis", "entry", "expected"),
    [
        (
            "algorithms",
            {"name": "nsga2", "label": "N", "pop_size": [10, 20], "mutation_rate": ["None", 0.5]},
            [f"N (pop_size={n}, mutation_rate={r})" for n in (10, 20) for r in (None, 0.5)],
        ),
        (
            "algorithms",
            {"name": "eps-moea", "label": "E", "epsilon": [0.1, 0.2], "batch": [2, 4]},
            ["E (batch=2)", "E (batch=4)"],
        ),
        (
            "problems",
            {"name": "zdt1", "n_var": [3], "shift": [1, 2]},
            ["zdt1(n_var=3, shift=1)", "zdt1(n_var=3, shift=2)"],
        ),
        ("noises", {"name": "gaussian", "sigma": [0.1, 0.2]}, ["gaussian(sigma=[0.1, 0.2])"]),
        (
            "noises",
            {"name": "gaussian", "sigma": {"grid": [0.1, 0.2]}},
            ["gaussian(sigma=0.1)", "gaussian(sigma=0.2)"],
        ),
        (
            "algorithms",
            SMALL["algorithms"][0] | {"width": [0.1, 1]},
            ["a (width=0.1)", "a (width=1)"],
        ),
    ],
)
def test_a_list_is_a_grid_unless_the_option_takes_a_list(axis, entry, expected):
    assert labels(axis, entry) == expected


def test_a_metric_may_be_a_function_in_a_file(folder, ran):
    (folder / "mine.py").write_text(METRICS)
    metrics = [
        {"name": "mine.py:lowest", "label": "low", "column": [0, 1]},
        {"name": "mine.py:n_reference", "label": "n", "reference": 7, "higher_is_better": True},
        {"name": "mine.py:mean_x", "label": "x", "higher_is_better": "None"},
    ]
    outcome = jm.study.run(SMALL | {"metrics": metrics}, "out", report=False)
    (cell,) = outcome.cells
    fronts = cell.fronts()
    assert [m.higher_is_better for m in outcome.metrics] == [False, False, True, None]
    assert cell.scores["low (column=1)"].tolist() == [run.true_f[:, 1].min() for run in fronts]
    assert cell.scores["x"].tolist() == [run.x.mean() for run in fronts]
    assert cell.curves["n"].tolist() == [[7] * 4] * 6
    assert "x" not in cell.curves

    (folder / "mine.py").write_text(METRICS.replace("len(reference)", "-1"))
    again = jm.study.run(SMALL | {"metrics": metrics}, "out", report=False)
    assert (again.cells[0].scores["n"].tolist(), len(ran)) == ([-1] * 6, 1)
    (failed,) = jm.study.run(SMALL | {"metrics": ["mine.py:text"]}, "out", report=False).failed
    assert "must return one number" in failed.error


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"rescore": 1}, "at least 2"),
        ({"rescore": True}, "rescore"),
        ({"algorithms": [{"name": "nsga2", "pop_size": []}]}, "empty list"),
        ({"algorithms": [{"name": "nsga2", "pop_size": [10, 1]}]}, "pop_size=1"),
        ({"problems": [{"name": "zdt1", "n_var": [2] * 400, "shift": [1] * 400}]}, "limit"),
        ({"noises": [{"name": "gaussian", "sigma": [1, 2, 3]}]}, "grid = "),
        ({"metrics": [{"name": lambda points: 0, "p": 2}]}, "cannot be called"),
        ({"math": True, "metrics": [{"name": "igd", "label": "$^$"}]}, "must be a formula"),
    ],
)
def test_mistakes_are_refused_before_any_run(changes, message):
    with pytest.raises((TypeError, ValueError), match=message):
        jm.study.check(SMALL | changes)
