"""Reading the TOML file that describes a campaign. Its keys are the arguments of ``Optimizer``."""

import dataclasses
from collections.abc import Collection
from pathlib import Path
from typing import Any

from jaxmoo import algorithms
from jaxmoo.core import checks
from jaxmoo.core.variables import Choice, Float, Int, Linear
from jaxmoo.run.optimizer import Optimizer
from jaxmoo.run.plan import check_open_loop
from jaxmoo.study import file
from jaxmoo.study.entries import error_context

_SETTINGS = ("name", "storage", "algorithm", "options", "seed", "budget")
KEYS = (*_SETTINGS, "variables", "objectives", "constraints", "thresholds", "linear")
TYPES: dict[str, Any] = {"float": Float, "int": Int, "choice": Choice}
LIMIT_KEYS = ("lower", "upper")

_EXAMPLES = {
    "variables": 'heat = {type = "float", lower = 20, upper = 80}',
    "objectives": 'cost = "min"',
    "constraints": "purity = {lower = 0.9}",
    "thresholds": "cost = 600",
    "options": "pop_size = 20",
}


@dataclasses.dataclass(frozen=True)
class Description:
    """A campaign's TOML file, the store that it names, and the other arguments of its optimiser."""

    path: Path
    storage: Path
    arguments: dict[str, Any]

    def open(self, create: bool) -> Optimizer:
        """The optimiser. If there is no store, and none is to be made, it is an empty one."""
        storage = self.storage if create or self.storage.exists() else None
        with error_context(str(self.path)):
            return Optimizer(**self.arguments, storage=storage)


def read(path: Path) -> Description:
    """Read a description. What its values mean together is checked when it is opened."""
    with error_context(str(path)):
        table = file.read(path)
        _check_keys(table, KEYS)
        for key in ("name", "storage", "algorithm"):
            if key in table and not (isinstance(table[key], str) and table[key]):
                raise TypeError(f"{key} must be text in quotes, got {table[key]!r}.")
        aims = {k: str(aim).lower() for k, aim in _table(table, "objectives", True).items()}
        _check_placing(table, aims)
        storage = Path(table.get("storage", path.with_suffix(".db").name)).expanduser()
        arguments = {
            "name": table.get("name", path.stem),
            "seed": table.get("seed", 0),
            "budget": table.get("budget"),
            "algorithm": _algorithm(table),
            "variables": {k: _variable(k, v) for k, v in _table(table, "variables", True).items()},
            "objectives": aims,
            "constraints": {k: _limits(k, v) for k, v in _table(table, "constraints").items()},
            "thresholds": _table(table, "thresholds"),
            "linear": _linear(table.get("linear", [])),
        }
    return Description(path, path.parent / storage, arguments)


def keys_of(kind: Any) -> list[str]:
    """The keys of a variable's or a linear constraint's table: the arguments of its class."""
    return [field.name for field in dataclasses.fields(kind)]


def _check_keys(table: dict[str, Any], known: Collection[str]) -> None:
    for key in table:
        if key in _SETTINGS and key not in known:
            raise _misplaced(key)
        checks.choice("key", key, known)


def _check_placing(table: dict[str, Any], aims: dict[str, str]) -> None:
    """TOML puts a setting that is added at the end of the file into the last table."""
    names = {name for name, aim in aims.items() if aim.startswith(("min", "max"))}
    for key in _EXAMPLES:
        for name, value in _table(table, key).items():
            if name in _SETTINGS and name not in names and not isinstance(value, dict | list):
                raise _misplaced(name)


def _misplaced(key: str) -> ValueError:
    return ValueError(f"{key} is a setting of the campaign, so it goes above the first [table].")


def _table(table: dict[str, Any], key: str, needed: bool = False) -> dict[str, Any]:
    found = table.get(key, {})
    if not isinstance(found, dict) or (needed and not found):
        got = f", got {found!r:.100}" * bool(found)
        raise ValueError(f"There must be a table [{key}] with lines like {_EXAMPLES[key]}{got}.")
    return found


def _algorithm(table: dict[str, Any]) -> Any:
    if "algorithm" not in table and "options" not in table:
        return None  # the store's own, or the default
    name = table.get("algorithm", algorithms.registry.DEFAULT)
    algorithm = algorithms.get(name, **_table(table, "options"))
    check_open_loop(algorithm, "A campaign")
    return algorithm


def _variable(name: str, given: Any) -> Any:
    with error_context(f"variable {name!r}"):
        if not isinstance(given, dict):
            raise TypeError(f"Write it like {_EXAMPLES['variables']}; got {given!r:.100}.")
        if "type" not in given:
            _check_keys(given, ["type", *keys_of(Float), *keys_of(Choice)])
            raise ValueError('It needs type = "float", "int" or "choice".')
        kind = TYPES[checks.choice("type", str(given["type"]).lower(), TYPES)]
        needed = ["values"] if kind is Choice else LIMIT_KEYS
        return _built(kind, {k: v for k, v in given.items() if k != "type"}, needed)


def _limits(name: str, given: Any) -> Any:
    with error_context(f"constraint {name!r}"):
        if isinstance(given, dict):
            _check_keys(given, LIMIT_KEYS)
            return given.get("lower"), given.get("upper")
        if not isinstance(given, list) or len(given) != 2:
            raise TypeError(f"Write it like {{lower = 0.9}} or [0.9, inf]; got {given!r:.100}.")
        return tuple(given)


def _linear(given: Any) -> list[Linear] | None:
    constraints = []
    for number, one in enumerate(given if isinstance(given, list) else [given], 1):
        with error_context(f"[[linear]] number {number}"):
            if not isinstance(one, dict):
                raise TypeError(f"It must be a table of coefficients and limits, got {one!r:.100}.")
            constraints.append(_built(Linear, one, ["coefficients"]))
    return constraints or None


def _built(kind: Any, given: dict[str, Any], needed: Collection[str]) -> Any:
    _check_keys(given, keys_of(kind))
    if missing := [key for key in needed if key not in given]:
        raise ValueError(f"It needs {' and '.join(missing)}.")
    return kind(**given)
