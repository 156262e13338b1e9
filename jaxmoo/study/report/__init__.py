"""A study's report: one HTML page, its tables in LaTeX and Markdown, and its figures."""

import os
from collections.abc import Mapping
from pathlib import Path

from jaxmoo.core import checks
from jaxmoo.storage.atomic import replacing
from jaxmoo.study.outcome import Outcome
from jaxmoo.study.report import latex, page
from jaxmoo.study.report.analysis import Analysis
from jaxmoo.study.report.contents import all_tables
from jaxmoo.study.report.table import Table

__all__ = ["tables", "write"]


def tables(
    outcome: Outcome,
    *,
    alpha: float = 0.05,
    math: bool | None = None,
    coverage: bool | None = None,
    targets: Mapping[str, float] | None = None,
) -> dict[str, Table]:
    """Compute the report's tables, without writing anything.

    Args:
        outcome: A study's results, from ``study.run`` or ``study.load``.
        alpha: The significance level of every test.
        math: Whether text between two dollar signs in a label is a formula, outside the HTML page.
            By default, as the study's key ``math`` says.
        coverage: Whether to compare each two algorithms' fronts by the C-metric.
        targets: For some metrics' labels, the score at which a run has succeeded. Each adds a table
            of success rates and expected run times. Both default to the study's keys.

    Returns:
        The tables by key, each with ``to_latex()`` and ``to_markdown()``. The keys are
        ``"summary"`` and, for a metric labelled igd, ``"scores:igd"``, ``"ranks:igd"`` and
        ``"lead:igd"``; and on request ``"run-time:igd"`` and ``"coverage"``. A table that the study
        cannot fill is absent.
    """
    return all_tables(Analysis(outcome, alpha, math, coverage, targets))


def write(
    outcome: Outcome,
    out: str | os.PathLike[str],
    *,
    alpha: float = 0.05,
    math: bool | None = None,
    coverage: bool | None = None,
    targets: Mapping[str, float] | None = None,
    figure_files: bool = True,
) -> list[Path]:
    """Write the report as ``report.html``, ``tables.tex``, ``tables.md`` and ``figures/``.

    Args:
        outcome: A study's results, from ``study.run`` or ``study.load``.
        out: The folder to write in.
        alpha: The significance level of every test.
        math: Whether text between two dollar signs in a label is a formula, outside the HTML page.
            By default, as the study's key ``math`` says.
        coverage: Whether to compare each two algorithms' fronts by the C-metric.
        targets: For some metrics' labels, the score at which a run has succeeded. Each adds a table
            of success rates and expected run times. Both default to the study's keys.
        figure_files: Whether to write each figure as a PDF and an SVG, at a column's width.

    Returns:
        The paths of the page and of the two files of tables.
    """
    analysis = Analysis(outcome, alpha, math, coverage, targets)
    figure_files, found = checks.flag("figure_files", figure_files), all_tables(analysis)
    parts = {
        "report.html": page.parts(analysis, found),
        "tables.tex": latex.with_page_breaks(table.to_latex() + "\n" for table in found.values()),
        "tables.md": (table.to_markdown() + "\n" for table in found.values()),
    }
    for name, texts in parts.items():
        with replacing(Path(out, name), "w", encoding="utf-8", newline="\n") as file:
            file.writelines(texts)
    if figure_files:
        from jaxmoo.study.report import columns

        columns.write(analysis, Path(out, "figures"))
    return [Path(out, name) for name in parts]
