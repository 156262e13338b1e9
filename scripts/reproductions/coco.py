"""The default on COCO's bbob-biobj suite, beside evolve-descend."""

import importlib.util
from typing import Any

import numpy as np

import jaxmoo as jm
from scripts.benchmarks.coco import SETS, noisy, regret
from scripts.menu import table

TUNED = [(function, SETS["First set"][0]) for function in SETS["First set"][1]]
# These functions and instances took no part in tuning.
_OTHERS = (3, 6, 8, 11, 12, 15, 18, 22, 26, 27, 29, 34, 35, 38, 40, 42, 45, 48, 51, 54)
UNSEEN = [(function, 3 + i % 3) for i, function in enumerate(_OTHERS)]
JOBS = (  # the functions, the variables, the noise's deviation and the budget
    ("Ten", TUNED, 10, 0.05, 2_000),
    ("Ten", TUNED, 10, 0.05, 10_000),
    ("Ten", TUNED, 10, 0.0, 1_000),
    ("Ten", TUNED, 20, 0.05, 20_000),
    ("Twenty unseen", UNSEEN, 10, 0.05, 2_000),
    ("Twenty unseen", UNSEEN, 10, 0.05, 10_000),
)
SEEDS = (1000, 1001, 1002)


def main(quick: bool) -> None:
    if not importlib.util.find_spec("cocoex"):
        print("It is left out: pip install coco-experiment.")
        return
    print(f"Regret: geometric means over the functions of medians over {len(SEEDS)} seeds.\n")

    def row(label: str, cases: Any, n_var: int, sigma: float, budget: int) -> list[Any]:
        problems = [noisy(*case, n_var, sigma) for case in cases]
        ours, earlier = (_regret(problems, name, budget)[-1] for name in ("auto", "evolve-descend"))
        return [label, n_var, sigma, f"{budget:,}", ours, earlier, ours / earlier]

    header = ["Functions", "Variables", "σ", "Budget", "auto", "evolve-descend", "Ratio"]
    table(header, (row(*job) for job in ([("One", TUNED[:1], 10, 0.05, 500)] if quick else JOBS)))
    if not quick:
        print("\nA run that is stopped or extended, over one planned for that count:\n")
        table(["Planned", "Evaluations", "Regret", "Planned for that", "Ratio"], _any_time())


def _any_time() -> Any:
    """Extending keeps a run's sizes, so a longer run with those sizes is the extended run."""
    problems = [noisy(*case) for case in TUNED]
    for budget in (2_000, 10_000):
        counts = [budget // 5, budget // 2, 2 * budget]
        sized = jm.algorithms.get("auto").prepare(problems[0][0].space, budget)
        for count, found in zip(counts, _regret(problems, sized, *counts), strict=True):
            planned = _regret(problems, "auto", count)[-1]
            yield [f"{budget:,}", f"{count:,}", found, planned, found / planned]


def _regret(problems: list[Any], algorithm: Any, *counts: int) -> list[float]:
    seeds = SEEDS[: 1 if counts[-1] <= 400 else None]  # Bayesian optimisation is slow

    def medians(problem: jm.HostProblem, best: float) -> Any:
        runs = jm.minimize_many(
            problem, algorithm, budget=counts[-1], seeds=seeds, history=counts, progress=False
        )
        return np.median([[regret(r.true_f, best) for r in run.history] for run in runs], axis=0)

    return np.exp(np.log([medians(*problem) for problem in problems]).mean(0)).tolist()
