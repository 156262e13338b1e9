"""The values that a function reads from outside itself, found from its bytecode."""

import contextlib
import dis
import functools
import itertools
from collections import deque
from types import CodeType, FunctionType, ModuleType
from typing import Any

from jaxmoo.storage.fingerprint import is_installed

_WRITES = ("add", "append", "extend")
_LOADS = ("LOAD_DEREF", "LOAD_GLOBAL", "LOAD_NAME")


def values_read(fn: FunctionType) -> dict[str, Any]:
    """Its defaults, closure and globals, by the expression that reads each one.

    A variable that it assigns, or a list that it only adds to, is its own state and is left out.
    """
    cells = closure_of(fn)
    code, arguments = fn.__code__, fn.__code__.co_varnames[: fn.__code__.co_argcount]
    read = dict(zip(reversed(arguments), reversed(fn.__defaults__ or ()), strict=False))
    read |= fn.__kwdefaults__ or {}
    for is_global, variable, steps in _reads(code):
        if variable in (scope := fn.__globals__ if is_global else cells):
            path, value = _followed(variable, scope[variable], steps)
            if not (isinstance(value, list | set | deque) and steps[0].argval in _WRITES):
                read[path] = value
    return read


def closure_of(fn: FunctionType) -> dict[str, Any]:
    """The variables of enclosing functions that it uses."""
    cells = {}
    for variable, cell in zip(fn.__code__.co_freevars, fn.__closure__ or (), strict=True):
        with contextlib.suppress(ValueError):  # a variable that was never assigned
            cells[variable] = cell.cell_contents
    return cells


@functools.lru_cache(maxsize=1024)
def _reads(code: CodeType) -> list[tuple[bool, str, list[Any]]]:
    """Each outer variable that the code loads but does not assign, with the next instructions."""
    steps = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
    stored = {step.argval for step in steps if step.opname in ("STORE_DEREF", "STORE_GLOBAL")}
    own = [
        (step.opname != "LOAD_DEREF", step.argval, steps[i + 1 : i + 9])
        for i, step in enumerate(steps)
        if step.opname in _LOADS and step.argval not in stored
    ]
    nested = (_reads(inner) for inner in code.co_consts if isinstance(inner, CodeType))
    return [*own, *itertools.chain(*nested)]


def _followed(path: str, value: Any, steps: list[Any]) -> tuple[str, Any]:
    """Follow ``options.rate`` or ``options["rate"]``, so that the other options do not count."""
    if len(steps) < 2:
        return path, value
    step, then = steps[:2]
    if step.opname in ("LOAD_ATTR", "LOAD_METHOD"):
        is_library = isinstance(value, ModuleType) and is_installed(value.__name__)
        fields = {} if is_library or isinstance(value, type) else getattr(value, "__dict__", {})
        if step.argval in fields:
            return _followed(f"{path}.{step.argval}", fields[step.argval], steps[1:])
    is_key = then.opname == "BINARY_SUBSCR" or then.argrepr == "[]"
    if (
        is_key
        and step.opname == "LOAD_CONST"
        and type(value) is dict
        and step.argval in list(value)
    ):
        return _followed(f"{path}[{step.argval!r}]", value[step.argval], steps[2:])
    return path, value
