"""Comparisons and reductions over all pairs of rows.

Each stores its inputs first, a column at a time, so that XLA does not recompute them for every pair
and can vectorise the inner loop.
"""

import functools

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxmoo.kernels import bitset, ordering
from jaxmoo.kernels.control import materialize, pin


def sides(values: Array) -> tuple[Array, Array]:
    """``values[:, None], values[None]``: the two sides of a comparison of all pairs."""
    values = pin(values)
    return values[:, None], values[None]


def largest_difference(columns: Array) -> Array:
    """``(columns[:, :, None] - columns[:, None]).max(0)`` for ``columns [k, n]``."""
    return functools.reduce(jnp.maximum, (c[:, None] - c[None] for c in materialize(columns)))


def most_aligned(points: Array, units: Array) -> Array:
    """``abs(units @ points.T).argmax(0)`` for ``points [n, k]`` and unit vectors ``[m, k]``."""
    terms = (a[:, None] * b[None] for a, b in zip(units.T, materialize(points.T), strict=True))
    along = pin(jnp.abs(functools.reduce(jnp.add, terms)))
    return jax.vmap(ordering.first, 1)(along == along.max(0, keepdims=True))


def nearest_ahead(points: Array, rank: Array) -> Array:
    """The squared distance from each of ``points [n, k]`` to the nearest of a lower ``rank``.

    It equals ``where(rank[:, None] < rank, squared_distances, inf).min(0)``, given as the int32
    bits of a float32, which have the same order and compare faster. For ``inf`` it has 2³¹ − 1.
    """
    columns, rank = materialize((jnp.unstack(points.astype(jnp.float32), axis=1), rank))
    squared = sum((column[:, None] - column[None]) ** 2 for column in columns)
    words = lax.bitcast_convert_type(squared, jnp.int32)
    return ordering.least(jnp.where(rank[:, None] < rank[None], words, 2**31 - 1), costly=True)


def count_equal(asked: Array, held: Array, mask: Array) -> Array:
    """``(held[:, mask, None] == asked[:, None]).all(0).sum(0)``, for integers of −1 or more."""
    words = materialize([bitset.pad(jnp.where(mask, word, -2), -2) for word in held])
    same = (a.reshape(-1, 32, 1) == b[None, None] for a, b in zip(words, asked, strict=True))
    counts = functools.reduce(jnp.logical_and, same).sum(1, dtype=jnp.int32)
    return materialize(counts).sum(0, dtype=jnp.int32)


def count_true(flags: Array) -> Array:
    """``flags.sum(0)`` for a boolean matrix."""
    return bitset.size(bitset.pack_columns(flags))


def column_sums(terms: Array) -> Array:
    """``terms.sum(0)`` for a matrix whose number of rows is a multiple of 32."""
    return materialize(terms.reshape(-1, 32, terms.shape[1]).sum(1)).sum(0)
