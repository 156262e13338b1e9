"""Deciding which designs the rows of a batch resample."""

import jax.numpy as jnp
from jax import Array

from jaxmoo.core import rows
from jaxmoo.kernels import bitset, ordering
from jaxmoo.kernels.smallest import smallest

_LAST = 2**31 - 1  # sorts after every count


def fewest_samples_first(n_samples: Array, queue: Array, eligible: Array, width: int) -> Array:
    """The design that each of ``width`` rows should resample.

    The eligible designs take turns: fewest samples first, then lowest ``queue``, then lowest row.
    """
    count = jnp.where(eligible, n_samples, _LAST)
    if width == 1:
        turn = jnp.where(count == ordering.least(count), queue, _LAST)
        return ordering.first(turn == ordering.least(turn))[None]
    fewest = smallest(width, count, queue)
    return rows.take(fewest, jnp.arange(width) % jnp.maximum(bitset.count_true(eligible), 1))
