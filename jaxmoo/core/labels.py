"""The user's names for variables, objectives and categories."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from jaxmoo.core import checks


@dataclass(frozen=True)
class Labels:
    """The names in ``result.setup.labels``. ``categories`` has each variable's choices, if any."""

    variables: tuple[str, ...]
    objectives: tuple[str, ...]
    categories: tuple[tuple[str, ...], ...]  # for each variable; empty unless it is categorical

    @classmethod
    def of(
        cls,
        n_var: int,
        n_obj: int,
        variables: Iterable[str] | None = None,
        objectives: Iterable[str] | None = None,
        categories: Mapping[str | int, Iterable[Any]] | None = None,
    ) -> "Labels":
        """Check them, and number what has no name: x1, x2, ... and f1, f2, ..."""
        variables = _names("variables", variables, "x", n_var)
        if not isinstance(categories, Mapping | None):
            raise TypeError(f"categories must be like {{'x1': ['a', 'b']}}, got {categories!r}.")
        choices: list[tuple[str, ...]] = [()] * n_var
        for variable, values in (categories or {}).items():
            if isinstance(variable, str):
                variable = variables.index(checks.choice("variable", variable, variables))
            i = checks.integer("a key of categories", variable, 0, n_var - 1)
            choices[i] = _distinct(f"The categories of {variables[i]}", values)
        return cls(variables, _names("objectives", objectives, "f", n_obj), tuple(choices))

    def columns(self, n_con: int) -> dict[str, tuple[str, ...]]:
        """A table's headings for each array of a result. They are all different."""
        numbered = self.objectives == _numbered("f", len(self.objectives))
        headings = {
            "seed": ("seed",),
            "x": self.variables,
            "f": self.objectives,
            "stderr": tuple(
                f"stderr{f[1:]}" if numbered else f"stderr_{f}" for f in self.objectives
            ),
            "g": _numbered("g", n_con),
            "n_samples": ("n_samples",),
            "true_f": tuple(f"true_{name}" for name in self.objectives),
            "true_g": _numbered("true_g", n_con),
        }
        _distinct("The headings of the results' table", sum(headings.values(), ()))
        return headings


def _numbered(prefix: str, n: int) -> tuple[str, ...]:
    return tuple(f"{prefix}{i}" for i in range(1, n + 1))


def _names(what: str, given: Iterable[str] | None, prefix: str, n: int) -> tuple[str, ...]:
    names = _numbered(prefix, n) if given is None else _distinct(what, given)
    if len(names) != n:
        raise ValueError(f"{what} needs {n} names, got {len(names)}: {list(names)}.")
    return names


def _distinct(what: str, values: Iterable[Any]) -> tuple[str, ...]:
    if isinstance(values, str | set) or not isinstance(values, Iterable):
        raise TypeError(f"{what} must be a list, got {values!r}.")
    names = tuple(map(str, values))
    if not names or not all(names):
        raise ValueError(f"{what} must not be empty, got {list(names)}.")
    name, count = Counter(names).most_common(1)[0]
    if count > 1:
        raise ValueError(f"{what} must all differ, but {name!r} comes {count} times. Rename one.")
    return names
