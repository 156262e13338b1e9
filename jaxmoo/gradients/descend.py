"""``descend``: find a front from scratch by stochastic gradients."""

import math
import warnings
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import jax
import numpy as np

from jaxmoo.algorithms import MOES
from jaxmoo.algorithms.common.optimizers import check_optimizer
from jaxmoo.core import checks, limits
from jaxmoo.core.checks import MAX_BUDGET, MAX_SEED
from jaxmoo.core.problem import Problem
from jaxmoo.core.streams import seed_words
from jaxmoo.evaluation.designs import designs_of
from jaxmoo.gradients.evolve import check_traceable
from jaxmoo.gradients.sampler import Sampler
from jaxmoo.gradients.scalarisations import METHODS
from jaxmoo.gradients.training import Training
from jaxmoo.results.result import Results
from jaxmoo.results.setup import Setup
from jaxmoo.run import reading
from jaxmoo.run.plan import Plan

_SCORING_SHARE, _MOST_SAMPLES = 0.06, 200  # of the budget for the estimates, and for one design
_LEAST_EACH = 10  # evaluations for each design
_MOST_SEEDS, _MOST_ENTRIES = 32, 2**19  # in one batch of seeds, and in all their designs

_run = jax.jit(Training.run)
_run_many = jax.jit(jax.vmap(Training.run, (None, 0)))


def descend(
    problem: Problem,
    *,
    budget: int,
    seed: int | Iterable[int] = 0,
    method: str = "tchebycheff",
    optimizer: Any = None,
    n_designs: int | None = None,
    initial: Any = None,
) -> Any:
    """Find the Pareto front of a differentiable problem by stochastic gradient descent.

    It trains the front's ends, then a smooth surface of designs between them, and then each design
    by itself. The objectives' units do not matter. The method is local, and the expected gradient
    of the function must be the gradient of its expectation, which fails if it has random jumps.

    Args:
        problem: A ``Problem`` with real variables, or one from ``Problem.from_params``.
        budget: The number of evaluations. Each gives the objectives and their gradients, but for a
            few at the end that give fresh estimates.
        seed: One seed, never a count; or several, such as ``range(32)``.
        method: How a trade-off weighs the objectives. ``"tchebycheff"`` is smooth Tchebycheff
            scalarisation, which covers concave fronts. ``"weighted-sum"`` finds only convex parts.
            ``"mgda"`` is multiple-gradient descent, which lowers all objectives at once.
        optimizer: An optax optimiser with a constant rate, which each stage lets fall to 0. It sees
            each variable scaled to [0, 1], or each weight over its scale, and gradients of length
            about 1. By default Adam, at 0.03 or 0.08.
        n_designs: The most designs to return: 32 for two objectives and 64 for more, or fewer for
            a small budget.
        initial: Designs as rows, dictionaries or pytrees, or a ``Result``. Each end starts from
            the one that is best in its objective.

    Returns:
        A ``Result``, or ``Results`` for several seeds.

    >>> import jaxmoo as jm
    >>> front = jm.descend(jm.problems.get("two-tasks"), budget=10_000)  # doctest: +SKIP
    >>> front.params[0][0]["w"].shape  # doctest: +SKIP
    (2, 20)
    """
    check_traceable(problem, "descend")
    _check_variables(problem)
    budget = checks.integer("budget", budget, 1, MAX_BUDGET)
    method = checks.choice("method", method, METHODS)
    seeds = seed if checks.is_many(seed) else [checks.integer("seed", seed, 0, MAX_SEED)]
    if optimizer is not None:
        check_optimizer(optimizer, problem.n_var)
    x = None if initial is None else designs_of(problem, initial, "initial")
    if x is not None:
        problem.encode(x, "initial")
    x = x if x is not None and len(x) else None
    n_designs = _n_designs(problem, n_designs, budget, 0 if x is None else len(x))
    n_samples = int(np.clip(_SCORING_SHARE * budget // n_designs, 2, _MOST_SAMPLES))
    n_samples = n_samples if problem.function.stochastic or problem.noise is not None else 1
    setup = Setup.of(problem, f"descend({method=}, {n_designs=})", budget)
    plan = replace(Plan.of(problem, MOES(), budget, seeds), setup=setup)

    key = jax.random.key(0, impl="threefry2x32")  # each seed puts its own in place
    counts = (np.int32(budget), np.int32(n_samples), n_designs)
    training = Training(Sampler.of(problem, key, key, 0), x, *counts, method, optimizer)
    most = np.clip(_MOST_ENTRIES // (n_designs * problem.n_var), 1, _MOST_SEEDS)
    size, results = math.ceil(len(plan.seeds) / math.ceil(len(plan.seeds) / most)), []
    for start in range(0, len(plan.seeds), size):
        batch = plan.seeds[start : start + size]
        words = np.resize(seed_words(batch), (size, 2))
        found = jax.device_get(_run_many(training, words) if size > 1 else _run(training, words[0]))
        for i, one in enumerate(batch):
            snapshot = jax.tree.map(lambda leaf, i=i: leaf[i], found) if size > 1 else found
            results.append(replace(reading.result(plan, one, snapshot), stopped_by="budget"))
    if problem.n_obj > 1 and all(len(result.x) == 1 for result in results):
        warnings.warn(
            f"descend found a single design. Either the objectives of {problem.name} do not "
            "conflict, or they have no slope; in that case use minimize.",
            stacklevel=2,
        )
    return Results(results) if checks.is_many(seed) else results[0]


def _check_variables(problem: Problem) -> None:
    for i in np.flatnonzero(~problem.domain.real & (problem.lower < problem.upper)):
        raise ValueError(
            f"descend moves real variables that are in no linear constraint, and "
            f"{problem.labels.variables[i]!r} is not one. Use minimize, and then refine."
        )


def _n_designs(problem: Problem, given: int | None, budget: int, n_initial: int) -> int:
    """Check or choose the number of designs, and check that the budget has room for them."""
    if problem.n_obj == 1:
        n_designs = 1 if given is None else checks.integer("n_designs", given, 1, 1)
    elif given is None:
        n_designs = max(min(32 if problem.n_obj == 2 else 64, budget // 50), problem.n_obj)
    else:
        n_designs = limits.DESIGNS.integer("n_designs", given, problem.n_obj)
    if budget < (least := _LEAST_EACH * n_designs + n_initial):
        raise ValueError(
            f"budget={budget} is below the {least} evaluations that {n_designs} designs need. "
            "Raise budget or lower n_designs."
        )
    return n_designs
