"""The report's figures as PDF and SVG files, each as wide as a column of a two-column paper."""

import functools
import math
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from jaxmoo.plot import style
from jaxmoo.storage.atomic import replacing
from jaxmoo.study.report import figures, svg
from jaxmoo.study.report.analysis import Analysis, Case
from jaxmoo.study.report.escaping import Slugs, width

WIDTH = 3.17  # inches: a column of LaTeX's article class, which is among the narrowest
_LONGEST_NAME = 26
_STYLE: Any = {"font.size": 8, "axes.titlesize": 8, "pdf.fonttype": 42, "svg.fonttype": "path"}
_NO_DATE: dict[str, Any] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}


def write(analysis: Analysis, folder: Path) -> None:
    slugs = Slugs()
    with svg.drawing(), matplotlib.rc_context(_STYLE), style.mathematics(analysis.math):
        for words, figure in _figures(analysis):
            engine, name = figure.get_layout_engine(), slugs.new(*words)
            assert engine is not None
            engine.execute(figure)  # once for both files
            figure.set_layout_engine("none")
            for kind, metadata in _NO_DATE.items():
                with replacing(folder / f"{name}.{kind}") as file:
                    figure.savefig(file, format=kind, metadata=metadata)


def _figures(analysis: Analysis) -> Iterator[tuple[list[str], Figure]]:
    """Each figure, with the words of its files' name."""
    names = figures.short_names(analysis, _LONGEST_NAME)
    for metric in analysis.verdicts:
        standing = analysis.standing(metric, analysis.cases)
        if standing and standing.pvalue is not None:
            figure = _figure(1.2 + 0.22 * len(names))
            figures.draw_ranks(analysis, metric, standing, names, figure.add_subplot())
            _keep_label_within(figure)
            yield ["ranks", metric.label], figure
    for case in analysis.cases:
        for words, figure in _of_case(analysis, case, names):
            yield [case.problem, case.noise, str(case.budget), *words], figure


def _of_case(
    analysis: Analysis, case: Case, names: dict[str, str]
) -> Iterator[tuple[list[str], Figure]]:
    longest = max(width(name, analysis.math) for name in [*names.values(), "True front"])
    n_columns = max(1, int(WIDTH / (0.55 + 0.06 * longest)))
    height = 2.3 + 0.15 * math.ceil((len(names) + 1) / n_columns)
    legend: Callable[..., None] = functools.partial(
        figures.legend, names=names, n_columns=n_columns, loc="outside lower center", size="small"
    )
    for metric in analysis.outcome.metrics:
        if case.losses(metric):
            figure = _figure(0.7 + 0.2 * max(len(names), 5))
            figures.draw_boxes(case, metric, names, figure.add_subplot())
            _keep_label_within(figure)
            yield ["boxes", metric.label], figure
        if case.curves(metric):
            figure = _figure(height)
            figures.draw_curves(case, metric, names, figure.add_subplot())
            legend(figure, has_truth=False)
            yield ["curves", metric.label], figure
    figure = _figure(height + 0.4)
    has_truth = figures.draw_fronts(analysis, case, names, figure.add_subplot)
    if figure.axes:
        if figure.axes[0].name == "3d":  # the layout overlooks the third axis's label
            figure.axes[0].set_box_aspect(None, zoom=0.85)  # type: ignore[call-arg]
        legend(figure, has_truth=has_truth)
        yield ["fronts"], figure


def _keep_label_within(figure: Figure) -> None:
    """Long names leave narrow axes, so that a centred label would run off the right edge."""
    figure.axes[0].xaxis.label.set(x=1, ha="right")


def _figure(height: float) -> Figure:
    return Figure(figsize=(WIDTH, height), layout="constrained")
