"""The default on the classic benchmarks, on unseen problems, and under noisy constraints."""

import functools
from collections.abc import Iterator
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

import jaxmoo as jm
from scripts.menu import table

SEEDS = range(1000, 1005)  # it was tuned on other seeds, and on another shift
SIGMAS = (0.01, 0.1, 1.0)
CLASSICS = (*(f"uf{i}" for i in range(1, 11)), "zdt1", "zdt2", "zdt3", "zdt4", "zdt6", "dtlz2")
UNSEEN = tuple(f"wfg{i}" for i in range(1, 10))


def main(quick: bool) -> None:
    if quick:
        classics(CLASSICS[:1], (1_000,))
        return
    for part in (classics, unseen, constraints, coverage):
        print(f"\n{part.__doc__}\n")
        part()


def classics(names: tuple[str, ...] = CLASSICS, budgets: Any = (30_000, 300_000)) -> None:
    """IGD₂ over RTEA's, as a ratio of medians."""
    cells = [(budget, sigma) for budget in budgets for sigma in SIGMAS]
    _ratios(names, cells, "rtea")


def unseen() -> None:
    """IGD₂ over evolve-descend's, on problems that took no part in tuning either."""
    _ratios(UNSEEN, [(30_000, 0.1), (30_000, 0.5)], "evolve-descend")


def constraints() -> None:
    """5,000 evaluations and 40 seeds. A design is truly feasible if x1 is at least 0.5."""

    def noisy_limit(key: Array, x: Array) -> Any:
        return _line(x), (0.5 - x[1] + 0.1 * jax.random.normal(key))[None]

    def rare_event(key: Array, x: Array) -> Any:
        noise_key, event_key = jax.random.split(key)
        violated = jax.random.uniform(event_key) < 0.2 * (1 - x[1])
        return _line(x) + 0.1 * jax.random.normal(noise_key, (2,)), (violated - 0.1)[None]

    def row(fn: Any) -> list[Any]:
        runs = _on_the_square(fn)
        x1 = np.concatenate([run.x[:, 1] for run in runs])
        empty = sum(len(run.x) == 0 for run in runs)
        return [fn.__name__, empty, f"{(x1 < 0.5).mean():.1%}", float(np.median(x1))]

    table(["Case", "Empty fronts", "Infeasible", "Median x1"], map(row, (noisy_limit, rare_event)))


def coverage() -> None:
    """The share of true values within ``interval()``, with 5,000 evaluations and 40 seeds."""

    def normal(key: Array, x: Array) -> Array:
        return _line(x) + 0.1 * jax.random.normal(key, (2,))

    def lognormal(key: Array, x: Array) -> Array:
        return _line(x) + 0.1 * (jnp.exp(jax.random.normal(key, (2,))) - np.exp(0.5))

    def zero_or_one(key: Array, x: Array) -> Array:
        return (jax.random.uniform(key, (2,)) < _risks(x)).astype(float)

    def row(fn: Any, truth: Any) -> list[Any]:
        runs = _on_the_square(fn)
        true_f = jax.vmap(truth)(np.vstack([run.x for run in runs]))
        low, high = np.hstack([run.interval() for run in runs])
        return [fn.__name__, f"{np.mean((low <= true_f) & (true_f <= high)):.1%}"]

    cases = ((normal, _line), (lognormal, _line), (zero_or_one, _risks))
    table(["Noise", "Coverage"], (row(*case) for case in cases))


def _line(x: Array) -> Array:
    return jnp.stack([x[0], 1 - x[0] + x[1]])


def _risks(x: Array) -> Array:
    return 0.05 + 0.4 * _line(x)


def _on_the_square(fn: Any) -> jm.Results:
    problem = jm.Problem(fn, [0, 0], [1, 1])
    return jm.minimize_many(problem, budget=5_000, seeds=range(1000, 1040), progress=False)


def _ratios(names: tuple[str, ...], cells: list[tuple[int, float]], peer: str) -> None:
    found: list[list[float]] = []

    def median(name: str, algorithm: str, budget: int, sigma: float) -> float:
        problem = _in_one_program(names)[name].with_noise(jm.noise.Gaussian(sigma))
        seeds = SEEDS if budget <= 30_000 else SEEDS[:3]
        runs = jm.minimize_many(problem, algorithm, budget=budget, seeds=seeds, progress=False)
        front = _benchmark(name).pareto_front()
        return float(np.median([jm.metrics.igd(run.true_f, front, p=2) for run in runs]))

    def rows() -> Iterator[list[Any]]:
        for name in names:
            found.append([median(name, "auto", *c) / median(name, peer, *c) for c in cells])
            yield [name, *(f"{ratio:.2f}" for ratio in found[-1])]
        yield ["Geometric mean", *(f"{mean:.2f}" for mean in np.exp(np.log(found).mean(0)))]

    table(["Problem", *(f"{budget:,}, σ = {sigma}" for budget, sigma in cells)], rows())
    print(f"\nIn all: {np.exp(np.log(found).mean()):.3f}, and at worst {np.max(found):.2f}.")


@functools.cache
def _benchmark(name: str) -> jm.Problem:
    problem = jm.problems.get(name)
    return problem.shifted(7) if name.startswith(("zdt", "dtlz")) else problem


@functools.cache
def _in_one_program(names: tuple[str, ...]) -> dict[str, jm.Problem]:
    """The benchmarks on the unit cube. Those of one shape differ in a number, and compile once."""
    groups: dict[tuple[int, int], list[str]] = {}
    for name in names:
        groups.setdefault((_benchmark(name).n_var, _benchmark(name).n_obj), []).append(name)

    def branch(name: str, unit: Array) -> Array:
        problem = _benchmark(name)
        return problem.function(None, problem.lower + unit * (problem.upper - problem.lower))[0]

    problems = {}
    for (n_var, _), group in groups.items():
        branches = [functools.partial(branch, name) for name in group]

        one = _switch(branches)
        for index, name in enumerate(group):
            fn = jax.tree_util.Partial(one, np.int32(index))
            problems[name] = jm.Problem(fn, np.zeros(n_var), np.ones(n_var))
    return problems


def _switch(branches: list[Any]) -> Any:
    return lambda index, unit: lax.switch(index, branches, unit)
