"""Turning a user's values into real numbers, without changing or dropping any in silence."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


def real(value: Any) -> Floats:
    """A new array of floats, with NaN for each entry that is missing, masked or complex.

    Raises ``TypeError`` or ``ValueError`` for anything else that is not a number, such as a date.
    """
    if isinstance(value, list | tuple) and any(map(np.ma.isMaskedArray, value)):
        return np.array([real(item) for item in value])
    array = np.asarray(value)
    if array.dtype.kind in "mM" or array.dtype.names:
        raise TypeError(f"{value!r:.100} does not hold plain numbers.")
    if array.dtype == object:
        array = np.array([_scalar(item) for item in array.flat]).reshape(array.shape)
    if array.dtype.kind == "c":
        array = np.where(array.imag == 0, array.real, np.nan)
    array = array.astype(np.float64)
    if np.ma.isMaskedArray(value):
        array[np.ma.getmaskarray(value)] = np.nan
    return array


def is_missing(value: Any) -> bool:
    """Whether it is ``None``, NaN, NumPy's ``masked`` or pandas's ``NA``."""
    is_nan = isinstance(value, float | np.floating) and np.isnan(value)
    return bool(value is None or is_nan or type(value).__name__ in ("NAType", "MaskedConstant"))


def has_complex(value: Any) -> bool:
    """Whether a number with an imaginary part is anywhere in it."""
    if isinstance(value, Mapping | list | tuple):
        return any(map(has_complex, value.values() if isinstance(value, Mapping) else value))
    return bool(np.iscomplexobj(value) and np.any(np.imag(value)))


def _scalar(item: Any) -> complex:
    try:
        return np.nan if is_missing(item) else complex(item)
    except OverflowError:  # a whole number beyond the range of floats
        return np.inf if item > 0 else -np.inf
