"""A square root for values that can be 0."""

import jax
import jax.numpy as jnp
from jax import Array


@jax.custom_jvp
def root(x: Array) -> Array:
    """``jnp.sqrt`` at the same cost, whose slope is 0 where it would be infinite or NaN."""
    return jnp.sqrt(x)


@root.defjvp
def _root_jvp(primals: tuple[Array], tangents: tuple[Array]) -> tuple[Array, Array]:
    value = root(*primals)
    return value, jnp.where(value > 0, tangents[0], 0) / jnp.where(value > 0, 2 * value, 1)
