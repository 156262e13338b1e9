"""Compiling a job's ``start``, ``advance`` and ``snapshot`` for a batch of seeds."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import jax
import numpy as np
from jax.sharding import Mesh, NamedSharding, PartitionSpec

from jaxmoo.kernels.compiler import compiler_options, one_core_options, quick_options
from jaxmoo.run import step
from jaxmoo.run.cache.compiler import Compiler
from jaxmoo.run.sizes import Shapes, measure

CHUNK = 256  # the most steps in one call of `advance`
# A job's programs take up to 1,000 of the 65,530 memory mappings that Linux allows a process by
# default, and XLA crashes when none is left.
MOST_KEPT = 20

_SHARED, _BY_SEED = PartitionSpec(), PartitionSpec("seeds")


@dataclass(frozen=True)
class Programs:
    """:mod:`jaxmoo.run.step`'s functions under ``vmap`` and, for several devices, ``shard_map``."""

    start: Any
    advance: Any
    snapshot: Any
    shared: NamedSharding
    by_seed: NamedSharding

    @functools.cached_property
    def bytes_a_device(self) -> int:
        """The most that any of them needs, by the compiler's own account."""
        return max(bytes_needed(self.advance), bytes_needed(self.snapshot))


def bytes_needed(program: Any) -> int:
    use = program.memory_analysis()
    return (
        use.argument_size_in_bytes + use.output_size_in_bytes + use.temp_size_in_bytes if use else 1
    )


@functools.lru_cache(maxsize=MOST_KEPT)
def compile_for(
    shapes: Shapes,
    devices: tuple[Any, ...],
    batch_size: int,
    one_core: bool,
    lone_seed: bool,
    era: int,
) -> Programs:
    """``one_core`` is for threads that share a CPU. A ``lone_seed`` prefers quick compilation.

    ``era`` only keeps apart the programs of different settings of JAX.
    """
    mesh = Mesh(np.array(devices), ("seeds",))
    shared, by_seed = NamedSharding(mesh, _SHARED), NamedSharding(mesh, _BY_SEED)
    run = measure(shapes).run

    def quick() -> dict[str, Any]:
        return usual() | quick_options(devices[0])

    def usual() -> dict[str, Any]:
        return (one_core_options if one_core else compiler_options)(devices[0])

    def submit(function: Callable[..., Any], options: Any, one_seed: Any, *limits: Any) -> Any:
        axes = (None, 0, *(None for _ in limits))
        batched = _alone(function) if batch_size == 1 else jax.vmap(function, axes)
        specs = (_SHARED, _BY_SEED, *(_SHARED for _ in limits))
        if len(devices) > 1:
            batched = jax.shard_map(
                batched, mesh=mesh, in_specs=specs, out_specs=_BY_SEED, check_vma=False
            )
        seeds = jax.tree.map(
            lambda leaf: jax.ShapeDtypeStruct((batch_size, *leaf.shape), leaf.dtype), one_seed
        )
        shardings = tuple(NamedSharding(mesh, spec) for spec in specs)
        placed = {"in_shardings": shardings, "out_shardings": by_seed}
        return compiler.program(batched, (seeds, *limits), options, **placed)

    limit, options = jax.ShapeDtypeStruct((), np.int32), quick if lone_seed else usual
    with Compiler(shapes.job, devices, (batch_size, one_core, lone_seed)) as compiler:
        chunk: Any = functools.wraps(step.advance)(functools.partial(step.advance, length=CHUNK))
        advance = submit(chunk, options, run, limit, limit)
        start = submit(step.start, quick, jax.ShapeDtypeStruct((2,), np.uint32))
        snapshot = submit(step.snapshot, options, run)
    return Programs(start.result(), advance.result(), snapshot.result(), shared, by_seed)


def _alone(function: Callable[..., Any]) -> Callable[..., Any]:
    """The same as ``vmap`` over one seed, without tracing the step a second time."""

    @functools.wraps(function)
    def batched(job: step.Job, seeds: Any, *limits: Any) -> Any:
        one_seed = jax.tree.map(lambda leaf: leaf[0], seeds)
        return jax.tree.map(lambda leaf: leaf[None], function(job, one_seed, *limits))

    return batched
