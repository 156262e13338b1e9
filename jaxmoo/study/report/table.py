"""A table, and its three spellings."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from jaxmoo.study.report.escaping import for_html, for_latex, for_markdown

_COLUMNS_A_PAGE = 7


class Entry(NamedTuple):
    text: str
    detail: str = ""  # follows in parentheses
    best: bool = False
    beaten: bool = False
    warning: str = ""


class Row(NamedTuple):
    label: str
    entries: list[Entry]
    group: str = ""
    anchor: str = ""


@dataclass(frozen=True, repr=False)
class Table:
    """One table of a report. A notebook shows it as HTML, and ``print`` as Markdown."""

    title: str
    note: str
    _columns: list[str]
    _rows: list[Row]

    def to_markdown(self) -> str:
        """A pipe table between its title and its note."""
        grouped = any(row.group for row in self._rows)
        lines = [[*["Condition"] * grouped, *map(for_markdown, self._columns)]]
        lines.append(["---"] * (1 + grouped) + ["---:"] * (len(self._columns) - 1))
        for row in self._rows:
            labels = map(for_markdown, [*[row.group] * grouped, row.label])
            lines.append([*labels, *map(_markdown, row.entries)])
        body = "\n".join(f"| {' | '.join(line)} |" for line in lines)
        return f"### {for_markdown(self.title)}\n\n{body}\n\n{for_markdown(self.note)}\n"

    def to_latex(self) -> str:
        """A ``longtable`` as wide as the text, or several if there are over 7 columns of values.

        It needs ``\\usepackage{array,booktabs,longtable}``.
        """
        n = len(self._columns) - 1
        width = math.ceil(n / math.ceil(n / _COLUMNS_A_PAGE))
        parts = (self._longtable(slice(start, start + width)) for start in range(0, n, width))
        lines = ["% Needs \\usepackage{array,booktabs,longtable}", *itertools.chain(*parts)]
        return "\n".join(lines) + "\n"

    def _longtable(self, columns: slice) -> Iterator[str]:
        headings = [self._columns[0], *self._columns[1:][columns]]
        n = len(headings)
        first, rest = (
            rf">{{\ragged{side}\arraybackslash}}p{{\dimexpr{share:.4f}\linewidth-2\tabcolsep}}"
            for side, share in [("right", 1.499 / (n + 0.5)), ("left", 0.999 / (n + 0.5))]
        )
        head = rf"\toprule {' & '.join(map(for_latex, headings))} \\ \midrule"
        caption = for_latex(f"{self.title}{', continued.' if columns.start else '. ' + self.note}")
        yield r"{\footnotesize\setlength{\tabcolsep}{3pt}\setlength{\LTcapwidth}{\linewidth}"
        yield rf"\begin{{longtable}}{{{first}*{{{n - 1}}}{{{rest}}}}}"
        yield rf"\caption[{{{for_latex(self.title)}}}]{{{caption}}} \\"
        yield from (rf"{head} \endfirsthead", rf"{head} \endhead", r"\bottomrule \endfoot")
        for group, rows in itertools.groupby(self._rows, lambda row: row.group):
            if group:
                yield rf"\addlinespace \multicolumn{{{n}}}{{l}}{{\emph{{{for_latex(group)}}}}} \\*"
            for row in rows:
                yield (
                    " & ".join([for_latex(row.label), *map(_latex, row.entries[columns])]) + r" \\"
                )
        yield r"\end{longtable}}"

    def _html(self) -> str:
        head = "".join(f'<th scope="col">{for_html(name)}</th>' for name in self._columns)
        lines = [f"<table><thead><tr>{head}</tr></thead><tbody>"]
        for group, rows in itertools.groupby(self._rows, lambda row: row.group):
            if group:
                span = len(self._columns)
                lines.append(f'<tr class="group"><th colspan="{span}">{for_html(group)}</th></tr>')
            for row in rows:
                label = for_html(row.label)
                label = f'<a href="#{row.anchor}">{label}</a>' if row.anchor else label
                entries = "".join(map(_html, row.entries))
                lines.append(f'<tr><th scope="row">{label}</th>{entries}</tr>')
        return "\n".join([*lines, "</tbody></table>"])

    def _repr_html_(self) -> str:
        body = f"<p><b>{for_html(self.title)}</b></p>{self._html()}<p>{for_html(self.note)}</p>"
        return f'<div class="tex2jax_ignore mathjax_ignore">{body}</div>'

    def __str__(self) -> str:
        return self.to_markdown()

    def __repr__(self) -> str:
        return f"Table({self.title!r}, {len(self._rows)} rows)"


def _asides(entry: Entry) -> str:
    return f" ({entry.detail})" * bool(entry.detail) + f" [{entry.warning}]" * bool(entry.warning)


def _markdown(entry: Entry) -> str:
    text = f"**{for_markdown(entry.text)}**" if entry.best else for_markdown(entry.text)
    return text + "†" * entry.beaten + for_markdown(_asides(entry))


def _latex(entry: Entry) -> str:
    text = rf"\textbf{{{for_latex(entry.text)}}}" if entry.best else for_latex(entry.text)
    return text + r"$^\dagger$" * entry.beaten + for_latex(_asides(entry))


def _html(entry: Entry) -> str:
    text = f"<b>{for_html(entry.text)}</b>" if entry.best else for_html(entry.text)
    text += "<sup>†</sup>" * entry.beaten
    text += f" <small>({for_html(entry.detail)})</small>" * bool(entry.detail)
    text += f" <em>{for_html(entry.warning)}</em>" * bool(entry.warning)
    return f'<td class="best">{text}</td>' if entry.best else f"<td>{text}</td>"
