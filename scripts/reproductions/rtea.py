"""studies/rtea.toml beside Tables I and II, and RTEA beside its authors' program."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from jaxmoo.metrics.stats import share_in_lead
from jaxmoo.study import Outcome
from scripts.menu import table
from scripts.reproductions import _rtea_unbounded as unbounded
from scripts.reproductions._rtea_paper import LEADS
from scripts.reproductions._study import STUDIES, Runner, labels

SIZE = {"seeds": 10, "batch_size": 10, "history_points": 20}
# 20 runs of RTEA.m (July 2014) on unit-scaled variables, with 20,000 evaluations.
AUTHORS = {"zdt1": (0.126, 0.052, 33.0, 19.8), "uf1": (0.147, 0.058, 17.5, 20.1)}


def main(quick: bool, full: bool, out: Path, noise: str | None) -> None:
    runner = Runner(quick, full, out)
    outcome = runner.run("rtea", SIZE, noise)
    print("The percentage of the run in the lead, and the paper's in brackets:\n")
    table(["Noise", "Metric", *labels(outcome, "algorithm")], _leads(outcome))
    if not (quick or noise):
        print()
        pools = runner.study(STUDIES / "rtea-pool.toml", "rtea-pool", quick=False)
        header = [metric.label for metric in pools.metrics]
        table(["Problem", "Evaluations", "Program", "Seeds", *header], _programs(pools))


def _leads(outcome: Outcome) -> Iterator[list[object]]:
    for noise in labels(outcome, "noise"):
        for metric in (metric for metric in outcome.metrics if metric.label in LEADS[noise]):
            shares = []
            for problem in labels(outcome, "problem"):
                cells = [c for c in outcome.cells if (c.problem, c.noise) == (problem, noise)]
                curves = [cell.curves[metric.label] for cell in cells]
                shares.append(
                    share_in_lead(curves, higher_is_better=bool(metric.higher_is_better)).share
                )
            pairs = zip(100 * np.mean(shares, 0), LEADS[noise][metric.label], strict=True)
            yield [noise, metric.label, *(f"{ours:.0f} ({theirs})" for ours, theirs in pairs)]


def _programs(outcome: Outcome) -> Iterator[list[object]]:
    for cell in outcome.cells:
        where = cell.problem.removesuffix(", long"), f"{cell.budget:,}"
        if cell.budget == 20_000:
            yield [*where, "The authors'", 20, *AUTHORS[cell.problem]]
        medians = (np.median(cell.scores[metric.label]) for metric in outcome.metrics)
        yield [*where, f"`{cell.algorithm}`", len(cell.seeds), *medians]
    runs = [unbounded.on_uf1(300_000, seed) for seed in range(9)]
    yield ["uf1", "300,000", "NumPy, every design kept", len(runs), *np.median(runs, 0)]
