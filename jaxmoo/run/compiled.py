"""The compiled loop: batches of seeds, chunk by chunk, on every core or device."""

import bisect
import itertools
import math
import time
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from typing import Any, NamedTuple

import jax
import numpy as np

from jaxmoo.core.form import traced_for
from jaxmoo.core.precision import enable_x64, is_x64
from jaxmoo.core.streams import seed_words
from jaxmoo.results.fields import Floats, Stop
from jaxmoo.results.log import Log
from jaxmoo.results.result import Result
from jaxmoo.run import build, reading, step
from jaxmoo.run.checkpoints.checkpoint import Checkpoint
from jaxmoo.run.checkpoints.track import Track
from jaxmoo.run.earlier import in_blocks
from jaxmoo.run.placement import Placement
from jaxmoo.run.plan import Plan
from jaxmoo.run.programs import CHUNK, Programs
from jaxmoo.run.step import PATIENCE, Job, Run, stalled
from jaxmoo.run.watch import Watch

_CHUNK_SECONDS = 0.25  # between progress updates, and until Ctrl-C takes effect
_CALLBACK_EVERY = 100

_absorb = jax.jit(jax.vmap(step.absorb, (None, 0, None, None)))
_extend = jax.jit(jax.vmap(step.extend, (None, 0)))


class _Progress(NamedTuple):
    """A batch between two chunks. It is replaced whole, so Ctrl-C never finds it half updated."""

    run: Run
    n_evals: np.ndarray
    reached: int
    histories: list[tuple[Result, ...]]
    logs: list[tuple[Log, ...]]
    idle: int = 0  # steps since the last evaluation
    snapshots: list[step.Snapshot] | None = None  # each seed's, once they are read from this run

    def arrived(self, count: int, records: list[Result] | None) -> "_Progress":
        """Note that the batch has reached ``count``, with each seed's point of history if due."""
        histories = self.histories
        if records is not None:
            histories = [(*past, new) for past, new in zip(histories, records, strict=True)]
        return self._replace(reached=count, histories=histories)


class CompiledLoop:
    """Runs one plan. How it cuts the work into chunks has no effect on any result."""

    def __init__(
        self,
        plan: Plan,
        job: Job,
        placement: Placement,
        programs: Programs,
        watch: Watch,
        checkpoint: Checkpoint,
        report: Callable[[int], None],
    ) -> None:
        self._plan, self._placement, self._programs = plan, placement, programs
        self._watch, self._checkpoint, self._report = watch, checkpoint, report
        self._job = jax.device_put(job, programs.shared)
        self._x64 = is_x64()
        self._chunk_steps = 1  # steps a chunk

    def run(self) -> None:
        """Take every unfinished seed of the checkpoint as far as it may go."""
        batches, n_threads = self._batches(), self._placement.n_threads
        self._placement.warn_if_narrow(self._plan.algorithm, self._plan.budget)
        rounds = [math.ceil((len(batches) - i) / n_threads) for i in range(len(batches))]
        if n_threads == 1:
            for batch, n_rounds in zip(batches, rounds, strict=True):
                self._run_batch(batch, n_rounds)
            return
        with ThreadPoolExecutor(n_threads) as pool:
            try:
                futures = set(map(pool.submit, itertools.repeat(self._run_batch), batches, rounds))
                while futures:  # Ctrl-C cannot interrupt an endless wait on Windows
                    done, futures = wait(futures, _CHUNK_SECONDS, FIRST_EXCEPTION)
                    for future in done:
                        future.result()
            except BaseException:
                self._watch.halted = "interrupt"
                raise

    def _batches(self) -> list[list[int]]:
        """Group the positions of unfinished seeds into batches of seeds that came equally far."""
        alike: dict[Any, list[int]] = {}
        for i, track in self._checkpoint.unfinished(self._watch.wants_to_stop):
            together = track and (
                track.reached,
                self._plan.algorithm.lockstep and track.result.n_evals,
            )
            alike.setdefault(together, []).append(i)
        size = self._placement.batch_size
        return [group[i : i + size] for group in alike.values() for i in range(0, len(group), size)]

    def _run_batch(self, batch: list[int], n_rounds: int) -> None:
        if self._watch.halted:
            return
        with enable_x64(self._x64):  # the setting belongs to a thread
            self._advance(batch, self._watch.deadline(n_rounds))

    def _advance(self, batch: list[int], deadline: float) -> None:
        progress, going, kept, stop = self._begin(batch), set(batch), time.monotonic(), None
        try:
            while going and progress.reached < self._plan.budget and not stop:
                until, recorded, called = self._next_stop(progress.reached)
                if (before := progress.n_evals).min() < until:
                    progress = self._chunk(progress, until, self._chunk_steps)
                    self._report(int((progress.n_evals - before)[: len(batch)].sum()))
                if progress.n_evals.min() >= until:
                    progress = self._read(progress) if recorded or called else progress
                    fronts = self._fronts(batch, progress) if recorded or called else []
                    if recorded and (recorder := self._plan.recorder):
                        states = _by_seed(progress.run.state, len(batch))
                        fronts = list(map(recorder.noted, fronts, states))
                    progress = progress.arrived(until, fronts if recorded else None)
                    if called:
                        going -= self._call_back(batch, progress, going, fronts)
                if self._checkpoint.is_due(kept):
                    self._keep(batch, progress, going, "interrupt")
                    self._checkpoint.write()
                    kept = time.monotonic()
                stop = self._watch.reason(deadline)
        except KeyboardInterrupt:
            self._watch.halted = "interrupt"
        finally:
            self._keep(batch, progress, going, stop or "interrupt")

    def _call_back(
        self, batch: list[int], progress: _Progress, going: set[int], fronts: list[Result]
    ) -> set[int]:
        """Show the callback each seed that is still going, and return those that it stops."""
        pairs = zip(batch, fronts, strict=True)
        ended = {i for i, front in pairs if i in going and self._watch.wants_to_stop(front)}
        self._keep(batch, progress, ended, "callback")
        return ended

    def _begin(self, batch: list[int]) -> _Progress:
        padded = batch + batch[-1:] * (self._placement.batch_size - len(batch))
        tracks = [self._checkpoint.tracks[i] for i in padded if i in self._checkpoint.tracks]
        if not tracks:
            words = seed_words([self._plan.seeds[i] for i in padded])
            run = self._programs.start(self._job, jax.device_put(words, self._programs.by_seed))
            if self._plan.absorbed is not None:
                run = self._with_earlier_samples(run, self._plan.absorbed)
            return _Progress(
                run, np.zeros(len(padded), int), 0, [()] * len(batch), [()] * len(batch)
            )
        run = jax.tree.map(lambda *leaves: np.stack(leaves), *(track.state for track in tracks))
        results = [track.result for track in tracks[: len(batch)]]
        return _Progress(
            jax.device_put(run, self._programs.by_seed),
            run.n_evals,
            tracks[0].reached,
            [tuple(result.history or ()) for result in results],
            [() if result.log is None else (result.log,) for result in results],
        )

    def _with_earlier_samples(self, run: Run, rows: Floats) -> Run:
        with traced_for(self._placement.devices[0].platform):
            for block in in_blocks(rows, build.measure(self._job).width):
                run = _absorb(self._job, run, *block)
            return jax.device_put(_extend(self._job, run), self._programs.by_seed)

    def _next_stop(self, reached: int) -> tuple[int, bool, bool]:
        """Where to pause next, and whether that is for the history and for the callback."""
        grid, budget = self._plan.grid, self._plan.budget
        passed = bisect.bisect_right(grid, reached)
        record = grid[passed] if passed < len(grid) else math.inf
        call = self._watch.next_call(reached, _CALLBACK_EVERY)
        until = int(min(record, call, budget))
        return until, until == record, until == call

    def _chunk(self, progress: _Progress, until: int, n_steps: int) -> _Progress:
        began, logs = time.perf_counter(), progress.logs
        limits = jax.device_put((np.int32(until), np.int32(n_steps)), self._programs.shared)
        run = self._programs.advance(self._job, progress.run, *limits)
        if self._plan.logged:
            run, entries = run
            new = _by_seed(entries, len(logs))
            logs = [(*log, reading.log(self._plan, e)) for log, e in zip(logs, new, strict=True)]
        n_evals = jax.device_get(run.n_evals)
        if n_evals.min() < until:  # the chunk ran all its steps, so its time says what one costs
            affordable = int(n_steps * _CHUNK_SECONDS / max(time.perf_counter() - began, 1e-6))
            self._chunk_steps = max(1, min(affordable, 16 * n_steps, most_steps(self._plan.logged)))
        idle = 0 if (n_evals > progress.n_evals).any() else progress.idle + n_steps
        if idle > PATIENCE:
            raise stalled(self._plan.algorithm)
        return progress._replace(run=run, n_evals=n_evals, logs=logs, idle=idle, snapshots=None)

    def _read(self, progress: _Progress) -> _Progress:
        """Fetch the snapshots once, however many points of the history one step has passed."""
        if progress.snapshots is not None:
            return progress
        found = self._programs.snapshot(self._job, progress.run)
        return progress._replace(snapshots=_by_seed(found, len(progress.logs)))

    def _fronts(self, batch: Sequence[int], progress: _Progress) -> list[Result]:
        snapshots = self._read(progress).snapshots or []
        return [
            reading.result(self._plan, self._plan.seeds[i], snapshot)
            for i, snapshot in zip(batch, snapshots, strict=True)
        ]

    def _keep(self, batch: list[int], progress: _Progress, wanted: set[int], stop: Stop) -> None:
        """Hand the ``wanted`` seeds of the batch to the checkpoint."""
        if not wanted:
            return
        resumable = self._checkpoint.path is not None
        states = _by_seed(progress.run, len(batch)) if resumable else [None] * len(batch)
        parts = (self._fronts(batch, progress), progress.histories, progress.logs, states)
        for i, front, history, logs, state in zip(batch, *parts, strict=True):
            if i in wanted:
                result = reading.completed(self._plan, front, history, logs, stop)
                self._checkpoint.keep(i, Track(result, state, progress.reached))


def most_steps(logged: bool) -> int:
    """The longest chunk. Each copies the state once, and a log has room for only so many steps."""
    return CHUNK if logged else 16 * CHUNK


def _by_seed(tree: Any, n_seeds: int) -> list[Any]:
    leaves, structure = jax.tree.flatten(tree)
    leaves = jax.device_get(leaves)
    return [jax.tree.unflatten(structure, [leaf[i] for leaf in leaves]) for i in range(n_seeds)]
