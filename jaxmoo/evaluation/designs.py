"""Reading designs that the user gives: rows of numbers, dictionaries, or a table."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from jaxmoo.conversion import names
from jaxmoo.conversion.numbers import Floats, has_complex, real
from jaxmoo.core.base_problem import BaseProblem
from jaxmoo.core.labels import Labels
from jaxmoo.core.variables import choices


def designs_of(problem: BaseProblem, given: Any, name: str) -> Floats:
    """One design or several, as rows ``[n, n_var]``. Whatever has names is matched by them."""
    if problem.initializer is not None and not names.is_table(given):
        weights = given.x if _holds_designs(given) else problem.initializer.layout.rows(given, name)
        return rows_of(name, weights, problem.n_var)
    return designs_with(problem.labels, given, name)


def designs_with(labels: Labels, given: Any, name: str) -> Floats:
    """:func:`designs_of` for a problem of which only the ``labels`` are known."""
    n_var, items = len(labels.variables), given if isinstance(given, list | tuple) else [given]
    if any(map(_holds_designs, items)):
        return np.vstack([_designs_in(labels, item, name) for item in items])
    if (named := records(given, labels.variables)) is None:
        return rows_of(name, names.in_order(name, given, labels.variables), n_var)
    if not all(isinstance(item, Mapping) for item in items):
        named = [variables_in(labels, row) for row in named]
    rows = [labels.row(params, name) for params in named]
    return np.array(rows, np.float64).reshape(len(rows), n_var)


def is_one_design(given: Any, n_var: int) -> bool:
    """Whether it is a single design, as opposed to a list or table that may hold only one."""
    if _holds_designs(given):
        return given.x.ndim == 1
    if names.is_record(given) or names.is_table(given):
        return names.is_record(given)
    items = given if isinstance(given, list | tuple) else ()
    has_rows = any(names.is_record(item) or _holds_designs(item) for item in items)
    return not has_rows and np.shape(given) == (n_var,)


def in_terms_of(ours: Labels, theirs: Labels, x: Floats, name: str) -> Floats:
    """Another problem's designs, with variables and choices matched by name.

    A choice that ``ours`` lacks becomes NaN.
    """
    order = None
    if set(ours.variables) == set(theirs.variables) or not (ours.is_numbered or theirs.is_numbered):
        order = names.positions(name, theirs.variables, ours.variables)
    if len(theirs.variables) != len(ours.variables):
        raise ValueError(
            f"{name} must have the variables {list(ours.variables)!s:.200}, got "
            f"{list(theirs.variables)!s:.200}."
        )
    order = order or list(range(len(ours.variables)))
    x = x[:, order]
    for i, j in enumerate(order):
        if ours.categories[i] or theirs.categories[j]:
            for code in np.unique(old := x[:, i].copy()):
                x[old == code, i] = _recoded(code, theirs, j, ours, i)
    return x


def variables_in(labels: Labels, row: Mapping[Any, Any]) -> dict[str, Any]:
    """The variables in a table's row, where a choice may stand as its text or as its position."""
    params = {}
    for name, texts, values in zip(labels.variables, labels.categories, labels.values, strict=True):
        if name in row:
            params[name] = cell = row[name]
            if isinstance(cell, str) and cell in texts:
                params[name] = values[texts.index(cell)]
            elif _is_number(cell) and cell in range(len(values)) and not _has_numbers(values):
                params[name] = values[int(cell)]
    return params


def records(given: Any, keys: Sequence[str]) -> list[dict[Any, Any]] | None:
    """A dictionary for each row of ``given``, or ``None`` if it is to be read by position."""
    if (named := names.as_dict(given, keys)) is not None:
        if not names.is_table(given):
            return [named]
        columns = (c.tolist() if hasattr(c, "tolist") else list(c) for c in named.values())
        return [dict(zip(named, row, strict=True)) for row in zip(*columns, strict=True)]
    items = given if isinstance(given, list | tuple) else ()
    rows = [row for item in items if (row := names.as_dict(item, keys)) is not None]
    return rows if rows and len(rows) == len(items) else None


def rows_of(name: str, value: Any, width: int, height: int | None = None) -> Floats:
    """A table of numbers, or one row of it."""
    if has_complex(value):
        raise TypeError(f"{name} must hold real numbers, got {value!r:.200}.")
    try:
        table = real(value)
    except (TypeError, ValueError):
        raise TypeError(f"{name} must be rows of {width} numbers, got {value!r}.") from None
    if table.ndim == 1 and (table.size in (0, width) or width == 1):
        table = table.reshape(-1, width)
    if table.ndim != 2 or table.shape[1] != width or height not in (None, len(table)):
        wanted = f"({'n' if height is None else height}, {width})"
        raise ValueError(f"{name} must have shape {wanted}, got {table.shape}.")
    return table


def _holds_designs(item: Any) -> bool:
    """Whether it is a result, a design of one, or trials."""
    return type(item).__module__.startswith("jaxmoo.") and "params" in dir(item)


def _designs_in(labels: Labels, item: Any, name: str) -> Floats:
    if not _holds_designs(item):
        return designs_with(labels, item, name)
    if hasattr(item, "setup"):
        x = in_terms_of(labels, item.setup.labels, np.atleast_2d(item.x), name)
        check_choices(labels, x, name)
        return x
    if names.positions(name, list(item.params), labels.variables) is None:
        return rows_of(name, item.x, len(labels.variables))
    return np.array([labels.row(variables_in(labels, item.params), name)])


def check_choices(labels: Labels, x: Floats, name: str) -> None:
    """Refuse designs in which :func:`in_terms_of` met a choice that is gone."""
    for i in np.flatnonzero(np.isnan(x).any(0)):
        raise ValueError(
            f"{name} has a value of {labels.variables[i]!r} that is not among its choices "
            f"{list(labels.values[i]) or 'of numbers'}. Give only the designs that fit."
        )


def _recoded(code: float, theirs: Labels, j: int, ours: Labels, i: int) -> float:
    old, new = theirs.values[j], ours.values[i]
    if not new:
        if not any(map(_is_number, old)):
            return code
        return float(value) if _is_number(value := old[int(code)]) else np.nan
    if not (old or _has_numbers(new)):
        return code
    index = choices.index(old[int(code)] if old else code, new, ours.categories[i])
    if index is None and old and (text := theirs.categories[j][int(code)]) in ours.categories[i]:
        index = ours.categories[i].index(text)  # a file of version 1 has only the texts
    return np.nan if index is None else index


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float | np.number) and not isinstance(value, bool)


def _has_numbers(values: Sequence[Any]) -> bool:
    return any(isinstance(value, int | float | np.number) for value in values)
