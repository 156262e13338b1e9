"""A stable sort by several keys, made of plain sorts of one array of integers.

XLA's CPU backend sorts one array natively, and anything more through a comparator that it calls for
each pair. So each pass here sorts words that hold 16 bits of a key above a row's current place.
"""

from collections.abc import Sequence

import jax.numpy as jnp
from jax import Array, lax

from jaxmoo.core import rows

_HALF = 0xFFFF


def suits(keys: Sequence[Array]) -> bool:
    """Whether the places fit in half a word, and the passes are few enough to be quicker."""
    return len(keys[0]) <= _HALF + 1 and len(keys) <= 2 and all(k.dtype == "int32" for k in keys)


def order(keys: Sequence[Array]) -> Array:
    """The rows in a stable sort by ``keys [n]``, first key first."""
    place = jnp.arange(len(keys[0]), dtype=jnp.int32)
    # The upper half carries the sign. The lower is unsigned, so its top bit is flipped.
    digits = [half for key in reversed(keys) for half in ((key ^ 0x8000) << 16, key & ~_HALF)]

    def by_digit(in_order: Array, digit: Array) -> tuple[Array, None]:
        words = lax.sort(rows.take(digit, in_order) | place)
        return rows.take(in_order, words & _HALF), None

    return lax.scan(by_digit, place, jnp.stack(digits))[0]
