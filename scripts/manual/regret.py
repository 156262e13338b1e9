"""Draws the README's picture: regret against evaluations, for the default and three peers.

Run ``python -m scripts.manual.regret`` with the ``bench`` extra installed. It takes some minutes.
"""

import tempfile
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import optuna
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.problems.functional import FunctionalProblem

import jaxmoo as jm
from jaxmoo.plot import style
from scripts.benchmarks import coco
from scripts.manual.examples import ROOT, shrink
from scripts.menu import table

PICTURE = ROOT / "docs/guides/pictures/regret.png"
# Of COCO's bbob-biobj suite. Neither these functions nor this instance took part in any tuning.
FUNCTIONS, INSTANCE = (4, 16, 25, 32, 43, 52), 6
BUDGETS = (100, 200, 500, 2_000, 10_000)
TPE_TRIALS = 500  # its time grows with the square of this

Fronts = Iterator[np.ndarray]  # the designs that a program returns after each budget


def ours(name: str, problem: jm.HostProblem, seed: int) -> Fronts:
    for budget in BUDGETS:
        yield jm.minimize(problem, name, budget=budget, seed=seed, progress=False).x


def pymoo_nsga2(problem: jm.HostProblem, seed: int) -> Fronts:
    rng = np.random.default_rng(seed)
    theirs = FunctionalProblem(problem.n_var, [None] * 2, xl=problem.lower, xu=problem.upper)
    search = NSGA2(pop_size=50).setup(theirs, termination=("n_eval", BUDGETS[-1]), seed=seed)
    for n_evals in range(50, BUDGETS[-1] + 1, 50):
        children = search.ask()
        children.set("F", _noisy(problem, rng, children.get("X")))
        search.tell(children)
        if n_evals in BUDGETS:
            yield search.opt.get("X")


def optuna_tpe(problem: jm.HostProblem, seed: int) -> Fronts:
    rng = np.random.default_rng(seed)
    bounds = list(enumerate(zip(problem.lower, problem.upper, strict=True)))

    def objective(trial: optuna.Trial) -> list[float]:
        x = [trial.suggest_float(f"x{i}", *ends) for i, ends in bounds]
        return _noisy(problem, rng, np.array(x)).tolist()

    optuna.logging.set_verbosity(optuna.logging.WARNING)
    sampler = optuna.samplers.TPESampler(seed=seed)
    study = optuna.create_study(directions=["minimize"] * 2, sampler=sampler)
    for budget in (budget for budget in BUDGETS if budget <= TPE_TRIALS):
        study.optimize(objective, n_trials=budget - len(study.trials))
        yield np.array([list(trial.params.values()) for trial in study.best_trials])


def _noisy(problem: jm.HostProblem, rng: np.random.Generator, x: np.ndarray) -> np.ndarray:
    f = problem.true_f(x)
    return f + rng.normal(0, coco.SIGMA, f.shape)


PROGRAMS = {
    "jaxmoo's default": partial(ours, "auto"),
    "jaxmoo's RTEA": partial(ours, "rtea"),
    "pymoo's NSGA-II": pymoo_nsga2,
    "Optuna's TPE": optuna_tpe,
}


def mean_regret(program: Callable[[jm.HostProblem, int], Fronts]) -> list[float]:
    """The geometric mean over the functions, with one run on each, after each budget."""
    problems = [coco.noisy(function, INSTANCE) for function in FUNCTIONS]
    regrets = [
        [coco.regret(problem.true_f(x), best) for x in program(problem, seed)]
        for seed, (problem, best) in enumerate(problems)
    ]
    return np.exp(np.log(regrets).mean(axis=0)).tolist()


def main() -> None:
    curves = {label: mean_regret(program) for label, program in PROGRAMS.items()}
    table(["Program", *map(str, BUDGETS)], ([label, *row] for label, row in curves.items()))
    draw(curves)


def draw(curves: dict[str, Sequence[float]]) -> None:
    figure, ax = plt.subplots(figsize=(6.4, 3.8), layout="constrained")
    for i, (label, curve) in enumerate(curves.items()):
        colour, marker, _ = style.look(i)
        ax.loglog(BUDGETS[: len(curve)], curve, color=colour, marker=marker, label=label)
    ax.set(xlabel="Evaluations", ylabel="Regret (lower is better)")
    ax.set_xticks(BUDGETS, [f"{budget:,}" for budget in BUDGETS])
    ax.yaxis.set_major_locator(plt.LogLocator(subs=(1, 2, 5)))
    ax.yaxis.set_major_formatter("{x:g}")
    ax.minorticks_off()
    ax.spines[["top", "right"]].set_visible(False)
    ax.legend(frameon=False)
    with tempfile.TemporaryDirectory() as folder:
        figure.savefig(Path(folder) / "drawn.png")
        shrink(Path(folder) / "drawn.png", PICTURE)


if __name__ == "__main__":
    main()
