"""``refine``: improve the designs of a result by stochastic gradient descent."""

import functools
import warnings
from dataclasses import replace
from typing import Any

import numpy as np

from jaxmoo.algorithms.common.optimizers import check_optimizer
from jaxmoo.core import Streams, checks, random
from jaxmoo.core.checks import MAX_BUDGET, MAX_SEED
from jaxmoo.core.problem import Problem
from jaxmoo.core.streams import seed_words
from jaxmoo.evaluation.designs import designs_of
from jaxmoo.gradients.descent import in_blocks
from jaxmoo.gradients.evolve import check_traceable
from jaxmoo.gradients.refinement import ATTEMPTS, Refinement
from jaxmoo.gradients.sampler import Sampler
from jaxmoo.results.fields import DESIGN_ARRAYS, Floats
from jaxmoo.results.result import Result, Results
from jaxmoo.results.sampling import check_fit
from jaxmoo.results.setup import Setup


def refine(
    problem: Problem,
    result: Any,
    *,
    optimizer: Any = None,
    n_steps: int = 1_000,
    n_designs: int | None = None,
    n_samples: int = 100,
    spread: bool = True,
    seed: int = 0,
) -> Any:
    """Move designs towards the front and along it, by the gradients of noisy evaluations.

    The design at each end descends on its own objective, as far as the front goes. The others keep
    their places between the ends, whatever the units. Integer and categorical variables keep their
    values. A design that ends infeasible tries twice more with a wider margin. If it fails, or ends
    clearly worse, it stays where it began.

    Args:
        problem: The problem of ``result``. The expected gradient of its function must be the
            gradient of its expectation, which fails if the function has random jumps.
        result: The front to start from: a ``Result``, ``Results``, or designs as rows,
            dictionaries or pytrees.
        optimizer: An optax optimiser, applied to each design by itself. It sees each variable
            scaled to [0, 1], or each weight over its scale. By default Adam, at a rate that falls
            to 0 from 0.01, or from 0.05 for weights.
        n_steps: Gradient steps for each design.
        n_designs: Designs to refine. More than ``result`` has fill its gaps; fewer thin it evenly.
        n_samples: Evaluations of each design to judge it before and after, and then fresh ones for
            the estimates that are returned.
        spread: Whether the ends move outwards. If not, or if the problem has ``thresholds``, each
            design improves all its objectives by the same share of their ranges.
        seed: The seed of all these evaluations.

    Returns:
        A ``Result`` with unbiased estimates, as from ``rescore``, or ``Results`` for ``Results``.
        ``n_evals`` still counts the search alone; the rest is in ``n_gradient_evals`` and
        ``n_rescore_evals``.

    >>> found = jm.minimize(problem, "rtea", budget=5_000)  # doctest: +SKIP
    >>> refined = jm.refine(problem, found, n_designs=100)  # doctest: +SKIP
    """
    check_traceable(problem, "refine")
    if not problem.domain.real.any():
        raise ValueError(f"refine moves real variables, and {problem.name} has none that is free.")
    several = isinstance(result, Results)
    starts = [_start(problem, one) for one in (result if several else [result])]
    n_designs = None if n_designs is None else checks.integer("n_designs", n_designs, 1)
    most = MAX_BUDGET // (4 * ATTEMPTS * max([n_designs or 1, *(len(one.x) for one in starts)]))
    n_steps = checks.integer("n_steps", n_steps, 1, most)
    n_samples = checks.integer("n_samples", n_samples, 2, most)
    seed = checks.integer("seed", seed, 0, MAX_SEED)
    spread = checks.flag("spread", spread) and not problem.outputs.thresholds
    if optimizer is None:
        optimizer = _adam(0.05 if problem.domain.unbounded else 0.01, n_steps)
    check_optimizer(optimizer, problem.n_var)
    n_checks = n_samples if problem.function.stochastic or problem.noise is not None else 1

    refined = []
    for start in starts:
        work = Refinement(problem, _sampler(problem, start, seed), optimizer, n_steps, n_checks)
        x, before = work.run(start.x, n_designs or len(start.x), spread, seed)
        if np.array_equal(x, before):
            warnings.warn(
                "No design improved. They may be optimal already; if not, lower the learning rate.",
                stacklevel=2,
            )
        counted = replace(start, n_gradient_evals=start.n_gradient_evals + work.spent)
        refined.append(_estimated(problem, counted, _distinct(x), n_samples, seed))
    return Results(refined) if several else refined[0]


def _start(problem: Problem, given: Any) -> Result:
    """Check a result, or make one of bare designs."""
    if isinstance(given, Result):
        check_fit(problem, given)
        if not len(given.x):
            raise ValueError(f"result has no design to refine; its status is {given.status!r}.")
        problem.domain.encode(given.x, "result.x")
        return given
    x = designs_of(problem, given, "result")
    if not len(x):
        raise ValueError("result has no design to refine. Give at least one row.")
    problem.encode(x, "result")
    f, g = (np.full((len(x), n), np.nan) for n in (problem.n_obj, problem.n_con))
    table: Any = {"x": x, "f": f, "g": g, "stderr": f, "n_samples": np.zeros(len(x), np.int64)}
    table |= dict.fromkeys(("seed", "n_evals", "n_failed", "n_overflows"), 0)
    setup = Setup.of(problem, "refine", None)
    return Result(**table, true_f=None, true_g=None, status="ok", setup=setup)


def _distinct(x: Floats) -> Floats:
    """Each design once. ``np.unique`` is slow on rows as long as a network's."""
    return np.array(list({row.tobytes(): row for row in x}.values()))


def _estimated(problem: Problem, result: Result, x: Floats, n_samples: int, seed: int) -> Result:
    """``result`` with the designs ``x``, freshly sampled and in order of their first objective."""
    moved = replace(result, x=x, true_f=None, true_g=None)
    fresh = moved.rescore(problem, n_samples=n_samples, seed=seed)
    order = np.argsort(fresh.f[:, 0], kind="stable")
    table = {name: getattr(fresh, name)[order] for name in (*DESIGN_ARRAYS, "p_feasible")}
    if problem.has_truth:
        truth = in_blocks(lambda rows: problem.true_values(table["x"][rows]), len(order))
        table["true_f"], table["true_g"] = (values.astype(np.float64) for values in truth)
    return replace(fresh, **table)


def _sampler(problem: Problem, result: Result, seed: int) -> Sampler:
    run, words = seed_words([result.seed, seed])
    streams = Streams.of(run)
    # Rescoring folds in numbers up to MAX_BUDGET, and a second refinement must not repeat a first.
    key = random.fold_in(streams.fresh(words), MAX_BUDGET + 1)
    key = random.fold_in(key, np.uint32(result.n_gradient_evals % 2**32))
    return Sampler.of(problem, key, streams.drift, result.n_evals)


@functools.lru_cache(maxsize=16)  # an equal optimiser that is built anew would compile again
def _adam(rate: float, n_steps: int) -> Any:
    import optax

    return optax.adam(optax.cosine_decay_schedule(rate, n_steps), b2=0.95)
