"""The checks that Optuna ships for any sampler. Each search space compiles the default again."""

import jax
import pytest
from optuna.testing import pytest_samplers as checks

from jaxmoo.integrations.optuna import Sampler

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module", autouse=True)
def _forget_programs():
    yield
    jax.clear_caches()


class TestSampler(
    checks.BasicSamplerTestCase,
    checks.RelativeSamplerTestCase,
    checks.MultiObjectiveSamplerTestCase,
):
    @pytest.fixture
    def sampler(self):
        return lambda: Sampler(seed=0)
