"""A pymoo problem as the arguments of a ``HostProblem``. pymoo itself is never imported."""

import functools
from typing import Any

import numpy as np

from jaxmoo.core.variables import Choice, Float, Int

_EQUALITY_TOLERANCE = 1e-4


def is_problem(candidate: object) -> bool:
    return all(hasattr(candidate, name) for name in ("evaluate", "n_ieq_constr", "xl", "xu"))


def arguments(problem: Any) -> dict[str, Any]:
    if not is_problem(problem):
        raise TypeError(f"problem must be an instance of a pymoo Problem, got {problem!r}.")
    shared = {
        "fn": functools.partial(_evaluate, problem),
        "n_obj": problem.n_obj,
        "n_con": problem.n_ieq_constr + problem.n_eq_constr,
        "name": problem.name(),
    }
    declared = getattr(problem, "vars", None)
    if declared and (problem.xl is None or isinstance(problem.xl, dict)):
        return shared | {"variables": {k: _variable(k, v) for k, v in declared.items()}}
    if problem.xl is None or problem.xu is None:
        raise ValueError(f"{problem.name()} has no bounds. Give it xl and xu, or vars.")
    return shared | {
        "lower": problem.xl,
        "upper": problem.xu,
        "integer": np.dtype(problem.vtype).kind in "biu",
        "vectorized": not problem.elementwise,
    }


def _variable(name: str, variable: Any) -> Float | Int | Choice:
    if variable.vtype is bool:
        return Choice([False, True])
    if hasattr(variable, "options"):
        return Choice(list(variable.options))
    if any(bound is None for bound in variable.bounds):
        raise ValueError(f"The variable {name!r} needs bounds, got {variable.bounds}.")
    return (Int if variable.vtype is int else Float)(*variable.bounds)


def _evaluate(problem: Any, x: Any) -> Any:
    """pymoo takes mixed variables as an array of dictionaries."""
    designs = np.array([x]) if isinstance(x, dict) else x.astype(problem.vtype)
    values = problem.evaluate(designs, return_values_of=["F", "G", "H"])
    f, g, h = (part[0] for part in values) if isinstance(x, dict) else values
    g = np.concatenate([g, np.abs(h) - _EQUALITY_TOLERANCE], -1)
    return (f, g) if g.size else f
