"""ZDT1 with noise of deviation 0.1, the paper's sizes, 40,000 evaluations."""

import functools

import numpy as np

import jaxmoo as jm
from jaxmoo.algorithms.plreda.algorithm import PLREDA
from jaxmoo.core.devices import n_cores
from scripts.benchmarks._parts import _timing
from scripts.menu import table
from tests.algorithms.papers import plreda_reference

SIGMA = 0.1


def main(quick: bool) -> None:
    budget, seeds = (2_000, 4) if quick else (40_000, 16 * n_cores())
    problem = jm.problems.get("zdt1").with_noise(jm.noise.Gaussian(SIGMA))
    in_numpy = functools.partial(plreda_reference.on_zdt1, budget, SIGMA)
    peer = _timing.peer(in_numpy, seeds=seeds // 2, repeats=2)
    ours = _timing.ours(problem, PLREDA(sigma=SIGMA), budget=budget, seeds=seeds, repeats=2)
    peer_igd = np.median([jm.metrics.igd(f, problem.pareto_front()) for f in peer.results])
    ratio, igd = ours.runs_a_second / peer.runs_a_second, np.median(ours.results.score("igd"))
    table(
        ["Program", "Runs a second", "Ratio", "Median IGD", "Compilation, s"],
        [
            ("Vectorised NumPy, float32", peer.runs_a_second, 1.0, peer_igd, ""),
            ("`PLREDA()`", ours.runs_a_second, ratio, igd, ours.compile_seconds),
        ],
    )
