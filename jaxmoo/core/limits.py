"""The limits on sizes, which docs/limits.md lists.

They lie far above real use. Each is checked before anything of that size is built, so that a slip
such as ``10**9`` costs a message, and not minutes and gigabytes.
"""

import itertools
import json
from collections.abc import Iterable, Mapping, Sized
from typing import Any, NamedTuple, TypeVar

from jaxmoo.core import checks

_Item = TypeVar("_Item")


class Limit(NamedTuple):
    """At most so many of a unit."""

    most: int
    unit: str

    def check(self, name: str, size: int) -> None:
        """Raise if ``name``, which has this size, is too large."""
        if size > self.most:
            raise self.error(name, size)

    def integer(self, name: str, value: Any, low: int = 1) -> int:
        """Return the argument ``value`` as a whole number from ``low`` up to the limit."""
        size = checks.integer(name, value, low, None)
        if size > self.most:
            raise ValueError(
                f"{name} must be at most {self.most:,}, the limit on {self.unit}; "
                f"got {checks.brief_integer(size)}."
            )
        return size

    def check_argument(self, name: str, value: Any) -> None:
        """Raise if ``value`` is a number above the limit. Its other checks are the caller's."""
        if hasattr(value, "real") and getattr(value, "ndim", 0) == 0 and value.real > self.most:
            self.integer(name, value)

    def check_length(self, name: str, values: Any) -> None:
        """Raise if ``values`` is a list, array or range that is too long. It is not copied."""
        if isinstance(values, range) and values[self.most :]:  # `len` fails on the longest ones
            raise self.error(name)
        if checks.is_many(values) and isinstance(values, Sized):
            self.check(name, len(values))

    def listed(self, name: str, values: Iterable[_Item]) -> list[_Item]:
        """Return the values as a list. An endless iterator is read only as far as the limit."""
        self.check_length(name, values)
        items = list(itertools.islice(values, self.most + 1))
        if len(items) > self.most:
            raise self.error(name)
        return items

    def error(self, name: str, size: int | None = None) -> ValueError:
        """The refusal of ``name``, with its size if that is known."""
        found = "too many" if size is None else checks.brief_integer(size)
        return ValueError(f"{name} has {found} {self.unit}, and the limit is {self.most:,}.")


VARIABLES = Limit(10_000_000, "variables")
ROTATED_VARIABLES = Limit(5_000, "variables under a dense rotation")
OBJECTIVES = Limit(200, "objectives")
CONSTRAINTS = Limit(100_000, "constraints")
CHOICES = Limit(100_000, "choices")
DESIGNS = Limit(1_000_000, "designs")
SUBPROBLEMS = Limit(20_000, "subproblems, of which MOEA/D compares every pair")
SAMPLES = Limit(1_000_000, "samples of a design")
TRAINING = Limit(1_000_000, "a model's size and training")
SEEDS = Limit(1_000_000, "seeds")
HISTORY = Limit(1_000_000, "points of history")
DRAWS = Limit(10_000_000, "random draws")
ARRAY = Limit(100_000_000, "numbers")
FRONT_POINTS = Limit(5_000_000, "points of a true front")
CELLS = Limit(100_000, "cells")
RUNS = Limit(10_000_000, "runs")
TABLE_BYTES = Limit(200_000_000, "bytes")
TABLE_LINES = Limit(10_000_000, "lines")
SHEET_BYTES = Limit(50_000_000, "bytes")
SHEET_LINES = Limit(1_100_000, "lines")  # a spreadsheet may save all of its 2**20 rows
TOML_BYTES = Limit(2_000_000, "bytes")
UNPACKED_BYTES = Limit(1_000_000_000, "bytes more when unpacked")
NESTING = Limit(100, "levels of nested lists or tables")


def check_nesting(name: str, value: Any) -> None:
    """Refuse data so deep that printing or comparing it would overflow Python's stack."""
    level = [value]
    for _ in range(NESTING.most + 1):
        inner = {id(item): item for item in level if isinstance(item, dict | list | tuple)}
        if not inner:
            return
        parts = (item.values() if isinstance(item, Mapping) else item for item in inner.values())
        level = list(itertools.chain.from_iterable(parts))
    raise NESTING.error(name)


def parse_json(text: str | bytes) -> Any:
    """Like ``json.loads``, but text that is nested too deeply is a ``ValueError`` too."""
    try:
        value = json.loads(text)
    except RecursionError:
        raise NESTING.error("The JSON") from None
    check_nesting("The JSON", value)
    return value


def readable_bytes(size: float) -> str:
    """A size in the unit that suits it.

    >>> readable_bytes(900), readable_bytes(23_456), readable_bytes(4e15)
    ('900 bytes', '23.5 kB', '4,000.0 TB')
    """
    for unit, scale in (("TB", 1e12), ("GB", 1e9), ("MB", 1e6), ("kB", 1e3)):
        if size >= scale:
            return f"{size / scale:,.1f} {unit}"
    return f"{size:.0f} bytes"
