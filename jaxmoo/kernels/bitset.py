"""Arrays of booleans packed 32 to a word, which makes counting and searching them quick."""

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxmoo.core import rows
from jaxmoo.core.form import for_accelerator
from jaxmoo.kernels.control import materialize
from jaxmoo.kernels.totals import running_total

_BITS = np.uint32(1) << np.arange(32, dtype=np.uint32)


def pad(array: Array, fill: object, multiple: int = 32) -> Array:
    """Extend the leading axis with ``fill`` to a ``multiple``."""
    widths = [(0, -len(array) % multiple)] + [(0, 0)] * (array.ndim - 1)
    return jnp.pad(array, widths, constant_values=fill)  # type: ignore[arg-type]


def pack(members: Array) -> Array:
    """``bool [n, ...]`` as ``uint32 [ceil(n / 32), ...]``. Row 32 k + b is bit b of word k."""
    if members.ndim == 1 and len(members) >= 512 and not for_accelerator():
        return _pack_by_eighths(members)
    return _pack_blocks(pad(members, False), 32)


def pack_columns(members: Array) -> Array:
    """``pack(members)``, for a matrix of comparisons that should never be stored unpacked.

    Packing eight rows at a time is quicker but takes four times the memory, so it is done only up
    to 1,024 rows, and only on a CPU.
    """
    if len(members) > 1024 or for_accelerator():
        return materialize(pack(members))
    return _pack_by_eighths(members)


def _pack_blocks(members: Array, n: int) -> Array:
    bits = _BITS[:n].reshape(1, n, *(1,) * (members.ndim - 1))
    chosen = jnp.where(members.reshape(-1, n, *members.shape[1:]), bits, 0)
    return lax.reduce(chosen, np.uint32(0), lax.bitwise_or, (1,))


def _pack_by_eighths(members: Array) -> Array:
    eighths = materialize(_pack_blocks(pad(members, False), 8)).reshape(-1, 4, *members.shape[1:])
    words = eighths * _BITS[::8].reshape(1, 4, *(1,) * (members.ndim - 1))
    return materialize(words.sum(1, dtype=jnp.uint32))


def unpack(words: Array, n: int) -> Array:
    """The inverse of :func:`pack`, for a matrix of ``n`` rows."""
    return (words[:, None] & _BITS[None, :, None] != 0).reshape(-1, words.shape[1])[:n]


def size(words: Array) -> Array:
    """``members.sum(0)``, given ``words = pack(members)``."""
    return lax.population_count(words).sum(0, dtype=jnp.int32)


def count_true(flags: Array) -> Array:
    """``flags.sum(0)``, without storing the ``flags`` when they are comparisons of all pairs."""
    return size(materialize(pack(flags)))


def nth(words: Array, n: Array) -> Array:
    """``flatnonzero(members)[n]``, given ``words = pack(members)``; 0 where ``n`` is too large."""
    sizes = lax.population_count(words).astype(jnp.int32)
    passed = running_total(sizes)[None] <= n[:, None]
    word = passed.sum(1, dtype=jnp.int32)
    within = n - jnp.where(passed, sizes[None], 0).sum(1, dtype=jnp.int32)
    found = word < len(words)
    word = jnp.where(found, word, 0)
    up_to = lax.population_count(rows.take(words, word)[:, None] & (_BITS | (_BITS - 1))[None])
    bit = (up_to.astype(jnp.int32) <= within[:, None]).sum(1, dtype=jnp.int32)
    return jnp.where(found, 32 * word + bit, 0)


def to_bits(words: Array, n_bits: int) -> Array:
    """The ``n_bits`` binary digits of each of ``words [n, k]``, as ``bool [n, k * n_bits]``.

    Each word's most significant bit comes first.
    """
    bits = materialize(words).reshape(-1, 1) & _BITS[:n_bits][::-1][None]
    return materialize(bits != 0).reshape(len(words), -1)


def from_bits(strings: Array, n_bits: int) -> Array:
    """The inverse of :func:`to_bits`."""
    bits = materialize(strings).reshape(-1, n_bits).astype(jnp.uint32)
    words = sum(bits[:, i] * value for i, value in enumerate(_BITS[:n_bits][::-1]))
    return materialize(jnp.asarray(words)).reshape(len(strings), -1)
