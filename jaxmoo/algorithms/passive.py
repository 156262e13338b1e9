"""The passive archive by which the RTEA paper scores algorithms that ignore noise.

J. E. Fieldsend and R. M. Everson, "The rolling tide evolutionary algorithm: a multiobjective
optimizer for noisy optimization problems", IEEE Transactions on Evolutionary Computation 19(1),
2015.

Departures:

- The paper's archive has no limit. Shapes are fixed here, so a full archive drops a crowded member
  for each entrant, and ``Result.n_overflows`` counts those drops. While it is 0 the archive is
  the paper's.
"""

from dataclasses import KW_ONLY
from typing import Any, Self

from jax import Array
from jax.typing import ArrayLike

from jaxmoo.algorithms.common.wrapper import Wrapper
from jaxmoo.archives.all_time import AllTimeArchive
from jaxmoo.archives.pool import MAX_CAPACITY
from jaxmoo.core import Algorithm, Batch, Front, Observations, Pytree, Space, checks, static
from jaxmoo.pareto.members import Members


class PassiveState(Pytree):
    space: Space
    search: Any  # the wrapped algorithm's state
    archive: AllTimeArchive


class Passive(Wrapper):
    """Run ``algorithm`` unchanged, and report the non-dominated ones of all its evaluations.

    Each evaluation is taken alone and at face value, even where ``algorithm`` averages several.
    Under noise the front is therefore the luckiest samples of the run: a way to score a search, and
    a poor way to choose a design.

    Args:
        algorithm: The algorithm to run, such as ``NSGA2()``.
        archive_size: The most evaluations kept. ``Result.n_overflows`` counts those dropped.
    """

    algorithm: Algorithm
    _: KW_ONLY
    archive_size: int = static(default=1024)

    def __post_init__(self) -> None:
        if not isinstance(self.algorithm, Algorithm):
            raise TypeError(
                f"algorithm must be an instance like algorithms.NSGA2(), got {self.algorithm!r}."
            )
        self._check("archive_size", checks.integer, 2, MAX_CAPACITY)

    @property
    def lockstep(self) -> bool:  # type: ignore[override]
        return self.algorithm.lockstep

    def prepare(self, space: Space, budget: int) -> Self:
        return self.replace(algorithm=self.algorithm.prepare(space, budget))

    def init(self, key: Array, space: Space, budget: ArrayLike) -> PassiveState:
        search = self.algorithm.init(key, space, budget)
        return PassiveState(space, search, AllTimeArchive.empty(self.archive_size, space))

    def ask(self, key: Array, state: PassiveState) -> tuple[Batch, PassiveState]:
        batch, search = self.algorithm.ask(key, state.search)
        return batch, state.replace(search=search)

    def tell(
        self, key: Array, state: PassiveState, batch: Batch, observations: Observations
    ) -> PassiveState:
        return state.replace(
            search=self.algorithm.tell(key, state.search, batch, observations),
            archive=state.archive.add(Members.told(batch, observations, 1, state.space)),
        )

    def extend(self, state: PassiveState, spent: ArrayLike, budget: ArrayLike) -> PassiveState:
        return state.replace(search=self.algorithm.extend(state.search, spent, budget))

    def front(self, state: PassiveState) -> Front:
        members = state.archive.members
        return Front(members.x, members.stats, state.archive.pool.front)

    def overflows(self, state: PassiveState) -> Array:
        """The archive's drops, and the wrapped algorithm's, which could have changed its search."""
        return state.archive.n_dropped + self.algorithm.overflows(state.search)
