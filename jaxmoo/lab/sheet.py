"""Splitting a CSV file that has been through a spreadsheet into its headings and rows."""

import csv
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from jaxmoo.core import limits
from jaxmoo.lab import words
from jaxmoo.lab.columns import ID, Column, Columns
from jaxmoo.metrics.files import text
from jaxmoo.metrics.files.text import FileError

_DELIMITERS = ",;\t|"
_MOST_TITLES = 50  # lines above the headings


class Line(NamedTuple):
    number: int
    text: str


class Sheet(NamedTuple):
    """Each column's heading as the file spells it, and each row's line and filled cells."""

    headings: dict[Column, str]
    rows: list[tuple[int, dict[Column, str]]]
    delimiter: str
    titles: dict[int, str]  # by line, what a first column with no heading calls the row


def read(path: Path, columns: Columns, delimiter: str | None, encoding: str | None) -> Sheet:
    """Read a sheet. Its header is the line that names most of the campaign's columns."""
    if not path.exists() or path.is_dir():
        raise FileError("there is no such file.")
    content = text.read(path, encoding, limits.SHEET_BYTES, limits.SHEET_LINES)
    lines = [Line(*line) for line in enumerate(content.split("\n"), 1)]
    if stated := re.match(r'"?sep=(.)', lines[0].text, re.IGNORECASE):
        delimiter, lines = delimiter or stated[1], lines[1:]
    start, delimiter = _header(lines, columns, delimiter or _DELIMITERS)
    (first, headings), *records = _records(lines[start:], delimiter)
    found = _columns(headings, columns, first)
    records = [(n, cells) for n, cells in records if cells != headings and not _is_remark(cells)]
    is_uneven = len(records) == 1 or len({len(cells) for _, cells in records}) > 1
    for line, cells in records:
        may_be_split = delimiter == "," and is_uneven and re.search(r",-?\d+,\d+,", ",".join(cells))
        if len(cells) > len(headings) and (any(cells[len(headings) :]) or may_be_split):
            raise FileError(
                f"this row has {len(cells)} cells, but there are {len(headings)} headings. Give "
                f"each column a heading, and put a cell that holds {delimiter!r} in quotes.",
                line,
            )
    rows = [
        (line, {column: cells[i] for i, column in found.items() if i < len(cells) and cells[i]})
        for line, cells in records
    ]
    titles = {} if headings[0] else {line: cells[0] for line, cells in records}
    return Sheet({c: headings[i] or c.name for i, c in found.items()}, rows, delimiter, titles)


def _header(lines: list[Line], columns: Columns, delimiters: str) -> tuple[int, str]:
    """The position of the header among the lines, and the delimiter."""
    best, most, texts = None, 0, [f"{line.text}\n" for line in lines[: 2 * _MOST_TITLES]]
    for start in range(min(len(lines), _MOST_TITLES)):
        for delimiter in delimiters:
            try:
                cells = next(csv.reader(texts[start:], delimiter=delimiter, skipinitialspace=True))
            except csv.Error:
                continue
            named = {c for cell in cells for c in columns.find(cell) if c.kind != "extra"}
            if len(named) > most:
                best, most = (start, delimiter), len(named)
    if best is None or most < 2:
        wanted = ", ".join(columns.heading[c] for c in (ID, *columns.variables, *columns.outputs))
        raise FileError(
            f"no line has this campaign's headings ({wanted}). If they are there, name the "
            "character between them with --delimiter."
        )
    return best


def _records(lines: list[Line], delimiter: str) -> list[tuple[int, list[str]]]:
    try:
        return list(_split(lines, delimiter))
    except FileError:  # perhaps only for spaces after a closing quote
        padding = re.compile(rf'" +(?={re.escape(delimiter)}|$)')
        return list(_split([Line(n, padding.sub('"', line)) for n, line in lines], delimiter))


def _split(lines: list[Line], delimiter: str) -> Iterator[tuple[int, list[str]]]:
    texts, n_read = (f"{line.text}\n" for line in lines), 0
    reader = csv.reader(texts, delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        for cells in reader:
            yield lines[n_read].number, [cell.strip() for cell in cells]
            n_read = reader.line_num
    except csv.Error as error:
        message = f'this row cannot be split into cells ({error}). Check its quotes (").'
        raise FileError(message, lines[n_read].number) from None


def _columns(headings: list[str], columns: Columns, line: int) -> dict[int, Column]:
    """What is at each position. A first column with no heading only numbers the rows."""
    found: dict[Column, int] = {}
    for i, heading in enumerate(headings):
        if i == 0 and not heading:
            continue
        name = words.unguarded(heading) or f"column {i + 1}"
        column, *others = columns.find(name) or [Column("extra", name)]
        if others:
            names = " or ".join(repr(columns.heading[c]) for c in (column, *others))
            raise FileError(f"the heading {heading!r} could be {names}. Spell it exactly.", line)
        if found.setdefault(column, i) != i:
            message = f"columns {found[column] + 1} and {i + 1} are both {name!r}. Rename one."
            raise FileError(message, line)
    return {i: column for column, i in found.items()}


def _is_remark(cells: list[str]) -> bool:
    """Whether a row is empty, or is a # comment or a code fence with nothing beside them."""
    return not any(cells) or (re.match(r"#(?!\d)|```", cells[0]) is not None and not any(cells[1:]))
