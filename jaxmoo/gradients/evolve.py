"""``evolve``: a whole optimisation run as one pure JAX function."""

import functools
from collections.abc import Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.typing import ArrayLike

from jaxmoo.core import Algorithm, checks
from jaxmoo.core.problem import Problem
from jaxmoo.core.streams import seed_words
from jaxmoo.evaluation.problem import HostProblem
from jaxmoo.gradients import derivatives
from jaxmoo.gradients.padded import PaddedResult
from jaxmoo.kernels.control import any_seed, select
from jaxmoo.run import plan, step
from jaxmoo.run.step import PATIENCE


def evolve(
    problem: Problem,
    algorithm: Algorithm | str | None = None,
    *,
    budget: int,
    seed: ArrayLike | Sequence[int] = 0,
    max_steps: int | None = None,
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
    prepared = plan.chosen_algorithm(algorithm, problem).prepare(problem.space, budget)
    snapshot = _runs(step.Job.of(problem, prepared, budget), words, max_steps)
    return PaddedResult(**vars(snapshot), maximize=problem.maximize, front=problem.front)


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


@functools.partial(jax.jit, static_argnums=2)
def _runs(job: step.Job, words: Array, max_steps: int | None) -> step.Snapshot:
    if words.ndim > 1:
        return jax.vmap(lambda words: _runs(job, words, max_steps))(words)
    if max_steps is None:
        return derivatives.by_forward_mode(functools.partial(_run, max_steps=None), job, words)
    return _run(job, words, max_steps)


def _run(job: step.Job, words: Array, max_steps: int | None) -> step.Snapshot:
    job = job.replace(problem=derivatives.with_finite_gradients(job.problem))
    run = step.start(job, words)
    if max_steps is None:
        run = _run_to_budget(job, run)
    else:
        run = step.advance(job, run, job.budget, jnp.int32(max_steps), length=max_steps)
    found = step.snapshot(job, run)
    mask = found.mask & (found.g <= 0).all(1)
    table = {
        name: jnp.where(mask[:, None], column, 0)
        for name, column in vars(found).items()
        if column is not None and column.ndim == 2
    }
    return found.replace(**table, n_samples=jnp.where(mask, found.n_samples, 0), mask=mask)


def _run_to_budget(job: step.Job, run: step.Run) -> step.Run:
    """Step until the budget is spent, or the algorithm has stopped asking for evaluations."""

    def active(carry: tuple[step.Run, Array]) -> Array:
        run, idle = carry
        return (run.n_evals < job.budget) & (idle <= PATIENCE)

    def go(carry: tuple[step.Run, Array]) -> tuple[step.Run, Array]:
        run, idle = carry
        stepped = step.step(job, run)
        after = stepped, jnp.where(stepped.n_evals > run.n_evals, 0, idle + 1)
        return after if job.algorithm.lockstep else select(active(carry), after, carry)

    return lax.while_loop(lambda carry: any_seed(active(carry)), go, (run, jnp.int32(0)))[0]


def _seed_words(seed: Any) -> Any:
    """Split seeds of any shape into their high and low 32 bits, ``[..., 2]``."""
    if isinstance(seed, jax.Array) and jnp.issubdtype(seed.dtype, jax.dtypes.prng_key):
        raise TypeError("seed must be an integer or an array of integers, not a JAX key.")
    if not checks.is_traced(seed):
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
