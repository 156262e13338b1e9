"""What a researcher would write in place of jaxmoo: one run of Adam for each weighted sum."""

import functools
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import optax

from jaxmoo import Problem

N_PAIRS = 16
ES_SHARES = np.linspace(0.9, 0.3, 5)  # of the first objective, tuned for the pendulum
ADAM_SHARES = np.linspace(0, 1, 10)


@functools.partial(jax.jit, static_argnums=2)
def openai_es(problem: Problem, key: jax.Array, budget: int, sigma: float, rate: float) -> Any:
    """OpenAI-ES on five weighted sums, with a common key for the two sides of each pair."""

    def gradient(key: jax.Array, x: jax.Array, weights: jax.Array) -> jax.Array:
        keys = jax.random.split(key, N_PAIRS + 1)
        noise = jax.random.normal(keys[0], (N_PAIRS, x.size))
        sides = x + sigma * jnp.stack([noise, -noise])
        plus, minus = jax.vmap(jax.vmap(problem.sample), (None, 0))(keys[1:], sides)[0] @ weights
        return (plus - minus) @ noise / (N_PAIRS * jnp.std(plus - minus) + 1e-8)

    n_steps = budget // (2 * N_PAIRS * len(ES_SHARES))
    return _train(problem, key, gradient, ES_SHARES, n_steps, rate, 0.1)


@functools.partial(jax.jit, static_argnums=2)
def adam(problem: Problem, key: jax.Array, budget: int, rate: float) -> Any:
    """Stochastic gradients of ten weighted sums."""
    gradient = jax.grad(lambda key, x, weights: problem.sample(key, x)[0] @ weights, 1)
    return _train(problem, key, gradient, ADAM_SHARES, budget // len(ADAM_SHARES), rate, 0)


def _train(
    problem: Problem, key: Any, gradient: Any, shares: Any, n_steps: int, rate: Any, last: float
) -> Any:
    """Each weighted sum starts from its own draw, and its rate falls to ``last`` times ``rate``."""
    optimizer = optax.adam(optax.cosine_decay_schedule(rate, n_steps, last))

    def run(key: jax.Array, weights: jax.Array) -> jax.Array:
        def step(i: jax.Array, carry: Any) -> Any:
            x, moments = carry
            update, moments = optimizer.update(
                gradient(jax.random.fold_in(keys[1], i), x, weights), moments
            )
            return x + update, moments

        keys = jax.random.split(key)
        x = problem.domain.decode(problem.initializer(keys[0]))
        return jax.lax.fori_loop(0, n_steps, step, (x, optimizer.init(x)))[0]

    return jax.vmap(run)(jax.random.split(key, len(shares)), np.c_[shares, 1 - shares])
