import jax
import numpy as np
from scipy import integrate, stats

from jaxmoo.algorithms.baselines.parego.improvement import log_expected_improvement


def test_expected_improvement_is_the_integral_even_far_in_the_tail():
    z = np.array([-300, -30, -8, -3.01, -2.99, -1, 0, 2, 9])

    def relative_to_the_density(z):
        return integrate.quad(lambda t: t * np.exp(z * t - t * t / 2), 0, 30 / max(-z, 1))[0]

    expected = np.log([2 * relative_to_the_density(one) for one in z]) + stats.norm.logpdf(z)
    ours = jax.jit(log_expected_improvement)(1 - 2 * z, 4.0, 1.0)
    np.testing.assert_allclose(ours, expected, rtol=1e-5, atol=1e-4)
