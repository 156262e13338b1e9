"""Putting a metric's arguments in one order of objectives, where they carry names."""

import functools
import inspect
import re
from collections.abc import Callable, Sequence
from typing import Any, ParamSpec, TypeVar

import numpy as np

from jaxmoo.conversion import names

_Parameters = ParamSpec("_Parameters")
_Value = TypeVar("_Value")
# The parameters of metrics that have an entry or a column for each objective.
BY_OBJECTIVE = {"points", "estimates", "true_values", "reference", "other", "population"}
BY_OBJECTIVE |= {"reference_point", "maximize"}


def normalized(name: str) -> str:
    """A heading without what editing tends to change: its case, and the marks between words."""
    return re.sub(r"[\s_'-]", "", name).casefold()


def without_unit(name: str) -> str:
    """A heading without a unit in brackets at its end."""
    return re.split(r"[(\[]", name, maxsplit=1)[0] if name.endswith((")", "]")) else name


def order(given: Sequence[Any], wanted: Sequence[Any], what: str, remedy: str) -> list[int] | None:
    """Where each wanted objective is among the given ones, or ``None`` to go by position.

    The rule is that of ``conversion.names``. Where the names do not match as they are, a unit and
    the prefixes ``true_`` and ``values_`` are set aside.
    """
    if len(given) != len(wanted) or not (_are_names(given) and _are_names(wanted)):
        return None  # the caller refuses another number of objectives
    if list(given) == list(wanted):
        return list(range(len(given)))
    keys = [list(map(_key, side)) for side in (given, wanted)]
    for ours, theirs in ((given, wanted), keys):
        if len(found := names.matches(ours, theirs)) == len(wanted):
            return [found[name] for name in theirs]
    if found and not all(re.fullmatch(r"f\d+", key) for side in keys for key in side):
        raise ValueError(
            f"{what} has the objectives {list(given)}, and only some of those are among "
            f"{list(wanted)}. {remedy}"
        )
    return None


def arranged(what: str, value: Any, wanted: Sequence[Any]) -> Any:
    """The argument ``what`` as plain data in the order of ``wanted``, if it has those names."""
    given = names.carried_by(value)
    found = order(given, wanted, what, "Rename them, or pass an array to go by position.")
    if found is None:
        return value
    if not names.is_table(value):
        return [value[i if isinstance(value, tuple) else given[i]] for i in found]
    is_plain = found == sorted(found) and not isinstance(value, np.ndarray)
    return np.asarray(value) if is_plain else np.column_stack([value[given[i]] for i in found])


def by_name(metric: Callable[_Parameters, _Value]) -> Callable[_Parameters, _Value]:
    """Make a metric match its named arguments, such as data frames, to the first of them."""
    signature = inspect.signature(metric)

    @functools.wraps(metric)
    def matched(*args: _Parameters.args, **kwargs: _Parameters.kwargs) -> _Value:
        if not any(map(names.carried_by, (*args, *kwargs.values()))):
            return metric(*args, **kwargs)
        bound = signature.bind(*args, **kwargs)
        given = {name: v for name, v in bound.arguments.items() if name in BY_OBJECTIVE}
        named = [name for name in given if _are_names(names.carried_by(given[name]))]
        # A dictionary has no order to lend to the others.
        first = next((given[name] for name in named if not isinstance(given[name], dict)), None)
        for name in named:
            bound.arguments[name] = arranged(name, given[name], names.carried_by(first))
        return metric(*bound.args, **bound.kwargs)

    return matched


def _are_names(headings: Sequence[Any]) -> bool:
    """Whether they are names, and not the numbers of columns that have none."""
    is_text = all(isinstance(name, str) for name in headings)
    return is_text and not all(re.fullmatch(r"\d{0,3}", name) for name in headings)


def _key(name: str) -> str:
    key = normalized(re.sub(r"(?i)^(true[ _-]|values_(?!\d+$))", "", without_unit(name) or name))
    return re.sub(r"^(obj|objective|values)(?=\d+$)", "f", key)
