import jax
import numpy as np
import pytest
from jax import lax

from jaxmoo.kernels.totals import running, running_total


def test_agrees_with_numpy_at_every_change_of_method():
    rng = np.random.default_rng(0)
    counts = [rng.integers(-9, 99, n) for n in (1, 2, 7, 8, 50, 7**5 + 1)] + [np.ones(40, bool)]
    totals = jax.jit(lambda: [running_total(jax.numpy.asarray(one)) for one in counts])()
    for one, total in zip(counts, totals, strict=True):
        np.testing.assert_array_equal(total, np.cumsum(one))


@pytest.mark.parametrize(
    ("operation", "plain", "neutral"), [(lax.min, np.minimum, 999), (lax.max, np.maximum, -999)]
)
def test_running_extremes_in_both_directions(operation, plain, neutral):
    values = np.random.default_rng(0).integers(-999, 999, 45, dtype=np.int32)
    both = jax.jit(lambda v: [running(operation, v, neutral, reverse=r) for r in (False, True)])
    expected = plain.accumulate(values), plain.accumulate(values[::-1])[::-1]
    np.testing.assert_array_equal(both(values), expected)
