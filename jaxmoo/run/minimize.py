"""``minimize`` and ``minimize_many``: run an algorithm on a problem."""

import contextlib
import functools
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from numpy.typing import ArrayLike

from jaxmoo.core import Algorithm, checks
from jaxmoo.core.checks import MAX_BUDGET, MAX_SEED
from jaxmoo.core.problem import Problem
from jaxmoo.evaluation.problem import HostProblem, check_problem
from jaxmoo.results.fields import FilePath
from jaxmoo.results.result import Result, Results
from jaxmoo.run import rounding
from jaxmoo.run.checkpoints.checkpoint import Checkpoint
from jaxmoo.run.checkpoints.stateless import go_on_from_samples
from jaxmoo.run.checkpoints.stored import Stored
from jaxmoo.run.earlier import starting_point
from jaxmoo.run.plan import Plan, chosen_algorithm
from jaxmoo.run.progress import announcing, progress_bar
from jaxmoo.run.resources import Resources
from jaxmoo.run.watch import Watch
from jaxmoo.storage import paths


def minimize(
    problem: Problem | HostProblem,
    algorithm: Algorithm | str | None = None,
    *,
    budget: int,
    seed: int = 0,
    **options: Any,
) -> Result:
    """Search for the Pareto front of a problem whose evaluations may be noisy.

    >>> import jaxmoo as jm
    >>> problem = jm.problems.get("zdt1", n_var=5).with_noise(jm.noise.Gaussian(0.1))
    >>> result = jm.minimize(problem, budget=5_000)
    >>> result.n_evals, result.x.shape[1], result.score("igd") < 0.1
    (5000, 5, True)

    For a function of your own, use ``Problem`` if it is written in JAX, and otherwise:

    >>> def simulate(rng, params):
    ...     return {"cost": params["size"], "risk": 1 / params["size"] + rng.normal(0, 0.1)}
    >>> problem = jm.HostProblem(
    ...     simulate, variables={"size": jm.Float(1, 9)}, objectives={"cost": "min", "risk": "min"}
    ... )

    Ctrl-C ends the call with a warning, and returns what has been found. If a ``HostProblem``'s
    function raises for the whole first population, a ``RuntimeError`` holds its traceback. If
    it works and then keeps failing, the run stops with a warning and ``stopped_by="failure"``.

    Args:
        problem: A ``Problem`` written in JAX, or a ``HostProblem`` with any Python function.
        algorithm: An algorithm, or one of ``algorithms.names()``. By default the one that wrote
            ``checkpoint`` if that file exists, and otherwise ``"auto"``, which is ``"moes"`` for
            a problem from ``Problem.from_params``.
        budget: The number of noisy evaluations, the first population and resamples included.
        seed: Chooses the random numbers. It gives the same run again on the same machine,
            versions and ``batch_size``.
        **options: Any of the keyword arguments below.
        initial: Designs ``[n, n_var]`` for the first population, as rows or dictionaries.
            An earlier ``Result`` of the same problem hands over its samples.
        initial_f, initial_g: A known sample of each starting design's objectives and constraints,
            which then costs no budget. A row of NaN in ``initial_f`` has its design evaluated.
        history: Also record the front every so many evaluations, or at the given counts, or with
            ``True`` at 50 even points. Each record follows the step that reaches its count.
        record: A JAX function from the algorithm's state to arrays, such as
            ``lambda state: state.rbm.weights``. ``Result.trace`` holds its value at each point
            of ``history``, which it turns on.
        log: Keep every evaluation in ``Result.log``.
        max_time: Seconds for the whole call.
        callback: Gets the ``Result`` so far, and stops the run by returning true.
        callback_every: Evaluations between its calls: 100, or each step of a ``HostProblem``.
        checkpoint: A file to keep the run in. If it exists, the same call goes on from it,
            and so does one with a larger ``budget``. It serves one call at a time.
        checkpoint_every: Seconds between writes. A ``HostProblem`` also adds each evaluation
            to a journal at once, so that a crash loses none.
        same_function: Go on from a checkpoint although the function's code or data has changed.
        progress: Whether to draw a bar. By default, in terminals and notebooks.
        executor: A ``concurrent.futures.Executor`` or Dask client for a ``HostProblem``'s calls.
        workers: The number of processes to start for those calls. They take lambdas and notebook
            functions, and are killed on a time-out. With ``executor``, it states its size.
        asynchronous: Give a free worker a new design at once, instead of waiting for a step's
            slowest call. Results then depend on timing.
        devices: The JAX devices to shard a ``Problem``'s seeds over. By default all local ones.
        batch_size: Seeds in one ``vmap``, for :func:`minimize_many`.
            By default it suits the platform and the number of cores. Results repeat bit for bit
            given the same batch size, versions and device, and on a GPU XLA's determinism flag.
        max_memory: Bytes that the running batches may take on a device; by default half of it.

    Returns:
        A ``Result``. Its ``x`` holds the best designs, ``f`` their estimated objectives and
        ``stderr`` the standard errors. ``print`` shows it, ``rescore`` gives unbiased estimates,
        and ``pick`` chooses one design.
    """
    checks.options("minimize", options, minimize_many, without=("seeds",))
    seeds = [checks.integer("seed", seed, 0, MAX_SEED)]
    return minimize_many(problem, algorithm, budget=budget, seeds=seeds, **options)[0]


def minimize_many(
    problem: Problem | HostProblem,
    algorithm: Algorithm | str | None = None,
    *,
    budget: int,
    seeds: int | Iterable[int],
    initial: Any = None,
    initial_f: ArrayLike | None = None,
    initial_g: ArrayLike | None = None,
    history: bool | int | Iterable[int] = False,
    record: Callable[[Any], Any] | None = None,
    log: bool = False,
    max_time: float | None = None,
    callback: Callable[[Result], object] | None = None,
    callback_every: int | None = None,
    checkpoint: FilePath | None = None,
    checkpoint_every: float = 5.0,
    same_function: bool = False,
    progress: bool | None = None,
    executor: Any = None,
    workers: int | None = None,
    asynchronous: bool = False,
    devices: Sequence[Any] | None = None,
    batch_size: int | None = None,
    max_memory: float | None = None,
) -> Results:
    """Run :func:`minimize` independently from many seeds.

    The seeds of a ``Problem`` run side by side in one compiled program. Those of a ``HostProblem``
    run one after another.

    Args:
        seeds: A count ``n``, meaning ``0 .. n - 1``, or the seeds themselves.
        problem, algorithm, budget, initial, initial_f, initial_g, history, record, log, max_time,
            callback, callback_every, checkpoint, checkpoint_every, same_function, progress,
            executor, workers, asynchronous, devices, batch_size, max_memory: As for
            :func:`minimize`. They apply to each seed, but for ``max_time``, which seeds that run
            one after another share evenly.

    Returns:
        ``Results``, a sequence with a ``Result`` for each seed.
    """
    check_problem(problem, executor=executor, workers=workers, asynchronous=asynchronous)
    budget = checks.integer("budget", budget, 1, MAX_BUDGET)
    watch = Watch(max_time, callback, callback_every)
    progress = None if progress is None else checks.flag("progress", progress)
    path = None if checkpoint is None else paths.resolved("checkpoint", checkpoint)
    every = checks.real("checkpoint_every", checkpoint_every, 0)
    same_function = checks.flag("same_function", same_function)
    where = Resources(executor, workers, devices, batch_size, max_memory)
    if record is not None and (history is False or history is None):
        history = True

    with contextlib.nullcontext() if path is None else paths.locked(path):
        stored = Stored.at(path)
        algorithm = stored.algorithm(algorithm) if stored else algorithm
        chosen = chosen_algorithm(algorithm, problem)
        hand_over = stored is None or stored.took_samples
        start = starting_point(problem, chosen, budget, initial, initial_f, initial_g, hand_over)
        size = stored.sized_for if stored else None
        plan = Plan.of(problem, chosen, budget, seeds, history, log, *start, size, asynchronous)
        plan = (stored.continued(plan) if stored else plan).recording(record)
        if max_time is None and callback is None:
            plan.check_the_log_fits()
        first = stored.to_finish_first(plan) if stored else None
        for part in [first, plan] if first else [plan]:
            kept = Checkpoint(part, path, every)
            _run(part, where, watch, kept, stored, same_function, progress)
            results = kept.results(watch.halted or "interrupt")
            if part is plan or watch.halted or any(r.stopped_by != "budget" for r in results):
                break
            stored = Stored.at(path)

        _warn(results, watch, problem)
        if watch.halted or stored is None or part is not plan:
            return results
        run = functools.partial(
            minimize,
            problem,
            plan.successor or plan.algorithm,
            log=plan.logged,
            max_time=max_time,
            callback_every=callback_every,
            checkpoint_every=every,
            same_function=same_function,
            progress=progress,
            **vars(where),
        )
        return go_on_from_samples(plan, kept, results, run, callback)


def _run(
    plan: Plan,
    where: Resources,
    watch: Watch,
    kept: Checkpoint,
    stored: Stored | None,
    same_function: bool,
    progress: bool | None,
) -> None:
    """Take the seeds as far as they may go, and leave their results in ``kept``."""
    with contextlib.ExitStack() as stack:
        with announcing(progress):
            make_loop, template, extend = where.loop_for(plan, stack)
        kept.open(stored, template, same_function, extend)
        stack.callback(kept.close)
        left = plan.budget * len(plan.seeds) - sum(t.result.n_evals for t in kept.tracks.values())
        report = stack.enter_context(progress_bar(left, type(plan.algorithm).__name__, progress))
        try:
            make_loop(watch, kept, report).run()
        except KeyboardInterrupt:
            watch.halted = "interrupt"


def _warn(results: Results, watch: Watch, problem: Problem | HostProblem) -> None:
    if watch.halted == "interrupt":
        warnings.warn("Interrupted: these are the results so far.", stacklevel=3)
    failures = sum((Counter(result.failures) for result in results), Counter[str]())
    if text := rounding.warning(problem, results):
        warnings.warn(text, stacklevel=3)
    if failures and isinstance(problem, HostProblem):
        warnings.warn(
            f"{failures.total():,} of {results.n_evals.sum():,} evaluations failed, most often "
            f"with {failures.most_common(1)[0][0]!r}. Result.failures counts each reason.",
            stacklevel=3,
        )
