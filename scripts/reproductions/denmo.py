"""studies/denmo.toml beside the ablation of Table 3 and the ranks of Table 10."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from scipy.cluster.vq import kmeans2

import jaxmoo as jm
from jaxmoo.metrics import stats
from jaxmoo.study import Cell, Outcome
from scripts.menu import table
from scripts.reproductions._denmo_paper import RIVALS, TABLE_3, TABLE_10, VARIANTS
from scripts.reproductions._study import Runner, labels

NOISE, SINGLE = "±25%", "DEMO, 1 sample"
SIZE = {"seeds": 10}

Rows = list[dict[str, Cell]]  # for each problem, by algorithm


def main(quick: bool, full: bool, out: Path, noise: str | None) -> None:
    outcome = Runner(quick, full, out).run("denmo", SIZE, noise)
    if rows := _under(outcome, NOISE):
        print("Mean IGD, and the paper's in brackets:\n")
        header = ["Problem", "DEMO", "DENMO", "The six between", SINGLE, "50 points on the front"]
        table(header, map(_figures, rows))
    if len(rows) > 1:
        print("\nMean ranks; bold differs from DENMO by Holm's test at 5%:\n")
        published = np.array([TABLE_3[row["DENMO"].problem] for row in rows])
        means = {
            "The paper": published,
            "Measured": _losses(rows, VARIANTS, "IGD"),
            f"Measured, {SINGLE}": _losses(rows, (SINGLE, *VARIANTS[1:]), "IGD"),
        }
        table(["", *VARIANTS, "Friedman's p"], ([k, *_ranks(m, -1)] for k, m in means.items()))
    if TABLE_10.keys() & labels(outcome, "noise"):
        print()
        table(["", *RIVALS, "Friedman's p"], _comparisons(outcome, RIVALS))


def _under(outcome: Outcome, noise: str) -> Rows:
    rows: dict[str, dict[str, Cell]] = {}
    for cell in outcome.cells:
        if cell.noise == noise:
            rows.setdefault(cell.problem, {})[cell.algorithm] = cell
    return list(rows.values())


def _figures(row: dict[str, Cell]) -> list[object]:
    problem, front = row["DENMO"].problem, row["DENMO"].reference
    ends = [f"{_mean(row[VARIANTS[i]])} ({TABLE_3[problem][i]:.3f})" for i in (0, -1)]
    between = np.array([row[name].scores["IGD"].mean() for name in VARIANTS[1:-1]])
    between = between[np.isfinite(between)]
    span = f"{between.min():.3f}–{between.max():.3f}" if len(between) else "none"
    return [problem, *ends, span, _mean(row[SINGLE]), f"{_well_placed(front):.3f}"]


def _mean(cell: Cell) -> str:
    """Of the runs that found a feasible design."""
    runs = cell.scores["IGD"]
    found = runs[np.isfinite(runs)]
    if not len(found):
        return "none"
    return f"{found.mean():.3f}" + f" in {len(found)} runs" * (len(found) < len(runs))


def _well_placed(front: np.ndarray) -> float:
    """The IGD of 50 points that k-means lays along the true front: about the best possible."""
    if len(front) <= 50:
        return 0.0
    return jm.metrics.igd(kmeans2(front, 50, iter=30, minit="++", seed=0)[0], front)


def _losses(rows: Rows, names: Sequence[str], metric: str) -> np.ndarray:
    """Means ``[problem, algorithm]``, lower being better. A run with no score is the worst."""
    runs = np.array([[row[name].scores[metric] for name in names] for row in rows])
    return np.where(np.isfinite(runs), -runs if metric == "HVR" else runs, 1e9).mean(2)


def _ranks(losses: np.ndarray, control: int) -> list[str]:
    holm = stats.holm(losses, control=control % losses.shape[1])
    pairs = zip(holm.ranks, holm.reject, strict=True)
    ranks = [f"**{rank:.2f}**" if differs else f"{rank:.2f}" for rank, differs in pairs]
    return [*ranks, f"{stats.friedman(losses).pvalue:.2g}"]


def _comparisons(outcome: Outcome, names: Sequence[str]) -> Iterator[list[object]]:
    for noise, (metric, published) in TABLE_10.items():
        if noise in labels(outcome, "noise"):
            ranks = (f"{published[RIVALS.index(name)]:.2f}" for name in names)
            yield [f"{metric}, {noise}: the paper", *ranks, ""]
            yield ["Measured", *_ranks(_losses(_under(outcome, noise), names, metric), 0)]
