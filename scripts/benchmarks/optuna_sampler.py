"""Regret within Optuna at 100 noisy trials: jaxmoo's sampler beside TPE and GPSampler."""

import importlib.util
import time
import warnings
from collections.abc import Callable
from typing import Any

import jax.numpy as jnp
import numpy as np

import jaxmoo as jm
from scripts.benchmarks._parts._bayesian_peers import _noisy
from scripts.benchmarks._parts._small_problems import FURTHER, STANDARD, Small
from scripts.menu import table

FIRST_SEED = 300  # the method was tuned on seeds below 100


def _ackley() -> Small:
    """One objective: Ackley's function of 5 variables, with its least value of 0 off centre."""

    def fn(x: Any) -> Any:
        z = x - jnp.array([1.1, -0.7, 0.4, -1.3, 0.9])
        bowl, ripples = jnp.sqrt(jnp.mean(z**2)), jnp.mean(jnp.cos(2 * jnp.pi * z))
        return (20 + jnp.e - 20 * jnp.exp(-0.2 * bowl) - jnp.exp(ripples))[None]

    problem = jm.Problem(fn, np.full(5, -5.0), 5, objectives=["f1"])
    return Small(problem.with_noise(jm.noise.Gaussian(0.5)), (10,), 10)


TUNED_ON = {"DTLZ2": STANDARD["DTLZ2"]}
NOT_TUNED_ON: dict[str, Callable[[], Small]] = {
    "Constrained": FURTHER["Constrained"],
    "Mixed": FURTHER["Mixed"],
    "Ackley": _ackley,
}


def main(quick: bool) -> None:
    if not importlib.util.find_spec("optuna"):
        print("Left out; pip install optuna.")
        return
    import optuna

    from jaxmoo.integrations.optuna import Sampler

    n_trials, n_seeds, n_slow = (20, 1, 1) if quick else (100, 5, 3)
    samplers = {"jaxmoo": (Sampler, n_seeds), "TPE": (optuna.samplers.TPESampler, n_seeds)}
    if importlib.util.find_spec("torch"):
        samplers["GPSampler"] = optuna.samplers.GPSampler, n_slow
    else:
        print("GPSampler: left out; pip install torch.\n")
    groups = {"Tuned on": TUNED_ON} | ({} if quick else {"Not tuned on": NOT_TUNED_ON})
    for title, problems in groups.items():
        rows = (
            (name, label, *medians(small, [run(small, make, n_trials, i) for i in range(n)]))
            for name, small in ((name, build()) for name, build in problems.items())
            for label, (make, n) in samplers.items()
        )
        table([title, "Sampler", "study.best_trials", "jaxmoo's best_trials", "CPU seconds"], rows)
        print()


def run(small: Small, sampler: Any, n_trials: int, i: int) -> tuple[Any, float]:
    """A study and its CPU time. No sampler is told the reference point."""
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    problem, seed = small.problem, FIRST_SEED + i
    evaluate, kinds = _noisy(small, seed), optuna.distributions
    space = {}
    for j, (low, high) in enumerate(zip(problem.lower, problem.upper, strict=True)):
        if problem.labels.categories[j]:
            space[f"x{j}"] = kinds.CategoricalDistribution(range(int(high) + 1))
        else:
            kind = kinds.IntDistribution if problem.domain.integer[j] else kinds.FloatDistribution
            space[f"x{j}"] = kind(low, high, log=j in problem.domain.log)
    began = time.process_time()
    with warnings.catch_warnings(action="ignore"):
        directions = ["minimize"] * problem.n_obj
        study = optuna.create_study(directions=directions, sampler=sampler(seed=seed))
        for _ in range(n_trials):
            trial = study.ask(space)
            values = evaluate([trial.params[name] for name in space]).tolist()
            for j, value in enumerate(values[problem.n_obj :]):
                trial.set_constraint(f"g{j}", value)
            study.tell(trial, values[: problem.n_obj])
    return study, time.process_time() - began


def medians(small: Small, runs: list[tuple[Any, float]]) -> list[float]:
    """The regret of the front of raw values and of the model's front, and the CPU time."""
    from jaxmoo.integrations.optuna import best_trials

    def regret(front: list[Any]) -> float:
        return small.regret(np.array([list(trial.params.values()) for trial in front], float))

    rows = [(regret(s.best_trials), regret(best_trials(s)), seconds) for s, seconds in runs]
    return np.median(rows, axis=0).tolist()
