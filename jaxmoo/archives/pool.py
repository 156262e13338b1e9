"""A store of designs that keeps its Pareto front up to date while their estimates change.

Each slot counts its dominators, and the front is where the count is 0. Changing one point updates
every count in one vector pass, so designs that it stops dominating return to the front by
themselves. The members of the front also form a queue, which breaks ties in RTEA's resampling.
"""

import jax
import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from jaxmoo.core import Pytree, Space, rows
from jaxmoo.estimation.allocation import fewest_samples_first
from jaxmoo.kernels import ordering
from jaxmoo.kernels.control import materialize, when
from jaxmoo.kernels.gather import take_before_put
from jaxmoo.kernels.smallest import smallest
from jaxmoo.kernels.totals import count_in_rows
from jaxmoo.pareto.crowding import crowding_of
from jaxmoo.pareto.dominance import Points

MAX_CAPACITY = 2**14  # keeps a count and a slot within one 31-bit word
_MAX_PLACE = 2**30  # places in the queue run from minus this to plus this
_CANDIDATES = 8  # members examined for each one thinned from a full front


class DatedPoints(Pytree):
    """Points with the times at which they entered. Of two equal points, the older dominates."""

    f: tuple[Array, ...]  # as in `Points`
    violation: Array | None  # None without constraints: NaN in `f` then marks a failure
    born: Array

    def __getitem__(self, index: object) -> "DatedPoints":
        return jax.tree.map(lambda leaf: leaf[index], self)

    @property
    def points(self) -> Points:
        feasible = jnp.zeros_like(self.f[0])
        return Points(self.f, feasible if self.violation is None else self.violation)

    def dominate(self, other: "DatedPoints") -> Array:
        return self.points.dominate(other.points, self.born < other.born)


class Pool(Pytree):
    """Points in ``capacity`` slots. An empty slot holds a failed point.

    A step's time goes to reading these arrays, so ``standing`` serves two purposes. Where it is
    positive it counts the point's dominators, with ``capacity`` more for a failed point. Elsewhere
    the point is on the front, and a lower value is earlier in the queue.
    """

    held: DatedPoints  # [capacity]
    standing: Array  # [capacity]

    @classmethod
    def empty(cls, capacity: int, space: Space) -> "Pool":
        zeros = jnp.zeros(capacity, jnp.int32)
        failed = Points.of(jnp.full((capacity, space.n_obj), jnp.nan))
        violation = failed.violation if space.n_con else None
        return cls(DatedPoints(failed.f, violation, zeros), zeros + capacity)

    @property
    def front(self) -> Array:
        return self.standing <= 0

    def move(
        self, slots: Array, points: Points, born: Array, places: ArrayLike = 0, back: ArrayLike = 0
    ) -> "Pool":
        """Put ``points`` in ``slots``, and update the front.

        Args:
            slots: The slots ``[k]`` to write. Rows that repeat a slot must repeat its point.
            points: The new values of those slots.
            born: When each of the points first entered.
            places: Where in the queue each of the points goes, if it is on the front.
            back: Where in the queue other points go, if they return to the front.
        """
        row, capacity = jnp.arange(len(slots)), len(self.standing)
        once = ~((slots[:, None] == slots[None]) & (row[:, None] > row[None])).any(1)
        new = DatedPoints(points.f, None if self.held.violation is None else points.violation, born)
        old, (new, held) = take_before_put(self.held, slots, (new, self.held))
        held = rows.put(held, slots, new)

        gained, lost = (moved[:, None].dominate(held[None]) for moved in (new, old))
        change = jnp.where(once[:, None], gained.astype(jnp.int32) - lost, 0)
        others = jnp.maximum(self.standing, 0) + change.sum(0, dtype=jnp.int32)
        others = jnp.where(others > 0, others, jnp.where(self.front, self.standing, _queued(back)))

        own = count_in_rows(held[None].dominate(new[:, None]))
        own += jnp.where(points.violation < jnp.inf, 0, capacity)
        return Pool(held, rows.put(others, slots, jnp.where(own > 0, own, _queued(places))))

    def least_sampled(self, n_samples: Array, k: int) -> Array:
        """The slots of the ``k`` members of the front with the fewest ``n_samples [capacity]``.

        The queue breaks ties. If the front has fewer than ``k`` members, they repeat in turn.
        """
        return materialize(fewest_samples_first(n_samples, self.standing, self.front, k))

    def most_expendable(self, k: int, turn: Array) -> Array:
        """Choose ``k`` slots to reuse: empty ones, then the most dominated, then crowded ones.

        Crowding is measured for only a few slots, and for the next few at the next ``turn``. That
        thins a full front evenly and keeps its ends, at a fraction of the cost of measuring every
        member.
        """
        slots, counts = _largest(jnp.maximum(self.standing, 0), k)

        def thin() -> Array:
            capacity = len(self.standing)
            n = min(_CANDIDATES * k, capacity)
            examined = (turn % capacity * n + jnp.arange(n, dtype=jnp.int32)) % capacity
            distance = crowding_of(examined, self.held.f, self.front)
            on_front = rows.take(self.front, examined)
            crowded = rows.take(examined, ordering.order((~on_front).astype(jnp.int32), distance))
            return jnp.where(counts > 0, slots, crowded[:k][::-1])

        return when(counts[-1] == 0, thin, slots)


def _queued(place: ArrayLike) -> Array:
    """The standing of a member of the front. Places beyond a billion count as equal."""
    return jnp.clip(jnp.asarray(place, jnp.int32), 1 - _MAX_PLACE, _MAX_PLACE) - _MAX_PLACE


def _largest(counts: Array, k: int) -> tuple[Array, Array]:
    """The slots of the ``k`` largest counts, lowest slot first on ties, and those counts."""
    if k > 1:
        slots = smallest(k, -counts)
        return slots, rows.take(counts, slots)
    bits, last = (len(counts) - 1).bit_length(), len(counts) - 1
    packed = (counts << bits) | (last - jnp.arange(len(counts), dtype=jnp.int32))
    top = -ordering.least(-packed)[None]
    return last - (top & (2**bits - 1)), top >> bits
