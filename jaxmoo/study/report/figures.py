"""The report's figures. Their margins are computed, since a layout engine draws twice."""

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from jaxmoo import plot
from jaxmoo.metrics.scoring import feasible_points
from jaxmoo.plot import style
from jaxmoo.plot.ranks import diagram
from jaxmoo.study.outcome import Metric
from jaxmoo.study.report import svg
from jaxmoo.study.report.analysis import Analysis, Case, Standing
from jaxmoo.study.report.contents import aim

MOST_DESIGNS, MOST_LINES = {2: 100, 3: 50}, 15
_MOST_POINTS, _MOST_REFERENCE = 50, 300
_LONGEST_NAME = 48
_MARK = ", on estimates"
_LETTER, _PANEL = 0.075, 2.75  # inches


def ranks(analysis: Analysis, metric: Metric, standing: Standing) -> str:
    names = short_names(analysis)
    contenders = analysis.contenders(metric, analysis.cases)
    with svg.drawing():
        left, height = _margin(names), 0.9 + 0.27 * len(contenders)
        figure = Figure(figsize=(left + 4, height + 0.8))
        draw_ranks(analysis, metric, standing, names, _place(figure, left, 0.3, 3.9, height))
        return svg.image(figure, f"Critical-difference diagram by {metric.label}")


def case(analysis: Analysis, case: Case) -> str:
    """A row of box plots and curves for each metric, with the fronts on the right."""
    names = short_names(analysis)
    metrics = [metric for metric in analysis.outcome.metrics if case.losses(metric)]
    has_curves = any(case.curves(metric) for metric in metrics)
    left, height = _margin(names), max(1.75 if len(metrics) > 1 else 2.5, 0.2 * len(names))
    fronts_left = left + (_PANEL + 0.75) * (1 + has_curves)
    width, pitch = fronts_left + _PANEL + 0.35, height + 0.6
    entries = [0.7 + length(name) for name in [*names.values(), "True front"]]
    n_columns = len(entries) if sum(entries) < width else max(1, int(width / max(entries)))
    top = 0.4 + 0.19 * math.ceil(len(entries) / n_columns)

    with svg.drawing():
        figure = Figure(figsize=(width, top + pitch * max(len(metrics), 1) + 0.1))
        for row, metric in enumerate(metrics):
            y = top + pitch * row
            draw_boxes(case, metric, names, _place(figure, left, y, _PANEL, height))
            if case.curves(metric):
                ax = _place(figure, left + _PANEL + 0.75, y, _PANEL, height)
                draw_curves(case, metric, names, ax)
        tall = _PANEL + 0.2 if len(metrics) > 1 else height
        place = functools.partial(_place, figure, fronts_left, top, _PANEL + 0.2, tall)
        legend(figure, names, draw_fronts(analysis, case, names, place), n_columns)
        return svg.image(figure, f"Scores and fronts on {case.problem}. {case.condition}")


def draw_ranks(
    analysis: Analysis, metric: Metric, standing: Standing, names: dict[str, str], ax: Axes
) -> None:
    contenders = analysis.contenders(metric, analysis.cases)
    columns = {names[a]: r for a, r in zip(contenders, standing.ranks.T, strict=True)}
    looks = [list(names).index(algorithm) for algorithm in contenders]
    diagram(columns, ax, False, analysis.alpha, looks)
    title = metric.label + _MARK * bool(analysis.problems_on("estimated", metric))
    ax.set_title(style.escaped(title), loc="left", weight="bold")


def draw_boxes(case: Case, metric: Metric, names: dict[str, str], ax: Axes) -> None:
    scored, label = case.losses(metric), aim(metric) + _MARK * ("estimated" in case.values(metric))
    scores: dict[str, Any] = {
        shown: case.cells[name].scores[metric.label] if name in scored else []
        for name, shown in names.items()
    }
    plot.boxes(scores, ax, metric=label, higher_is_better=bool(metric.higher_is_better))
    spare = max(0, 5 - len(names)) / 2  # a few boxes stay slim
    ax.set_ylim(len(names) - 0.4 + spare, -0.6 - spare)


def draw_curves(case: Case, metric: Metric, names: dict[str, str], ax: Axes) -> None:
    curves: Any = dict.fromkeys(names.values(), (np.empty(0), np.empty((1, 0))))
    for name, cell in case.curves(metric).items():
        kept = _evenly_spaced(len(cell.grid), _MOST_POINTS)
        curves[names[name]] = cell.grid[kept], np.asarray(cell.curves[metric.label])[:, kept]
    label = metric.label + _MARK * ("estimated" in case.values(metric, of_curves=True))
    higher = bool(metric.higher_is_better)
    plot.convergence(curves, ax, metric=label, legend=False, higher_is_better=higher)


def draw_fronts(
    analysis: Analysis, case: Case, names: dict[str, str], place: Callable[..., Any]
) -> bool:
    """Draw each algorithm's median run on ``place()``. Return whether the true front is there."""
    judge = next((metric for metric in analysis.verdicts if case.losses(metric)), None)
    losses = {} if judge is None else case.losses(judge)
    runs = {}
    for name, cell in case.finished.items():
        if results := cell.fronts():
            order = np.argsort(losses.get(name, np.zeros(len(results))), kind="stable")
            runs[name] = results[int(order[len(order) // 2])]
    if not runs:
        return False

    cell = case.cells[next(iter(runs))]
    n_obj, reference = len(cell.objectives), cell.reference
    values = "true" if all(run.true_f is not None for run in runs.values()) else "estimated"
    fronts = {}
    for name, shown in names.items():
        f = feasible_points(runs[name], values) if name in runs else np.empty((0, n_obj))
        fronts[shown] = f[_evenly_spaced(len(f), MOST_DESIGNS.get(n_obj, MOST_LINES))]
    if reference is not None and n_obj == 2:
        reference = reference[
            np.argsort(reference[:, 0])[_evenly_spaced(len(reference), _MOST_REFERENCE)]
        ]
    elif reference is not None and n_obj == 3:  # a regular stride would beat against a lattice
        reference = np.random.default_rng(0).permutation(reference)[:_MOST_REFERENCE]

    ax = place(projection="3d" if n_obj == 3 else None)
    objectives = [_short(name, 24) for name in cell.objectives]
    plot.fronts(
        fronts, ax, reference=reference, objectives=objectives, maximize=cell.maximize, legend=False
    )
    if n_obj == 2:
        ax.locator_params(nbins=5)
    which = "One run" if judge is None else f"Median run by {_short(judge.label, 16)}"
    kind = "rescored" if any(run.n_rescore_evals for run in runs.values()) else values
    ax.set_title(style.escaped(f"{which}: {'noise-free' if values == 'true' else kind} values"))
    return reference is not None


def legend(
    figure: Figure,
    names: dict[str, str],
    has_truth: bool,
    n_columns: int,
    loc: str = "upper center",
    size: str = "medium",
) -> None:
    looks = map(style.look, range(len(names)))
    handles = [Line2D([], [], color=c, marker=m, dashes=d, ms=4) for c, m, d in looks]
    if has_truth:
        handles.append(Line2D([], [], color=style.GREY, marker=".", ls=""))
    labels = [*map(style.legend_label, names.values()), *["True front"] * has_truth]
    look: dict[str, Any] = {"ncols": n_columns, "frameon": False, "handlelength": 3, "loc": loc}
    figure.legend(handles, labels, fontsize=size, **look)


def _place(figure: Figure, *box: float, projection: str | None = None) -> Axes:
    """Axes at (left, top, width, height), in inches from the top left."""
    (left, top, width, height), (across, down) = box, figure.get_size_inches()
    rectangle = left / across, 1 - (top + height) / down, width / across, height / down
    return figure.add_axes(rectangle, projection=projection)


def _evenly_spaced(n: int, most: int) -> np.ndarray:
    return np.linspace(0, n - 1, min(n, most)).round().astype(int)


def short_names(analysis: Analysis, most: int = _LONGEST_NAME) -> dict[str, str]:
    """Names short enough for a margin, and still distinct."""
    names = {name: _short(shown, most) for name, shown in analysis.names.items()}
    if len(set(names.values())) < len(names):
        return {name: f"{i}. {shown}" for i, (name, shown) in enumerate(names.items(), 1)}
    return names


def _short(name: str, most: int) -> str:
    if len(name) <= most or style.has_formula(name):
        return name
    return f"{name[: most // 2]}…{name[1 - most // 2 :]}"


def _margin(names: dict[str, str]) -> float:
    return 0.25 + max(map(length, names.values()))


def length(name: str) -> float:
    """About how many inches a name takes. Capitals and East Asian letters are wider."""
    return _LETTER * sum(1 + 0.3 * letter.isupper() + (letter > "\u2e7f") for letter in name)
