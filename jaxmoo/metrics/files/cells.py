"""Parsing a table's cells as numbers, with one decimal mark for the whole table."""

import contextlib
import math
import re
from collections.abc import Collection

import numpy as np

from jaxmoo.metrics.files.table import TextTable
from jaxmoo.metrics.files.text import FileError, option

_SPACERS = "'’ \xa0\u202f"  # these only ever group thousands
_OTHER = {".": ",", ",": "."}
_NUMBER = {
    mark: re.compile(
        rf"[-+−]?(?:(?:[0-9]++[{mark}]?[0-9]*+|[{mark}][0-9]++)(?:[eEdD][-+−]?[0-9]++)?"
        rf"|[1-9][0-9]{{0,2}}([{other}{_SPACERS}])[0-9]{{3}}(?:\1[0-9]{{3}})*(?:[{mark}][0-9]*)?)"
    )
    for mark, other in _OTHER.items()
}
_TO_PYTHON = {
    mark: str.maketrans(f"{mark}dD−", ".ee-", other + _SPACERS) for mark, other in _OTHER.items()
}
_AMBIGUOUS = (
    "may have decimals or thousands. Say which with "
    f"{option('decimal', '.')} or {option('decimal', ',')}."
)


def number(text: str, mark: str) -> float | None:
    """The text's value under this decimal mark, or ``None`` if it is no number."""
    return float(text.translate(_TO_PYTHON[mark])) if _NUMBER[mark].fullmatch(text) else None


def numbers(
    table: TextTable, columns: list[int], decimal: str | None, unbounded: Collection[int] = ()
) -> np.ndarray:
    """Parse ``columns`` into an array. Only those in ``unbounded`` may hold NaN or infinity."""
    texts = table.cells[:, columns].ravel().tolist()
    joined = "\0".join(texts)

    def fault(index: int, cause: str) -> FileError:
        (row, column), text = divmod(index, len(columns)), texts[index].strip()
        cell = f"{text[:40]!r} in " * bool(text) + f"column {table.title(columns[column])[:80]}"
        return FileError(f"{cell} {cause}", table.lines[row])

    # A point is a decimal one, unless commas or semicolons suggest not.
    doubtful = [mark for mark in (",." if table.delimiter == ";" else ",") if mark in joined]
    mark = decimal or (next(filter(None, map(_only_mark, texts)), None) if doubtful else ".")
    if mark is None:  # only values like 1,234 are left
        for index, text in enumerate(texts):
            if any(m in text and number(text.strip(), m) is not None for m in doubtful):
                raise fault(index, _AMBIGUOUS)
        mark = "."
    other = _OTHER[mark]

    # Python's own parser reads the usual spellings. What it leaves is read one cell at a time.
    values = np.full(len(texts), np.nan)
    if joined.isascii() and "_" not in joined and other not in joined:
        plain = texts
        if any(letter in joined for letter in ",dD"):
            plain = joined.translate(str.maketrans(",dD", ".ee")).split("\0")
        for start in range(0, len(texts), 4096):
            with contextlib.suppress(ValueError):
                values[start : start + 4096] = list(map(float, plain[start : start + 4096]))
    # 1,234 beside 0.5 may be a typo. Beside 1,234.5 it is not.
    groups = decimal or (
        other in joined and any(other in t and _only_mark(t) == mark for t in texts)
    )
    for index in np.flatnonzero(~np.isfinite(values)).tolist():
        text = texts[index].strip()
        if text in ("nan", "inf", "-inf") and columns[index % len(columns)] in unbounded:
            values[index] = float(text)
        elif (value := number(text, mark)) is None:
            raise fault(index, _why_invalid(table, text, mark, first=index < len(columns)))
        elif other in text and not groups:
            raise fault(index, _AMBIGUOUS)
        elif not math.isfinite(value):
            raise fault(index, "is too large for float64.")
        else:
            values[index] = value
    return values.reshape(len(table.cells), len(columns))


def _only_mark(text: str) -> str | None:
    """The decimal mark, if the text is a number under only one."""
    marks = [mark for mark in _OTHER if _NUMBER[mark].fullmatch(text.strip())]
    return marks[0] if len(marks) == 1 else None


def _why_invalid(table: TextTable, text: str, mark: str, first: bool) -> str:
    if number(text, _OTHER[mark]) is not None:
        return f"does not use the decimal mark {mark!r}. Use one throughout."
    if not text:
        return "is empty. Fill it in or remove the row."
    if not first:
        return "is not a finite number. Correct or remove the row."
    skip = f" If the line is a title, use {option('skip', int(table.lines[0]))}."
    return (
        f"is not a finite number.{skip * (not table.names)} If the column is not an objective, "
        f"choose those that are, as in {option('columns', '2,3')}."
    )
