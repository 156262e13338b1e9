"""``StudyEntry``: one item in a study's list of problems, noises, algorithms or metrics."""

import contextlib
import fnmatch
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from typing import Any

from jaxmoo.core import checks, limits
from jaxmoo.core.checks import MAX_BUDGET
from jaxmoo.study import loading

# What an entry can be limited to, and what its options can depend on.
_AXES = {
    "problem": (),
    "noise": ("problems",),
    "algorithm": ("problems", "noises"),
    "metric": ("problems",),
}
_OWN = {
    "problem": ("shift", "budget"),
    "noise": ("where",),
    "algorithm": ("where",),
    "metric": ("where", "reference"),
}
_MISPLACED_KEY = (
    "A key that follows a [header] belongs to it, so put the study's own keys first. An option of "
    "this name goes in options = {...}."
)

Patterns = Mapping[str, Sequence[str]]  # by axis


@dataclass(frozen=True, eq=False)
class StudyEntry:
    """A name with its label and options, and the problems and noises that it is limited to."""

    kind: str
    name: Any  # from Python, it may be the object itself
    label: str
    options: Mapping[str, Any] = field(default_factory=dict)
    only: Patterns = field(default_factory=dict)
    where: Sequence[tuple[Patterns, Mapping[str, Any]]] = ()
    files: Sequence[str] = ()
    shift: int | None = None
    budgets: tuple[int, ...] = ()
    given_label: str | None = None  # the user's, which all entries of one grid share

    @classmethod
    def of(cls, kind: str, given: Any) -> "StudyEntry":
        table = dict(given) if isinstance(given, Mapping) else {"name": given}
        if "name" not in table:
            raise ValueError(f"Each {kind} needs a name, as in {{name = ...}}, got {given!r}.")
        name, label = table.pop("name"), table.pop("label", None)
        if isinstance(name, int | float | list | None) or name == "":
            raise TypeError(f"Each {kind} must be a name in quotes or a table, got {name!r}.")
        name = name.strip() if isinstance(name, str) else name
        with error_context(f"{kind} {label or _short(name)!r}"):
            own: dict[str, Any] = {}
            if kind == "problem":
                if "budget" in table:
                    own["budgets"] = budgets(table.pop("budget"))
                if "shift" in table:
                    own["shift"] = checks.integer("shift", table.pop("shift"))
            else:
                own["where"] = [_rule(kind, rule) for rule in listed(table.pop("where", []))]
            if kind in ("noise", "algorithm"):
                own["only"] = _patterns(kind, table)
            if loading.file_of(name):
                own["files"] = [text_line("files", file) for file in listed(table.pop("files", []))]
            options = _options(table)
            own["given_label"] = None if label is None else text_line("label", label)
            return cls(kind, name, "", options, **own).labelled({})

    def labelled(self, point: Mapping[str, Any]) -> "StudyEntry":
        """With its label: the name and options, or the user's label and its ``point`` of a grid."""
        if self.given_label is not None:
            return replace(self, label=self.given_label + " " * bool(point) + _shown(point))
        shift = {} if self.shift is None else {"shift": self.shift}
        name = text_line("name", _short(self.name))
        return replace(self, label=name + _shown({**self.options, **shift}))

    @property
    def is_built_in(self) -> bool:
        return isinstance(self.name, str) and not loading.file_of(self.name)

    def applies(self, **others: "StudyEntry") -> bool:
        """Whether this entry is to be run with the given problem or noise."""
        return _all_match(self.only, others)

    def options_with(self, **others: "StudyEntry") -> dict[str, Any]:
        """Its options for the given problem or noise, after its ``where`` tables are applied."""
        options = dict(self.options)
        for patterns, changes in self.where:
            if _all_match(patterns, others):
                options |= changes
        return options

    def check_patterns(self, axes: Mapping[str, Sequence["StudyEntry"]]) -> None:
        """Refuse a pattern that matches no entry, since a typo would silently change the study."""
        for patterns in (self.only, *(patterns for patterns, _ in self.where)):
            for axis, pattern in ((a, one) for a in patterns for one in patterns[a]):
                if not any(entry.matches(pattern) for entry in axes[axis]):
                    with error_context(f"{self.kind} {self.label!r}"):
                        checks.choice(axis[:-1], pattern, [entry.label for entry in axes[axis]])

    @contextlib.contextmanager
    def with_hints(self, options: Mapping[str, Any]) -> Iterator[None]:
        """Add hints about the study file's own keys and spellings to an error about an option."""
        try:
            yield
        except (TypeError, ValueError) as error:
            own, advice = own_keys(self.kind, self.is_built_in), ""
            for key, value in options.items():
                if f"option {key!r}" in str(error) and "Did you mean" not in str(error):
                    near = get_close_matches(key, own, 1)
                    advice += f" Did you mean {near[0]!r}?" if near else ""
                if isinstance(value, str) and value == "none" and "'none'" in str(error):
                    advice += ' For no value, write "None".'
                if isinstance(value, list) and key in str(error):
                    advice += f" To try each value in turn, write {key} = {{grid = [...]}}."
            kind = TypeError if isinstance(error, TypeError) else ValueError
            raise kind(f"{error}{advice}") from error.__cause__

    def matches(self, pattern: str) -> bool:
        names = (self.label, self.given_label or self.label, _short(self.name))
        return any(name == pattern or fnmatch.fnmatchcase(name, pattern) for name in names)


def own_keys(kind: str, built_in: bool = False) -> tuple[str, ...]:
    """The keys of an entry, other than its name, that are not passed on as options."""
    if kind == "metric":  # it scores every problem
        of_code = () if built_in else ("files", "higher_is_better")
        return ("label", "options", *_OWN[kind], *of_code)
    return ("label", "files", "options", *_OWN[kind], *_AXES[kind])


@contextlib.contextmanager
def error_context(place: str) -> Iterator[None]:
    """Prefix any ``TypeError`` or ``ValueError`` with ``place``, its location in the study."""
    try:
        yield
    except (TypeError, ValueError) as error:
        kind = TypeError if isinstance(error, TypeError) else ValueError
        raise kind(f"{place}: {error}") from error.__cause__


def listed(value: Any) -> list[Any]:
    """The value as a list. A single item becomes a list of one."""
    if checks.is_many(value) and not isinstance(value, Mapping):
        return limits.CELLS.listed("A list of the study", value)
    return [value]


def text_line(name: str, value: Any) -> str:
    """Check that ``value`` is one line of text."""
    if not isinstance(value, str):
        raise TypeError(f"{name} must be text in quotes, got {value!r}.")
    if not value.strip() or any(character < " " for character in value):
        raise ValueError(f"{name} must be one line of text, got {value!r}.")
    return value


def budgets(given: Any) -> tuple[int, ...]:
    return distinct("budget", [checks.integer("budget", n, 1, MAX_BUDGET) for n in listed(given)])


def distinct(name: str, values: list[int]) -> tuple[int, ...]:
    if not values:
        raise ValueError(f"{name} is empty. Give at least one number.")
    value, count = Counter(values).most_common(1)[0]
    if count > 1:
        raise ValueError(f"{name} has {value} {count} times. Give each once.")
    return tuple(values)


def _all_match(patterns: Patterns, others: Mapping[str, StudyEntry]) -> bool:
    return all(any(map(others[axis].matches, patterns[axis])) for axis in patterns)


def _patterns(kind: str, table: dict[str, Any]) -> Patterns:
    given = [axis for axis in _AXES[kind] if axis in table]
    return {axis: [text_line(axis, one) for one in listed(table.pop(axis))] for axis in given}


def _rule(kind: str, given: Any) -> tuple[Patterns, Mapping[str, Any]]:
    table = dict(given) if isinstance(given, Mapping) else {}
    if not (patterns := _patterns(kind, table)):
        raise ValueError(
            f"where takes tables with {' or '.join(_AXES[kind])} and the options for them, such "
            f'as {{problems = "dtlz*", ...}}, got {given!r}.'
        )
    return patterns, _options(table)


def _options(table: dict[str, Any]) -> dict[str, Any]:
    """The keys that are left, and those under ``options``, which may have any name."""
    nested = table.pop("options", {})
    if not isinstance(nested, Mapping):
        raise TypeError(f"options must be a table, such as {{n_var = 10}}, got {nested!r}.")
    for key in table.keys() & {"algorithms", "metrics", "seeds", "history_points", "title"}:
        raise ValueError(f"{key} is a key of the study. {_MISPLACED_KEY}")
    for key in table.keys() & nested.keys():
        raise ValueError(f"{key} is given twice.")
    options = {**table, **nested}
    return {k: None if isinstance(v, str) and v == "None" else v for k, v in options.items()}


def _shown(options: Mapping[str, Any]) -> str:
    shown = ", ".join(f"{key}={' '.join(str(value).split())}" for key, value in options.items())
    return f"({shown})" * bool(shown)


def _short(name: Any) -> str:
    if isinstance(name, str):
        return name
    own = getattr(name, "name", None) or getattr(name, "__name__", None)
    if isinstance(own, str):
        return own
    return repr(name) if hasattr(name, "sample") else type(name).__name__
