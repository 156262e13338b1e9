"""Computations over all pairs of rows, arranged so that the inner loops vectorise."""

import functools
import operator
from collections.abc import Callable

import jax.numpy as jnp
from jax import Array, lax
from jax.typing import ArrayLike

from jaxmoo.core import rows
from jaxmoo.core.form import for_accelerator
from jaxmoo.kernels import bitset
from jaxmoo.kernels.control import in_blocks, materialize, pin

_CHUNK = 128  # pairs tested at a time, few enough to stay in a core's cache
_WIDE_CHUNK = 6144  # on an accelerator: about a third of all pairs at the usual 200 rows


def squared_distances(f: Array) -> Array:
    """``((f[:, None] - f[None]) ** 2).sum(2)``, with infinity on the diagonal and nowhere else."""
    gaps = ((one[:, None] - one[None]) ** 2 for one in materialize(jnp.unstack(f, axis=1)))
    squares = jnp.fmin(functools.reduce(jnp.add, gaps), jnp.finfo(f.dtype).max)
    return materialize(jnp.where(jnp.eye(len(f), dtype=bool), jnp.inf, squares))


def kth_nearest(distances: Array, mask: Array, k: int) -> Array:
    """``sort(distances[mask], axis=0)[k - 1]``, or infinity if ``mask`` has under ``k`` rows."""
    blocks = bitset.pad(jnp.where(mask[:, None], distances, jnp.inf), jnp.inf)
    blocks = pin(blocks.reshape(-1, 32, len(mask)))

    def widen(_: Array, radius: Array) -> Array:
        inside = blocks <= radius[None, None]
        count = materialize(inside.sum(1, dtype=jnp.int32)).sum(0)
        beyond = materialize(jnp.where(inside, jnp.inf, blocks).min(1)).min(0)
        return jnp.where(count < k, beyond, radius)

    return lax.fori_loop(0, k, widen, jnp.full(len(mask), -1, distances.dtype))


def ball_gaps(samples: Array, centres: Array) -> Array:
    """The gap ``[n, n]`` between each two of the balls around ``samples [n, size, n_obj]``.

    That is ``|centres[i] - centres[j]| - radius[i] - radius[j]``, where a radius is the distance
    from a centre to its furthest sample. Missing samples, which are infinite, are left out.
    """
    squares = ((samples - centres[:, None]) ** 2).sum(2)
    radius = materialize(jnp.sqrt(jnp.where(samples[..., 0] < jnp.inf, squares, 0).max(1)))
    distance = jnp.sqrt(sum((f[:, None] - f[None]) ** 2 for f in materialize(centres.T)))
    return distance - radius[:, None] - radius[None]


def count_equal(columns: Array, mask: Array) -> Array:
    """For each column of ``columns [k, n]``, how many of the columns in ``mask [n]`` equal it."""
    columns = pin(columns)
    return ((columns[:, :, None] == columns[:, None]).all(0) & mask[:, None]).sum(0)


def neighbour_weights(a: Array, b: Array, radius: float, weights: Array) -> Array:
    """``weights[:, None] * (abs(a[:, None] - b[None]) <= radius).all(2)``."""
    a, b = materialize((a.T, b.T))
    n_apart = (jnp.abs(a[:, :, None] - b[:, None]) > radius).sum(0, dtype=jnp.int32)
    return materialize(jnp.where(n_apart == 0, weights[:, None], 0).astype(a.dtype))


def product_exceeds(factor: Callable, low: Array, high: Array, threshold: ArrayLike) -> Array:
    """``factor(low[:, None], high[:, None], low[None], high[None]).prod(2) > threshold``.

    ``low`` and ``high`` are ``[n, n_obj]``, and ``factor`` works entry by entry.
    """
    ends = zip(*materialize([low.T, high.T]), strict=True)
    factors = (factor(a[:, None], b[:, None], a[None], b[None]) for a, b in ends)
    return materialize(functools.reduce(operator.mul, factors) > threshold)


def failing_pairs(test: Callable, samples: Array, pairs: Array) -> Array:
    """``pairs[i, j] & ~test(samples[i], samples[j])`` as ``[n, n]``, testing only the ``pairs``.

    ``test(a, b, wanted)`` gets a chunk of pairs at a time, and its answers count only where
    ``wanted``. At most ``n (n - 1) / 2`` entries of ``pairs`` may be true.
    """
    n, flat = len(samples), pairs.ravel()
    chunk = min(_WIDE_CHUNK if for_accelerator() else _CHUNK, n * (n - 1) // 2)
    place = jnp.where(flat, jnp.cumsum(flat, dtype=jnp.int32) - 1, n * n + chunk)
    queue = jnp.full(n * (n - 1) // 2 + chunk, n * n, jnp.int32)
    queue = rows.put(queue, place, jnp.arange(n * n, dtype=jnp.int32))

    def test_chunk(carry: tuple[Array, Array]) -> tuple[Array, Array]:
        start, failed = carry
        pair = lax.dynamic_slice_in_dim(queue, start, chunk)
        passed = test(rows.take(samples, pair // n % n), rows.take(samples, pair % n), pair < n * n)
        return start + chunk, rows.put(failed, pair, ~passed)

    start = jnp.int32(0), jnp.zeros_like(flat)
    _, failed = in_blocks(lambda carry: queue[carry[0]] < n * n, test_chunk, start, 1)
    return failed.reshape(n, n)
