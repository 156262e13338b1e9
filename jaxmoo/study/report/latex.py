"""Rendering a table in LaTeX. A wide one has its cells wrapped, and is then split by columns.

A long one is split by rows, since a float cannot run over a page.
"""

import itertools
import re
import textwrap
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from jaxmoo.results.text import printable
from jaxmoo.study.report.escaping import for_latex, width
from jaxmoo.study.report.rows import Row, TableEntry

_PAGE = 80  # digits in \footnotesize across the text of an article
_COLUMN = 52  # across one of its two columns
_LINES = 42  # on a page, beside the heading and a long caption
_MOST_FLOATS = 16
_SHORT = 8  # letters of an entry that is never wrapped
# Letters a line in the first column and the others. The first that fits is taken, or else the last.
_WRAP_WIDTHS = ((_PAGE, _PAGE), (18, 11), (14, 8), (18, 11))


class _Box(NamedTuple):
    code: str
    width: int  # in letters
    height: int = 1  # in lines


def table(
    title: str, note: str, columns: list[str], rows: list[Row], label: str, math: bool
) -> str:
    """Floats of a ``tabular`` each. One that is wider than a column spans the page."""
    for wrap in _WRAP_WIDTHS:
        grid = _grid(columns, rows, *wrap, math)
        widths = [1.5 + max(box.width for box in column) for column in zip(*grid, strict=True)]
        if sum(widths) <= _PAGE:
            break
    parts: list[list[int]] = [[0, 1]]
    for column in range(2, len(columns)):
        if sum(widths[i] for i in [*parts[-1], column]) > _PAGE:
            parts.append([0])
        parts[-1].append(column)

    floats = []
    for n, (part, page) in enumerate(itertools.product(parts, _pages(grid[1:], rows)), 1):
        caption = for_latex(f"{title}. {note}" if n == 1 else f"{title}, continued.", math)
        headings = (width(rows[i].group, math) for i in page)
        kind = "table" if max(sum(widths[i] for i in part), *headings) <= _COLUMN else "table*"
        head, *body = ([line[i] for i in part] for line in (grid[0], *(grid[i + 1] for i in page)))
        lines = [
            rf"\begin{{{kind}}}[tp]",
            rf"\caption{{{caption}}}\label{{{label}{f':{n}' * (n > 1)}}}",
            r"\smallskip\centering\footnotesize\setlength{\tabcolsep}{3pt}",
            *_tabular(head, body, [rows[i].group for i in page], math),
            rf"\end{{{kind}}}",
        ]
        floats.append("\n".join(lines) + "\n")
    return "% Needs \\usepackage{booktabs}\n" + "".join(with_page_breaks(floats))


def with_page_breaks(texts: Iterable[str]) -> Iterator[str]:
    """The texts, with a break before more floats would wait than LaTeX can hold."""
    n_waiting = 0
    for text in texts:
        n_floats = text.count("\n\\end{table")
        if n_waiting and n_waiting + n_floats > _MOST_FLOATS:
            n_waiting = 0
            yield "\\clearpage\n"
        n_waiting += n_floats
        yield text


def _pages(body: list[list[_Box]], rows: list[Row]) -> list[list[int]]:
    """The numbers of the rows, in runs that each fit on a page."""
    pages, used = [list[int]()], 0.0
    for i, line in enumerate(body):
        has_heading = bool(rows[i].group) and (i == 0 or rows[i].group != rows[i - 1].group)
        height = max(box.height for box in line) + 1.5 * has_heading
        if pages[-1] and used + height > _LINES:
            pages, used = [*pages, []], 0
        pages[-1].append(i)
        used += height
    return pages


def _tabular(
    head: list[_Box], body: list[list[_Box]], groups: list[str], math: bool
) -> Iterator[str]:
    def code(line: list[_Box]) -> str:
        return " & ".join(box.code for box in line) + r" \\"

    yield rf"\begin{{tabular}}{{l{'r' * (len(head) - 1)}}}"
    yield rf"\toprule {code(head)} \midrule"
    for group, lines in itertools.groupby(zip(groups, body, strict=True), lambda pair: pair[0]):
        if group:
            heading = rf"\emph{{{for_latex(group, math)}}}"
            yield rf"\addlinespace \multicolumn{{{len(head)}}}{{l}}{{{heading}}} \\"
        yield from (code(line) for _, line in lines)
    yield r"\bottomrule"
    yield r"\end{tabular}"


def _grid(
    columns: list[str], rows: list[Row], first: int, rest: int, math: bool
) -> list[list[_Box]]:
    def label(text: str, most: int, align: str) -> _Box:
        lines = _wrapped(printable(text), most, math)
        return _stack([_Box(for_latex(one, math), width(one, math)) for one in lines], align)

    return [
        [label(columns[0], first, "l"), *(label(name, rest, "r") for name in columns[1:])],
        *([label(r.label, first, "l"), *(_entry(e, rest) for e in r.entries)] for r in rows),
    ]


def _wrapped(text: str, most: int, math: bool) -> list[str]:
    """Lines of about ``most`` letters. A label with formulas breaks only at spaces outside them."""
    if width(text, math) == len(text):
        return textwrap.wrap(text, most) or [text]
    lines: list[str] = []
    for word in re.findall(r"(?:\$[^$]+\$|\S)+", text):
        if lines and width(f"{lines[-1]} {word}", math) <= most:
            word = f"{lines.pop()} {word}"
        lines.append(word)
    return lines


def _entry(entry: TableEntry, most: int) -> _Box:
    code = rf"\textbf{{{for_latex(entry.text)}}}" if entry.best else for_latex(entry.text)
    value = _Box(code + r"$^\dagger$" * entry.beaten, len(entry.text) + entry.beaten)
    words = [value, *(_Box(for_latex(word), len(word)) for word in " ".join(entry.asides).split())]
    line = _Box(" ".join(word.code for word in words), sum(word.width + 1 for word in words) - 1)
    return line if line.width <= _SHORT or most == _PAGE else _stack(words, "r")


def _stack(lines: list[_Box], align: str) -> _Box:
    if len(lines) == 1:
        return lines[0]
    code = r"\\".join(line.code for line in lines)
    stacked = rf"\begin{{tabular}}[t]{{@{{}}{align}@{{}}}}{code}\end{{tabular}}"
    return _Box(stacked, max(line.width for line in lines), len(lines))
