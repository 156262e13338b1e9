"""The shapes of a job and the memory that one seed needs, found without compiling."""

import functools
from dataclasses import dataclass
from typing import Any, NamedTuple

import jax
import numpy as np

from jaxmoo.core import Observations, jaxprs
from jaxmoo.core.form import for_accelerator
from jaxmoo.core.precision import is_x64
from jaxmoo.run import step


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
    run = step.start.eval_shape(shapes.job, jax.ShapeDtypeStruct((2,), np.uint32))
    return run, sum(leaf.size * leaf.dtype.itemsize for leaf in jax.tree.leaves(run))


@functools.lru_cache(maxsize=64)
def measure(shapes: Shapes) -> Size:
    """Trace one step to find the width of a batch and a lower bound on the memory."""
    run, state = state_size(shapes)
    batch, space = step.ask.eval_shape(shapes.job, run)[0], shapes.job.problem.space
    (width,), sizes = batch.mask.shape, (space.n_obj, space.n_con)
    values: Any = [jax.ShapeDtypeStruct((width, n), batch.x.dtype) for n in sizes]
    told = step.tell.trace(
        shapes.job, run, batch, Observations(values[0], values[1], batch.mask, batch.mask)
    )
    # The largest value is a table of all pairs, which may be stored as one bit an entry.
    return Size(run, width, max(2 * state, jaxprs.most_entries(told.jaxpr) // 8))
