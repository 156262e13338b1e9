"""The keys of the cache: digests of all that decides what a compiled program computes."""

import functools
import hashlib
import importlib.metadata
import os
import re
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import jax
import jax.numpy as jnp
import jaxlib
from jaxlib import xla_client

from jaxmoo._version import __version__
from jaxmoo.core import jaxprs
from jaxmoo.core.devices import n_cores
from jaxmoo.core.form import for_accelerator
from jaxmoo.core.function import Function
from jaxmoo.run.cache import folder
from jaxmoo.run.cache.description import Foreign, describe, describe_shapes, library
from jaxmoo.run.step import Job

_PACKAGE = Path(__file__).parents[2]
_FLAGS = ("XLA_FLAGS", "LIBTPU_INIT_ARGS")
_MOST_DATA = 16 * 2**20  # bytes in a program. More take longer to digest than to compile


def digest(*parts: Any) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()


def of_compiler(devices: Sequence[Any]) -> str:
    """Of the versions, flags and hardware, with the settings that hold in this thread."""
    return digest(
        (jax.__version__, jaxlib.__version__, __version__, sys.version),
        (sorted(jax.config.values.items()), jax.sharding.get_abstract_mesh(), for_accelerator()),
        [os.environ.get(name) for name in _FLAGS],
        xla_client.CompileOptions().SerializeAsString(),  # the flags as XLA read them at its start
        (folder.processor(), n_cores(), devices[0].client.platform_version),
        [(d.platform, d.device_kind, d.id, getattr(d, "compute_capability", "")) for d in devices],
    )


def of_traced(traced: Any, lower: Callable[[], Any]) -> str:
    """Of a program. Raises ``Foreign`` if it holds much data, or calls back into this process.

    Its text leaves out which arguments it ignores, and in some versions its large constants.
    """
    if jaxprs.constant_bytes(traced.jaxpr) > _MOST_DATA:
        raise Foreign("too much data")
    lowered = lower()
    text, lowering = lowered.as_text(), lowered._lowering
    if lowering.compile_args["host_callbacks"] or re.search(r"custom_call @\w*callback", text):
        raise Foreign("a callback")
    return digest(
        hashlib.sha256(text.encode()).digest(),
        sorted(lowering.compile_args["kept_var_idx"]),
        [hashlib.sha256(jaxprs.as_bytes(constant)).digest() for constant in lowering.const_args],
        jax.tree.leaves(lowered.args_info),
        jax.tree.leaves_with_path(lowered.out_info),
    )


def of_job(job: Job, platform: str) -> tuple[str, dict[str, str]]:
    """Of what a job's programs would trace to. Raises ``Foreign`` if only tracing them can tell.

    A user's function is traced by itself. Its digest is also returned, by the problem's field.
    """
    problem, marks, functions = job.problem, dict[str, str](), {}
    fields = [f for f in ("function", "truth") if isinstance(getattr(problem, f, None), Function)]
    rest = describe_shapes(job.replace(problem=problem.replace(**dict.fromkeys(fields))))
    for field in fields:
        function = getattr(problem, field)
        try:
            functions[field] = describe_shapes(function)
        except Foreign:
            same = marks.get("function") if function == problem.function else None
            marks[field] = same or _of_function(function, problem.n_var, platform)
            functions[field] = describe([function.stochastic, marks[field]])
    return digest(rest, functions, library(), _installed()), marks


def _of_function(function: Function, n_var: int, platform: str) -> str:
    """Under ``vmap`` and with the types of a run, so that both meet the same inner traces.

    The lambda is new, so JAX has no earlier trace of it.
    """
    keys = jax.eval_shape(lambda: jax.random.split(jax.random.key(0, impl="threefry2x32")))
    x = jax.ShapeDtypeStruct((2, n_var), jnp.result_type(float))
    call = jax.jit(lambda function, keys, x: jax.vmap(function.with_extra)(keys, x))
    traced = call.trace(function, keys, x)
    return of_traced(traced, lambda: traced.lower(lowering_platforms=(platform,)))


@functools.cache
def _installed() -> str:
    """Of the code that a trace may import: jaxmoo's files, and the packages that they call."""
    files = []
    for parent, _, names in os.walk(_PACKAGE):
        found = ((n, os.stat(f"{parent}/{n}")) for n in names if n.endswith(".py"))  # noqa: PTH116
        files += [(parent, name, status.st_size, status.st_mtime_ns) for name, status in found]
    return digest(sorted(files), list(map(importlib.metadata.version, ("numpy", "optax", "scipy"))))
