"""Reading rows of arrays in ways that keep XLA from repeating work or copying arrays."""

from typing import Any, TypeVar

from jax import Array

from jaxmoo.core import rows
from jaxmoo.kernels.control import materialize, pin

T = TypeVar("T")


def take_once(tree: T, index: Array) -> T:
    """``tree[index]`` for each leaf, gathered once and not again in each loop that reads it."""
    return materialize(rows.take(tree, index))


def take_each(tree: T, indices: tuple[Array, ...]) -> list[T]:
    """``[tree[index] for index in indices]``, each gathered once as in :func:`take_once`."""
    return materialize([rows.take(tree, index) for index in indices])


def take_before_put(tree: Any, index: Array, written: T) -> tuple[Any, T]:
    """``(tree[index], written)``, for a caller that goes on to overwrite rows of ``written``.

    If the caller writes to the ``written`` that is returned, the read is sure to come first. XLA
    then updates the arrays in place, where it would otherwise copy them whole.
    """
    return pin((rows.take(tree, index), written))


def offsets(x: Array, targets: Array, index: Array) -> tuple[Array, Array]:
    """``(targets - x, x[index] - x)``, with ``x`` computed once for its three uses."""
    x = materialize(x)
    return targets - x, rows.take(x, index) - x
