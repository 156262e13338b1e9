import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from pymoo.indicators.igd import IGD

from jaxmoo import problems
from jaxmoo.cli import main
from tests.metrics.made import made

FILES = {
    "front.pf": "1 3\n2 2\n3 1\n",
    "named.csv": "cost;mass\n1;3,5\n2;0\n",
    "swapped.csv": "mass,cost\n3.5,1\n0,2\n",
    "doubtful.csv": "1,000;3,000\n",
    "ragged.dat": "1 3\n2\n3 1\n",
    "seeds.csv": "seed,x1,f1,f2,true_f1,true_f2\n0,0,0,0,1,3\n0,0,1,-1,3,1\n1,0,1,1,2,2\n",
    "labels.csv": "seed,f1,f2\n\x1b[2Ja,1,3\n",
}


@pytest.fixture
def score(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for name, content in FILES.items():
        Path(name).write_text(content)

    def run(command, status=0):
        assert main(["score", *command.split()]) == status
        return capsys.readouterr()

    return run


def values(output, metric):
    return [front["scores"][metric] for front in json.loads(output.out)["fronts"]]


def test_one_front_against_a_file(score):
    lines = score("front.pf --reference front.pf --reference-point 4,4").out.splitlines()
    assert dict(map(str.split, lines[:6])) == {
        **dict.fromkeys(["igd", "igd_plus", "gd", "epsilon"], "0"),
        "hypervolume": "6",
        "front_size": "3",
    }
    assert lines[-1] == "Hypervolume is measured from (4, 4)."


def test_against_a_problem(score):
    output = score("front.pf --reference dtlz2 --reference-option n_obj=2 --json")
    reference = problems.get("dtlz2", n_obj=2).pareto_front()
    assert values(output, "igd") == [pytest.approx(IGD(reference)(np.loadtxt("front.pf")))]
    assert "No point beats" in output.err


def test_seeds_are_scored_apart_on_the_values_that_the_output_names(score):
    command = "seeds.csv --reference-point 4,4 --metric hv"
    text = score(command).out
    table = [line.split() for line in text.splitlines()[:4]]
    assert table == [["seed", "hv"], ["0", "5"], ["1", "4"], ["median", "4.5"]]
    assert "Scored columns true_f1, true_f2." in text
    assert values(score(f"{command} --values estimated --json"), "hv") == [19, 9]
    assert values(score(f"{command} --columns f1,f2 --by= --json"), "hv") == [6]


def test_named_objectives_are_scored_on_their_true_values(score):
    results = made(objectives=["cost", "wait"], maximize=[False, True])
    results.to_csv("fronts.csv")
    for choice in ("", "--columns cost,wait", "--columns true_cost,true_wait"):
        output = score(f"fronts.csv --metric hv --reference-point 2,0 --maximize 2 --json {choice}")
        assert values(output, "hv") == results.score("hv", reference_point=[2, 0]).tolist()
        assert json.loads(output.out)["columns"] == ["true_cost", "true_wait"]


@pytest.mark.parametrize("name", ["results.npz", "results.bin"])
def test_saved_results_bring_their_signs_their_true_front_and_their_empty_seeds(score, name):
    results = made(maximize=[False, True], sizes=(5, 0, 5))
    results.save(name)
    output = score(f"{name} --json")
    for metric in ("igd_plus", "hypervolume", "noise_misinformation"):
        assert values(output, metric) == [s if s < np.inf else None for s in results.score(metric)]
    median = score(f"{name} --metric nm").out.splitlines()[4].split()[1]
    assert float(median) == pytest.approx(np.nanmax(results.score("nm")), rel=1e-5)
    assert "--skip is for a table" in score(f"{name} --skip 1", status=2).err

    results[0].save(name)
    expected = results[0].score("igd_plus", reference=np.loadtxt("front.pf"))
    assert values(score(f"{name} --reference front.pf --json"), "igd_plus") == [expected]
    type(results)([*results, *made()]).save(name)
    assert "different problems" in score(name, status=2).err


@pytest.mark.parametrize("kind", ["seeds", "history", "repeats"])
@pytest.mark.parametrize("maximize", [[False, False], [False, True]])
def test_our_own_table_scores_as_the_saved_results_do(score, kind, maximize):
    results = made((0, 5, 0, 0, 6, 0), objectives=["cost", "wait"], maximize=maximize)
    if kind != "seeds":
        step = 10 * (kind == "history")
        results = type(results)(replace(r, seed=7, n_evals=step * r.seed) for r in results)
    results.save("results.npz")
    results.to_csv("fronts.csv")
    saved, table = (
        json.loads(score(f"{name} --reference front.pf --json").out)["fronts"]
        for name in ("results.npz", "fronts.csv")
    )
    assert [front["scores"] for front in table] == [front["scores"] for front in saved]
    assert (table[1], table[4]) == (saved[1], saved[4])
    expected = results.score("igd_plus", reference=np.loadtxt("front.pf"))[1]
    assert table[1]["scores"]["igd_plus"] == expected


def test_options_reach_the_metrics(score):
    assert values(score("front.pf --reference-point 0,4 --maximize 1 --json"), "hypervolume") == [9]
    command = "front.pf --reference doubtful.csv --reference-option decimal=, --json"
    assert values(score(f"{command} --metric gd:p=inf"), "gd:p=inf") == [pytest.approx(8**0.5)]
    assert values(score("labels.csv --metric spacing --json"), "spacing") == [None]


def test_a_reference_with_the_same_names_may_order_them_otherwise(score):
    assert values(score("named.csv --reference swapped.csv --json"), "igd") == [0]


@pytest.mark.parametrize("header", ["Mass,Cost", "true_mass,true_cost", "mass (kg),cost (EUR)"])
def test_names_match_whatever_their_case_and_unit(score, header):
    Path("other.csv").write_text(f"{header}\n3.5,1\n0,2\n")
    assert values(score("named.csv --reference other.csv --json"), "igd") == [0]


def test_a_reference_with_only_some_of_the_names_is_refused(score):
    Path("other.csv").write_text("mass,price\n3.5,1\n0,2\n")
    assert "--reference-option columns=" in score("named.csv --reference other.csv", status=2).err


def test_labels_cannot_steer_the_terminal(score):
    assert r"\x1b[2Ja" in score("labels.csv --metric front_size").out


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("front.pf", "Give --reference"),
        ("front.pf --metric igd", "igd needs the true front"),
        ("missing.pf --reference zdt1", "missing.pf"),
        ("front.pf --reference missing.pf", "missing.pf"),
        ("front.pf --reference zdt11", "Did you mean 'zdt1'"),
        ("front.pf --reference uf8", "has 2 objectives"),
        ("ragged.dat --reference zdt1", "ragged.dat, line 2"),
        ("front.pf --reference doubtful.csv", "--reference-option decimal=','"),
        ("front.pf --reference zdt1 --metric igdd", "Did you mean 'igd'"),
        ("front.pf --reference zdt1 --metric igd:2", "NAME=VALUE"),
        ("front.pf --reference-point 4,4,4", "needs 2 values"),
        ("front.pf --reference-point 4,4 --maximize 0", "positions from 1 to 2"),
        ("front.pf --reference-point 4,4 --maximize 1,1", "not a mask; got 1,1"),
        ("front.pf --reference-point 4,4 --maximize 1,0", "not a mask"),
        ("front.pf --reference-point 4,4 --values true", "needs columns true_f1"),
        ("named.csv --reference zdt1 --columns cost,mas", "Did you mean 'mass'"),
    ],
)
def test_mistakes_get_one_message(score, command, message):
    output = score(command, status=2)
    assert message in output.err
    assert (output.out, output.err.count("\n")) == ("", 1)
