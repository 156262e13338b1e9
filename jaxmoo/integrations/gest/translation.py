"""A VOCS and its results, in the terms of ``Optimizer``."""

import math
import numbers
from collections.abc import Mapping
from typing import Any

import numpy as np
from gest_api import vocs as standard

from jaxmoo.core.variables import Choice, Float, Int
from jaxmoo.evaluation.values import number

ROUNDING = 1e-6  # of a bound, by which a value may pass it after a trip through float32


def spec_of(vocs: Any) -> dict[str, Any]:
    """The arguments of ``Optimizer`` for a VOCS. It refuses what jaxmoo cannot optimise."""
    if not isinstance(vocs, standard.VOCS):
        raise TypeError(f"vocs must be a gest_api.vocs.VOCS, got {vocs!r:.100}.")
    if not vocs.objectives:
        raise ValueError("vocs has no objective. Give one, like objectives={'cost': 'MINIMIZE'}.")
    for name, field in (vocs.variables | vocs.objectives | vocs.constraints).items():
        if isinstance(field.dtype, tuple):
            raise ValueError(
                f"{name!r} in vocs is an array, of dtype {field.dtype}. Name each of its numbers."
            )
    return {
        "variables": {name: _variable(name, one) for name, one in vocs.variables.items()},
        "objectives": {name: _direction(name, one) for name, one in vocs.objectives.items()},
        "constraints": {name: _limits(one) for name, one in vocs.constraints.items()},
    }


def point_of(spec: Mapping[str, Any], x: Any) -> dict[str, Any]:
    """A design's variables. Choices are the VOCS's own objects, even after pickling."""
    point: dict[str, Any] = {}
    for (name, variable), value in zip(spec["variables"].items(), x.tolist(), strict=True):
        value = value if isinstance(variable, Float) else int(value)
        point[name] = variable.values[value] if isinstance(variable, Choice) else value
    return point


def params_of(spec: Mapping[str, Any], result: Mapping[str, Any]) -> dict[str, Any]:
    """The variables of one result."""
    params = {}
    for name, variable in spec["variables"].items():
        params[name] = _found(result, name)
        if not isinstance(variable, Choice):
            value = number(f"The variable {name!r}", result[name])
            inside = min(max(value, variable.lower), variable.upper)
            params[name] = inside if math.isclose(value, inside, rel_tol=ROUNDING) else value
    return params


def outputs_of(spec: Mapping[str, Any], result: Mapping[str, Any]) -> dict[str, float]:
    """The objectives and constrained outputs of one result."""
    names = list(spec["objectives"] | spec["constraints"])
    if result.get("xopt_error") in (True,):  # Xopt then gives no outputs at all
        return dict.fromkeys(names, math.nan)
    return {name: number(f"The output {name!r}", _found(result, name)) for name in names}


def _found(result: Mapping[str, Any], name: str) -> Any:
    if name not in result:
        raise ValueError(
            f"A result lacks {name!r}; it has {list(result)!s:.200}. Give every variable, "
            "objective and constraint, with NaN for the outputs of a failed evaluation."
        )
    return result[name]


def _variable(name: str, variable: Any) -> Choice | Float | Int:
    if isinstance(variable, standard.DiscreteVariable):
        # A set's order differs between processes, and a run must not.
        is_numeric = all(isinstance(value, numbers.Real) for value in variable.values)
        return Choice(
            sorted(variable.values, key=float if is_numeric else repr), ordered=is_numeric
        )
    if isinstance(variable, standard.ContextualVariable):
        raise ValueError(
            f"The variable {name!r} is contextual, and jaxmoo chooses every variable itself. Make "
            "it an observable, and its effect then counts as noise."
        )
    lower, upper = variable.domain
    if not math.isfinite(upper - lower):
        raise ValueError(f"The variable {name!r} needs finite bounds, got {variable.domain}.")
    if np.issubdtype(np.dtype(variable.dtype), np.integer):
        return Int(math.ceil(lower), math.floor(upper))
    return Float(lower, upper)


def _direction(name: str, objective: Any) -> str:
    if not isinstance(objective, standard.MinimizeObjective | standard.MaximizeObjective):
        raise ValueError(
            f"The objective {name!r} must be MINIMIZE or MAXIMIZE, got {type(objective).__name__}."
        )
    return "max" if isinstance(objective, standard.MaximizeObjective) else "min"


def _limits(constraint: Any) -> tuple[float | None, float | None]:
    if isinstance(constraint, standard.BoundsConstraint):
        return constraint.range[0], constraint.range[1]
    is_upper = isinstance(constraint, standard.LessThanConstraint)
    return (None, constraint.value) if is_upper else (constraint.value, None)
