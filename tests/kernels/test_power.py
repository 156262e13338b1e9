import jax
import numpy as np

from jaxmoo.kernels.power import power


def test_float64_powers_and_their_gradients_are_right_to_rounding(x64):
    near = 1 + np.linspace(-0.6, 1, 2001)
    base = np.concatenate([near, np.geomspace(1e-300, 1e300, 2001), [2**-0.5, 2**0.5]])
    value, slope = jax.jit(jax.vmap(jax.value_and_grad(lambda x: power(x, 1 / 21))))(base)
    np.testing.assert_allclose(value, base ** (1 / 21), rtol=2e-14)
    np.testing.assert_allclose(value[:2001], near ** (1 / 21), rtol=5e-16)
    np.testing.assert_allclose(slope[:2001], near ** (-20 / 21) / 21, rtol=1e-14)
    np.testing.assert_allclose(jax.jit(power)(near, 21.0), near**21, rtol=1e-14)
