"""MOEA/D-DE: a Tchebycheff subproblem for each member, solved with the help of its neighbours.

H. Li and Q. Zhang, "Multiobjective optimization problems with complicated Pareto sets, MOEA/D and
NSGA-II", IEEE Transactions on Evolutionary Computation 13(2), 2009. Dynamic resource allocation is
from Q. Zhang, W. Liu and H. Li, "The performance of a new version of MOEA/D on CEC09 unconstrained
MOP test instances", CEC 2009. Both are second-hand, from Platypus, jMetal and programs derived
from the authors'.

Departures:

- As in Platypus, subproblems take turns in random order, stray variables are clipped, and the
  smaller violation wins before any Tchebycheff value is compared.
- Only feasible designs move the ideal point.
- The weights are a lattice, which needs no data file.
"""

from dataclasses import KW_ONLY
from typing import ClassVar, Self

import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.typing import ArrayLike

from jaxmoo.algorithms.baselines.moead.decomposition import Agenda, improves, rows_to_replace
from jaxmoo.algorithms.common.entry import Entry
from jaxmoo.algorithms.common.options import check_sampling, check_shared, check_variation, part
from jaxmoo.algorithms.common.sampled import with_sampling
from jaxmoo.core import (
    Algorithm,
    Batch,
    Front,
    Observations,
    Pytree,
    Space,
    checks,
    limits,
    random,
    rows,
    static,
)
from jaxmoo.estimation.rules import SamplingRule
from jaxmoo.kernels import tables
from jaxmoo.kernels.control import materialize, select, when
from jaxmoo.pareto.directions import directions, neighbourhoods
from jaxmoo.pareto.members import Members
from jaxmoo.variation import differential
from jaxmoo.variation.breeding import Variation, offspring
from jaxmoo.variation.mutation import polynomial_mutation

# Dynamic resource allocation
_VISITED = 5  # a generation visits one subproblem in this many
_ENTRANTS = 10  # in each tournament on utility
_REVIEW = 50  # generations between updates of utility


class MOEADState(Pytree):
    space: Space
    population: Members  # a row for each subproblem
    ideal: Array  # [n_obj]
    agenda: Agenda
    subproblems: Array  # [batch], whose children were asked for
    local: Array  # [batch], whether each mates and competes in its neighbourhood only
    n_bred: Array  # children told; negative until the first population is complete


class MOEAD(Algorithm):
    """The multi-objective evolutionary algorithm based on decomposition. Objectives are not scaled.

    Args:
        pop_size: Subproblems, rounded down to a whole lattice of weights: 100 gives 91 for three
            objectives.
        n_neighbors: The size T of a neighbourhood.
        neighbor_rate: The chance δ that a child mates and competes there, and not everywhere.
        max_replaced: The most members that one child replaces, nᵣ.
        dynamic: Give more turns to the subproblems that have gained of late (MOEA/D-DRA).
        scale_factor, crossover_rate: Differential evolution's F and CR.
        repair: For variables that leave their bounds: ``"clip"``, ``"redraw"`` or ``"reflect"``.
        n_samples, mutation_rate, mutation_eta: As in ``NSGA2``.
        batch: Children a step. More suits accelerators and worker pools.
        variation: A ``parts.Variation`` to breed with, in place of differential evolution and
            polynomial mutation. A child's first parent is its subproblem's member.
        sampling: A ``parts.SamplingRule``, which chooses each design's samples in place of
            ``n_samples``.
    """

    lockstep: ClassVar[bool] = True

    _: KW_ONLY
    pop_size: int = static(default=300)
    n_neighbors: int = static(default=20)
    neighbor_rate: float = 0.9
    max_replaced: int = static(default=2)
    dynamic: bool = static(default=False)
    scale_factor: float = 0.5
    crossover_rate: float = 1.0
    repair: str = static(default="clip")
    n_samples: int = static(default=1)
    mutation_rate: float | None = None
    mutation_eta: float = 20.0
    batch: int = static(default=1)
    variation: Variation | None = part()
    sampling: SamplingRule | None = part()

    def __post_init__(self) -> None:
        limits.SUBPROBLEMS.check_argument("pop_size", self.pop_size)
        check_shared(self)
        for size in ("pop_size", "n_neighbors"):
            self._check(size, checks.integer, 2)
        self._check("max_replaced", checks.integer, 1)
        self._check("batch", checks.integer, 1, self.pop_size)
        self._check("neighbor_rate", checks.real, 0, 1)
        self._check("dynamic", checks.flag)
        of_mutation = ("mutation_rate", "mutation_eta")
        check_variation(self, "scale_factor", "crossover_rate", "repair", *of_mutation)
        check_sampling(self)

    @with_sampling
    def prepare(self, space: Space, budget: int) -> Self:
        self._check_start(space, budget, len(self._weights(space)), self.n_samples)
        return self

    def init(self, key: Array, space: Space, budget: ArrayLike) -> MOEADState:
        n = len(self._weights(space))
        return MOEADState(
            space=space,
            population=Members.untried(space.sample(key, n), space),
            ideal=jnp.full(space.n_obj, jnp.inf, float),
            agenda=Agenda.of(n, space.n_obj),
            subproblems=jnp.zeros(self.batch, jnp.int32),
            local=jnp.zeros(self.batch, bool),
            n_bred=jnp.asarray(-n, jnp.int32),
        )

    def ask(self, key: Array, state: MOEADState) -> tuple[Batch, MOEADState]:
        agenda_key, scope_key, breed_key = random.split(key, 3)
        agenda, subproblems = self._next_subproblems(agenda_key, state)
        local = random.uniform(scope_key, (self.batch,)) < self.neighbor_rate
        state = state.replace(agenda=agenda, subproblems=subproblems, local=local)
        return Batch.of(self._breed(breed_key, state), self.n_samples), state

    def tell(
        self, key: Array, state: MOEADState, batch: Batch, observations: Observations
    ) -> MOEADState:
        weights, neighbours = self._weights(state.space), self._neighbours(state.space)
        n = len(weights)

        def update(state: MOEADState, offer: tuple) -> tuple[MOEADState, None]:
            key, child, subproblem, local = offer
            feasible = child.violation[0] == 0
            ideal = jnp.where(feasible, jnp.minimum(state.ideal, child.f[0]), state.ideal)
            rivals = jnp.full(n, ~local).at[rows.take(neighbours, subproblem)].set(True)
            beaten = rivals & improves(child, state.population, weights, ideal)
            slots = rows_to_replace(key, beaten, self.max_replaced)
            slots = jnp.where(state.n_bred < 0, subproblem, slots)
            population = tables.scatter(state.population, slots, child)
            return state.replace(population=population, ideal=ideal, n_bred=state.n_bred + 1), None

        children = Members.told(batch, observations, self.n_samples, state.space)
        children = children.replace(table=children.table[:, None])
        offers = random.split(key, self.batch), children, state.subproblems, state.local
        return lax.scan(update, self._review(state) if self.dynamic else state, offers)[0]

    def front(self, state: MOEADState) -> Front:
        return state.population.best()

    def _next_subproblems(self, key: Array, state: MOEADState) -> tuple[Agenda, Array]:
        """Each in turn for the first population, and then as the agenda has it."""
        n_entrants, n_fixed = (_ENTRANTS, state.space.n_obj) if self.dynamic else (1, 0)
        numbers = state.n_bred + jnp.arange(self.batch, dtype=jnp.int32)
        agenda, chosen = lax.scan(
            lambda agenda, draw: agenda.visit(*draw, n_entrants, n_fixed),
            state.agenda,
            (random.split(key, self.batch), numbers % self._generation(state)),
        )
        return agenda, jnp.where(numbers < 0, numbers + len(state.population), chosen)

    def _breed(self, key: Array, state: MOEADState) -> Array:
        """xᵢ + F (x_a − x_b), crossed with xᵢ, repaired and mutated; at first, xᵢ itself."""
        mate_key, cross_key, repair_key, mutate_key = random.split(key, 4)
        neighbours, n = self._neighbours(state.space), len(state.population)
        size = jnp.where(state.local, neighbours.shape[1], n)

        def members(mates: Array) -> Array:
            """The rows of ``mates [k, batch]``, which count within each child's scope."""
            near = rows.take(neighbours, (state.subproblems[None], mates % neighbours.shape[1]))
            return jnp.where(state.local[None], near, mates)

        mates = members(differential.distinct_indices(mate_key, size, (2, self.batch)))
        parents = rows.join(state.subproblems[None], mates)
        x = materialize(rows.take(state.population, parents.ravel()).x)
        own, *donors = x.reshape(3, self.batch, -1)

        def draw(key: Array, k: int) -> Array:
            drawn = random.integers(key, size[None], (k // self.batch, self.batch))
            return rows.take(state.population.x, members(drawn).ravel())

        if self.variation is None:
            x = differential.add_differences(own, donors, self.scale_factor)
            x = differential.binomial_crossover(cross_key, own, x, rate=self.crossover_rate)
            x = differential.repair(repair_key, x, rule=self.repair)
            x = polynomial_mutation(mutate_key, x, rate=self.mutation_rate, eta=self.mutation_eta)
        else:
            x = offspring(self.variation, cross_key, self.batch, draw, own)
        return select(state.n_bred + jnp.arange(self.batch) < 0, own, x)

    def _review(self, state: MOEADState) -> MOEADState:
        """Update the subproblems' utilities, once in ``_REVIEW`` generations."""
        due = state.n_bred % (_REVIEW * self._generation(state)) < self.batch
        weights, members = self._weights(state.space), state.population
        agenda = when(
            due, lambda: state.agenda.reviewed(members, weights, state.ideal), state.agenda
        )
        return materialize(state.replace(agenda=agenda))

    def _generation(self, state: MOEADState) -> int:
        """The number of children in a generation.

        A dynamic generation starts with the subproblem of each single objective, so it is at least
        twice as long as there are objectives.
        """
        n = len(state.population)
        return min(max(n // _VISITED, 2 * state.space.n_obj), n) if self.dynamic else n

    def _weights(self, space: Space) -> np.ndarray:
        return directions(self.pop_size, space.n_obj)

    def _neighbours(self, space: Space) -> Array:
        return jnp.asarray(neighbourhoods(self._weights(space), self.n_neighbors))


CATALOGUE = {"moead": Entry(MOEAD, "MOEA/D-DE (Li, Zhang 2009); takes each sample at face value")}
