"""Controls for the papers' studies: a problem, a noise and an algorithm that no paper runs."""

from typing import ClassVar

import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

import jaxmoo as jm
from jaxmoo.core import Algorithm, Batch, Front, Observations, SampleStats, Space, static
from jaxmoo.core.noise import Evaluation

State = tuple[Array, SampleStats]


def unit_zdt4() -> jm.Problem:
    """ZDT4 with every variable in [0, 1], which puts its optimum at the all-zero string."""
    zdt4 = jm.problems.get("zdt4")
    return jm.Problem(zdt4.true_f, np.zeros(10), np.ones(10), name="zdt4", front=zdt4.pareto_front)


class Floored(jm.noise.Gaussian):
    """Normal noise, after which a value below 0 is raised to 0."""

    def sample(self, key: Array, evaluation: Evaluation) -> Array:
        return jnp.maximum(super().sample(key, evaluation), -evaluation.f)


class RandomDesigns(Algorithm):
    """No search: it returns all of a random first population, whatever their values."""

    lockstep: ClassVar[bool] = True

    pop_size: int = static(default=100)

    def init(self, key: Array, space: Space, budget: ArrayLike) -> State:
        return space.sample(key, self.pop_size), SampleStats.empty(self.pop_size, space)

    def ask(self, key: Array, state: State) -> tuple[Batch, State]:
        return Batch.of(state[0]), state

    def tell(self, key: Array, state: State, batch: Batch, observations: Observations) -> State:
        return state[0], state[1].add(observations.by_design(1))

    def front(self, state: State) -> Front:
        return Front(*state, state[1].count > 0)
