"""The tables that a study must ask for: run time to a target, and coverage between algorithms."""

import itertools
import math
from collections.abc import Iterator, Mapping

import numpy as np

from jaxmoo import metrics
from jaxmoo.metrics.scoring import feasible_points
from jaxmoo.study.outcome import Cell, Metric
from jaxmoo.study.report.analysis import Analysis, Case
from jaxmoo.study.report.rows import Row, TableEntry

RUN_TIME_NOTE = (
    "The expected run time is the evaluations that all runs spent before reaching the target, or "
    "in all if they never did, divided by the number that reached it. In parentheses, the "
    "percentage that did. A run is looked at only at the points of its curve."
)
COVERAGE_NOTE = (
    "C(row, column) is the share of the column’s designs that a design of the row dominates or "
    "equals. Fronts of the same seed are compared, and the shares are averaged over the seeds in "
    "which the column has a front. Bold is larger than C(column, row)."
)


def run_times(analysis: Analysis, metric: Metric, target: float) -> list[Row]:
    """A row for each case, with each algorithm's expected run time and success rate."""
    rows = []
    for condition, cases in analysis.conditions.items():
        for case in (case for case in cases if case.curves(metric)):
            found = {name: _run_time(c, metric, target) for name, c in case.curves(metric).items()}
            least = min(expected for expected, _ in found.values())
            shown = {
                name: TableEntry(
                    f"{expected:,.0f}" if rate else "∞",
                    f"{100 * rate:.0f}",
                    best=bool(rate) and expected == least and len(found) > 1,
                )
                for name, (expected, rate) in found.items()
            }
            entries = [shown.get(name, TableEntry("–")) for name in analysis.names]
            rows.append(Row(case.problem, entries, condition, case.anchor))
    return rows


def _run_time(cell: Cell, metric: Metric, target: float) -> tuple[float, float]:
    """The expected run time and the success rate. A point without a score is no success."""
    curves = cell.curves[metric.label]
    reached = curves >= target if metric.higher_is_better else curves <= target
    succeeded = reached.any(1)
    spent = np.where(succeeded, cell.grid[reached.argmax(1)], cell.budget)
    return spent.sum() / succeeded.sum() if succeeded.any() else math.inf, succeeded.mean()


def coverages(analysis: Analysis) -> tuple[list[Row], bool]:
    """A row for each algorithm in each case, and whether any rests on the search's estimates."""
    rows: list[Row] = []
    on_estimates = False
    for case in (case for case in analysis.cases if len(case.finished) > 1):
        shares, values = coverage(case.finished)
        on_estimates |= values == "estimated" and not analysis.outcome.settings.get("rescore")
        rows += _matrix(analysis, case, shares)
    return rows, on_estimates


def coverage(cells: Mapping[str, Cell]) -> tuple[dict[tuple[str, str], float], str]:
    """The mean C of each ordered pair of one case's cells, and the values that it compares."""
    fronts = {name: cell.fronts() for name, cell in cells.items()}
    has_truth = all(front.true_f is not None for each in fronts.values() for front in each)
    values, shares = "true" if has_truth else "estimated", {}
    points = {name: [feasible_points(one, values) for one in each] for name, each in fronts.items()}
    for a, b in itertools.permutations(cells, 2):
        pairs = zip(points[a], points[b], strict=True)
        found = [metrics.coverage(p, q, maximize=cells[a].maximize) for p, q in pairs if len(q)]
        shares[a, b] = float(np.mean(found)) if found else math.nan
    return shares, values


def _matrix(analysis: Analysis, case: Case, shares: dict[tuple[str, str], float]) -> Iterator[Row]:
    def entry(a: str, b: str) -> TableEntry:
        if math.isnan(share := shares.get((a, b), math.nan)):
            return TableEntry("–")
        return TableEntry(f"{share:.3f}", best=share > shares[b, a])

    for name in case.finished:
        entries = [entry(name, other) for other in analysis.names]
        yield Row(analysis.names[name], entries, f"{case.problem}. {case.condition}", case.anchor)
