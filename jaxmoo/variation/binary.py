"""Binary coding of the unit cube, with its crossovers and mutation.

A genome is a row of ``uint32 [n, n_var]``: each variable's ``n_bits`` lie in one word, in plain
binary. As a string of bits (see ``kernels.bitset.to_bits``), the variables follow one another, most
significant bit first.
"""

import jax.numpy as jnp
from jax import Array, lax
from jax.typing import ArrayLike

from jaxmoo.core import Space, random
from jaxmoo.kernels.control import bounded

MAX_BITS = 23  # float32 tells no more codes apart


def encode(x: Array, n_bits: int) -> Array:
    """The nearest code to each entry. Codes are evenly spaced, and include 0 and 1."""
    return jnp.round(jnp.clip(x, 0, 1) * (2**n_bits - 1)).astype(jnp.uint32)


def decode(genes: Array, n_bits: int) -> Array:
    """The designs that the codes stand for.

    >>> decode(encode(jnp.array([0.0, 0.9, 1.0]), 2), 2).tolist()
    [0.0, 1.0, 1.0]
    """
    top = 2**n_bits - 1
    # XLA divides by multiplying with the reciprocal, which can miss 1.
    return jnp.where(genes == top, 1, genes.astype(jnp.int32).astype(float) / top)


def first_population(key: Array, space: Space, n: int, n_bits: int) -> Array:
    """Random designs on the code's grid, after the user's own, which stay exactly as given.

    Keep designs in the state and :func:`encode` them to breed: a user's design is then evaluated
    and reported as it is, and passes on its nearest code.
    """
    return space.with_initial(decode(random.bits(key, (n, space.n_var)) >> (32 - n_bits), n_bits))


def uniform_crossover(key: Array, parents: Array, *, rate: ArrayLike) -> Array:
    """With probability ``rate``, rows ``i`` and ``i + n / 2`` swap each bit on a fair coin."""
    words = random.bits(key, (len(parents) // 2, parents.shape[1] + 1))
    return _swap(parents, jnp.where(random.to_uniform(words[:, :1]) < rate, words[:, 1:], 0))


def one_point_crossover(key: Array, parents: Array, n_bits: int, *, rate: ArrayLike) -> Array:
    """With probability ``rate``, rows ``i`` and ``i + n / 2`` swap their strings after a cut."""
    n_var = parents.shape[1]
    u_cross, u_cut = random.uniform(key, (2, len(parents) // 2, 1))
    cut = 1 + random.to_index(u_cut, n_var * n_bits - 1)
    after_cut = jnp.clip(n_bits * jnp.arange(1, n_var + 1)[None] - cut, 0, n_bits)
    return _swap(parents, jnp.where(u_cross < rate, (1 << after_cut.astype(jnp.uint32)) - 1, 0))


def bit_flip_mutation(key: Array, genes: Array, n_bits: int, *, rate: ArrayLike | None) -> Array:
    """Flip each bit with probability ``rate``; ``None`` flips one bit of a genome on average.

    The gaps between flips are drawn from a geometric distribution, which takes far fewer random
    numbers than a coin for each bit.
    """
    rate = jnp.asarray(1 / (genes.shape[1] * n_bits) if rate is None else rate, float)
    log_keep = jnp.minimum(jnp.log1p(-lax.stop_gradient(rate)), -1e-30)

    def flip_next(carry: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        key, genes, place = carry
        key, gap_key = random.split(key)
        gap = jnp.log(random.uniform(gap_key, genes.shape)) / log_keep
        place = jnp.minimum(place + 1 + jnp.minimum(gap, n_bits).astype(jnp.int32), n_bits)
        return key, genes ^ jnp.where(place < n_bits, 1 << place.astype(jnp.uint32), 0), place

    start = (key, genes, jnp.full(genes.shape, -1, jnp.int32))
    return bounded(lambda carry: (carry[2] < n_bits - 1).any(), flip_next, start, n_bits)[1]


def _swap(parents: Array, where: Array) -> Array:
    first, second = jnp.split(parents, 2)
    change = (first ^ second) & where
    return jnp.concatenate([first ^ change, second ^ change])
