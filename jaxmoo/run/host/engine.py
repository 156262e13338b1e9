"""The compiled part of a host run: the algorithm's tell and ask for one seed, in float64."""

from typing import Any

import jax
import numpy as np
from jax import Array

from jaxmoo.conversion.numbers import Floats
from jaxmoo.core import Batch, Pytree
from jaxmoo.core.devices import host_device, on_host_in_float64
from jaxmoo.core.streams import seed_words
from jaxmoo.results.result import Result
from jaxmoo.run import build, placement, reading, step
from jaxmoo.run.cache.compiler import era, preparing
from jaxmoo.run.earlier import in_blocks
from jaxmoo.run.host.programs import host_programs
from jaxmoo.run.plan import Plan
from jaxmoo.run.programs import bytes_needed
from jaxmoo.run.sizes import Shapes, step_shapes


class Paused(Pytree):
    """A run between an ask and its tell."""

    told: step.Run  # before the ask, which is where the front is read
    asked: step.Run
    batch: Batch
    x: Array  # [width, n_var], in the user's units
    to_pay: Array  # [width], the rows to evaluate: those in use, without values from `initial_f`


class Engine:
    """A plan's programs for one seed at a time."""

    def __init__(self, plan: Plan, max_memory: float | None = None) -> None:
        self.plan, device = plan, host_device()
        with on_host_in_float64(), preparing():
            self._job = jax.device_put(plan.job())
            memory = placement.memory_limit([device], max_memory)
            run, self.width, least = build.measure(self._job, memory)
            placement.check_one_fits(memory, least)
            shapes = Shapes.of(self._job)
            self._programs = host_programs(device, shapes, era())
            batch, asked, _ = step_shapes(shapes)
            x = jax.ShapeDtypeStruct((self.width, plan.problem.n_var), np.float64)
            self.template = Paused(run, asked, batch, x, batch.mask)  # type: ignore[arg-type]
            values = np.zeros((self.width, plan.problem.n_obj + plan.problem.n_con))
            steps: Any = {_tell: (asked, batch, x, values), _ask: (run,)}
            self._programs.prepare(
                {**steps, step.start: (*seed_words([0]),), step.snapshot: (run,)}
            )
            for one in steps:
                placement.check_one_fits(memory, bytes_needed(self._programs.compiled[one]))

    def begin(self, seed: int) -> Paused:
        with on_host_in_float64():
            run = self._programs(step.start, self._job, seed_words([seed])[0])
            if self.plan.absorbed is not None:
                for block in in_blocks(self.plan.absorbed, self.width):
                    run = self._programs(step.absorb, self._job, run, *block)
                run = self._programs(step.extend, self._job, run)
            return self._pause(run)

    def extend(self, paused: Paused) -> Paused:
        """Plan for a larger budget. An open batch stays as it is, since it may have answers."""
        with on_host_in_float64():
            told = self._programs(step.extend, self._job, paused.told)
            if not paused.to_pay.any():
                return jax.device_get(self._pause(told))
            asked = self._programs(step.extend, self._job, paused.asked)
            return jax.device_get(paused.replace(told=told, asked=asked))

    def exchange(self, paused: Paused, values: Floats) -> tuple[Paused, step.Entries | None]:
        """Tell the open batch's values, and ask for the next."""
        with on_host_in_float64():
            known = (paused.asked, paused.batch, paused.x, values)
            run, entries = self._programs(_tell, self._job, *known)
            return self._pause(run), entries

    def front(self, seed: int, paused: Paused) -> Result:
        with on_host_in_float64():
            snapshot = jax.device_get(self._programs(step.snapshot, self._job, paused.told))
        return reading.result(self.plan, seed, snapshot)

    def _pause(self, run: step.Run) -> Paused:
        return Paused(run, *self._programs(_ask, self._job, run))


def _ask(job: step.Job, run: step.Run) -> tuple[step.Run, Batch, Array, Array]:
    batch, asked = step.ask(job, run)
    to_pay = step.rows_to_evaluate(job, asked, batch).mask
    return asked, batch, job.problem.domain.decode(batch.x), to_pay


def _tell(
    job: step.Job, run: step.Run, batch: Batch, x: Array, values: Array
) -> tuple[step.Run, step.Entries | None]:
    evaluated, problem = step.rows_to_evaluate(job, run, batch), job.problem
    index = run.n_evals + evaluated.position
    f, g = problem.add_noise_to_rows(
        run.streams.evaluation(index), x, values, index, run.streams.drift
    )
    seen = problem.observations(f, g, evaluated.mask)
    entries = step.entries(job, evaluated, seen, {}) if job.logged else None
    return step.tell(job, run, batch, seen), entries
