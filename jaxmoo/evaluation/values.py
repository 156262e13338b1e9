"""Reading what a host function returned, or a user told, as numbers. It does not import JAX."""

import difflib
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from jaxmoo.conversion import names
from jaxmoo.conversion.numbers import Floats, is_missing, real

_LONGEST = 10_000  # characters that are kept of an output that is not a number


class WrongOutput(ValueError):
    """The function returned something that is not its objectives and constraints."""


class WrongShape(WrongOutput):
    """It returned several numbers in the wrong shape, which cannot be meant to mark a failure."""


def by_position(
    output: Any, rows: tuple[int, ...], objectives: Sequence[str], n_obj: int, n_con: int
) -> Floats:
    """The objectives and then the constraints, from ``f`` or from ``(f, g)``."""
    if not n_con:
        return _array("f", output, objectives, (*rows, n_obj))
    if not (isinstance(output, tuple | list) and len(output) == 2):
        raise WrongOutput(
            f"With n_con={n_con}, fn must return a tuple (f, g), got {output!r:.100}."
        )
    f = _array("f", output[0], objectives, (*rows, n_obj))
    g = _array("g", output[1], constraint_names(n_con), (*rows, n_con))
    return np.concatenate([f, g], -1)


def constraint_names(n_con: int) -> list[str]:
    """The headings of constraints that have only numbers."""
    return [f"g{i}" for i in range(1, n_con + 1)]


def by_name(
    output: Mapping[Any, Any], columns: Sequence[tuple[str, float, float]], n_obj: int
) -> tuple[list[float], dict[str, Any]]:
    """One evaluation's objectives and constraints, and all its outputs but the objectives.

    ``columns`` has an output's name, scale and offset for each value. ``None`` counts as NaN.
    """
    values = [
        scale * number(f"The output {name!r}", _found(output, name)) + offset
        for name, scale, offset in columns
    ]
    objectives = {name for name, *_ in columns[:n_obj]}
    return values, {str(k): plain(v) for k, v in output.items() if k not in objectives}


def number(what: str, value: Any) -> float:
    """One real number, or NaN for a missing value."""
    if is_missing(value):
        return np.nan
    try:
        array = np.asarray(value)
        if array.size == 1 and array.dtype.kind in "biufcO":
            return float(real(value).item())
    except (TypeError, ValueError):
        pass
    raise WrongOutput(f"{what} must be one real number, got {value!r:.100}.")


def plain(value: Any, depth: int = 0) -> Any:
    """An output in a form that JSON can hold. Other objects are kept as their text."""
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, bool | int | float | str | None):
        return value
    if isinstance(value, Mapping) and depth < 20:
        return {str(key): plain(item, depth + 1) for key, item in value.items()}
    if isinstance(value, list | tuple) and depth < 20:
        return [plain(item, depth + 1) for item in value]
    return None if is_missing(value) else str(value)[:_LONGEST]


def _found(output: Any, name: str) -> Any:
    if name not in output:
        keys = list(map(str, output.keys()))
        near = difflib.get_close_matches(name, keys, 1)
        found = f"; it has {near[0]!r}" if near else f" among {keys}"[:200]
        cure = " Name the outputs with objectives=, or give them as a list." * (name == "f1")
        raise WrongOutput(f"The output {name!r} is missing{found}.{cure}")
    return output[name]


def _array(name: str, value: Any, headings: Sequence[str], shape: tuple[int, ...]) -> Floats:
    wanted = f"fn must return {name} of shape {shape}, but gave"
    if value is None:
        raise WrongOutput(f"{wanted} None. Add a return statement; NaN marks a failure.")
    try:
        value = names.in_order(name, value, headings)
    except ValueError as error:
        raise WrongOutput(str(error)) from None
    try:
        array = real(value)
    except (TypeError, ValueError):
        is_pair = name == "f" and isinstance(value, tuple | list) and len(value) == 2
        cure = " To return constraints as (f, g), give n_con." * is_pair
        raise WrongOutput(
            f"{wanted} a {type(value).__name__} that is not an array of numbers.{cure}"
        ) from None
    if shape in (array.shape, (*array.shape, 1)):
        return array.reshape(shape)
    error_type = WrongShape if array.size > 1 and np.isfinite(array).all() else WrongOutput
    raise error_type(f"{wanted} shape {array.shape}. {_cure(name, array.shape, shape)}")


def _cure(name: str, found: tuple[int, ...], shape: tuple[int, ...]) -> str:
    if len(shape) == 1 and np.prod(found) == shape[0]:
        return f"Return {name}.ravel(), or pass vectorized=True if fn takes many designs at once."
    if len(shape) == 2 and found == shape[::-1]:
        return "Give a row for each design, as np.column_stack does."
    if len(shape) == 2 and found[:1] != shape[:1]:
        return "Give a row for each design, or leave out vectorized if fn takes one at a time."
    if len(found) > len(shape):
        return "Return a flat list. To return constraints as (f, g), give n_con."
    return "Check n_obj and n_con."
