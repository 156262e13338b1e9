"""UF1 with noise within ±25%, 300,000 evaluations, 128 seeds (NumPy: 32)."""

import functools

import numpy as np

import jaxmoo as jm
from jaxmoo.algorithms.denmo.algorithm import DENMO
from scripts.benchmarks._parts import _timing
from scripts.menu import table
from tests.algorithms.papers import denmo_reference


def main(quick: bool) -> None:
    budget, seeds, few = (10_000, 4, 4) if quick else (300_000, 128, 32)
    problem = jm.problems.get("uf1").with_noise(jm.noise.Proportional(0.25))
    ours = _timing.ours(problem, DENMO(), budget=budget, seeds=seeds, repeats=2)
    peer = _timing.peer(functools.partial(denmo_reference.on_uf1, budget), seeds=few, repeats=2)
    designs = [np.resize(unit, (50, 30)) for unit in peer.results]  # repeats do not change IGD
    fronts = problem.true_f(problem.lower + np.stack(designs) * (problem.upper - problem.lower))
    igd = np.median([jm.metrics.igd(f, problem.pareto_front()) for f in np.asarray(fronts)])
    rows = [
        ("jaxmoo", ours.runs_a_second, 1.0, np.median(ours.results.score("igd"))),
        ("Vectorised NumPy", peer.runs_a_second, ours.runs_a_second / peer.runs_a_second, igd),
    ]
    table(["Program", "Runs a second", "jaxmoo's speed-up", "Median IGD"], rows)
    print(f"\njaxmoo's compilation, not included above: {ours.compile_seconds:.1f} s")
