"""Recognising the table that ``Result.to_csv`` writes, whose column names may be any text.

Its columns are known by their order, since a variable may well be called ``f1``, ``g1`` or
``method``: seed, variables, objectives, their standard errors, constraints, ``n_samples``, truth.
"""

import re
from typing import NamedTuple

from jaxmoo.metrics.files.table import split
from jaxmoo.metrics.matching import normalized


class ColumnLayout(NamedTuple):
    """The columns of each kind. The noise-free values, if any, follow ``n_samples``."""

    x: range
    f: range
    g: range
    n_samples: int
    later: dict[str, int]  # the columns after that, by their normalised names


def column_layout(names: list[str]) -> ColumnLayout | None:
    """Where each kind of column is, if the header has jaxmoo's order."""
    keys = list(map(normalized, names))
    for samples in [i for i, key in enumerate(keys) if key == "nsamples"][:10]:
        end = samples
        while end and re.fullmatch(r"g\d+", keys[end - 1]):
            end -= 1
        for n_obj in (*range(2, end // 2 + 1), *[1] * (end > 1 and keys[0] == "seed")):
            f = range(end - 2 * n_obj, end - n_obj)
            if all(_is_error_of(keys[i + n_obj], keys[i]) for i in f):
                first = keys.index("seed") + 1 if "seed" in keys[: f.start] else f.start
                later = {keys[i]: i for i in range(samples + 1, len(keys))}
                return ColumnLayout(range(first, f.start), f, range(end, samples), samples, later)
    return None


def delimiter_of(line: str, stated: str | None) -> str | None:
    """The delimiter, if this line is the header as jaxmoo wrote it."""
    start = re.match(r'"?seed"?([,;\t])', line)
    is_own = start and stated in (None, start[1]) and column_layout(split(line, start[1]))
    return start[1] if start and is_own else None


def unguarded(names: list[str]) -> list[str]:
    """The names without the apostrophe that keeps a spreadsheet from running them as formulas."""
    return [re.sub(r"^'(?=\s*[-=+@])", "", name) for name in names]


def _is_error_of(error: str, objective: str) -> bool:
    numbered = re.fullmatch(r"f(\d+)", objective)
    return error == f"stderr{objective}" or bool(numbered and error == f"stderr{numbered[1]}")
