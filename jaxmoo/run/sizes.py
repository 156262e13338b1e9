"""The shapes of a job and the memory that one seed needs, found without compiling."""

import functools
from dataclasses import dataclass
from typing import Any, NamedTuple

import jax
import numpy as np

from jaxmoo.core import Batch, Observations, jaxprs
from jaxmoo.core.devices import default_devices
from jaxmoo.core.form import for_accelerator
from jaxmoo.core.precision import is_x64
from jaxmoo.run import step
from jaxmoo.run.cache.compiler import Compiler


class Size(NamedTuple):
    """One seed's needs, known without compiling."""

    run: step.Run  # shapes
    width: int  # of its batch
    least_bytes: int


@dataclass(frozen=True)
class Shapes:
    """The structure and shapes of a job. Jobs with equal ones share compiled programs."""

    structure: Any
    leaves: tuple[jax.ShapeDtypeStruct, ...]
    x64: bool
    for_accelerator: bool

    @classmethod
    def of(cls, job: step.Job) -> "Shapes":
        leaves, structure = jax.tree.flatten(job)
        shapes = tuple(jax.ShapeDtypeStruct(leaf.shape, leaf.dtype) for leaf in leaves)
        return cls(structure, shapes, is_x64(), for_accelerator())

    @property
    def job(self) -> step.Job:
        return jax.tree.unflatten(self.structure, self.leaves)


@functools.lru_cache(maxsize=64)
def state_size(shapes: Shapes) -> tuple[step.Run, int]:
    """The shapes of one seed's state, and its bytes. No step is traced."""
    seed = jax.ShapeDtypeStruct((2,), np.uint32)
    with Compiler(shapes.job, default_devices()) as compiler:
        run = compiler.shapes("state", lambda job: step.start.eval_shape(job, seed))
    return run, sum(leaf.size * leaf.dtype.itemsize for leaf in jax.tree.leaves(run))


@functools.lru_cache(maxsize=64)
def measure(shapes: Shapes) -> Size:
    """Trace one step to find the width of a batch and a lower bound on the memory."""
    (run, state), (batch, _, most_entries) = state_size(shapes), step_shapes(shapes)
    # The largest value is a table of all pairs, which may be stored as one bit an entry.
    return Size(run, batch.mask.shape[0], max(2 * state, most_entries // 8))


@functools.lru_cache(maxsize=64)
def step_shapes(shapes: Shapes) -> tuple[Batch, step.Run, int]:
    """The shapes of what ``step.ask`` gives, and the entries of the largest value in ``tell``."""
    run = state_size(shapes)[0]

    def trace(job: step.Job) -> tuple[Batch, step.Run, int]:
        (batch, asked), space = step.ask.eval_shape(job, run), job.problem.space
        sizes = ((*batch.mask.shape, n) for n in (space.n_obj, space.n_con))
        values: Any = [jax.ShapeDtypeStruct(size, batch.x.dtype) for size in sizes]
        seen = Observations(values[0], values[1], batch.mask, batch.mask)
        return batch, asked, jaxprs.most_entries(step.tell.trace(job, run, batch, seen).jaxpr)

    with Compiler(shapes.job, default_devices()) as compiler:
        return compiler.shapes("step", trace)
