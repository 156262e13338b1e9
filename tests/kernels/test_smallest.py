import jax
import numpy as np
import pytest

from jaxmoo.kernels.smallest import smallest


@pytest.mark.parametrize(("n", "k"), [(101, 3), (200, 130)])
def test_it_is_the_start_of_a_stable_sort(n, k):
    rng, first = np.random.default_rng(n), jax.jit(smallest, static_argnums=0)
    for share in (0, 0.02, 0.5, 1):
        major = np.where(rng.random(n) < share, rng.integers(-2, 2, n), 2**31 - 1).astype(np.int32)
        minor = rng.choice([1 - 2**31, 0, 2**31 - 1], n).astype(np.int32)
        np.testing.assert_array_equal(first(k, major, minor), np.lexsort((minor, major))[:k])
