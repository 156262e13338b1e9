"""Regret on COCO's bbob-biobj suite with 10 variables, 300 evaluations and noise of 0.05."""

import contextlib
import importlib.util
import re
import tempfile
from pathlib import Path
from typing import Any

import moocore
import numpy as np

import jaxmoo as jm
from scripts.menu import table

N_VAR, SIGMA = 10, 0.05
SETS = {  # an instance, and its functions
    "First set": (1, (1, 5, 9, 20, 28, 31, 36, 41, 46, 55)),
    "Second set": (2, (2, 7, 13, 17, 24, 33, 39, 44, 50, 53)),
}


def main(quick: bool) -> None:
    if not importlib.util.find_spec("cocoex"):
        print("It is left out: pip install coco-experiment.")
        return
    budget, n_seeds = (40, 1) if quick else (300, 3)
    print(f"Geometric means over the functions of medians over {n_seeds} seeds.\n")

    def row(label: str) -> tuple[Any, ...]:
        instance, functions = SETS[label]
        problems = [noisy(function, instance) for function in functions[: 1 if quick else None]]
        return label, *(
            _score(problems, name, budget, n_seeds) for name in ("bayesian", "evolve-descend")
        )

    table(["Functions", "bayesian", "evolve-descend"], map(row, SETS))


def noisy(
    function: int, instance: int, n_var: int = N_VAR, sigma: float = SIGMA
) -> tuple[jm.HostProblem, float]:
    """A problem whose ideal point is 0 and nadir 1, and the best hypervolume that COCO knows."""
    import cocoex

    cocoex.log_level("warning")
    options = f"dimensions:{n_var} function_indices:{function}"
    suite = cocoex.Suite("bbob-biobj", f"instances:{instance}", options)
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        with suite[0] as observed:  # only an observer's file gives the best hypervolume
            observed.observe_with(cocoex.Observer("bbob-biobj", ""))(np.zeros(n_var))
        header = next(Path().rglob("*_hyp.dat")).read_text()
    best = float(re.findall(r"reference value = ([\d.e+-]+)", header)[0])
    theirs = suite[0]
    parts = re.findall(r"bbob_f(\d+)_i(\d+)", theirs.name)
    ideal = np.array(
        [cocoex.BareProblem("bbob", int(f), n_var, int(i)).best_value() for f, i in parts]
    )
    span = np.array(theirs.largest_fvalues_of_interest) - ideal

    def truth(x: np.ndarray, alive: Any = suite) -> np.ndarray:
        return (theirs(x) - ideal) / span

    def sample(rng: np.random.Generator, x: np.ndarray) -> np.ndarray:
        return truth(x) + rng.normal(0, sigma, 2)

    return jm.HostProblem(sample, np.full(n_var, -5), 5, n_obj=2, true_fn=truth), best


def regret(true_f: np.ndarray, best: float) -> float:
    """The hypervolume missed at (1, 1), plus the distance to that box if no design is inside."""
    outside = np.linalg.norm(np.maximum(true_f - 1, 0), axis=1).min()
    return best - moocore.hypervolume(true_f, ref=[1, 1]) + outside


def _score(problems: list[Any], name: str, budget: int, n_seeds: int) -> float:
    runs = ((jm.minimize_many(p, name, budget=budget, seeds=n_seeds), best) for p, best in problems)
    medians = [np.median([regret(r.true_f, best) for r in results]) for results, best in runs]
    return float(np.exp(np.log(medians).mean()))
