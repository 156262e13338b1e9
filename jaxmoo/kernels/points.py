"""Points in objective space, laid out so that comparing all pairs of them vectorises."""

import functools
import operator
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from jaxmoo.core import Pytree
from jaxmoo.kernels import bitset
from jaxmoo.kernels.control import materialize, pin
from jaxmoo.kernels.ordering import as_integers


class Points(Pytree):
    """Objective values and constraint violations, with a separate array for each objective.

    The arrays may have any common shape, and broadcast as usual when they are compared.
    """

    f: tuple[Array, ...]  # an array for each objective; NaN where not feasible
    violation: Array

    @classmethod
    def of(cls, f: ArrayLike, violation: ArrayLike | None = None) -> "Points":
        """From ``f [..., n_obj]`` and ``violation [...]``. NaN in either marks a failure."""
        f = jnp.asarray(f, float)
        excess = jnp.zeros(f.shape[:-1], f.dtype) if violation is None else jnp.asarray(violation)
        failed = jnp.isnan(f).any(-1) | jnp.isnan(excess)
        excess = jnp.where(failed, jnp.inf, jnp.maximum(excess, 0)).astype(f.dtype)
        columns = jnp.unstack(f, axis=-1)
        return cls(tuple(jnp.where(excess > 0, jnp.nan, one) for one in columns), excess)

    def __getitem__(self, index: object) -> "Points":
        return jax.tree.map(lambda leaf: leaf[index], self)

    def dominate(self, other: "Points", on_ties: Array | bool = False) -> Array:
        """Whether each point dominates its counterpart in ``other``, by Deb's constrained rule.

        Between feasible points this is ``(a <= b).all(-1) & (a < b).any(-1)``. Otherwise the
        smaller violation wins. Where ``on_ties`` is true, a feasible point also dominates an equal
        one.
        """
        pairs = list(zip(self.f, other.f, strict=True))
        no_worse = functools.reduce(operator.and_, (a <= b for a, b in pairs))
        better = functools.reduce(operator.or_, (a < b for a, b in pairs), on_ties)
        return (self.violation < other.violation) | (no_worse & better)


def dominance_matrix(a: Points, b: Points | None = None, *, on_ties: bool = False) -> Array:
    """``a[:, None].dominate(b[None], on_ties)``, for all pairs. By default ``b`` is ``a``."""
    a, b = pin((a, b))
    return a[:, None].dominate((a if b is None else b)[None], on_ties)


class BoxedPoints(NamedTuple):
    """Points with their boxes in a grid, for testing ε-dominance between all pairs.

    A point beats another if its box dominates the other's, or if they share a box and it lies
    nearer to that box's lower corner. Here that is tested as: no index of its box is larger, and
    its cost is lower. The cost is the sum of the indices plus a fraction that grows with the
    distance from the corner, which halves the work for each pair. Costs within a few roundings of
    each other tie, and the earlier arrival then wins.
    """

    box: tuple[Array, ...]  # an array for each objective
    cost: Array
    arrival: Array

    @classmethod
    def of(cls, f: Array, violation: Array, grid: Any, laid: Array | bool) -> "BoxedPoints":
        """Place ``f [n_obj, n]`` in ``grid``, one of the grids of :mod:`jaxmoo.archives.grids`.

        Unless the grid is ``laid``, each point is its own box, which gives plain dominance.
        Infeasible points share one last box, in which the least violation wins.
        """
        box, distance = grid.locate(f.T)
        on_grid = as_integers(sum(box) + distance / (distance + grid.divisions**-2)) // 2
        plain = sum(as_integers(values) // (2 * len(f)) for values in f)
        excess = as_integers(violation) // 2 + jnp.iinfo(on_grid.dtype).max // 2
        cost = jnp.where(violation > 0, excess, jnp.where(laid, on_grid, plain))
        box = jnp.where((violation > 0)[None], jnp.inf, jnp.where(laid, box, f))
        box, cost = pin((box, cost))
        return cls(tuple(box), cost, jnp.arange(len(cost), dtype=jnp.int32))

    def part(self, which: slice) -> "BoxedPoints":
        return jax.tree.map(lambda leaf: leaf[which], self)

    def beaten_by(self, rivals: "BoxedPoints") -> Array:
        """Whether any of ``rivals`` beats each of these points."""
        a, b = rivals._padded(), self._padded()
        beats = a.cost[:, None] - (a.arrival[:, None] < b.arrival[None]) < b.cost[None]
        for theirs, mine in zip(a.box, b.box, strict=True):
            beats &= theirs[:, None] <= mine[None]
        words = materialize(bitset.pack(beats)) != 0 if len(beats) > 32 else beats
        return words.any(0)[: len(self.cost)]

    def _padded(self) -> "BoxedPoints":
        """Pad to a multiple of 32, so that comparing fuses with packing. NaN beats nothing."""
        if len(self.cost) <= 32:
            return materialize(self)
        box = tuple(bitset.pad(one, jnp.nan) for one in self.box)
        return materialize(BoxedPoints(box, bitset.pad(self.cost, 0), bitset.pad(self.arrival, 0)))
