import jax
import numpy as np
from scipy.stats import norm

from jaxmoo.pareto.hughes import chance_better, chance_dominates


def test_agrees_with_the_normal_law_and_with_equation_9():
    a, b = np.random.default_rng(0).random((2, 200, 3))
    sigma = np.array([0.1, 0.3, 1.0])
    exact, quick = jax.jit(
        lambda: [chance_better(a, b, sigma, exact=True).prod(-1), chance_dominates(a, b, sigma)]
    )()
    np.testing.assert_allclose(exact, norm.cdf(0, a - b, 2**0.5 * sigma).prod(1), atol=1e-6)
    np.testing.assert_allclose(
        quick, np.prod(0.5 - np.tanh((a - b) / 1.6 / sigma) / 2, 1), atol=1e-6
    )
    np.testing.assert_allclose(quick, exact, atol=0.03)


def test_without_noise_the_values_decide():
    assert jax.jit(chance_better)(np.arange(3), 1, 0).tolist() == [1, 0, 0]
