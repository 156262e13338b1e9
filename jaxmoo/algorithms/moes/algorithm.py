"""MOES: an evolution strategy that trains a whole front as one surface of designs.

Gradients are estimated from antithetic pairs on common random numbers, as by Salimans et al.
("Evolution strategies as a scalable alternative to reinforcement learning", 2017). A run has three
stages, which docs/networks.md describes: the ends, the surface between them, and fresh estimates.
"""

from dataclasses import KW_ONLY
from typing import Any, ClassVar, Self

import jax
import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from jaxmoo.algorithms.common.entry import Entry
from jaxmoo.algorithms.common.optimizers import check_optimizer
from jaxmoo.algorithms.moes.search import Search, Stage
from jaxmoo.algorithms.moes.steering import best_rows
from jaxmoo.core import (
    Algorithm,
    Batch,
    Front,
    Observations,
    Pytree,
    SampleStats,
    Space,
    checks,
    limits,
    random,
    static,
)
from jaxmoo.kernels.control import select, when
from jaxmoo.pareto.ranking import nondominated

_ENDS_SHARE = 0.24  # of the search, for the ends
_SCORING_SHARE, _MOST_SAMPLES = 0.06, 200  # of the budget for the estimates, and for one design
_USUAL_POP_SIZE, _USUAL_SEARCH = 64, 19_000  # the run for which `learning_rate` holds as given


class MOESState(Pytree):
    """The search, the designs to report, and the counts of evaluations that end each stage."""

    search: Search
    x: Array  # [n_designs + n_given, n_var]: designs from the surface, then the user's
    stats: SampleStats
    trade_offs: Array  # [n_pairs], those of the last batch
    n_given: Array
    n_steps: Array
    n_evals: Array
    n_scored: Array  # evaluations in the last stage; -1 before it
    ends_until: Array
    search_until: Array


class MOES(Algorithm):
    """A multi-objective evolution strategy for 100 to 100,000 variables, such as a network's.

    It is the default for a problem from ``Problem.from_params``. Step sizes are in scales: the
    spread of ``init``, or that of uniform designs if the problem has bounds.

    Args:
        sigma: The largest deviation of a perturbation. It shrinks where that does too much harm.
        learning_rate: The step size of the default optimiser, in deviations of a perturbation.
            The default suits control; a smooth loss may do better with half of it.
        optimizer: Any optax optimiser that works from gradients alone, in place of Adam and its
            schedule. It gets gradients of about 1 a variable. Its steps shrink with ``sigma``.
        pop_size: Evaluations in a step: 64, or fewer for a small budget.
        n_designs: The most designs to return beside the starting ones: 32 for two objectives and
            64 for more, or fewer for a small budget.

    >>> MOES(sigma=0.1).sigma
    0.1
    """

    lockstep: ClassVar[bool] = True
    leaves_cube: ClassVar[bool] = True

    _: KW_ONLY
    sigma: float = 0.28
    learning_rate: float = 0.9
    optimizer: Any = static(default=None)
    pop_size: int | None = static(default=None)
    n_designs: int | None = static(default=None)

    def __post_init__(self) -> None:
        self._check("sigma", checks.real, 1e-6, 100)
        self._check("learning_rate", checks.real, 0, 100)
        for name, least in (("pop_size", 8), ("n_designs", 1)):
            if getattr(self, name) is not None:
                self._check(name, checks.integer, least)
                limits.DESIGNS.check_argument(name, getattr(self, name))
        if self.optimizer is not None:
            check_optimizer(self.optimizer)

    def prepare(self, space: Space, budget: int) -> Self:
        pop_size = self.pop_size or max(min(_USUAL_POP_SIZE, budget // 16), 8, space.n_initial)
        self._check_start(space, budget, pop_size)
        usual = {1: 1, 2: 32}.get(space.n_distinct, 64)
        n_designs = self.n_designs or max(min(usual, budget // 32), space.n_distinct)
        if not space.n_distinct <= n_designs <= budget // 2:
            raise ValueError(
                f"n_designs={n_designs} must be from the number of objectives, {space.n_distinct}, "
                f"to half of budget={budget}."
            )
        return self.replace(pop_size=pop_size, n_designs=n_designs)

    def init(self, key: Array, space: Space, budget: ArrayLike) -> MOESState:
        if self.pop_size is None or self.n_designs is None:
            return self.prepare(space, checks.integer("budget", budget)).init(key, space, budget)
        origin = space.initializer(key) if space.initializer else space.sample(key, 1)[0]
        x = jnp.repeat(origin[None], self.n_designs, 0)
        if space.initial is not None:
            origin = jnp.asarray(space.initial[0], float)
            x = jnp.vstack([x, jnp.asarray(space.initial[: self.pop_size], float)])
        zero = jnp.zeros((), jnp.int32)
        search, stats = (
            Search.start(origin, space, self.optimizer),
            SampleStats.empty(len(x), space),
        )
        counts = (zero + space.n_initial, zero, zero, zero - 1, zero, zero)
        state = MOESState(search, x, stats, jnp.zeros(self._n_pairs, jnp.int32), *counts)
        return self.extend(state, 0, budget)

    def extend(self, state: MOESState, spent: ArrayLike, budget: ArrayLike) -> MOESState:
        n_designs, total = self._n_designs + state.n_given, jnp.asarray(budget, jnp.int32)
        share = _SCORING_SHARE * jnp.minimum(n_designs / self._n_designs, 2)
        scoring = jnp.clip((share * total).astype(jnp.int32), n_designs, _MOST_SAMPLES * n_designs)
        until, planned = total - scoring, (_ENDS_SHARE * (total - scoring)).astype(jnp.int32)
        has_ends = (state.ends_until > 0) & (state.n_evals >= state.ends_until)
        return state.replace(
            ends_until=jnp.where(has_ends, state.ends_until, planned),
            search_until=until,
            n_scored=jnp.where(state.n_evals + self._width <= until, -1, state.n_scored),
        )

    def ask(self, key: Array, state: MOESState) -> tuple[Batch, MOESState]:
        state = self._with_final_designs(state)
        n_pairs, n_centres = self._n_pairs, self._width - 2 * self._n_pairs
        stage, surface, keys = self._stage(state), state.search.surface, random.split(key)
        n_all, n_ends = surface.weights.shape
        watched = jnp.where(stage.ends_only, state.n_steps % n_ends, state.n_steps * 49 % n_all)
        others = surface.draw(random.uniform(keys[0]), n_pairs - n_centres, stage.ends_only)
        trade_offs = jnp.concatenate([jnp.full(n_centres, watched), others])
        centres, plus, minus = state.search.perturbed(keys[1], trade_offs, stage)
        x = jnp.vstack([plus, minus, centres[:n_centres]])

        row = jnp.arange(self._width, dtype=jnp.int32)
        owner, scenario = self._scored(state)
        is_searching = self._is_searching(state)
        batch = Batch(
            when(~is_searching, lambda: state.x[owner], x),
            (row < state.n_given) | ~self._is_starting(state),
            jnp.where(is_searching, state.n_evals + row % n_pairs, scenario),
        )
        return batch, state.replace(trade_offs=trade_offs)

    def tell(
        self, key: Array, state: MOESState, batch: Batch, observations: Observations
    ) -> MOESState:
        is_searching, n_new = self._is_searching(state), batch.mask.sum(dtype=jnp.int32)
        stage, row = self._stage(state), jnp.arange(self._width)
        learnt = state.search.learn(state.trade_offs, batch.x, observations, stage, self.optimizer)
        search = select(is_searching, learnt, state.search)

        # During the search, the watched centre takes the oldest place among the designs to report.
        place, is_centre = state.n_steps % self._n_designs, row >= 2 * self._n_pairs
        x = state.x.at[place].set(jnp.where(is_searching, batch.x[-1], state.x[place]))
        places = jnp.arange(len(x))
        stats = _cleared(state.stats, is_searching & (places == place))
        owner = jnp.where(is_searching, jnp.where(is_centre, place, -1), self._scored(state)[0])
        stats = stats.add(observations.by_owner(owner, places))
        if len(x) > self._n_designs:
            search = when(self._is_starting(state), lambda: _from_best(search, x, stats), search)

        return state.replace(
            search=search,
            x=x,
            stats=stats,
            n_steps=state.n_steps + 1,
            n_evals=state.n_evals + n_new,
            n_scored=jnp.where(state.n_scored < 0, -1, state.n_scored + n_new),
        )

    def front(self, state: MOESState) -> Front:
        stats = state.stats
        return Front(state.x, stats, nondominated(stats.f, stats.violation, mask=stats.count > 0))

    @property
    def _width(self) -> int:
        return self.pop_size or _USUAL_POP_SIZE

    @property
    def _n_designs(self) -> int:
        return self.n_designs or 1

    @property
    def _n_pairs(self) -> int:
        """A tenth of a step's evaluations, and at least one, are left for unperturbed centres."""
        return (self._width - max(self._width * 3 // 32, 1)) // 2

    def _is_starting(self, state: MOESState) -> Array:
        return (state.n_steps == 0) & (state.n_given > 0)

    def _is_searching(self, state: MOESState) -> Array:
        return (state.n_scored < 0) & ~self._is_starting(state)

    def _scored(self, state: MOESState) -> tuple[Array, Array]:
        """Outside the search, each row's design and its scenario, which the designs share."""
        row = jnp.arange(self._width, dtype=jnp.int32)
        turn, n = state.n_scored + row, self._n_designs + state.n_given
        given = self._n_designs + jnp.minimum(row, state.n_given - 1)
        scenario = state.n_evals - state.n_scored + turn // n
        return select(self._is_starting(state), (given, 0 * row), (turn % n, scenario))

    def _stage(self, state: MOESState) -> Stage:
        ends_only = state.n_evals < state.ends_until
        first = jnp.where(ends_only, 0, state.ends_until)
        last = jnp.where(ends_only, state.ends_until, state.search_until)
        progress = ((state.n_evals - first) / jnp.maximum(last - first, 1)).astype(float)
        rate = self.learning_rate * (self._width / _USUAL_POP_SIZE) ** 0.5
        calm = jnp.sqrt(
            _USUAL_SEARCH / jnp.maximum(state.search_until, _USUAL_SEARCH).astype(float)
        )
        return Stage(ends_only, progress, state.n_steps, self.sigma, rate, calm)

    def _with_final_designs(self, state: MOESState) -> MOESState:
        """Begin the last stage, if the search has no room for another step."""
        search = state.search
        is_due = self._is_searching(state) & (state.n_evals + self._width > state.search_until)

        def designs() -> Array:
            chosen = search.surface.spread(search.steering.places, self._n_designs)
            return state.x.at[: self._n_designs].set(search.designs(chosen))

        return state.replace(
            x=when(is_due, designs, state.x),
            stats=_cleared(state.stats, is_due),
            n_scored=jnp.where(is_due, 0, state.n_scored),
        )


def _from_best(search: Search, x: Array, stats: SampleStats) -> Search:
    """Start each end from the design that is best in its objective, among the least violating."""
    ends = x[best_rows(stats, len(search.shrink))]
    return select(stats.count.any(), search.with_ends(ends), search)


def _cleared(stats: SampleStats, rows: Array) -> SampleStats:
    return select(rows, jax.tree.map(jnp.zeros_like, stats), stats)


CATALOGUE = {
    "moes": Entry(
        MOES, "Evolution strategy for networks' weights; compares on common random numbers"
    )
}
