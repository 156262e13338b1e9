"""``Plan``: the arguments of a call that decide its results, checked and completed."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import jax.numpy as jnp
import numpy as np

from jaxmoo import algorithms
from jaxmoo.algorithms.auto.default import SMALL_BUDGET, successor
from jaxmoo.algorithms.common.options import check_sizes
from jaxmoo.core import Algorithm, checks, limits
from jaxmoo.core.base_problem import BaseProblem
from jaxmoo.core.checks import MAX_BUDGET, MAX_SEED
from jaxmoo.core.devices import host_memory, on_host_in_float64
from jaxmoo.core.problem import Problem
from jaxmoo.results.fields import Floats
from jaxmoo.results.samples import Samples
from jaxmoo.results.setup import Setup
from jaxmoo.run.earlier import Earlier, for_algorithm, keeps_linear
from jaxmoo.run.initial import Initial
from jaxmoo.run.recorder import Recorder
from jaxmoo.run.step import Job

_OPEN_ENDED = 2_000  # the budget that an algorithm sizes itself for when there is none


@dataclass(frozen=True)
class Plan:
    """All that decides a call's results, as opposed to where and how fast they are computed."""

    problem: BaseProblem
    algorithm: Algorithm
    budget: int
    seeds: Sequence[int]
    grid: Sequence[int]  # the counts of evaluations at which the history records the front
    logged: bool
    initial: Initial | None
    setup: Setup
    earlier: Earlier | None
    sized_for: int  # the evaluations by which the algorithm chose its sizes; kept when it goes on
    asynchronous: bool
    recorder: Recorder | None = None

    @classmethod
    def of(
        cls,
        problem: BaseProblem,
        algorithm: Algorithm | str | None,
        budget: int | None,
        seeds: Any,
        history: Any = False,
        log: bool = False,
        initial: Initial | None = None,
        earlier: Earlier | None = None,
        sized_for: int | None = None,
        asynchronous: bool = False,
    ) -> "Plan":
        """A ``budget`` of ``None`` is for an open loop that has no end."""
        limit = MAX_BUDGET if budget is None else checks.integer("budget", budget, 1, MAX_BUDGET)
        if budget is None and history is not None and history is not False:
            raise ValueError("history needs a budget. Give one, or use to_frame().")
        log, algorithm = checks.flag("log", log), chosen_algorithm(algorithm, problem)
        check_within_reach(algorithm, initial, problem)
        if checks.flag("asynchronous", asynchronous):
            check_open_loop(algorithm, "asynchronous=True")
        space = problem.space if initial is None else problem.space.replace(initial=initial.x)
        total = _OPEN_ENDED + space.n_initial if budget is None else limit
        total += (0 if initial is None else initial.n_known) + (_n_absorbed(problem, earlier) or 0)
        if budget is None and type(algorithm) is algorithms.Auto and sized_for is None:
            sized_for = SMALL_BUDGET if total - _OPEN_ENDED < SMALL_BUDGET else total
        algorithm = algorithm.prepare(space, sized_for or total)
        if total > (sized_for or total):
            algorithm.prepare(space, total)  # it may refuse so large a budget
        seeds, grid = _seeds(seeds), history_grid(history, limit)
        _check_the_results_fit(problem, len(seeds), len(grid), limit * log * (budget is not None))
        if isinstance(grid, range):
            grid = [min(n, limit) for n in grid]
        # Calls of a function with named outputs are always logged: they may return more of them.
        log = log or asynchronous or (problem.named and not isinstance(problem, Problem))
        log = log or algorithm.keeps_log
        setup = Setup.of(problem, algorithm, None if budget is None else limit)
        rest = (setup, earlier, sized_for or total, asynchronous)
        return cls(problem, algorithm, limit, seeds, grid, log, initial, *rest)

    def recording(self, record: Callable[[Any], Any] | None) -> "Plan":
        """The plan with ``record=``, which is checked against the shapes of the state."""
        if record is None:
            return self
        if self.successor is not None:
            raise ValueError(
                "record follows one algorithm's state, and the default changes its method after "
                f"{SMALL_BUDGET} evaluations. Start a new run with the whole budget."
            )
        on_host, n_records = not isinstance(self.problem, Problem), len(self.seeds) * len(self.grid)
        return replace(self, recorder=Recorder(record, self.job, on_host, n_records))

    @property
    def successor(self) -> Algorithm | None:
        """The default, if the budget has outgrown the method that it chose at the start."""
        return successor(self.algorithm, self.budget)

    def after(self, n_trials: int) -> "Plan":
        """The plan for an open loop with so many told trials. The default changes its method."""
        if (default := successor(self.algorithm, n_trials)) is None:
            return self
        is_small = n_trials <= SMALL_BUDGET
        size = SMALL_BUDGET if is_small else max(self.setup.budget or 0, _OPEN_ENDED)
        if size not in self._later:
            algorithm = default.prepare(self.problem.space, size)
            setup = replace(self.setup, algorithm=repr(algorithm))
            self._later[size] = replace(self, algorithm=algorithm, setup=setup)
        return self._later[size]

    @functools.cached_property
    def _later(self) -> dict[int, "Plan"]:
        return {}

    def check_the_log_fits(self) -> None:
        """For a run that will spend its whole budget, and may keep a log without being asked."""
        sizes = (len(self.seeds), len(self.grid), self.budget * self.logged)
        _check_the_results_fit(self.problem, *sizes, ", since this run logs every evaluation.")

    @property
    def pop_size(self) -> int | None:
        return getattr(self.algorithm, "pop_size", None)

    @functools.cached_property
    def absorbed(self) -> Floats | None:
        """The earlier samples, as ``step.absorb`` takes them."""
        samples = self.earlier and self.earlier.samples
        return None if samples is None else for_algorithm(self.problem, samples)

    @property
    def known_samples(self) -> Samples | None:
        """The earlier samples, or else the values of ``initial_f``."""
        if self.initial is None or not self.initial.n_known:
            return self.earlier and self.earlier.samples
        known, n = self.initial.known, self.initial.n_known
        values = np.hstack(self.problem.user_values(known.f, known.g))
        return Samples(self._starting[:n], values, np.full_like(values, np.nan), np.ones(n, int))

    @property
    def unevaluated(self) -> Floats:
        """The starting designs that have no known value."""
        return self._starting[self.initial.n_known if self.initial else 0 :]

    @property
    def _starting(self) -> Floats:
        if self.initial is None:
            return np.empty((0, self.problem.n_var))
        if self.initial.given is not None:
            return self.initial.given
        with on_host_in_float64():  # a saved optimiser has them only in the unit cube
            return self.problem.domain.tidy(
                np.asarray(self.problem.domain.decode(jnp.asarray(self.initial.x)))
            )

    def job(self) -> Job:
        """The plan as a pytree for compiled programs, in JAX's current precision."""
        taken_over = (self.earlier and self.earlier.salt, _n_absorbed(self.problem, self.earlier))
        return Job.of(
            self.problem, self.algorithm, self.budget, self.initial, self.logged, *taken_over
        )


def check_open_loop(algorithm: Algorithm, feature: str) -> None:
    """Refuse a ``feature`` that needs ``suggest`` and ``observe`` if the algorithm lacks them."""
    if not algorithm.open_loop:
        raise ValueError(
            f"{feature} needs an algorithm that takes trials one at a time, and "
            f"{type(algorithm).__name__} with these settings works only in whole steps of a fixed "
            "budget. Use the default ('auto'), 'bayesian', 'rtea' or 'nsga2'."
        )


def _n_absorbed(problem: BaseProblem, earlier: Earlier | None) -> int | None:
    samples = earlier and earlier.samples
    return None if samples is None else int(samples.count[keeps_linear(problem, samples.x)].sum())


def chosen_algorithm(
    algorithm: Algorithm | str | None, problem: BaseProblem | None = None
) -> Algorithm:
    """The algorithm meant. On a pytree of weights, the default means the evolution strategy."""
    if algorithm is None or isinstance(algorithm, str):
        algorithm = algorithms.get(algorithms.registry.DEFAULT if algorithm is None else algorithm)
    if not isinstance(algorithm, Algorithm):
        raise TypeError(
            f"algorithm must be a name or an instance like algorithms.RTEA(), got {algorithm!r}."
        )
    if problem and problem.initializer and type(algorithm) is algorithms.Auto:
        return algorithms.MOES()
    if problem is not None:
        check_sizes(algorithm, problem.n_var)
    return algorithm


def check_within_reach(algorithm: Algorithm, initial: Initial | None, problem: BaseProblem) -> None:
    """Refuse starting weights outside the box that an algorithm with bounds would search."""
    if problem.initializer is None or initial is None or algorithm.leaves_cube:
        return
    for row in np.flatnonzero((abs(initial.x - 0.5) > 0.5).any(1)):
        raise ValueError(
            f"{type(algorithm).__name__} needs bounds, so it searches within five times the spread "
            f"of init, and row {row} of initial lies outside. Use the default algorithm."
        )


def _seeds(seeds: Any) -> Sequence[int]:
    if not checks.is_many(seeds):
        return range(checks.integer("seeds", seeds, 1))
    seeds = limits.SEEDS.listed("seeds", seeds)
    listed = [checks.integer("each of seeds", seed, 0, MAX_SEED) for seed in seeds]
    if not listed:
        raise ValueError("seeds is empty. Give a count, or at least one seed.")
    return listed


def even_grid(budget: int, n_points: int) -> list[int]:
    """Evenly spaced counts of evaluations that end at the budget; fewer if it is smaller."""
    n = min(n_points, budget)
    return [-(-budget * i // n) for i in range(1, n + 1)]


def history_grid(history: Any, budget: int) -> Sequence[int]:
    """The counts at which to record the front. The last of a ``range`` may pass the budget."""
    if history is None or history is False:
        return []
    if history is True:
        return even_grid(budget, 50)
    if checks.is_many(history):
        history = limits.HISTORY.listed("history", history)
        return sorted({checks.integer("each of history", n, 1, budget) for n in history})
    every = checks.integer("history", history, 1)
    return range(every, budget + every, every)


def _check_the_results_fit(
    problem: BaseProblem,
    n_seeds: int,
    n_grid: int,
    n_logged: int,
    about_log: str = ", or leave log off.",
) -> None:
    """Refuse results too large for memory, assuming fronts of 30 and one copy of the log."""
    row = 8 * (problem.n_var + problem.n_obj + problem.n_con)
    needed = n_seeds * (
        (1 + n_grid) * (1_500 + 30 * (row + 16 * problem.n_obj)) + 2 * n_logged * row
    )
    if needed > host_memory():
        causes = ["seeds", *["the points of history"] * (n_grid > 0), *["budget"] * (n_logged > 0)]
        raise ValueError(
            f"The results would need about {needed / 1e9:,.1f} GB, and this machine has "
            f"{host_memory() / 1e9:,.1f} GB. Lower {' or '.join(causes)}"
            + (about_log if n_logged else ".")
        )
    limits.SEEDS.check("seeds", n_seeds)
    limits.HISTORY.check("history", n_grid)
