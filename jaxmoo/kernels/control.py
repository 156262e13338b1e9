"""Branches and loops that suit a batch of seeds, on a CPU and on an accelerator.

Under ``vmap``, a ``cond`` on a per-seed flag runs both sides, and a ``while_loop`` copies its whole
carry on every pass. A flag shared by the batch avoids both. An accelerator waits for the host at
each such flag (see :mod:`jaxmoo.kernels.costs`), so its form does spare work instead.
"""

from collections.abc import Callable
from typing import Any, TypeVar

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxmoo.core.form import for_accelerator, materialize
from jaxmoo.kernels import costs

__all__ = ["any_seed", "bounded", "either", "in_blocks", "materialize", "pin", "select", "when"]

_MOST_SPARE_OPERATIONS = 100  # a longer branch stays a branch on an accelerator

T = TypeVar("T")


@jax.custom_batching.custom_vmap
def any_seed(flag: Array) -> Array:
    """``flag`` itself; under ``vmap``, whether it is true anywhere in the batch.

    Work that it guards must leave alone the seeds whose own flag is false.
    """
    return flag


@any_seed.def_vmap
def _reduce_over_seeds(size: int, batched: list[bool], flag: Array) -> tuple[Array, bool]:
    return any_seed(flag.any(0) if batched[0] else flag), False


def select(flag: Array, chosen: T, other: T) -> T:
    """``jnp.where`` over two pytrees. ``flag`` covers the leading axes of each leaf."""

    def where(a: Any, b: Any) -> Any:
        if a is b:
            return a
        return jnp.where(jnp.expand_dims(flag, range(flag.ndim, jnp.ndim(a))), a, b)

    return jax.tree.map(where, chosen, other)


def pin(tree: T) -> T:
    """:func:`materialize` on every platform, for values that are compared with themselves.

    Two kernels that each compute a value may round it differently. A point could then dominate
    itself, and a minimum could equal no entry.
    """
    return lax.optimization_barrier(tree)


def when(flag: Array, compute: Callable[[], T], otherwise: T, *, dear: bool = False) -> T:
    """``compute() if flag else otherwise``. On a CPU it is free while no seed's flag is true.

    An accelerator always computes, and selects. It keeps the branch if ``compute`` is long, would
    itself wait, or is said to be ``dear``, as a few operations on very large arrays are.
    """
    if for_accelerator() and not dear:
        compute, is_cheap = _traced(compute, flag)
        if is_cheap:
            return select(flag, compute(), otherwise)
    return lax.cond(any_seed(flag), lambda: select(flag, compute(), otherwise), lambda: otherwise)


def either(flag: Array, if_true: Callable[[], T], if_false: Callable[[], T]) -> T:
    """``lax.cond``. An accelerator computes both sides if they are cheap, as in :func:`when`."""
    if for_accelerator():
        (if_true, one), (if_false, other) = _traced(if_true, flag), _traced(if_false, ~flag)
        if one and other:
            return select(flag, if_true(), if_false())
    return lax.cond(flag, if_true, if_false)


def in_blocks(unfinished: Callable[[T], Array], step: Callable[[T], T], start: T, block: int) -> T:
    """Repeat ``step`` while any seed is ``unfinished``. It must leave a finished result alone.

    An accelerator asks only after each ``block`` of steps, so it waits once if one block is enough.
    """
    if not for_accelerator():
        return lax.while_loop(lambda carry: any_seed(unfinished(carry)), step, start)

    def steps(carry: T) -> T:
        return lax.scan(lambda carry, _: (step(carry), None), carry, length=block)[0]

    return lax.while_loop(lambda carry: any_seed(unfinished(carry)), steps, steps(start))


def bounded(unfinished: Callable[[T], Array], step: Callable[[T], T], start: T, most: int) -> T:
    """:func:`in_blocks` for at most ``most`` steps. An accelerator takes them all, with no wait."""
    if for_accelerator():
        return lax.scan(lambda carry, _: (step(carry), None), start, length=most)[0]
    return lax.while_loop(
        lambda carry: any_seed(unfinished(carry[1])) & (carry[0] < most),
        lambda carry: (carry[0] + 1, step(carry[1])),
        (jnp.int32(0), start),
    )[1]


def _traced(compute: Callable[[], T], wanted: Array) -> tuple[Callable[[], T], bool]:
    """``compute``, traced once, and whether it is cheap enough to run when it is not ``wanted``.

    No gradient passes an unwanted run, which may be on inputs that would make it NaN.
    """
    traced, shapes = jax.make_jaxpr(compute, return_shape=True)()
    waits, operations = costs.cost(traced)

    def gated(value: Any) -> Any:
        if isinstance(value, jax.core.Tracer) and jnp.issubdtype(value.dtype, jnp.floating):
            return jnp.where(wanted, value, lax.stop_gradient(value))
        return value

    def again() -> T:
        leaves = jax.core.eval_jaxpr(traced.jaxpr, list(map(gated, traced.consts)))
        return jax.tree.unflatten(jax.tree.structure(shapes), leaves)

    return again, waits == 0 and operations <= _MOST_SPARE_OPERATIONS
