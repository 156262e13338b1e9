"""Generated fronts: against the official files, closed forms and evaluated Pareto sets."""

import moocore
import numpy as np
import pytest

from jaxmoo import problems
from jaxmoo.problems import fronts, wfg_parts
from tests.problems.support import any_instance, cec_data, distances

UNKNOWN = ("re33", "re34", "inventory", "pendulum", "cartpole")
WITH_FRONT = [n for n in problems.names() if n not in UNKNOWN]


def official_front(name):
    return np.loadtxt(cec_data() / "pf_data" / f"{name}.dat")


@pytest.mark.parametrize("name", WITH_FRONT)
def test_front_has_the_declared_width_and_is_non_dominated(name):
    problem = any_instance(name)
    for n in (1, 2, 300):
        front = problem.pareto_front(n)
        assert front.shape[1] == problem.n_obj
        assert np.isfinite(front).all()
        assert moocore.is_nondominated(front).all()
    assert len(front) == 21 if name in ("uf5", "cf1") else 240 <= len(front) <= 360


@pytest.mark.parametrize("name", [f"{f}{i}" for f in ("uf", "cf") for i in range(1, 11)])
def test_front_and_official_front_cover_each_other(name):
    problem, official = problems.get(name), official_front(name.upper())
    dense = problem.pareto_front(200_000)
    surface = name in ("uf8", "uf9", "uf10", "cf9", "cf10")
    # The curves are vertical at one end, and the sphere at its pole, so the spacing widens there.
    assert distances(official, dense).max() < (6e-3 if surface else 2e-3)
    assert np.median(distances(official, dense)) < (2e-3 if surface else 1e-5)
    gaps = distances(problem.pareto_front(), official)
    assert np.quantile(gaps, 0.98) < (2e-2 if surface else 2e-3)
    assert gaps.max() < (0.07 if problem.n_obj == 3 else 0.016)


@pytest.mark.parametrize("name", ["uf1", "uf2", "uf3", "uf4", "uf5", "uf7", "uf8", "uf9", "uf10"])
def test_default_front_is_the_official_set(name):
    front, official = problems.get(name).pareto_front(), official_front(name.upper())
    assert max(distances(front, official).max(), distances(official, front).max()) < 1e-6


@pytest.mark.parametrize(("name", "file"), [("uf11", "R2_DTLZ2_M5"), ("uf12", "R3_DTLZ3_M5")])
def test_rotated_fronts_share_the_official_sphere(name, file):
    front, official = any_instance(name).pareto_front(), official_front(file)
    for points in (front, official):
        np.testing.assert_allclose(np.linalg.norm(points - 1, axis=1), 1, atol=1e-3)
    assert distances(official, front).max() < 0.16  # the lattice's widest spacing, √10/20


def test_official_uf13_front_is_the_generated_surface_plus_an_offset():
    def height_above_surface(f):
        """Solve the first four objectives for the position, then compare the fifth."""
        h = f / [2, 4, 6, 8, 10]
        radius = h[:, 0]
        for m in (1, 2, 3):  # r(1 − cos θ) = radius and r(1 − sin θ) = h_m
            radius = radius + h[:, m] + np.sqrt(2 * radius * h[:, m])
        x = np.arccos(1 - radius) * 2 / np.pi
        return h[:, 4] - (1 - x - np.cos(10 * np.pi * x + np.pi / 2) / (10 * np.pi))

    assert abs(height_above_surface(problems.get("uf13").pareto_front())).max() < 1e-7
    official = official_front("WFG1_M5")
    assert official.min() == pytest.approx(0.0467, abs=1e-4)
    assert abs(height_above_surface(official - official.min())).max() < 1e-3


@pytest.mark.parametrize("n_obj", [2, 3, 6, 15])
def test_closed_forms_for_any_number_of_objectives(n_obj):
    def front(name):
        points = problems.get(name, n_obj=n_obj).pareto_front(500)
        assert points.shape[1] == n_obj
        assert points.min() >= 0
        assert 400 <= len(points) <= 600
        assert moocore.is_nondominated(points).all()
        return points

    scale = 2 * np.arange(1, n_obj + 1)
    np.testing.assert_allclose(front("dtlz1").sum(axis=1), 0.5)
    np.testing.assert_allclose((front("wfg3") / scale).sum(axis=1), 1)
    for unit in (front("dtlz2"), front("dtlz5"), front("wfg4") / scale):
        np.testing.assert_allclose(np.linalg.norm(unit, axis=1), 1)
    for name in ("wfg1", "wfg2", "wfg4"):
        np.testing.assert_allclose(front(name).max(axis=0), scale)
    assert front("dtlz7")[:, -1].max() == 2 * n_obj


def test_dtlz7_front_is_reached_by_evaluation():
    problem = problems.get("dtlz7")
    front = problem.pareto_front(200)
    found = problem.true_f(np.pad(front[:, :2], [(0, 0), (0, 20)]))
    np.testing.assert_allclose(found, front, atol=1e-5)
    assert found[0].tolist() == [0, 0, 6]


def test_zdt3_pieces_end_where_the_literature_says():
    f1 = problems.get("zdt3").pareto_front()[:, 0]
    breaks = np.flatnonzero(np.diff(f1) > 0.01)
    ends = [0.0830015, 0.2577624, 0.4538821, 0.6525117, 0.8518329]
    np.testing.assert_allclose(f1[[*breaks, -1]], ends, atol=2e-6)
    assert len(fronts.non_dominated_intervals(lambda x: wfg_parts.disconnected(x, np))) == 6


@pytest.mark.parametrize("name", ["re33", "re34", "inventory"])
def test_unknown_front_raises(name):
    with pytest.raises(ValueError, match=f"front of {name} is not known"):
        problems.get(name).pareto_front()
