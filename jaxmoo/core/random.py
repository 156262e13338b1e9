"""Random numbers for algorithms: ordinary JAX keys in, several times cheaper on a CPU.

The generator is Threefry-2x32 with 13 rounds, the fewest that Salmon et al. found to pass BigCrush
("Parallel random numbers: as easy as 1, 2, 3", SC 2011). JAX's default has 20, and on a CPU runs
them as a loop that cannot fuse with the code that uses the numbers.
"""

import math

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.typing import ArrayLike

from jaxmoo.core.form import materialize

__all__ = ["integers", "normal", "split", "uniform"]

_ROTATIONS = (13, 15, 26, 6, 17, 29, 16, 24)
_DRAW, _SPLIT = 0, 1  # the counter's high word keeps a key's draws apart from its subkeys


def threefry(key: Array, high: ArrayLike, low: ArrayLike, rounds: int = 13) -> tuple[Array, Array]:
    """The two random words for each counter ``(high, low)``."""
    words = jax.random.key_data(key)
    schedule = (words[0], words[-1], words[0] ^ words[-1] ^ np.uint32(0x1BD11BDA))
    a, b = jnp.broadcast_arrays(
        jnp.asarray(high).astype(jnp.uint32) + schedule[0],
        jnp.asarray(low).astype(jnp.uint32) + schedule[1],
    )
    for done in range(1, rounds + 1):
        turn = _ROTATIONS[(done - 1) % 8]
        a = lax.add(a, b)
        left, right = lax.shift_left(b, np.uint32(turn)), np.uint32(32 - turn)
        b = lax.bitwise_xor(lax.bitwise_or(left, lax.shift_right_logical(b, right)), a)
        if done % 4 == 0:
            i = done // 4
            a, b = a + schedule[i % 3], b + (schedule[(i + 1) % 3] + np.uint32(i))
    return a, b


def fold_in(key: Array, data: ArrayLike) -> Array:
    """The keys that ``jax.random.fold_in`` gives for each entry of ``data``, bit for bit."""
    return _as_key(threefry(key, 0, data, rounds=20))


def split(key: Array, n: int = 2) -> Array:
    """Split a key.

    Args:
        key: A JAX random key.
        n: How many keys to make.

    Returns:
        ``n`` independent keys.
    """
    return _as_key(threefry(key, _SPLIT, jnp.arange(n)))


def bits(key: Array, shape: tuple[int, ...] = ()) -> Array:
    """Random 32-bit words. One word can serve a :func:`to_uniform` and eight :func:`coin`."""
    key = materialize(key)  # or XLA derives the key again for every word
    words = threefry(key, _DRAW, jnp.arange(math.prod(shape), dtype=jnp.uint32))[1]
    return materialize(words).reshape(shape)


def to_uniform(words: Array) -> Array:
    """The high 23 bits as a number strictly between 0 and 1, the same in either precision."""
    return ((words >> 9).astype(jnp.int32).astype(float) + 0.5) * 2.0**-23


def coin(words: Array, which: int = 0) -> Array:
    """A fair coin from bit ``which`` < 8, which :func:`to_uniform` leaves unused."""
    return (words & np.uint32(1 << which)) != 0


def to_index(uniform: Array, n: ArrayLike) -> Array:
    """A uniform number as an integer in [0, n), and 0 if there is none."""
    return jnp.clip((uniform * n).astype(jnp.int32), 0, jnp.maximum(n - 1, 0))  # type: ignore[operator]


def uniform(key: Array, shape: tuple[int, ...] = ()) -> Array:
    """Draw uniform numbers.

    Args:
        key: A JAX random key.
        shape: The shape of the result.

    Returns:
        Numbers strictly between 0 and 1, so that their logarithms and quantiles are finite.
    """
    return to_uniform(bits(key, shape))


def integers(key: Array, n: ArrayLike, shape: tuple[int, ...] = ()) -> Array:
    """Draw uniform integers.

    Args:
        key: A JAX random key.
        n: The number of possible values. It may be traced.
        shape: The shape of the result.

    Returns:
        Integers from 0 to ``n - 1``.
    """
    return to_index(uniform(key, shape), n)


def normal(key: Array, shape: tuple[int, ...] = ()) -> Array:
    """Draw standard normal numbers.

    Args:
        key: A JAX random key.
        shape: The shape of the result.

    Returns:
        The numbers. They reach out to 5.3 standard deviations.
    """
    return _to_normal(uniform(key, shape))


def jax_normal(key: Array, shape: tuple[int, ...] = ()) -> Array:
    """What ``jax.random.normal`` gives in float32, to rounding, but fused. For noise models."""
    return _to_normal(jax_uniform(key, shape))


def jax_uniform(key: Array, shape: tuple[int, ...] = ()) -> Array:
    """What ``jax.random.uniform`` gives in float32, to rounding, but fused."""
    a, b = threefry(key, 0, jnp.arange(math.prod(shape), dtype=jnp.uint32), rounds=20)
    return to_uniform(materialize(a ^ b)).reshape(shape)


def _to_normal(u: Array) -> Array:
    return math.sqrt(2) * lax.erf_inv(2 * u - 1)


def _as_key(words: tuple[Array, Array]) -> Array:
    return jax.random.wrap_key_data(jnp.stack(words, -1), impl="threefry2x32")
