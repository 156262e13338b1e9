"""Every algorithm meets the contract. The baselines are only traced in the quick tests."""

import numpy as np
import pytest

from jaxmoo import algorithms
from tests.algorithms.contract import Case, CompiledContract, TracedContract, make_problem, run
from tests.run.test_minimize import python

# Settings for algorithms whose papers' sizes do not suit a short run.
SETTINGS = {
    "bes": ({"archive_size": 31}, 3_001),
    "demon": ({"min_samples": 2, "max_samples": 6}, 10_007),
    "denmo": ({}, 30_011),
    "elemas": ({"archive_size": 31, "mutation_eta": 5}, 3_001),
    "ibea": ({"pop_size": 24}, 2_003),
    "moead": ({"pop_size": 100, "dynamic": True, "batch": 7}, 3_001),
    "moeo": ({"archive_size": 31, "mutation_width": 0.05}, 3_001),
    "mosa": ({"archive_size": 31, "temperature": 0.1, "min_samples": 3, "max_samples": 6}, 3_001),
    "nsga2-alpha": ({"pop_size": 24, "n_samples": 3}, 6_007),
    "nsga2-normal": ({"n_samples": 2, "confidence": 0.1}, 6_007),
    "nsga2-uniform": ({"pop_size": 24, "n_samples": 3}, 6_007),
    "nsga3": ({"pop_size": 24}, 2_003),
    "bayesian": ({}, 61),
    "paes": ({"archive_size": 30}, 1_201),
    "spea2": ({"pop_size": 24, "archive_size": 30}, 2_003),
    "parego": (
        {"pop_size": 50, "model_size": 32, "n_fit_steps": 6, "n_candidates": 300, "capacity": 128},
        101,
    ),
}


def case_for(name):
    options, budget = SETTINGS.get(name, ({}, 6_007))
    return Case(algorithms.get(name, **options), budget)


CASES = {name: case_for(name) for name in algorithms.names()} | {
    "rtea-wide": Case(algorithms.RTEA(batch=16, capacity=100, estimator="median", n_resamples=2)),
    "passive": Case(algorithms.Passive(algorithms.NSGA2(coding="binary"), archive_size=256)),
}
CORE = ("denmo", "local-models", "nsga2", "nsga2-alpha", "pae-odemo", "plreda", "rtea")
# Further settings of a class that the quick tests already cover. Here `auto` is `local-models`.
VARIANTS = ("auto", "lreda", "reda", "rtea-wide")


def params(quick):
    """Every case, marked slow unless it is among ``quick``."""
    return [
        pytest.param(n, marks=[pytest.mark.xdist_group(n), *[pytest.mark.slow] * (n not in quick)])
        for n in CASES
    ]


class TestTraced(TracedContract):
    @pytest.fixture(params=params(quick=CASES.keys() - VARIANTS))
    def case(self, request):
        return CASES[request.param]

    @pytest.mark.parametrize("name", params(quick=(*CORE, "bayesian", "evolve-descend", "moes")))
    def test_lowers_for_cuda_and_tpu_without_callbacks(self, name):
        super().test_lowers_for_cuda_and_tpu_without_callbacks(CASES[name])


class TestCompiled(CompiledContract):
    @pytest.fixture(scope="class", params=params(quick=CORE))
    @classmethod
    def case(cls, request):
        return CASES[request.param]


def nearest_misses():
    """Under a violation that is the same everywhere: 1e9 - x0 in float32."""
    runs = (run(case, make_problem(limit=1e9)) for case in CASES.values())
    return np.array([[result.least_violating.x for result in results] for results in runs])


@pytest.mark.slow
def test_ties_among_the_infeasible_follow_the_seed_in_any_process(tmp_path):
    code = f"from {__name__} import *; np.save({str(tmp_path / 'x.npy')!r}, nearest_misses())"
    python(code, PYTHONHASHSEED="1")
    here = nearest_misses()
    np.testing.assert_array_equal(here, np.load(tmp_path / "x.npy"))
    assert np.ptp(here, axis=1).any(1).all()
