"""Interpolation, and division with no small constant that would tie a run to the user's units."""

import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike


def ratio(a: Array, b: Array) -> Array:
    """``a / b``, and 0 where ``b`` is not positive."""
    return jnp.where(b > 0, a / jnp.where(b > 0, b, 1), 0)


def interpolate(ends: tuple[float, float], t: Array) -> Array:
    """Linear interpolation from ``ends[0]`` at ``t = 0`` to ``ends[1]`` at ``t = 1``."""
    return ends[0] + t * (ends[1] - ends[0])


def log_interpolate(ends: tuple[ArrayLike, ArrayLike], t: Array) -> Array:
    """:func:`interpolate` on a logarithmic scale."""
    return jnp.exp((1 - t) * jnp.log(ends[0]) + t * jnp.log(ends[1]))
