"""The code and data behind a Python function that came without a file and cannot be traced."""

import functools
import inspect
from collections.abc import Iterator, Mapping
from types import CodeType
from typing import Any

import jax
import numpy as np

_DEPTH = 12


def describe(fn: Any) -> Any:
    """Its bytecode, and what its defaults, closure, globals and attributes hold.

    Code counts where it is from the function's own module, and by name where it is imported.
    """
    inner = fn
    while isinstance(inner, functools.partial):
        inner = inner.func
    homes = {getattr(inner, "__module__", None), "__main__"}
    seen: dict[int, Any] = {}

    def visit(value: Any, depth: int = 0) -> Any:
        if isinstance(value, int | float | str | None | np.ndarray | np.generic | jax.Array):
            return value
        if id(value) in seen or depth > _DEPTH:
            return type(value).__name__
        seen[id(value)] = value
        return [visit(part, depth + 1) for part in _parts(value, homes)]

    return visit(fn)


def _parts(value: Any, homes: set[Any]) -> Iterator[Any]:
    if isinstance(value, Mapping):
        yield from value.items()
    elif isinstance(value, list | tuple):
        yield from value
    elif isinstance(value, set | frozenset):
        yield from sorted(map(str, value))
    elif isinstance(value, CodeType):
        yield from (value.co_code.hex(), value.co_names, *value.co_consts)
    elif isinstance(value, functools.partial):
        yield from (value.func, value.args, value.keywords)
    elif inspect.ismethod(value):
        yield from (value.__func__, value.__self__)
    elif inspect.isfunction(value) and value.__module__ in homes:
        yield from (value.__code__, value.__defaults__, value.__kwdefaults__)
        yield from (cell.cell_contents for cell in value.__closure__ or ())
        yield from (value.__globals__.get(name) for name in _names(value.__code__))
    elif inspect.isclass(value) and value.__module__ in homes:
        own = (item for item in vars(value).items() if not item[0].startswith(("__", "_abc")))
        yield from (*value.__bases__, vars(value).get("__call__"), *own)
    elif inspect.isclass(value) or inspect.isroutine(value) or inspect.ismodule(value):
        yield from (getattr(value, "__name__", ""), getattr(value, "__func__", None))
    elif type(value).__module__ in ("builtins", "pathlib", "fractions", "decimal", "datetime"):
        yield str(value).partition(" at 0x")[0]
    else:
        yield type(value)
        yield from getattr(value, "__dict__", {}).items()


def _names(code: CodeType) -> list[str]:
    nested = (constant for constant in code.co_consts if isinstance(constant, CodeType))
    return [*code.co_names, *(name for inner in nested for name in _names(inner))]
