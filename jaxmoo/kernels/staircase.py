"""NSGA-II's survival for Pareto fronts of two finite objectives, each of which is a staircase.

Apart from ties, it keeps the rows that :func:`jaxmoo.pareto.crowding.least_crowded` keeps, in half
the time. Along such a front one objective falls as the other rises, so one sort serves both, and a
row's neighbours lie next to it.
"""

import jax.numpy as jnp
from jax import Array, lax

from jaxmoo.core import rows
from jaxmoo.core.form import for_accelerator
from jaxmoo.kernels import ordering
from jaxmoo.kernels.control import any_seed, materialize
from jaxmoo.kernels.gather import take_once
from jaxmoo.kernels.totals import running, running_total


def survivors(f: Array, rank: Array, k: int) -> tuple[Array, Array]:
    """The best ``k`` rows of ``f [n, 2]`` by rank and then crowding distance, and their distances.

    Of two equal rows, the first gets the gap to one side in both objectives, and the second the
    gap to the other. Rows of rank ``n`` are in no front.
    """
    order = ordering.order(rank, f[:, 0])
    kept, _, distance = _least_crowded(f, order, take_once(rank, order), k)
    return kept, distance


def ranks_quicker(n: int) -> bool:
    """Whether :func:`ranked_survivors` is the quicker way. It may take a pass for each survivor."""
    return n <= 4096 and not for_accelerator()


def ranked_survivors(f: Array, ok: Array, mask: Array, k: int) -> tuple[Array, Array, Array]:
    """:func:`survivors` under ``pareto.rank(f, mask=mask, enough=k)``: rows, ranks and distances.

    Rows that are not ``ok`` have failed, and form a last front. One sort serves for all of it: in
    lexicographic order, a front is the rows that are lower in the second objective than all before.
    """
    n, keys = len(f), [ordering.as_integers(values) for values in f.T]
    last, place = jnp.iinfo(keys[0].dtype).max, jnp.arange(n, dtype=jnp.int32)
    keys = [jnp.where(mask, jnp.where(ok, key, last - 1), last) for key in keys]
    by_first = ordering.order_spread(*keys)
    first, second = take_once(keys, by_first)
    differs = jnp.pad((first[1:] != first[:-1]) | (second[1:] != second[:-1]), (1, 0))
    first_equal = running(lax.max, jnp.where(differs, place, 0), 0)
    wanted = jnp.minimum(k, materialize(mask.astype(jnp.int32)).sum(dtype=jnp.int32))

    def peel(carry: tuple[Array, ...]) -> tuple[Array, ...]:
        level, n_ranked, waiting, found = carry
        before = running(lax.min, jnp.pad(waiting[:-1], (1, 0), constant_values=last), last)
        front = materialize((waiting < rows.take(before, first_equal)) & (n_ranked < wanted))
        count = running_total(front)
        found = jnp.where(front, level * n + n_ranked + count - 1, found)
        return level + 1, n_ranked + count[-1], jnp.where(front, last, waiting), found

    zero = jnp.int32(0)
    start: tuple[Array, ...] = zero, zero, second, jnp.full(n, n * n, jnp.int32)
    _, n_ranked, _, found = lax.while_loop(lambda c: any_seed(c[1] < wanted), peel, start)
    rest = n_ranked + running_total(found == n * n) - 1
    packed = rows.put(place, jnp.where(found < n * n, found % n, rest), found // n * n + by_first)
    return _least_crowded(f, *materialize((packed % n, packed // n)), k)


def _least_crowded(f: Array, order: Array, rank: Array, k: int) -> tuple[Array, Array, Array]:
    """Given the rows in ``order`` of rank and first objective, and each one's ``rank``."""
    n, place = len(f), jnp.arange(len(f), dtype=jnp.int32)
    new_front = jnp.pad(rank[1:] != rank[:-1], 1, constant_values=True)
    first, last = new_front[:-1], new_front[1:]
    start = running(lax.max, jnp.where(first, place, 0), 0)
    end = running(lax.min, jnp.where(last, place, n), n, reverse=True)
    columns = take_once(list(f.T), order)
    spans = materialize([abs(rows.take(one, end) - rows.take(one, start)) for one in columns])
    gaps = [
        jnp.pad(abs(one[2:] - one[:-2]), 1) / jnp.where(span > 0, span, 1)
        for one, span in zip(columns, spans, strict=True)
    ]
    is_end = (first | last) & ((spans[0] > 0) | (first & last))
    distance = jnp.where(is_end, jnp.inf, jnp.where(first | last, 0, gaps[0] + gaps[1]))
    distance = materialize(jnp.where(rank < n, distance, 0))

    key = ordering.as_integers(-distance)  # only the front that is cut needs sorting by it
    decided = jnp.where(rank < rank[k - 1], jnp.iinfo(key.dtype).min + 1, jnp.iinfo(key.dtype).max)
    key = jnp.where(rank == rank[k - 1], key, decided.astype(key.dtype))
    return rows.take((order, rank, distance), ordering.order_spread(key)[:k])
