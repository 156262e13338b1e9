"""The statistics of a report: medians, ranks and significance tests."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.stats import rankdata

from jaxmoo.core import checks
from jaxmoo.metrics import stats
from jaxmoo.metrics.stats.quantiles import quartiles, worst_if_missing
from jaxmoo.metrics.stats.scores import level
from jaxmoo.study.outcome import Cell, Metric, Outcome, checked_targets


@dataclass(frozen=True, eq=False)
class Case:
    """The cells of one problem under one noise and budget, by algorithm."""

    number: int
    problem: str
    noise: str
    budget: int
    cells: dict[str, Cell] = field(default_factory=dict)

    @property
    def condition(self) -> str:
        noise = "No noise" if self.noise == "none" else f"Noise {self.noise}"
        return f"{noise}, {self.budget:,} evaluations"

    @property
    def anchor(self) -> str:
        return f"case-{self.number}"

    @property
    def finished(self) -> dict[str, Cell]:
        """The cells that did not fail."""
        return {name: cell for name, cell in self.cells.items() if cell.error is None}

    def losses(self, metric: Metric) -> dict[str, np.ndarray]:
        """The final scores of each algorithm that has them, negated if higher is better."""
        scores = {name: cell.scores.get(metric.label, ()) for name, cell in self.finished.items()}
        return {name: _loss(values, metric) for name, values in scores.items() if len(values)}

    def values(self, metric: Metric, *, of_curves: bool = False) -> set[str]:
        """What the scores rest on, as in ``Cell.values``. No curve has fresh samples."""
        found = {cell.values.get(metric.label, "true") for cell in self.finished.values()}
        return {"estimated" if of_curves and one == "fresh" else one for one in found}

    def curves(self, metric: Metric) -> dict[str, Cell]:
        """The cells that have a curve."""
        return {n: c for n, c in self.finished.items() if np.size(c.curves.get(metric.label, ()))}


class CaseVerdict(NamedTuple):
    """Who won one case by one metric. ``best`` is empty if there is no rival, or all tie."""

    medians: dict[str, float]  # of the losses
    best: list[str]
    beaten: list[str]  # significantly worse than the best
    testable: bool  # whether there are enough seeds for any scores to be significant


class Standing(NamedTuple):
    """Ranks ``[problem, algorithm]``, and Friedman's p-value if there are 2 problems or more."""

    ranks: np.ndarray
    pvalue: float | None


class Analysis:
    """An outcome as a grid of cases and algorithms, with its tests."""

    def __init__(
        self,
        outcome: Outcome,
        alpha: float,
        math: bool | None = None,
        coverage: bool | None = None,
        targets: Mapping[str, float] | None = None,
    ) -> None:
        if not isinstance(outcome, Outcome):
            raise TypeError(f"outcome must be a study's Outcome, got {type(outcome).__name__}.")
        self.outcome, self.alpha = outcome, level("alpha", alpha)
        self.math = checks.flag(
            "math", outcome.settings.get("math", False) if math is None else math
        )
        if self.math:
            from jaxmoo.plot.style import check_mathematics

            check_mathematics(metric.label for metric in outcome.metrics)
            check_mathematics(a for c in outcome.cells for a in (c.problem, c.noise, c.algorithm))
        asked = outcome.settings
        self.coverage = checks.flag(
            "coverage", asked.get("coverage", False) if coverage is None else coverage
        )
        given = asked.get("targets", {}) if targets is None else targets
        self.targets = checked_targets(given, outcome.metrics)
        cases: dict[tuple[str, str, int], Case] = {}
        for cell in outcome.cells:
            key = cell.problem, cell.noise, cell.budget
            cases.setdefault(key, Case(len(cases) + 1, *key)).cells[cell.algorithm] = cell
        self.cases = list(cases.values())
        self.conditions = grouped(self.cases, "condition")
        # Each algorithm's name as it is shown.
        self.names = {c.algorithm: c.algorithm + "*" * c.reconstruction for c in outcome.cells}
        self.verdicts = {
            metric: {case: _verdict(case.losses(metric), self.alpha) for case in self.cases}
            for metric in outcome.metrics
            if metric.higher_is_better is not None
        }

    def problems_on(self, values: str, metric: Metric, *, of_curves: bool = False) -> list[str]:
        """The problems on which the scores or curves rest on ``values``."""
        cases = (c for c in self.cases if values in c.values(metric, of_curves=of_curves))
        return list(dict.fromkeys(case.problem for case in cases))

    def scored(self, metric: Metric) -> list[str]:
        """The algorithms with a result somewhere. Ranking the rest would only inflate the tests."""
        seen = {name for verdict in self.verdicts[metric].values() for name in verdict.medians}
        return [algorithm for algorithm in self.names if algorithm in seen]

    def contenders(self, metric: Metric, cases: Sequence[Case]) -> list[str]:
        """The algorithms to rank: all with results or, if no case has all, those in every case."""
        scored = self.scored(metric)
        if any(case.cells.keys() >= {*scored} for case in cases):
            return scored
        return [name for name in scored if all(name in case.cells for case in cases)]

    def ranked(self, metric: Metric, cases: Sequence[Case]) -> list[Case]:
        """The cases that every contender tried, and in which some median is finite."""
        contenders = self.contenders(metric, cases)
        return [
            case
            for case in cases
            if len(contenders) > 1
            and all(algorithm in case.cells for algorithm in contenders)
            and any(map(math.isfinite, self.verdicts[metric][case].medians.values()))
        ]

    def standing(self, metric: Metric, cases: Sequence[Case]) -> Standing | None:
        """The contenders' ranks on each problem.

        The cases of one problem are not independent, so they are merged by their mean rank.
        """
        contenders, rows = self.contenders(metric, cases), []
        for alike in grouped(self.ranked(metric, cases), "problem").values():
            medians = (self.verdicts[metric][case].medians for case in alike)
            table = [[each.get(name, math.inf) for name in contenders] for each in medians]
            rows.append(rankdata(rankdata(table, axis=1).sum(axis=0)))
        if not rows:
            return None
        return Standing(np.array(rows), stats.friedman(rows).pvalue if len(rows) > 1 else None)

    def lead(self, metric: Metric, cases: Sequence[Case]) -> tuple[int, dict[str, np.ndarray]]:
        """The number of cases with curves to compare, and each algorithm's mean shares in lead."""
        n_cases, totals = 0, {name: np.zeros(2) for name in self.contenders(metric, cases)}
        for case in self.ranked(metric, cases):
            cells = {name: cell for name, cell in case.curves(metric).items() if name in totals}
            if len(cells) > 1:
                curves = [_loss(cell.curves[metric.label], metric) for cell in cells.values()]
                at = next(iter(cells.values())).grid
                lead = stats.share_in_lead(curves, at=at, alpha=self.alpha)
                for algorithm, *shares in zip(cells, lead.share, lead.significant, strict=True):
                    totals[algorithm] += shares
                n_cases += 1
        return n_cases, {name: total / max(n_cases, 1) for name, total in totals.items()}

    def unscored(self, metric: Metric) -> Counter[str]:
        """How many runs of each algorithm ended without a finite score."""
        counts: Counter[str] = Counter()
        for case in self.cases:
            counts.update({a: int(np.isinf(loss).sum()) for a, loss in case.losses(metric).items()})
        return +counts


def grouped(cases: Iterable[Case], by: str) -> dict[str, list[Case]]:
    groups: dict[str, list[Case]] = {}
    for case in cases:
        groups.setdefault(getattr(case, by), []).append(case)
    return groups


def _loss(scores: ArrayLike, metric: Metric) -> np.ndarray:
    return worst_if_missing(np.multiply(scores, -1 if metric.higher_is_better else 1), False)


def _verdict(losses: dict[str, np.ndarray], alpha: float) -> CaseVerdict:
    medians = {algorithm: float(quartiles(loss)[1]) for algorithm, loss in losses.items()}
    least = min(medians.values(), default=math.inf)
    if len(losses) < 2 or least == math.inf:
        return CaseVerdict(medians, [], [], True)
    best = [algorithm for algorithm, median in medians.items() if median == least]
    leader = min(best, key=lambda a: sum(stats.vargha_delaney(losses[a], losses[b]) for b in best))
    pvalues = stats.pairwise(list(losses.values()))[list(losses).index(leader)]
    beaten = [
        algorithm
        for (algorithm, loss), pvalue in zip(losses.items(), pvalues, strict=True)
        if pvalue <= alpha and stats.vargha_delaney(losses[leader], loss) < 0.5
    ]
    best = [algorithm for algorithm in best if algorithm not in beaten]
    best = best if len(best) < len(losses) else []
    return CaseVerdict(medians, best, beaten, bool(beaten) or _testable(losses.values(), alpha))


def _testable(losses: Iterable[np.ndarray], alpha: float) -> bool:
    """Whether the test would mark two samples of these sizes that do not overlap at all."""
    sizes = sorted(map(len, losses))
    smallest = stats.mann_whitney(np.arange(-sizes[-1], 0), np.arange(sizes[-2])).pvalue
    return smallest * math.comb(len(sizes), 2) <= alpha
