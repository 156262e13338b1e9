"""Leaving out the rows that are not points: unfinished trials, and totals and the like."""

import re
from collections.abc import Callable, Collection, Iterable
from typing import Any

import numpy as np

from jaxmoo.metrics.files.table import TextTable

_UNFINISHED = {"fail", "failed", "pruned", "running", "waiting", "pending", "queued", "abandoned"}
_SUMS = r"(?:grand |sub ?-?)?totals?|sum|summe|gesamt|count|std(?:\.? ?dev)?|stdev|variance"
_STATISTICS: dict[str, tuple[Callable[..., Any], ...]] = {
    "min|minimum|max|maximum|best|worst|ideal|nadir": (np.min, np.max),
    "mean|average|avg|mittelwert|median": (np.mean, np.median),
}
_LABEL = re.compile(rf"\0[ #]*+(?:({_SUMS})|({')|('.join(_STATISTICS)}))[ :.]*+(?=\0)")


def finished(table: TextTable) -> TextTable:
    """Without the trials that a ``state`` column, such as Optuna's, shows to have no result."""
    if "state" not in table.names:
        return table
    states = [text.lower() for text in table.texts(table.names.index("state"))]
    if not set(states) <= {"complete", *_UNFINISHED}:
        return table
    left_out = {i: f"its state is {state}" for i, state in enumerate(states) if state != "complete"}
    return _without(table, left_out)


def without_summaries(
    table: TextTable, labels: Collection[int], values: Callable[[TextTable], np.ndarray]
) -> TextTable:
    """Without the rows that a word in one of the columns ``labels`` marks as summing up the rest.

    A design may well be called Max, so such a row stays unless its ``values`` bear the word out.
    """
    joined = "\0".join(["", *table.cells[:, list(labels)].ravel().tolist(), ""]).lower()
    kinds, cell, place = {}, 0, 0
    for found in _LABEL.finditer(joined):
        cell, place = cell + joined.count("\0", place, found.start()), found.start()
        kinds[cell // len(labels)] = found.lastindex or 1
    sums = [row for row, kind in kinds.items() if kind == 1]
    words = [row for row, kind in kinds.items() if kind > 1]
    if words and len(kinds) < len(table.cells):
        others, own = values(table.rows(_all_but(table, kinds))), values(table.rows(words))
        for row, agrees in zip(
            words, are_summaries(own, others, [kinds[row] for row in words]), strict=True
        ):
            if agrees:
                sums.append(row)
            else:
                table.notes.append((table.lines[row], "read as a point, despite its label"))
    return _without(table, dict.fromkeys(sorted(sums), "it sums up other rows"))


def summary_kind(label: str) -> int:
    """1 for a word like Total, more for one that names a statistic, and 0 for any other text."""
    found = _LABEL.match(f"\0{label.lower()}\0")
    return (found.lastindex or 0) if found else 0


@np.errstate(all="ignore")
def are_summaries(rows: np.ndarray, others: np.ndarray, kinds: Iterable[int]) -> list[bool]:
    """Whether each row is the statistic of the others that its kind names, up to rounding."""
    targets = [np.array([f(others, axis=0) for f in group]) for group in _STATISTICS.values()]
    margins = 0.05 * np.ptp(others, axis=0) + 0.005 * abs(rows)
    return [
        kind == 1 or bool((abs(row - targets[kind - 2]) <= margin).any(0).all())
        for row, margin, kind in zip(rows, margins, kinds, strict=True)
    ]


def _all_but(table: TextTable, rows: Collection[int]) -> np.ndarray:
    return np.delete(np.arange(len(table.cells)), list(rows))


def _without(table: TextTable, reasons: dict[int, str]) -> TextTable:
    table.notes.extend((table.lines[row], f"left out, as {why}") for row, why in reasons.items())
    return table.rows(_all_but(table, reasons)) if reasons else table
