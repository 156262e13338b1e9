"""Interpolation, and division with no small constant that would tie a run to the user's units."""

import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike


def ratio(a: Array, b: Array) -> Array:
    """``a / b``, and 0 where ``b`` is not positive."""
    return jnp.where(b > 0, a / jnp.where(b > 0, b, 1), 0)


def blend(ends: tuple[float, float], share: Array) -> Array:
    """``share`` of the way from the first of ``ends`` to the second."""
    return ends[0] + share * (ends[1] - ends[0])


def log_blend(ends: tuple[ArrayLike, ArrayLike], share: Array) -> Array:
    """Likewise on a logarithmic scale."""
    return jnp.exp((1 - share) * jnp.log(ends[0]) + share * jnp.log(ends[1]))
