"""``Table``: one table of a report, as Markdown, LaTeX or HTML."""

import functools
import itertools
import re
from dataclasses import dataclass

from jaxmoo.study.report import latex
from jaxmoo.study.report.escaping import for_html, for_markdown
from jaxmoo.study.report.rows import Row, TableEntry


@dataclass(frozen=True, repr=False)
class Table:
    """One table of a report. A notebook shows it as HTML, and ``print`` as Markdown.

    Attributes:
        title: Its heading.
        note: How to read its entries and marks.
    """

    title: str
    note: str
    _columns: list[str]
    _rows: list[Row]
    _label: str = "tab:table"
    _math: bool = False

    def to_markdown(self) -> str:
        """Render the table as Markdown.

        Returns:
            A pipe table between its title and its note.
        """
        text = functools.partial(for_markdown, math=self._math)
        grouped = any(row.group for row in self._rows)
        lines = [[*["Condition"] * grouped, *map(text, self._columns)]]
        lines.append(["---"] * (1 + grouped) + ["---:"] * (len(self._columns) - 1))
        for row in self._rows:
            labels = map(text, [*[row.group] * grouped, row.label])
            lines.append([*labels, *map(_markdown, row.entries)])
        body = "\n".join(f"| {' | '.join(line)} |" for line in lines)
        return f"### {text(self.title)}\n\n{body}\n\n{text(self.note)}\n"

    def to_latex(self, *, label: str | None = None) -> str:
        """Render the table for LaTeX, which needs ``\\usepackage{booktabs}``.

        Args:
            label: The name for ``\\ref``. By default it follows the table's key, as in
                ``tab:scores-igd``.

        Returns:
            A ``tabular`` in a ``table``, or in a ``table*`` if it is wider than a column of a
            two-column paper. One that would not fit on a page is split into several.
        """
        label = self._label if label is None else label
        if not (isinstance(label, str) and re.fullmatch(r"[\w:.-]+", label, re.ASCII)):
            raise ValueError(f"label must be of letters, digits and any of _:.-, got {label!r}.")
        return latex.table(self.title, self.note, self._columns, self._rows, label, self._math)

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


def _markdown(entry: TableEntry) -> str:
    text = f"**{for_markdown(entry.text)}**" if entry.best else for_markdown(entry.text)
    return " ".join([text + "†" * entry.beaten, *map(for_markdown, entry.asides)])


def _html(entry: TableEntry) -> str:
    text = f"<b>{for_html(entry.text)}</b>" if entry.best else for_html(entry.text)
    text += "<sup>†</sup>" * entry.beaten
    text += f" <small>({for_html(entry.detail)})</small>" * bool(entry.detail)
    text += f" <em>{for_html(entry.warning)}</em>" * bool(entry.warning)
    return f'<td class="best">{text}</td>' if entry.best else f"<td>{text}</td>"
