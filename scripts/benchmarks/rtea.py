"""UF1 with noise of deviation 0.1 (pygmo: none), 50,000 evaluations, 64 seeds."""

import functools

import numpy as np

import jaxmoo as jm
from scripts.benchmarks._parts import _peers, _timing
from scripts.menu import table


def main(quick: bool) -> None:
    budget, seeds = (2_000, 4) if quick else (50_000, 64)
    problem = jm.problems.get("uf1").with_noise(jm.noise.Gaussian(0.1))
    peer = _timing.peer(functools.partial(_peers.pygmo_uf1, budget), seeds=seeds, repeats=2)
    rows: list[tuple[object, ...]] = [("pygmo's NSGA-II", peer.runs_a_second * budget, 1.0, "", "")]
    for options in ({}, {"capacity": 512}, {"batch": 32}):
        algorithm = jm.algorithms.get("rtea", **options)
        ours = _timing.ours(problem, algorithm, budget=budget, seeds=seeds, repeats=2)
        label = f"RTEA({', '.join(f'{name}={value}' for name, value in options.items())})"
        ratio, igd = ours.runs_a_second / peer.runs_a_second, np.median(ours.results.score("igd2"))
        rows.append((label, ours.runs_a_second * budget, ratio, igd, ours.compile_seconds))
    table(["Program", "Evaluations a second", "Ratio", "Median IGD₂", "Compilation, s"], rows)
