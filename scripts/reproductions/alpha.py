"""studies/alpha-dominance.toml beside the paper's means, and checks of the operator alone."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from jaxmoo.metrics.stats import mann_whitney
from jaxmoo.study import Outcome
from jaxmoo.study.report.optional import coverage
from scripts.menu import table
from scripts.reproductions import _alpha_operator as operator
from scripts.reproductions._alpha_paper import MEANS
from scripts.reproductions._study import Runner, labels

OPERATORS = ("N", "U", "α")
RIVALS = ("N", "U", "means", "random")
PAIRS = (("α", "U"), ("U", "α"), ("α", "N"), ("N", "α"), ("α", "means"), ("means", "α"))


def main(quick: bool, full: bool, out: Path, noise: str | None) -> None:
    outcome = Runner(quick, full, out).run("alpha-dominance", noise=noise)
    print("Settings in which α is better / worse (one-sided, 5%):\n")
    tallies = ([m, *(_tally(outcome, m, rival) for rival in RIVALS)] for m in ("ε", "GD", "IGD"))
    table(["Metric", *(f"Than {rival}" for rival in RIVALS)], tallies)
    print("\nMeans over the seeds and noises:\n")
    sides = "paper: N / U / α", "here: N / U / α / means / random"
    table(["Problem", *(f"{m}, {side}" for m in ("ε", "GD") for side in sides)], _means(outcome))
    print("\nThe C-metric, averaged over the seeds and noises:\n")
    table(["Problem", *(f"C({a}, {b})" for a, b in PAIRS)], _coverages(outcome))
    if noise:
        return
    print()
    table(["Worked example", "Paper", "Measured"], operator.example())
    print()
    header = ["Objectives", "Pairs", "Agree", "Reach the classifier", "Rejected by it", "Agree"]
    table(header, (operator.agreement(n_obj, 20 if quick else 100) for n_obj in (2, 3)))


def _tally(outcome: Outcome, metric: str, rival: str) -> str:
    ours, theirs = (
        [cell.scores[metric] for cell in outcome.cells if cell.algorithm == name]
        for name in ("α", rival)
    )
    pairs = list(zip(ours, theirs, strict=True))
    return " / ".join(
        str(sum(mann_whitney(*pair, alternative=side).pvalue < 0.05 for pair in pairs))
        for side in ("less", "greater")
    )


def _means(outcome: Outcome) -> Iterator[list[str]]:
    for problem in labels(outcome, "problem"):
        row = [problem]
        for column, metric in enumerate(("ε", "GD")):
            published = {f"{s[1]} {s[2]}": m[column] for s, m in MEANS.items() if s[0] == problem}
            noises = [noise for noise in labels(outcome, "noise") if published[noise]]
            ours = [
                [outcome.cell(problem=problem, noise=noise, algorithm=name) for noise in noises]
                for name in (*OPERATORS, "means", "random")
            ]
            means = [np.mean([cell.scores[metric] for cell in cells]) for cells in ours]
            for values in (np.mean([published[noise] for noise in noises], 0), means):
                row.append(" / ".join(f"{float(f'{v:.{3 - column}g}'):g}" for v in values))
        yield row


def _coverages(outcome: Outcome) -> Iterator[list[str]]:
    for problem in labels(outcome, "problem"):
        shares = []
        for noise in labels(outcome, "noise"):
            cells = (c for c in outcome.cells if (c.problem, c.noise) == (problem, noise))
            shares.append(coverage({cell.algorithm: cell for cell in cells})[0])
        yield [problem, *(f"{np.mean([each[pair] for each in shares]):.2f}" for pair in PAIRS)]
