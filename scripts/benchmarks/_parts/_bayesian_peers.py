"""Other libraries on a small noisy problem. Each returns the designs that it would recommend."""

import warnings
from collections.abc import Callable
from typing import Any

import jax
import moocore
import numpy as np

from scripts.benchmarks._parts._small_problems import Small


def _noisy(small: Small, seed: int) -> Callable[[Any], np.ndarray]:
    """Samples of some designs' objectives, followed by their constraints."""
    problem: Any = small.problem
    rng = np.random.default_rng(seed)

    def evaluate(x: Any) -> np.ndarray:
        if problem.noise is None:
            return np.hstack(_simulate(problem, rng.integers(2**31), np.asarray(x, float)))
        f = np.asarray(problem.true_f(np.asarray(x)), float)
        return f + rng.normal(size=f.shape) * np.asarray(problem.noise.sigma)

    return evaluate


@jax.jit
def _simulate(problem: Any, seed: Any, x: Any) -> Any:
    return problem.sample(jax.random.key(seed), x)


def qlognehvi(small: Small, budget: int, batch: int, seed: int) -> np.ndarray:
    """With 32 draws, 256 raw samples and 4 restarts, which is cheaper than Ax's settings."""
    import torch
    from botorch.acquisition.multi_objective import logei
    from botorch.fit import fit_gpytorch_mll
    from botorch.models import SingleTaskGP
    from botorch.optim import optimize_acqf
    from botorch.sampling import SobolQMCNormalSampler
    from gpytorch.mlls import ExactMarginalLogLikelihood

    torch.set_num_threads(1)
    torch.manual_seed(seed)
    evaluate, n_first = _noisy(small, seed), -(-2 * (small.problem.n_var + 1) // batch) * batch
    x = torch.quasirandom.SobolEngine(small.problem.n_var, True, seed).draw(n_first).double()
    y, bounds = (
        -torch.tensor(evaluate(x)),
        torch.tensor([[0.0], [1.0]]).double().repeat(1, small.problem.n_var),
    )
    with warnings.catch_warnings(action="ignore"):
        while True:
            model = SingleTaskGP(x, y)
            fit_gpytorch_mll(ExactMarginalLogLikelihood(model.likelihood, model))
            if len(x) >= budget:
                means = model.posterior(x).mean.detach().numpy()
                return x.numpy()[moocore.is_nondominated(-means)]
            acquisition = logei.qLogNoisyExpectedHypervolumeImprovement(
                model,
                [-value for value in small.reference],
                x,
                sampler=SobolQMCNormalSampler(torch.Size([32])),
                prune_baseline=True,
            )
            new, _ = optimize_acqf(acquisition, bounds, batch, 4, 256, sequential=True)
            x, y = torch.cat([x, new]), torch.cat([y, -torch.tensor(evaluate(new))])


def sobol(small: Small, budget: int, batch: int, seed: int) -> np.ndarray:
    return _optuna("QMCSampler", small, budget, seed, scramble=True)


def tpe(small: Small, budget: int, batch: int, seed: int) -> np.ndarray:
    limits = {"constraints_func": lambda trial: trial.user_attrs["g"]}
    return _optuna("TPESampler", small, budget, seed, **(limits if small.problem.n_con else {}))


def gp_sampler(small: Small, budget: int, batch: int, seed: int) -> np.ndarray:
    return _optuna("GPSampler", small, budget, seed)


def _optuna(sampler: str, small: Small, budget: int, seed: int, **options: Any) -> np.ndarray:
    """One trial at a time. The front is of raw values, as Optuna reports it."""
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    problem, evaluate, rows = small.problem, _noisy(small, seed), []

    def suggest(trial: Any, i: int) -> float:
        name, low, high = f"x{i}", problem.lower[i], problem.upper[i]
        if problem.labels.categories[i]:
            return trial.suggest_categorical(name, range(int(high) + 1))
        if problem.domain.integer[i]:
            return trial.suggest_int(name, int(low), int(high))
        return trial.suggest_float(name, low, high, log=i in problem.domain.log)

    def objective(trial: Any) -> list[float]:
        x = [suggest(trial, i) for i in range(problem.n_var)]
        rows.append([*x, *evaluate(x).tolist()])
        trial.set_user_attr("g", rows[-1][problem.n_var + problem.n_obj :])
        return rows[-1][problem.n_var :][: problem.n_obj]

    with warnings.catch_warnings(action="ignore"):
        chosen = getattr(optuna.samplers, sampler)(seed=seed, **options)
        study = optuna.create_study(directions=["minimize"] * problem.n_obj, sampler=chosen)
        study.optimize(objective, n_trials=budget)
    x, f, g = np.hsplit(np.array(rows), np.cumsum([problem.n_var, problem.n_obj]))
    feasible = (g <= 0).all(1)
    return x[feasible][moocore.is_nondominated(f[feasible])] if feasible.any() else x[:0]
