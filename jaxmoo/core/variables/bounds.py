"""Checks of the bounds of a box: as a user gives them, and in JAX's current precision."""

from typing import Any

import jax.numpy as jnp
import numpy as np
from numpy.typing import ArrayLike, NDArray

from jaxmoo.conversion.numbers import Floats
from jaxmoo.core import checks, limits


def checked(
    lower: ArrayLike, upper: ArrayLike, integer: ArrayLike | None
) -> tuple[Floats, Floats, tuple[bool, ...]]:
    """Each variable's least and greatest value, and whether it is an integer."""
    limits.VARIABLES.check_length("lower", lower)
    limits.VARIABLES.check_length("upper", upper)
    low, high = _bound("lower", lower), _bound("upper", upper)
    if low.ndim == high.ndim == 0:
        raise ValueError(
            f"lower and upper need one entry for each variable, got {lower!r} and {upper!r}. "
            f"For one variable write [{lower!r}] and [{upper!r}]."
        )
    if low.ndim == high.ndim and low.size != high.size:
        raise ValueError(
            f"lower has {low.size} entries and upper has {high.size}; "
            "each needs one for each variable."
        )
    low, high = np.broadcast_arrays(low, high)
    for i in np.flatnonzero(low > high):
        raise ValueError(
            f"The bounds are reversed: lower[{i}] = {low[i]:g} is above "
            f"upper[{i}] = {high[i]:g}. Swap them."
        )
    whole = checks.flags("integer", integer, low.size, "variable")
    first, last = np.where(whole, np.ceil(low), low), np.where(whole, np.floor(high), high)
    for i in np.flatnonzero(first > last):
        raise ValueError(
            f"Variable {i} is an integer, but there is none between lower[{i}] = {low[i]:g} "
            f"and upper[{i}] = {high[i]:g}. Widen its bounds."
        )
    first.flags.writeable = last.flags.writeable = False
    return first, last, whole


def rounded(lower: Floats, upper: Floats, step: Floats, log: NDArray[np.bool_]) -> tuple[Any, Any]:
    """The bounds rounded inwards to JAX's precision, if that can tell the values apart."""
    dtype = jnp.result_type(float)
    info, fixed = np.finfo(dtype), lower == upper
    with np.errstate(over="ignore", invalid="ignore"):
        low, high = lower.astype(dtype), upper.astype(dtype)
        low = np.where((low < lower) & ~fixed, np.nextafter(low, info.max), low)
        high = np.where((high > upper) & ~fixed, np.nextafter(high, info.min), high)
        size, span = np.maximum(abs(lower), abs(upper)), high - low
    too_coarse = np.where(step > 0, size * info.eps >= step, ~fixed & (span < 64 * info.eps * size))
    too_small = log & (lower < 2 * info.tiny)
    for i in np.flatnonzero(too_coarse | too_small | ~np.isfinite(span) | (size > info.max)):
        wider = ", or call jax.config.update('jax_enable_x64', True)" * (info.bits < 64)
        raise ValueError(
            f"{dtype} cannot tell apart the values between lower[{i}] = {lower[i]:.17g} "
            f"and upper[{i}] = {upper[i]:.17g}. Shift or rescale that variable{wider}."
        )
    return low, high


def _bound(name: str, value: ArrayLike) -> Floats:
    try:
        array = np.array(value, dtype=np.float64)
    except (TypeError, ValueError):
        raise TypeError(f"{name} must be a sequence of plain numbers, got {value!r}.") from None
    if array.ndim > 1 or array.size == 0:
        raise ValueError(f"{name} needs one number for each variable, got shape {array.shape}.")
    for i in np.flatnonzero(~np.isfinite(array)):
        raise ValueError(f"Bounds must be finite, but {name}[{i}] is {array.flat[i]}.")
    return array
