"""Non-dominated sorting, for any dominance relation."""

import jax
import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from jaxmoo.kernels import bitset, doubling, lexicographic
from jaxmoo.kernels.control import in_blocks
from jaxmoo.pareto import inputs
from jaxmoo.pareto.dominance import dominance

_FRONTS_A_BLOCK = 16  # peeled between two waits of an accelerator


@jax.jit
def rank_by(
    dominates: ArrayLike, *, mask: ArrayLike | None = None, enough: ArrayLike | None = None
) -> Array:
    """Sort rows into fronts under any dominance relation.

    A statistical relation can have cycles. When every remaining row is dominated, the next front is
    the rows with the fewest remaining dominators.

    Args:
        dominates: Booleans ``[n, n]``, true at ``[i, j]`` where row ``i`` dominates row ``j``.
        mask: The rows ``[n]`` that take part. The others dominate nothing and get rank ``n``.
        enough: Stop after the front that brings the ranked rows to this many; the rest get ``n``.

    Returns:
        Each row's front ``[n]``, from 0 for the best.
    """
    dominates = jnp.asarray(dominates, bool)
    if dominates.ndim != 2 or (n := len(dominates)) != dominates.shape[1]:
        raise ValueError(f"dominates must have shape [n, n], got {dominates.shape}.")
    inputs.check_rows(n, mask=mask)
    if n == 0:
        return jnp.zeros(0, jnp.int32)
    dominators = bitset.pack_columns(dominates)  # [words, n]
    waiting = jnp.ones(n, bool) if mask is None else jnp.asarray(mask, bool)
    may_remain = 0 if enough is None else jnp.maximum(waiting.sum() - jnp.asarray(enough), 0)

    def unfinished(waiting: Array) -> Array:
        return waiting.sum() > may_remain

    def peel(carry: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        level, rank, waiting = carry
        above = bitset.size(dominators & bitset.pack(waiting)[:, None])
        above = jnp.where(waiting, above, n + 1)
        front = waiting & (above == above.min()) & unfinished(waiting)
        return level + 1, jnp.where(front, level, rank), waiting & ~front

    start = (jnp.int32(0), jnp.full(n, n, jnp.int32), waiting)
    return in_blocks(lambda carry: unfinished(carry[2]), peel, start, _FRONTS_A_BLOCK)[1]


def rank_acyclic(dominates: Array, *, mask: Array, enough: ArrayLike | None) -> Array:
    """:func:`rank_by` for a relation that has no cycle, which an accelerator ranks with no wait."""
    if doubling.is_quicker(len(mask)):
        return doubling.rank(dominates, mask, enough)
    return rank_by(dominates, mask=mask, enough=enough)


@jax.jit
def rank(
    f: ArrayLike,
    violation: ArrayLike | None = None,
    *,
    mask: ArrayLike | None = None,
    enough: ArrayLike | None = None,
) -> Array:
    """Sort rows into Pareto fronts (non-dominated sorting), under constrained :func:`dominance`.

    Args:
        f: Objective values ``[n, n_obj]``, to be minimised.
        violation: Each row's constraint violation ``[n]``. By default all rows are feasible.
        mask: The rows ``[n]`` that take part. The others dominate nothing and get rank ``n``.
        enough: Stop after the front that brings the ranked rows to this many; the rest get ``n``.

    Returns:
        Each row's front ``[n]``, from 0 for the rows that nothing dominates.

    >>> rank([[1, 1], [1, 1], [0, 2], [2, 2], [2, 2]]).tolist()
    [0, 0, 0, 1, 1]
    """
    f = inputs.objectives(f, violation=violation, mask=mask)
    if lexicographic.is_quicker(f):
        return lexicographic.rank(f, violation, mask, enough)
    n, (dominates, members) = len(f), _padded_dominance(f, violation, mask)
    return jnp.minimum(rank_acyclic(dominates, mask=members, enough=enough)[:n], n)


@jax.jit
def nondominated(
    f: ArrayLike, violation: ArrayLike | None = None, *, mask: ArrayLike | None = None
) -> Array:
    """Find the rows that no other row dominates, under constrained :func:`dominance`.

    Args:
        f: Objective values ``[n, n_obj]``, to be minimised.
        violation: Each row's constraint violation ``[n]``. By default all rows are feasible.
        mask: The rows ``[n]`` that take part. The others dominate nothing and are false.

    Returns:
        Booleans ``[n]``, true for the rows of the first front.
    """
    f = inputs.objectives(f, violation=violation, mask=mask)
    if len(f) == 0:
        return jnp.zeros(0, bool)
    if lexicographic.is_quicker(f):
        return lexicographic.nondominated(f, violation, mask)
    dominates, members = _padded_dominance(f, violation, mask)
    above = bitset.pack_columns(dominates) & bitset.pack(members)[:, None]
    return (members & (bitset.size(above) == 0))[: len(f)]


def _padded_dominance(
    f: Array, violation: ArrayLike | None, mask: ArrayLike | None
) -> tuple[Array, Array]:
    """The dominance matrix and the mask, with the rows padded to a multiple of 32.

    Padding the rows, and not the matrix, lets the comparisons fuse with their packing into bits.
    """
    excess = None if violation is None else bitset.pad(jnp.asarray(violation), 0)
    members = jnp.ones(len(f), bool) if mask is None else jnp.asarray(mask, bool)
    return dominance(bitset.pad(f, 0), excess), bitset.pad(members, False)
