"""Linear constraints with their variables by position, in the user's units."""

from collections.abc import Collection, Iterable, Sequence
from typing import Any, NamedTuple, cast

import numpy as np

from jaxmoo.conversion.numbers import Floats
from jaxmoo.core import checks
from jaxmoo.core.variables.kinds import Linear


class Constraint(NamedTuple):
    """``lower <= sum(coefficient * x[position]) <= upper``, where a limit may be None."""

    terms: tuple[tuple[int, float], ...]  # position and coefficient, in order of position
    lower: float | None
    upper: float | None

    def text(self, names: Sequence[str] | None) -> str:
        """The constraint as a formula, for messages."""
        terms = (
            f"{weight:.12g}*" * (weight != 1) + (f"x[{i}]" if names is None else names[i])
            for i, weight in self.terms
        )
        total = " + ".join(terms).replace("+ -", "- ")
        if self.lower == self.upper:
            return f"{total} = {self.lower:.12g}"
        if self.upper is None:
            return f"{total} >= {self.lower:.12g}"
        return ("" if self.lower is None else f"{self.lower:.12g} <= ") + (
            f"{total} <= {self.upper:.12g}"
        )


def describe(linear: Any, names: Sequence[str], choices: Collection[int]) -> list[dict[str, Any]]:
    """Check a user's ``linear``, and turn it into plain JSON."""
    given = list(linear) if checks.is_many(linear) else [None]
    if not all(isinstance(one, Linear) for one in given):
        raise TypeError(
            f"linear must be a list like [jaxmoo.Linear({{'a': 1, 'b': 1}}, upper=1)], "
            f"got {linear!r}."
        )
    positions = {name: i for i, name in enumerate(names)}
    described = []
    for one in cast(list[Linear], given):
        for name in one.coefficients:
            if positions[checks.choice("variable in linear:", name, positions)] in choices:
                raise ValueError(
                    f"linear uses {name!r}, which is a choice. Only real and integer variables "
                    "can be in a linear constraint."
                )
        terms = [[positions[name], weight] for name, weight in one.coefficients.items() if weight]
        described.append({"terms": terms, "lower": one.lower, "upper": one.upper})
    return described


def restored(described: Iterable[dict[str, Any]]) -> tuple[Constraint, ...]:
    """The constraints in one fixed order, whatever the order in which they were written."""
    found = {
        Constraint(tuple(sorted(map(tuple, one["terms"]))), one["lower"], one["upper"])
        for one in described
    }
    return tuple(sorted(found, key=repr))


def arrays(linear: Sequence[Constraint], n_var: int) -> tuple[Floats, Floats, Floats]:
    """The coefficients ``[n, n_var]``, and lower and upper limits that may be infinite."""
    matrix = np.zeros((len(linear), n_var))
    for row, one in zip(matrix, linear, strict=True):
        row[[i for i, _ in one.terms]] = [weight for _, weight in one.terms]
    lower = np.array([-np.inf if one.lower is None else one.lower for one in linear])
    upper = np.array([np.inf if one.upper is None else one.upper for one in linear])
    return matrix, lower, upper


def excess(linear: Sequence[Constraint], x: Floats, span: Floats) -> Floats:
    """``[..., n]``: each constraint's breach, as a share of its range over the box."""
    matrix, lower, upper = arrays(linear, len(span))
    total, size = x @ matrix.T, abs(x) @ abs(matrix).T
    breach = np.maximum(lower - total, total - upper)
    width = abs(matrix) @ span
    rounding = 1e-11 * np.maximum(size, np.minimum(width, 1))
    return np.where(breach <= rounding, 0, breach / np.where(width > 0, width, 1))
