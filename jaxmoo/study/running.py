"""Running some seeds of a cell, so that each seed's result depends on no other seed."""

import contextlib
import itertools
import time
import traceback
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from jaxmoo.core.devices import default_devices, host_device
from jaxmoo.core.form import traced_for
from jaxmoo.core.precision import enable_x64
from jaxmoo.evaluation.errors import FunctionFailed
from jaxmoo.evaluation.problem import HostProblem
from jaxmoo.results.result import Results
from jaxmoo.run import build, placement, sizes
from jaxmoo.run.checkpoints.checkpoint import Checkpoint
from jaxmoo.run.compiled import CompiledLoop
from jaxmoo.run.minimize import minimize_many
from jaxmoo.run.plan import Plan
from jaxmoo.run.step import Job
from jaxmoo.run.watch import Watch
from jaxmoo.study import programs as kept
from jaxmoo.study.grid import PlannedCell
from jaxmoo.study.part import Part
from jaxmoo.study.scoring import Scorer

# The widest batches: 30 seeds then use two cores, and few lanes are idle.
_CPU_BATCH, _ACCELERATOR_BATCH = 16, 64
_SEEDS_PER_PART = 256  # seeds in a file, which is the most that a killed run loses
_MANY = 2**20  # seeds to plan for, so that the batch size does not depend on their true number

Answer = Part | str | None  # a task's results, its error message, or None if it was skipped


@dataclass(frozen=True)
class CellTask:
    """The seeds of one cell that are run together, and stored in one file."""

    cell: PlannedCell
    seeds: tuple[int, ...]


def tasks(cell: PlannedCell, seeds: Sequence[int]) -> list[CellTask]:
    """Split a cell's seeds into tasks. A ``HostProblem`` gets one for each seed."""
    size = max(_SEEDS_PER_PART, cell.identity["batch_size"] or 0)
    size = 1 if isinstance(cell.plan.problem, HostProblem) else size
    return [CellTask(cell, tuple(seeds[i : i + size])) for i in range(0, len(seeds), size)]


def execute(
    problem: Any,
    algorithm: Any,
    identity: Any,
    seeds: Sequence[int],
    grid: Sequence[int],
    scorers: Iterable[Scorer],
    report: Callable[[int], None] = lambda n_evals: None,
) -> Part:
    """Run and score the seeds. ``report`` is called with each count of new evaluations."""
    began, device = time.perf_counter(), default_devices()[0]
    with enable_x64(identity["float64"]):
        plan = Plan.of(problem, algorithm, identity["budget"], seeds, grid)
        job = plan.job()
        kept.make_room(sizes.Shapes.of(job))
        if isinstance(problem, HostProblem):
            device, results = host_device(), _on_the_host(plan)
            report(int(results.n_evals.sum()))
        else:
            with traced_for(device.platform):
                results = _compiled(plan, job, device, identity["batch_size"], report)
    if any(result.stopped_by == "interrupt" for result in results):
        raise KeyboardInterrupt
    if all(result.n_failed == result.n_evals for result in results):
        raise FunctionFailed(f"Every evaluation failed: {', '.join(results[0].failures)}.")
    seconds, kind = time.perf_counter() - began, device.device_kind
    part = Part.of(results, identity=identity, grid=list(grid), device=kind, seconds=seconds)
    for scorer in scorers:
        # The fronts are worth keeping, and collecting them will raise any error again.
        with contextlib.suppress(Exception), enable_x64(identity["float64"]):
            part.score(scorer, plan)
    return part


def lanes(seeds: Sequence[int], size: int) -> list[int]:
    """Arrange seeds in consecutive batches of ``size``, each at position ``seed % size``.

    Rounding depends on a batch's size, and can depend on a seed's position, or lane, in it. Unused
    lanes repeat the first seed.
    """
    queues: list[list[int]] = [[] for _ in range(size)]
    for seed in seeds:
        queues[seed % size].append(seed)
    laid = list(itertools.chain.from_iterable(itertools.zip_longest(*queues)))
    while laid[-1] is None:
        laid.pop()
    return [seeds[0] if seed is None else seed for seed in laid]


def _compiled(
    plan: Plan, job: Job, device: Any, size: int | None, report: Callable[[int], None]
) -> Results:
    """Run a traceable problem, with a batch size that does not depend on the number of seeds."""
    if size is None:
        _, width, least = build.measure(job)
        best = placement.Placement.choose(_MANY, width, [device], None, least).batch_size
        size = min(best, _CPU_BATCH if device.platform == "cpu" else _ACCELERATOR_BATCH)
    placed, compiled = build.build(
        job, _MANY, [device], size, placement.memory_limit([device], None)
    )
    laid = replace(plan, seeds=lanes(plan.seeds, placed.batch_size))
    share = len(plan.seeds) / len(laid.seeds)
    tracks = Checkpoint(laid)
    watch = Watch(None, None, None)
    loop = CompiledLoop(
        laid, job, placed, compiled, watch, tracks, lambda n: report(int(n * share))
    )
    loop.run()
    results = tracks.results("interrupt")
    own = {r.seed: r for i, r in enumerate(results) if (i - r.seed) % placed.batch_size == 0}
    return Results(own[seed] for seed in plan.seeds)


def _on_the_host(plan: Plan) -> Results:
    problem: Any = plan.problem
    options: dict[str, Any] = {"budget": plan.budget, "seeds": plan.seeds, "history": plan.grid}
    results = minimize_many(problem, plan.algorithm, progress=False, **options)
    for result in results:
        if result.stopped_by not in ("budget", "interrupt"):
            raise FunctionFailed(f"Seed {result.seed} stopped: {', '.join(result.failures)}.")
    return results


def error_text(error: Exception) -> str:
    """A cell's error message, followed by the traceback unless the user's function failed."""
    if isinstance(error, FunctionFailed):
        return str(error)
    trace = "".join(traceback.format_exception(error))
    return f"{type(error).__name__}: {error}\n\n{trace}".strip()
