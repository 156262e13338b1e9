"""Choosing the loop for a plan, and giving it its workers or devices."""

import contextlib
import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import jax

from jaxmoo.core.devices import chosen_devices
from jaxmoo.core.form import traced_for
from jaxmoo.evaluation.problem import HostProblem
from jaxmoo.evaluation.workers import Workers
from jaxmoo.run import build, placement, step
from jaxmoo.run.compiled import CompiledLoop
from jaxmoo.run.host.engine import Engine
from jaxmoo.run.host.loop import HostLoop
from jaxmoo.run.open.asynchronous import AsynchronousLoop
from jaxmoo.run.open.engine import OpenEngine
from jaxmoo.run.plan import Plan


@dataclass(frozen=True)
class Resources:
    """The arguments of ``minimize`` that say where a run is computed."""

    executor: Any
    workers: int | None
    devices: Sequence[Any] | None
    batch_size: int | None
    max_memory: float | None

    def loop_for(
        self, plan: Plan, stack: contextlib.ExitStack
    ) -> tuple[Callable[..., CompiledLoop | HostLoop], Any, Callable[[Any], Any] | None]:
        """A maker of the loop, the shapes of a seed's state, and how to extend a stored state."""
        if not isinstance(plan.problem, HostProblem):
            job, devices = plan.job(), chosen_devices(self.devices)
            memory = placement.memory_limit(devices, self.max_memory)
            with traced_for(devices[0].platform):
                built = build.build(job, len(plan.seeds), devices, self.batch_size, memory)
                template = build.measure(job).run
            make = functools.partial(CompiledLoop, plan, job, *built)
            return make, template, lambda run: jax.device_get(step.extend(job, run))
        if self.devices is not None or self.batch_size is not None:
            raise ValueError("devices and batch_size do not apply to a HostProblem.")
        workers = stack.enter_context(Workers(plan.problem.function, self.executor, self.workers))
        if plan.asynchronous:
            open_engine = OpenEngine(plan, self.max_memory)
            return functools.partial(AsynchronousLoop, open_engine, workers), None, None
        engine = Engine(plan, self.max_memory)
        return functools.partial(HostLoop, engine, workers), engine.template, engine.extend
