import math
import subprocess
import sys
import tracemalloc
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from jaxmoo import metrics

REFERENCE = np.array([[0.0, 4], [1, 2], [4, 0]])
MANUAL = (Path(__file__).parents[2] / "docs/metrics.md").read_text("utf-8").splitlines()
pytestmark = pytest.mark.filterwarnings("error")


def front(true_f, true_g=None, **changes):
    true_f = np.array(true_f, float)
    n = len(true_f)
    fields = {"f": true_f - 0.5, "g": np.zeros((n, 0)), "n_samples": np.arange(n) + 1}
    true_g = None if true_g is None else np.array(true_g, float)[:, None]
    return SimpleNamespace(**{"true_f": true_f, "true_g": true_g} | fields | changes)


def score(name, *fronts, **options):
    return metrics.score(name, fronts, **{"reference": REFERENCE} | options).tolist()


@pytest.mark.parametrize("name", metrics.names())
def test_every_metric_takes_any_front_and_either_sign(name):
    sets = [np.random.default_rng(n).uniform(0, 4, (n, 2)) for n in (0, 1, 12)]
    plain = metrics.score(name, map(front, sets), reference=REFERENCE, nondominated=True)
    assert plain.dtype == np.float64
    assert np.isfinite(plain[2])
    flipped = score(
        name,
        *(front(points * [-1, 1]) for points in sets),
        reference=REFERENCE * [-1, 1],
        maximize=[True, False],
        nondominated=True,
    )
    np.testing.assert_allclose(flipped, plain)
    higher_is_better = metrics.catalogue.find(name).higher_is_better
    assert not (higher_is_better is False and plain[0] < plain[2])
    assert not (higher_is_better and plain[0] > plain[2])
    row = next(line for line in MANUAL if line.startswith("| `") and f"`{name}`" in line)
    assert row.split("|")[3].strip() == {True: "higher", False: "lower", None: ""}[higher_is_better]


def test_names_reach_their_functions():
    points = [[1, 3], [2, 2.5], [3, 1]]
    expected = {
        "igd": metrics.igd(points, REFERENCE),
        "igd2": metrics.igd(points, REFERENCE, p=2),
        "gd2": metrics.gd(points, REFERENCE, p=2),
        "convergence": metrics.gd(points, REFERENCE),
        "hv": metrics.hypervolume(points, [4.4, 4.4]),
        "hvr": metrics.hypervolume_ratio(points, REFERENCE),
        "coverage": 0,
        "covered": 2 / 3,
        "nm": 0.5**0.5,
        "front_size": 3,
        "mean_samples": 2,
    }
    assert {name: score(name, front(points))[0] for name in expected} == pytest.approx(expected)
    assert score("igd", front(points), p=2) == [expected["igd2"]]


def test_which_designs_count():
    run = front([[1, 2], [1, 5], [0, 0], [0, 0], [math.nan, 0]], true_g=[0, -1, 1e-3, math.nan, 0])
    assert score("gd", run) == [pytest.approx(2**0.5 / 2)]
    assert score("gd", run, nondominated=True) == [0]
    assert score("hv", run, values="estimated", reference_point=[1, 1]) == [1.5**2]
    assert score("front_size", run) == [5]
    assert score("front_size", run, nondominated=True) == [1]
    assert score("igd", front([[1, 2]], true_g=[1])) == [math.inf]


def test_only_a_column_of_zero_volumes_warns():
    assert score("hv", front([[9, 9]]), front([[3.4, 3.4]])) == pytest.approx([0, 1])
    with pytest.warns(UserWarning, match="No point beats") as caught:
        score("hv", front([[9, 9]]), front([[8, 8]]))
    assert len(caught) == 1


def test_nothing_falls_back_silently():
    unknown = front([[1, 1]])
    unknown.true_f = None
    for name, run, options, message in [
        ("igd", unknown, {}, "values='estimated'"),
        ("nm", unknown, {}, "true_fn"),
        ("igd", front([[1, 1]]), {"reference": None}, "Pass reference="),
        ("hv", front([[1, 1]]), {"reference": None}, "Pass reference_point="),
        ("igd_pluss", unknown, {}, "Did you mean 'igd_plus'"),
        ("hv", unknown, {"ref_point": [1, 1]}, "Did you mean 'reference_point'"),
        ("igd2", unknown, {"p": 1}, "Unknown igd2 option 'p'"),
        ("igd", np.ones((2, 2)), {}, "fronts must hold results"),
    ]:
        with pytest.raises((ValueError, TypeError), match=message):
            score(name, run, **options)
    assert score("front_size", unknown, reference=None) == [1]


def test_memory_does_not_grow_with_the_number_of_pairs():
    rng = np.random.default_rng(0)
    run, reference = front(rng.random((500, 3))), rng.random((10_000, 3))
    tracemalloc.start()
    try:
        for name in ("igd", "gd"):
            score(name, run, run, reference=reference)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 4e6  # one table of all pairs takes 40 MB


def test_importing_and_scoring_start_no_backend_and_load_no_scipy():
    program = (
        "import sys; from jaxmoo import metrics; metrics.igd([[0, 0]], [[1, 1]]);"
        "assert not {'scipy.stats', 'moocore'} & set(sys.modules);"
        "import jax; jax.config.update('jax_num_cpu_devices', 3)"  # refused once a backend runs
    )
    subprocess.run([sys.executable, "-c", program], check=True)
