"""Telling a table's titles and header from its rows.

Titles above the table are dropped, so the danger is to take a damaged first row for one. A line
that could be either is an error.
"""

import contextlib
import re
from typing import Any

import numpy as np

from jaxmoo.metrics.files.table import TextTable, split, trimmed
from jaxmoo.metrics.files.text import FileError, option

OBJECTIVE = r"(?:f|obj|objective|values)"  # before a number. The last is Optuna's.
# Spreadsheets write a failed cell as #N/A or #DIV/0! and a narrow one as ####: not comments.
ERROR = r"#(?:N/A|NV|[A-ZÄÖÜ/0¡¿]+[!?]|#{2,}+(?=[,;\t ]+[-+]?\.?\d[-+\d.,;\seE#]*$))"
COMMENT = re.compile(rf"\s*+(?!{ERROR})(?:#+|%+|//|```)")
_NUMBER_LIKE = re.compile(
    rf"\W*\d(?!.*[^\W\d_]{{3}}).*|(?i:[-+]?(?:nan|inf|infinity|n/?a|null|none))|{ERROR}|#{{3,}}"
)
_PROSE = re.compile(
    r"(?i)\b(?:pareto|front|true|reference|data|points|results?|solutions|objectives?|values|of"
    r"|the|by|no|run|seed|problem|algorithm|method|generation)\b"
)
_MOST_TITLES = 10_000


def n_numbers(cells: list[str]) -> int:
    """How many cells are numbers, damaged numbers or marks of a missing one."""
    return sum(map(bool, map(_NUMBER_LIKE.fullmatch, cells)))


def first_row(lines: Any, numbers: Any, delimiter: str, width: int) -> int:
    """The first line of two or more numbers, or an earlier one that may be a damaged row."""
    start, lone = 0, None
    for i, line in enumerate(lines[:_MOST_TITLES]):
        cells = trimmed(split(line, delimiter))
        count = n_numbers(cells)
        # A lone cell with spaces, or a line mostly of words, is a title.
        is_row = count and (len(cells) == width or 2 * count > sum(map(bool, cells)))
        if count > 1 and (is_row or delimiter != " "):
            return start
        start = start if is_row else i + 1
        lone = i if count and lone is None else lone
    if lone is None:
        more = f" among the first {_MOST_TITLES:,} lines" * (len(lines) > _MOST_TITLES)
        raise FileError(f"there are no rows of numbers{more}.")
    raise FileError(
        f"a front needs two or more numbers a row, but this is {lines[lone][:80]!r}. "
        f"If another character separates them, give it as in {option('delimiter', ':')}.",
        numbers[lone],
    )


def above_rows(
    above: list[tuple[int, list[str]]],
    rows: list[list[str]],
    width: int,
    delimiter: str,
    quoted: bool,
) -> list[str]:
    """The names in the numbered lines ``above`` the rows; none if those lines are titles.

    ``quoted`` says whether the first row begins with a quote.
    """
    above = [(n, cells) for n, cells in above if re.search(r"\w", "".join(cells))]  # not ----
    if not above:
        return []
    (earlier, before), (line, names) = [(-1, list[str]()), *above][-2:]
    is_header = _names_objectives(names)
    adjacent = delimiter != " " and earlier == line - 1 and not n_numbers(before)
    may_be_header = _names_objectives(before) or (adjacent and len(names) == width)
    if may_be_header and len(before) == width and not is_header:
        raise FileError(
            "this row holds no numbers, and the one above looks like a header too. Start one "
            f"with #, or use {option('skip', line - 1)} if this is the header.",
            line,
        )
    if width <= len(names) <= max(width, len(rows[0])):
        return names
    firsts = [cells[0] for cells in rows if cells]
    numbered = all(map(str.isdecimal, firsts)) and len(set(firsts)) == len(rows)
    if len(names) == width - 1 and numbered and (is_header or quoted):
        return ["", *names]  # R writes no heading over its row numbers
    if is_header or (delimiter != " " and len(names) > 1 and " " not in "".join(names)):
        raise FileError(
            f"the header has {len(names)} names but the rows have {width} values. Decimal commas "
            f"need quotes or another delimiter. For a title, use {option('skip', line)}.",
            line,
        )
    return []


def in_comments(comments: list[tuple[str, bool]], width: int, delimiter: str) -> list[str]:
    """The names in a comment such as NumPy writes. The flag marks one just above the rows."""
    for text, is_adjacent in reversed(comments):
        for separator in (delimiter, ",", " "):
            names = trimmed(split(COMMENT.sub("", text, 1), separator))
            is_prose = delimiter == " " and _PROSE.search(text)
            listed = is_adjacent and separator == delimiter and not is_prose
            words = listed and all(name.isidentifier() or not name for name in names)
            if len(names) == width and (words or _names_objectives(names)):
                return names
    return []


def from_pandas(table: TextTable) -> TextTable:
    """The table with its first row as the header, if that is pandas' default: 0, 1, ..."""
    first, rest = [cell.strip() for cell in table.cells[0]], table.cells[1:]
    names = first[1:] if first[:1] == [""] else first
    if not len(rest) or names != [str(i) for i in range(len(names))]:
        return table
    if len(names) < len(first):
        return table.rows(slice(1, None))._replace(names=first) if rest[0, 0].strip() else table
    if all(re.search("[.,eE]", cell) for cell in rest.flat if cell.strip()):  # as pandas writes
        if table.delimiter in "\t " and len(first) == 2:
            # Published fronts have tabs or spaces, and those of ZDT begin at the point (0, 1).
            with contextlib.suppress(ValueError):
                gaps = np.reshape([float(c.replace(",", ".")) for c in rest.flat], (-1, 2)) - [0, 1]
                if (
                    np.sign(gaps).sum(1) == 0
                ).all() and gaps.all():  # none dominates it or is dominated
                    if abs(gaps).max(1).min() > 0.2:
                        table.notes.append((table.lines[0], "read as a point, not as a header"))
                    return table
        raise FileError(
            f"{', '.join(first)} may be a point or the names that pandas gives columns. Say which "
            f"with {option('header', False)} or {option('header', True)}.",
            table.lines[0],
        )
    return table


def _names_objectives(cells: list[str]) -> bool:
    return len(re.findall(rf"\b{OBJECTIVE}[ _]?\d+\b", " ".join(cells), re.IGNORECASE)) > 1
