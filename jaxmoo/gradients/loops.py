"""The compiled loops of ``evolve``, in forms that JAX can differentiate."""

import functools
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxmoo.gradients import derivatives
from jaxmoo.kernels.control import any_seed, select, when
from jaxmoo.run import step
from jaxmoo.run.step import PATIENCE


@functools.partial(jax.jit, static_argnums=3)
def runs(job: step.Job, words: Array, grid: Array, max_steps: int | None) -> Any:
    """Each seed's last front, and those at the counts of ``grid`` if it has any."""
    if words.ndim > 1:
        return jax.vmap(lambda words: runs(job, words, grid, max_steps))(words)
    if max_steps is None:
        return derivatives.by_forward_mode(_run_to_budget, job, words, grid)
    return _run_some_steps(job, words, grid, max_steps)


def _run_to_budget(job: step.Job, words: Array, grid: Array) -> Any:
    job = job.replace(problem=derivatives.with_finite_gradients(job.problem))

    def go_on(run: step.Run, until: Array) -> tuple[step.Run, step.Snapshot]:
        run = _run_until(job, run, until)
        return run, _front(job, run)

    if not len(grid):
        return go_on(step.start(job, words), job.budget)[1], None
    fronts = lax.scan(go_on, step.start(job, words), jnp.append(grid, job.budget))[1]
    return jax.tree.map(lambda a: a[-1], fronts), jax.tree.map(lambda a: a[:-1], fronts)


def _run_some_steps(job: step.Job, words: Array, grid: Array, max_steps: int) -> Any:
    """A run for reverse mode. Counts that it never reaches get its last front."""
    job = job.replace(problem=derivatives.with_finite_gradients(job.problem))
    run = step.start(job, words)
    if not len(grid):
        run = lax.scan(lambda run, _: (_step_in_budget(job, run), None), run, length=max_steps)[0]
        return _front(job, run), None

    def repeated(run: step.Run) -> step.Snapshot:
        return jax.tree.map(lambda a: jnp.repeat(a[None], len(grid), 0), _front(job, run))

    def go_on(carry: tuple[step.Run, step.Snapshot], _: None) -> tuple[Any, None]:
        before, records = carry
        run = _step_in_budget(job, before)
        due = (before.n_evals < grid) & (grid <= run.n_evals)
        return (run, when(due.any(), lambda: select(due, repeated(run), records), records)), None

    blank = jax.tree.map(jnp.zeros_like, jax.eval_shape(repeated, run))
    run, records = lax.scan(go_on, (run, blank), length=max_steps)[0]
    return _front(job, run), select(grid <= run.n_evals, records, repeated(run))


def _step_in_budget(job: step.Job, run: step.Run) -> step.Run:
    """One step, or none once the budget is spent."""
    active = run.n_evals < job.budget

    def go(run: step.Run) -> step.Run:
        stepped = step.step(job, run)
        return stepped if job.algorithm.lockstep else select(active, stepped, run)

    return lax.cond(any_seed(active), go, lambda run: run, run)


def _front(job: step.Job, run: step.Run) -> step.Snapshot:
    """The feasible front, with 0 in all other rows."""
    found = step.snapshot(job, run)
    mask = found.mask & (found.g <= 0).all(1)
    table = {
        name: jnp.where(mask[:, None], column, 0)
        for name, column in vars(found).items()
        if column is not None and column.ndim == 2
    }
    return found.replace(**table, n_samples=jnp.where(mask, found.n_samples, 0), mask=mask)


def _run_until(job: step.Job, run: step.Run, until: Array) -> step.Run:
    """Step until so many evaluations are made, or the algorithm has stopped asking for any."""

    def active(carry: tuple[step.Run, Array]) -> Array:
        run, idle = carry
        return (run.n_evals < until) & (idle <= PATIENCE)

    def go(carry: tuple[step.Run, Array]) -> tuple[step.Run, Array]:
        run, idle = carry
        stepped = step.step(job, run)
        after = stepped, jnp.where(stepped.n_evals > run.n_evals, 0, idle + 1)
        return after if job.algorithm.lockstep else select(active(carry), after, carry)

    return lax.while_loop(lambda carry: any_seed(active(carry)), go, (run, jnp.int32(0)))[0]
