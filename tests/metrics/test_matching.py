"""Whatever carries the objectives' names is matched by them."""

import numpy as np
import pandas as pd
import pytest

from jaxmoo import metrics
from tests.metrics.made import made

POINTS, REFERENCE = np.array([[1.0, 40], [2, 25], [4, 9]]), np.array([[1.0, 30], [3, 8]])


def frame(rows, names=("cost", "wait")):
    return pd.DataFrame(rows, columns=list(names))


@pytest.mark.parametrize(
    "name",
    [
        *("igd", "gd", "igd_plus", "epsilon", "error_ratio", "coverage", "diversity"),
        *("maximum_spread", "hypervolume_ratio", "weighted_hypervolume_ratio"),
    ],
)
def test_data_frames_are_matched_by_name(name):
    metric = getattr(metrics, name)
    turned = frame(REFERENCE[:, ::-1], ["Wait (min)", "Cost"])
    assert metric(frame(POINTS), turned) == metric(POINTS, REFERENCE)
    assert metric(frame(POINTS), frame(REFERENCE, "ab")) == metric(POINTS, REFERENCE)
    with pytest.raises(ValueError, match="only some of those"):
        metric(frame(POINTS), frame(REFERENCE, ["wait", "mass"]))


@pytest.mark.parametrize("kind", [dict, pd.Series])
def test_a_corner_and_signs_may_have_names(kind):
    corner, maximize = kind({"wait": 0, "cost": 5}), kind({"wait": True, "cost": False})
    assert metrics.hypervolume(frame(POINTS), corner, maximize=maximize) == 4 * 40


def test_results_lend_their_names_and_signs():
    results = made(objectives=["cost", "wait"], maximize=[False, True])
    expected = results.score("igd_plus", reference=REFERENCE).tolist()
    turned = frame(REFERENCE[:, ::-1], ["wait", "cost"])
    assert results.score("igd_plus", reference=turned).tolist() == expected
    assert metrics.score("igd_plus", results, reference=turned).tolist() == expected


def test_fronts_in_two_orders_meet_one_reference(tmp_path):
    frame(POINTS).to_csv(tmp_path / "a.csv")
    frame(POINTS)[["wait", "cost"]].to_csv(tmp_path / "b.csv")
    fronts = [metrics.read_fronts(tmp_path / name)[0] for name in ("a.csv", "b.csv")]
    scores = metrics.score("igd", fronts, reference=REFERENCE, values="estimated")
    assert scores.tolist() == [metrics.igd(POINTS, REFERENCE)] * 2


def test_series_are_paired_by_their_labels():
    a, b = pd.Series([1.0, 5, 9], list("xyz")), pd.Series([1.5, 5.25, 9.5], list("xyz"))
    expected = metrics.stats.paired_t(a.to_numpy(), b.to_numpy()).pvalue
    assert metrics.stats.paired_t(a, b[::-1]).pvalue == expected
