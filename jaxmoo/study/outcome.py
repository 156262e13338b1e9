"""``Outcome`` and ``Cell``, the results of a study as plain data, and their ``scores.csv``."""

import csv
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jaxmoo.core import checks
from jaxmoo.results.fields import Floats
from jaxmoo.results.frames import as_text
from jaxmoo.results.result import Result
from jaxmoo.storage.atomic import replacing

COLUMNS = ("problem", "noise", "algorithm", "budget", "seed")  # of scores.csv, before the metrics


@dataclass(frozen=True)
class Metric:
    """A column of scores. ``higher_is_better`` is ``None`` where neither is, as for a size."""

    label: str
    higher_is_better: bool | None = False


def checked_targets(given: Any, metrics: Sequence[Metric]) -> dict[Metric, float]:
    """The scores that count as a success, which are given by the metrics' labels."""
    if not isinstance(given, Mapping):
        raise TypeError(
            f"targets must map metrics to scores, such as {{igd = 0.1}}, got {given!r}."
        )
    known, found = {metric.label: metric for metric in metrics}, {}
    for label, target in given.items():
        metric = known[checks.choice("metric of targets", label, known)]
        if metric.higher_is_better is None:
            raise ValueError(f"{label} has no better direction, so it cannot be in targets.")
        found[metric] = checks.real(f"The target of {label}", target)
    return found


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Cell:
    """One algorithm on one problem under one noise, with one budget, from many seeds.

    Attributes:
        problem, noise, algorithm: Labels. With ``budget`` they name the cell within its study.
        budget: The evaluations of each run.
        seeds: The seeds, in the order of the scores, curves and fronts.
        scores: For each metric's label, the scores ``[seed]`` of the final fronts. A run with no
            feasible design has the metric's worst value, which may be infinite, or NaN.
        values: For each metric's label, what its scores rest on: ``"true"`` values, ``"fresh"``
            samples, or the search's own ``"estimated"`` values. It is ``"run"`` for a metric that
            describes the run, such as ``front_size``. Fresh scores have curves of estimates.
        grid: The counts of evaluations ``[point]`` at which the curves were taken. They are evenly
            spaced, end at the budget, and are the same for all cells of that budget.
        curves: For each metric's label, the scores ``[seed, point]``. Empty without a history.
        fronts: Call it to read the final fronts from disk, a ``Result`` for each seed. With the
            study's ``rescore``, they hold the fresh estimates.
        reference: The true front, where known, in the user's signs.
        objectives, maximize: Each objective's name, and whether it is maximised.
        reconstruction: Whether the algorithm was built from an outline of its paper.
        settings: The problem, noise and algorithm in full, and the precision, as text.
        versions, device: The versions of jaxmoo and JAX, and the kind of device that ran it.
        seconds: What the optimisation took, with any compilation.
        error: Why the cell has no scores, curves or fronts. ``None`` if it has them.
    """

    problem: str
    noise: str
    algorithm: str
    budget: int
    seeds: tuple[int, ...]
    scores: Mapping[str, Floats] = field(default_factory=dict)
    values: Mapping[str, str] = field(default_factory=dict)
    grid: NDArray[np.int64] = field(default_factory=lambda: np.empty(0, np.int64))
    curves: Mapping[str, Floats] = field(default_factory=dict)
    fronts: Callable[[], Sequence[Result]] = tuple
    reference: Floats | None = None
    objectives: tuple[str, ...] = ("f1", "f2")
    maximize: tuple[bool, ...] = (False, False)
    reconstruction: bool = False
    settings: Mapping[str, str] = field(default_factory=dict)
    versions: Mapping[str, str] = field(default_factory=dict)
    device: str = ""
    seconds: float = 0.0
    error: str | None = None

    def __repr__(self) -> str:
        state = f"{len(self.seeds)} seeds" if self.error is None else "failed"
        return f"Cell({self.problem!r}, {self.noise!r}, {self.algorithm!r}, {self.budget}, {state})"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Outcome:
    """The results of a whole study, as :func:`run` and :func:`load` return them.

    Attributes:
        title: The report's heading.
        metrics: Each metric's label and direction.
        cells: In the order of the study's budgets, problems, noises and algorithms. The grid may
            have holes, since a problem can have a budget of its own.
        settings: The study as it was given, with any quick overrides applied. From
            ``load``, objects and dates in it are text.
    """

    title: str
    metrics: tuple[Metric, ...]
    cells: tuple[Cell, ...]
    settings: Mapping[str, Any] = field(default_factory=dict)

    @property
    def failed(self) -> tuple[Cell, ...]:
        """The cells that have an ``error``."""
        return tuple(cell for cell in self.cells if cell.error is not None)

    def cell(
        self,
        *,
        problem: str | None = None,
        noise: str | None = None,
        algorithm: str | None = None,
        budget: int | None = None,
    ) -> Cell:
        """Find one cell by its labels. Give as many as it takes to tell it from the others.

        Args:
            problem: The problem's label.
            noise: The noise's label.
            algorithm: The algorithm's label.
            budget: The evaluations of each run.

        Returns:
            The cell. ``ValueError`` is raised unless exactly one matches.
        """
        wanted = {"problem": problem, "noise": noise, "algorithm": algorithm, "budget": budget}
        cells = self.cells
        for name, label in wanted.items():
            if label is not None:
                checks.choice(name, str(label), dict.fromkeys(str(getattr(c, name)) for c in cells))
                cells = tuple(cell for cell in cells if str(getattr(cell, name)) == str(label))
        if len(cells) != 1:
            open_names = [n for n in wanted if len({getattr(cell, n) for cell in cells}) > 1]
            raise ValueError(f"{len(cells)} cells match. Give {' and '.join(open_names)} too.")
        return cells[0]

    def __repr__(self) -> str:
        return f"Outcome({self.title!r}, {len(self.cells)} cells, {len(self.failed)} failed)"


def write_scores(outcome: Outcome, path: Path) -> None:
    """Write a CSV row for each seed of each cell. Those of a failed cell have empty scores."""
    labels = [metric.label for metric in outcome.metrics]
    with replacing(path, "w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow([*COLUMNS, *map(as_text, labels)])
        for cell in outcome.cells:
            names = [*map(as_text, (cell.problem, cell.noise, cell.algorithm)), cell.budget]
            blank = [""] * len(cell.seeds)
            columns = [blank if cell.error else cell.scores[label].tolist() for label in labels]
            writer.writerows([*names, *row] for row in zip(cell.seeds, *columns, strict=True))
