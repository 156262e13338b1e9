"""Stable sorts and minima that are quicker than XLA's on a CPU."""

import math
from collections.abc import Sequence

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxmoo.core import rows
from jaxmoo.core.form import for_accelerator
from jaxmoo.kernels import bitset
from jaxmoo.kernels.control import materialize, pin

_COUNT_UP_TO = 512  # below this, comparing all pairs in vector registers beats a sort
_MAX_PASSES = 5  # of the radix sort; one sort through a comparator costs about six


def places(*keys: Array) -> Array:
    """``argsort(order(*keys))``: where each row goes in the sort. Keys must not hold NaN."""
    n = len(keys[0])
    if n > _COUNT_UP_TO:
        return inverse(order(*keys))
    keys = (*map(as_integers, keys), jnp.arange(n, dtype=jnp.int32))
    keys, padded = pin((keys, [bitset.pad(k, jnp.iinfo(k.dtype).max) for k in keys]))
    before = jnp.zeros((1, 1, 1), bool)
    for key, others in zip(reversed(keys), reversed(padded), strict=True):
        before = others.reshape(-1, 32, 1) - before < key[None, None]  # `before` only breaks ties
    return materialize(before.sum(1, dtype=jnp.int32)).sum(0, dtype=jnp.int32)


def order(*keys: Array) -> Array:
    """``lexsort(keys[::-1])``: a stable sort by ``keys [n]``, the first key first, with no NaN."""
    n = len(keys[0])
    if n <= _COUNT_UP_TO:
        return inverse(places(*keys))
    keys = tuple(map(as_integers, keys))
    if radix_is_quicker(keys) and not for_accelerator():
        return radix_order(keys)
    return lax.sort((*keys, jnp.arange(n, dtype=jnp.int32)), num_keys=len(keys))[-1]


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
        packed = lax.sort(rows.take(digits, in_order) | place)
        return rows.take(in_order, packed & (2**low - 1)), None

    digits = jnp.stack([digit(bit) for bit in range(0, 32 * len(keys), 32 - low)])
    return lax.scan(by_digit, place.astype(jnp.int32), digits)[0]


def _index_bits(keys: Sequence[Array]) -> int:
    return (len(keys[0]) - 1).bit_length()
