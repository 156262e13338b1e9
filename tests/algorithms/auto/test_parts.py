"""The parts of the local models, each against a library or a closed form."""

import jax
import jax.numpy as jnp
import moocore
import numpy as np
import pytest
from scipy.interpolate import CubicSpline, RBFInterpolator
from scipy.stats import qmc

import jaxmoo as jm
from jaxmoo.algorithms.auto import mesh, newton, regression, selection
from jaxmoo.algorithms.auto.candidates import Candidates, Plan
from jaxmoo.algorithms.auto.memory import Memory
from jaxmoo.core import Observations, Space


def observed(f):
    f = jnp.asarray(f, float)
    return Observations.of(f, f[:, :0], jnp.ones(len(f), bool))


@pytest.mark.parametrize(
    ("n_var", "n_obj", "budget", "chosen"),
    [
        (5, 2, 400, "Bayesian"),
        (5, 2, 401, "LocalModels"),
        (60, 2, 100, "EvolveAndDescend"),
        (60, 2, 1000, "LocalModels"),
        (101, 2, 10**6, "EvolveAndDescend"),
        (20, 11, 10**4, "EvolveAndDescend"),
    ],
)
def test_the_default_chooses_by_size(n_var, n_obj, budget, chosen):
    algorithm = jm.algorithms.get("auto", batch=32).prepare(Space(n_var, n_obj), budget)
    assert (type(algorithm).__name__, algorithm.batch) == (chosen, 32)


def test_the_points_are_halton_s():
    expected = qmc.Halton(4, scramble=False).random(65)[1:]
    np.testing.assert_allclose(mesh._halton(64, 4), expected, atol=1e-12)


@pytest.mark.parametrize("n_obj", [2, 3, 5])
def test_candidates_lie_on_scipy_s_spline(n_obj):
    layout = mesh.mesh(16, 64, n_obj)
    values = np.random.default_rng(n_obj).normal(size=len(layout.places))
    points = layout.spline @ layout.places  # a spline reproduces straight lines
    inside = ((points >= 0) & (points <= 1)).all(1)
    if n_obj == 2:
        expected = CubicSpline(layout.places[:, 0], values, bc_type="natural")(points[:, 0])
    else:
        expected = RBFInterpolator(layout.places, values, kernel="cubic", degree=1)(points)
    np.testing.assert_allclose((layout.spline @ values)[inside], expected[inside], atol=1e-7)
    np.testing.assert_allclose(layout.spline[: len(values)], np.eye(len(values)), atol=1e-8)


def test_regression_recovers_a_quadratic_and_drops_terms_that_are_noise():
    rng, d = np.random.default_rng(0), 5
    z, gradient, root = rng.normal(size=(2000, d)), rng.normal(size=d), rng.normal(size=(d, d))
    hessian = root @ root.T
    quadratic = 3 + z @ gradient + np.einsum("ni,ij,nj->n", z, hessian, z) / 2
    y = np.c_[quadratic, z[:, 0]] + 0.1 * rng.normal(size=(2000, 2))

    @jax.jit
    def fitted(z, y):
        fit = regression.fit(regression.terms(z, True), jnp.ones(len(z)), y)
        kept = regression.shrinkage(jax.tree.map(lambda a: a[None], fit), d)[0]
        return fit, kept, regression.derivatives(fit.coefficients, d)

    fit, kept, (value, slope, bend) = fitted(z.astype("f4"), y.astype("f4"))
    np.testing.assert_allclose(value, [3, 0], atol=0.03)
    np.testing.assert_allclose(slope[0], gradient, atol=0.01)
    np.testing.assert_allclose(bend[0], hessian, atol=0.02)
    np.testing.assert_allclose(fit.residual, 0.01, rtol=0.1)
    np.testing.assert_allclose(fit.variances[1:], 0.01 / 2000, rtol=0.35)
    assert kept[1, 1] > 0.99
    assert kept[2 * d + 1 :, 1].max() < 0.5 < np.median(kept[2 * d + 1 :, 0])


def test_the_memory_averages_repeats_and_cuts_off_penalties():
    rng = np.random.default_rng(1)
    x, samples = rng.uniform(size=(16, 2)).astype("f4"), rng.normal(size=(3, 16, 2))
    samples[1, 0], samples[:, 1] = np.nan, 1e30
    memory, add = Memory.empty(32, Space(2, 2)), jax.jit(Memory.add)
    for i, f in enumerate(samples):
        memory = add(memory, x, observed(f), True, i > 0)
    np.testing.assert_allclose(memory.y[:16], np.nanmean(samples, 0), rtol=1e-5, atol=1e-6)
    assert (memory.end, memory.count[0], memory.tried[0]) == (16, 2, 3)
    y, _, unit = jax.jit(Memory.standardized, static_argnums=1)(memory, 2, jnp.zeros((1, 2)))
    assert (unit < 2).all()
    assert y.max() == 30


@pytest.mark.parametrize("limit", [9.0, 0.3])
def test_newton_s_steps_reach_the_pareto_set_of_two_spheres(limit):
    """With a target in the middle, that is the midpoint, or the nearest with x1 <= limit."""
    optima = jnp.array([[0.2, 0.5], [0.8, 0.5]])

    def step(carry, _):
        x, weights = carry
        value = jnp.append(((x[None] - optima) ** 2).sum(1), x[1] - limit)
        gradient = jnp.vstack([2 * (x[None] - optima), jnp.array([0.0, 1.0])])
        hessian = jnp.stack([2 * jnp.eye(2), 2 * jnp.eye(2), jnp.zeros((2, 2))])
        model = newton.Quadratic(value, gradient, hessian, jnp.full(3, 1e-8), jnp.zeros(3))
        rest = (jnp.ones((3, 2)), jnp.zeros(2, bool), 2, 0.1)
        found = newton.step(model, x, 0.2 * jnp.eye(2), weights, *rest)
        return (x + found.move, found.weights), None

    start = (jnp.array([0.9, 0.9]), jnp.array([0.5, 0.5, 0.0]))
    (x, weights), _ = jax.lax.scan(step, start, length=12)
    np.testing.assert_allclose(x, [0.5, min(0.5, limit)], atol=2e-3)
    np.testing.assert_allclose(weights, [0.5, 0.5, 2 * max(0.5 - limit, 0)], atol=0.01)


def test_candidates_correct_a_biased_plan_and_state_their_errors():
    layout, space, sigma = mesh.mesh(8, 128, 2), Space(1, 2), 0.2
    t = (layout.spline @ layout.places).astype("f4")
    truth, at_nodes = np.hstack([t, 1 - t]), jnp.ones((8, 2))
    biased = truth + np.hstack([0.3 + 0 * t, 0.2 * np.sin(3 * t)])
    plan = Plan(t, biased, jnp.ones(2), jnp.zeros((8, 2, 1)), 0.03 * at_nodes, sigma**2 * at_nodes)

    def errors(key):
        candidates, slots = Candidates.empty(128, space), jnp.arange(128)
        for noise in sigma * jax.random.normal(key, (2, 128, 2)):
            candidates = candidates.add(space, slots, t, observed(truth + noise), jnp.int32(0))
        means, stderr = candidates.estimates(layout, plan)
        return means - truth, stderr

    error, stderr = jax.jit(jax.vmap(errors))(jax.random.split(jax.random.key(0), 50))
    assert np.sqrt(np.mean(error**2)) < 0.3 * sigma / 2**0.5
    assert np.mean(abs(error) < 2 * stderr) > 0.85


@pytest.mark.parametrize("n_obj", [2, 4])
def test_isotonic_shifts_leave_no_design_dominated_and_a_front_alone(n_obj):
    shifts, mask = jax.jit(selection._isotonic), np.arange(60) < 50
    for seed in range(10):
        rng = np.random.default_rng(seed)
        front = rng.dirichlet(np.ones(n_obj), 60).astype("f4")
        errors = np.full_like(front, 0.05) * (np.arange(n_obj) >= seed % 2)  # one may be exact
        noisy = front + errors * rng.normal(size=front.shape).astype("f4")
        shift = np.asarray(shifts(noisy, errors, mask))
        assert moocore.is_nondominated((noisy + shift)[mask]).mean() > 0.95
        assert not shift[errors == 0].any()
        assert abs(shift).max() < 0.25
        assert abs(shifts(front, errors, mask)).max() < 1e-5
