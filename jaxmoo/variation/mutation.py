"""Mutation of real variables in the unit cube."""

import math

import jax.numpy as jnp
from jax import Array, lax
from jax.typing import ArrayLike

from jaxmoo.core import random, rows
from jaxmoo.kernels.control import when
from jaxmoo.kernels.power import in_whole_registers, power
from jaxmoo.kernels.totals import running


def polynomial_mutation(
    key: Array, x: Array, *, rate: ArrayLike | None = None, eta: ArrayLike = 20.0
) -> Array:
    """Apply Deb's bounded polynomial mutation to designs in the unit cube.

    Args:
        key: A JAX random key.
        x: The designs ``[n, n_var]``.
        rate: The chance that each variable mutates; ``1 / n_var`` by default.
        eta: The distribution index. A larger one makes smaller steps.

    Returns:
        The mutants, within the cube.
    """
    if x.ndim != 2:
        raise ValueError(f"x must have the shape [n, n_var], got {x.shape}.")
    # So few entries change that it is far cheaper to draw the geometric gaps between them than to
    # toss a coin for each. If the gaps run out before the entries do, the rest get a coin each,
    # which keeps the distribution exact at any rate.
    rate = jnp.asarray(1 / x.shape[1] if rate is None else rate, x.dtype)
    genes, n_gaps = x.ravel(), min(x.size, len(x) + 5 * math.isqrt(len(x)) + 5)
    gap_key, rest_key = random.split(key)
    u_gap, u_step = random.uniform(gap_key, (2, n_gaps))
    gaps = jnp.log(u_gap) / jnp.minimum(jnp.log1p(-lax.stop_gradient(rate)), -1e-30)
    strides = jnp.minimum(gaps, x.size).astype(jnp.uint32) + 1
    mutated = _saturating_cumsum(strides, x.size + 1) - 1
    old = rows.take(genes, jnp.minimum(mutated, x.size - 1))
    genes = rows.put(genes, mutated, _polynomial_step(u_step, old, eta))

    def mutate_the_rest() -> Array:
        u_coin, u_step = random.uniform(rest_key, (2, x.size))
        hit = (jnp.arange(x.size, dtype=jnp.uint32) > mutated[-1]) & (u_coin < rate)
        return jnp.where(hit, _polynomial_step(u_step, genes, eta), genes)

    return when(mutated[-1] < x.size - 1, mutate_the_rest, genes).reshape(x.shape)


def _saturating_cumsum(terms: Array, limit: int) -> Array:
    """``cumsum(terms)`` without overflow: exact below ``limit``, and at least ``limit`` beyond."""
    if limit * len(terms) < 2**32:
        return running(lax.add, terms, 0)
    return lax.associative_scan(lambda a, b: jnp.minimum(a + b, limit), terms)


def _polynomial_step(u: Array, x: Array, eta: ArrayLike) -> Array:
    exponent = jnp.asarray(eta) + 1

    def moved(u: Array, x: Array) -> Array:
        down, weight = u < 0.5, 2 * jnp.minimum(u, 1 - u)
        edge = power(jnp.where(down, 1 - x, x), exponent)
        step = 1 - power(weight + (1 - weight) * edge, 1 / exponent)
        return jnp.clip(x + jnp.where(down, -step, step), 0, 1)

    return in_whole_registers(moved, u, x)


def gaussian_mutation(key: Array, x: Array, *, width: ArrayLike) -> Array:
    """Move one variable of each row by a normal step of deviation ``width``, kept in bounds.

    The step is drawn from a truncated normal, which equals redrawing it until it is in bounds.
    """
    u_which, u_step = random.uniform(key, (2, len(x), 1))
    chosen = jnp.arange(x.shape[1])[None] == random.to_index(u_which, x.shape[1])
    old = jnp.where(chosen, x, 0).sum(1, keepdims=True)
    scale = math.sqrt(2) * jnp.maximum(width, 1e-18)
    low, high = lax.erf(-old / scale), lax.erf((1 - old) / scale)
    quantile = jnp.clip(low + u_step * (high - low), -1 + 2**-23, 1 - 2**-23)
    return jnp.where(chosen, jnp.clip(old + scale * lax.erf_inv(quantile), 0, 1), x)
