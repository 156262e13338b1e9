"""Stable sorts and minima that are quicker than XLA's on a CPU."""

import math
from collections.abc import Sequence
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxmoo.core import rows
from jaxmoo.core.form import for_accelerator
from jaxmoo.kernels import bitset
from jaxmoo.kernels.control import materialize, pin, when

_COUNT_UP_TO = 512  # below this, comparing all pairs in vector registers beats a sort
_LANES = 16  # in a vector register
_NEAR = 32  # places that a row can move after a rough sort
_MAX_PASSES = 5  # of the radix sort; one sort through a comparator costs about six


def places(*keys: Array) -> Array:
    """``argsort(order(*keys))``: where each row goes in the sort.

    Keys must not hold NaN, or the least integer of their type.
    """
    n = len(keys[0])
    if n > _COUNT_UP_TO:
        return inverse(order(*keys))
    # A tie goes to the earlier block of rows, and is settled apart within a block.
    padded = [bitset.pad(key, jnp.iinfo(key.dtype).max, _LANES) for key in map(as_integers, keys)]
    block = jnp.arange(len(padded[0]), dtype=jnp.int32) // _LANES
    *padded, block = pin([*(key - 1 for key in padded), block])
    before = block[::_LANES, None, None] < block[None, None]
    tied: Any = ~np.tri(_LANES, dtype=bool)[None]
    for key in reversed(padded):
        before = key.reshape(-1, _LANES, 1) < key[None, None] + before
        tied &= key.reshape(-1, _LANES, 1) == key.reshape(-1, 1, _LANES)
    counts = materialize([flags.sum(1, dtype=jnp.int32) for flags in (before, tied)])
    return (counts[0].sum(0, dtype=jnp.int32) + counts[1].ravel())[:n]


def order(*keys: Array) -> Array:
    """``lexsort(keys[::-1])``: a stable sort by ``keys [n]``, the first key first, with no NaN."""
    n = len(keys[0])
    if n <= _COUNT_UP_TO:
        return inverse(places(*keys))
    keys = tuple(map(as_integers, keys))
    if radix_is_quicker(keys) and not for_accelerator():
        return radix_order(keys)
    return lax.sort((*keys, jnp.arange(n, dtype=jnp.int32)), num_keys=len(keys))[-1]


def order_spread(*keys: Array) -> Array:
    """:func:`order`, quicker for many rows if few share the leading digits of their first key.

    One native sort by those digits leaves each row near its place, which it then finds by comparing
    with its neighbours. If that cannot be enough, :func:`order` sorts again.
    """
    n, keys = len(keys[0]), tuple(map(as_integers, keys))
    if n <= _COUNT_UP_TO:
        return order(*keys)
    low, place = _index_bits(keys), jnp.arange(n, dtype=jnp.int32)
    leading = (keys[0] >> (8 * keys[0].dtype.itemsize - 32)).astype(jnp.int32) >> low
    packed = lax.sort(leading << low | place, is_stable=False)
    rough, leading = packed & (2**low - 1), packed >> low
    near = pin([_extended(key) for key in rows.take(keys, rough)])

    def swapped(i: int, j: int) -> Array:
        """Whether the row ``j`` places from each belongs ahead of the row ``i < j`` from it."""
        ahead = jnp.zeros(n, bool)
        for key in reversed(near):
            ahead = key[_NEAR + j :][:n] - ahead < key[_NEAR + i :][:n]
        return ahead

    moves = (swapped(0, d).astype(jnp.int32) - swapped(-d, 0) for d in range(1, _NEAR + 1))
    found = rows.put(rough, materialize(sum(moves, place)), rough)
    around = _extended(leading)[_NEAR // 2 :]
    in_long_run = (around[:n] == leading) | (around[_NEAR + 1 :][:n] == leading)
    return when((in_long_run & swapped(0, 1)).any(), lambda: order(*keys), found)


def _extended(key: Array) -> Array:
    limits = jnp.iinfo(key.dtype)
    ends = np.full(_NEAR, limits.min + 1, key.dtype), np.full(_NEAR, limits.max, key.dtype)
    return jnp.concatenate([ends[0], key, ends[1]])


def inverse(permutation: Array) -> Array:
    """``argsort(permutation)``: the permutation that undoes this one."""
    row = jnp.arange(len(permutation), dtype=jnp.int32)
    return rows.put(jnp.zeros_like(row), permutation, row)


def first(flags: Array) -> Array:
    """``flags.argmax(0)``, the first true row of ``flags [n, ...]``; the last if none is true."""
    return least(jnp.where(flags, lax.broadcasted_iota(jnp.int32, flags.shape, 0), len(flags) - 1))


def argmin(values: Array) -> Array:
    """``values.argmin()``, for ``values [n]`` without NaN."""
    values = pin(values)
    return first(values == values.min())


def least(values: Array, *, costly: bool = False) -> Array:
    """``values.min(0)``, taken in blocks so that ``values [n, ...]`` is never stored.

    A block of 32 is not vectorised if its entries are ``costly`` to compute, but one of 8 is.
    """
    if for_accelerator():
        return values.min(0)
    for most in (8, 32) if costly or len(values) % 512 == 0 else (32,):
        blocks = values.reshape(math.gcd(len(values), most), -1, *values.shape[1:])
        values = materialize(blocks.min(0))
    return values.min(0)


def as_integers(key: Array) -> Array:
    """Integers that are in the same order as ``key``, and quicker to compare."""
    if not jnp.issubdtype(key.dtype, jnp.floating):
        return key
    info = jnp.iinfo(f"int{8 * key.dtype.itemsize}")
    bits = lax.bitcast_convert_type(lax.stop_gradient(key), info.dtype)
    return jnp.where(bits < 0, -(bits & info.max), bits)


def radix_is_quicker(keys: Sequence[Array]) -> bool:
    """Whether :func:`radix_order` can sort these keys, in few enough passes to be quicker."""
    width = 32 - _index_bits(keys)
    return all(key.dtype == "int32" for key in keys) and 32 * len(keys) <= _MAX_PASSES * width


def radix_order(keys: Sequence[Array]) -> Array:
    """``lexsort(keys[::-1])`` for int32 keys, as a radix sort.

    XLA's CPU backend sorts one array natively, and anything more through a comparator that it calls
    for each pair. So each pass here sorts single words, which hold some bits of the keys above the
    row's place so far.
    """
    low, place = _index_bits(keys), jnp.arange(len(keys[0]), dtype=jnp.uint32)
    words = [key.view(jnp.uint32) ^ np.uint32(2**31) for key in reversed(keys)]

    def digit(first_bit: int) -> Array:
        i, shift = divmod(first_bit, 32)
        spill = words[i + 1] << (32 - shift) if shift and i + 1 < len(words) else 0
        return (words[i] >> shift | spill) << low

    def by_digit(in_order: Array, digits: Array) -> tuple[Array, None]:
        packed = lax.sort(rows.take(digits, in_order) | place, is_stable=False)
        return rows.take(in_order, packed & (2**low - 1)), None

    digits = jnp.stack([digit(bit) for bit in range(0, 32 * len(keys), 32 - low)])
    return lax.scan(by_digit, place.astype(jnp.int32), digits)[0]


def _index_bits(keys: Sequence[Array]) -> int:
    return (len(keys[0]) - 1).bit_length()
