"""Measure a job, place its seeds and compile it. This is where the memory limit is applied."""

from collections.abc import Sequence
from typing import Any

from jaxmoo.run import sizes
from jaxmoo.run.cache.compiler import era, preparing
from jaxmoo.run.placement import Placement, check_one_fits, is_lone_seed
from jaxmoo.run.programs import Programs, compile_for
from jaxmoo.run.step import Job


def measure(job: Job, memory: int | None = None) -> sizes.Size:
    """Find one seed's needs. A state too large for ``memory`` is refused before tracing a step."""
    shapes = sizes.Shapes.of(job)
    if memory is not None:
        check_one_fits(memory, 2 * sizes.state_size(shapes)[1])
    return sizes.measure(shapes)


@preparing()
def build(
    job: Job, n_seeds: int, devices: Sequence[Any], batch_size: int | None, memory: int
) -> tuple[Placement, Programs]:
    """Place the seeds and compile. If the compiler needs more than ``memory``, try fewer seeds."""
    _, width, least = measure(job, memory)
    placed = Placement.choose(n_seeds, width, devices, batch_size, least).within(memory, least)
    while True:
        size, shapes = placed.batch_size, sizes.Shapes.of(job)
        lone = is_lone_seed(size, width, least)
        programs = compile_for(shapes, placed.devices, size, placed.n_threads > 1, lone, era())
        fitted = placed.within(memory, programs.bytes_a_device * len(placed.devices) / size)
        if fitted.batch_size == size:
            return fitted, programs
        placed = fitted
