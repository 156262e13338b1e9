"""The code and data that a host function reads, so that a checkpoint notices a change to them.

A study's fingerprint is one hash, and a false alarm only runs a cell again. Here it would refuse
a run. So each value has a digest of its own, under the name by which the code reaches it, and
whatever differs between two processes that run the same script is left out.
"""

import contextlib
import functools
import hashlib
import inspect
import os
import sys
import tempfile
import time
from collections import deque
from collections.abc import Collection, Iterator, Mapping
from datetime import date, datetime, timedelta
from enum import Enum
from numbers import Number
from types import CodeType, FunctionType, MappingProxyType, ModuleType
from typing import Any

import jax
import numpy as np
import psutil

from jaxmoo.storage.fingerprint import fingerprint, is_installed, source_of
from jaxmoo.storage.reads import closure_of, values_read

_WIDE = 100  # entries of a container that are listed one by one; more share one digest
_DEEP = 20
_MOST = 5_000  # digests
# Objects of other installed packages, such as connections and loggers, count by their type alone.
_OPENED = ("argparse", "jaxmoo", "pymoo", "scipy", "sklearn", "types")
_PYTHON = "python {}.{}".format(*sys.version_info)

Digests = dict[str, list[str]]  # by name: a digest, and the version of a package that it depends on


def ingredients(fn: Any, skip: Collection[str] = ()) -> Digests:
    """Digest all that ``fn`` reads, apart from the names in ``skip`` and what lies within them."""
    walk = _Walk(skip)
    walk.visit("fn", fn, "", 0)
    return walk.found


def changed(old: Digests, new: Digests) -> list[str]:
    """The names that both have with different digests, unless an upgrade may be the cause."""

    def is_upgrade(name: str) -> bool:
        before, now = old[name][1].partition(" "), new[name][1].partition(" ")
        return before != now and before[0] == now[0]

    return [n for n in old if n in new and old[n][0] != new[n][0] and not is_upgrade(n)]


def digest(*parts: Any) -> str:
    """A short hash of bytes, or of the text of other values."""
    total = hashlib.sha256()
    for part in parts:
        total.update(part if isinstance(part, bytes) else ascii(part).encode())
    return total.hexdigest()[:16]


class _Walk:
    def __init__(self, skip: Collection[str]) -> None:
        self.found: Digests = {}
        self._skip, self._seen = skip, dict[int, Any]()

    def visit(self, name: str, value: Any, version: str, depth: int) -> None:
        if id(value) in self._seen or depth > _DEEP or len(self.found) >= _MOST:
            return
        if not isinstance(value, Number | str | bytes | tuple | None):
            self._seen[id(value)] = value
        if name in self._skip:
            return
        with contextlib.suppress(Exception):  # a thread changed it, or it cannot be read
            if not _belongs_to_this_process(value):
                own, own_version, inner = _opened(name, value, depth == 0)
                self.found[name] = [digest(*own), version := own_version or version]
                for inner_name, item in list(inner):
                    is_code = isinstance(item, FunctionType | type)
                    self.visit(inner_name, item, "" if is_code else version, depth + 1)


def _opened(name: str, value: Any, is_root: bool) -> tuple[list[Any], str, Any]:
    """What stands for the value itself, the version that this depends on, and the values within."""
    kind = type(value)
    if (plain := _plain(value)) is not None:
        return plain, "", ()
    if isinstance(value, dict | MappingProxyType | list | tuple | deque):
        if not (is_mapping := isinstance(value, Mapping)) and len(value) > _WIDE:
            return [_flat(list(value))], "", ()
        pairs = list(value.items()) if isinstance(value, Mapping) else list(enumerate(value))
        keys = [digest(*(_plain(key) or [fingerprint(key)])) for key, _ in pairs] * is_mapping
        if len(pairs) > _WIDE:
            return sorted(zip(keys, (digest(*_flat(v)) for _, v in pairs), strict=True)), "", ()
        return [len(pairs), sorted(keys)], "", ((f"{name}[{k!r}]", item) for k, item in pairs)
    if isinstance(value, FunctionType):
        return _function(name, value)
    if isinstance(value, functools.partial):
        parts = {"func": value.func, "args": value.args, "keywords": value.keywords}
        return [], "", _attributes(name, parts)
    if inspect.ismethod(value):
        return [], "", [(f"{name}.__func__", value.__func__), (f"{name}.__self__", value.__self__)]
    if isinstance(value, property):
        return [], "", [(f"{name}.fget", value.fget)]
    if isinstance(value, ModuleType):
        return [value.__name__], "", ()
    if isinstance(value, type):
        own = (vars(cls) for cls in reversed(value.__mro__) if not is_installed(cls.__module__))
        members = {k: v for table in own for k, v in table.items() if k[:2] != "__" or callable(v)}
        return [value.__name__], _package(value.__module__)[1], _attributes(name, members)
    if callable(value) and is_installed(kind.__module__) and hasattr(value, "__wrapped__"):
        return [], "", [(f"{name}.__wrapped__", value.__wrapped__)]  # jitted, cached or static
    package, version = _package(kind.__module__)
    if hasattr(kind, "_files_read"):  # a Command
        files = ((f"the file {path}", _File(path)) for path in value._files_read())
        return [], "", [(f"{name}.argv", value.argv), *files]
    if version and package not in _OPENED and not is_root:
        return (
            [kind.__name__, getattr(value, "__name__", "") if callable(value) else ""],
            version,
            (),
        )
    state: Any = object.__getstate__(value) or {}
    state = (state[0] or {}) | state[1] if isinstance(state, tuple) else state
    return [kind.__name__], version, [(f"{name}.__class__", kind), *_attributes(name, state)]


class _File(str):
    """The path of a file that counts by its contents."""


def _plain(value: Any) -> list[Any] | None:
    """What stands for a number, text, array, table or set, in any version of its package."""
    if isinstance(value, _File):
        with open(value, "rb") as file:  # noqa: PTH123
            return [hashlib.file_digest(file, "sha256").digest()]
    if isinstance(value, jax.Array) and jax.dtypes.issubdtype(value.dtype, jax.dtypes.prng_key):
        value = jax.random.key_data(value)
    if isinstance(value, np.generic) and not isinstance(value, np.void):
        value = value.item()
    if isinstance(value, np.ndarray | np.void | jax.Array):
        array = np.asarray(value)
        data = _flat(array.tolist()) if array.dtype.hasobject else [array.tobytes()]
        return [array.shape, array.dtype.str, *data]
    if type(value).__module__.startswith("pandas") and hasattr(value, "axes"):
        return _flat([np.asarray(part) for part in (*value.axes, value)])
    if isinstance(value, set | frozenset):
        return sorted(digest(*_flat(item)) for item in value)
    if isinstance(value, int | float) and not isinstance(value, Enum):
        return [int(value) if value % 1 == 0 else float(value)]
    is_plain = isinstance(value, Number | str | bytes | bytearray | range | date | timedelta | Enum)
    return [str(value)] if is_plain or value is None or isinstance(value, os.PathLike) else None


def _flat(value: Any, depth: int = 0) -> list[Any]:
    """The plain data within containers and the user's objects, and the types of other objects."""
    if type(value) in (list, tuple) and set(map(type, value)) <= {int, float, str}:
        return [len(value), *value]
    if isinstance(value, dict | list | tuple) and depth < _DEEP:
        items = value.items() if isinstance(value, dict) else value
        return [len(value), *(part for item in items for part in _flat(item, depth + 1))]
    if (plain := _plain(value)) is not None:
        return plain
    is_own = depth < 3 and not is_installed(type(value).__module__)
    return _flat(getattr(value, "__dict__", None), depth + 1) if is_own else [type(value).__name__]


def _function(name: str, fn: FunctionType) -> tuple[list[Any], str, Any]:
    if version := _package(fn.__globals__.get("__name__"))[1]:  # it may wrap one of the user's
        wrapped = {variable: value for variable, value in closure_of(fn).items() if callable(value)}
        return [fn.__qualname__], version, _attributes(name, wrapped)
    read = ((f"{name}: {path}", value) for path, value in values_read(fn).items())
    return *_code(fn.__code__, fn.__code__.co_filename), read


@functools.lru_cache(maxsize=1024)
def _code(code: CodeType, file: str) -> tuple[list[Any], str]:
    """Source outlasts an upgrade of Python, but a lambda's is a whole line, and some have none."""
    source = None if code.co_name == "<lambda>" else source_of(code)
    return ([source], "") if source else ([fingerprint(code)], _PYTHON)


def _attributes(name: str, members: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    return ((f"{name}.{key}", value) for key, value in list(members.items()))


def _package(module: str | None) -> tuple[str, str]:
    """The package of a module, and its version if it is installed and not the user's own."""
    top = str(module).partition(".")[0]
    if not is_installed(module):
        return top, ""
    version = vars(sys.modules[top]).get("__version__") if top in sys.modules else None
    return top, f"{top} {version}" if version else _PYTHON


def _belongs_to_this_process(value: Any) -> bool:
    """Whether it is a temporary path, this process's id, or a reading of the clock made in it."""
    if isinstance(value, str | os.PathLike) and not isinstance(value, _File):
        return str(value).startswith(tempfile.gettempdir() + os.sep)
    value = value.timestamp() if isinstance(value, datetime) else value
    if type(value) is float and value != round(value, 3):
        age = time.time() - _started(os.getpid()) + 1
        clocks = (time.time, time.monotonic, time.perf_counter)
        return value > 10 and any(0 <= clock() - value <= age for clock in clocks)
    return type(value) is int and value == os.getpid() > 1000


@functools.cache
def _started(pid: int) -> float:
    return psutil.Process(pid).create_time()
