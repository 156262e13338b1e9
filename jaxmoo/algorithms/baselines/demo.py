"""DEMO: differential evolution for multiobjective optimisation.

Robič and Filipič's algorithm, as section 3.2 of P. Rakshit and A. Konar, "Differential evolution
for noisy multiobjective optimization", Artificial Intelligence 227, 2015, describes it: all of a
generation's trials are made from the same population. Parents keep their first estimates.

Where that description is silent or differs:

- It gives no F and no rule at the bounds. F is 0.5, and stray variables are clipped.
- Crowding distances are scaled by the front's range, so that the objectives' units do not matter.
- Dominance is Deb's constrained dominance; the description has no constraints.

A subclass handles noise by replacing any of four rules: ``_sample_sizes`` (with
``_sample_range``), ``_estimator``, ``_rank`` and ``_priority``.
"""

from dataclasses import KW_ONLY
from typing import Self

import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from jaxmoo import pareto
from jaxmoo.algorithms.common.entry import Entry
from jaxmoo.algorithms.common.options import check_sampling, check_shared, check_variation, part
from jaxmoo.algorithms.common.sampled import with_sampling
from jaxmoo.algorithms.common.trials import trial_vectors
from jaxmoo.core import (
    Algorithm,
    Batch,
    Front,
    Observations,
    Pytree,
    SampleStats,
    Space,
    checks,
    rows,
    static,
)
from jaxmoo.estimation.packing import SampleQueue
from jaxmoo.estimation.rules import SamplingRule
from jaxmoo.kernels import tables
from jaxmoo.kernels.control import when
from jaxmoo.pareto.crowding import best_first
from jaxmoo.pareto.dominance import Points
from jaxmoo.variation.breeding import Variation, offspring, uniformly


class Population(Pytree):
    x: Array  # [pop_size, n_var]
    stats: SampleStats
    rank: Array  # [pop_size]


class DEMOState(Pytree):
    space: Space
    population: Population
    trials: SampleQueue  # trial i challenges member i; at first, the first population
    generation: Array  # generations completed, the first population included
    remaining: Array  # evaluations left in the budget


class DEMO(Algorithm):
    """DE/rand/1 with survival by dominance, rank and crowding.

    Args:
        pop_size: Members, and trials in a generation.
        n_samples: Evaluations for each design.
        scale_factor: F, the weight of the difference vector.
        crossover_rate: CR, the chance that a variable comes from the donor.
        crossover: ``"binomial"`` or ``"exponential"``.
        repair: For variables that leave their bounds: ``"clip"``, ``"redraw"`` or ``"reflect"``.
        batch: Evaluations in a step. A generation takes as many steps as it needs, and its
            last step computes unused rows, so a narrow batch suits a costly function.
        variation: A ``parts.Variation`` to make the trials with, in place of the four options of
            differential evolution. Each member is the first parent of its trial.
        sampling: A ``parts.SamplingRule``, which chooses each design's samples in place of
            ``n_samples``.
    """

    _: KW_ONLY
    pop_size: int = static(default=50)
    n_samples: int = static(default=1)
    scale_factor: float = 0.5
    crossover_rate: float = 0.9
    crossover: str = static(default="binomial")
    repair: str = static(default="clip")
    batch: int | None = static(default=None)
    variation: Variation | None = part()
    sampling: SamplingRule | None = part()

    def __post_init__(self) -> None:
        check_shared(self)
        self._check("pop_size", checks.integer, 4)
        check_variation(self, "scale_factor", "crossover_rate", "crossover", "repair")
        check_sampling(self, "batch")

    @with_sampling
    def prepare(self, space: Space, budget: int) -> Self:
        self._check_start(space, budget, self.pop_size, self._sample_range[0])
        return self

    def init(self, key: Array, space: Space, budget: ArrayLike) -> DEMOState:
        n, (fewest, most) = self.pop_size, self._sample_range
        x = space.sample(key, n)
        queue = SampleQueue.empty(n, space, max_samples=most, width=self._width)
        return DEMOState(
            space=space,
            population=Population(x, self._estimator.empty(n, space), jnp.zeros(n, jnp.int32)),
            trials=queue.refill(x, fewest),
            generation=jnp.zeros((), jnp.int32),
            remaining=jnp.asarray(budget, jnp.int32),
        )

    def ask(self, key: Array, state: DEMOState) -> tuple[Batch, DEMOState]:
        trials = when(state.trials.done, lambda: self._breed(key, state), state.trials)
        return trials.batch(), state.replace(trials=trials)

    def tell(
        self, key: Array, state: DEMOState, batch: Batch, observations: Observations
    ) -> DEMOState:
        trials = state.trials.record(batch, observations)
        spent = batch.mask.sum(dtype=jnp.int32)
        is_last = (spent > 0) & (spent == state.remaining)
        state = state.replace(trials=trials, remaining=state.remaining - spent)
        # The first and last generations do not wait, so that the front holds all finished trials.
        due = trials.done | (state.generation == 0) | is_last
        population = when(due, lambda: self._select(state), state.population)
        return state.replace(population=population, generation=state.generation + trials.done)

    def extend(self, state: DEMOState, spent: ArrayLike, budget: ArrayLike) -> DEMOState:
        return state.replace(remaining=jnp.subtract(budget, spent).astype(jnp.int32))

    def front(self, state: DEMOState) -> Front:
        members = state.population
        return Front(members.x, members.stats, (members.rank == 0) & (members.stats.count > 0))

    def _breed(self, key: Array, state: DEMOState) -> SampleQueue:
        """Steps (b) and (c): a trial for each member, queued for its samples."""
        x, rate = state.population.x, self.crossover_rate
        if self.variation is None:
            trials = trial_vectors(key, x, self.scale_factor, self.crossover, rate, self.repair)
        else:
            trials = offspring(self.variation, key, len(x), uniformly(x), x)
        return state.trials.refill(trials, self._sample_sizes(trials, state.population))

    def _select(self, state: DEMOState) -> Population:
        """Steps (d) to (f): each trial meets its target, and those left are sorted and cut."""
        members, trials = state.population, state.trials
        estimates = self._estimator.empty(self.pop_size, state.space).add(trials.samples())
        x, stats = tables.concatenate((members.x, members.stats), (trials.x, estimates))
        evaluated = jnp.concatenate(
            [jnp.full(self.pop_size, state.generation > 0), trials.complete]
        )
        rank = self._rank(stats, _unbeaten(stats, evaluated), state.generation)
        survivors = best_first(rank, self._priority(stats, rank))[: self.pop_size]
        return Population(*rows.take((x, stats, rank), survivors))

    @property
    def _sample_range(self) -> tuple[int, int]:
        """The fewest samples of a design, which the first population gets, and the most."""
        return self.n_samples, self.n_samples

    def _sample_sizes(self, trials: Array, population: Population) -> ArrayLike:
        """How often to sample each trial."""
        return self.n_samples

    @property
    def _estimator(self) -> type[SampleStats]:
        """What turns a trial's samples, given all at once, into its estimate."""
        return SampleStats

    def _rank(self, stats: SampleStats, mask: Array, generation: Array) -> Array:
        """The front of each row in ``mask``, at least until ``pop_size`` rows have one."""
        return pareto.rank(stats.f, stats.violation, mask=mask, enough=self.pop_size)

    def _priority(self, stats: SampleStats, rank: Array) -> Array:
        """Within a front, the rows with the largest values are promoted."""
        return pareto.crowding(stats.f, rank)

    @property
    def _width(self) -> int:
        """Evaluations in a step. By default a generation takes one step, or at most two."""
        fewest, most = self._sample_range
        return self.batch or self.pop_size * max(fewest, (most + 1) // 2)


def _unbeaten(stats: SampleStats, evaluated: Array) -> Array:
    """The rows that their counterpart does not dominate.

    The first half of the rows are the members, and the second half their trials.
    """
    points = Points.of(stats.f, stats.violation)
    rival = jnp.roll(jnp.arange(len(evaluated)), len(evaluated) // 2)
    return evaluated & ~rows.take(evaluated & points.dominate(rows.take(points, rival)), rival)


CATALOGUE = {
    "demo": Entry(DEMO, "DEMO (Robič and Filipič 2005); takes each sample at face value"),
}
