"""``Compiler``: gets a job's programs from the cache, or compiles and stores them.

A program is stored under the digest of its lowered form, which suits any code. If the job is
jaxmoo's own but for the problem's function, a second entry leads there from a description of the
job, and a later process traces nothing else. The cache only ever saves time: whatever goes wrong
with it, the program is compiled.
"""

import contextlib
import functools
import gc
import itertools
import pickle
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, Self, TypeVar

import jax

from jaxmoo.core.precision import is_x64
from jaxmoo.run.cache import executables, folder, keys
from jaxmoo.run.cache.description import describe, describe_shapes
from jaxmoo.run.progress import compiling
from jaxmoo.run.step import Job

T = TypeVar("T")

_thread, _eras = threading.local(), itertools.count()


def era() -> int:
    """A number that changes with JAX's settings for tracing, and at ``jax.clear_caches()``.

    A program that is kept in memory under it lasts as long as a jitted function's would.
    """
    return _numbered.eval_shape().shape[1]


@jax.jit
def _numbered() -> jax.Array:
    return jax.numpy.zeros((0, next(_eras)))


@contextlib.contextmanager
def preparing() -> Iterator[None]:
    """A block that gets programs ready and runs none, so that a job is described once in it.

    It also pauses the garbage collector, which would take a fifth of the time of tracing.
    """
    was_on, outer = gc.isenabled(), getattr(_thread, "described", None)
    _thread.described = {} if outer is None else outer
    if was_on:  # otherwise another thread's block may end in between, and leave it off for good
        gc.disable()
    try:
        with compiling() if outer is None else contextlib.nullcontext():
            yield
    finally:
        _thread.described = outer
        if was_on:
            gc.enable()


def _described(job: Job, platform: str) -> tuple[str, dict[str, str]]:
    known, (leaves, structure) = getattr(_thread, "described", None), jax.tree.flatten(job)
    known, which = {} if known is None else known, (structure, *leaves, platform, is_x64())
    if which not in known:
        known[which] = keys.of_job(job, platform)
    return known[which]


class Compiler:
    """Use it in a short ``with`` block, since it describes the code and settings of this moment.

    ``settings`` must hold whatever else decides the functions and options that it is given.
    """

    def __init__(self, job: Job, devices: Sequence[Any], settings: tuple[Any, ...] = ()) -> None:
        self._job, self._devices, self._has_written = job, devices, False
        self._pool = ThreadPoolExecutor(2)  # XLA compiles one program while Python traces the next
        self._compiler_key, self._job_key, self._marks = "", "", dict[str, str]()
        # A cache that the user gave JAX is theirs to look after, and serves in place of this one.
        is_ours = not jax.config.values["jax_compilation_cache_dir"] and jax.process_count() == 1
        self._folder = folder.writable_folder() if is_ours else None
        if self._folder is not None:
            with contextlib.suppress(Exception):
                self._compiler_key = keys.of_compiler(devices)
                key, self._marks = _described(job, devices[0].platform)
                self._job_key = keys.digest(self._compiler_key, key, describe(settings))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._pool.shutdown()
        if self._folder is not None and self._has_written:
            folder.trim(self._folder.parent, folder.MOST_BYTES)

    def shapes(self, name: str, trace: Callable[[Job], T]) -> T:
        """``trace(job)``, which gives a pytree of shapes and sizes."""
        found: Any = self._recall(name, self._job_key)
        if found is None:
            found = trace(self._marked(self._job))
            self._remember(name, self._job_key, found)
        return found

    def program(
        self,
        function: Callable[..., Any],
        arguments: Sequence[Any],
        options: Callable[[], dict[str, Any]],
        **shardings: Any,
    ) -> Future[Any]:
        """``function(job, *arguments)``, compiled with XLA's ``options()``."""
        name, shortcut = function.__name__.strip("_"), ""
        inputs, done = (self._job, *arguments), Future[Any]()
        # Under `shard_map`, JAX has separate traces of what a user's function jits or scans. They
        # may have read other globals than the traces that were digested.
        if self._job_key and not (self._marks and len(self._devices) > 1):
            with contextlib.suppress(Exception):
                about = (function.__module__, name, describe_shapes(arguments), shardings)
                shortcut = keys.digest(self._job_key, about)
        if known := self._recall(name, shortcut):
            key, outputs = known
            if (compiled := self._load(name, key, inputs, outputs)) is not None:
                done.set_result(compiled)
                return done

        marked = functools.wraps(function)(lambda job, *rest: function(self._marked(job), *rest))
        traced = jax.jit(marked, **shardings).trace(*inputs)
        lowered, chosen, key = traced.lower(), options(), ""
        if self._compiler_key:
            with contextlib.suppress(Exception):
                text = keys.of_traced(traced, lambda: lowered)
                key = keys.digest(self._compiler_key, text, sorted(chosen.items()), shardings)
        self._remember(name, key and shortcut, (key, lowered.out_tree))
        if (compiled := self._load(name, key, inputs, lowered.out_tree)) is None:
            with contextlib.suppress(RuntimeError):  # a pool takes no work once Python is exiting
                return self._pool.submit(self._compile, name, key, lowered, chosen)
            compiled = self._compile(name, key, lowered, chosen)
        done.set_result(compiled)
        return done

    def _marked(self, job: Job) -> Job:
        """The job with its functions marked as they trace now.

        So JAX cannot reuse an inner trace from before a global changed, under today's key.
        """
        marked = {f: getattr(job.problem, f).replace(mark=m) for f, m in self._marks.items()}
        return job.replace(problem=job.problem.replace(**marked)) if marked else job

    def _compile(self, name: str, key: str, lowered: Any, options: dict[str, Any]) -> Any:
        compiled = lowered.compile(options)
        if key:
            with contextlib.suppress(Exception):
                self._write(name, key, executables.to_bytes(compiled, lowered))
        return compiled

    def _load(self, name: str, key: str, inputs: tuple[Any, ...], outputs: Any) -> Any:
        with contextlib.suppress(Exception):
            if data := self._read(name, key):
                return executables.from_bytes(data, inputs, outputs, self._devices)
        return None

    def _recall(self, name: str, key: str) -> Any:
        with contextlib.suppress(Exception):
            if data := self._read(f"{name}.shapes", key):
                return pickle.loads(data)
        return None

    def _remember(self, name: str, key: str, value: Any) -> None:
        with contextlib.suppress(Exception):
            if key and pickle.loads(data := pickle.dumps(value)) == value:
                self._write(f"{name}.shapes", key, data)

    def _read(self, name: str, key: str) -> bytes | None:
        return folder.read(self._folder, name, key) if self._folder and key else None

    def _write(self, name: str, key: str, data: bytes) -> None:
        if self._folder is not None:
            self._has_written = True
            folder.write(self._folder, name, key, data)
