"""``TextTable``, and splitting lines into its cells with the standard library's CSV parser."""

import csv
import itertools
import re
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from jaxmoo.metrics.files.text import FileError, option

_OPENS_QUOTE = re.compile(r'(?:^|[,;\t|]) *"(?:[^"]|"")*+$')
_CLOSES_QUOTE = re.compile(r'(?:[^"]|"")*+" *(?:[,;\t|]|$)')


class TextTable(NamedTuple):
    """Rows of one width. ``names`` is empty without a header."""

    names: list[str]
    cells: np.ndarray  # [n, width], of text
    lines: np.ndarray  # [n], where each row is in the file
    blocks: np.ndarray  # [n], which rises after each blank line or comment
    delimiter: str
    notes: list[tuple[int, str]]  # for the user: a line, and what was done with it

    def title(self, column: int) -> str:
        return (self.names and self.names[column]) or str(column + 1)

    def texts(self, column: int) -> list[str]:
        return list(map(str.strip, self.cells[:, column].tolist()))

    def rows(self, kept: Any) -> "TextTable":
        cells, lines, blocks = self.cells[kept], self.lines[kept], self.blocks[kept]
        return self._replace(cells=cells, lines=lines, blocks=blocks)


def records(text: str, skip: int) -> tuple[np.ndarray, np.ndarray]:
    """The lines after ``skip``, joined where a quoted cell spans them, and their numbers."""
    lines = np.fromiter(text.split("\n"), object)[skip:]
    kept = np.ones(len(lines), bool)
    odd = [i for i, line in enumerate(lines) if line.count('"') % 2] if '"' in text else []
    for first, last in itertools.pairwise(odd):
        opens = kept[first] and not lines[first].startswith("# ")
        if opens and _OPENS_QUOTE.search(lines[first]) and _CLOSES_QUOTE.match(lines[last]):
            lines[first], kept[first + 1 : last + 1] = "\n".join(lines[first : last + 1]), False
    return lines[kept], np.flatnonzero(kept) + skip + 1


def split(line: str, delimiter: str) -> list[str]:
    """One line's cells. A line that the parser refuses, for a cell of many pages, is one cell."""
    try:
        return [cell.strip() for cell in next(_reader([line], delimiter))]
    except csv.Error:
        return [line]


def trimmed(cells: list[str]) -> list[str]:
    """The cells without any empty ones at the end."""
    return cells[: max((i + 1 for i, cell in enumerate(cells) if cell), default=0)]


def grid(lines: Any, numbers: Any, delimiter: str, width: int, named: bool) -> np.ndarray:
    """The cells ``[n, width]`` of all rows. Only empty ones may lie beyond that width."""
    try:
        cells, widths = _flat(_reader(lines.tolist(), delimiter))
    except csv.Error:
        widths = np.zeros(0, int)
    if len(widths) != len(lines):  # a quote that is never closed must end with its line
        cells, widths = _flat(split(line, delimiter) for line in lines)
    if (widths == width).all():
        return cells.reshape(len(lines), width)
    starts = np.cumsum(widths) - widths
    owner = np.repeat(np.arange(len(lines)), widths)
    beyond = np.flatnonzero(np.arange(len(cells)) - starts[owner] >= width)
    wrong = widths < width
    wrong[owner[beyond[[bool(cell.strip()) for cell in cells[beyond]]]]] = True
    for row in np.flatnonzero(wrong):
        found, line = len(trimmed(split(lines[row], delimiter))), int(numbers[row])
        remedy = "start it with # and a space" if row or named else f"use {option('skip', line)}"
        raise FileError(
            f"this row has {found} value{'s' * (found != 1)}, but "
            f"{'the header has' if named else 'other rows have'} {width}. "
            f"If it is not a point, {remedy}.",
            line,
        )
    return cells[starts[:, None] + np.arange(width)]


def _reader(lines: list[str], delimiter: str) -> Iterator[list[str]]:
    joined = "".join(lines)
    if delimiter == " " and joined.isascii() and not any(mark in joined for mark in '",;'):
        return map(str.split, lines)
    if delimiter == " ":
        lines = [line.replace("\t", " ").rstrip(",; ") for line in lines]
    elif delimiter != "\t" and '\t"' in joined:  # the parser skips only spaces before a quote
        lines = [line.replace(f'{delimiter}\t"', f'{delimiter}"') for line in lines]
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _flat(rows: Iterable[list[str]]) -> tuple[np.ndarray, np.ndarray]:
    """All cells in one array, and each row's count. A list for each row would be much slower."""
    cells, widths = [], []
    for row in rows:
        cells += row
        widths.append(len(row))
    return np.fromiter(cells, object, len(cells)), np.array(widths, int)
