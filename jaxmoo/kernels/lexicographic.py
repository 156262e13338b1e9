"""Non-dominated sorting of many rows, with the same results as comparing all pairs.

In lexicographic order a row can be dominated only by rows before it. With two objectives that
gives time N log N, and with more N² whatever the number of fronts. Memory is linear.
"""

import functools
import operator
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax
from jax.typing import ArrayLike

from jaxmoo.core import rows
from jaxmoo.core.form import for_accelerator
from jaxmoo.kernels import ordering
from jaxmoo.kernels.control import any_seed, when
from jaxmoo.kernels.gather import take_once
from jaxmoo.kernels.points import Points

_PEELS = 32  # with more fronts than this, going row by row is quicker than peeling them


class _Sorted(NamedTuple):
    """Feasible rows in lexicographic order, then the others by violation, then those left out."""

    row: Array
    rest: tuple[Array, ...]  # every objective but the first, as integers
    first_equal: Array  # the place where each run of equal rows begins
    feasible: Array
    member: Array


def is_quicker(f: ArrayLike) -> bool:
    """Whether ``f [n, n_obj]`` has enough rows for this module to beat comparing all pairs."""
    n, n_obj = jnp.asarray(f).shape
    if for_accelerator():  # a step for each row is the last resort, once a matrix is too large
        return n > 16_384
    return n > (1024 if n_obj <= 2 else 4096)


def rank(
    f: ArrayLike, violation: ArrayLike | None, mask: ArrayLike | None, enough: ArrayLike | None
) -> Array:
    """The front of each row, equal to ``rank_by(dominance(f, violation), ...)`` in ``pareto``."""
    points = _sort(f, violation, mask)
    n = len(points.row)
    wanted = jnp.asarray(n if enough is None else enough)
    level = _two_objectives(points, wanted) if len(points.rest) == 1 else _any_objectives(points)
    level = jnp.where(points.feasible, level, n)
    infeasible = points.member & ~points.feasible

    def with_infeasible() -> Array:
        """Each amount of violation is one more front."""
        leads = infeasible & (points.first_equal == jnp.arange(n))
        after = level.max(initial=-1, where=points.feasible) + jnp.cumsum(leads, dtype=jnp.int32)
        return jnp.where(infeasible, jnp.minimum(after, n), level)

    level = when(infeasible.any(), with_infeasible, level)
    if enough is not None:
        sizes = jnp.zeros(n + 1, jnp.int32).at[level].add(1)
        level = jnp.where(rows.take(jnp.cumsum(sizes) - sizes, level) < wanted, level, n)
    return rows.put(level, points.row, level)


def nondominated(f: ArrayLike, violation: ArrayLike | None, mask: ArrayLike | None) -> Array:
    """Whether each row is in the first front, equal to ``rank(...) == 0``."""
    points = _sort(f, violation, mask)
    if len(points.rest) == 1:
        best = _first_front(points, points.feasible)
    else:
        best = points.feasible & (_any_objectives(points) == 0)
    best |= points.member & (points.first_equal == 0)  # if none is feasible, the least violating
    return rows.put(best, points.row, best)


def _sort(f: ArrayLike, violation: ArrayLike | None, mask: ArrayLike | None) -> _Sorted:
    points = Points.of(f, violation)
    n = len(points.violation)
    member = jnp.ones(n, bool) if mask is None else jnp.asarray(mask, bool)
    feasible = member & (points.violation == 0)
    first, *rest = map(ordering.as_integers, points.f)
    last = jnp.iinfo(first.dtype).max  # above infinity
    otherwise = jnp.where(member, ordering.as_integers(points.violation), last)
    keys = [jnp.where(feasible, first, last)]
    keys += [jnp.where(feasible, key, otherwise) for key in rest or [first]]

    row = ordering.order(*keys)
    keys, feasible, member = take_once((keys, feasible, member), row)
    differs = functools.reduce(operator.or_, (key != jnp.roll(key, 1) for key in keys))
    first_equal = lax.cummax(jnp.where(differs, jnp.arange(n, dtype=jnp.int32), 0))
    return _Sorted(row, tuple(keys[1:]), first_equal, feasible, member)


def _first_front(points: _Sorted, waiting: Array) -> Array:
    """With two objectives: the waiting rows that are lower in the second than all before them."""
    (second,) = points.rest
    last = jnp.iinfo(second.dtype).max
    before = jnp.pad(jnp.where(waiting, second, last)[:-1], (1, 0), constant_values=last)
    return waiting & (second < rows.take(lax.cummin(before), points.first_equal))


def _two_objectives(points: _Sorted, wanted: Array) -> Array:
    """The fronts of at least ``wanted`` feasible rows; ``n`` for any that it did not reach."""
    n = len(points.row)

    def unfinished(level: Array) -> Array:
        return (level < n).sum() < jnp.minimum(wanted, points.feasible.sum())

    def peel(carry: tuple[Array, Array]) -> tuple[Array, Array]:
        k, level = carry
        return k + 1, jnp.where(_first_front(points, points.feasible & (level == n)), k, level)

    start = jnp.int32(0), jnp.full(n, n, jnp.int32)
    _, level = lax.while_loop(lambda c: (c[0] < _PEELS) & any_seed(unfinished(c[1])), peel, start)
    return when(unfinished(level), lambda: _sweep(points), level)


def _sweep(points: _Sorted) -> Array:
    """Each row joins the first front whose lowest second objective so far is above its own."""
    (second,) = points.rest
    n = len(second)
    depth = n.bit_length()

    def join(i: Array, carry: tuple[Array, Array]) -> tuple[Array, Array]:
        lowest, level = carry
        value = rows.take(second, i)

        def bisect(step: Array, passed: Array) -> Array:
            further = passed + (2 ** (depth - 1) >> step).astype(jnp.int32)
            return jnp.where(rows.take(lowest, further - 1) <= value, further, passed)

        k = lax.fori_loop(0, depth, bisect, jnp.zeros((), jnp.int32))
        k -= rows.take(points.first_equal, i) != i  # an equal row has just joined front k - 1
        return rows.put(lowest, k, value), rows.put(level, i, k)

    lowest = jnp.full(2**depth, jnp.iinfo(second.dtype).max, second.dtype)
    return lax.fori_loop(0, n, join, (lowest, jnp.zeros(n, jnp.int32)))[1]


def _any_objectives(points: _Sorted) -> Array:
    """Each row's front. In turn, each raises the fronts of the later rows that it dominates."""
    n = len(points.row)

    def push(i: Array, level: Array) -> Array:
        mine, own_level = take_once((points.rest, level), i)
        no_better = (a <= b for a, b in zip(mine, points.rest, strict=True))
        beaten = functools.reduce(operator.and_, no_better, points.first_equal > i)
        return jnp.where(beaten, jnp.maximum(level, own_level + 1), level)

    return lax.fori_loop(0, n, push, jnp.zeros(n, jnp.int32))
