"""Evaluations a second of ``auto`` and of RTEA, with noise of deviation 0.1."""

import numpy as np

import jaxmoo as jm
from scripts.benchmarks import _timing
from scripts.menu import table

JOBS = (("uf1", 30_000, 64), ("uf8", 30_000, 64), ("uf8", 300_000, 32))


def main(quick: bool) -> None:
    def row(name: str, budget: int, seeds: int) -> list[object]:
        problem = jm.problems.get(name).with_noise(jm.noise.Gaussian(0.1))
        both = [
            _timing.ours(problem, jm.algorithms.get(one), budget=budget, seeds=seeds, repeats=2)
            for one in ("auto", "rtea")
        ]
        rates = [timed.runs_a_second * budget for timed in both]
        igd = [np.median(timed.results.score("igd2")) for timed in both]
        return [name, f"{budget:,}", seeds, *rates, rates[0] / rates[1], *igd]

    header = ["Problem", "Budget", "Seeds", "auto", "RTEA", "Ratio", "Median IGD₂", "RTEA's"]
    table(header, (row(*job) for job in ([("uf1", 2_000, 4)] if quick else JOBS)))
