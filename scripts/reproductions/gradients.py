"""Refining RTEA's front, the bias of pathwise gradients, and one setting tuned by them."""

import functools
from collections.abc import Callable, Iterator
from typing import Any

import jax
import numpy as np
import optax

import jaxmoo as jm
from scripts.menu import table

BATCH = 256  # runs in one call
FAMILIES = {
    "DEMO, F": lambda value: jm.algorithms.DEMO(pop_size=20, scale_factor=value),
    "NSGA-II, mutation η": lambda value: jm.algorithms.NSGA2(pop_size=20, mutation_eta=value),
}
SLOPES = [
    *(("DEMO, F", n, ends) for n in (3, 10, 30) for ends in ((0.05, 0.2), (0.5, 0.9))),
    ("NSGA-II, mutation η", 10, (5, 20)),
]


def main(quick: bool) -> None:
    counts = ["Designs", "Gradient evaluations"]
    table(["Front", *counts, "GD", "Times lower", "IGD₂", "Times lower"], _refinement(quick))
    print()
    header = ["Setting", "Range", "Generations", "True slope", "Pathwise", "Bias"]
    table(header, (_bias(*row, BATCH if quick else 8 * BATCH) for row in SLOPES))
    print()
    table(["F", "From", "Mean IGD on fresh seeds"], _tuning(quick))


def _refinement(quick: bool) -> Iterator[tuple[object, ...]]:
    """Medians over the seeds, and the least and greatest of their own ratios."""
    problem = jm.problems.get("uf1").with_noise(jm.noise.Gaussian(0.1))
    budget, seeds = (10_000, 2) if quick else (300_000, 8)
    found = jm.minimize_many(problem, "rtea", budget=budget, seeds=seeds)
    fronts = {
        "RTEA": found,
        "`refine`": jm.Results(jm.refine(problem, result) for result in found),
        "`refine`, `n_designs=100`": jm.Results(
            jm.refine(problem, result, n_designs=100) for result in found
        ),
    }
    for name, results in fronts.items():
        counts = np.median([(len(r.x), r.n_gradient_evals) for r in results], 0)
        cells: list[object] = [name, *(f"{count:,.0f}" for count in counts)]
        for metric in ("gd", "igd2"):
            gain = found.score(metric) / results.score(metric)
            span = f"{np.median(gain):.3g} ({gain.min():.3g}–{gain.max():.3g})"
            cells += [np.median(results.score(metric)), "" if results is found else span]
        yield tuple(cells)


@functools.cache
def _program(family: str, generations: int) -> Callable[..., Any]:
    problem = jm.problems.get("zdt1", n_var=5).shifted(0).with_noise(jm.noise.Gaussian(0.05))

    def igd(value: jax.Array, seed: jax.Array) -> jax.Array:
        budget = 20 * (1 + generations)
        outcome = jm.evolve(problem, FAMILIES[family](value), budget=budget, seed=seed)
        return outcome.score("igd", reference=problem.pareto_front(50))

    return jax.jit(jax.vmap(jax.value_and_grad(igd)), compiler_options=jm.compiler_options())


def _runs(family: str, generations: int, values: Any, seeds: np.ndarray) -> np.ndarray:
    """The IGD of each seed, and its pathwise derivative."""
    values = np.broadcast_to(np.float32(values), seeds.shape)
    batches = zip(values.reshape(-1, BATCH), seeds.reshape(-1, BATCH), strict=True)
    return np.hstack([np.array(_program(family, generations)(*batch)) for batch in batches])


def _bias(family: str, generations: int, ends: tuple[float, float], n: int) -> tuple[object, ...]:
    """The change of the mean between two ends is the integral of its slope, with no step error."""
    seeds, (low, high) = np.arange(n), ends
    first, last = (_runs(family, generations, end, seeds)[0] for end in ends)
    true = (last - first) / (high - low)
    pathwise = _runs(family, generations, np.linspace(low, high, n), seeds)[1]
    return family, f"{low}–{high}", generations, *map(_mean, (true, pathwise, pathwise - true))


def _tuning(quick: bool) -> Iterator[tuple[object, ...]]:
    n_steps, start = 5 if quick else 30, 0.9
    optimizer = optax.adam(optax.cosine_decay_schedule(0.08, n_steps), b1=0.5)
    value, state = np.float32(start), optimizer.init(np.float32(start))
    for seeds in np.arange(n_steps * BATCH).reshape(n_steps, BATCH):
        update, state = optimizer.update(_runs("DEMO, F", 10, value, seeds)[1].mean(), state)
        value = np.clip(value + update, 0, 2)

    fresh = 1_000_000 + np.arange(BATCH if quick else 4 * BATCH)
    grid = {f: _runs("DEMO, F", 10, f, fresh)[0] for f in np.arange(1, 10) / 10}
    best = min(grid, key=lambda f: grid[f].mean())
    yield start, "The start", _mean(grid[start])
    yield 0.5, "The default", _mean(grid[0.5])
    yield float(value), f"{n_steps} Adam steps", _mean(_runs("DEMO, F", 10, value, fresh)[0])
    yield best, "The best of 0.1, 0.2, …, 0.9 on those seeds", _mean(grid[best])


def _mean(samples: np.ndarray) -> str:
    """With its standard error, to two digits of that."""
    error = samples.std(ddof=1) / len(samples) ** 0.5
    digits = max(0, 1 - int(np.floor(np.log10(error))))
    return f"{samples.mean():.{digits}f} ± {error:.{digits}f}"
