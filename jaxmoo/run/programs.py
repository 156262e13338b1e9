"""Compiling a job's ``start``, ``advance`` and ``snapshot`` for a batch of seeds."""

import functools
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import jax
import numpy as np
from jax.sharding import Mesh, NamedSharding, PartitionSpec

from jaxmoo.kernels.compiler import compiler_options, one_core_options, quick_options
from jaxmoo.run import step
from jaxmoo.run.sizes import Shapes, measure, state_size

CHUNK = 256  # steps in one scan
# A job's programs take up to 1,000 of the 65,530 memory mappings that Linux allows a process by
# default, and XLA crashes when none is left.
MOST_KEPT = 20
_LARGE_STATE = 1_000_000  # bytes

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
    shapes: Shapes, devices: tuple[Any, ...], batch_size: int, one_core: bool, lone_seed: bool
) -> Programs:
    """``one_core`` is for threads that share a CPU. A ``lone_seed`` prefers quick compilation."""
    mesh = Mesh(np.array(devices), ("seeds",))
    shared, by_seed = NamedSharding(mesh, _SHARED), NamedSharding(mesh, _BY_SEED)
    options = (one_core_options if one_core else compiler_options)(devices[0])
    quick, run = options | quick_options(devices[0]), measure(shapes).run
    if lone_seed:
        options = quick

    def lower(function: Callable[..., Any], one_seed: Any, *limits: Any) -> Any:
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
        jitted = jax.jit(batched, in_shardings=shardings, out_shardings=by_seed)
        return jitted.lower(shapes.job, seeds, *limits)

    limit = jax.ShapeDtypeStruct((), np.int32)
    with ThreadPoolExecutor(2) as pool:  # XLA compiles one program while Python traces the next
        chunk: Any = functools.wraps(step.advance)(functools.partial(step.advance, length=CHUNK))
        if state_size(shapes)[1] > _LARGE_STATE and not shapes.job.logged:
            chunk = step.advance_large
        advance = pool.submit(lower(chunk, run, limit, limit).compile, options)
        start = pool.submit(lower(step.start, jax.ShapeDtypeStruct((2,), np.uint32)).compile, quick)
        snapshot = pool.submit(lower(step.snapshot, run).compile, options)
    return Programs(start.result(), advance.result(), snapshot.result(), shared, by_seed)


def _alone(function: Callable[..., Any]) -> Callable[..., Any]:
    """The same as ``vmap`` over one seed, without tracing the step a second time."""

    @functools.wraps(function)
    def batched(job: step.Job, seeds: Any, *limits: Any) -> Any:
        one_seed = jax.tree.map(lambda leaf: leaf[0], seeds)
        return jax.tree.map(lambda leaf: leaf[None], function(job, one_seed, *limits))

    return batched
