"""studies/rtea.toml beside Tables I and II, and RTEA beside its authors' program."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from jaxmoo.metrics.stats import share_in_lead
from jaxmoo.study import Outcome
from scripts.menu import table
from scripts.reproductions import _rtea_unbounded as unbounded
from scripts.reproductions._study import Runner, labels, read

NOISE = "σ = 0.1"
SIZE = {"noises": [NOISE], "seeds": 4, "batch_size": 4, "history_points": 20}
# The percentage of the run in the lead at σ = 0.1, in the order of the study's algorithms.
TABLE_I = {
    "IGD₂": (73, 6, 0, 0, 19, 2, 1, 0, 0),
    "Hypervolume": (56, 1, 0, 0, 23, 9, 1, 14, 0),
    "NM": (15, 0, 1, 0, 84, 0, 0, 0, 0),
}
# 20 runs of RTEA.m (July 2014) on unit-scaled variables, with 20,000 evaluations.
AUTHORS = {"zdt1": (0.126, 0.052, 33.0, 19.8), "uf1": (0.147, 0.058, 17.5, 20.1)}
LIKE_THE_AUTHORS = {
    "problems": ["zdt1", {"name": "uf1", "budget": [20_000, 300_000]}],
    "algorithms": ["RTEA"],
    "noises": [NOISE],
    "metrics": [{"name": "igd2"}, "NM", "front_size", "mean_samples"],
    "budget": 20_000,
    "seeds": 40,
    "batch_size": 10,
    "history_points": 0,
}


def main(quick: bool, full: bool, out: Path) -> None:
    runner = Runner(quick, full, out)
    (outcome,) = runner.run("rtea", SIZE)
    print("The percentage of the run in the lead, and the paper's in brackets:\n")
    table(["Noise", "Metric", *labels(outcome, "algorithm")], _leads(outcome))
    if not quick:
        print()
        alone = runner.study(read("rtea") | {"quick": LIKE_THE_AUTHORS}, "rtea/alone", quick=True)
        header = ["IGD₂", "NM", "Front size", "Samples a design"]
        table(["Problem", "Evaluations", "Program", "Seeds", *header], _programs(alone))


def _leads(outcome: Outcome) -> Iterator[list[object]]:
    for noise in labels(outcome, "noise"):
        for metric in outcome.metrics:
            shares = []
            for problem in labels(outcome, "problem"):
                cells = [c for c in outcome.cells if (c.problem, c.noise) == (problem, noise)]
                curves = [cell.curves[metric.label] for cell in cells]
                shares.append(
                    share_in_lead(curves, higher_is_better=bool(metric.higher_is_better)).share
                )
            row = [f"{share:.0f}" for share in 100 * np.mean(shares, 0)]
            if noise == NOISE:
                row = [f"{a} ({b})" for a, b in zip(row, TABLE_I[metric.label], strict=True)]
            yield [noise, metric.label, *row]


def _programs(outcome: Outcome) -> Iterator[list[object]]:
    for cell in outcome.cells:
        where = cell.problem, f"{cell.budget:,}"
        if cell.budget == 20_000:
            yield [*where, "The authors'", 20, *AUTHORS[cell.problem]]
        medians = (np.median(cell.scores[metric.label]) for metric in outcome.metrics)
        yield [*where, "`RTEA()`", len(cell.seeds), *medians]
    runs = [unbounded.on_uf1(300_000, seed) for seed in range(9)]
    yield ["uf1", "300,000", "NumPy, every design kept", len(runs), *np.median(runs, 0)]
