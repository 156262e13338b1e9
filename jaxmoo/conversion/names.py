"""Matching the names that an input carries to those of a problem.

The rule is the same everywhere. An input with all the wanted names is read by them, one with only
some is refused, and one with none goes by position. The keys of a dictionary must be exact. Other
names, such as a table's headings, may differ in case and in the spaces around them.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np


def positions(what: str, given: Sequence[Any], wanted: Sequence[str]) -> list[int] | None:
    """Where each wanted name is among the given ones, or ``None`` if none is there.

    A partial match raises ``ValueError``, with a message that calls the input ``what``.

    >>> positions("The front", ["Wait", "seed", "Cost"], ["cost", "wait"])
    [2, 0]
    """
    found = matches(given, wanted)
    if found and len(found) < len(wanted):
        raise ValueError(
            f"{what} has {list(found)} but lacks {[n for n in wanted if n not in found]}; its "
            f"names are {list(given)!s:.200}. Rename them, or give no names to go by position."
        )
    return [found[name] for name in wanted] if found else None


def matches(given: Sequence[Any], wanted: Sequence[str]) -> dict[str, int]:
    """The position among ``given`` of each wanted name that is there."""
    places: dict[str, list[int]] = {}
    for i, name in enumerate(given):
        if isinstance(name, str):
            places.setdefault(_folded(name), []).append(i)
    if (from_zero := _counted_from_zero(places, wanted)) is not None:
        return from_zero
    found, exact = {}, set(wanted)
    for name in wanted:
        alike = places.get(_folded(name), ())
        same = [i for i in alike if given[i] == name] or [i for i in alike if given[i] not in exact]
        if len(same) > 1:
            raise ValueError(f"The names must all differ, but {name!r} comes {len(same)} times.")
        if same:
            found[name] = same[0]
    if len(set(found.values())) < len(found):
        raise ValueError(f"Spell the names {list(given)!s:.200} exactly as in {list(wanted)}.")
    return found


def carried_by(value: Any) -> list[Any]:
    """The names of a mapping, series, table, named tuple or structured array; otherwise none."""
    if hasattr(value, "_fields"):
        return list(value._fields)
    if isinstance(value, np.ndarray | np.void):
        return list(value.dtype.names or ())
    if is_table(value):
        return list(getattr(value, "column_names", value.columns))
    return list(value.keys()) if hasattr(value, "keys") else []


def is_table(value: Any) -> bool:
    """Whether it is a data frame or a structured array, whose names are those of its columns."""
    if isinstance(value, np.ndarray):
        return bool(value.dtype.names and value.ndim)
    return hasattr(type(value), "columns") and not isinstance(value, tuple)


def is_record(value: Any) -> bool:
    """Whether it is a mapping, or another single row whose entries have names."""
    return isinstance(value, Mapping) or (
        not is_table(value) and any(isinstance(name, str) for name in carried_by(value))
    )


def as_dict(value: Any, wanted: Sequence[str]) -> dict[Any, Any] | None:
    """Its entries or columns by name, spelt as wanted, or ``None`` if it goes by position."""
    if isinstance(value, Mapping):
        return dict(value)
    if not (given := carried_by(value)):
        return None
    if not (spelling := {i: name for name, i in matches(given, wanted).items()}):
        if is_table(value) and set(wanted) == set(getattr(value, "index", ())):
            raise ValueError(f"The table has {list(wanted)} as rows. Transpose it.")
        return None
    entries = value if isinstance(value, tuple) else (value[name] for name in given)
    return {spelling.get(i, given[i]): entry for i, entry in enumerate(entries)}


def in_order(what: str, value: Any, wanted: Sequence[str]) -> Any:
    """The same rows without names, and with their entries in the order of ``wanted``."""
    if (named := as_dict(value, wanted)) is None:
        is_list = isinstance(value, list | tuple) and not set(map(type, value)) <= {int, float}
        return [in_order(what, item, wanted) for item in value] if is_list else value
    if missing := [name for name in wanted if name not in named]:
        raise ValueError(
            f"{what} needs {list(wanted)}, but {missing[0]!r} is missing among "
            f"{list(named)!s:.200}."
        )
    entries = [named[name] for name in wanted]
    is_columns = all(np.ndim(entry) == 1 for entry in entries)
    if is_columns and len(set(map(len, entries))) > 1:
        raise ValueError(f"The columns of {what} must be equally long.")
    return [list(row) for row in zip(*entries, strict=True)] if is_columns and entries else entries


def _folded(name: str) -> str:
    return name.strip().casefold()


def _counted_from_zero(
    places: Mapping[str, list[int]], wanted: Sequence[str]
) -> dict[str, int] | None:
    """Take x0, x1, ... for the names x1, x2, ... that a problem has by default."""
    prefix = wanted[0].removesuffix("1") if wanted else ""
    if f"{prefix}0" not in places or f"{prefix}{len(wanted)}" in places:
        return None
    pairs: Any = [(name, places.get(f"{prefix}{i}", ())) for i, name in enumerate(wanted)]
    if all(name == f"{prefix}{i}" and len(at) == 1 for i, (name, at) in enumerate(pairs, 1)):
        return {name: at[0] for name, at in pairs}
    return None
