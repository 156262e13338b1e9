"""SPEA2, IBEA, PAES, MOEA/D and NSGA-III: 5,000 evaluations, 20 seeds, beside a peer set alike."""

import functools
from collections.abc import Iterator

import numpy as np

import jaxmoo as jm
from jaxmoo.algorithms.baselines.ibea.algorithm import IBEA
from jaxmoo.algorithms.baselines.moead.algorithm import MOEAD
from jaxmoo.algorithms.baselines.nsga3.algorithm import NSGA3
from jaxmoo.algorithms.baselines.paes.algorithm import PAES
from jaxmoo.algorithms.baselines.spea2 import SPEA2
from scripts.benchmarks._parts import _standard_peers, _timing
from scripts.menu import table

PAIRS = {
    "spea2": (SPEA2(), "pymoo"),
    "ibea": (IBEA(pop_size=20), "Platypus"),  # with 100, a run of the peer takes over 8 s
    "paes": (PAES(), "Platypus"),
    "moead": (MOEAD(pop_size=100), "Platypus"),
    "nsga3": (NSGA3(), "pymoo"),
}
# Peers that were given our operator. On ZDT1, where that matters, they also run with their own.
ALIGNED = {"spea2": ", tournaments with replacement", "ibea": ", symmetric SBX"}


def main(quick: bool) -> None:
    header = ["Algorithm", "Problem", "Peer", "Runs a second", "Peer's", "Ratio"]
    table([*header, "Median IGD", "Peer's", "Ratio"], _rows(quick))


def _rows(quick: bool) -> Iterator[tuple[object, ...]]:
    budget, seeds, problems = (200, 2, ["zdt1"]) if quick else (5_000, 20, ["zdt1", "dtlz2"])
    seeds = _timing.whole_rounds(seeds)
    for name, (algorithm, library) in PAIRS.items():
        for problem_name in problems:
            problem = jm.problems.get(problem_name)
            ours = _timing.ours(problem, algorithm, budget=budget, seeds=seeds, repeats=1)
            run = functools.partial(getattr(_standard_peers, name), problem_name, budget)
            runs = {library + ALIGNED.get(name, ""): run}
            if name in ALIGNED and problem_name == "zdt1":
                runs[library] = functools.partial(run, stock=True)
            for label, run in runs.items():
                peer = _timing.peer(run, seeds=seeds, repeats=1)
                speeds = _with_ratio(ours.runs_a_second, peer.runs_a_second)
                theirs = _timing.median_igd(peer.results, problem)
                igds = _with_ratio(np.median(ours.results.score("igd")), theirs)
                yield name, problem_name, label, *speeds, *igds


def _with_ratio(ours: float, theirs: float) -> tuple[float, float, float]:
    return float(ours), float(theirs), float(ours / theirs)
