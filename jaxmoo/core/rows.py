"""Pytrees whose leaves all have a row for each design."""

from typing import Any, TypeVar

import jax
import jax.numpy as jnp

__all__ = ["join", "put", "take"]

T = TypeVar("T")


def take(tree: T, index: Any) -> T:
    """The rows at ``index``, which must be in range and not negative."""
    return jax.tree.map(
        lambda leaf: leaf.at[index].get(mode="promise_in_bounds", wrap_negative_indices=False), tree
    )


def put(tree: T, index: Any, rows: T) -> T:
    """``tree`` with ``rows`` written at ``index``. Rows aimed past the end are dropped."""
    return jax.tree.map(
        lambda leaf, new: leaf.at[index].set(new, mode="drop", wrap_negative_indices=False),
        tree,
        rows,
    )


def join(*trees: T) -> T:
    """The rows of each tree, one after another."""
    return jax.tree.map(lambda *leaves: jnp.concatenate(leaves), *trees)
