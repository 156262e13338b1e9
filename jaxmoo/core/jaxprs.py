"""Inspecting jaxprs, the programs that JAX records when it traces a function."""

import hashlib
import math
import re
from collections.abc import Iterator
from typing import Any

import jax
import numpy as np


def digest(jaxpr: Any) -> str:
    """A hash that is equal for two traces with the same operations and constants."""
    total = hashlib.sha256(re.sub("0x[0-9a-f]+", "", str(jaxpr)).encode())
    for constant in constants(jaxpr):
        total.update(constant)
    return total.hexdigest()


def constants(jaxpr: Any) -> Iterator[bytes]:
    """The numbers and arrays that the program holds."""
    return map(as_bytes, _held(jaxpr))


def constant_bytes(jaxpr: Any) -> int:
    """The size of the arrays that the program holds, each counted once."""
    return sum({id(array): getattr(array, "nbytes", 0) for array in _held(jaxpr)}.values())


def as_bytes(array: Any) -> bytes:
    """The contents of an array, a number or a random key."""
    is_key = jax.dtypes.issubdtype(jax.typeof(array).dtype, jax.dtypes.prng_key)
    return np.asarray(jax.random.key_data(array) if is_key else array).tobytes()


def operations(jaxpr: Any) -> list[str]:
    """The name of each operation, in order."""
    return [equation.primitive.name for part in _nested(jaxpr) for equation in part.eqns]


def most_entries(jaxpr: Any) -> int:
    """The number of entries in the largest array that the program makes."""
    values = (v for part in _nested(jaxpr) for equation in part.eqns for v in equation.outvars)
    return max((math.prod(getattr(v.aval, "shape", ())) for v in values), default=0)


def _held(jaxpr: Any) -> Iterator[Any]:
    for part in _nested(jaxpr):
        literals = [v.val for equation in part.eqns for v in equation.invars if hasattr(v, "val")]
        for constant in (*getattr(part, "consts", ()), *literals):
            if not isinstance(constant, jax.core.Tracer):
                yield constant


def _nested(jaxpr: Any) -> Iterator[Any]:
    yield jaxpr
    for equation in jaxpr.eqns:
        for parameter in jax.tree.leaves(list(equation.params.values())):
            if hasattr(parameter, "eqns"):
                yield from _nested(parameter)
