"""One seed's run as pure functions: start it, step it, read its front. Every loop uses these."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxmoo.core import Algorithm, Batch, Observations, Pytree, Space, Streams, static
from jaxmoo.core.base_problem import BaseProblem
from jaxmoo.kernels.control import any_seed, select
from jaxmoo.run.initial import Initial

PATIENCE = 10_000  # steps without an evaluation before a run is given up


class Job(Pytree):
    """The problem, algorithm and budget of a call, as one pytree that all its seeds share."""

    problem: Any
    algorithm: Algorithm
    budget: Any
    initial: Initial | None
    salt: Any  # for the random streams of a run that goes on from another
    n_absorbed: Any  # the samples that it takes over through `absorb`
    logged: bool = static()

    @classmethod
    def of(
        cls,
        problem: BaseProblem,
        algorithm: Algorithm,
        budget: int,
        initial: Initial | None = None,
        logged: bool = False,
        salt: int | None = None,
        n_absorbed: int | None = None,
    ) -> "Job":
        salted, absorbed = (None if n is None else np.int32(n) for n in (salt, n_absorbed))
        padded = None if initial is None else initial.padded()
        job = cls(
            problem.for_tracing(), algorithm, np.int32(budget), padded, salted, absorbed, logged
        )
        return jax.tree.map(_strongly_typed, job)

    @property
    def space(self) -> Space:
        if self.initial is None:
            return self.problem.space
        return self.problem.space.replace(initial=self.initial.x, n_given=self.initial.n_given)

    @property
    def n_free(self) -> Any:
        """The samples that the algorithm is told on top of the budget."""
        known = 0 if self.initial is None else self.initial.known.ok.sum(dtype=jnp.int32)
        return known + (0 if self.n_absorbed is None else self.n_absorbed)


class Run(Pytree):
    """One seed's algorithm state, random streams and counters."""

    state: Any
    streams: Streams
    n_steps: Array
    n_evals: Array
    n_failed: Array
    unused: Array | None  # [n_known], which values of `initial_f` have not been used yet


class Entries(Pytree):
    """A step's evaluations in the user's units and signs, NaN where they failed."""

    x: Array
    f: Array
    g: Array
    mask: Array
    extra: dict[str, Array]  # the other outputs of a function that returns a dictionary


class Snapshot(Pytree):
    """A run's front in the user's units and signs, still padded."""

    x: Array
    f: Array
    g: Array
    stderr: Array
    n_samples: Array
    true_f: Array | None
    true_g: Array | None
    mask: Array
    n_evals: Array
    n_failed: Array
    n_overflows: Array
    p_feasible: Array | None  # only where a model gave the estimates
    g_squares: Array | None  # each constraint's summed squared deviations


@jax.jit
def start(job: Job, seed: Array) -> Run:
    streams, zero = Streams.of(seed), jnp.zeros((), jnp.int32)
    streams = streams if job.salt is None else streams.salted(job.salt)
    state = job.algorithm.init(streams.init, job.space, job.budget + job.n_free)
    unused = job.initial.known.ok if job.initial is not None and job.initial.n_known else None
    return Run(state, streams, zero, zero, zero, unused)


@jax.jit
def ask(job: Job, run: Run) -> tuple[Batch, Run]:
    """The algorithm's next batch, cut to the budget."""
    batch, state = job.algorithm.ask(run.streams.ask(run.n_steps), run.state)
    wanted = rows_to_evaluate(job, run, batch)
    beyond = wanted.mask & ~wanted.within(job.budget - run.n_evals).mask
    return batch.replace(mask=batch.mask & ~beyond), run.replace(state=state)


def rows_to_evaluate(job: Job, run: Run, batch: Batch) -> Batch:
    """Mask out the rows whose values the user supplied with ``initial_f``."""
    if job.initial is None or run.unused is None:
        return batch
    return batch.replace(mask=batch.mask & (job.initial.match(batch, run.unused) < 0))


@jax.jit
def tell(job: Job, run: Run, batch: Batch, evaluated: Observations) -> Run:
    """Tell the algorithm the evaluated rows and those from ``initial_f``, and count the former."""
    observations, unused = evaluated, run.unused
    if job.initial is not None and unused is not None:
        match = job.initial.match(batch, unused)
        observations = select(match >= 0, job.initial.values(match), evaluated)
        unused &= (match[:, None] != jnp.arange(len(unused))[None]).all(0)
    return run.replace(
        state=job.algorithm.tell(run.streams.tell(run.n_steps), run.state, batch, observations),
        n_steps=run.n_steps + 1,
        n_evals=run.n_evals + (evaluated.ok | evaluated.failed).sum(dtype=jnp.int32),
        n_failed=run.n_failed + evaluated.failed.sum(dtype=jnp.int32),
        unused=unused,
    )


def absorb(job: Job, run: Run, batches: Array, n_rows: Array) -> Run:
    """Show the algorithm evaluations that it did not ask for. They cost no budget.

    ``batches [n, width, ...]`` has designs, values and standard errors in its first ``n_rows``.
    """
    space, width = job.space, batches.shape[1]

    def observe(i: Array, run: Run) -> Run:
        edges = np.cumsum([space.n_var, space.n_obj, space.n_con])
        x, f, g, stderr = jnp.split(batches[i], edges, 1)
        batch = Batch(x, i * width + jnp.arange(width) < n_rows)
        seen, key = Observations.of(f, g, batch.mask), run.streams.tell(run.n_steps)
        state = job.algorithm.observe(key, run.state, batch, seen.replace(stderr=stderr))
        return run.replace(state=state, n_steps=run.n_steps + 1)

    return lax.fori_loop(jnp.int32(0), -(-n_rows // width), observe, run)


@jax.jit
def extend(job: Job, run: Run) -> Run:
    """Have the algorithm plan the rest of the job's budget, from where the run stands."""
    free = job.n_free - (0 if run.unused is None else run.unused.sum(dtype=jnp.int32))
    state = job.algorithm.extend(run.state, run.n_evals + free, job.budget + job.n_free)
    return run.replace(state=state)


def entries(job: Job, batch: Batch, evaluated: Observations, extra: dict[str, Array]) -> Entries:
    values = job.problem.user_values(evaluated.f, evaluated.g)
    f, g = (jnp.where(evaluated.ok[:, None], each, jnp.nan) for each in values)
    return Entries(job.problem.domain.decode(batch.x), f, g, evaluated.ok | evaluated.failed, extra)


def step(job: Job, run: Run) -> Run:
    return _logged_step(job, run)[0]


@jax.jit
def _logged_step(job: Job, run: Run) -> tuple[Run, Entries | None]:
    batch, run = ask(job, run)
    evaluated, extra = job.problem.evaluate_with_extra(
        run.streams, rows_to_evaluate(job, run, batch), run.n_evals
    )
    return tell(job, run, batch, evaluated), entries(
        job, batch, evaluated, extra
    ) if job.logged else None


def advance(job: Job, run: Run, until: Array, max_steps: Array, *, length: int = 0) -> Any:
    """One chunk: step until ``until`` evaluations are made, at most ``max_steps`` times.

    Both limits are traced, so one compiled loop serves any budget, history grid and pace. A logged
    job gets each step's entries with its run, in arrays of ``length >= max_steps`` steps.
    """
    blank = jax.tree.map(jnp.zeros_like, _logged_step.eval_shape(job, run)[1])

    def active(run: Run, i: Array) -> Array:
        return (run.n_evals < until) & (i < max_steps)

    def go(carry: tuple[Run, Array, Entries | None]) -> tuple[Run, Array, Entries | None]:
        run, i, log = carry
        stepped = _logged_step(job, run)
        run, new = (
            stepped if job.algorithm.lockstep else select(active(run, i), stepped, (run, blank))
        )
        log = jax.tree.map(lambda a, b: lax.dynamic_update_index_in_dim(a, b, i, 0), log, new)
        return run, i + 1, log

    log = jax.tree.map(lambda leaf: jnp.zeros((length, *leaf.shape), leaf.dtype), blank)
    start = run, jnp.int32(0), log
    run, _, log = lax.while_loop(lambda carry: any_seed(active(*carry[:2])), go, start)
    return (run, log) if job.logged else run


def snapshot(job: Job, run: Run) -> Snapshot:
    problem = job.problem
    unit, stats, mask = job.algorithm.front(run.state)
    x, (f, g) = problem.domain.decode(unit), problem.user_values(stats.f, stats.g)
    true_f, true_g = problem.true_values(x) if problem.has_truth else (None, None)
    return Snapshot(
        x=x,
        f=f,
        g=g,
        stderr=stats.stderr[:, : problem.n_obj],
        n_samples=stats.count,
        true_f=true_f,
        true_g=true_g,
        mask=mask & (stats.count > 0),
        n_evals=run.n_evals,
        n_failed=run.n_failed,
        n_overflows=job.algorithm.overflows(run.state),
        p_feasible=getattr(stats, "p_feasible", None),
        g_squares=stats.squares[:, stats.n_obj :][:, : problem.n_con],
    )


def stalled(algorithm: object) -> RuntimeError:
    return RuntimeError(
        f"{type(algorithm).__name__} has asked for no evaluation in {PATIENCE:,} steps, so it "
        "cannot spend its budget."
    )


def _strongly_typed(leaf: Any) -> Any:
    if isinstance(leaf, jax.core.Tracer):
        return leaf.astype(leaf.dtype)
    if isinstance(leaf, jax.Array) and not leaf.weak_type:
        return leaf
    array = np.asarray(leaf)
    return array.astype(jax.dtypes.canonicalize_dtype(array.dtype))
