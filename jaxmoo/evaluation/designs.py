"""Reading designs that the user gives: rows of numbers, dictionaries, or a table."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from jaxmoo.core.base_problem import BaseProblem
from jaxmoo.evaluation.values import Floats, has_any, is_named


def designs_of(problem: BaseProblem, given: Any, name: str) -> Floats:
    """One design or several, as rows ``[n, n_var]``. Whatever has names is matched by them."""
    if problem.initializer is not None and not hasattr(given, "columns"):
        return rows_of(name, problem.initializer.layout.rows(given, name), problem.n_var)
    named = records(given, problem.labels.variables)
    if named is None:
        return rows_of(name, given, problem.n_var)
    if hasattr(given, "columns"):
        named = [variables_in(problem, row) for row in named]
    rows = [problem.labels.row(params, name) for params in named]
    return np.array(rows, np.float64).reshape(len(rows), problem.n_var)


def variables_in(problem: BaseProblem, row: Mapping[Any, Any]) -> dict[str, Any]:
    """The variables in a table's row. A CSV file turns choices into text, which is undone here."""
    labels, params = problem.labels, {}
    for name, texts, values in zip(labels.variables, labels.categories, labels.values, strict=True):
        if name in row:
            is_text = isinstance(cell := row[name], str) and cell in texts
            params[name] = values[texts.index(cell)] if is_text else cell
    return params


def records(given: Any, names: tuple[str, ...]) -> list[Mapping[Any, Any]] | None:
    """A dictionary for each row of ``given``, or ``None`` if it is to be read by position.

    A pandas table or series counts as named if it has any of the ``names``.
    """
    if isinstance(given, Mapping):
        return [given]
    if hasattr(given, "columns") and hasattr(given, "to_dict"):
        if not given.columns.is_unique:
            raise ValueError(f"The table's columns must all differ, got {list(given.columns)}.")
        return given.to_dict("records") if has_any(given, names) else None
    if is_named(given):
        return [dict(given)] if has_any(given, names) else None
    items = given if isinstance(given, list | tuple) else ()
    if items and all(isinstance(item, Mapping) or has_any(item, names) for item in items):
        return [dict(item) for item in items]
    return None


def rows_of(name: str, value: Any, width: int, height: int | None = None) -> Floats:
    """A table of numbers, or one row of it."""
    try:
        table = np.array(value, np.float64)
    except (TypeError, ValueError):
        raise TypeError(f"{name} must be rows of {width} numbers, got {value!r}.") from None
    if table.ndim == 1 and (table.size in (0, width) or width == 1):
        table = table.reshape(-1, width)
    if table.ndim != 2 or table.shape[1] != width or height not in (None, len(table)):
        wanted = f"({'n' if height is None else height}, {width})"
        raise ValueError(f"{name} must have shape {wanted}, got {table.shape}.")
    return table
