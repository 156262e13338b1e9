import runpy
from pathlib import Path

import numpy as np
import pytest

import jaxmoo as jm

FILES = sorted((Path(__file__).parents[2] / "studies").rglob("*.toml"))
CONTROLS = runpy.run_path(str(FILES[0].with_name("controls.py")))
PAPERS = {"rtea", "denmo", "pae-odemo", "alpha-dominance", "plreda"}


def test_each_paper_has_a_file():
    assert {path.stem for path in FILES} >= PAPERS


def test_the_unit_zdt4_is_zdt4_in_the_unit_cube():
    problem = CONTROLS["unit_zdt4"]()
    x = np.random.default_rng(0).random((5, 10))
    g = 91 + (x[:, 1:] ** 2 - 10 * np.cos(4 * np.pi * x[:, 1:])).sum(1)
    expected = np.stack([x[:, 0], g * (1 - np.sqrt(x[:, 0] / g))], 1)
    np.testing.assert_allclose(problem.true_f(x), expected, rtol=1e-5)
    assert (problem.lower.tolist(), problem.upper.tolist()) == ([0] * 10, [1] * 10)


@pytest.mark.slow
def test_the_random_control_returns_all_it_drew_and_floored_noise_stops_at_zero():
    problem = jm.problems.get("zdt1", n_var=3).with_noise(CONTROLS["Floored"](1.0))
    result = jm.minimize(problem, CONTROLS["RandomDesigns"](pop_size=20), budget=400, log=True)
    np.testing.assert_array_equal(np.unique(result.x, axis=0), np.unique(result.log.x, axis=0))
    assert len(result.x) == 20
    assert result.log.f.min() == 0
    assert 0.2 < (result.log.f[:, 0] == 0).mean() < 0.45  # the mean of Φ(-u) over [0, 1] is 0.32


@pytest.mark.parametrize(
    "path",
    [pytest.param(p, id=p.stem, marks=[pytest.mark.slow] * (p.stem not in PAPERS)) for p in FILES],
)
def test_a_file_is_valid_in_both_sizes(path):
    full, quick = (
        sum(work.budget * len(work.seeds) for work in jm.study.check(path, quick=quick))
        for quick in (False, True)
    )
    assert 0 < quick < full
