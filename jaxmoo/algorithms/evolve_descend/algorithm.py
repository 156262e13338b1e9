"""``EvolveAndDescend``, whose ``ask`` and ``tell`` dispatch on the run's phase."""

from dataclasses import KW_ONLY
from typing import Any, ClassVar, Self

import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from jaxmoo.algorithms.common.arithmetic import interpolate
from jaxmoo.algorithms.evolve_descend import antithetic, breeding
from jaxmoo.algorithms.evolve_descend.antithetic import ROWS_PER_CENTRE
from jaxmoo.algorithms.evolve_descend.descent import Descent, spread_out
from jaxmoo.algorithms.evolve_descend.population import RankedPopulation
from jaxmoo.algorithms.evolve_descend.schedule import REFERENCE_BUDGET, Phase, Schedule
from jaxmoo.algorithms.evolve_descend.sensitivity import LandscapeAnalysis
from jaxmoo.core import (
    Algorithm,
    Batch,
    Front,
    Observations,
    Pending,
    Pytree,
    Space,
    checks,
    random,
    static,
)
from jaxmoo.kernels.control import select, when

# Step sizes: the standard deviation of a pair's offsets, as a share of each variable's range.
SENSITIVITY_STEP, RUGGEDNESS_STEP = (0.033, 0.22), 0.025  # in the two analyses
DESCENT_STEP, RUGGED_DESCENT_STEP = 0.18, 0.0073  # at the start of the descent

_LARGEST = 4096  # batch or population; ranking takes memory in their square


class EvolveAndDescendState(Pytree):
    space: Space
    clock: Schedule  # the phase and the step
    population: RankedPopulation  # the genetic algorithm's designs, from which the front comes
    survey: LandscapeAnalysis  # the sensitivity analysis and the ruggedness test
    climbers: Descent  # the iterates; before the descent, the centres of those two analyses


class EvolveAndDescend(Algorithm):
    """A genetic algorithm, a gradient descent, then resampling.

    A genetic algorithm finds where to start. Several designs then descend along gradients that are
    estimated from antithetic samples, as in an evolution strategy. The genetic algorithm fills the
    gaps between them, and the last evaluations resample the front.

    It needs no settings. It estimates the noise, works in any units, and plans its phases by the
    budget, so give it the budget that you mean to spend. The two sizes follow the budget and the
    number of objectives unless they are given.

    Args:
        batch: Evaluations a step, rounded up to a multiple of 4. Raise it to fill a worker pool.
        pop_size: Designs kept from step to step. A front has at most ``pop_size + batch`` designs,
            rounded up to a multiple of 32.
    """

    lockstep: ClassVar[bool] = True

    _: KW_ONLY
    batch: int | None = static(default=None)
    pop_size: int | None = static(default=None)

    def __post_init__(self) -> None:
        for name in ("batch", "pop_size"):
            if getattr(self, name) is not None:
                self._check(name, checks.integer, 8, _LARGEST)
        if self.batch is not None:
            vars(self)["batch"] += -self.batch % ROWS_PER_CENTRE

    def prepare(self, space: Space, budget: int) -> Self:
        if budget < space.n_initial:
            raise ValueError(
                f"budget={budget} is below the {space.n_initial} designs of initial. "
                "Raise budget, or give fewer."
            )
        size, front_dims = budget / REFERENCE_BUDGET, space.n_obj - 1
        batch = self.batch or 16 * min(max(round(1.75 * front_dims * size**0.48), 1), 16)
        wanted = max(min(160 * front_dims * size**0.3, 640), 64, 2 * batch)
        pop_size = self.pop_size or min(32 * round((wanted + batch) / 32) - batch, _LARGEST)
        return self.replace(batch=batch, pop_size=pop_size)

    def init(self, key: Array, space: Space, budget: ArrayLike) -> EvolveAndDescendState:
        if self.batch is None or self.pop_size is None:
            return self.prepare(space, known_budget(self, budget)).init(key, space, budget)
        centres = random.uniform(key, (self.batch // ROWS_PER_CENTRE, space.n_var))
        analysis = LandscapeAnalysis.empty(len(centres), space)
        schedule = Schedule.start(budget, self.batch, space.n_var, space.n_initial)
        population = RankedPopulation.with_room(self.pop_size, self.batch, space)
        idle = Descent.start(centres, jnp.zeros_like(centres[0]), analysis.sensitivities(), space)
        return EvolveAndDescendState(space, schedule, population, analysis, idle)

    def ask(self, key: Array, state: EvolveAndDescendState) -> tuple[Batch, EvolveAndDescendState]:
        space, schedule, descent = state.space, state.clock, state.climbers

        def sample_pairs() -> tuple[Array, Array]:
            draws = random.normal(key, descent.draws.shape)
            plus = draws * descent.reach[None, None]
            minus = jnp.where(schedule.during(Phase.RUGGEDNESS), 0, -plus)
            return antithetic.around(descent.x, plus, minus), draws

        x = jnp.zeros((schedule.width, space.n_var), float)
        x = when(schedule.merging, lambda: jnp.tile(descent.designs(), (ROWS_PER_CENTRE, 1)), x)
        evolving = ~schedule.merging & ~schedule.sampling_pairs
        now = (schedule.width, schedule.step, schedule.phase)
        x = when(evolving, lambda: breeding.batch(key, space, state.population, *now), x)
        x, draws = when(schedule.sampling_pairs, sample_pairs, (x, descent.draws))
        batch = Batch.of(x)
        if space.common_random:  # the rows around one centre share a scenario
            centre = schedule.step * schedule.width + jnp.arange(len(x)) % len(descent.x)
            scenario = jnp.where(schedule.sampling_pairs, centre, -1).astype(jnp.int32)
            batch = batch.replace(scenario=scenario)
        return batch, state.replace(climbers=descent.replace(draws=draws))

    def tell(
        self, key: Array, state: EvolveAndDescendState, batch: Batch, observations: Observations
    ) -> EvolveAndDescendState:
        space, schedule, pairs = state.space, state.clock, antithetic.Pairs.of(observations)
        population, analysis, descent = state.population, state.survey, state.climbers

        def analysed() -> LandscapeAnalysis:
            with_gradients = analysis.with_gradients(pairs, descent.draws)
            perturbing = schedule.during(Phase.RUGGEDNESS)
            return select(perturbing, analysis.with_perturbations(pairs), with_gradients)

        def added() -> RankedPopulation:
            return population.add(space, batch.x, observations)

        descending = schedule.sampling_pairs & schedule.during(Phase.DESCEND)
        state = state.replace(
            population=when(~schedule.sampling_pairs, added, population),
            survey=when(schedule.sampling_pairs & ~descending, analysed, analysis),
            climbers=when(descending, lambda: descent.step(pairs, schedule), descent),
            clock=schedule.replace(step=schedule.step + 1),
        )
        due, same = state.clock.step >= schedule.ends, (state.clock, state.survey, state.climbers)
        schedule, analysis, descent = when(due, lambda: _next_phase(key, state), same)
        last = due & schedule.during(Phase.MEASURE)
        population = when(last, state.population.shortlisted, state.population)
        return EvolveAndDescendState(space, schedule, population, analysis, descent)

    def suggest(self, key: Array, state: EvolveAndDescendState, pending: Pending) -> Array:
        """One row of a step of the genetic algorithm, with pending resamples counted as made."""
        (batch_key, row_key), schedule = random.split(key), state.clock.in_open_loop(pending)
        population = state.population.expecting(pending, state.space)
        now = (schedule.width, schedule.step, schedule.phase)
        x = breeding.batch(batch_key, state.space, population, *now, breeding.OPEN_PARENT_SHARE)
        return x[random.integers(row_key, len(x))]

    def observe(
        self, key: Array, state: EvolveAndDescendState, batch: Batch, observations: Observations
    ) -> EvolveAndDescendState:
        population, schedule = state.population.add(state.space, batch.x, observations), state.clock
        first = state.survey.with_random_designs(population.stats)
        analysis = select(schedule.step < schedule.ends, first, state.survey)
        schedule = schedule.replace(step=schedule.step + 1)
        return state.replace(clock=schedule, population=population, survey=analysis)

    def extend(
        self, state: EvolveAndDescendState, spent: ArrayLike, budget: ArrayLike
    ) -> EvolveAndDescendState:
        return state.replace(clock=state.clock.extended(jnp.subtract(budget, spent)))

    def front(self, state: EvolveAndDescendState) -> Front:
        return Front(state.population.x, state.population.stats, state.population.front())


def known_budget(algorithm: Algorithm, budget: Any) -> int:
    """The budget as a number, for an algorithm that takes its sizes from it."""
    if checks.is_traced(budget):
        raise ValueError(
            f"{type(algorithm).__name__} sizes itself by the budget, which is traced here. "
            "Call init on what prepare(space, budget) returns."
        )
    return int(budget)


def _next_phase(
    key: Array, state: EvolveAndDescendState
) -> tuple[Schedule, LandscapeAnalysis, Descent]:
    """Start the next phase, and give it its centres and step size if it samples pairs.

    The sensitivity analysis keeps the random centres from ``init``. The ruggedness test and the
    descent start at the population's best designs, and leave the position variables fixed.
    """
    population, analysis, descent = state.population, state.survey, state.climbers
    rugged, sensitivities = analysis.is_rugged(population.deviation), analysis.sensitivities()
    schedule = state.clock.next_phase(population.noisiness, rugged)
    analysing, fixed = schedule.during(Phase.SENSITIVITY), sensitivities.fixed

    x = population.best(len(descent.x))
    x = jnp.where(schedule.during(Phase.DESCEND), spread_out(key, x, fixed), x)
    step = jnp.where(rugged, RUGGED_DESCENT_STEP, DESCENT_STEP)
    step = jnp.where(schedule.during(Phase.RUGGEDNESS), RUGGEDNESS_STEP, step)
    step = jnp.where(analysing, interpolate(SENSITIVITY_STEP, schedule.noisiness), step * ~fixed)
    started = Descent.start(jnp.where(analysing, descent.x, x), step, sensitivities, state.space)
    sampled = schedule.during(Phase.EVOLVE)  # the population holds only its first designs
    analysis = select(sampled, analysis.with_random_designs(population.stats), analysis)
    return schedule, analysis, select(schedule.sampling_pairs, started, descent)
