"""A quick ``x ** y``, which is most of the cost of SBX and polynomial mutation."""

import math
from collections.abc import Callable

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.typing import ArrayLike

from jaxmoo.core.form import for_accelerator
from jaxmoo.kernels.control import materialize

_LANES, _LONG = 16, 128


def power(base: Array, exponent: ArrayLike) -> Array:
    """``base ** exponent`` for ``base >= 0``, at under half the cost and with a finite gradient."""
    base = jnp.maximum(base, jnp.finfo(base.dtype).tiny)
    is_slow = base.dtype == "float64" and not for_accelerator()
    return jnp.exp(exponent * (_log64(base) if is_slow else jnp.log(base)))


@jax.custom_jvp
def _log64(x: Array) -> Array:
    """``log(x)`` for positive, normal float64s, which XLA's CPU backend does not vectorise.

    With ``x = m 2ᵉ`` and m within √2 of 1, it sums the series of ``2 artanh((m - 1) / (m + 1))``.
    """
    bits = lax.bitcast_convert_type(x, jnp.int64)
    e = (bits - np.float64(math.sqrt(0.5)).view(np.int64)) >> 52
    m = lax.bitcast_convert_type(bits - (e << 52), jnp.float64)
    s = (m - 1) / (m + 1)
    square = s * s
    series = jnp.full_like(s, 2 / 19)
    for k in range(17, 0, -2):
        series = series * square + 2 / k
    return e.astype(jnp.int32).astype(x.dtype) * math.log(2) + s * series


_log64.defjvps(lambda tangent, _, x: tangent / x)


def in_whole_registers(elementwise: Callable[..., Array], *arrays: Array) -> Array:
    """``elementwise(*arrays)``, with short rows padded so that no entry is left to scalar code."""
    n = arrays[0].shape[-1]
    if n >= _LONG or for_accelerator():
        return elementwise(*arrays)
    padded = [jnp.pad(a, [(0, 0)] * (a.ndim - 1) + [(0, -n % _LANES)]) for a in arrays]
    return materialize(elementwise(*materialize(padded)))[..., :n]
