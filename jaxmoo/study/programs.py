"""Limiting how many compiled programs a study keeps in memory, and dropping stale ones."""

import gc
import threading
from collections.abc import Callable, Hashable

import jax

from jaxmoo.run import programs
from jaxmoo.run.host.programs import host_programs

_MAX_PROGRAMS = 6  # programs that a process keeps

_kept: set[Hashable] = set()
_marks: dict[int, str] = {}  # by a program's hash, so that its functions are not kept alive
_lock = threading.Lock()


def make_room(program: Hashable) -> None:
    """Clear JAX's caches if they hold too many programs. Call it before tracing ``program``."""
    with _lock:
        if program not in _kept and len(_kept) >= _MAX_PROGRAMS:
            _forget()
        _kept.add(program)


def mark(program: Hashable, trace: Callable[[], str]) -> str:
    """Return the fingerprint ``trace()``, and clear JAX's caches if it has changed.

    That happens when a user's code reads a global that has a new value.
    """
    make_room(program)
    found = trace()
    if _marks.setdefault(hash(program), found) != found:
        with _lock:
            _forget()
        make_room(program)
        found = _marks[hash(program)] = trace()
    return found


def _forget() -> None:
    _kept.clear()
    programs.compile_for.cache_clear()
    host_programs.cache_clear()
    jax.clear_caches()
    gc.collect()
