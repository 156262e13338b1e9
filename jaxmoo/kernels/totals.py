"""Sums, in the forms that XLA computes quickest for arrays of a population's size."""

import math

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxmoo.core import rows
from jaxmoo.core.form import for_accelerator
from jaxmoo.kernels.control import materialize

_BLOCK, _SHORT = 16, 512


def running_total(counts: Array) -> Array:
    """``cumsum(counts)`` in int32. For short rows, masked sums are several times quicker."""
    counts, n = counts.astype(jnp.int32), len(counts)
    if not 1 < n <= _SHORT or for_accelerator():
        return jnp.cumsum(counts, dtype=jnp.int32)
    if n <= 2 * _BLOCK:
        return _along_rows(counts[None])[0]
    within = _along_rows(materialize(jnp.pad(counts, (0, -n % _BLOCK))).reshape(-1, _BLOCK))
    sums = within[:, -1]
    return (within + (running_total(sums) - sums)[:, None]).ravel()[:n]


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


def _along_rows(counts: Array) -> Array:
    up_to = np.tri(counts.shape[1], dtype=bool).T[None]
    return materialize(jnp.where(up_to, counts[:, :, None], 0).sum(1, dtype=jnp.int32))
