"""Each registered algorithm under ``jit``, ``vmap`` and both modes of differentiation."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxmoo as jm
from tests.algorithms.contract import make_problem
from tests.algorithms.test_contract import CASES

BUDGETS = {"bayesian": 61, "parego": 101, "demon": 1_201, "denmo": 2_003, "nsga2-resample": 3_001}
STEP = 1e-7
MODELLED = ("auto", "bayesian", "local-models")  # their estimates follow only the samples
NO_GRADIENT = pytest.mark.xfail(strict=True, reason="its models are not differentiated")


def short_run(name):
    """A score as a function of factors on the noise level and on each numeric setting."""
    budget = BUDGETS.get(name, 601)
    settings, structure = jax.tree.flatten(CASES[name].algorithm)
    problem = make_problem(limit=0.1, sigma=0.0, failures=0.05)

    def score(factors, seed, max_steps=None):
        algorithm = structure.unflatten([a * b for a, b in zip(settings, factors[1:], strict=True)])
        noisy = problem.with_noise(jm.noise.Gaussian(0.02 * factors[0]))
        outcome = jm.evolve(noisy, algorithm, budget=budget, seed=seed, max_steps=max_steps)
        total = outcome.score("igd") + (outcome.f**2).sum() + jnp.nansum(outcome.stderr)
        return total, outcome.n_evals

    return score, np.linspace(0.97, 0.99, 1 + len(settings)), budget


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", [pytest.param(n, marks=[NO_GRADIENT] * (n in MODELLED)) for n in CASES]
)
def test_gradients_match_differences_and_backpropagation(name, x64):
    score, factors, budget = short_run(name)
    both = jax.value_and_grad(score, has_aux=True)
    shifts = STEP * np.eye(len(factors))
    points = np.vstack([factors, factors + shifts, factors - shifts, factors])
    seeds = np.append(np.full(len(points) - 1, 3), 4)
    (values, n_evals), gradients = jax.device_get(jax.jit(jax.vmap(both))(points, seeds))
    assert (n_evals == budget).all()
    assert np.isfinite(gradients).all()
    above, below = values[1:-1].reshape(2, -1)
    smooth = abs(above - below) < 1e-2  # elEMAS compares sums of its settings, which can tie
    assert smooth.all() or (name == "elemas" and smooth.sum() >= len(factors) - 2)
    slopes = (above - below)[smooth] / (2 * STEP)
    np.testing.assert_allclose(gradients[0, smooth], slopes, rtol=1e-3, atol=1e-5)

    (value, _), backward = jax.jit(both, static_argnums=2)(factors, 4, budget)
    np.testing.assert_allclose(value, values[-1], rtol=1e-6)
    np.testing.assert_allclose(backward, gradients[-1], rtol=1e-4, atol=1e-8)
