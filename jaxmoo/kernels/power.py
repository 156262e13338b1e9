"""A quick ``x ** y``, which is most of the cost of SBX and polynomial mutation."""

from collections.abc import Callable

import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from jaxmoo.core.form import for_accelerator
from jaxmoo.kernels.control import materialize

_LANES, _LONG = 16, 128


def power(base: Array, exponent: ArrayLike) -> Array:
    """``base ** exponent`` for ``base >= 0``, at under half the cost and with a finite gradient."""
    return jnp.exp(exponent * jnp.log(jnp.maximum(base, jnp.finfo(base.dtype).tiny)))


def in_whole_registers(elementwise: Callable[..., Array], *arrays: Array) -> Array:
    """``elementwise(*arrays)``, with short rows padded so that no entry is left to scalar code."""
    n = arrays[0].shape[-1]
    if n >= _LONG or for_accelerator():
        return elementwise(*arrays)
    padded = [jnp.pad(a, [(0, 0)] * (a.ndim - 1) + [(0, -n % _LANES)]) for a in arrays]
    return materialize(elementwise(*materialize(padded)))[..., :n]
