"""Expanding an entry whose options are lists into an entry for each combination of values.

Some options take a list as their one value, such as a deviation for each objective. Only
``{grid = [...]}`` sweeps those.
"""

import contextlib
import inspect
import itertools
import math
import re
import warnings
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from jaxmoo import metrics
from jaxmoo.core import checks, limits
from jaxmoo.study import loading
from jaxmoo.study.entries import StudyEntry, error_context, listed

_SCALARS = {"int", "float", "bool", "str", "None"}


def expanded(kind: str, given: Any, folder: Path) -> list[StudyEntry]:
    """The entries that one item of a study's list stands for. The last option varies fastest."""
    shifts = given.get("shift") if kind == "problem" and isinstance(given, Mapping) else None
    if is_swept := _is_list(shifts) or _is_grid(shifts):
        given = {key: value for key, value in given.items() if key != "shift"}
    entry = StudyEntry.of(kind, given)
    with error_context(f"{kind} {entry.label!r}"):
        axes = {
            key: _values(key, value)
            for key, value in entry.options.items()
            if _is_grid(value) or (_is_list(value) and not _takes_a_list(entry, key, folder))
        }
        if is_swept:
            axes["shift"] = [checks.integer("shift", one) for one in _values("shift", shifts)]
        limits.CELLS.check("Its grid", math.prod(map(len, axes.values())))
        points = (dict(zip(axes, one, strict=True)) for one in itertools.product(*axes.values()))
        return [_at(entry, point, is_swept) for point in points] if axes else [entry]


def _at(entry: StudyEntry, point: dict[str, Any], has_shift: bool) -> StudyEntry:
    options = {**entry.options, **point}
    shift = options.pop("shift") if has_shift else entry.shift
    return replace(entry, options=options, shift=shift).labelled(point)


def _is_list(value: Any) -> bool:
    return checks.is_many(value) and not isinstance(value, Mapping)


def _is_grid(value: Any) -> bool:
    return isinstance(value, Mapping) and list(value) == ["grid"] and _is_list(value["grid"])


def _values(key: str, given: Any) -> list[Any]:
    values = listed(given["grid"] if _is_grid(given) else given)
    if not values:
        raise ValueError(f"{key} is an empty list. Give at least one value.")
    return [None if isinstance(value, str) and value == "None" else value for value in values]


def _takes_a_list(entry: StudyEntry, key: str, folder: Path) -> bool:
    """Whether the list is the option's one value.

    A built-in problem, noise or algorithm is asked by building it. Of a metric or the user's code,
    only an option that is annotated as a number, a text or a flag takes no list.
    """
    if entry.is_built_in:
        if entry.kind != "metric":
            return _builds(entry, key)
        functions = [metrics.catalogue.find(entry.name).function, metrics.score]
    else:
        functions = [loading.find(entry.kind, entry.name, folder, entry.files)[0]]
    for function in functions:
        with contextlib.suppress(KeyError, TypeError, ValueError):
            declared = inspect.signature(function).parameters[key].annotation
            text = declared if isinstance(declared, str) else inspect.formatannotation(declared)
            return not set(re.split(r"\s*\|\s*", text)) <= _SCALARS
    return True


def _builds(entry: StudyEntry, key: str) -> bool:
    """Whether it accepts the list by itself, beside the single values, or beside all options."""
    own = {key: entry.options[key]}
    single = {k: v for k, v in entry.options.items() if not checks.is_many(v)}
    for options in (own, single | own, entry.options):
        with contextlib.suppress(TypeError, ValueError), warnings.catch_warnings(action="ignore"):
            loading.load(entry.kind, entry.name, options)
            return True
    return False
