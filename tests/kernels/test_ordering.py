import jax
import numpy as np
import pytest

from jaxmoo.kernels import ordering

slow = pytest.mark.slow


@pytest.mark.parametrize("n", [1, 45, 600])
def test_ordering_is_a_stable_sort(n):
    rng = np.random.default_rng(n)
    major = rng.choice([-(2**30), 0, 1, 2**31 - 1], n).astype(np.int32)
    minor = rng.choice([-np.inf, -1.5, -0.0, 0.0, 1, 1 + 2**-23, np.inf], n).astype(np.float32)
    expected = np.lexsort((minor, major))
    np.testing.assert_array_equal(jax.jit(ordering.order)(major, minor), expected)
    np.testing.assert_array_equal(jax.jit(ordering.places)(major, minor), np.argsort(expected))


@pytest.mark.parametrize(("n", "costly"), [(7, True), (100, False), (192, True), (1024, False)])
def test_least_is_the_minimum_of_each_column(n, costly):
    values = np.random.default_rng(n).integers(-(10**6), 10**6, (n, 5), dtype=np.int32)
    np.testing.assert_array_equal(ordering.least(values, costly=costly), values.min(0))


@pytest.mark.parametrize("n", [2048, *(pytest.param(n, marks=slow) for n in (2049, 2**16, 2**19))])
def test_radix_order_is_a_stable_sort(n):
    rng = np.random.default_rng(0)
    major = rng.choice([-(2**31), -(2**15), -1, 0, 2**9, 2**10, 2**16, 2**31 - 1], n)
    minor = rng.choice(rng.integers(-(2**31), 2**31, 500) >> rng.integers(0, 32, 500), n)
    keys = major.astype(np.int32), minor.astype(np.int32)
    assert ordering.radix_is_quicker(keys)
    np.testing.assert_array_equal(jax.jit(ordering.radix_order)(keys), np.lexsort((minor, major)))


spread = jax.jit(ordering.order_spread)


@pytest.mark.parametrize("run", [1, 9, 16, 17, 33, 34, 600])
def test_order_spread_is_a_stable_sort_however_many_rows_share_their_leading_digits(run):
    rng = np.random.default_rng(run)
    major = np.sort(rng.normal(size=600)).astype(np.float32)[np.arange(600) // run]
    minor = -np.arange(600, dtype=np.float32) // 2  # each run starts out reversed
    np.testing.assert_array_equal(spread(major, minor), np.lexsort((minor, major)))
    major = rng.permutation(major + np.spacing(major) * rng.integers(0, 3, 600).astype(np.float32))
    np.testing.assert_array_equal(spread(major, minor), np.lexsort((minor, major)))
