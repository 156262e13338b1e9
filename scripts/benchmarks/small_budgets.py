"""Regret and CPU time at 100 noisy evaluations, beside BoTorch's qLogNEHVI and Optuna."""

import importlib.util
import time
from typing import Any

import numpy as np

import jaxmoo as jm
from scripts.benchmarks._parts import _bayesian_peers as peers
from scripts.benchmarks._parts._small_problems import FURTHER, STANDARD, Small
from scripts.menu import table

BATCH, FIRST_SEED = 4, 200  # the method was tuned on seeds below 100


def main(quick: bool) -> None:
    budget, n_seeds, n_slow = (24, 2, 1) if quick else (100, 30, 3)
    standard = {name: make() for name, make in STANDARD.items()}
    every = standard | ({} if quick else {name: make() for name, make in FURTHER.items()})
    seeds = range(FIRST_SEED, FIRST_SEED + n_seeds)
    for algorithm in (jm.algorithms.Bayesian(batch=BATCH), jm.algorithms.EvolveAndDescend()):
        rows = (
            (name, *ours(small, algorithm, budget, seeds if name in standard else seeds[:10]))
            for name, small in every.items()
        )
        table([type(algorithm).__name__, "Median regret", "CPU seconds a run", "Coverage"], rows)
        print()
    others = {
        "Sobol points": (["optuna"], peers.sobol, every, seeds[:10]),
        "Optuna's TPE": (["optuna"], peers.tpe, every, seeds[:10]),
        "Optuna's GPSampler": (["optuna", "torch"], peers.gp_sampler, standard, seeds[:n_slow]),
        "BoTorch's qLogNEHVI": (["botorch"], peers.qlognehvi, standard, range(100, 100 + n_slow)),
    }
    for label, (packages, run, problems, some) in others.items():
        if not all(map(importlib.util.find_spec, packages)):
            print(f"{label}: left out; pip install {' '.join(packages)}.\n")
            continue
        found = ((name, *theirs(run, small, budget, some)) for name, small in problems.items())
        table([label, "Median regret", "CPU seconds a run"], found)
        print()


def ours(small: Small, algorithm: Any, budget: int, seeds: range) -> tuple[float, float, str]:
    """One seed at a time, as the peers run, and after a call that compiles."""
    jm.minimize(small.problem, algorithm, budget=budget)
    began = time.process_time()
    results = [jm.minimize(small.problem, algorithm, budget=budget, seed=seed) for seed in seeds]
    seconds = (time.process_time() - began) / len(seeds)
    inside = [(r.interval()[0] <= r.true_f) & (r.true_f <= r.interval()[1]) for r in results]
    regret = np.median([small.regret(result.x) for result in results])
    return float(regret), seconds, f"{np.concatenate(inside).mean():.1%}"


def theirs(run: Any, small: Small, budget: int, seeds: range) -> tuple[float, float]:
    began = time.process_time()
    fronts = [run(small, budget, BATCH, seed) for seed in seeds]
    seconds = (time.process_time() - began) / len(seeds)
    return float(np.median([small.regret(x) for x in fronts])), seconds
