"""Whether a stored run is the run that is being asked for."""

import json
from typing import Any

import jax
import numpy as np

from jaxmoo.core import random
from jaxmoo.core.base_problem import BaseProblem
from jaxmoo.core.precision import is_x64
from jaxmoo.core.problem import Problem
from jaxmoo.evaluation.command import Command
from jaxmoo.evaluation.problem import HostProblem
from jaxmoo.run.plan import Plan
from jaxmoo.storage import settings
from jaxmoo.storage.fingerprint import fingerprint

# What version 1 does not list, at the values that all its runs had.
_ADDED: dict[str, Any] = {
    "names": None,
    "scales and linear constraints": "{}",
    "constraints": [],
    "thresholds": [],
    "common_random": False,
    "earlier": None,
    "asynchronous": False,
    "record": None,
}


def of_problem(problem: BaseProblem) -> dict[str, Any]:
    """All that gives a problem's designs and values their meaning, as JSON."""
    labels = problem.labels
    parts = {
        "names": [labels.variables, labels.objectives] if problem.named else None,
        "lower": problem.lower,
        "upper": problem.upper,
        "integer": problem.domain.integer,
        "categories": labels.categories,
        "scales and linear constraints": json.dumps(problem.domain.describe(), sort_keys=True),
        "maximize": problem.maximize,
        "constraints": problem.outputs.limits,
        "n_con": problem.n_con,
    }
    return {name: settings.to_json(value) for name, value in parts.items()}


def describe(plan: Plan) -> dict[str, Any]:
    problem = plan.problem
    parts = {
        "thresholds": problem.outputs.thresholds,
        "common_random": problem.common_random,
        "noise": problem.noise,
        "algorithm": plan.algorithm,
        "budget": plan.budget,
        "seeds": list(plan.seeds),
        "asynchronous": plan.asynchronous,
        "history": list(plan.grid),
        "log": plan.logged,
        "initial": plan.initial and plan.initial.replace(given=None),
        "earlier": plan.earlier and plan.earlier.salt,
        "kind": "compiled" if isinstance(problem, Problem) else "host",
        "float64": is_x64() or not isinstance(problem, Problem),
    }
    if plan.recorder:
        parts["record"] = json.dumps(plan.recorder.describe())
    function: Any = None
    if isinstance(problem, Problem):
        function = np.asarray(probe(problem.for_tracing())).astype(str).tolist()
    elif isinstance(problem, HostProblem):
        function = f"{problem.name} {fingerprint(problem.function.fn, portable=True)}"
        if isinstance(problem.function.fn, Command):
            function += f" {fingerprint(list(problem.function.fn.argv))}"
        parts["vectorized"] = problem.function.vectorized
    described = of_problem(problem) | {k: settings.to_json(v) for k, v in parts.items()}
    return {"settings": described, "function": function}


def check(path: object, header: dict[str, Any], new: dict[str, Any], same_function: bool) -> None:
    """Refuse the checkpoint with this ``header`` if it is of another run. A budget may grow."""
    old, asked = header["identity"], new["settings"]
    stored = old["settings"] | {k: v for k, v in _ADDED.items() if k not in old["settings"]}
    if asked["budget"] > stored["budget"]:
        stored["budget"] = asked["budget"]
        stored["history"] = (
            asked["history"] if stored["history"] and asked["history"] else stored["history"]
        )
    advice = "Repeat the first call to go on, or give another path to start afresh."
    for difference in settings.differences(stored, asked, ""):
        raise ValueError(f"{path} is from another run: {difference}. {advice}")
    if not (same_function or _alike(old["function"], new["function"])):
        raise ValueError(
            f"{path} is from another problem, or its function has been changed. {advice} If it "
            "still computes the same values, pass same_function=True."
        )


@jax.jit
def probe(problem: Problem) -> jax.Array:
    """Evaluate the function at eight fixed points. Unlike a trace, values outlast upgrades."""
    key = jax.random.key(0, impl="threefry2x32")
    x = problem.domain.decode(random.uniform(key, (8, problem.space.n_var)))
    return jax.numpy.concatenate(jax.vmap(problem.function)(random.split(key, 8), x), 1)


def _alike(old: Any, new: Any) -> bool:
    if not (isinstance(old, list) and isinstance(new, list)):
        return old == new
    old, new = np.array(old, float), np.array(new, float)
    finite = np.where(np.isfinite(old), old, 0)
    size = np.minimum(np.abs(finite).max(0), 1)
    # An offset must not hide a change, so the tolerance is also held to the values' own range.
    within_range = 1e-3 * np.ptp(finite, axis=0) + 4 * np.finfo(np.float32).eps * abs(finite) * (
        not is_x64()
    )
    tolerance = np.minimum(1e-4 * abs(finite), within_range) + 1e-4 * size
    return bool(np.isclose(old, new, rtol=1e-12, atol=tolerance, equal_nan=True).all())
