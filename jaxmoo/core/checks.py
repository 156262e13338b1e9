"""Checks of users' arguments. Each message names the argument, its value and what would work."""

import difflib
import inspect
import math
from collections.abc import Callable, Collection, Iterable
from typing import Any

import jax
import numpy as np

MAX_BUDGET = 2**30  # evaluations are counted in 32 bits
MAX_SEED = 2**63 - 1


def choice(kind: str, name: object, known: Collection[str]) -> str:
    """Return ``name`` if it is one of ``known``, or raise with the nearest match."""
    if isinstance(name, str) and name in known:
        return name
    nearest = difflib.get_close_matches(str(name).lower(), list(known), n=1, cutoff=0.5)
    hint = f" Did you mean {nearest[0]!r}?" if nearest else ""
    listing = f"Choose from: {', '.join(known)}." if known else "There are none."
    raise ValueError(f"Unknown {kind} {name!r}.{hint} {listing}")


def options(
    owner: str, given: Iterable[str], function: Callable[..., Any], without: Iterable[str] = ()
) -> None:
    """Raise ``TypeError`` if a name in ``given`` is not a parameter of ``function``."""
    parameters = inspect.signature(function).parameters.values()
    kinds = (inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.KEYWORD_ONLY)
    known = [p.name for p in parameters if p.kind in kinds and p.name not in ("self", *without)]
    for name in given:
        try:
            choice(f"{owner} option", name, known)
        except ValueError as error:
            raise TypeError(str(error)) from None


def integer(name: str, value: Any, low: int = 0, high: int | None = 2**31 - 1) -> int:
    """Return ``value`` as an ``int`` in [low, high]. Whole floats such as ``3e5`` pass."""
    if isinstance(value, jax.core.Tracer):
        raise TypeError(f"{name} fixes a shape or a code path, so it cannot be traced.")
    if isinstance(value, np.ndarray | jax.Array) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, int | float | np.integer | np.floating):
        raise TypeError(f"{name} must be a whole number, got {value!r}.")
    if isinstance(value, float | np.floating) and not float(value).is_integer():
        raise ValueError(f"{name} must be a whole number, got {value!r}.")
    whole = int(value)
    if whole < low:
        raise ValueError(f"{name} must be at least {low}, got {brief_integer(whole, '')}.")
    if high is not None and whole > high:
        raise ValueError(f"{name} must be at most {high}, got {brief_integer(whole, '')}.")
    return whole


def brief_integer(value: int, separator: str = ",") -> str:
    """A whole number for a message: in full, unless it has too many digits to read."""
    if abs(value) < 10**24:
        return f"{value:{separator}}"
    return f"about {'-' * (value < 0)}10**{math.log10(abs(value)):.0f}"


def real(
    name: str, value: Any, low: float = -math.inf, high: float = math.inf, *, max_ndim: int = 0
) -> Any:
    """Return ``value`` as a finite ``float`` in [low, high], or as an array of such.

    One type for all spellings of a number keeps ``20`` and ``20.0`` on one compiled program.
    A traced value cannot be checked and passes as it is.
    """
    if is_traced(value):
        return jax.numpy.asarray(value, float)
    what = "a number" if max_ndim == 0 else "a number or an array of numbers"
    try:
        array = np.asarray(value)
    except ValueError:
        raise TypeError(f"{name} must be {what}, got {value!r}.") from None
    if array.dtype.kind not in "iuf" or array.ndim > max_ndim:
        raise TypeError(f"{name} must be {what}, got {value!r}.")
    if not np.all(np.isfinite(array)):
        raise ValueError(f"{name} must be finite, got {value!r}.")
    if np.any(array < low) or np.any(array > high):
        allowed = f"at least {low:g}" if high == math.inf else f"between {low:g} and {high:g}"
        raise ValueError(f"{name} must be {allowed}, got {value!r}.")
    return float(array) if array.ndim == 0 else array.astype(float)


def per_objective(name: str, value: Any, n_obj: int) -> None:
    """Raise unless ``value`` is ``None``, one number, or one for each objective."""
    if np.shape(value) not in ((), (n_obj,)):
        each = f", or one for each of the {n_obj} objectives" * (n_obj > 1)
        shown = value if is_traced(value) else np.asarray(value).tolist()
        raise ValueError(f"{name} must be one number{each}, got {shown}.")


def scales(name: str, value: Any, size: int) -> Any:
    """Return ``size`` numbers above 0, given that many or one for all. They may be traced."""
    numbers = real(name, value, max_ndim=1)
    per_objective(name, numbers, size)
    if is_traced(numbers):
        return jax.numpy.broadcast_to(numbers, size)
    if np.any(numbers <= 0):
        raise ValueError(f"{name} must be above 0, got {value!r}.")
    return np.full(size, numbers)


def flag(name: str, value: Any) -> bool:
    """Return ``value`` as a ``bool``, refusing text such as ``"false"``, which is truthy."""
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False, got {value!r}.")
    return bool(value)


def flags(name: str, value: Any, size: int, of: str) -> tuple[bool, ...]:
    """Return a boolean mask of ``size`` entries. ``None`` is all false; one bool fills it."""
    array = np.asarray(False if value is None else value)
    if array.dtype != bool:
        raise TypeError(f"{name} must hold True or False for each {of}, got {value!r}.")
    if array.shape not in ((), (size,)):
        raise ValueError(f"{name} needs one entry for each {of} ({size}), got {value!r}.")
    return tuple(np.broadcast_to(array, size).tolist())


def is_traced(value: object) -> bool:
    """Whether any part of ``value`` is unknown until the program runs."""
    return any(isinstance(leaf, jax.core.Tracer) for leaf in jax.tree.leaves(value))


def is_many(value: object) -> bool:
    """Whether ``value`` is a collection, as opposed to one number or one text."""
    return (
        isinstance(value, Iterable) and not isinstance(value, str) and getattr(value, "ndim", 1) > 0
    )
