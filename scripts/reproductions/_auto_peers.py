"""What other libraries return after 1,000 noisy evaluations, with their default settings."""

from collections.abc import Callable

import numpy as np

import jaxmoo as jm


def true_f(problem: jm.Problem, x: np.ndarray) -> np.ndarray:
    """A design at a time, so that no number of them compiles again."""
    return np.array([problem.true_f(design) for design in x], float)


def _sampler(problem: jm.Problem, sigma: np.ndarray, seed: int) -> Callable[..., np.ndarray]:
    rng = np.random.default_rng(seed)
    return lambda x: (f := np.asarray(problem.true_f(x), float)) + sigma * rng.normal(size=f.shape)


def pymoo(problem: jm.Problem, sigma: np.ndarray, budget: int, seed: int) -> np.ndarray:
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.core.problem import Problem
    from pymoo.optimize import minimize

    sample = _sampler(problem, sigma, seed)

    class Noisy(Problem):
        def _evaluate(self, x: np.ndarray, out: dict[str, np.ndarray]) -> None:
            out["F"] = sample(x)

    noisy = Noisy(n_var=problem.n_var, n_obj=problem.n_obj, xl=problem.lower, xu=problem.upper)
    return np.atleast_2d(minimize(noisy, NSGA2(), ("n_eval", budget), seed=seed).X)


def optuna(problem: jm.Problem, sigma: np.ndarray, budget: int, seed: int) -> np.ndarray:
    import optuna

    optuna.logging.set_verbosity(optuna.logging.WARNING)
    sample, directions = _sampler(problem, sigma, seed), ["minimize"] * problem.n_obj
    default = type(optuna.create_study(directions=directions).sampler)
    study = optuna.create_study(directions=directions, sampler=default(seed=seed))
    bounds = {
        f"x{i}": ends for i, ends in enumerate(zip(problem.lower, problem.upper, strict=True))
    }

    def objective(trial: optuna.Trial) -> list[float]:
        return sample(
            np.array([trial.suggest_float(n, *ends) for n, ends in bounds.items()])
        ).tolist()

    study.optimize(objective, n_trials=budget)
    return np.array([[trial.params[name] for name in bounds] for trial in study.best_trials])
