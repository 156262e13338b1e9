"""Deciding which columns of a table are objectives, true values, constraints or labels."""

import re
from typing import Any

from jaxmoo.core import checks
from jaxmoo.metrics.files.headers import OBJECTIVE
from jaxmoo.metrics.files.native import ColumnLayout
from jaxmoo.metrics.files.table import TextTable
from jaxmoo.metrics.files.text import FileError, option
from jaxmoo.metrics.matching import normalized, without_unit

_INDEX = re.compile(r"|#|id|idx|index|no\.?|nr\.?|row|unnamed: 0", re.IGNORECASE)
_SAMPLES = re.compile(r"n[ _-]?samples", re.IGNORECASE)
_TRUE_G = re.compile(r"true[ _-]?g[ _]?\d+", re.IGNORECASE)
_GROUP = re.compile(r"seed|algorithm|method|problem|run|rep|generation|gen|n_evals", re.IGNORECASE)
_FRACTION = re.compile(r"[-+]?\d*[.,]\d*[1-9]\d*(?:e[-+]?0+|e-\d+)?", re.IGNORECASE)


def groups(table: TextTable, own: ColumnLayout | None, by: Any) -> list[int]:
    """The columns whose values tell fronts apart."""
    if by is not None:
        return _chosen(table, "by", by)
    users = range(own.x.start, own.f.stop) if own else ()  # a variable may be called method or run
    named = [i for i, name in enumerate(table.names) if _GROUP.fullmatch(name) and i not in users]
    labels = [column for column in named if _is_label_column(table, column)]
    found = [column for column in labels if table.names[column].lower() == "seed"]
    if own:
        found += [own.later[key] for key in ("nevals", "frontnumber") if key in own.later]
    for column in (column for column in labels if column not in found):
        seen: dict[tuple[str, ...], str] = {}
        for row, (text, *key) in enumerate(zip(*map(table.texts, (column, *found)), strict=True)):
            if seen.setdefault(tuple(key), text) != text:
                names = ",".join(table.names[i] for i in (column, *found))
                raise FileError(
                    f"{table.names[column]} changes here, so the file may hold several fronts. "
                    f"Keep them apart with {option('by', names)}, or merge them with "
                    f"{option('by', '')}. If the line above the rows is a title, start it with #.",
                    table.lines[row],
                )
    return found


def fields(
    table: TextTable, own: ColumnLayout | None, columns: Any, by: Any
) -> dict[str, list[int]]:
    """The columns of ``f`` and of any other attribute of a front that the table holds."""
    truth = _twins(table, own, "true")
    if columns is not None:
        f = _chosen(table, "columns", columns)
    elif own:
        f = list(own.f)
    else:
        f = _objectives(table, truth, [] if by is None else _chosen(table, "by", by))
    if len(f) < 2 and not (own and f == list(own.f)):
        raise FileError(
            f"a front needs two or more objectives, but {len(f)} column was chosen. "
            f"Choose them as in {option('columns', '1,2')}.",
            next(iter(table.lines), None),
        )
    estimate_of = {twin: column for column, twin in truth.items()}
    later = [*enumerate(table.names)][own.n_samples + 1 if own else 0 :]
    true_g = [i for i, name in later if _TRUE_G.fullmatch(name) and i not in estimate_of]
    samples = [i for i, name in later if _SAMPLES.fullmatch(name) and i not in f]
    found = {"f": f, "n_samples": [own.n_samples] if own else samples[:1]}
    found["g"] = list(own.g) if own else []
    if any(column in truth for column in f):
        if columns is None and (lacking := [column for column in f if column not in truth]):
            raise FileError(
                f"some objectives have a true_ column, but {table.title(lacking[0])} has none. Add "
                f"it, or choose the objectives as in {option('columns', '1,2')}."
            )
        found |= {"true_f": [truth.get(column, column) for column in f], "true_g": true_g}
    elif true_g and any(column in estimate_of for column in f):
        found["g"] = true_g  # the true values were chosen as the objectives
    return {name: chosen for name, chosen in found.items() if chosen}


def signs(table: TextTable, own: ColumnLayout | None) -> dict[int, int]:
    """For each objective that has one, the column that says whether it is maximised."""
    found = _twins(table, own, "maximize")
    return found | {twin: found[i] for i, twin in _twins(table, own, "true").items() if i in found}


def _objectives(table: TextTable, truth: dict[int, int], groups: list[int]) -> list[int]:
    keys = list(map(normalized, table.names))
    known = set(keys)
    with_error = [i for i, key in enumerate(keys) if key and f"stderr{key}" in known]
    if len(with_error) > 1 and "nsamples" in known:  # jaxmoo's table in another order
        return with_error
    optuna = [i for i, name in enumerate(table.names) if name.startswith("values_")]
    if numbered := _numbered(table):
        return numbered
    if len(optuna) > 1 or len(truth) > 1:
        return optuna if len(optuna) > 1 else list(truth)
    if {"number", "value", "state"} <= known:
        return [keys.index("value")]  # Optuna's table of one objective
    width = table.cells.shape[1]
    return [i for i in range(width) if i not in groups and _holds_objective(table, i)]


def _twins(table: TextTable, own: ColumnLayout | None, prefix: str) -> dict[int, int]:
    """For each column that has one, the column of the same name after ``prefix``."""
    keys = [normalized(without_unit(name)) for name in table.names]
    keys = [re.sub(rf"^({prefix})?{OBJECTIVE}(?=\d+$)", r"\1f", key) for key in keys]
    free: dict[str, list[int]] = {}
    for i in range(own.n_samples + 1 if own else 0, len(keys)):
        if own or not _TRUE_G.fullmatch(table.names[i]):
            free.setdefault(keys[i], []).append(i)
    columns = own.f if own else (i for i, key in enumerate(keys) if key)
    return {i: twins.pop(0) for i in columns if (twins := free.get(prefix + keys[i]))}


def _is_label_column(table: TextTable, column: int) -> bool:
    """Whether a column could label rows. One of fractions is data, whatever is above it."""
    return not any(map(_FRACTION.fullmatch, {text[:400] for text in set(table.texts(column))}))


def _holds_objective(table: TextTable, column: int) -> bool:
    name = table.names[column] if table.names else ""
    if not any(map(str.strip, table.cells[:, column])):
        return bool(name)
    if not table.names or (column and not name):
        return True
    reserved = _INDEX.fullmatch(name) or _GROUP.fullmatch(name) or name.startswith("maximize_")
    return not (reserved and _is_label_column(table, column))


def _numbered(table: TextTable) -> list[int]:
    """The columns named like f1, F_2 or "f3 (kg)", in the order of their numbers."""
    pattern = re.compile(rf"{OBJECTIVE}[ _]?(\d{{1,9}})(?:\s*[(\[].*[)\]])?", re.IGNORECASE)
    matches = map(pattern.fullmatch, table.names)
    found = sorted((int(match[1]), column) for column, match in enumerate(matches) if match)
    numbers = [number for number, _ in found]
    if numbers not in (list(range(len(found))), list(range(1, len(found) + 1))):
        raise FileError(
            f"the columns {', '.join(table.names[column] for _, column in found)} repeat or skip a "
            f"number. Choose the objectives by position, as in {option('columns', '1,2')}."
        )
    return [column for _, column in found]


def _chosen(table: TextTable, argument: str, value: Any) -> list[int]:
    """Positions from names or numbers, given as a sequence or as text with commas."""
    if isinstance(value, str):
        value = [value] if value in table.names and value else value.split(",") if value else []
    elif not hasattr(value, "__iter__"):
        value = [value]
    chosen = [_position(table, argument, item) for item in value]
    if len(set(chosen)) < len(chosen):
        raise ValueError(f"{argument} names a column twice: {value!r}.")
    return chosen


def _position(table: TextTable, argument: str, item: Any) -> int:
    if isinstance(item, str):
        item = item.strip()
        if not item.isdecimal() or (item in table.names and int(item) > table.cells.shape[1]):
            if not table.names:
                raise FileError(f"no header names {item!r}. Give {argument} as numbers from 1.")
            if table.names.count(checks.choice("column", item, table.names)) > 1:
                raise FileError(f"two columns are named {item!r}. Give {argument} as numbers.")
            return table.names.index(item)
        item = int(item)
    return checks.integer(f"A number in {argument}", item, 1, table.cells.shape[1]) - 1
