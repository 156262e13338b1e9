"""Population 100, 10,000 evaluations, 20 seeds, beside Platypus with the same settings.

Platypus's SBX crosses a variable only where the second parent's value is the larger. One child then
tends downwards in every variable, towards ZDT1's optimum, so ZDT1 is also run without that bias.
"""

import functools
import random
from collections.abc import Iterator

import numpy as np

import jaxmoo as jm
from jaxmoo.algorithms.baselines.eps_moea import EpsMOEA
from scripts.benchmarks._parts import _timing
from scripts.benchmarks._parts._standard_peers import platypus_sbx
from scripts.menu import table

EPSILON = {"zdt1": 0.0075, "dtlz2": 0.06}  # about 100 points each


def main(quick: bool) -> None:
    budget, seeds = (400, 2) if quick else (10_000, _timing.whole_rounds(20))
    table(["Problem", "Program", "Runs a second", "Speed-up", "Median IGD"], _rows(budget, seeds))


def _rows(budget: int, seeds: int) -> Iterator[tuple[object, ...]]:
    for name, epsilon in EPSILON.items():
        problem, algorithm = jm.problems.get(name), EpsMOEA(epsilon=epsilon)
        ours = _timing.ours(problem, algorithm, budget=budget, seeds=seeds, repeats=1)
        yield name, "jaxmoo", ours.runs_a_second, 1.0, np.median(ours.results.score("igd"))
        for symmetric in (False, True) if name == "zdt1" else (False,):
            run = functools.partial(_platypus, name, budget, symmetric)
            peer = _timing.peer(run, seeds=seeds, repeats=1)
            igd = np.median([jm.metrics.igd(f, problem.pareto_front()) for f in peer.results])
            label = "Platypus, symmetric SBX" if symmetric else "Platypus"
            yield name, label, peer.runs_a_second, ours.runs_a_second / peer.runs_a_second, igd


def _platypus(name: str, budget: int, symmetric: bool, seed: int) -> list[list[float]]:
    import platypus

    random.seed(seed)
    crossover = platypus_sbx(symmetric)
    problem = platypus.ZDT1() if name == "zdt1" else platypus.DTLZ2(3, 12)
    variator = platypus.GAOperator(crossover, platypus.PM(1 / problem.nvars, 20))
    algorithm = platypus.EpsMOEA(problem, [EPSILON[name]], 100, variator=variator)
    algorithm.run(budget)
    return [list(solution.objectives) for solution in algorithm.result]
