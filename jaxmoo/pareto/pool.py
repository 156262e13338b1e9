"""A store of designs whose front stays right while their estimates move.

Each slot counts its dominators, and the front is where the count is 0. Moving a point updates
every count in one vector pass, and designs that it no longer dominates come back by themselves.
"""

import math

import jax.numpy as jnp
from jax import Array, lax

from jaxmoo.core import Pytree, rows
from jaxmoo.core.control import materialize, when
from jaxmoo.pareto import ordering
from jaxmoo.pareto.crowding import crowding_of
from jaxmoo.pareto.dominance import Points

MAX_CAPACITY = 2**14  # keeps a count and a slot within one 31-bit word
_CANDIDATES = 8  # members examined for each one thinned from a full front


class Pool(Pytree):
    """Points in ``capacity`` slots. An empty slot holds a failed point."""

    points: Points  # [capacity]
    born: Array  # [capacity]; of two equal points the older counts as dominating
    dominators: Array  # [capacity]; `capacity` more for a failed point, to keep it off the front

    @classmethod
    def empty(cls, capacity: int, n_obj: int) -> "Pool":
        zeros = jnp.zeros(capacity, jnp.int32)
        return cls(Points.of(jnp.full((capacity, n_obj), jnp.nan)), zeros, zeros + capacity)

    @property
    def front(self) -> Array:
        return self.dominators == 0

    def move(self, slots: Array, points: Points, born: Array) -> "Pool":
        """Put ``points`` in ``slots [k]``. Rows that repeat a slot must repeat its point."""
        row = jnp.arange(len(slots))
        once = ~((slots[:, None] == slots[None]) & (row[:, None] > row[None])).any(1)
        new = (points, born)
        # Reading the old rows strictly first lets the compiler write the new ones in place.
        old, new, held = materialize(
            (rows.take((self.points, self.born), slots), new, (self.points, self.born))
        )
        held = rows.put(held, slots, new)
        change = _dominates(new, held).astype(jnp.int32) - _dominates(old, held)
        change = jnp.where(once[:, None], change, 0).sum(0, dtype=jnp.int32)
        above = held[0][None].dominate(new[0][:, None], held[1][None] < new[1][:, None])
        blocks = above.reshape(len(slots), -1, math.gcd(len(self.born), 32))
        own = materialize(blocks.sum(2, dtype=jnp.int32)).sum(1, dtype=jnp.int32)
        own += jnp.where(points.violation < jnp.inf, 0, len(self.born))
        return Pool(*held, rows.put(self.dominators + change, slots, own))

    def most_expendable(self, k: int, turn: Array) -> Array:
        """``k`` slots to reuse: empty ones, then the most dominated, then crowded ones.

        Crowding is measured for a few slots, which move on with each ``turn``. That thins a full
        front evenly and keeps its ends, for a small part of the cost of measuring every member.
        """
        slots, counts = _largest(self.dominators, k)

        def thin() -> Array:
            capacity = len(self.born)
            n = min(_CANDIDATES * k, capacity)
            examined = (turn % capacity * n + jnp.arange(n, dtype=jnp.int32)) % capacity
            room = crowding_of(examined, self.points.f, self.front)
            on_front = rows.take(self.front, examined)
            crowded = rows.take(examined, ordering.order((~on_front).astype(jnp.int32), room))
            return jnp.where(counts > 0, slots, crowded[:k][::-1])

        return when(counts[-1] == 0, thin, slots)


def _dominates(these: tuple[Points, Array], those: tuple[Points, Array]) -> Array:
    """``[len(these), len(those)]``, for points with their dates of birth."""
    return these[0][:, None].dominate(those[0][None], these[1][:, None] < those[1][None])


def _largest(counts: Array, k: int) -> tuple[Array, Array]:
    """The slots of the ``k`` largest counts, lowest slot first on ties, and those counts."""
    bits, last = (len(counts) - 1).bit_length(), len(counts) - 1
    packed = (counts << bits) | (last - jnp.arange(len(counts), dtype=jnp.int32))
    top = -ordering.least(-packed)[None] if k == 1 else lax.top_k(packed, k)[0]
    return last - (top & (2**bits - 1)), top >> bits
