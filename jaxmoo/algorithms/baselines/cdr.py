"""MOP-EA, with confidence-based dynamic resampling (CDR).

A. Syberfeldt, A. Ng, R. I. John and P. Moore, "Evolutionary optimisation of noisy multi-objective
problems using confidence-based dynamic resampling", European Journal of Operational Research
204(3), 2010. Known second-hand, from Fieldsend's ``mop_ea.m``, published with RTEA. Like that
program, this has no surrogate and resamples in tournaments only.

Departures from that program:

- Welch's degrees of freedom have their numerator squared; each design keeps its own mean and its
  own cap; a significant trade-off is not dominance; a pair takes the confidence of its worse rank;
  and from the fifth front on that is 0.55, not 0.45. The program slips in each of these.
- A generation's tournaments run side by side, so that a step has more than one evaluation. Ranks
  are those at its start, a design gets one sample a round however many tournaments name it, and
  all are decided once none asks for more.
- Crowding distances are NSGA-II's, scaled by the range. Survival takes them within each front.
- Constraints and failures are compared by their means, without a test.
"""

from dataclasses import KW_ONLY
from typing import NamedTuple, Self

import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from jaxmoo import pareto
from jaxmoo.algorithms.common.entry import Entry
from jaxmoo.algorithms.common.options import check_shared, check_variation, part
from jaxmoo.core import (
    Algorithm,
    Batch,
    Front,
    Observations,
    Pytree,
    SampleStats,
    Space,
    checks,
    random,
    rows,
    static,
)
from jaxmoo.estimation.roster import Roster
from jaxmoo.estimation.student import MAX_CONFIDENCE, t_quantile
from jaxmoo.kernels import tables
from jaxmoo.kernels.control import when
from jaxmoo.pareto.crowding import least_crowded
from jaxmoo.pareto.dominance import Points
from jaxmoo.variation.breeding import Variation, offspring, uniformly
from jaxmoo.variation.crossover import one_point
from jaxmoo.variation.mutation import gaussian_mutation
from jaxmoo.variation.parents import distinct_pairs

_N_LEVELS = 5  # later fronts are treated as the fifth


class CDRState(Pytree):
    roster: Roster  # pop_size members, then n_children children
    level: Array  # [pop_size], each member's rank, up to the last level
    entrants: tuple[Array, Array]  # each [2 n_children], this generation's tournaments
    critical: Array  # [levels, degrees of freedom], Student's quantiles
    selecting: Array  # whether the evaluations owed are of new designs


class CDR(Algorithm):
    """Resample two designs in a tournament until Welch's test tells them apart.

    Args:
        pop_size: Designs in the population.
        n_children: Children in a generation.
        n_samples: Evaluations of each new design.
        confidence: The test's level on the first front. It is 0.05 lower on each of the next four.
        max_samples: The most samples of a design on the first front. It is 1 lower on each of the
            next four, down to ``n_samples``.
        crossover_rate: The chance of one-point crossover.
        mutation_width: The deviation of the step in one variable, as a share of its range.
        variation: A ``parts.Variation`` to breed with, in place of those two operators. Its
            parents are the tournaments' winners.
    """

    _: KW_ONLY
    pop_size: int = static(default=50)
    n_children: int = static(default=25)
    n_samples: int = static(default=2)
    confidence: float = 0.75
    max_samples: int = static(default=5)
    crossover_rate: float = 0.8
    mutation_width: float = 0.5
    variation: Variation | None = part()

    def __post_init__(self) -> None:
        self._check("pop_size", checks.integer, 2)
        self._check("n_children", checks.integer, 1)
        self._check("n_samples", checks.integer, 2)  # one sample has no variance
        self._check("confidence", checks.real, 0.2, 0.99)
        self._check("max_samples", checks.integer, self.n_samples, 10_000)
        check_shared(self)
        check_variation(self, "crossover_rate", "mutation_width")

    def prepare(self, space: Space, budget: int) -> Self:
        self._check_start(space, budget, self.pop_size, self.n_samples)
        return self

    def init(self, key: Array, space: Space, budget: ArrayLike) -> CDRState:
        n, k = self.pop_size, self.n_children
        roster = Roster.of(
            space.sample(key, n), k, space, width=k * self.n_samples, depth=self.n_samples
        )
        alpha = 1 - self.confidence + 0.05 * jnp.arange(_N_LEVELS)[:, None]
        one_sided = jnp.minimum(1 - alpha / (2 * space.n_obj), MAX_CONFIDENCE)
        return CDRState(
            roster=roster.owing(self.n_samples * (jnp.arange(n + k) < n)),
            level=jnp.zeros(n, jnp.int32),
            entrants=(jnp.zeros(2 * k, jnp.int32), jnp.zeros(2 * k, jnp.int32)),
            critical=t_quantile(one_sided, jnp.arange(1, 2 * self.max_samples - 1)[None]),
            selecting=jnp.ones((), bool),
        )

    def ask(self, key: Array, state: CDRState) -> tuple[Batch, CDRState]:
        unsettled, wanted = self._test(state)
        roster = state.roster
        roster = roster.owing(jnp.where(roster.done, wanted, roster.owed))
        selecting = state.selecting | roster.done
        roster = when(roster.done, lambda: self._breed(key, state, unsettled), roster)
        return roster.batch(), state.replace(roster=roster, selecting=selecting)

    def tell(
        self, key: Array, state: CDRState, batch: Batch, observations: Observations
    ) -> CDRState:
        state = state.replace(roster=state.roster.record(batch, observations))
        return when(state.selecting & state.roster.done, lambda: self._select(key, state), state)

    def front(self, state: CDRState) -> Front:
        x, stats = rows.take((state.roster.x, state.roster.stats), slice(self.pop_size))
        return Front(x, stats, pareto.nondominated(stats.f, stats.violation, mask=stats.count > 0))

    def _test(self, state: CDRState) -> tuple[Array, Array]:
        """The tournaments that Welch's test leaves open, and the rows that they would resample."""
        i, j = state.entrants
        a, level_a = tables.gather((state.roster.stats, state.level), i)
        b, level_b = tables.gather((state.roster.stats, state.level), j)
        outcome = welch_test(a, b, rows.take(state.critical, jnp.maximum(level_a, level_b)))
        unsettled = outcome.unsettled & (a.violation == 0) & (b.violation == 0)
        a_may = a.n_tried < self.max_samples - level_a
        b_may = b.n_tried < self.max_samples - level_b
        chosen = jnp.where(a_may & (outcome.a_noisier | ~b_may), i, j)
        zeros = jnp.zeros_like(state.roster.owed)
        chosen = jnp.where(unsettled & (a_may | b_may), chosen, len(zeros))
        return unsettled, rows.put(zeros, chosen, jnp.ones_like(zeros, shape=chosen.shape))

    def _winners(self, state: CDRState, unsettled: Array) -> Array:
        """Significant dominance wins a tournament, or else the larger crowding distance."""
        stats = rows.take(state.roster.stats, slice(self.pop_size))
        members = Points.of(stats.f, stats.violation), pareto.crowding(stats.f)
        (a, crowding_a), (b, crowding_b) = (rows.take(members, row) for row in state.entrants)
        a_wins, b_wins = ~unsettled & a.dominate(b), ~unsettled & b.dominate(a)
        return jnp.where(a_wins | (~b_wins & (crowding_a > crowding_b)), *state.entrants)

    def _breed(self, key: Array, state: CDRState, unsettled: Array) -> Roster:
        cross_key, mutate_key = random.split(key)
        winners = rows.take(state.roster.x, self._winners(state, unsettled))
        a, b = jnp.split(winners, 2)
        if self.variation is None:
            children = one_point(cross_key, a, b, rate=self.crossover_rate)
            children = gaussian_mutation(mutate_key, children, width=self.mutation_width)
        else:
            children = offspring(self.variation, key, len(a), uniformly(winners), a)
        return state.roster.with_children(children, self.n_samples)

    def _select(self, key: Array, state: CDRState) -> CDRState:
        """Undominated children join the members, who are cut by rank and crowding."""
        n, stats = self.pop_size, state.roster.stats
        leading = pareto.nondominated(stats.f, stats.violation, mask=stats.n_tried > 0)
        entered = leading | (jnp.arange(len(leading)) < n)
        rank = pareto.rank(stats.f, stats.violation, mask=entered, enough=n)
        survivors, _ = least_crowded(stats.f, rank, n)
        return state.replace(
            roster=state.roster.with_members(survivors),
            level=jnp.minimum(rows.take(rank, survivors), _N_LEVELS - 1),
            entrants=distinct_pairs(key, n, 2 * self.n_children),
            selecting=jnp.zeros((), bool),
        )


class WelchOutcome(NamedTuple):
    """The outcome of Welch's test, for each pair of designs ``a`` and ``b``."""

    unsettled: Array  # some objective's interval has 0 inside it
    a_noisier: Array  # in the objective whose interval straddles 0 the most


def welch_test(a: SampleStats, b: SampleStats, critical: Array) -> WelchOutcome:
    """Test the difference of the means in every objective, row by row.

    ``critical [n, k]`` holds each pair's Student quantiles for 1 to ``k`` degrees of freedom. The
    Welch-Satterthwaite degrees are rounded down. An interval of no width is settled, and a design
    with fewer than two good samples counts as infinitely noisy.
    """
    n_a, n_b = (jnp.maximum(s.count, 2)[:, None].astype(s.mean.dtype) for s in (a, b))
    v_a, v_b = (jnp.where(s.count[:, None] > 1, s.variance, jnp.inf) for s in (a, b))
    spread = v_a / n_a + v_b / n_b
    # As shares of the spread, the squares can neither overflow nor vanish.
    share = jnp.where((spread > 0) & (spread < jnp.inf), v_a / n_a / spread, 1)
    freedom = 1 / (share**2 / (n_a - 1) + (1 - share) ** 2 / (n_b - 1))
    column = jnp.clip((freedom * (1 + 1e-6)).astype(jnp.int32), 1, critical.shape[1]) - 1
    t = jnp.take_along_axis(critical, column, 1, mode="promise_in_bounds")
    straddle = t**2 * spread - (a.f - b.f) ** 2
    widest = straddle.max(1, keepdims=True)
    return WelchOutcome(widest[:, 0] > 0, ((straddle == widest) & (v_a > v_b)).any(1))


CATALOGUE = {
    "cdr": Entry(
        CDR, "MOP-EA (Syberfeldt et al. 2010); resamples until a tournament is significant"
    )
}
