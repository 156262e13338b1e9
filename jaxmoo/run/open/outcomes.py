"""Reading the arguments of ``Optimizer.tell`` and ``Optimizer.add``."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from jaxmoo.conversion.names import as_dict, in_order, is_record
from jaxmoo.conversion.numbers import Floats, has_complex, is_missing, real
from jaxmoo.core import checks
from jaxmoo.core.base_problem import BaseProblem
from jaxmoo.evaluation.call import by_design, length
from jaxmoo.evaluation.designs import designs_of, records
from jaxmoo.evaluation.errors import COMPLEX, message
from jaxmoo.evaluation.values import by_name, constraint_names, number


class Outcome(NamedTuple):
    """What one evaluation gave."""

    values: Any  # the objectives and then the constraints; any NaN marks a failure
    extra: dict[str, Any]
    error: str | None = None


def outcomes(problem: BaseProblem, f: Any, g: Any, shape: tuple[int, ...]) -> list[Outcome]:
    """One for each trial. ``shape`` is ``(n,)`` for several trials, and ``()`` for one."""
    keys = tuple(dict.fromkeys(c[0] for c in problem.outputs.columns(problem.labels.objectives)))
    each = _each("f", f, keys, shape)
    if each is None:
        rows = _numbers("f", f, shape, problem.n_obj)
        each = list(np.reshape(f, rows.shape) if has_complex(f) else rows)
    read = [_outcome(problem, one) for one in each]
    if all(len(one.values) == problem.n_obj + problem.n_con for one in read) and g is None:
        return read
    if problem.outputs.limits:
        raise ValueError(f"With constraints=, tell the outputs as a dictionary of {list(keys)}.")
    if (g is None) != (problem.n_con == 0):
        raise ValueError(f"Give g if and only if there are constraints; n_con={problem.n_con}.")
    g = in_order("g", g, constraint_names(problem.n_con))
    if shape and isinstance(g, list):  # a failed trial may have a bare NaN or None
        g = (
            [[np.nan] * problem.n_con if is_missing(row) else row for row in g]
            if any(map(np.ndim, g))
            else g
        )
    pairs = zip(read, _numbers("g", g, shape, problem.n_con), strict=True)
    return [one._replace(values=[*one.values[: problem.n_obj], *row]) for one, row in pairs]


def standard_errors(problem: BaseProblem, given: Any, shape: tuple[int, ...]) -> Floats:
    """A row for each trial, with an entry for each of its values; NaN where there is none."""
    names = [name for name, *_ in problem.outputs.columns(problem.labels.objectives)]
    errors = np.full((int(np.prod(shape)), problem.n_obj + problem.n_con), np.nan)
    headings = {name: name for name in names}
    headings |= {key: name for key, name in error_headings(problem).items() if key not in names}
    each = _each("stderr", given, tuple(headings), shape)
    for row, one in zip(errors, each or (), strict=False):
        if (named := as_dict(one, tuple(headings))) is not None:
            for key, value in named.items():
                name = headings[checks.choice("output in stderr", key, headings)]
                row[np.flatnonzero(np.array(names) == name)] = number(f"stderr of {name!r}", value)
        elif not is_missing(one):
            row[: problem.n_obj] = _numbers("stderr", one, (), problem.n_obj)
    if each is None:
        per_trial = shape if np.ndim(given) > 1 or np.size(given) not in (1, problem.n_obj) else ()
        given = np.full(problem.n_obj, given) if np.ndim(given) == 0 else given
        errors[:, : problem.n_obj] = _numbers("stderr", given, per_trial, problem.n_obj)
    if (errors < 0).any() or np.isinf(errors).any():
        raise ValueError(f"stderr must be finite and at least 0, got {given!r}.")
    return errors


def error_headings(problem: BaseProblem) -> dict[str, str]:
    """The output whose standard error a table has under each of these headings."""
    labels = problem.labels
    limited = {f"stderr_{name}": name for name, *_ in problem.outputs.limits}
    return limited | dict(zip(labels.columns(0)["stderr"], labels.objectives, strict=True))


def settings_used(
    problem: BaseProblem, params: Any, asked: Floats, shape: tuple[int, ...]
) -> Floats:
    """The designs that were really evaluated. A dictionary need name only what differed."""
    each = _each("params", params, problem.labels.variables, shape)
    if each is not None:
        pairs = zip(problem.params(asked), each, strict=True)
        params = [planned | _changes(used, problem.labels.variables) for planned, used in pairs]
    x = experiments(problem, params)
    if len(x) != len(asked):
        raise ValueError(
            f"params must have a row for each of the {len(asked)} trials, got {len(x)}."
        )
    return x


def _changes(used: Any, variables: Sequence[str]) -> dict[str, Any]:
    if (named := {} if is_missing(used) else as_dict(used, variables)) is None:
        raise TypeError(f"params must be all rows, or all dictionaries or None; got {used!r}.")
    return named


def experiments(problem: BaseProblem, params: Any) -> Floats:
    """Designs that were evaluated. They must be within the bounds, but need not be on a step."""
    x = designs_of(problem, params, "params")
    problem.encode(x, "params", exact=False)
    return x


def _each(name: str, given: Any, keys: tuple[str, ...], shape: tuple[int, ...]) -> list[Any] | None:
    """An item for each trial, unless ``given`` is a plain array of numbers."""
    n, named = int(np.prod(shape)), records(given, keys)
    if is_missing(given) or isinstance(given, Exception):
        return [given] * n
    if named is not None and shape and is_record(given):  # a column for each name
        shared = name != "f" or n == 1  # one standard error or setting may hold for all
        for key in (key for key in keys if key in named[0]):
            if length(named[0][key]) not in (n, None if shared else n):
                raise ValueError(f"{name}[{key!r}] needs a value for each of the {n} trials.")
        return by_design(named[0], n)
    is_list = bool(shape) and isinstance(given, list | tuple)
    if named is None and is_list and len(given) == n and any(_stands_alone(a, keys) for a in given):
        named = list(given)
    if named is not None and len(named) != n:
        raise ValueError(f"{name} must have a row for each of the {n} trials, got {len(named)}.")
    return named


def _stands_alone(item: Any, keys: Sequence[str]) -> bool:
    return is_missing(item) or as_dict(item, keys) is not None or isinstance(item, Exception)


def _outcome(problem: BaseProblem, given: Any) -> Outcome:
    failure = [np.nan] * (problem.n_obj + problem.n_con)
    if is_missing(given) or isinstance(given, Exception):
        return Outcome(failure, {}, None if is_missing(given) else message(given))
    columns = problem.outputs.columns(problem.labels.objectives)
    if (named := as_dict(given, [name for name, *_ in columns])) is not None:
        values, extra = by_name(named, columns, problem.n_obj)
    else:
        values, extra = _numbers("f", given, (), problem.n_obj)[0].tolist(), {}
    if np.isnan(values).any():
        return Outcome(failure, extra, COMPLEX if has_complex(given) else None)
    return Outcome(values, extra)


def _numbers(name: str, given: Any, trials: tuple[int, ...], width: int) -> Floats:
    try:
        values = real(given)
    except (TypeError, ValueError):
        raise TypeError(f"{name} must be an array of numbers, got {given!r}.") from None
    shape = (*trials, width)
    if values.ndim == 0 and np.isnan(values):
        values = np.full(shape, np.nan)
    if shape not in (values.shape, (*values.shape, 1)) and not (values.size == 0 == np.prod(shape)):
        raise ValueError(f"{name} must have shape {shape}, a row a trial; got {values.shape}.")
    return values.reshape(-1, width)
