"""Three small problems whose variables are a network's weights: two of control, one of learning.

Each network has two hidden layers of ``n_hidden`` tanh units.
"""

import math
from collections.abc import Callable
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array, lax, random

from jaxmoo.core import checks
from jaxmoo.core.problem import Problem
from jaxmoo.core.pytree import Pytree, static
from jaxmoo.problems.benchmark import Listing
from jaxmoo.problems.fronts import Points, TrueFront

Layers = list[dict[str, Array]]

_N_STEPS, _TIME_STEP = 100, 0.05  # of an episode, in seconds
_BATCH, _LABEL_NOISE = 32, 0.1  # of the regression
_GRID = np.stack(np.meshgrid(*[np.arange(-31, 32, 2) / 32] * 2), -1).reshape(-1, 2)


class RandomLayers(Pytree):
    """Draws LeCun-normal weights and zero biases. The last layer is a tenth as large."""

    sizes: tuple[int, ...] = static()

    def __call__(self, key: Array) -> Layers:
        keys, layers = random.split(key, len(self.sizes) - 1), []
        for i, (n_in, n_out) in enumerate(zip(self.sizes, self.sizes[1:], strict=False)):
            deviation = (0.1 if i == len(keys) - 1 else 1) / math.sqrt(n_in)
            weights = deviation * random.normal(keys[i], (n_in, n_out))
            layers.append({"w": weights, "b": jnp.zeros(n_out)})
        return layers


def network(params: Layers, inputs: Array) -> Array:
    """The network's one output for ``inputs [..., n_in]``."""
    for i, layer in enumerate(params):
        inputs = jnp.matmul(jnp.tanh(inputs) if i else inputs, layer["w"], precision="highest")
        inputs += lax.broadcast_to_rank(layer["b"], inputs.ndim)
    return inputs[..., 0]


def pendulum(key: Array, params: Layers) -> Array:
    """Swing a pendulum up and hold it, with a motor too weak to lift it at once.

    It starts at a random angle. The policy sees the angle's cosine and sine and a quarter of the
    angular speed. The costs are the mean squares of the angle and of the torque, each from 0 to 1.
    """
    start_key, gust_key = random.split(key)

    def move(state: Any, gust: Array) -> tuple[Any, Array]:
        angle, speed = state
        seen = jnp.stack([jnp.cos(angle), jnp.sin(angle), speed / 4])
        torque = jnp.tanh(network(params, seen))
        speed = jnp.clip(speed + _TIME_STEP * (15 * jnp.sin(angle) + 6 * torque + gust), -8, 8)
        angle = _wrapped(angle + _TIME_STEP * speed)
        return (angle, speed), jnp.stack([angle / math.pi, torque]) ** 2

    angle, speed = random.uniform(start_key, (2,), minval=-1)
    gusts = 0.3 * random.normal(gust_key, (_N_STEPS,))
    return lax.scan(move, (math.pi * angle, speed), gusts)[1].mean(0)


def cartpole(key: Array, params: Layers) -> Array:
    """Swing a pole up and balance it, by pushing its cart with up to 10 N.

    The pole starts at a random angle. It is 1 m long and weighs 0.1 kg, and the cart weighs 1 kg.
    The first cost is the pole's lack of height and the cart's distance from the middle, and the
    second is the mean square of the force. Each is from 0 to 1.
    """
    start_key, gust_key = random.split(key)

    def move(state: Any, gust: Array) -> tuple[Any, Array]:
        place, speed, angle, spin = state
        cos, sin = jnp.cos(angle), jnp.sin(angle)
        force = jnp.tanh(network(params, jnp.stack([place / 2, speed / 2, cos, sin, spin / 4])))
        push = (10 * force + gust + 0.05 * spin**2 * sin) / 1.1
        turn = (9.8 * sin - cos * push) / (0.5 * (4 / 3 - cos**2 / 11))
        speed = speed + _TIME_STEP * (push - turn * cos / 22)
        spin = jnp.clip(spin + _TIME_STEP * turn, -15, 15)
        place, angle = place + _TIME_STEP * speed, angle + _TIME_STEP * spin
        poise = (1 + jnp.cos(angle)) / 2 / (1 + (place / 3) ** 2)
        return (place, speed, angle, spin), jnp.stack([1 - poise, force**2])

    place, speed, angle, spin = random.uniform(start_key, (4,), minval=-1)
    gusts = 0.3 * random.normal(gust_key, (_N_STEPS,))
    return lax.scan(move, (place / 2, speed / 2, math.pi * angle, spin), gusts)[1].mean(0)


def two_tasks(key: Array, params: Layers) -> Array:
    """Fit one output to two different functions: the squared errors on a noisy minibatch."""
    input_key, label_key = random.split(key)
    inputs = random.uniform(input_key, (_BATCH, 2), minval=-1)
    labels = _targets(inputs) + _LABEL_NOISE * random.normal(label_key, (2, _BATCH))
    return ((network(params, inputs)[None] - labels) ** 2).mean(1)


def two_tasks_mean(params: Layers) -> Array:
    """The expectation of :func:`two_tasks`, by the midpoint rule on a grid of 32 × 32."""
    inputs = jnp.asarray(_GRID.copy())  # JAX remembers a long-lived array in the first precision
    return ((network(params, inputs)[None] - _targets(inputs)) ** 2).mean(1) + _LABEL_NOISE**2


def _targets(inputs: Array) -> Array:
    """Two functions on [−1, 1]² whose mean squared difference is 1."""
    a, b = math.pi * inputs.T
    shared = jnp.sin(a) * jnp.cos(b)
    return jnp.stack([shared + jnp.sin(b), shared + jnp.cos(a)])


def _two_tasks_front(n: int) -> Points:
    """What a network of any size can reach at best, by fitting a mixture of the two functions."""
    share = np.linspace(0, 1, n)
    return np.column_stack([share**2, (1 - share) ** 2]) + _LABEL_NOISE**2


def _wrapped(angle: Array) -> Array:
    return jnp.mod(angle + math.pi, 2 * math.pi) - math.pi


def _build(fn: Callable[..., Array], n_inputs: int, n_hidden: int, **options: Any) -> Problem:
    n_hidden = checks.integer("n_hidden", n_hidden, 1, 2_048)
    return Problem.from_params(fn, RandomLayers((n_inputs, n_hidden, n_hidden, 1)), **options)


_TWO_TASKS = {"name": "two-tasks", "true_fn": two_tasks_mean, "front": TrueFront(_two_tasks_front)}

CATALOGUE = {
    "pendulum": Listing(
        lambda n_hidden=8: _build(pendulum, 3, n_hidden, objectives=["angle", "torque"]),
        "113 weights, 2 objectives; a policy that swings a pendulum up; means and front not known",
    ),
    "cartpole": Listing(
        lambda n_hidden=8: _build(cartpole, 5, n_hidden, objectives=["posture", "force"]),
        "129 weights, 2 objectives; a policy that swings a pole up; means and front not known",
    ),
    "two-tasks": Listing(
        lambda n_hidden=20: _build(two_tasks, 2, n_hidden, **_TWO_TASKS),
        "501 weights, 2 objectives; one network for two regression tasks, on minibatches",
    ),
}
