"""paε-ODEMO: differential evolution with an orthogonal start and a Pareto-adaptive ε archive.

W. Gong and Z. Cai, "An improved multiobjective differential evolution based on Pareto-adaptive
ε-dominance and orthogonal design", Algorithm 6. What is said here of the authors' program is
second-hand.

``ask`` and ``tell`` are those of ``BoxedSearch`` in ``common/boxed.py``, which evaluates the
orthogonal array and makes the first population. After that, ``ask`` calls ``PaeODEMO.propose`` for
the children, and ``tell`` calls ``select`` for the population and ``_store`` for the archive.

Departures, beside those listed in ``common/boxed.py``:

- A variable that leaves its range is clipped. Equation 12 draws it again, and the paper's figures
  are then far out of reach; ``uncrossed="target", repair="redraw"`` is the method as printed.
- A generation's children are made at once, which is much faster. With ``batch=1`` each sees the
  population and archive that the last one left, as in the paper.
- Q is prime, since only then is the array orthogonal: 23 on DTLZ7, where the paper has 21.
- The paper builds the grid once. Here it is rebuilt when the front outgrows it, as in the authors'
  program. It is also dropped when the front has largely left it, because the whole archive could
  otherwise fall into one box.
- The paper does not say how p is estimated (see ``archives/grids.py``), nor what "best"
  is among several objectives. Here it is a random non-dominated member of the population.
"""

from dataclasses import KW_ONLY
from typing import ClassVar, NamedTuple, Self

import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from jaxmoo.algorithms.common.boxed import BoxedSearch, BoxedState, Selection
from jaxmoo.algorithms.common.entry import Entry
from jaxmoo.algorithms.common.replacement import duel, truncate_by_rank
from jaxmoo.algorithms.pae_odemo.extremes import update_extremes, with_extremes
from jaxmoo.archives.grids import ParetoAdaptiveGrid
from jaxmoo.core import Front, Space, checks, random, rows, static
from jaxmoo.kernels.control import select, when
from jaxmoo.pareto import nondominated
from jaxmoo.pareto.members import Members
from jaxmoo.variation import differential as de
from jaxmoo.variation.breeding import offspring, uniformly
from jaxmoo.variation.parents import pairs_among


class _OwnState(NamedTuple):
    """What paε-ODEMO keeps in ``BoxedState.own``."""

    waiting: Members  # the child population CP, if a generation takes several steps
    extremes: Members  # [n_obj]


class PaeODEMO(BoxedSearch):
    """Scan the space with an orthogonal array, then perturb the members of a well-spread archive.

    Args:
        scale_factor, crossover_rate: Differential evolution's F and CR.
        elitist_after: The share of the budget after which the ``rand`` schemes take their base
            vectors from the archive (λ).
        scheme: ``"rand/1"``, ``"rand/2"``, ``"best/1"`` or ``"best/2"``.
        crossover: ``"binomial"`` or ``"exponential"``.
        uncrossed: Whether a child's other variables come from its ``"base"`` or its ``"target"``.
        repair: ``"redraw"`` (equation 12), ``"clip"`` or ``"reflect"``. With neither this nor
            ``uncrossed`` given, they are ``"clip"`` and ``"target"``. If one is given, the other
            is ``"redraw"`` or ``"base"``, as in version 0.1.0, so it is clearest to give both.
        grid_after: Build the grid once the archive is larger than this (N_F). The default is
            ``archive_size``.
        regrid: Whether to rebuild the grid as the front moves.
        extremes: An extreme point gives way to a ``"dominating"`` child (Algorithm 5), or to any
            that is ``"least"`` in its objective (the authors' program); or ``"none"`` are kept.
        batch: Children a step, a divisor of ``pop_size``. The paper has 1; by default all.
        pop_size, n_samples, archive_size, start, levels: As in ``BoxedSearch``.
        variation: A ``parts.Variation`` to breed with, in place of differential evolution. A
            child's first parent is the one that ``uncrossed`` names, and the others are members of
            the population.
        sampling: A ``parts.SamplingRule``, which chooses each design's samples in place of
            ``n_samples``.
    """

    _operator_options: ClassVar = ("scale_factor", "crossover_rate", "crossover", "repair")

    _: KW_ONLY
    start: str = static(default="orthogonal")
    scale_factor: float = 0.5
    crossover_rate: float = 0.1
    elitist_after: float = 0.1
    scheme: str = static(default="rand/1")
    crossover: str = static(default="binomial")
    uncrossed: str | None = static(default=None)
    repair: str | None = static(default=None)
    grid_after: int | None = static(default=None)
    regrid: bool = static(default=True)
    extremes: str = static(default="dominating")
    batch: int | None = static(default=None)

    def __post_init__(self) -> None:
        self._check("scheme", checks.choice, de.SCHEMES)
        super().__post_init__()
        if self.uncrossed is not None:
            self._check("uncrossed", checks.choice, ("base", "target"))
        self._check("regrid", checks.flag)
        self._check("extremes", checks.choice, ("dominating", "least", "none"))
        if self.grid_after is not None:
            self._check("grid_after", checks.integer, 2)
        if self.batch is not None and self.pop_size % self.batch:
            raise ValueError(f"batch must divide pop_size={self.pop_size}, got {self.batch}.")

    def prepare(self, space: Space, budget: int) -> Self:
        uncrossed, repair = self._reading
        named = self.replace(uncrossed=uncrossed, repair=repair if self.variation is None else None)
        return BoxedSearch.prepare(named, space, budget)

    def init(self, key: Array, space: Space, budget: ArrayLike) -> BoxedState:
        n_waiting = self.pop_size if self._width < self.pop_size else 0
        own = _OwnState(Members.empty(n_waiting, space), Members.empty(space.n_obj, space))
        return super().init(key, space, budget).replace(own=own)

    def propose(self, key: Array, state: BoxedState) -> Array:
        """Make a step's children by differential evolution: mutate, cross and repair."""
        donor_key, base_key, cross_key, repair_key = random.split(key, 4)
        x, targets = state.population.x, self._targets(state)
        shape = (de.SCHEMES[self.scheme], self._width)
        drawn = de.distinct_indices(donor_key, self.pop_size, shape, avoid=targets)
        donors = [rows.take(x, index) for index in drawn]
        base = self._base_vectors(base_key, state, donors)  # equation 11
        mutants = de.add_differences(base, donors[len(donors) % 2 :], self.scale_factor)
        uncrossed, repair = self._reading
        others = base if uncrossed == "base" else rows.take(x, targets)
        if self.variation is not None:
            return offspring(self.variation, cross_key, self._width, uniformly(x), others)
        trials = de.CROSSOVERS[self.crossover](cross_key, others, mutants, rate=self.crossover_rate)
        return de.repair(repair_key, trials, rule=repair)  # equation 12

    def select(self, key: Array, state: BoxedState, children: Members) -> Selection:
        """A child replaces a parent that it dominates, and joins it if neither dominates.

        The population is then cut back to ``pop_size`` by rank. All children go on to the archive.
        """
        if self._width < self.pop_size:
            return self._select_part(key, state, children)
        wins, draws = duel(state.population, children)
        both, entered = rows.join((state.population, ~wins), (children, wins | draws))
        return Selection(truncate_by_rank(key, both, entered, self.pop_size), children, state.own)

    def front(self, state: BoxedState) -> Front:
        """The archive together with the extreme points (Algorithm 5)."""
        archive = super().front(state)
        return archive if self.extremes == "none" else with_extremes(archive, state.own.extremes)

    def _base_vectors(self, key: Array, state: BoxedState, donors: list[Array]) -> Array:
        """The vectors that mutation perturbs. Only the ``rand`` schemes use up ``donors[0]``.

        Those schemes draw an odd number of donors, and the others pair off into differences.
        """
        population = state.population
        if self.scheme.startswith("best"):  # equations 3 and 5
            best = nondominated(population.f, population.violation)
            return rows.take(population.x, pairs_among(key, best, self._width)[0])
        elitist = (self._spent(state) >= self.elitist_after) & (state.archive.size > 0)
        return select(elitist, state.archive.draw(key, self._width).x, donors[0])

    def _select_part(self, key: Array, state: BoxedState, children: Members) -> Selection:
        """:meth:`select` for a part of a generation.

        A dominating child replaces its parent at once. One that ties waits for the generation's
        end.
        """
        n, targets = self.pop_size, self._targets(state)
        parents = rows.take(state.population, targets)
        wins, draws = duel(parents, children)
        population = rows.put(state.population, targets, select(wins, children, parents))
        waiting = rows.put(state.own.waiting, targets, children.only(draws))

        def truncate() -> Members:
            both, entered = rows.join((population, jnp.ones(n, bool)), (waiting, waiting.present))
            return truncate_by_rank(key, both, entered, n)

        population = when(targets[-1] == n - 1, truncate, population)
        return Selection(population, children, state.own._replace(waiting=waiting))

    def _store(self, state: BoxedState, new: Members, *, follow: bool = True) -> BoxedState:
        """Update the extreme points and the ε-dominance archive."""
        dominating = (self._turn(state) >= 0) & (self.extremes == "dominating")
        extremes = update_extremes(state.own.extremes, new, dominating=dominating)  # Algorithm 5
        own = state.own._replace(extremes=extremes)
        return super()._store(state, new, follow=self.regrid).replace(own=own)  # Algorithm 4

    def _targets(self, state: BoxedState) -> Array:
        """The rows of the population that this step's children challenge."""
        first = self._turn(state) % (self.pop_size // self._width) * self._width
        return first + jnp.arange(self._width, dtype=jnp.int32)

    def _grid(self, space: Space) -> ParetoAdaptiveGrid:
        return ParetoAdaptiveGrid.unit(space.n_obj)

    @property
    def _reading(self) -> tuple[str, str]:
        """``uncrossed`` and ``repair``. A ``variation`` breeds from the base vector by default."""
        if self.uncrossed is None and self.repair is None and self.variation is None:
            return "target", "clip"
        return self.uncrossed or "base", self.repair or "redraw"

    @property
    def _least_pop_size(self) -> int:
        return de.SCHEMES[self.scheme] + 1

    @property
    def _width(self) -> int:
        return self.batch or self.pop_size

    @property
    def _grid_after(self) -> int:
        return self.grid_after or self.archive_size


CATALOGUE = {
    "pae-odemo": Entry(
        PaeODEMO, "paε-ODEMO (Gong and Cai); for small budgets; averages n_samples under noise"
    )
}
