"""The compiled part of an open loop. Its shapes do not depend on the number of trials."""

from typing import Any

import jax
import numpy as np
from jax import Array

from jaxmoo.core import Pending
from jaxmoo.core.checks import MAX_BUDGET
from jaxmoo.core.devices import host_device, on_host_in_float64
from jaxmoo.core.statistics import ModelStats
from jaxmoo.core.streams import seed_words
from jaxmoo.results.fields import Floats
from jaxmoo.run import build, placement, step
from jaxmoo.run.cache.compiler import era, preparing
from jaxmoo.run.earlier import in_blocks, row_width
from jaxmoo.run.host.programs import host_programs
from jaxmoo.run.plan import Plan
from jaxmoo.run.sizes import Shapes

MAX_PENDING = 256  # the latest pending designs that a suggestion looks at, to limit its cost


class OpenEngine:
    """Runs ``observe``, ``suggest`` and ``front`` in float64. Each compiles on its first call."""

    def __init__(self, plan: Plan, max_memory: float | None = None) -> None:
        self.plan, device = plan, host_device()
        salt = plan.earlier.salt if plan.earlier else 0
        with on_host_in_float64(), preparing():
            job = step.Job.of(plan.problem, plan.algorithm, MAX_BUDGET, salt=salt)
            self._job, memory = jax.device_put(job), placement.memory_limit([device], max_memory)
            self._template, self.width, least = build.measure(self._job, memory)
            placement.check_one_fits(memory, least)
            self._programs = host_programs(device, Shapes.of(self._job), era())

    def start(self, seed: int) -> step.Run:
        with on_host_in_float64():
            return self._programs(step.start, self._job, seed_words([seed])[0])

    def compile(self, seed: int) -> None:
        """Compile what a suggestion needs, so that no worker or other process waits for it."""
        if _suggest in self._programs.compiled:
            return
        problem, run = self.plan.problem, self._template
        block = next(in_blocks(np.zeros((1, row_width(problem))), self.width))
        pending = _pending(np.empty((0, problem.space.n_var)), 0, 0)
        calls: Any = {step.absorb: (run, *block), _suggest: (run, np.int32(0), pending)}
        with on_host_in_float64():
            self._programs.prepare({**calls, step.start: (*seed_words([seed]),)})

    def absorb(self, run: step.Run, rows: Floats) -> step.Run:
        with on_host_in_float64():
            for block in in_blocks(rows, self.width):
                run = self._programs(step.absorb, self._job, run, *block)
        return run

    def suggest(
        self, run: step.Run, trial: int, latest: Floats, n_trials: int, spent: float
    ) -> tuple[Floats, Floats]:
        """The design of the trial with this id, in the unit cube and in the user's units."""
        known = (run, np.int32(trial), _pending(latest, n_trials, spent))
        with on_host_in_float64():
            return jax.device_get(self._programs(_suggest, self._job, *known))

    def front(self, run: step.Run) -> tuple[Floats, dict[str, Floats], int]:
        """The front in the unit cube, a model's estimates if any, and the count of overflows."""
        with on_host_in_float64():
            x, estimates, mask, n_overflows = jax.device_get(self._programs(_front, self._job, run))
        return x[mask], {name: a[mask] for name, a in estimates.items()}, int(n_overflows)

    def noisy(self, run: step.Run, trial: int, x: list[float], values: list[float]) -> list[float]:
        """A host function's values with the draw of the problem's noise model, if it has one."""
        if self.plan.problem.noise is None:
            return values
        row = (np.array([trial], np.int32), np.array([x], float), np.array([values], float))
        with on_host_in_float64():
            noisy = jax.device_get(self._programs(_noisy, self._job, run, *row))
        return np.hstack(noisy)[0].tolist()


def _pending(latest: Floats, n_trials: int, spent: float) -> Pending:
    x, mask = np.zeros((MAX_PENDING, latest.shape[1])), np.arange(MAX_PENDING) < len(latest)
    x[: len(latest)] = latest
    fields: Any = (x, mask, np.int32(n_trials), np.float64(spent))
    return Pending(*fields)


def _suggest(job: step.Job, run: step.Run, trial: Array, pending: Pending) -> tuple[Array, Array]:
    unit = job.algorithm.suggest(run.streams.ask(trial), run.state, pending)
    return unit, job.problem.domain.decode(unit)


def _front(job: step.Job, run: step.Run) -> tuple[Array, dict[str, Array], Array, Array]:
    (x, stats, mask), estimates = job.algorithm.front(run.state), {}
    if isinstance(stats, ModelStats):
        (f, g), stderr = job.problem.user_values(stats.f, stats.g), stats.stderr
        estimates = {
            "f": f,
            "g": g,
            "stderr": stderr[:, : f.shape[1]],
            "p_feasible": stats.p_feasible,
        }
    return x, estimates, mask & (stats.count > 0), job.algorithm.overflows(run.state)


def _noisy(job: step.Job, run: step.Run, index: Array, x: Array, values: Array) -> Any:
    keys = run.streams.evaluation(index)
    return job.problem.add_noise_to_rows(keys, x, values, index, run.streams.drift)
