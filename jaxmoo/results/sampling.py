"""Evaluating designs after a run, with random numbers that the search never used."""

import itertools
import warnings
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxmoo.conversion import names
from jaxmoo.core import Streams, checks, random
from jaxmoo.core.base_problem import BaseProblem
from jaxmoo.core.devices import on_host_in_float64
from jaxmoo.core.problem import Problem
from jaxmoo.core.streams import seed_words
from jaxmoo.evaluation.designs import in_terms_of
from jaxmoo.evaluation.errors import reason
from jaxmoo.evaluation.outage import Outage, is_mistake
from jaxmoo.evaluation.problem import check_problem
from jaxmoo.evaluation.workers import Task, Workers
from jaxmoo.results.fields import NOT_FINITE, Floats, ResultFields

BLOCK = 1024  # evaluations at a time
_MOST_ENTRIES = 2**23  # in the designs of one block, which is smaller for a large network
_STREAM, _PAIRED_STREAM = 1, 2  # of a host function's generators; the search's are stream 0
_PAIRED = np.uint32(2**31)  # keys from here on are for paired samples


@dataclass(frozen=True)
class Sampling:
    """The checked arguments of ``rescore`` or ``compare``."""

    problem: Any
    result: ResultFields
    n_samples: int
    seed: int
    executor: Any
    workers: int | None

    @classmethod
    def of(
        cls, problem: Any, result: ResultFields, n: int, seed: int, executor: Any, workers: Any
    ) -> "Sampling":
        check_problem(problem, executor=executor, workers=workers)
        check_fit(problem, result)
        n = checks.integer("n_samples", n, 2, checks.MAX_BUDGET // (len(result.x) + 1))
        seed = checks.integer("seed", seed, 0, checks.MAX_SEED)
        return cls(problem, result, n, seed, executor, workers)

    def blocks(
        self, designs: Floats, failures: Counter[str], paired: bool = False
    ) -> Iterator[tuple[np.ndarray, Floats]]:
        """Evaluate each design ``n_samples`` times, and count the reasons for ``failures``.

        Yields blocks of evaluations: their numbers, and their objectives and constraints. If
        ``paired``, the function's random numbers depend on the sample and not on the design.
        """
        problem, total = self.problem, len(designs) * self.n_samples
        words = seed_words([self.result.seed, self.seed])
        size = min(BLOCK, max(_MOST_ENTRIES // problem.n_var, 1))

        def fresh(index: Any, values: Floats | None) -> Floats:
            padded = np.resize(index, size)
            shared = (padded % self.n_samples).astype(np.uint32) if paired else None
            x, traced = designs[padded // self.n_samples], problem.for_tracing()
            values = None if values is None else np.resize(values, (size, values.shape[1]))
            found = _fresh(traced, words, self.result.n_evals, padded, shared, x, values)
            return np.asarray(found, np.float64)[: len(index)]

        blocks = (np.arange(start, min(start + size, total)) for start in range(0, total, size))
        if isinstance(problem, Problem):
            for index in blocks:
                values = fresh(index, None)
                failures[NOT_FINITE] += int((~np.isfinite(values).all(1)).sum())
                yield index, values
            return
        for index, values in self._called(designs, blocks, failures, paired):
            if problem.noise is not None:
                with on_host_in_float64():
                    values = fresh(index, values)
            yield index, values

    def _called(
        self, designs: Floats, blocks: Iterator[Any], failures: Counter[str], paired: bool
    ) -> Iterator[tuple[np.ndarray, Floats]]:
        """A host function's values. After an outage no call is made, and the rest are NaN."""
        function, result = self.problem.function, self.result
        outage = Outage(result.n_evals, result.n_failed, designs.tolist())
        has_worked = is_down = False
        with Workers(function, self.executor, self.workers) as workers:
            for index in blocks:
                values = np.full((len(index), function.n_obj + function.n_con), np.nan)
                x, tasks = designs[index // self.n_samples], self._tasks(designs, index, paired)
                wanted = itertools.takewhile(lambda _: not is_down, tasks)  # noqa: B023
                for task, reply in workers.run(wanted, eager=True):
                    if not has_worked and is_mistake(function.fn, reply):
                        raise ValueError(f"The first evaluation failed. {reply.error}")
                    values[task.rows] = reply.values
                    bad = ~np.isfinite(reply.values).all(1)
                    failures.update([reason(reply.error or NOT_FINITE)] * int(bad.sum()))
                    if bad.all():
                        is_down |= outage.is_shown_by(x[task.rows].tolist(), reply.error)
                    else:
                        has_worked = True
                        outage.note_success([])
                yield index, values
        if is_down and has_worked:
            warnings.warn(
                f"Sampling stopped early, because fn keeps failing with "
                f"{reason(outage.last_error or NOT_FINITE)!r}. Some designs have no fresh sample.",
                stacklevel=5,
            )

    def _tasks(self, designs: Floats, index: Any, paired: bool) -> Iterator[Task]:
        """Rows of one call share a generator, so paired samples take a call each."""
        x, n = designs[index // self.n_samples], len(index)
        for rows in (
            map(slice, range(n), range(1, n + 1)) if paired else self.problem.function.calls(n)
        ):
            first = int(index[rows.start])
            kind, number = (_PAIRED_STREAM, first % self.n_samples) if paired else (_STREAM, first)
            yield Task(
                rows, self.problem.inputs(x[rows]), self.seed, (kind, self.result.seed, number)
            )


def check_fit(problem: BaseProblem, result: ResultFields) -> None:
    sizes = (result.x.shape[1], result.setup.maximize, result.g.shape[1])
    if (problem.n_var, problem.maximize, problem.n_con) != sizes or _names_differ(problem, result):
        raise ValueError(
            f"problem must have the variables, objectives and constraints of "
            f"{result.setup.problem}, which this result is for, in the same order and with the "
            f"same choices; got {problem!r}."
        )


def _names_differ(problem: BaseProblem, result: ResultFields) -> bool:
    """Whether the names say that a column of the result means something else in the problem."""
    ours, theirs, limits = problem.labels, result.setup.labels, result.setup.outputs.limits
    order = names.positions("The result", theirs.objectives, ours.objectives) or []
    return (
        order != sorted(order)
        or bool(limits and limits != problem.outputs.limits)
        or not np.array_equal(in_terms_of(ours, theirs, result.x, "The result"), result.x)
    )


@jax.jit
def _fresh(
    problem: Any, words: Array, n_evals: Array, index: Array, shared: Any, x: Array, values: Any
) -> Array:
    """Evaluate a traceable problem, or add the noise model to a host problem's ``values``.

    Noise that drifts goes on from the end of the run.
    """
    streams, when = Streams.of(words[0]), n_evals + index
    root = streams.fresh(words[1])
    if shared is not None:
        shared = random.fold_in(random.fold_in(root, _PAIRED), shared)
        root = random.fold_in(root, _PAIRED + 1)
    keys = random.fold_in(root, index)
    if values is None:
        sample = jax.vmap(problem.sample_in_scenario, (0, 0, 0, 0, None))
        f, g, _ = sample(keys, shared, x, when, streams.drift)
    else:
        f, g = problem.add_noise_to_rows(keys, x, values, when, streams.drift)
    return jnp.concatenate([f, g], 1)
