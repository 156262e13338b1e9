"""Noisy problems for a hundred evaluations, each with the reference point of its hypervolume."""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import moocore
import numpy as np

import jaxmoo as jm


class Small(NamedTuple):
    problem: jm.Problem  # with its noise, and its reference point as thresholds
    reference: tuple[float, ...]
    best_volume: float

    def regret(self, x: Any) -> float:
        """The share of the best hypervolume that the truly feasible ones of some designs miss."""
        if not len(x):
            return 1.0
        f, g = (np.asarray(a, float) for a in self.problem.true_values(x))
        points = np.vstack([f[(g <= 0).all(1)], self.reference])
        return 1 - moocore.hypervolume(points, ref=self.reference) / self.best_volume


def _goals(reference: tuple[float, ...]) -> dict[str, Any]:
    names = [f"f{i + 1}" for i in range(len(reference))]
    return {"objectives": names, "thresholds": dict(zip(names, reference, strict=True))}


def _in_unit_cube(
    fn: Any, n_var: int, sigma: tuple[float, ...], reference: tuple[float, ...], best_volume: float
) -> Small:
    problem = jm.Problem(fn, np.zeros(n_var), 1, **_goals(reference))
    return Small(problem.with_noise(jm.noise.Gaussian(sigma)), reference, best_volume)


def _built_in(name: str, **options: Any) -> Any:
    problem = jm.problems.get(name, **options)
    return lambda x: problem.function(None, problem.lower + x * (problem.upper - problem.lower))[0]


def branin_currin(x: Any) -> Any:
    a, b = 15 * x[0] - 5, 15 * x[1]
    branin = (b - 5.1 / (4 * jnp.pi**2) * a**2 + 5 / jnp.pi * a - 6) ** 2
    branin += 10 * (1 - 1 / (8 * jnp.pi)) * jnp.cos(a) + 10
    above = jnp.polyval(jnp.array([2300.0, 1900, 2092, 60]), x[0])
    below = jnp.polyval(jnp.array([100.0, 500, 4, 20]), x[0])
    return jnp.stack([branin, (1 - jnp.exp(-0.5 / jnp.maximum(x[1], 1e-9))) * above / below])


def _constrained() -> Small:
    """Branin-Currin inside a disk. Each output's noise is a twentieth of its range."""

    def truth(x: Any) -> Any:
        return branin_currin(x), 225 * ((x - 0.5) ** 2).sum(keepdims=True) - 50

    def sample(key: Any, x: Any) -> Any:
        (f, g), noise = truth(x), jnp.array([15.19, 0.63, 5.6]) * jax.random.normal(key, (3,))
        return f + noise[:2], g + noise[2:]

    problem = jm.Problem(sample, np.zeros(2), 1, true_fn=truth, **_goals((80, 12)))
    return _with_best_of(problem, (80, 12), _grid(*[np.linspace(0, 1, 1000)] * 2))


def _mixed() -> Small:
    """ZDT1's front, at one value of a count and of a choice. The choice moves the best ``b``."""

    def fn(p: Any) -> Any:
        oak, ash = p["wood"] == "oak", p["wood"] == "ash"
        distance = 1 + 4 * (p["b"] - 0.3 - 0.4 * ash) ** 2 + 0.3 * jnp.log10(p["rate"] / 0.03) ** 2
        distance += 0.05 * (p["passes"] - 3) ** 2 + 0.3 * (1 - oak)
        return {"f1": p["a"], "f2": distance - jnp.sqrt(p["a"] * distance)}

    variables = {"a": jm.Float(0, 1), "b": jm.Float(0, 1), "rate": jm.Float(1e-3, 1, log=True)}
    variables |= {"passes": jm.Int(1, 8), "wood": jm.Choice(["ash", "oak", "elm", "yew"])}
    problem = jm.Problem(fn, variables=variables, **_goals((1.1, 1.1)))
    return Small(problem.with_noise(jm.noise.Gaussian(0.05)), (1.1, 1.1), 1.21 - 1 / 3)


def _simulator(name: str, reference: tuple[float, ...]) -> Small:
    """Where the means are not known, those of 1,000 fixed runs stand in for them."""
    known, keys = jm.problems.get(name), jax.random.split(jax.random.key(1), 1000)

    def sample(key: Any, x: Any) -> Any:
        return known.function(key, x)[0]

    def mean(x: Any) -> Any:
        return known.true_f(x) if known.has_truth else jax.vmap(sample, (0, None))(keys, x).mean(0)

    options = {"integer": name == "bus", "true_fn": mean, **_goals(reference)}
    problem = jm.Problem(sample, known.lower, known.upper, **options)
    if not known.has_truth:
        return _with_best_of(
            problem, reference, _grid(np.arange(0, 1500, 15), [10, 40, 80, 130, 200])
        )
    volume = moocore.hypervolume(known.pareto_front(), ref=reference)
    return Small(problem, reference, volume)


def _grid(first: Any, second: Any) -> Any:
    return np.stack(np.meshgrid(first, second), -1).reshape(-1, 2).astype(float)


def _with_best_of(problem: jm.Problem, reference: tuple[float, ...], x: Any) -> Small:
    return Small(problem, reference, 1 - Small(problem, reference, 1).regret(x))


_VEHICLE = (0.42, 0.056, 0.0022), (1864.72022, 11.81993945, 0.2903999384), 246.816

# Each is made when it is needed. BoTorch's noisy benchmarks use the first three.
STANDARD: dict[str, Callable[[], Small]] = {
    "Branin-Currin": lambda: _in_unit_cube(branin_currin, 2, (15.19, 0.63), (18, 6), 59.360),
    "DTLZ2": lambda: _in_unit_cube(
        _built_in("dtlz2", n_var=6, n_obj=2), 6, (0.1, 0.1), (1.1, 1.1), 0.4246
    ),
    "Vehicle safety": lambda: _in_unit_cube(_built_in("re34"), 5, *_VEHICLE),
}
FURTHER: dict[str, Callable[[], Small]] = {
    "Constrained": _constrained,
    "Mixed": _mixed,
    "skewed": functools.partial(_simulator, "skewed", (16, 14)),
    "inventory": functools.partial(_simulator, "inventory", (900, 0.5)),
    "bus": functools.partial(_simulator, "bus", (1200, 30_000)),
}
