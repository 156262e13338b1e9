"""The loop that paε-ODEMO and its relatives share: a population beside an ε-dominance archive.

The archive divides objective space into boxes and keeps at most one design in each. The first
designs, random or orthogonal, may take several steps to evaluate. From then on a subclass proposes
children and selects among them. Without a sampling rule, runs under one ``vmap`` must be at the
same step.

All of these algorithms depart from their papers in three ways:

- Shapes are fixed, so the archive holds at most 1.5 ``archive_size`` designs. Its grid is coarsened
  when it would hold more, which with three objectives or more is what sets the box size.
- Distances to a box's corner are measured in the grid's units, and not the objectives' own.
- Constraints and failed evaluations enter through constrained dominance.
"""

import abc
import math
from dataclasses import KW_ONLY
from typing import Any, ClassVar, NamedTuple, Self

import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from jaxmoo.algorithms.common.options import check_sampling, check_shared, check_variation, part
from jaxmoo.algorithms.common.orthogonal import OrthogonalArray
from jaxmoo.algorithms.common.sampled import with_sampling
from jaxmoo.archives.box_archive import BoxArchive
from jaxmoo.archives.grids import FixedGrid, UniformGrid
from jaxmoo.core import (
    Algorithm,
    Batch,
    Front,
    Observations,
    Pytree,
    Space,
    checks,
    random,
    rows,
    static,
)
from jaxmoo.estimation.rules import SamplingRule
from jaxmoo.kernels import ordering
from jaxmoo.kernels.control import any_seed, either, select
from jaxmoo.pareto import nondominated
from jaxmoo.pareto.members import Members
from jaxmoo.variation.breeding import Variation


class BoxedState(Pytree):
    space: Space
    population: Members  # [pop_size]
    archive: BoxArchive
    order: Array  # the orthogonal array's rows, in the order in which they are evaluated
    n_steps: Array
    budget: Array
    own: Any = None  # whatever else a subclass carries


class Selection(NamedTuple):
    population: Members
    offered: Members  # the designs offered to the archive
    own: Any = None  # the next value of the state's `own`


class BoxedSearch(Algorithm):
    """A base class for searches with a box archive. A subclass writes ``propose`` and ``select``.

    Args:
        pop_size: The population (NP).
        n_samples: Evaluations averaged for each design.
        archive_size: The number of designs wanted on the front (T), and the number of boxes along
            each objective of a fitted grid.
        start: ``"orthogonal"`` or ``"random"`` first designs.
        levels: The levels Q of each variable in the orthogonal array, which has Q^J rows for the
            least J that gives enough rows and columns. By default Q is the least odd prime with
            J = 2, or with a larger J if that array takes over a quarter of the budget.
        variation: A ``parts.Variation`` to breed with, in place of the subclass's operators.
        sampling: A ``parts.SamplingRule``, which chooses each design's samples in place of
            ``n_samples``.
    """

    lockstep: ClassVar[bool] = True
    _operator_options: ClassVar[tuple[str, ...]]  # those that `variation` replaces

    _: KW_ONLY
    pop_size: int = static(default=100)
    n_samples: int = static(default=1)
    archive_size: int = static(default=100)
    start: str = static(default="random")
    levels: int | None = static(default=None)
    variation: Variation | None = part()
    sampling: SamplingRule | None = part()

    def __post_init__(self) -> None:
        check_shared(self)
        check_variation(self, *self._operator_options)
        check_sampling(self)
        self._check("pop_size", checks.integer, self._least_pop_size)
        self._check("archive_size", checks.integer, 2)
        self._check("start", checks.choice, ("orthogonal", "random"))
        if self.levels is not None:
            self._check("levels", checks.integer, 2, 2**15)
            if self.start == "random":
                raise ValueError(f"levels={self.levels} needs start='orthogonal'.")

    @abc.abstractmethod
    def propose(self, key: Array, state: BoxedState) -> Array:
        """The designs of this step's children, ``[_width, n_var]``."""

    @abc.abstractmethod
    def select(self, key: Array, state: BoxedState, children: Members) -> Selection:
        """The next population, and the designs to offer to the archive, given the children."""

    @with_sampling
    def prepare(self, space: Space, budget: int) -> Self:
        self._check_start(space, budget, self.pop_size, self.n_samples)
        if self.start == "random":
            return self
        array = self._array(space, budget / self.n_samples / 4)
        if budget < (cost := (space.n_initial + array.n_rows) * self.n_samples):
            raise ValueError(
                f"budget={budget} is below the {cost} evaluations of the orthogonal design "
                f"(Q={array.levels} levels, J={array.n_basic}, n_samples={self.n_samples}). "
                f"Raise budget, {'change levels, ' * bool(self.levels)}or pass start='random'."
            )
        return self.replace(levels=array.levels)

    def init(self, key: Array, space: Space, budget: ArrayLike) -> BoxedState:
        n_rows = self._array(space).n_rows if self.start == "orthogonal" else 1
        capacity = max(3 * self.archive_size // 2, self._grid_after)
        return BoxedState(
            space=space,
            population=Members.empty(self.pop_size, space),
            archive=BoxArchive.empty(capacity, space, self._grid(space)),
            order=ordering.order(random.uniform(key, (n_rows,))),
            n_steps=jnp.zeros((), jnp.int32),
            budget=jnp.asarray(budget, jnp.int32),
        )

    def ask(self, key: Array, state: BoxedState) -> tuple[Batch, BoxedState]:
        begun, row = self._turn(state) >= 0, self._rows(state)
        x = either(
            self._shared(begun),
            lambda: self.propose(key, state),
            lambda: self._first_designs(key, state),
        )
        return Batch.of(x, self.n_samples, mask=begun | (row < self._n_first(state.space))), state

    def tell(
        self, key: Array, state: BoxedState, batch: Batch, observations: Observations
    ) -> BoxedState:
        new = Members.told(batch, observations, self.n_samples, state.space)
        turn = self._turn(state)
        population, new, own = either(
            self._shared(turn >= 0),
            lambda: self.select(key, state, new),
            lambda: self._enrol(state, new),
        )
        state = self._store(state.replace(population=population, own=own), new)
        if self.start == "orthogonal":
            last = self._shared(turn == -1)  # the step that completes the array
            seeded = either(last, lambda: self._seeded(state), lambda: population)
            state = state.replace(population=seeded)
        return state.replace(n_steps=state.n_steps + 1)

    def extend(self, state: BoxedState, spent: ArrayLike, budget: ArrayLike) -> BoxedState:
        return state.replace(budget=jnp.asarray(budget, jnp.int32))

    def front(self, state: BoxedState) -> Front:
        members, held = state.archive.members, state.archive.held
        return Front(
            members.x, members.stats, nondominated(members.f, members.violation, mask=held)
        )

    def overflows(self, state: BoxedState) -> Array:
        return state.archive.n_overflows

    @abc.abstractmethod
    def _grid(self, space: Space) -> UniformGrid:
        """The grid of boxes with which the archive starts."""

    @property
    def _least_pop_size(self) -> int:
        return 4

    @property
    def _width(self) -> int:
        """The number of designs in a step."""
        return self.pop_size

    @property
    def _grid_after(self) -> int:
        """The size at which the archive first fits its grid."""
        return self.archive_size

    def _shared(self, flag: Array) -> Array:
        """A flag of the step, for all seeds at once. A sampling rule can put seeds out of step."""
        return any_seed(flag) if self.sampling is None else flag

    def _store(self, state: BoxedState, new: Members, *, follow: bool = True) -> BoxedState:
        archive = state.archive.offer(
            new, divisions=self.archive_size, after=self._grid_after, follow=follow
        )
        return state.replace(archive=archive)

    def _array(self, space: Space, max_rows: float = math.inf) -> OrthogonalArray:
        if self.levels is None:
            return OrthogonalArray.choose(space.n_var, self.pop_size, max_rows)
        return OrthogonalArray.of(self.levels, space.n_var, self.pop_size)

    def _n_first(self, space: Space) -> int:
        """The number of designs that are evaluated before the first child."""
        random_start = self.start == "random"
        return self.pop_size if random_start else space.n_initial + self._array(space).n_rows

    def _rows(self, state: BoxedState) -> Array:
        """The numbers of this step's rows in the whole run."""
        return state.n_steps * self._width + jnp.arange(self._width, dtype=jnp.int32)

    def _turn(self, state: BoxedState) -> Array:
        """Steps since the first designs ended; negative until then."""
        return state.n_steps - (self._n_first(state.space) + self._width - 1) // self._width

    def _spent(self, state: BoxedState) -> Array:
        """The share of the budget that is spent before each of this step's children."""
        idle = -self._n_first(state.space) % self._width
        return ((self._rows(state) - idle) * self.n_samples).astype(float) / state.budget

    def _first_designs(self, key: Array, state: BoxedState) -> Array:
        space, row = state.space, self._rows(state)
        if self.start == "random":
            return space.sample(key, self._width, row[0])
        index = rows.take(state.order, jnp.clip(row - space.n_initial, 0, len(state.order) - 1))
        return space.with_initial(self._array(space).designs(index), row[0])

    def _enrol(self, state: BoxedState, new: Members) -> Selection:
        """The earliest designs fill the population, and all are offered to the archive."""
        return Selection(rows.put(state.population, self._rows(state), new), new, state.own)

    def _seeded(self, state: BoxedState) -> Members:
        """The population after an orthogonal start (Algorithm 3 of the paε-ODEMO paper).

        It holds the archive's members, then rows of the array. Both are in random order.
        """
        archive, place = state.archive, jnp.arange(self.pop_size, dtype=jnp.int32)[::-1]
        members = rows.take(archive.members, jnp.minimum(place, len(archive.members) - 1))
        return select(place < archive.size, members, state.population)


class EpsilonSearch(BoxedSearch):
    """A base class for searches whose boxes are all of one size.

    Args:
        epsilon: The boxes' width in each objective's own units, or one width for all. By default
            the boxes are fitted to the front's range, and follow it as it moves.
    """

    _: KW_ONLY
    epsilon: ArrayLike | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.epsilon is not None:
            self._check("epsilon", checks.real, 1e-30, max_ndim=1)

    def prepare(self, space: Space, budget: int) -> Self:
        checks.per_objective("epsilon", self.epsilon, space.n_obj)
        return super().prepare(space, budget)

    def _grid(self, space: Space) -> UniformGrid:
        if self.epsilon is None:
            return UniformGrid.unit(space.n_obj)
        return FixedGrid.of(self.epsilon, space.n_obj)
