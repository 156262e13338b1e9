"""Describing jaxmoo's own code and objects so fully that equal descriptions trace alike.

``storage.fingerprint`` makes its best guess at any code. Here a guess could run a stale program, so
whatever is not jaxmoo's own raises ``Foreign``, and the caller traces it.
"""

import functools
import hashlib
import marshal
import re
import sys
from types import FunctionType, MethodType, ModuleType
from typing import Any

import jax
import numpy as np

from jaxmoo.core import jaxprs
from jaxmoo.storage.fingerprint import is_installed

# The modules that can take part in a program: all but those that only handle files and results.
_TRACED = re.compile(
    r"jaxmoo\.(?!(cli|gradients|integrations|lab|metrics|parts|plot|results|storage|study"
    r"|run\.cache|run\.checkpoints|run\.progress|evaluation(?!\.problem))\b)"
)
_GENERATED = ("__setattr__", "__delattr__")  # for each frozen dataclass
_PLAIN = frozenset({type(None), bool, int, float, complex, str, bytes, range, slice})

_first_seen: dict[str, bytes] = {}  # each module's digest


class Foreign(Exception):
    """Only a trace can tell what this value computes."""


def library() -> list[tuple[str, bytes]]:
    """A digest of each imported module as it is in memory, where a user may have patched it.

    Once a module has been seen to change, JAX may hold traces of either version. So from then on,
    this process gets no description.
    """
    walk, found = _Walk(strict=False), []
    for name in sorted(filter(_TRACED.match, list(sys.modules))):
        members = walk.members(vars(sys.modules[name]), name)
        found.append((name, hashlib.sha256(marshal.dumps(members, 2)).digest()))
        if _first_seen.setdefault(*found[-1]) != found[-1][1]:
            _first_seen[name] = b""
    if changed := [name for name, digest in list(_first_seen.items()) if not digest]:
        raise Foreign(f"{changed[0]} has changed")
    return found


def describe(value: Any) -> Any:
    """Nested lists of text and bytes for plain data, and for jaxmoo's objects and functions."""
    return _Walk(strict=True).visit(value)


def describe_shapes(tree: Any) -> Any:
    """:func:`describe` for a pytree that a program takes, whose numbers do not matter."""
    leaves, structure = jax.tree.flatten(tree)
    return [describe(structure), [repr(jax.typeof(leaf)) for leaf in leaves]]


class _Walk:
    """A ``strict`` walk refuses the functions and objects of other packages too."""

    def __init__(self, strict: bool) -> None:
        self._strict, self._functions = strict, dict[Any, Any]()

    def members(self, namespace: Any, module: str) -> list[Any]:
        """What a module or class holds, and what its own classes do."""
        found: list[Any] = []
        for name, value in list(namespace.items()):
            if isinstance(value, type) and value.__module__ == module:
                found += name, self.visit(value.__mro__), self.members(vars(value), "")
            elif name[:2] != "__" or (type(value) is FunctionType and name not in _GENERATED):
                is_part = isinstance(value, ModuleType) and value.__name__ == f"{module}.{name}"
                found += () if is_part else (name, self.visit(value))
        return found

    def visit(self, value: Any) -> Any:
        kind = type(value)
        if kind in _PLAIN:
            return repr(value)
        if kind is FunctionType:
            if value not in self._functions:
                self._functions[value] = value.__qualname__  # in case it refers to itself
                self._functions[value] = self._function(value)
            return self._functions[value]
        if isinstance(value, type):
            self._check(value.__module__, value)
            return f"{value.__module__}.{value.__qualname__}"
        if kind is ModuleType:
            self._check(value.__name__, value)
            return value.__name__
        return [kind.__qualname__, *map(self.visit, self._parts(value))]

    def _function(self, fn: FunctionType) -> Any:
        module = str(fn.__globals__.get("__name__"))
        self._check("collections" if module.startswith("namedtuple_") else module, fn)
        bound = [getattr(fn, "__wrapped__", None)]
        if _TRACED.match(module):
            bound += fn.__defaults__, fn.__kwdefaults__
            bound += (cell.cell_contents for cell in fn.__closure__ or ())
        parts = [module, fn.__code__, *map(self.visit, bound)]
        return hashlib.sha256(marshal.dumps(parts, 2)).digest()  # later versions vary by refcount

    def _parts(self, value: Any) -> Any:
        kind = type(value)
        if kind in (tuple, list):
            return value
        if kind is dict:
            return [*value, *value.values()]
        if kind in (set, frozenset):
            return sorted(repr(self.visit(item)) for item in value)
        if isinstance(value, np.ndarray | np.generic | jax.Array) and value.dtype != object:
            weak = getattr(value, "weak_type", None)
            digest = hashlib.sha256(jaxprs.as_bytes(value)).hexdigest()
            return str(value.dtype), value.shape, weak, digest
        if isinstance(value, np.dtype):
            return [repr(value)]
        if kind is jax.tree_util.PyTreeDef:
            return value.node_data(), value.children()
        if kind in (functools.partial, jax.tree_util.Partial):
            return value.func, value.args, value.keywords
        if kind is MethodType:
            return value.__func__, value.__self__
        self._check(kind.__module__, value)
        if _TRACED.match(kind.__module__):
            return kind, tuple(value) if isinstance(value, tuple) else vars(value)
        for inner in ("__wrapped__", "fget", "func"):  # jitted or cached; a property; a cached one
            if hasattr(value, inner):
                return [getattr(value, inner)]
        return [re.sub("0x[0-9a-fA-F]+", "", repr(value))]

    def _check(self, module: str, value: Any) -> None:
        if self._strict:
            is_container = any(value is kind for kind in (tuple, list, dict, type(None)))
            is_known = is_container or bool(_TRACED.match(module))
        else:
            is_known = is_installed(module)
        if not is_known:
            raise Foreign(f"a {type(value).__name__} of {module}")
