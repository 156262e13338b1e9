"""elEMAS, the elitist evolutionary multi-agent system.

L. Siwik and S. Natanek, "Elitist evolutionary multi-agent system in solving noisy multi-objective
optimization problems", IEEE Congress on Evolutionary Computation, 2008. Known here only from the
DENMO paper (Rakshit and Konar 2015), whose Table 2 has its settings under the heading NT-SPEA.
"""

from dataclasses import KW_ONLY

import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from jaxmoo.algorithms.baselines.elemas.agents import Agents
from jaxmoo.algorithms.common.entry import Entry
from jaxmoo.algorithms.common.genetic import Genetic
from jaxmoo.archives.crowded_archive import CrowdedArchive
from jaxmoo.core import Batch, Front, Observations, Pytree, Space, checks, random, rows, static
from jaxmoo.kernels import ordering
from jaxmoo.pareto.members import Members
from jaxmoo.variation.parents import pairs_among


class ElEMASState(Pytree):
    space: Space
    agents: Agents  # [2 pop_size]
    elite: CrowdedArchive
    parents: Array  # [width], the parent of each child in the last batch
    slots: Array  # [width], the slots that those children will take
    n_steps: Array


class ElEMAS(Genetic):
    """Agents pay energy to those that dominate them, so one unlucky meeting is not fatal.

    A reconstruction: the outline gives the payments, death at no energy, and the thresholds,
    chances, niche size, its factor and the crowding factor as bare numbers. Prestige and the elite
    island are assumed, unchecked. Chosen here: the amount paid, the prestige needed, a ring
    of islands, SBX and polynomial mutation, the meanings below of the niche and the crowding
    factor, room for ``2 * pop_size`` agents, and a child taking half of one parent's energy. A
    round has at most ``pop_size / 5`` births and one departure for the elite. It has at least one
    birth, if need be in the poorest agent's place, so that the search cannot stall.

    Args:
        pop_size: Agents at the start, each with ``reproduction_energy``.
        transfer: The energy that a meeting costs its loser.
        reproduction_energy, reproduction_rate: What an agent needs to breed, and its chance then.
        migration_energy, migration_rate: Likewise, to move to the next island.
        n_islands: Islands in the ring. Agents meet and mate on their own island.
        crowding_factor: An agent visits the nearest of this many drawn from its island.
        niche_radius: If neither dominates, a visitor pays a less crowded host within this distance.
            Objectives are scaled by their range among the agents.
        niche_decay: The factor on ``niche_radius`` in each round.
        prestige: The wins after which an agent leaves for the elite island, which is the result.
        archive_size: Room on that island. Newcomers drive out those they dominate.
        n_samples: As in ``NSGA2``.
        crossover_rate, crossover_eta, mutation_rate, mutation_eta: As in ``NSGA2``.
        coding, n_bits, variation: As in ``NSGA2``.
    """

    _: KW_ONLY
    pop_size: int = static(default=50)
    transfer: float = 20.0
    reproduction_energy: float = 50.0
    reproduction_rate: float = 0.55
    migration_energy: float = 20.0
    migration_rate: float = 0.2
    n_islands: int = static(default=2)
    crowding_factor: int = static(default=2)
    niche_radius: float = 0.2
    niche_decay: float = 0.99975
    prestige: float = 5.0
    archive_size: int = static(default=100)

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in ("transfer", "migration_energy", "niche_radius", "prestige"):
            self._check(name, checks.real, 0)
        for name in ("reproduction_rate", "migration_rate", "niche_decay"):
            self._check(name, checks.real, 0, 1)
        self._check("reproduction_energy", checks.real, 1e-6, 1e12)
        self._check("n_islands", checks.integer, 1, self.pop_size)
        self._check("crowding_factor", checks.integer, 1, self.pop_size)
        self._check("archive_size", checks.integer, 1, 2**13)

    @property
    def _width(self) -> int:
        return max(self.pop_size // 5, 1)

    def init(self, key: Array, space: Space, budget: ArrayLike) -> ElEMASState:
        agents = Agents.empty(2 * self.pop_size, space)
        elite = CrowdedArchive.empty(self.archive_size, space)
        none = jnp.zeros(self._width, jnp.int32)
        return ElEMASState(space, agents, elite, none, none, jnp.zeros((), jnp.int32))

    def ask(self, key: Array, state: ElEMASState) -> tuple[Batch, ElEMASState]:
        will_key, mate_key, breed_key = random.split(key, 3)
        agents, width = state.agents, self._width
        rich = agents.energy >= self.reproduction_energy
        willing = rich & (random.uniform(will_key, rich.shape) < self.reproduction_rate)
        parents = ordering.order((~willing).astype(jnp.int32), -agents.energy)[:width]
        mates = agents.islanders(mate_key, rich, self.n_islands, 1)[0, parents]
        couples = jnp.concatenate([parents, mates])

        def choose(key: Array, n: int) -> Array:
            """The couples, then any living agents if the variation takes more than pairs."""
            if n <= len(couples):
                return couples
            return jnp.concatenate([couples, pairs_among(key, agents.alive, n - len(couples))[0]])

        children = self.breed(breed_key, agents.members.x, choose, 2 * width)[:width]
        slots = ordering.order(agents.energy)[:width]
        born = (willing[parents] & ~agents.alive[slots]) | (jnp.arange(width) == 0)

        first = state.n_steps * width
        founding = self._founding(state)
        founders = self.first_population(breed_key, state.space, width, first)
        x = jnp.where(founding, founders, children)
        born = jnp.where(founding, first + jnp.arange(width) < self.pop_size, born)
        batch = Batch.of(x, self.n_samples, mask=born)
        return batch, state.replace(parents=parents, slots=slots)

    def tell(
        self, key: Array, state: ElEMASState, batch: Batch, observations: Observations
    ) -> ElEMASState:
        meet_key, move_key = random.split(key)
        agents, founding = state.agents, self._founding(state)
        children = Members.told(batch, observations, self.n_samples, state.space)
        born = batch.mask[self.n_samples - 1 :: self.n_samples]
        gifts = jnp.where(born & ~founding, agents.energy[state.parents] / 2, 0)
        agents = agents.replace(energy=agents.energy.at[state.parents].add(-gifts))
        agents = agents.settle(
            jnp.where(born, state.slots, len(agents.energy)),
            children,
            energy=jnp.where(founding, self.reproduction_energy, gifts),
            island=jnp.where(founding, state.slots % self.n_islands, agents.island[state.parents]),
        )

        meeting = agents.alive & ~founding
        drawn = agents.islanders(meet_key, meeting, self.n_islands, self.crowding_factor)
        niche = self.niche_radius * self.niche_decay ** state.n_steps.astype(float)
        agents, hosts = agents.meet(drawn, niche, self.transfer)
        agents, emigrant = agents.retire(hosts, self.prestige)

        restless = random.uniform(move_key, hosts.shape) < self.migration_rate
        moves = restless & (agents.energy >= self.migration_energy)
        agents = agents.replace(island=(agents.island + moves) % self.n_islands)
        elite = state.elite.offer(emigrant)
        return state.replace(agents=agents, elite=elite, n_steps=state.n_steps + 1)

    def front(self, state: ElEMASState) -> Front:
        """The elite island; until a feasible design has reached it, the best of all agents."""
        elite, agents = state.elite.members, state.agents
        return rows.join(elite, agents.members.only(~(elite.violation == 0).any()[None])).best()

    def _founding(self, state: ElEMASState) -> Array:
        """Whether the first population is still being evaluated."""
        return state.n_steps < -(-self.pop_size // self._width)


CATALOGUE = {
    "elemas": Entry(
        ElEMAS,
        "Elitist multi-agent system (Siwik and Natanek 2008); losers pay energy, and die slowly",
        reconstruction=True,
    )
}
