"""Finding a text table's comments, delimiter and rows. Guesses rest on a sample of the lines."""

import re
from collections import Counter

import numpy as np

from jaxmoo.metrics.files import headers, native
from jaxmoo.metrics.files.headers import COMMENT, ERROR
from jaxmoo.metrics.files.table import TextTable, grid, records, split, trimmed
from jaxmoo.metrics.files.text import FileError, option

_DELIMITERS = " ;|\t,"  # a tie goes to the earlier
_NOT_A_ROW = re.compile(rf'[\s,;|"]*+$|{COMMENT.pattern}')
_TRAILING_COMMENT = re.compile(rf"(?<=\d)[ \t]++(?!{ERROR}|#\d+[,;\t|])(?:#|//)")
_NUMBER = re.compile(
    r"[-+−]?(?=[.,]?\d)(?:\d{1,3}(?:[.,'’\s]\d{3})+|\d*+)(?:\.\d*|,\d+)?(?:[eEdD][-+]?\d+)?"
)
_PLAIN_COMMENT = re.compile(r"\s*(?:#+|//)(?:[\s,;|]|$)")  # which is never a row's name
_DECIMAL_PAIRS = re.compile(r"(?:[-+]?\d+;\d+(?:[eE][-+]?\d+)?;){2,}+")


def parse(
    text: str, skip: int, delimiter: str | None, decimal: str | None, header: bool | None
) -> TextTable:
    """Split the text into a table. Options that are ``None`` are detected."""
    lines, numbers = records(text, skip)
    top, stated = "".join(lines[:1]), delimiter is not None or decimal == "."
    if hint := re.fullmatch(r'"?sep=(.)"?[,;\t ]*', top, re.IGNORECASE):
        delimiter, stated, lines[0] = delimiter or hint[1], True, ""
    if own := header is not False and native.delimiter_of(top, delimiter):
        delimiter, header = own, True
    elif "#" in text or "//" in text:
        _strip_trailing_comments(lines)
    is_row = np.isin(lines.astype("U1"), list("-0123456789"))  # which settles most lines quickly
    is_row[~is_row] = [not _NOT_A_ROW.match(line) for line in lines[~is_row]]
    comments = [i for i in np.flatnonzero(~is_row).tolist() if COMMENT.match(lines[i])]
    if not own and not any(_covered(_sample(lines[is_row]), d) for d in delimiter or _DELIMITERS):
        # Perhaps the name of every row begins like a comment.
        marked = [i for i in comments if not _PLAIN_COMMENT.match(lines[i])]
        likely = delimiter or _delimiter(_sample(lines[marked]) or [""], decimal)
        is_row[[i for i in marked if _covered([lines[i]], likely)]] = True
    if not is_row.any():
        raise FileError("there are no rows of numbers.")

    rows, sample = np.flatnonzero(is_row), _sample(lines[is_row])
    delimiter = delimiter or _delimiter(sample, decimal)
    found = [trimmed(split(line, delimiter)) for line in sample]
    found = [cells for cells in found if headers.n_numbers(cells) > 1] or found[-1:]
    width = Counter(map(len, found)).most_common(1)[0][0]
    start = int(header or 0)
    if header is None:
        start = headers.first_row(lines[rows], numbers[rows], delimiter, width)
    if start == len(rows) and not own:
        raise FileError("there are no rows of numbers.")
    above = [(int(numbers[i]), trimmed(split(lines[i], delimiter))) for i in rows[:start]]
    last_above, rows = rows[start - 1] if start else -1, rows[start:]
    body = [split(line, delimiter) for line in _sample(lines[rows])]
    quoted = "".join(lines[rows[:1]]).startswith('"')
    names = above[0][1] if header else headers.above_rows(above, body, width, delimiter, quoted)
    if header is None and not names:
        before = [(lines[i], i + 1 == rows[0]) for i in comments if i < rows[0]]
        names = headers.in_comments(before[-1000:], width, delimiter)
    width, notes = len(names) or width, []

    has_names = bool(names) and names[0].lower() in ("name", "label", "design")
    has_names |= any(not _NUMBER.fullmatch(cells[0]) for cells in body if cells)
    for i in (i for i in comments if i > last_above and not is_row[i] and (has_names or names)):
        first, *rest = split(lines[i], delimiter) or [""]
        is_number = re.fullmatch(r"#\d+", first)
        if len(trimmed(rest)) < width <= len(rest) + 1 and any(map(_NUMBER.fullmatch, rest)):
            if has_names and (
                is_number or not (delimiter == " " or _PLAIN_COMMENT.match(lines[i]))
            ):
                is_row[i] = True
            elif has_names or is_number:
                notes.append((int(numbers[i]), "left out as a comment (quote a name to keep it)"))
    rows = last_above + 1 + np.flatnonzero(is_row[last_above + 1 :])

    cells = grid(lines[rows], numbers[rows], delimiter, width, bool(names))
    blocks = np.cumsum(np.diff(rows, prepend=-2) > 1)
    table = TextTable(native.unguarded(names), cells, numbers[rows], blocks, delimiter, notes)
    if header is None and not names:
        table = headers.from_pandas(table)
    pairs = (_DECIMAL_PAIRS.fullmatch("".join(f"{c.strip()};" for c in row)) for row in cells)
    if delimiter == "," and not (table.names or stated) and all(pairs):
        raise FileError(
            "these may be whole numbers or halves of numbers with decimal commas. For whole "
            f"numbers use {option('decimal', '.')}; decimal commas need another delimiter.",
            table.lines[0],
        )
    return table


def _sample(lines: np.ndarray) -> list[str]:
    """Some lines from all through the file, with the first and the last. Fewer if they are long."""
    n = 200 if not len(lines) or len(lines[-1]) < 1000 else 5
    return lines[np.linspace(0, len(lines) - 1, min(n, len(lines))).astype(int)].tolist()


def _strip_trailing_comments(lines: np.ndarray) -> None:
    """Cut off comments after a number. One that fills a column of a tabbed table is a name."""
    is_marked = np.array(["#" in line or "//" in line for line in lines], bool)
    n_tabs = {line.rstrip().count("\t") for line in _sample(lines[~is_marked])}
    for i in np.flatnonzero(is_marked):
        found = _TRAILING_COMMENT.search(lines[i], lines[i].rfind('"') + 1)
        if found and not ("\t" in found[0] and lines[i].count("\t") in n_tabs):
            lines[i] = lines[i][: found.start()]


def _delimiter(sample: list[str], decimal: str | None) -> str:
    """The delimiter under which most lines have two or more numbers."""
    # Titles may outnumber the rows of a small front, but they hold words.
    wordless = [line for line in sample if not re.search(r"[^\W\d_]{2}", line)]
    sample = wordless if any(_covered(wordless, one) for one in _DELIMITERS) else sample

    def merit(delimiter: str) -> tuple[int, ...]:
        lengths = _covered(sample, delimiter)
        # Spaces and commas also occur within names and numbers, so they lose a tie.
        is_plain = delimiter in ";|\t" and delimiter in sample[-1]
        if delimiter == decimal or not lengths:
            return 0, len(lengths), is_plain, delimiter in sample[-1].replace(" ", "")
        return len(lengths), is_plain, sum(lengths)

    best = max(_DELIMITERS, key=merit)
    if best == "\t":  # tabs that only align the columns vary in number from row to row
        rows = [re.sub('"[^"]*"', "0", line).strip() for line in sample if _covered([line], best)]
        aligned = len({row.count("\t") for row in rows}) > 1 or all("\t\t" in row for row in rows)
        if aligned and len({len(row.split()) for row in rows}) == 1:
            return " "
    return best


def _covered(lines: list[str], delimiter: str) -> list[int]:
    """How many characters are in numbers, for each line that has two or more."""
    rows = (split(line[:100_000], delimiter) for line in lines if delimiter in f"{line} ")
    numbers = ([cell for cell in cells if _NUMBER.fullmatch(cell[:400])] for cells in rows)
    return [len("".join(found)) for found in numbers if len(found) > 1]
