"""DENMO's recursive halving of a range of samples, for many designs at once and with no recursion.

:mod:`jaxmoo.estimation.distribution` gives the plain method, and the bound on its depth that makes
this form possible.
"""

import math
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxmoo.kernels.control import materialize, pin

_MISSING = 2.0  # the position of a sample that is not ok, beyond all the others


class Summary(NamedTuple):
    """The estimate of equation 9, and the quartiles of the intervals' medians."""

    expected: Array
    lower_quartile: Array
    upper_quartile: Array


@jax.jit
def summarize(samples: Array, ok: Array) -> Summary:
    """Summarise each column of ``samples [n, k]`` over its rows that are ``ok``; 0 with none.

    It compares all pairs of a column's samples. Quartiles interpolate linearly, as NumPy's do.

    >>> samples = jnp.array([[0.0], [1.0], [5.0], [64.0]])
    >>> [value.item() for value in summarize(samples, samples >= 0)]
    [16.75, 16.75, 48.25]
    """
    samples, ok = materialize((samples, ok))
    count = _total(ok, 1).astype(samples.dtype)
    low = jnp.where(count > 0, jnp.where(ok, samples, jnp.inf).min(0), 0)
    span = jnp.where(ok, samples - low[None], 0).max(0)
    scaled = (samples - low[None]) / jnp.where(span > 0, span, 1)[None]
    position = pin(jnp.where(ok, jnp.abs(scaled), _MISSING))  # abs, for -0.0

    interval = _intervals(position)
    below = interval[:, None] < interval[None]
    first, end = _total(below, 1), _total(interval[:, None] <= interval[None], 1)
    # A sample's share in its interval's median is two halves, one half or none.
    halves = jnp.maximum(2 - jnp.abs(2 * _places(position) + 1 - first - end), 0)
    halves = materialize(jnp.where(ok, halves, 0))
    number, last = _total(below, halves[:, None]) // 2, _total(ok, halves) // 2 - 1

    def of_medians(weight: Array) -> Array:
        return low + span * materialize(weight * halves * position).sum(0) / 2

    def quantile(level: float) -> Array:
        return of_medians(jnp.maximum(1 - jnp.abs(number - level * last[None]), 0))

    expected = of_medians((end - first) / jnp.maximum(count, 1)[None])
    return Summary(expected, quantile(0.25), quantile(0.75))


def _intervals(position: Array) -> Array:
    """For samples scaled to [0, 1], a number for the interval of each, in ascending order."""
    depth = max(math.ceil(math.log2(len(position)) - 0.5), 1)
    n_cells = 2**depth
    cell = jnp.minimum(position * n_cells, n_cells - 1).astype(jnp.int32)
    cell = materialize(jnp.where(position == _MISSING, n_cells, cell))
    # Every interval that could split, in cells: the whole range, its halves, and so on.
    widths = [n_cells >> level for level in range(depth)]
    bounds = [(start, start + width) for width in widths for start in range(0, n_cells, width)]
    start, end = np.array(bounds, np.int32).T
    below = cell[:, None] < 2 * jnp.arange(n_cells // 2 + 1, dtype=jnp.int32)[None, :, None]

    def total(values: Array | int) -> Array:
        running = _total(below, values)
        return (running[end // 2] - running[start // 2]).astype(position.dtype)

    def mean(values: Array) -> Array:
        """Of values in [0, 1], for each interval. In fixed point, differences of sums are exact."""
        unit = 2.0 ** (8 * values.dtype.itemsize - 1 - len(values).bit_length())
        whole = materialize((values * unit).astype(_integer_like(values)))
        return total(whole[:, None]) / (unit * count)

    count = jnp.maximum(total(1), 1)
    variance = materialize(mean(position**2) - mean(position) ** 2)
    final_end = materialize(jnp.where(variance * count[:1] <= variance[:1], end[:, None], 0))
    # Of the final intervals that end above a sample, its own begins first.
    begins = jnp.where(cell[None] < final_end[:, None], start[:, None, None], n_cells).min(0)
    return materialize(jnp.minimum(begins, cell))


def _places(position: Array) -> Array:
    """Where each sample goes in a stable sort of its column."""
    key = materialize(lax.bitcast_convert_type(position, _integer_like(position)))
    row = jnp.arange(len(key))
    return _total(key[:, None] - (row[:, None] < row[None])[..., None] < key[None], 1)


def _total(condition: Array, values: Array | int) -> Array:
    """The sum of whole numbers over the first axis, where ``condition`` holds."""
    terms = jnp.where(condition, values, jnp.int32(0))
    return materialize(terms.sum(0, dtype=terms.dtype))


def _integer_like(values: Array) -> str:
    """On a CPU, sums over all pairs are several times quicker in whole numbers."""
    return f"int{8 * values.dtype.itemsize}"
