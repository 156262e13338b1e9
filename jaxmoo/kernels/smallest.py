"""The first few rows of a sort, without sorting the rest."""

import functools

import jax.numpy as jnp
from jax import Array

from jaxmoo.core import rows
from jaxmoo.core.form import for_accelerator
from jaxmoo.kernels import bitset, ordering
from jaxmoo.kernels.control import materialize
from jaxmoo.kernels.gather import take_once

_GROUP, _MOST = 4, 128


def smallest(k: int, *keys: Array) -> Array:
    """``lexsort(keys[::-1])[:k]``, for integer ``keys [n]`` above the least of their type."""
    if k > _MOST or for_accelerator():
        return ordering.order(*keys)[:k]
    return _among_groups(k, [*keys, jnp.arange(len(keys[0]), dtype=jnp.int32)])


def _among_groups(k: int, keys: list[Array]) -> Array:
    """No two rows tie. The best ``k`` lie in the ``k`` groups whose own best rows are best."""
    if len(keys[0]) <= _GROUP * k:
        return ordering.order(*keys)[:k]
    keys = materialize([bitset.pad(key, jnp.iinfo(key.dtype).max, _GROUP) for key in keys])
    parts = zip(*(jnp.split(key, _GROUP) for key in keys), strict=True)
    groups = _among_groups(k, materialize(functools.reduce(_earlier, map(list, parts))))
    starts = len(keys[0]) // _GROUP * jnp.arange(_GROUP, dtype=jnp.int32)
    candidates = materialize((starts[:, None] + groups[None]).ravel())
    return rows.take(candidates, ordering.order(*take_once(keys, candidates))[:k])


def _earlier(a: list[Array], b: list[Array]) -> list[Array]:
    before = jnp.zeros(len(a[0]), bool)
    for one, other in zip(reversed(a), reversed(b), strict=True):
        before = one - before < other
    return [jnp.where(before, one, other) for one, other in zip(a, b, strict=True)]
