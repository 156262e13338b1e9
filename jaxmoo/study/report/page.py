"""Rendering the HTML page, a piece at a time so that only one figure is ever in memory."""

from collections.abc import Iterable, Iterator
from importlib import resources

from jaxmoo.study.report import findings
from jaxmoo.study.report.analysis import Analysis, grouped
from jaxmoo.study.report.contents import RECONSTRUCTION, count
from jaxmoo.study.report.escaping import for_html
from jaxmoo.study.report.table import Table

_HEAD = """<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title>
<style>
{style}</style>
</head>
<body>
<nav>{links}</nav>
<main>
<h1>{title}</h1>
<p class="scope">{scope}</p>
"""


def parts(analysis: Analysis, tables: dict[str, Table]) -> Iterator[str]:
    def of(kind: str) -> list[str]:
        return [_table(table) for key, table in tables.items() if key.partition(":")[0] == kind]

    sections: dict[str, Iterable[str]] = {
        "Summary": _summary(analysis, tables.get("summary")),
        "Scores": of("scores"),
        "Ranks": of("ranks"),
        "Lead": of("lead"),
        "Targets": of("run-time"),
        "Coverage": of("coverage"),
        "Figures": _figures(analysis) if analysis.cases else [],
        "Failures": _failures(analysis),
        "Settings": _settings(analysis),
    }
    sections = {name: section for name, section in sections.items() if section}
    yield _HEAD.format(
        title=for_html(analysis.outcome.title),
        style=resources.files(__package__).joinpath("page.css").read_text(encoding="utf-8"),
        links="".join(f'<a href="#{name.lower()}">{name}</a>' for name in sections),
        scope=for_html(findings.scope(analysis)),
    )
    for name, section in sections.items():
        yield f'<section id="{name.lower()}">\n<h2>{name}</h2>\n'
        yield from section
        yield "</section>\n"
    yield "</main>\n</body>\n</html>\n"


def _summary(analysis: Analysis, table: Table | None) -> Iterator[str]:
    from jaxmoo.study.report import figures

    for label, sentence in findings.headlines(analysis):
        yield f"<p><b>{for_html(label)}.</b> {for_html(sentence)}</p>\n"
    if cautions := "".join(f"<li>{for_html(text)}</li>" for text in findings.cautions(analysis)):
        yield f'<ul class="cautions">{cautions}</ul>\n'
    if table is not None:
        yield _table(table, titled=False)
    diagrams = [
        figures.ranks(analysis, metric, standing)
        for metric in analysis.verdicts
        if (standing := analysis.standing(metric, analysis.cases)) and standing.pvalue is not None
    ]
    if diagrams:
        yield f'<div class="diagrams">{"".join(diagrams)}</div>\n'
        yield _note(
            "A bar joins algorithms that Friedman’s test, followed by Nemenyi’s, cannot tell apart "
            f"at the {analysis.alpha:g} level. That does not show that they are equally good."
        )


def _figures(analysis: Analysis) -> Iterator[str]:
    from jaxmoo.study.report import figures

    yield _note(
        "Boxes span the quartiles of the final scores, and whiskers reach the furthest score "
        "within 1½ boxes. Curves are medians in a band between the quartiles. Fronts show up to "
        f"{figures.MOST_DESIGNS[2]} feasible designs each in a plane, {figures.MOST_DESIGNS[3]} in "
        f"three objectives and {figures.MOST_LINES} in more."
    )
    problems = grouped(analysis.cases, "problem")
    if len(problems) > 1:
        links = (f'<a href="#problem-{i}">{for_html(name)}</a>' for i, name in enumerate(problems))
        yield f'<p class="index">{" ".join(links)}</p>\n'
    for i, (problem, cases) in enumerate(problems.items()):
        yield f'<h3 id="problem-{i}">{for_html(problem)}</h3>\n'
        for case in cases:
            caption = f"<b>{for_html(problem)}.</b> {for_html(case.condition)}."
            if failed := [name for name, cell in case.cells.items() if cell.error is not None]:
                names = for_html(", ".join(analysis.names[name] for name in failed))
                caption += f' <em><a href="#failures">Failed</a>: {names}.</em>'
            image = figures.case(analysis, case) if case.finished else ""
            yield f'<figure id="{case.anchor}"><figcaption>{caption}</figcaption>{image}</figure>\n'


def _failures(analysis: Analysis) -> list[str]:
    errors: dict[str, list[str]] = {}
    for cell in analysis.outcome.failed:
        where = findings.describe(analysis, cell)
        errors.setdefault(str(cell.error), []).append(f"<li>{for_html(where)}</li>")
    return [
        f"{_verbatim(error)}<details{' open' * (len(cells) <= 5)}>"
        f"<summary>{count(len(cells), 'cell')}</summary><ul>{''.join(cells)}</ul></details>\n"
        for error, cells in errors.items()
    ]


def _settings(analysis: Analysis) -> Iterator[str]:
    for title, facts in findings.provenance(analysis).items():
        rows = (
            f'<tr><th scope="row">{for_html(name)}</th><td>{"<br>".join(map(for_html, values))}'
            "</td></tr>\n"
            for name, values in facts.items()
        )
        yield f'<h3>{for_html(title)}</h3>\n<table class="facts">{"".join(rows)}</table>\n'


def _table(table: Table, titled: bool = True) -> str:
    title = f"<h3>{for_html(table.title)}</h3>\n" * titled
    note = table.note.removesuffix(RECONSTRUCTION)  # the summary says it once for the page
    wide = " wide" * (len(table._columns) > 9)
    return f'{title}{_note(note)}<div class="table{wide}">{table._html()}</div>\n'


def _note(text: str) -> str:
    return f'<p class="note">{for_html(text)}</p>\n'


def _verbatim(text: str) -> str:
    lines = "\n".join(map(for_html, text.splitlines()))
    return f"<pre>{lines}</pre>"
