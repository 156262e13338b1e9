"""``fingerprint``: a hash that tells whether a user's function or data has changed."""

import copyreg
import dis
import functools
import hashlib
import inspect
import random
import re
import sys
import textwrap
import threading
import warnings
from collections.abc import Iterator
from pathlib import Path
from types import CodeType, FunctionType, MappingProxyType, ModuleType
from typing import Any

import jax
import numpy as np

from jaxmoo.core import jaxprs
from jaxmoo.storage.settings import to_json

_DEPTH = 100
_LOCKS = (type(threading.Lock()), type(threading.RLock()))
# Every SciPy distribution holds NumPy's, and both differ from one process to the next.
_SHARED_GENERATORS = (np.random.random.__self__, random.random.__self__)  # type: ignore[attr-defined]


def fingerprint(root: Any, *, portable: bool = False) -> str:
    """Hash a function, a traced program or any other object.

    A function counts with its bytecode, defaults, closure and globals, and an object with what
    pickle would store. Installed packages count by name. What cannot be read is warned of.

    A ``portable`` hash is for checkpoints, which must outlast an upgrade of Python and a function
    that counts its calls. It covers only a function's own source and the constants bound to it.
    It is part of the checkpoint format, so it must never change.
    """
    if portable:
        return _of_source(root)
    if type(root).__name__.endswith("Jaxpr"):
        return jaxprs.digest(root)
    seen: dict[int, tuple[Any, str]] = {}  # holds each object, so that no id is used twice

    def visit(value: Any, depth: int) -> str:
        if value is None or isinstance(value, int | float | complex | str):
            return repr(value)
        if isinstance(value, bytes | bytearray):
            return hashlib.sha256(value).hexdigest()
        if id(value) not in seen:
            seen[id(value)] = value, f"cycle to {depth}"
            if depth > _DEPTH:
                _warn(value, "it is nested too deeply")
            parts = [visit(part, depth + 1) for part in _parts(value)] if depth <= _DEPTH else []
            parts = sorted(parts) if isinstance(value, set | frozenset) else parts
            seen[id(value)] = value, visit(f"{type(value).__name__}{parts}".encode(), depth)
        return seen[id(value)][1]

    return visit(root, 0)


def _parts(value: Any) -> Iterator[Any]:
    if isinstance(value, _LOCKS) or any(value is shared for shared in _SHARED_GENERATORS):
        return
    if type(value) in (dict, MappingProxyType):
        yield from value.items()
    elif type(value) in (list, tuple) or isinstance(value, set | frozenset):
        yield from value
    elif type(value) is np.ndarray or isinstance(value, np.generic | jax.Array):
        yield from _array(value)
    elif isinstance(value, CodeType):
        yield from (value.co_code, value.co_names, *value.co_consts)
    elif isinstance(value, FunctionType):
        yield from _function(value)
    elif isinstance(value, type):
        yield from _class(value)
    elif isinstance(value, ModuleType) or inspect.isgetsetdescriptor(value):
        yield value.__name__
    elif inspect.ismethod(value):
        yield from (value.__func__, value.__self__)
    elif isinstance(value, property):
        yield from (value.fget, value.fset)
    elif isinstance(value, functools.partial):
        yield from (value.func, value.args, value.keywords)
    elif inspect.isroutine(value) and hasattr(value, "__wrapped__"):  # jitted, cached or static
        yield value.__wrapped__
    else:
        yield from _state(value)


def _array(value: Any) -> Iterator[Any]:
    if isinstance(value, jax.Array) and jax.dtypes.issubdtype(value.dtype, jax.dtypes.prng_key):
        value = jax.random.key_data(value)
    yield from (str(value.dtype), value.shape)
    yield value.tolist() if value.dtype.hasobject else value.tobytes()


def _function(fn: FunctionType) -> Iterator[Any]:
    yield from (fn.__code__, fn.__defaults__, fn.__kwdefaults__)
    for cell in fn.__closure__ or ():
        try:
            yield cell.cell_contents
        except ValueError:  # a variable that was never assigned
            yield None
    if is_installed(fn.__globals__.get("__name__")):
        yield from (fn.__module__, fn.__qualname__)
        return
    steps = list(_instructions(fn.__code__))
    names = dict.fromkeys(s.argval for s in steps if s.opname in ("LOAD_GLOBAL", "LOAD_NAME"))
    attributes = dict.fromkeys(s.argval for s in steps if s.opname in ("LOAD_ATTR", "LOAD_METHOD"))
    values, opened = [fn.__globals__.get(name) for name in names], set()
    for value in values:  # which grows by what it reads from the user's other modules
        if isinstance(value, ModuleType) and not (value in opened or is_installed(value.__name__)):
            opened.add(value)
            values += [vars(value).get(name) for name in attributes]
    yield from values


def _instructions(code: CodeType) -> Iterator[dis.Instruction]:
    yield from dis.get_instructions(code)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _instructions(constant)


def _class(cls: type) -> Iterator[Any]:
    if not isinstance(cls.__module__, str):  # the type of Cython's functions
        return
    if is_installed(cls.__module__):
        yield from (cls.__module__, cls.__qualname__)
        return
    yield from cls.__bases__
    for name, member in list(vars(cls).items()):
        if inspect.isfunction(member) or not name.startswith(("__", "_abc")):
            yield name, member


def _state(value: Any) -> Iterator[Any]:
    """What pickle would store. Nothing is ever rebuilt from it."""
    yield type(value)
    try:
        reduce = copyreg.dispatch_table.get(type(value))
        reduced = reduce(value) if reduce else value.__reduce_ex__(4)
        parts: Any = [reduced] if isinstance(reduced, str) else reduced
        state = [list(p) if i in (3, 4) and p is not None else p for i, p in enumerate(parts)]
    except Exception as error:
        _warn(value, f"{type(error).__name__}: {error}")
        state = [getattr(value, "__dict__", None)]
    yield from state


@functools.cache
def is_installed(module: str | None) -> bool:
    """Whether the module is part of Python or of a package, as opposed to the user's own."""
    if module in (None, "__main__"):
        return False
    top = str(module).partition(".")[0]
    folders = Path(getattr(sys.modules.get(top), "__file__", None) or "").parts
    in_a_package = not {"site-packages", "dist-packages"}.isdisjoint(folders)
    return in_a_package or top == "jaxmoo" or top in sys.stdlib_module_names


def _warn(value: Any, cause: str) -> None:
    warnings.warn(
        f"The study cannot read the {type(value).__name__} that your code uses ({cause}), so it "
        "will not notice a change to it. After one, use a new folder.",
        stacklevel=1,
    )


def _of_source(fn: Any) -> str:
    """Hash a function's source, apart from layout and comment lines, and its bound values."""
    sources, bound = [], []
    while isinstance(fn, functools.partial):
        bound.append(to_json([fn.args, fn.keywords]))
        sources += [_source(type(a)) for a in fn.args if hasattr(a, "evaluate")]  # pymoo's
        fn = fn.func
    is_adapter = str(getattr(fn, "__module__", "")).startswith("jaxmoo.")  # releases may edit it
    if not is_adapter:
        sources.append(_source(fn if inspect.isroutine(fn) else type(fn)))
    if inspect.isfunction(fn) and not is_adapter:
        bound.append(to_json(_constants(fn)))
    return hashlib.sha256(f"{sources}{bound}".encode()).hexdigest()[:16]


def _source(code: Any) -> str:
    return source_of(code) or str(to_json(code))


def source_of(code: Any) -> str | None:
    """The source of a function or class without its layout and comment lines, if it has any."""
    try:
        source = textwrap.dedent(inspect.getsource(code))
    except (OSError, TypeError):
        return None
    return re.sub(r"(?m)^\s*(#.*)?\n|(?<=\S)[ \t]+", "", source)


def _constants(fn: Any) -> list[Any]:
    """Defaults and enclosed values that cannot change, so no counter and no list of calls."""
    assigned = {op.argval for op in dis.get_instructions(fn) if op.opname == "STORE_DEREF"}
    cells = zip(fn.__code__.co_freevars, fn.__closure__ or (), strict=True)
    enclosed = [cell.cell_contents for name, cell in cells if name not in assigned]
    values = (*(fn.__defaults__ or ()), *(fn.__kwdefaults__ or {}).values(), *enclosed)
    return [v for v in values if isinstance(v, int | float | str | tuple | np.generic)]
