"""The compiled part of a host run: the algorithm's tell and ask for one seed, in float64."""

import functools
from collections.abc import Callable
from typing import Any

import jax
import numpy as np
from jax import Array

from jaxmoo.conversion.numbers import Floats
from jaxmoo.core import Batch, Pytree
from jaxmoo.core.devices import host_device, on_host_in_float64
from jaxmoo.core.streams import seed_words
from jaxmoo.kernels.compiler import compiler_options, quick_options
from jaxmoo.results.result import Result
from jaxmoo.run import build, placement, programs, reading, step
from jaxmoo.run.earlier import in_blocks
from jaxmoo.run.plan import Plan
from jaxmoo.run.sizes import Shapes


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
        with on_host_in_float64():
            self._job = jax.device_put(plan.job())
            memory = placement.memory_limit([device], max_memory)
            _, self.width, least = build.measure(self._job, memory)
            placement.check_one_fits(memory, least)
            shapes = Shapes.of(self._job)
            self._programs = host_programs(device, shapes, _FUNCTIONS)
            self._begin, self._exchange, self._snapshot, *_ = self._programs
            self.template = self._begin.eval_shape(self._job, seed_words([0])[0])
            values = np.zeros((self.width, plan.problem.n_obj + plan.problem.n_con))
            self._exchange = self._exchange.lower(self._job, self.template, values).compile()
            placement.check_one_fits(memory, programs.bytes_needed(self._exchange))

    def begin(self, seed: int) -> Paused:
        with on_host_in_float64():
            if self.plan.absorbed is None:
                return self._begin(self._job, seed_words([seed])[0])
            *_, start, absorb, pause = self._programs
            run = start(self._job, seed_words([seed])[0])
            for block in in_blocks(self.plan.absorbed, self.width):
                run = absorb(self._job, run, *block)
            return pause(self._job, step.extend(self._job, run))

    def extend(self, paused: Paused) -> Paused:
        """Plan for a larger budget. An open batch stays as it is, since it may have answers."""
        with on_host_in_float64():
            told = step.extend(self._job, paused.told)
            if not paused.to_pay.any():
                return jax.device_get(self._programs[-1](self._job, told))
            asked = step.extend(self._job, paused.asked)
            return jax.device_get(paused.replace(told=told, asked=asked))

    def exchange(self, paused: Paused, values: Floats) -> tuple[Paused, step.Entries | None]:
        with on_host_in_float64():
            return self._exchange(self._job, paused, values)

    def front(self, seed: int, paused: Paused) -> Result:
        with on_host_in_float64():
            snapshot = jax.device_get(self._snapshot(self._job, paused.told))
        return reading.result(self.plan, seed, snapshot)


def _pause(job: step.Job, run: step.Run) -> Paused:
    batch, asked = step.ask(job, run)
    to_pay = step.rows_to_evaluate(job, asked, batch).mask
    return Paused(run, asked, batch, job.problem.domain.decode(batch.x), to_pay)


def _begin(job: step.Job, seed: Array) -> Paused:
    return _pause(job, step.start(job, seed))


def _exchange(job: step.Job, paused: Paused, values: Array) -> tuple[Paused, step.Entries | None]:
    """Tell and ask in one program."""
    run, problem = paused.asked, job.problem
    evaluated = step.rows_to_evaluate(job, run, paused.batch)
    index = run.n_evals + evaluated.position
    f, g = problem.add_noise_to_rows(
        run.streams.evaluation(index), paused.x, values, index, run.streams.drift
    )
    seen = problem.observations(f, g, evaluated.mask)
    entries = step.entries(job, evaluated, seen, {}) if job.logged else None
    return _pause(job, step.tell(job, run, paused.batch, seen)), entries


_FUNCTIONS = (_begin, _exchange, step.snapshot, step.start, step.absorb, _pause)


@functools.lru_cache(maxsize=programs.MOST_KEPT)
def host_programs(
    device: Any, shapes: Shapes, functions: tuple[Callable[..., Any], ...], quick: bool = False
) -> tuple[Any, ...]:
    """New functions for each of ``shapes``, since JAX keeps a program as long as its function."""
    options = compiler_options(device) | (quick_options(device) if quick else {})
    return tuple(jax.jit(functools.partial(one), compiler_options=options) for one in functions)
