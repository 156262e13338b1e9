"""``Layout``: converts between a pytree of weights and one flat row of variables."""

import math
from collections.abc import Mapping
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax.tree_util import GetAttrKey
from numpy.typing import NDArray


class Layout:
    """The structure of a pytree, the shapes of its weights, and its other leaves.

    Weights are arrays of floats, and plain floats that are not an object's attribute. The other
    leaves, such as a model's activation function, dropout rate or counters, stay as in ``example``.
    """

    def __init__(self, example: Any) -> None:
        pairs, structure = jax.tree.flatten_with_path(example)
        self.structure: Any = structure
        self.weights = {
            i: (np.shape(leaf), jnp.result_type(leaf).name)
            for i, (path, leaf) in enumerate(pairs)
            if _is_weight(path, leaf)
        }
        self.others = {i: leaf for i, (_, leaf) in enumerate(pairs) if i not in self.weights}
        self.shapes = [shape for shape, _ in self.weights.values()]
        self.paths = [_names(pairs[i][0]) for i in self.weights]
        self.edges = np.cumsum([0, *map(math.prod, self.shapes)]).tolist()

    def flatten(self, params: Any) -> jax.Array:
        """The weights of a pytree with this structure as one row. They may be traced."""
        leaves = self.structure.flatten_up_to(params)
        return jnp.concatenate([jnp.ravel(leaves[i]).astype(float) for i in self.weights])

    def unflatten(self, x: Any) -> Any:
        """The pytree of JAX arrays for a row, which may be traced."""
        leaves = dict(self.others)
        parts = zip(self.weights.items(), self.edges, self.edges[1:], strict=False)
        for (i, (shape, dtype)), start, end in parts:
            wanted = jax.dtypes.canonicalize_dtype(dtype)
            leaves[i] = jnp.asarray(x[start:end].reshape(shape).astype(wanted))
        return self.structure.unflatten([leaves[i] for i in range(len(leaves))])

    def rows(self, given: Any, name: str) -> Any:
        """Turn a pytree, or a list of them, into rows. Rows pass unchanged."""
        pairs = [pair for pair in jax.tree.flatten_with_path(given)[0] if _is_weight(*pair)]
        found = {_names(path): leaf for path, leaf in pairs}
        shapes = {path: np.shape(leaf) for path, leaf in found.items()}
        if shapes == dict(zip(self.paths, self.shapes, strict=True)):
            xp: Any = jnp if any(isinstance(a, jax.core.Tracer) for a in found.values()) else np
            return xp.concatenate([xp.ravel(xp.asarray(found[p], float)) for p in self.paths])
        if isinstance(given, list | tuple):
            return [self.rows(item, name) if not np.isscalar(item) else item for item in given]
        if isinstance(given, Mapping) or (pairs and pairs[0][0]):
            raise ValueError(
                f"{name} must be a pytree like those of init, with weights of the shapes "
                f"{_listing(self.paths, self.shapes)}; got {_listing(shapes, shapes.values())}."
            )
        return given

    def parts(self, x: NDArray[np.float64]) -> list[NDArray[np.float64]]:
        """Split the last axis of ``x`` into a part for each array of weights."""
        return np.split(x, self.edges[1:-1], -1)

    def __eq__(self, other: object) -> bool:
        return other is self or (
            isinstance(other, Layout)
            and (self.structure, self.weights) == (other.structure, other.weights)
            and all(map(_same, self.others.values(), other.others.values()))
        )

    def __hash__(self) -> int:
        return hash(tuple(self.weights.items()))

    def __repr__(self) -> str:
        return f"Layout({_listing(self.paths, self.shapes)})"


def name_of(key: Any) -> str:
    """One step of a pytree's path as text, alike for an attribute and for a dictionary's key."""
    return jax.tree_util.keystr((key,), simple=True)


def _names(path: tuple[Any, ...]) -> tuple[str, ...]:
    return tuple(map(name_of, path))


def _is_weight(path: tuple[Any, ...], leaf: Any) -> bool:
    if isinstance(leaf, jax.Array | np.ndarray | np.generic):
        return jnp.issubdtype(leaf.dtype, jnp.floating)
    return isinstance(leaf, float) and not (path and isinstance(path[-1], GetAttrKey))


def _same(a: Any, b: Any) -> bool:
    if a is b or type(a) is not type(b):
        return a is b
    if isinstance(a, jax.Array | np.ndarray):
        return (a.shape, a.dtype) == (b.shape, b.dtype) and bool((a == b).all())
    return bool(a == b)


def _listing(paths: Any, shapes: Any) -> str:
    text = ", ".join(f"{'.'.join(p)} {s}".strip() for p, s in zip(paths, shapes, strict=True))
    return text if len(text) <= 300 else f"{text[:300]}…"
