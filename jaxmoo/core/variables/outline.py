"""A pytree's layout as plain JSON, so that a file can give pytrees back without running code."""

import hashlib
import re
import weakref
from collections import OrderedDict
from typing import Any

import jax
import numpy as np

from jaxmoo.core.variables.layout import Layout, name_of

# The layouts of the problems and results that are alive, by the `mark` of their outline.
_ALIVE: dict[str, "weakref.WeakValueDictionary[int, Layout]"] = {}


def of(layout: Layout) -> dict[str, Any]:
    """Describe a layout, and remember it for as long as something else refers to it."""
    others = [
        (a.shape, a.dtype) if isinstance(a, jax.Array | np.ndarray) else a
        for a in layout.others.values()
    ]
    text = re.sub("0x[0-9a-f]+", "", f"{layout.structure}{layout.weights}{others}")
    mark = hashlib.sha256(text.encode()).hexdigest()[:20]
    _ALIVE.setdefault(mark, weakref.WeakValueDictionary())[id(layout)] = layout
    positions = layout.structure.unflatten(range(layout.structure.num_leaves))
    return {"mark": mark, "tree": _describe(positions, layout)}


def restored(outline: dict[str, Any]) -> Layout:
    """The layout of a problem with this outline if there is one, and else one of plain containers.

    A file cannot hold a model's class, so there each object becomes an ordered dictionary of its
    attributes. Its weights keep their order.
    """
    alive = list(_ALIVE.get(outline["mark"], {}).values())
    if alive and all(layout == alive[0] for layout in alive):
        return alive[0]
    return Layout(_example(outline["tree"]))


def _describe(node: Any, layout: Layout) -> Any:
    """One node of a pytree whose leaves are their own positions."""
    if node is None:
        return None
    if type(node) is int:
        if node in layout.weights:
            return ["weights", *layout.weights[node]]
        leaf = layout.others[node]
        if isinstance(leaf, jax.Array | np.ndarray) and str(leaf.dtype)[:3] in (
            "int",
            "uin",
            "boo",
        ):
            return ["array", leaf.tolist(), str(leaf.dtype)]
        return ["value", leaf] if type(leaf) in (bool, int, str) else None
    pairs = jax.tree.flatten_with_path(node, is_leaf=lambda other: other is not node)[0]
    children = [_describe(child, layout) for _, child in pairs]
    if type(node) in (list, tuple):
        return [type(node).__name__, children]
    if type(node) is dict and all(type(key) in (str, int) for key in node):
        return ["dict", children, sorted(node)]
    return ["object", children, [name_of(path[0]) for path, _ in pairs]]


def _example(described: Any) -> Any:
    if described is None:
        return None
    kind, content, *rest = described
    if kind == "weights":
        return np.zeros(content, jax.numpy.dtype(rest[0]))
    if kind in ("array", "value"):
        return np.array(content, rest[0]) if rest else content
    children = map(_example, content)
    container: Any = {"list": list, "tuple": tuple, "dict": dict, "object": OrderedDict}[kind]
    return container(zip(rest[0], children, strict=True) if rest else children)
