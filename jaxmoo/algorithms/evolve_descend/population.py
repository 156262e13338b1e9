"""The genetic algorithm's population, with every design's samples and an estimate of the noise.

Designs are ranked on pessimistic estimates, their means plus ``PESSIMISM`` standard errors, so
that one lucky sample does not put a design on the front.
"""

import math
from typing import Self

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxmoo.algorithms.common.arithmetic import ratio
from jaxmoo.core import Observations, Pending, Pytree, SampleStats, Space, rows
from jaxmoo.core.roots import root
from jaxmoo.kernels import all_pairs, hashing, ordering
from jaxmoo.kernels.control import materialize, select
from jaxmoo.pareto import nondominated
from jaxmoo.pareto.dominance import Points

PESSIMISM = 0.86  # standard errors added to a mean before it is ranked
OPTIMISM = 0.27  # standard errors subtracted from a mean, to see if it might yet reach the front
PRECISE = 0.0006  # a standard error, as a share of the front's extent, that needs no more samples
PRIOR_WEIGHT = 16.0  # the weight of the pooled variance in a design's own
NOISE_MEMORY = 300.0  # repeated samples over which the pooled variance forgets
SHORTLIST = 5  # designs measured at the end, for each on the front
HALF_NOISY = 0.05  # the deviation, as a share of the front's extent, at which `noisiness` is 1/2


class RankedPopulation(Pytree):
    """Rows stay where they are. A batch of ``width`` overwrites only the worst ``width`` rows."""

    x: Array  # [size, n_var]
    stats: SampleStats
    mark: Array  # [size], a hash of each design, by which a resample is recognised
    order: Array  # [size], the rows, best first
    place: Array  # [size], each row's position in `order`
    n_front: Array  # the number of designs that no other dominates
    doubtful: Array  # [size], designs that may be on the front and are not yet measured precisely
    extent: Array  # [n_obj], the front's range in each objective
    variance: Array  # [n_obj + n_con], the noise's variance, pooled over designs
    freedom: Array  # the degrees of freedom of that estimate

    @classmethod
    def empty(cls, size: int, space: Space) -> Self:
        row = jnp.arange(size, dtype=jnp.int32)
        return cls(
            x=jnp.zeros((size, space.n_var), float),
            stats=SampleStats.empty(size, space),
            mark=jnp.zeros(size, jnp.uint32),
            order=row,
            place=row,
            n_front=jnp.zeros((), jnp.int32),
            doubtful=jnp.zeros(size, bool),
            extent=jnp.zeros(space.n_obj, float),
            variance=jnp.zeros(space.n_obj + space.n_con, float),
            freedom=jnp.zeros((), float),
        )

    @classmethod
    def with_room(cls, pop_size: int, width: int, space: Space) -> Self:
        """An empty one for ``pop_size`` designs and a batch, rounded up to a multiple of 32."""
        return cls.empty(32 * math.ceil((pop_size + width) / 32), space)

    def expecting(self, pending: Pending, space: Space) -> Self:
        """A copy in which the pending resamples count as tried."""
        owed = self.stats.n_failed + pending.copies_of(self.x, space)
        return self.replace(stats=self.stats.replace(n_failed=owed))

    @property
    def deviation(self) -> Array:
        """The noise's standard deviation in each objective."""
        return root(self.variance[: self.stats.n_obj])

    @property
    def noisiness(self) -> Array:
        """The noise against the front's extent: 0 without any, near 1 if it swamps the front."""
        return ratio(self.deviation, self.deviation + HALF_NOISY * self.extent).mean()

    @property
    def stderr(self) -> Array:
        """Standard errors ``[size, n_obj + n_con]``, with the pooled variance as a prior."""
        count = jnp.maximum(self.stats.count, 1).astype(float)[:, None]
        squares = self.stats.squares + PRIOR_WEIGHT * self.variance[None]
        return root(squares / (count - 1 + PRIOR_WEIGHT) / count)

    def leading(self, n: int) -> Array:
        """The rows among the best ``n`` that have a good sample."""
        return (self.place < n) & (self.stats.count > 0)

    def best(self, n: int) -> Array:
        """The best ``n`` designs, some of them twice if there are fewer."""
        places = jnp.arange(n) % jnp.maximum(self.leading(n).sum(), 1)
        return rows.take(self.x, rows.take(self.order, places))

    def add(self, space: Space, x: Array, observations: Observations) -> Self:
        """Take in a batch. A row that repeats a design, here or in the batch, is a resample."""
        width = len(x)
        hashes, slots, stored, is_first = self._slots(space, x)
        before, self = materialize((rows.take(self.stats, slots), self))
        before = select(stored, before, SampleStats.empty(width, space))
        after = before.add_rows(observations, slots[:, None] == slots[None])
        slots = jnp.where(is_first, slots, len(self.x))
        grown = self.replace(
            x=rows.put(self.x, jnp.where(stored, len(self.x), slots), x),
            stats=rows.put(self.stats, slots, after),
            mark=rows.put(self.mark, slots, hashes),
        )
        return grown._with_noise_from(before, after, is_first)._ranked(width)

    def shortlisted(self) -> Self:
        """Forget the designs far from the front, before the last phase.

        Otherwise the luckiest of many similar designs would reach the front on a few samples.
        """
        stays = self.place < jnp.maximum(SHORTLIST * self.n_front, 16)
        stats = select(stays, self.stats, jax.tree.map(jnp.zeros_like, self.stats))
        return self.replace(stats=stats, doubtful=self.doubtful & stays)

    def front(self) -> Array:
        """The rows that nothing dominates, neither on pessimistic estimates nor on their means."""
        stats = self.stats
        pessimistic = nondominated(*self._shifted(PESSIMISM), mask=stats.count > 0)
        return nondominated(stats.f, stats.violation, mask=pessimistic)

    def _slots(self, space: Space, x: Array) -> tuple[Array, Array, Array, Array]:
        """Find the population's row for each design of a batch.

        Returns:
            Each design's hash; its row; whether that row holds it already; and whether this is its
            first occurrence in the batch.
        """
        size, width = len(self.x), len(x)
        row = jnp.arange(width, dtype=jnp.int32)
        hashes = hashing.hash_rows(space.decode(x))

        def same_as(others: Array) -> Array:  # a hash can collide
            return (space.decode(x) == space.decode(others)).all(1)

        kept = (self.place < size - width) & (self.stats.n_tried > 0)
        match, is_kept = hashing.find(hashes, self.mark, kept)
        stored = is_kept & same_as(rows.take(self.x, match))
        earliest = ordering.first(hashes[None] == hashes[:, None])
        earliest = jnp.where(same_as(rows.take(x, earliest)), earliest, row)
        slots = jnp.where(stored, match, rows.take(self.order, size - 1 - earliest))
        return materialize((hashes, slots, stored, earliest == row))

    def _with_noise_from(self, before: SampleStats, after: SampleStats, is_first: Array) -> Self:
        """Update the pooled variance from a batch. Outliers are clipped at three deviations."""
        freedom = jnp.maximum(after.count - 1, 0) - jnp.maximum(before.count - 1, 0)
        freedom = jnp.where(is_first, freedom, 0).astype(float)[:, None]
        known = (self.variance > 0) & (self.freedom >= 8)
        most = jnp.where(known[None] | (freedom == 0), 9 * freedom * self.variance[None], jnp.inf)
        squares = jnp.clip(after.squares - before.squares, 0, most).sum(0)
        total = self.freedom + freedom.sum()
        earlier = _unless_refuted(self.variance, squares, freedom.sum())
        return self.replace(
            variance=ratio(self.freedom * earlier + squares, total),
            freedom=jnp.minimum(total, NOISE_MEMORY),
        )

    def _shifted(self, errors: float) -> tuple[Array, Array]:
        """The objectives and the violation, with every mean moved by so many standard errors.

        Only a design's own scatter counts against a constraint. The pooled one would rule out all
        designs where ``g`` cannot fall far below 0, as for a chance constraint.
        """
        stats, error = self.stats, self.stderr
        count = stats.count.astype(float)[:, None]
        own = root(ratio(stats.squares, count * (count - 1)))
        error = jnp.concatenate([error[:, : stats.n_obj], own[:, stats.n_obj :]], 1)
        moved = stats.replace(mean=stats.mean + errors * error)
        return moved.f, moved.violation

    def _ranked(self, width: int) -> Self:
        """Sort by the number of dominators, then by the distance to the nearest better design.

        The two are packed into one integer, which sorts twice as fast as two keys.
        """
        size, f, measured = len(self.x), self.stats.f, self.stats.count > 0
        pessimistic, optimistic, means = materialize(
            [Points.of(*self._shifted(errors)) for errors in (PESSIMISM, -OPTIMISM, 0.0)]
        )
        dominators = all_pairs.count_true(pessimistic[:, None].dominate(pessimistic[None]))
        leading = ((measured & (dominators == 0)) | self.leading(8))[:, None]
        extent = jnp.where(leading, f, -jnp.inf).max(0) - jnp.where(leading, f, jnp.inf).min(0)
        extent = jnp.where(leading.any(), extent, 0)
        scaled = ratio(f - f[self.order[0]][None], extent[None])
        gap = all_pairs.nearest_ahead(lax.stop_gradient(scaled), dominators * size + self.place)
        place = ordering.places(dominators * 2**18 - (gap >> 13))
        imprecise = (self.stderr[:, : self.stats.n_obj] > PRECISE * extent[None]).any(1)
        near = abs(self.stats.g) < 3 * self.stderr[:, self.stats.n_obj :]
        imprecise |= (near | (self.stats.count == 1)[:, None]).any(1)  # its g may be noisy
        contends = all_pairs.count_true(means[:, None].dominate(optimistic[None])) == 0
        return self.replace(
            order=ordering.inverse(place),
            place=place,
            n_front=(measured & (dominators == 0)).sum(dtype=jnp.int32),
            doubtful=contends & imprecise & measured & (place < size - width),
            extent=extent,
        )


def _unless_refuted(variance: Array, squares: Array, freedom: Array) -> Array:
    """``variance``, or the new samples' own if they scatter far too little to have come from it.

    An outlier among the first repeats, which nothing clips, would otherwise last the whole run.
    """
    share = ratio(squares, freedom * variance)
    chance = share ** (freedom / 2)  # roughly the p-value of so small a share
    refuted = (variance > 0) & (squares > 0) & (share < 0.01) & (chance < 1e-8)
    return jnp.where(refuted, ratio(squares, freedom), variance)
