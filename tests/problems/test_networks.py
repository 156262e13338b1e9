"""The network problems, against plain NumPy, Monte Carlo, and the equations of motion."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest

from jaxmoo import problems
from jaxmoo.problems import networks

KEYS = jax.random.split(jax.random.key(0), 400)


def mean_of(fn, params):
    return np.asarray(jax.jit(jax.vmap(fn, (0, None)))(KEYS, params)).mean(0)


def test_the_network_agrees_with_numpy():
    rng = np.random.default_rng(0)
    (a, b), inputs = (rng.normal(size=s) for s in [(2, 3), (3, 1)]), rng.normal(size=(5, 2))
    found = networks.network([{"w": a, "b": np.ones(3)}, {"w": b, "b": -np.ones(1)}], inputs)
    np.testing.assert_allclose(found, (np.tanh(inputs @ a + 1) @ b - 1)[:, 0], atol=1e-5)


def test_the_regressions_truth_is_the_mean_of_its_samples_and_the_ideal_front_is_right():
    params = networks.RandomLayers((2, 4, 1))(KEYS[0])
    expected = networks.two_tasks_mean(params)
    np.testing.assert_allclose(mean_of(networks.two_tasks, params), expected, rtol=0.03)
    first, second = np.asarray(networks._targets(jnp.asarray(networks._GRID.copy())))
    front = problems.get("two-tasks").pareto_front(3)
    assert front[1] == pytest.approx([np.mean((first - second) ** 2) / 4 + 0.01] * 2, rel=1e-3)


def test_pushing_with_the_swing_lifts_the_pendulum_and_against_it_brings_it_down():
    def costs(gain):
        return mean_of(networks.pendulum, [{"w": np.array([[0], [0], [gain]]), "b": np.zeros(1)}])

    damped, idle, pumped = map(costs, (-4.0, 0.0, 4.0))
    assert idle[1] == 0 < pumped[1] <= 1
    assert damped[0] > idle[0] + 0.1 > pumped[0] + 0.2


def test_the_cart_and_pole_follow_lagranges_equations(x64):
    start_key, gust_key = jax.random.split(KEYS[0])
    state = np.array(jax.random.uniform(start_key, (4,), minval=-1)) * [0.5, 0.5, np.pi, 1]
    (place, angle), speeds, costs = state[::2], state[1::2], []
    for gust in 0.3 * np.asarray(jax.random.normal(gust_key, (100,))):
        force, arm = np.tanh(-place / 2), 0.1 * 0.5
        inertia = [[1.1, arm * np.cos(angle)], [arm * np.cos(angle), 0.1 / 3]]
        drive = [
            10 * force + gust + arm * speeds[1] ** 2 * np.sin(angle),
            arm * 9.8 * np.sin(angle),
        ]
        speeds = (speeds + 0.05 * np.linalg.solve(inertia, drive)).clip(
            [-np.inf, -15], [np.inf, 15]
        )
        place, angle = [place, angle] + 0.05 * speeds
        costs.append([1 - np.cos(angle / 2) ** 2 / (1 + place**2 / 9), force**2])
    policy = [{"w": -np.eye(5)[:, :1], "b": np.zeros(1)}]
    np.testing.assert_allclose(networks.cartpole(KEYS[0], policy), np.mean(costs, 0), rtol=1e-6)
