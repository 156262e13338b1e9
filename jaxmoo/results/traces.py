"""``Result.trace`` as a list of named arrays, which is how files hold it."""

from collections.abc import Sequence
from typing import Any

import jax

Path = tuple[str | int, ...]


def by_path(tree: Any) -> dict[Path, Any]:
    """Each array of a pytree, under the keys, field names and positions that lead to it."""
    return {tuple(map(_step, path)): leaf for path, leaf in jax.tree.leaves_with_path(tree)}


def nested(paths: Sequence[Sequence[str | int]], arrays: Sequence[Any]) -> Any:
    """The inverse of :func:`by_path`, in tuples and dictionaries: a file holds no classes."""
    if not paths[0]:
        return arrays[0]
    branches = {}
    for step in dict.fromkeys(path[0] for path in paths):
        below = [i for i, path in enumerate(paths) if path[0] == step]
        branches[step] = nested([paths[i][1:] for i in below], [arrays[i] for i in below])
    return tuple(branches.values()) if list(branches) == list(range(len(branches))) else branches


def row(trace: Any, i: int) -> Any:
    """What was recorded at one point of the history."""
    return jax.tree.map(lambda array: array[i], trace)


def _step(entry: Any) -> str | int:
    key = next(getattr(entry, name) for name in ("key", "name", "idx") if hasattr(entry, name))
    return key if isinstance(key, int) else str(key)
