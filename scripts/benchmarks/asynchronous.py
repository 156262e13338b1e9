"""``evolve-descend`` on 16 workers with lognormal run times, beside Optuna's n_jobs."""

import functools
import importlib.util
import time
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import moocore
import numpy as np

import jaxmoo as jm
from scripts.menu import table

WORKERS, N_VAR, SIGMA = 16, 6, 0.05
OPTUNA_SEEDS = 4  # its sampler takes most of a minute a run


def zdt3(x: np.ndarray) -> np.ndarray:
    g = 1 + 9 * x[1:].mean()
    return np.array([x[0], g * (1 - np.sqrt(x[0] / g) - x[0] / g * np.sin(10 * np.pi * x[0]))])


def dtlz2(x: np.ndarray) -> np.ndarray:
    a, b = x[:2] * np.pi / 2
    return (1 + ((x[2:] - 0.5) ** 2).sum()) * np.array(
        [np.cos(a) * np.cos(b), np.cos(a) * np.sin(b), np.sin(a)]
    )


FUNCTIONS = {"zdt3": (zdt3, 2), "dtlz2": (dtlz2, 3)}


def call(name: str, median: float, rng: np.random.Generator, x: np.ndarray) -> dict[str, float]:
    began = time.time()
    time.sleep(median * rng.lognormal())
    f = FUNCTIONS[name][0](x)
    noisy = {f"f{i}": value + rng.normal(0, SIGMA) for i, value in enumerate(f, 1)}
    return noisy | {"began": began, "ended": time.time()}


def main(quick: bool) -> None:
    budget, median, seeds = (96, 0.05, 2) if quick else (400, 0.5, 32)
    programs: dict[str, Any] = {
        "jaxmoo, whole steps": functools.partial(_jaxmoo, False),
        "jaxmoo, asynchronous": functools.partial(_jaxmoo, True),
    }
    if importlib.util.find_spec("optuna"):
        programs["Optuna's TPE, n_jobs"] = _optuna
    else:
        print("Optuna is left out: it is not installed (pip install optuna).\n")
    print(f"{budget} evaluations. Busy time is of one run alone, until its last call starts.")
    print(
        f"IGD is a geometric mean of {seeds} seeds ({OPTUNA_SEEDS} for Optuna), of quicker calls.\n"
    )

    def row(label: str) -> tuple[Any, ...]:
        _, began, ended = programs[label]("zdt3", budget, median, 0, True)
        last = began.max()
        busy = (np.minimum(ended, last) - began).sum() / (WORKERS * (last - began.min()))
        n = min(seeds, OPTUNA_SEEDS) if programs[label] is _optuna else seeds
        scores = (_igd(programs[label], name, budget, median / 5, n) for name in FUNCTIONS)
        return label, f"{busy:.1%}", float(ended.max() - began.min()), *scores

    table(["Program", "Busy", "Seconds", "IGD, ZDT3", "IGD, DTLZ2"], map(row, programs))


def _igd(run: Any, name: str, budget: int, median: float, seeds: int) -> float:
    function, reference = FUNCTIONS[name][0], jm.problems.get(name).pareto_front()
    with ThreadPoolExecutor(2) as pool:
        fronts = pool.map(lambda seed: run(name, budget, median, seed, False)[0], range(seeds))
        scores = [
            moocore.igd(np.array([function(x) for x in front]), reference) for front in fronts
        ]
    return float(np.exp(np.log(scores).mean()))


def _jaxmoo(
    asynchronous: bool, name: str, budget: int, median: float, seed: int, timed: bool
) -> Any:
    median *= timed or asynchronous  # the result of whole steps does not depend on timing
    fn = functools.partial(call, name, median)
    problem = jm.HostProblem(fn, np.zeros(N_VAR), 1, n_obj=FUNCTIONS[name][1])
    options: Any = {"budget": budget, "seed": seed, "log": True, "progress": False}
    with ThreadPoolExecutor(WORKERS) as threads:
        where: Any = {"workers": WORKERS} if timed else {"executor": threads}
        result = jm.minimize(
            problem, "evolve-descend", asynchronous=asynchronous, **where, **options
        )
    return result.x, result.log.extra["began"], result.log.extra["ended"]


def _optuna(name: str, budget: int, median: float, seed: int, timed: bool) -> Any:
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    n_obj, times = FUNCTIONS[name][1], []

    def objective(trial: Any) -> list[float]:
        x = np.array([trial.suggest_float(f"x{i}", 0, 1) for i in range(N_VAR)])
        outputs = call(name, median, np.random.default_rng([seed, trial.number]), x)
        times.append((outputs["began"], outputs["ended"]))
        return [outputs[f"f{i + 1}"] for i in range(n_obj)]

    sampler = optuna.samplers.TPESampler(seed=seed, constant_liar=True)
    study = optuna.create_study(directions=["minimize"] * n_obj, sampler=sampler)
    study.optimize(objective, n_trials=budget, n_jobs=WORKERS)
    front = np.array([list(trial.params.values()) for trial in study.best_trials])
    return front, *np.transpose(times)
