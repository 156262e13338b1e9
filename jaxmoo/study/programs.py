"""Which cells share compiled programs, and keeping those of earlier cells from piling up."""

import gc
import threading
from collections.abc import Hashable

import jax

from jaxmoo.run import programs
from jaxmoo.run.step import Job

_MOST = 6  # programs that a process keeps

_kept: set[Hashable] = set()
_lock = threading.Lock()


def key(job: Job) -> Hashable:
    """Equal for jobs that differ only in numbers, such as a noise level or the budget."""
    return programs.Shapes.of(job)


def make_room(program: Hashable) -> None:
    """Call before tracing ``program``. JAX's own caches would hold thousands."""
    with _lock:
        if program not in _kept and len(_kept) >= _MOST:
            _kept.clear()
            programs.compile_for.cache_clear()
            jax.clear_caches()
            gc.collect()
        _kept.add(program)
