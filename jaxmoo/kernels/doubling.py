"""Non-dominated sorting in a fixed number of wide steps, for an accelerator.

A row's front is the length of the longest chain of dominators above it. Squaring the matrix of
chains doubles their length, so log₂ n steps find every front, with no test of whether to go on.
"""

import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.typing import ArrayLike

from jaxmoo.core.form import for_accelerator
from jaxmoo.kernels import bitset


def is_quicker(n: int) -> bool:
    """Whether this beats peeling the fronts of ``n`` rows. A step takes n³ / 32 operations."""
    return for_accelerator() and 0 < n <= 512


def rank(dominates: Array, members: Array, enough: ArrayLike | None) -> Array:
    """``pareto.rank_by(dominates, mask=members, enough=enough)``, for a relation with no cycle."""
    n = len(members)

    def double(carry: tuple[Array, Array], length: Array) -> tuple[tuple[Array, Array], None]:
        words, level = carry  # the chains of `length` links, and the fronts up to that many
        chains = bitset.unpack(words, n)
        level = jnp.maximum(level, jnp.where(chains, level[:, None] + length, 0).max(0))
        through = jnp.where(chains[None], words[:, :, None], 0)
        return (lax.reduce(through, np.uint32(0), lax.bitwise_or, (1,)), level), None

    links = dominates & members[:, None]
    lengths = 1 << jnp.arange((n - 1).bit_length(), dtype=jnp.int32)
    _, level = lax.scan(double, (bitset.pack(links), links.any(0).astype(jnp.int32)), lengths)[0]
    level = jnp.where(members, level, n)
    if enough is None:
        return level
    return jnp.where((level[:, None] < level[None]).sum(0) < enough, level, n)
