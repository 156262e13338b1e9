"""ZDT1 with 30 variables, 5,000 evaluations, 128 seeds, beside a vectorised NumPy version."""

import functools

import numpy as np

import jaxmoo as jm
from jaxmoo.algorithms.pae_odemo.algorithm import PaeODEMO
from scripts.benchmarks._parts import _process, _timing
from scripts.menu import table
from tests.algorithms.papers import pae_odemo_reference as reference


def main(quick: bool) -> None:
    problem, seeds = jm.problems.get("zdt1"), 16 if quick else 128
    peer = _timing.peer(functools.partial(reference.run, reference.zdt1, 30, 5000), seeds=seeds)
    ours = _timing.ours(problem, PaeODEMO(), budget=5000, seeds=seeds)
    igd = np.median([jm.metrics.igd(front, problem.pareto_front()) for front in peer.results])
    ratio = ours.runs_a_second / peer.runs_a_second
    rows = [
        ("jaxmoo", ours.runs_a_second, ratio, np.median(ours.results.score("igd"))),
        ("NumPy", peer.runs_a_second, 1.0, igd),
    ]
    table(["Program", "Runs a second", "Ratio", "Median IGD"], rows)
    print(f"\njaxmoo's compilation, not included above: {ours.compile_seconds:.1f} s")
    if not quick:
        _, peak = _process.alone(_two_problems, seeds)
        print(f"Peak resident memory of a process that runs ZDT1 and DTLZ7: {peak:.2f} GB")


def _two_problems(seeds: int) -> None:
    for name in ("zdt1", "dtlz7"):
        jm.minimize_many(
            jm.problems.get(name), PaeODEMO(), budget=5000, seeds=seeds, progress=False
        )
