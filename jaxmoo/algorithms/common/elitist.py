"""The loop of SPEA2, IBEA and NSGA-III: the elite breed, and compete with their children."""

import abc
from dataclasses import KW_ONLY
from typing import Any, ClassVar, Self

import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from jaxmoo.algorithms.common.genetic import Genetic
from jaxmoo.algorithms.common.options import check_sampling, part
from jaxmoo.algorithms.common.sampled import with_sampling
from jaxmoo.core import Batch, Front, Observations, Pytree, Space, random, rows
from jaxmoo.estimation.rules import SamplingRule
from jaxmoo.kernels.control import when
from jaxmoo.pareto.members import Members
from jaxmoo.variation.parents import distinct_pairs


class ElitistState(Pytree):
    space: Space
    elite: Members  # best first, vacant rows last
    memory: Any  # whatever else survival carries from one generation to the next
    started: Array  # whether the first population has been evaluated


class Elitist(Genetic):
    """A base class whose subclasses write ``survive``.

    While every design has failed, it draws new ones at random.
    """

    lockstep: ClassVar[bool] = True

    _: KW_ONLY
    sampling: SamplingRule | None = part()

    def __post_init__(self) -> None:
        super().__post_init__()
        check_sampling(self)

    @with_sampling
    def prepare(self, space: Space, budget: int) -> Self:
        return super().prepare(space, budget)

    def init(self, key: Array, space: Space, budget: ArrayLike) -> ElitistState:
        return ElitistState(space, Members.empty(self._n_elite, space), None, jnp.zeros((), bool))

    def ask(self, key: Array, state: ElitistState) -> tuple[Batch, ElitistState]:
        breed_key, sample_key = random.split(key)
        n, elite = self.pop_size, state.elite
        children = self.breed(breed_key, elite.x, lambda key, n: self.choose(key, elite, n))

        def at_random() -> Array:
            return self.first_population(sample_key, state.space, n, n * state.started)

        return Batch.of(when(~elite.present[0], at_random, children), self.n_samples), state

    def tell(
        self, key: Array, state: ElitistState, batch: Batch, observations: Observations
    ) -> ElitistState:
        children = Members.told(batch, observations, self.n_samples, state.space)
        both = rows.join(state.elite, children)
        order, memory = self.survive(key, both, state.memory)
        elite = rows.take(both, order[: self._n_elite])
        return ElitistState(state.space, elite, memory, jnp.ones((), bool))

    def front(self, state: ElitistState) -> Front:
        return state.elite.best()

    def choose(self, key: Array, elite: Members, n: int) -> Array:
        """The winners of ``n`` binary tournaments on fitness."""
        return jnp.minimum(*distinct_pairs(key, elite.present.sum(), n))

    @abc.abstractmethod
    def survive(self, key: Array, both: Members, memory: Any) -> tuple[Array, Any]:
        """The rows of ``both``, survivors first in order of fitness; and the next ``memory``."""

    @property
    def _n_elite(self) -> int:
        return self.pop_size
