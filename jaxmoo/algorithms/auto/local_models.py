"""``LocalModels``: its settings, and the ``ask`` and ``tell`` that share out the evaluations."""

import math
from dataclasses import KW_ONLY
from typing import ClassVar, Self

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.typing import ArrayLike

from jaxmoo.algorithms.auto.candidates import Candidates
from jaxmoo.algorithms.auto.memory import SCENARIO, Memory
from jaxmoo.algorithms.auto.mesh import Mesh, mesh
from jaxmoo.algorithms.auto.rounds import GENETIC_SHARE, Round
from jaxmoo.algorithms.auto.selection import Pool, Population
from jaxmoo.algorithms.evolve_descend import EvolveAndDescend, breeding
from jaxmoo.algorithms.evolve_descend.algorithm import known_budget
from jaxmoo.algorithms.evolve_descend.schedule import Phase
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
    rows,
    static,
)
from jaxmoo.kernels.control import when

GROWTH = 0.1  # a round adds this share to the evaluations, so a run has few fits, however long
MEASURE_EVERY = 7  # one step in so many evaluates candidates
ROWS_PER_NODE = 320  # of the memory
SPAN = 0.5  # the share of the run that the memory should hold


class LocalModelsState(Pytree):
    space: Space
    memory: Memory
    round: Round
    candidates: Candidates
    population: Population
    step: Array
    n_evals: Array
    repeats: Array  # how often the latest samples around the nodes are still to be repeated
    width: int = static()  # the evaluations in a step


class LocalModels(Algorithm):
    """Local quadratic models along the front, beside a genetic algorithm.

    Several Gaussians sample around the front. Quadratic regression on all nearby samples moves and
    shapes each, and designs are interpolated between them. A genetic algorithm gets more of the
    evaluations wherever it does better. There are no phases, so a run may stop at any time.

    The front holds evaluated designs, whose estimates are pooled with their neighbours'.

    Args:
        batch: Evaluations a step, rounded up to a multiple of 4. Raise it to fill a worker pool.
        pop_size: Designs that the genetic algorithm keeps. The numbers of Gaussians and of
            interpolated designs grow with it. Both sizes follow the budget unless they are given.
        confidence: The least probability that a design on the front meets the constraints. While
            no design has it, the front holds the likeliest.
    """

    lockstep: ClassVar[bool] = True
    has_model: ClassVar[bool] = True

    _: KW_ONLY
    batch: int | None = static(default=None)
    pop_size: int | None = static(default=None)
    confidence: float = 0.95

    def __post_init__(self) -> None:
        genetic = EvolveAndDescend(batch=self.batch, pop_size=self.pop_size)
        vars(self).update(batch=genetic.batch, pop_size=genetic.pop_size)
        self._check("confidence", checks.real, 0.5, 0.9999)

    def prepare(self, space: Space, budget: int) -> Self:
        genetic = EvolveAndDescend(batch=self.batch, pop_size=self.pop_size).prepare(space, budget)
        return self.replace(batch=genetic.batch, pop_size=genetic.pop_size)

    def init(self, key: Array, space: Space, budget: ArrayLike) -> LocalModelsState:
        if self.batch is None or self.pop_size is None:
            sized = LocalModels.prepare(self, space, known_budget(self, budget))
            return sized.init(key, space, budget)
        population = Population.with_room(self.pop_size, self.batch, space)
        layout, zero = _layout(space, len(population.x), self.batch), jnp.zeros((), jnp.int32)
        size = max(min(ROWS_PER_NODE * len(layout.places), 8192), 2 * self.batch)
        return LocalModelsState(
            space,
            Memory.empty(size, space),
            Round.first(layout, space),
            Candidates.empty(len(layout.spline), space),
            population,
            step=zero,
            n_evals=zero,
            repeats=zero,
            width=self.batch,
        )

    def ask(self, key: Array, state: LocalModelsState) -> tuple[Batch, LocalModelsState]:
        memory, width = state.memory, state.width
        first = _is_first(state)
        measuring, genetic = _turn(state, state.step, first)
        probing = ~measuring & ~genetic

        def probes() -> Array:
            new = state.round.nodes.sample(key, width // 2, memory.end // 2)
            return jnp.where(state.repeats > 0, rows.take(memory.x, memory.latest(width)), new)

        x = state.candidates.next_designs(_slots(state), state.round.plan, state.n_evals)
        x = when(probing, probes, x)
        batch = Batch.of(when(genetic, lambda: _children(key, state, state.population, first), x))
        if state.space.common_random:
            group = (memory.end % SCENARIO + jnp.arange(width, dtype=jnp.int32)) // SCENARIO
            batch = batch.replace(scenario=jnp.where(probing, state.step * width + group, -1))
        return batch, state

    def tell(
        self, key: Array, state: LocalModelsState, batch: Batch, observations: Observations
    ) -> LocalModelsState:
        space, population = state.space, state.population
        first = _is_first(state)
        measuring, genetic = _turn(state, state.step, first)
        probing = ~measuring & ~genetic
        breeds = genetic | (probing & (state.n_evals < 20 * space.n_var))  # the first probes too
        is_repeat = probing & (state.repeats > 0)
        slots = jnp.where(measuring, _slots(state), len(state.candidates.x))
        share = 1 - 1 / MEASURE_EVERY - state.round.genetic_share
        n_repeats = jnp.round(SPAN * share * state.n_evals.astype(float) / len(state.memory.x))
        repeats = jnp.where(is_repeat, state.repeats, n_repeats.astype(jnp.int32)) - 1
        inherited = jnp.where(state.step == 0, state.n_evals, state.round.inherited)
        state = state.replace(
            round=state.round._replace(inherited=inherited),
            memory=state.memory.add(batch.x, observations, probing | first, is_repeat),
            candidates=state.candidates.add(space, slots, batch.x, observations, state.n_evals),
            population=when(
                breeds, lambda: population.add(space, batch.x, observations), population
            ),
            step=state.step + 1,
            repeats=jnp.where(probing, repeats, state.repeats),
        )
        return self._counted(state, batch)

    def suggest(self, key: Array, state: LocalModelsState, pending: Pending) -> Array:
        """One design of the kind whose turn it is. Pending resamples count as made."""
        n, (key, row_key) = pending.n_trials, random.split(key)
        first, population = n < state.width, state.population.expecting(pending, state.space)
        measuring, genetic = _turn(state, n, first)
        child = _children(key, state, population, first)[random.integers(row_key, state.width)]
        slot = (n // MEASURE_EVERY % len(state.candidates.x))[None]
        candidate = state.candidates.next_designs(slot, state.round.plan, state.n_evals)[0]
        probe = state.round.nodes.sample(key, 1, n - n // MEASURE_EVERY)[0]
        return jnp.where(measuring, candidate, jnp.where(genetic, child, probe))

    def observe(
        self, key: Array, state: LocalModelsState, batch: Batch, observations: Observations
    ) -> LocalModelsState:
        space, candidates, never = state.space, state.candidates, jnp.zeros((), bool)
        slots = candidates.slots_of(space, batch.x, [state.round.plan.x, state.round.earlier])
        state = state.replace(
            memory=state.memory.add(batch.x, observations, ~never, never),
            candidates=candidates.add(space, slots, batch.x, observations, state.n_evals),
            population=state.population.add(space, batch.x, observations),
            repeats=jnp.zeros_like(state.repeats),
        )
        return self._counted(state, batch)

    def front(self, state: LocalModelsState) -> Front:
        with jax.default_matmul_precision("highest"):
            return _pool(state).front(state.space, self.confidence, len(state.candidates.x))

    def _counted(self, state: LocalModelsState, batch: Batch) -> LocalModelsState:
        """Count a batch, and start the next round if it is due and the batch is whole."""
        n_evals, began = state.n_evals + batch.mask.sum(dtype=jnp.int32), state.round.began
        length = jnp.maximum(GROWTH * began.astype(float), 4 * state.space.n_var + 8)
        due = ((n_evals - began).astype(float) >= length) & batch.mask.all()

        def fitted() -> Round:
            fixed, confidence = lax.stop_gradient((state, self.confidence))
            with jax.default_matmul_precision("highest"):
                known = (_mesh(fixed), fixed.memory, _pool(fixed), confidence, n_evals)
                return fixed.round.next(fixed.space, *known)

        return state.replace(round=when(due, fitted, state.round), n_evals=n_evals)


def _layout(space: Space, capacity: int, width: int) -> Mesh:
    """A larger population goes with more nodes and more candidates."""
    size = (capacity - width) / (space.n_obj - 1)
    k = min(max(round(size / 13), 6), 24)
    k = k if space.n_obj == 2 else 3 * max(k, space.n_obj)
    n_candidates = 2 ** round(math.log2(min(max((capacity - width) ** 2 / 40, 128), 512)))
    return mesh(k, max(n_candidates, width, k), space.n_obj)


def _mesh(state: LocalModelsState) -> Mesh:
    return _layout(state.space, len(state.population.x), state.width)


def _pool(state: LocalModelsState) -> Pool:
    return Pool.of(state.candidates, state.population, _mesh(state), state.round.plan)


def _is_first(state: LocalModelsState) -> Array:
    """Whether this step evaluates the user's starting designs, or the first random ones."""
    return state.step * state.width <= state.space.n_initial


def _turn(state: LocalModelsState, n: Array, first: Array) -> tuple[Array, Array]:
    """Whether turn ``n`` is the candidates', or the genetic algorithm's, as a ``first`` one is.

    The other turns sample around the nodes. Candidates come early too, for a run of few wide steps.
    """
    # Multiples of the golden ratio fall evenly, and seeds with like shares breed in the same turns.
    evenly = (n.astype(jnp.uint32) * jnp.uint32(2654435769) >> 8).astype(float) / 2**24
    is_fitted = state.round.began > 0
    measuring = ~first & is_fitted & ((n % _period(state) == 0) | (n == 2) | (n == 4))
    breeds = is_fitted & ~measuring & (evenly * (1 - 1 / MEASURE_EVERY) < state.round.genetic_share)
    return measuring, first | breeds


def _period(state: LocalModelsState) -> Array:
    """The turns from one of the candidates' to the next. A resumed run fills its front sooner."""
    is_filling = state.step * state.width < 4 * len(state.candidates.x)
    return jnp.where((state.round.inherited > 0) & is_filling, 3, MEASURE_EVERY).astype(jnp.int32)


def _slots(state: LocalModelsState) -> Array:
    """The candidates whose turn it is."""
    rows_so_far = (state.step - 1) // _period(state) * state.width
    return (rows_so_far + jnp.arange(state.width, dtype=jnp.int32)) % len(state.candidates.x)


def _children(key: Array, state: LocalModelsState, population: Population, first: Array) -> Array:
    """A batch of the genetic algorithm, coarse or fine, with some immigrants from the plan."""
    (key, coin_key, row_key), planned = random.split(key, 3), state.round.plan.x
    coin, chance = random.uniform(coin_key, (2,))
    takes_some = ~first & (chance * state.round.genetic_share < GENETIC_SHARE[0])
    phase = jnp.where(coin < 0.5, int(Phase.EVOLVE), int(Phase.POLISH))
    phase, n = jnp.where(first, int(Phase.SAMPLE), phase), state.width // 8
    x = breeding.batch(key, state.space, population, state.width, state.step, phase)
    immigrants = rows.take(planned, random.integers(row_key, len(planned), (n,)))
    return x.at[-n:].set(jnp.where(takes_some, immigrants, x[-n:]))
