"""RTEA, the rolling tide evolutionary algorithm.

J. E. Fieldsend and R. M. Everson, "The rolling tide evolutionary algorithm: a multiobjective
optimizer for noisy optimization problems", IEEE Transactions on Evolutionary Computation 19(1),
2015, Figure 5. The operators and tie rules are those of the authors' program. Comments give the
figure's line numbers. ``RTEA.ask`` decides whether a step makes a child (``_propose``) or resamples
the front (``_resample``), and ``RTEA.tell`` updates the estimates and the front.

Departures:

- The paper keeps every design, each linked to one dominator. Shapes are fixed here, so a pool of
  ``capacity`` designs counts dominators instead, and drops the most dominated design to make room.
  A front that fills the pool is thinned by crowding. The run equals the paper's until a dropped
  design would have returned to the front. One that lay deep behind it returns only on a lucky
  sample, so its absence does the front no harm; docs/reproduction.md measures the effect.
  ``Result.n_overflows`` counts the drops that do harm: those from the front or just behind it.
- Designs that enter the front at the same moment queue for resampling in slot order.
- A proposal that is a stored design, as whole-number variables make likely, is a resample of it.
- A failed sample counts as a turn at resampling. While every design has failed, the search draws
  new ones at random.
"""

import math
from dataclasses import KW_ONLY
from typing import ClassVar, Self

import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from jaxmoo.algorithms.common.entry import Entry
from jaxmoo.algorithms.common.options import check_sampling, check_shared, check_variation, part
from jaxmoo.algorithms.common.sampled import repeated, samples_a_design
from jaxmoo.algorithms.rtea.median import MedianStats
from jaxmoo.archives.pool import MAX_CAPACITY, Pool
from jaxmoo.core import (
    Algorithm,
    Batch,
    Front,
    Observations,
    Pending,
    Pytree,
    SampleStats,
    Space,
    checks,
    random,
    rows,
    static,
)
from jaxmoo.estimation.rules import SamplingRule
from jaxmoo.kernels.control import select, when
from jaxmoo.kernels.gather import take_before_put, take_each
from jaxmoo.pareto.dominance import Points
from jaxmoo.variation.breeding import Variation, offspring
from jaxmoo.variation.crossover import one_sided_sbx
from jaxmoo.variation.mutation import gaussian_mutation
from jaxmoo.variation.parents import pairs_among

_ESTIMATORS: dict[str, type[SampleStats]] = {"mean": SampleStats, "median": MedianStats}
_Asked = tuple[Array, Array, Array]  # designs, their slots in the pool, and which of them are new


class RTEAState(Pytree):
    space: Space
    x: Array  # [capacity, n_var]
    stats: SampleStats
    pool: Pool  # knows the front (the paper's A), in the order of the authors' archive list
    found: Array  # whether any sample has been good
    slots: Array  # [batch], where the rows of the last ask belong
    new: Array  # [batch], which of those rows are new designs
    n_steps: Array
    n_evals: Array
    search_until: Array  # (1 - z) g, the evaluations after which no child is made
    n_dropped: Array  # designs that had to leave the pool with at most one dominator
    n_thinned: Array  # those dropped from the front


class RTEA(Algorithm):
    """The rolling tide evolutionary algorithm of Fieldsend and Everson (2015).

    It evaluates each new design once, and after each resamples the member of the front that has the
    fewest samples. By default the two get about half of the budget each.

    Args:
        pop_size: Random designs to start from (the paper's r).
        n_resamples: Resamples after each new design (k).
        refinement: The last share of the budget, spent on resampling alone (z).
        crossover_rate: The chance that two members of the front are crossed.
        crossover_eta: SBX's distribution index.
        mutation_width: The deviation of the step in one variable, as a share of its range.
        estimator: ``"mean"``, or ``"median"`` for heavy-tailed noise. Constraints use the mean.
        batch: Evaluations per step. The paper has 1. More suits accelerators and worker pools: a
            step then makes that many children, or resamples the front's members in turn.
        capacity: How many designs are kept. The time for each evaluation grows with it. The paper
            keeps all, and 8,192 gives its results at its budget of 300,000.
        variation: A ``parts.Variation`` to breed with, in place of SBX and the step in one
            variable. Its parents are drawn from the front.
        sampling: A ``parts.SamplingRule``, which chooses how often a new design is evaluated at
            first. A resample is still one evaluation.
    """

    lockstep: ClassVar[bool] = True

    _: KW_ONLY
    pop_size: int = static(default=100)
    n_resamples: int = static(default=1)
    refinement: float = 0.05
    crossover_rate: float = 0.8
    crossover_eta: float = 20.0
    mutation_width: float = 0.2
    estimator: str = static(default="mean")
    batch: int = static(default=1)
    capacity: int = static(default=1024)
    variation: Variation | None = part()
    sampling: SamplingRule | None = part()

    def __post_init__(self) -> None:
        self._check("pop_size", checks.integer, 1)
        self._check("n_resamples", checks.integer, 0)
        self._check("refinement", checks.real, 0, 1)
        self._check("estimator", checks.choice, _ESTIMATORS)
        self._check("batch", checks.integer, 1, MAX_CAPACITY // 2)
        check_shared(self)
        check_variation(self, "crossover_rate", "crossover_eta", "mutation_width")
        check_sampling(self)
        self._check("capacity", checks.integer, 2, MAX_CAPACITY)
        if self.capacity < 2 * self.batch:
            raise ValueError(
                f"batch={self.batch} needs a capacity of at least {2 * self.batch}, "
                f"got capacity={self.capacity}."
            )

    def prepare(self, space: Space, budget: int) -> Self:
        self._check_start(space, budget, self.pop_size, samples_a_design(self)[0])
        return repeated(self)

    def init(self, key: Array, space: Space, budget: ArrayLike) -> RTEAState:
        zero, budget = jnp.zeros((), jnp.int32), jnp.asarray(budget, jnp.int32)
        return RTEAState(
            space=space,
            x=jnp.zeros((self.capacity, space.n_var), float),
            stats=_ESTIMATORS[self.estimator].empty(self.capacity, space),
            pool=Pool.empty(self.capacity, space),
            found=jnp.zeros((), bool),
            slots=jnp.zeros(self.batch, jnp.int32),
            new=jnp.ones(self.batch, bool),
            n_steps=zero,
            n_evals=zero,
            search_until=budget - jnp.round(self.refinement * budget).astype(jnp.int32),
            n_dropped=zero,
            n_thinned=zero,
        )

    def ask(self, key: Array, state: RTEAState) -> tuple[Batch, RTEAState]:
        """Ask for a new design, or for a resample of the front: lines 1, 6-13 and 22-23."""
        turn, at_random, proposing = self._schedule(state)
        asked = (jnp.zeros_like(state.x[: self.batch]), state.slots, state.new)
        asked = when(~proposing, lambda: self._resample(state), asked)  # line 23
        x, slots, new = when(proposing, lambda: self._propose(key, state, turn, at_random), asked)
        mask = (turn >= 0) | (self._n_drawn(state) + jnp.arange(self.batch) < self.pop_size)
        return Batch(x, mask), state.replace(slots=slots, new=new)

    def _schedule(self, state: RTEAState) -> tuple[Array, Array, Array]:
        """This step's turn, whether it draws designs at random, and whether it makes any."""
        turn = state.n_steps - math.ceil(self.pop_size / self.batch)  # negative in lines 1-2
        child_due = turn % (1 + self.n_resamples) == 0  # once for every k resamples: line 22
        searching = child_due & (state.n_evals < state.search_until)  # line 6
        at_random = (turn < 0) | ~state.found  # line 1
        return turn, at_random, at_random | searching

    def _is_resampling(self, state: RTEAState) -> Array:
        return ~self._schedule(state)[2]

    def _n_drawn(self, state: RTEAState) -> Array:
        """How many designs of the first population have been asked for."""
        return state.n_evals if self.sampling is None else state.n_steps * self.batch

    def _propose(self, key: Array, state: RTEAState, turn: Array, at_random: Array) -> _Asked:
        """Make children of the front, or random designs, and choose slots in the pool for them."""
        x = self._breed(key, state)  # lines 7-13
        n_drawn = self._n_drawn(state)
        x = when(at_random, lambda: state.space.sample(key, self.batch, n_drawn), x)  # line 1
        slots = state.pool.most_expendable(self.batch, turn // (1 + self.n_resamples))
        if state.space.has_repeats:
            return _without_repeats(state, x, slots)
        return x, slots, jnp.ones(len(x), bool)

    def _breed(self, key: Array, state: RTEAState) -> Array:
        """Make children of members of the front."""

        def draw(key: Array, n: int) -> Array:
            mates = pairs_among(key, state.pool.front, (n + 1) // 2)
            return jnp.concatenate(take_each(state.x, mates))[:n]

        if self.variation is not None:
            return offspring(self.variation, key, self.batch, draw)
        parent_key, cross_key, mutate_key = random.split(key, 3)
        v, u = take_each(state.x, pairs_among(parent_key, state.pool.front, self.batch))  # line 7
        x = one_sided_sbx(cross_key, v, u, rate=self.crossover_rate, eta=self.crossover_eta)  # 8-12
        return gaussian_mutation(mutate_key, x, width=self.mutation_width)  # line 13

    def _resample(self, state: RTEAState) -> _Asked:
        """Choose what to resample: the members of the front with the fewest samples (line 23)."""
        slots = state.pool.least_sampled(state.stats.n_tried, self.batch)
        return rows.take(state.x, slots), slots, jnp.zeros(self.batch, bool)

    def tell(
        self, key: Array, state: RTEAState, batch: Batch, observations: Observations
    ) -> RTEAState:
        """Add the samples to their designs' estimates, and update the front.

        A new design and a resample take the same path: a new design starts from empty statistics.
        """
        slots, row = state.slots, jnp.arange(self.batch, dtype=jnp.int32)
        same_slot = slots[:, None] == slots[None]  # such rows must write the same values
        first = jnp.where(same_slot, row[None], self.batch).min(1)
        new, now = state.new & (same_slot & batch.mask[None]).any(1), state.n_evals + 1 + first
        stored = (state.stats, state.pool.held.born, state.pool.standing)
        (stats, born, n_dominators), state = take_before_put(stored, slots, state)
        dropped = new & (first == row) & (stats.count > 0)  # a new design takes their slot

        blank = type(stats).empty(self.batch, state.space)
        stats, born = select(new, (blank, now), (stats, born))
        stats = self._with_samples(stats, observations, slots)  # lines 2, 14 and 25-26
        told = batch.mask if self.sampling is None else observations.ok | observations.failed
        places = jnp.where(new, now, -now[0])  # in the queue: a new design last, a resample first
        estimates = Points.of(stats.f, stats.violation)
        return state.replace(
            x=rows.put(state.x, jnp.where(new, slots, self.capacity), batch.x),
            stats=rows.put(state.stats, slots, stats),
            pool=state.pool.move(slots, estimates, born, places, now[0]),  # lines 3, 16-20, 28-33
            found=state.found | observations.ok.any(),
            n_steps=state.n_steps + 1,
            n_evals=state.n_evals + told.sum(dtype=jnp.int32),  # lines 4, 15 and 27
            n_dropped=state.n_dropped + (dropped & (n_dominators <= 1)).sum(dtype=jnp.int32),
            n_thinned=state.n_thinned + (dropped & (n_dominators <= 0)).sum(dtype=jnp.int32),
        )

    def _with_samples(self, stats: SampleStats, seen: Observations, slots: Array) -> SampleStats:
        """The statistics of each row's slot, with the samples of all the rows that share it."""
        if self.batch > 1 and self.estimator == "mean" and self.sampling is None:
            return stats.add_rows(seen, slots[:, None] == slots[None])  # the same, but quicker
        return stats.add(seen.by_owner(jnp.repeat(slots, samples_a_design(self)[1]), slots))

    def suggest(self, key: Array, state: RTEAState, pending: Pending) -> Array:
        """Take turns as :meth:`ask` does, with pending trials counted as made."""
        turn = pending.n_trials - self.pop_size
        searching = (turn % (1 + self.n_resamples) == 0) & (pending.spent < 1 - self.refinement)
        at_random = (turn < 0) | ~state.found
        n_tried = state.stats.n_tried + pending.copies_of(state.x, state.space)
        neediest = state.x[state.pool.least_sampled(n_tried, 1)[0]]
        return jnp.where(
            at_random | searching, self._propose(key, state, turn, at_random)[0][0], neediest
        )

    def observe(
        self, key: Array, state: RTEAState, batch: Batch, observations: Observations
    ) -> RTEAState:
        """Tell a batch as proposals, of which those already in the pool are resamples."""
        free = state.pool.most_expendable(self.batch, state.n_steps)
        _, slots, new = _without_repeats(state, batch.x, free)
        return self.tell(key, state.replace(slots=slots, new=new), batch, observations)

    def extend(self, state: RTEAState, spent: ArrayLike, budget: ArrayLike) -> RTEAState:
        """Search again, and keep the share ``refinement`` of what is left for resampling."""
        reserved = jnp.round(self.refinement * jnp.subtract(budget, spent))
        return state.replace(
            search_until=jnp.asarray(budget, jnp.int32) - reserved.astype(jnp.int32)
        )

    def front(self, state: RTEAState) -> Front:
        return Front(state.x, state.stats, state.pool.front)

    def overflows(self, state: RTEAState) -> Array:
        """Count the designs dropped from the front or just behind it, and any inexact medians.

        Under noise, one resample can bring back a design that has a single dominator, so a pool
        that must drop such designs is too small for its front. Without noise none can come back.
        """
        stats = state.stats
        lost = jnp.where((stats.squares > 0).any(), state.n_dropped, state.n_thinned)
        return lost + stats.inexact.sum(dtype=jnp.int32) if isinstance(stats, MedianStats) else lost


def _without_repeats(state: RTEAState, x: Array, slots: Array) -> _Asked:
    """Turn a proposal that is already in this batch or in the pool into a resample of it."""
    x, places = rows.take((x, slots), state.space.alike(x, x).argmax(1))
    kept = rows.put(state.stats.n_tried > 0, slots, jnp.zeros(len(x), bool))
    stored = state.space.alike(x, state.x) & kept[None]
    new = ~stored.any(1)
    return x, jnp.where(new, places, stored.argmax(1).astype(jnp.int32)), new


CATALOGUE = {
    "rtea": Entry(RTEA, "Rolling tide (Fieldsend and Everson 2015); keeps resampling its front")
}
