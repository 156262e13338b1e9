"""What a traced program costs on an accelerator, in the two things that a wide batch cannot hide.

A *wait* stops the host until the device is idle. On a GPU, XLA waits to read the predicate of each
``cond``, and of each pass of a ``while_loop``; a ``scan`` has a known length and needs none. The
linear algebra routines may wait too, and each call is counted as one.

A *sequential operation* is one that ends a fused kernel, such as a reduction, a sort or a scatter.
Their number estimates the kernels that are launched one after another.
"""

from typing import Any, NamedTuple

import jax

_LIBRARY_CALLS = {"cholesky", "eig", "eigh", "lu", "qr", "svd"}
_ENDS_A_KERNEL = (
    *("argm", "conv_general", "cum", "dot_general", "dynamic_update_slice", "optimization_barrier"),
    *("reduce", "scatter", "sort", "top_k", "triangular_solve"),
)


class Cost(NamedTuple):
    waits: int
    operations: int


def cost(jaxpr: Any) -> Cost:
    """The cost of a program if every branch runs, and every ``while_loop`` makes one pass."""
    costs = [cost_of(equation) for equation in jaxpr.eqns]
    return Cost(sum(one.waits for one in costs), sum(one.operations for one in costs))


def cost_of(equation: Any) -> Cost:
    """The :func:`cost` of one equation of a jaxpr."""
    name, parameters = equation.primitive.name, equation.params
    if name in _LIBRARY_CALLS or name.startswith(_ENDS_A_KERNEL):
        return Cost(int(name in _LIBRARY_CALLS), 1)
    if parameters.get("branches_platforms"):  # `lax.platform_dependent`, whose default is last
        return cost(parameters["branches"][-1])
    inner = [
        cost(one) for one in jax.tree.leaves(list(parameters.values())) if hasattr(one, "eqns")
    ]
    waits, operations = sum(one.waits for one in inner), sum(one.operations for one in inner)
    if name == "scan":
        return Cost(parameters["length"] * waits, parameters["length"] * (operations + 1))
    return Cost(waits + 1, operations + 1) if name in ("cond", "while") else Cost(waits, operations)
