"""``evolve``: a whole optimisation run as one pure JAX function."""

from collections.abc import Iterable, Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax.typing import ArrayLike

from jaxmoo.core import Algorithm, Observations, checks, limits
from jaxmoo.core.problem import Problem
from jaxmoo.core.streams import seed_words
from jaxmoo.evaluation.designs import designs_of
from jaxmoo.evaluation.problem import HostProblem
from jaxmoo.gradients import loops
from jaxmoo.gradients.padded import PaddedResult
from jaxmoo.run import plan, step
from jaxmoo.run.earlier import starting_point
from jaxmoo.run.initial import Initial


def evolve(
    problem: Problem,
    algorithm: Algorithm | str | None = None,
    *,
    budget: int,
    seed: ArrayLike | Sequence[int] = 0,
    max_steps: int | None = None,
    history: bool | int | Iterable[int] = False,
    initial: Any = None,
) -> PaddedResult:
    """Run an optimisation as a pure function, for use under ``jit``, ``vmap`` and ``grad``.

    It makes the same run as :func:`minimize` does for that seed, to rounding.

    The seed and every number of the algorithm, the noise model and the function may be traced.
    Gradients are pathwise: they hold each comparison and random choice of the run fixed, so they
    are biased for the mean over seeds. docs/gradients.md measures by how much.

    Args:
        problem: What to optimise.
        algorithm: An algorithm or its name; by default that of :func:`minimize`.
        budget: Noisy evaluations for each run. It may fix sizes, so it cannot be traced.
        seed: One seed, never a count; or an array of seeds such as ``range(64)``, whose axes then
            lead every array of the result.
        max_steps: Stop after so many rounds of ask and tell, and let ``grad`` backpropagate through
            them, which stores every step. Without it ``grad`` carries a derivative forward for each
            number that it differentiates, which is better for a few settings.
        history: Also record the front, at the counts that :func:`minimize` would. The result's
            ``history`` then has one more axis after the seeds', so its ``score`` gives curves.
        initial: Designs for the first population, as for :func:`minimize`; a ``Result`` gives only
            its designs. Rows ``[n, n_var]`` or pytrees may be traced, if all variables are real.
            Such a run draws other random numbers than :func:`minimize` would.

    Returns:
        A :class:`PaddedResult`: the front in arrays of fixed shape, with a mask of its rows.

    >>> import jaxmoo as jm
    >>> problem = jm.problems.get("zdt1", n_var=3)
    >>> def igd(sigma):
    ...     noisy = problem.with_noise(jm.noise.Gaussian(sigma))
    ...     return jm.evolve(noisy, "demo", budget=200, seed=range(4)).score("igd")
    >>> jax.eval_shape(igd, 0.1).shape  # a score for each seed; jax.jit(igd)(0.1) computes them
    (4,)
    """
    check_traceable(problem, "evolve")
    budget = checks.integer("budget", budget, 1, checks.MAX_BUDGET)
    if max_steps is not None:
        max_steps = checks.integer("max_steps", max_steps, 1)
    words = _seed_words(seed)
    grid = np.minimum(plan.history_grid(history, budget), budget).astype(np.int32)
    job = _job(problem, plan.chosen_algorithm(algorithm, problem), budget, initial)
    last, records = loops.runs(job, words, grid, max_steps)
    known: dict[str, Any] = {"maximize": problem.maximize, "front": problem.front}
    past = None if records is None else PaddedResult(**vars(records), **known)
    return PaddedResult(**vars(last), **known, history=past)


def check_traceable(problem: object, caller: str) -> None:
    """Raise ``TypeError`` unless ``problem`` is a ``Problem``, which JAX can trace."""
    if isinstance(problem, HostProblem):
        raise TypeError(
            f"{caller} needs a function that JAX can trace, and {problem.name} is a HostProblem. "
            "Write it with jax.numpy as a jaxmoo.Problem, or use minimize."
        )
    if not isinstance(problem, Problem):
        raise TypeError(
            f"problem must be a jaxmoo.Problem, such as problems.get('zdt1'); got {problem!r}."
        )


def _job(problem: Problem, algorithm: Algorithm, budget: int, initial: Any) -> step.Job:
    start, earlier = None, None
    if checks.is_traced(initial):
        start = _traced_start(problem, initial)
    elif initial is not None:
        designs = designs_of(problem, initial, "initial")
        start, earlier = starting_point(problem, algorithm, budget, designs)
        plan.check_within_reach(algorithm, start, problem)
    space = problem.space if start is None else problem.space.replace(initial=start.x)
    prepared = algorithm.prepare(space, budget)
    job = step.Job.of(problem, prepared, budget, salt=earlier and earlier.salt)
    return job.replace(initial=start and start.replace(given=None))


def _traced_start(problem: Problem, initial: Any) -> Initial:
    """Starting designs that cannot be checked. They are clipped to any bounds."""
    domain, space = problem.domain, problem.space
    if not domain.real.all() or domain.log:
        raise TypeError("initial can be traced only if all variables are real, free and linear.")
    rows = problem.initializer.layout.rows(initial, "initial") if problem.initializer else initial
    x = jnp.atleast_2d(jnp.asarray(rows, float))
    if x.shape[1:] != (problem.n_var,):
        raise ValueError(f"initial must have shape (n, {problem.n_var}), got {x.shape}.")
    unit = (x - domain.lower[None]) / (domain.upper - domain.lower)[None]
    none = Observations.of(
        jnp.zeros((0, space.n_obj)), jnp.zeros((0, space.n_con)), jnp.zeros(0, bool)
    )
    return Initial(unit if domain.unbounded else unit.clip(0, 1), none)


def _seed_words(seed: Any) -> Any:
    """Split seeds of any shape into their high and low 32 bits, ``[..., 2]``."""
    if isinstance(seed, jax.Array) and jnp.issubdtype(seed.dtype, jax.dtypes.prng_key):
        raise TypeError("seed must be an integer or an array of integers, not a JAX key.")
    if not checks.is_traced(seed):
        if isinstance(seed, range):
            limits.SEEDS.check_length("seed", seed)
        seeds = np.array(seed, object)
        if not seeds.size:
            raise ValueError("seed is empty. Give at least one integer.")
        listed = [checks.integer("seed", one, 0, checks.MAX_SEED) for one in seeds.flat]
        return seed_words(listed).reshape(*seeds.shape, 2)
    seed = jnp.asarray(seed)
    if not jnp.issubdtype(seed.dtype, jnp.integer):
        raise TypeError(f"seed must be an integer or an array of integers, got {seed.dtype}.")
    high = seed >> 32 if seed.dtype.itemsize == 8 else jnp.zeros_like(seed)
    return jnp.stack([high, seed], -1).astype(jnp.uint32)
