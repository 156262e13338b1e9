"""Crowding distance (Deb et al. 2002), and survival by rank and crowding."""

import functools
from collections.abc import Sequence

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.typing import ArrayLike

from jaxmoo.core import rows
from jaxmoo.kernels import ordering
from jaxmoo.kernels.control import materialize
from jaxmoo.kernels.gather import take_each, take_once
from jaxmoo.kernels.totals import running
from jaxmoo.pareto import inputs


@jax.jit
def crowding(f: ArrayLike, rank: ArrayLike | None = None) -> Array:
    """Compute NSGA-II's crowding distance of each row within its front.

    The distance is the gap between a row's two neighbours, scaled by the front's range and summed
    over the objectives. An objective that is constant on a front adds nothing and has no ends.

    Args:
        f: Objective values ``[n, n_obj]``.
        rank: Each row's front ``[n]``, as from :func:`rank`. By default all rows are one front.

    Returns:
        Distances ``[n]``; larger is less crowded. The ends of a front, a front of one row and the
        neighbour of an infinite value get infinity. Rows with NaN, or with the rank ``n`` of
        unranked rows, are in no front and get 0.

    >>> crowding([[0, 4, 7], [1, 3, 7], [2, 1, 7], [4, 0, 7]]).tolist()
    [inf, 1.25, 1.5, inf]
    """
    f = inputs.objectives(f, rank=rank)
    if (n := len(f)) == 0:
        return jnp.zeros(0, f.dtype)
    rank = jnp.zeros(n, jnp.int32) if rank is None else jnp.asarray(rank, jnp.int32)
    rank = jnp.where(jnp.isnan(f).any(1), n, jnp.minimum(rank, n))
    gaps = _gaps(jnp.where((rank < n)[None], f.T, 0), rank)
    return jnp.where(rank < n, functools.reduce(jnp.add, gaps), 0)


def _gaps(values: Array, rank: Array) -> Array:
    """Each objective's share of the distance, for ``values [n_obj, n]``.

    The objectives are laid end to end, each in order of rank and value.
    """
    n_obj, n = values.shape
    places = jax.vmap(ordering.places, (None, 0))(rank, values)
    new_front = jnp.pad(
        jnp.diff(rows.put(rank, places[0], rank)) != 0, (1, 0), constant_values=True
    )
    is_first = materialize(jnp.tile(new_front, n_obj))
    is_last = jnp.roll(is_first, -1)
    places = materialize((places + n * jnp.arange(n_obj, dtype=jnp.int32)[:, None]).ravel())
    values = rows.put(jnp.zeros(n_obj * n, values.dtype), places, values.ravel())
    below = jnp.where(is_first, values, jnp.roll(values, 1))
    above = jnp.where(is_last, values, jnp.roll(values, -1))

    # The finite ends of each row's front. The low bit says whether an infinite value lies beyond.
    place, far = 2 * jnp.arange(n_obj * n, dtype=jnp.int32), 2 * n_obj * n
    start = jnp.where(is_first | (below == -jnp.inf), place + ~is_first, 0)
    end = jnp.where(is_last | (above == jnp.inf), place + ~is_last, far)
    start, end = running(lax.max, start, 0), running(lax.min, end, far, reverse=True)
    lowest, highest = take_each(values, (start >> 1, end >> 1))
    span = jnp.where(jnp.isfinite(values), highest - lowest, 0)
    gap = jnp.where(above > below, above - below, 0) / jnp.where(span > 0, span, 1)
    varies = jnp.where(end & 1, jnp.inf, highest) > jnp.where(start & 1, -jnp.inf, lowest)
    gap = jnp.where((is_first & is_last) | ((is_first | is_last) & varies), jnp.inf, gap)
    return rows.take(materialize(gap), places).reshape(n_obj, n)


def crowding_of(chosen: Array, f: Sequence[Array], members: Array) -> Array:
    """:func:`crowding` of a few ``chosen`` rows of one front, given an array for each objective.

    It takes time ``len(chosen) * n`` and no sort. A value that another member shares has no gap.
    """
    others = members[None] & (jnp.arange(len(members))[None] != chosen[:, None])
    total = jnp.zeros(len(chosen), f[0].dtype)
    for values in f:
        mine, theirs = take_once(values, chosen)[:, None], values[None]
        above = jnp.where(others & (theirs >= mine), theirs, jnp.inf).min(1)
        below = jnp.where(others & (theirs <= mine), theirs, -jnp.inf).max(1)
        highest = values.max(initial=-jnp.inf, where=members)
        span = highest - values.min(initial=jnp.inf, where=members)
        total += jnp.where(span > 0, (above - below) / span, 0)
    return total


def best_first(rank: Array, distance: Array) -> Array:
    """The rows in crowded-comparison order: lower rank first, then larger crowding distance."""
    return ordering.order(rank, -distance)


def least_crowded(f: Array, rank: Array, n: int) -> tuple[Array, Array]:
    """The ``n`` best rows by rank and then crowding distance, in order, and their distances."""
    distance = crowding(f, rank)
    best = best_first(rank, distance)[:n]
    return best, rows.take(distance, best)
