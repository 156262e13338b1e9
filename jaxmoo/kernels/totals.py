"""Sums, in the forms that XLA computes quickest for arrays of a population's size."""

import functools
import math
from collections.abc import Callable
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxmoo.core import rows
from jaxmoo.core.form import for_accelerator
from jaxmoo.kernels.control import materialize

_RADIX = 7  # shifted copies that one pass combines

_Operation = Callable[[Array, Array], Array]
_CUMULATIVE: dict[Any, Any] = {lax.add: lax.cumsum, lax.min: lax.cummin, lax.max: lax.cummax}


def running(operation: _Operation, values: Array, neutral: int, *, reverse: bool = False) -> Array:
    """``cumsum``, ``cummin`` or ``cummax`` of integers ``[n]``, for ``lax.add``, ``min``, ``max``.

    XLA's CPU backend does not vectorise those. Each pass here combines a few shifted copies of the
    row, which is extended with the operation's ``neutral`` value.
    """
    n = len(values)
    if for_accelerator() or not 1 < n <= _RADIX**5:
        return _CUMULATIVE[operation](values, reverse=reverse)
    n_passes = next(k for k in range(1, 6) if _RADIX**k >= n)
    radix = next(r for r in range(2, _RADIX + 1) if r**n_passes >= n)
    margin = radix**n_passes - 1
    values = jnp.pad(values, (0, margin) if reverse else (margin, 0), constant_values=neutral)
    for stride in radix ** np.arange(n_passes)[::-1]:
        values, length = materialize(values), len(values) - (radix - 1) * stride
        shifted = (lax.slice_in_dim(values, i * stride, i * stride + length) for i in range(radix))
        values = functools.reduce(operation, shifted)
    return materialize(values)


def running_total(counts: Array) -> Array:
    """``cumsum(counts)`` in int32."""
    return running(lax.add, counts.astype(jnp.int32), 0)


def count_in_rows(flags: Array) -> Array:
    """``flags.sum(1)``, summed in blocks so that ``flags [k, n]`` is never stored."""
    blocks = flags.reshape(len(flags), -1, math.gcd(flags.shape[1], 32))
    return materialize(blocks.sum(2, dtype=jnp.int32)).sum(1, dtype=jnp.int32)


def masked_sums(weights: Array, mask: Array) -> Array:
    """``weights @ mask`` in full precision: the sums of the weights that each column selects."""
    return jnp.matmul(weights, materialize(mask.astype(float)), precision="highest")


def weighted_shares(weights: Array, values: Array, group: Array) -> Array:
    """``weights * values / total``, where ``total`` is the sum of ``values`` in each row's group.

    All three are ``[n]``, and groups are numbered up to ``n``. A total of 0 counts as 1.
    """
    values = materialize(values)
    total = rows.take(jnp.zeros(len(group) + 1, values.dtype).at[group].add(values), group)
    return weights * values / jnp.where(total > 0, total, 1)
