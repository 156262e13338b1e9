"""The checks that Optuna ships for any sampler."""

import functools

import pytest
from optuna.testing import pytest_samplers as checks

import jaxmoo as jm
from jaxmoo.integrations.optuna import Sampler, translation

pytestmark = pytest.mark.slow

# These try 77 pairs of distributions, and nearly every pair compiles again. What they check does
# not depend on the algorithm, so they run NSGA-II, which compiles several times as fast.
PAIRWISE = ("relative_numerical", "relative_mixed", "combination_of_different_distributions")


class TestSampler(
    checks.BasicSamplerTestCase,
    checks.RelativeSamplerTestCase,
    checks.MultiObjectiveSamplerTestCase,
):
    @pytest.fixture
    def sampler(self, request, monkeypatch):
        if any(name in request.node.name for name in PAIRWISE):
            quick = functools.partial(jm.Optimizer, algorithm=jm.algorithms.NSGA2(pop_size=4))
            monkeypatch.setattr(translation, "open_optimizer", quick)
        return lambda: Sampler(seed=0)
