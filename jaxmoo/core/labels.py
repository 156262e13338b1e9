"""The user's names for variables, objectives and categories."""

import json
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from jaxmoo.core import checks
from jaxmoo.core.variables import Choice, choices


@dataclass(frozen=True, eq=False)
class Labels:
    """The names in ``result.setup.labels``.

    ``categories`` has each variable's choices as text, and ``values`` has them as they were given.
    """

    variables: tuple[str, ...]
    objectives: tuple[str, ...]
    categories: tuple[tuple[str, ...], ...]  # for each variable; empty unless it is categorical
    values: tuple[tuple[Any, ...], ...] = ()

    def __post_init__(self) -> None:
        vars(self)["values"] = self.values or self.categories

    @classmethod
    def of(
        cls,
        n_var: int,
        n_obj: int,
        variables: Iterable[str] | None = None,
        objectives: Iterable[str] | None = None,
        categories: Mapping[str | int, Iterable[Any]] | None = None,
    ) -> "Labels":
        """Check the names, and number what has none: x1, x2, ... and f1, f2, ...

        Args:
            n_var: The number of variables.
            n_obj: The number of objectives.
            variables: Their names, or a mapping from names to ``Float``, ``Int`` and ``Choice``.
            objectives: Their names.
            categories: The choices of variables, by name or by position.

        Returns:
            The labels.
        """
        names = _names("variables", variables, "x", n_var)
        if not isinstance(categories, Mapping | None):
            raise TypeError(f"categories must be like {{'x1': ['a', 'b']}}, got {categories!r}.")
        texts: list[tuple[str, ...]] = [()] * n_var
        values: list[tuple[Any, ...]] = [()] * n_var
        for i, kind in enumerate(variables.values() if isinstance(variables, Mapping) else ()):
            if isinstance(kind, Choice):
                values[i], texts[i] = kind.values, choices.texts(kind.values)
        for variable, given in (categories or {}).items():
            if isinstance(variable, str):
                variable = names.index(checks.choice("variable", variable, names))
            i = checks.integer("a key of categories", variable, 0, n_var - 1)
            what = f"The categories of {names[i]}"
            values[i] = _listed(what, given)
            texts[i] = _distinct(what, values[i])
        return cls(names, _names("objectives", objectives, "f", n_obj), tuple(texts), tuple(values))

    @property
    def is_numbered(self) -> bool:
        """Whether the variables have no names of their own."""
        return self.variables == _numbered("x", len(self.variables))

    def params(self, row: Iterable[Any], integer: Sequence[bool]) -> dict[str, Any]:
        """Name the values of one design.

        Args:
            row: The design ``[n_var]``, with each choice as its index.
            integer: Whether each variable is a whole number.

        Returns:
            A dict of floats, ints and the choices as they were given.
        """
        params = {}
        parts = zip(self.variables, map(float, row), integer, self.values, strict=True)
        for name, value, whole, given in parts:
            params[name] = given[round(value)] if given else round(value) if whole else value
        return params

    def row(self, params: Any, name: str) -> list[float]:
        """Turn named values into a design. This is the inverse of :meth:`params`.

        Args:
            params: A mapping or a pandas Series with a value for each variable, in any order.
            name: What messages call ``params``.

        Returns:
            The design ``[n_var]``, with each choice as its index. Bounds are not checked.
        """
        if not hasattr(params, "items"):
            raise TypeError(
                f"{name} must be a dict with the keys {list(self.variables)}, got {params!r}."
            )
        given: dict[str, Any] = {}
        known = dict.fromkeys(self.variables)
        for key, value in params.items():
            if checks.choice(f"variable in {name}:", key, known) in given:
                raise ValueError(f"{name} has {key!r} twice. Give each variable once.")
            given[key] = value
        if missing := [variable for variable in self.variables if variable not in given]:
            raise ValueError(f"{name} needs a value for every variable, but lacks {missing}.")
        return [self._number(i, given[v], f"{name}[{v!r}]") for i, v in enumerate(self.variables)]

    def to_json(self) -> dict[str, Any]:
        """Describe the labels for a file.

        Returns:
            Plain JSON. A choice that is not None, a bool, a number, text, or a list or tuple of
            those is stored as its text.
        """
        pairs = zip(self.values, self.categories, strict=True)
        return {
            "variables": list(self.variables),
            "objectives": list(self.objectives),
            "categories": [list(texts) for texts in self.categories],
            "values": [list(map(choices.to_json, values, texts)) for values, texts in pairs],
        }

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> "Labels":
        """Rebuild labels from a file.

        Args:
            stored: What :meth:`to_json` returned. Older files have no ``values``.

        Returns:
            The labels.
        """
        return cls(
            tuple(stored["variables"]),
            tuple(stored["objectives"]),
            tuple(map(tuple, stored["categories"])),
            tuple(tuple(map(choices.from_json, values)) for values in stored.get("values", ())),
        )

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

    def __eq__(self, other: object) -> bool:
        """Labels are equal if a file would hold the same for both."""
        if not isinstance(other, Labels):
            return NotImplemented
        return json.dumps(self.to_json()) == json.dumps(other.to_json())

    def __hash__(self) -> int:
        return hash((self.variables, self.objectives, self.categories))

    def _number(self, i: int, value: Any, name: str) -> float:
        if not self.values[i]:
            return checks.real(name, value)
        index = choices.index(value, self.values[i], self.categories[i])
        if index is None:
            raise ValueError(f"{name} must be one of {list(self.values[i])}, got {value!r}.")
        return float(index)


def _numbered(prefix: str, n: int) -> tuple[str, ...]:
    return tuple(f"{prefix}{i}" for i in range(1, n + 1))


def _names(what: str, given: Iterable[str] | None, prefix: str, n: int) -> tuple[str, ...]:
    names = _numbered(prefix, n) if given is None else _distinct(what, given)
    if len(names) != n:
        raise ValueError(f"{what} needs {n} names, got {len(names)}: {list(names)}.")
    return names


def _listed(what: str, values: Iterable[Any]) -> tuple[Any, ...]:
    if isinstance(values, str | set) or not isinstance(values, Iterable):
        raise TypeError(f"{what} must be a list, got {values!r}.")
    return tuple(values)


def _distinct(what: str, values: Iterable[Any]) -> tuple[str, ...]:
    names = tuple(map(str, _listed(what, values)))
    if not names or not all(names):
        raise ValueError(f"{what} must not be empty, got {list(names)}.")
    name, count = Counter(names).most_common(1)[0]
    if count > 1:
        raise ValueError(f"{what} must all differ, but {name!r} comes {count} times. Rename one.")
    return names
