"""The host loop: ask, have the user's function evaluate, tell."""

import contextlib
import itertools
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from typing import Any

from jaxmoo.evaluation.call import HostFunction, Reply
from jaxmoo.evaluation.errors import FunctionFailed, Terminated, reason
from jaxmoo.evaluation.outage import Outage, is_mistake
from jaxmoo.evaluation.workers import Task, Workers, WorkersLost
from jaxmoo.results.fields import NOT_FINITE, Floats, Stop
from jaxmoo.run.checkpoints.checkpoint import Checkpoint
from jaxmoo.run.checkpoints.track import Track
from jaxmoo.run.host.engine import Engine
from jaxmoo.run.host.session import Session
from jaxmoo.run.watch import Watch

_STREAM = 0  # of the generators that the user's function gets
_FIRST_BATCH = 20  # evaluations, at least, that must all fail before a run gives up
_GRACE = 5.0  # seconds, at least, that Ctrl-C waits for calls in flight


class HostLoop:
    """Runs a plan's seeds one after another, each step's evaluations side by side."""

    def __init__(
        self,
        engine: Any,
        workers: Workers,
        watch: Watch,
        checkpoint: Checkpoint,
        report: Callable[[int], None],
    ) -> None:
        self._engine, self._workers, self._function = engine, workers, workers.function
        self._plan, self._watch, self._checkpoint = engine.plan, watch, checkpoint
        self._report = report
        self._first_error: Reply | None = None  # the first call that raised or gave no numbers
        self._stop: Stop | None = None  # why the seed that is running must end
        self._longest = 0.0  # seconds that any call has taken
        tracks = checkpoint.tracks.values()
        n_failed = sum(track.result.n_failed for track in tracks)
        n_good = sum(track.result.n_evals for track in tracks) - n_failed
        n_failed *= not checkpoint.follows_outage  # those say nothing of the function's own rate
        self._outage = Outage(n_good + n_failed, n_failed)
        self._outage.has_worked |= any(a.values for t in tracks for a in t.answers.values())

    def run(self) -> None:
        """Take every unfinished seed of the checkpoint as far as it may go."""
        if not self._plan.asynchronous:
            _warn_if_narrow(self._engine, self._function, self._workers.size)
        unfinished = self._checkpoint.unfinished(self._watch.wants_to_stop)
        for done, (i, track) in enumerate(unfinished):
            if not self._watch.halted:
                self._run_seed(i, track, self._watch.deadline(len(unfinished) - done))

    def _run_seed(self, i: int, track: Track | None, deadline: float) -> None:
        session = self._session(self._plan.seeds[i], track)
        kept, before, self._first_error, self._stop = time.monotonic(), session.n_evals, None, None
        try:
            for _ in self._steps(i, session, deadline):
                self._stop = self._stop or self._reason_to_stop(session, before, deadline)
                before = session.n_evals
                if self._checkpoint.is_due(kept):
                    self._checkpoint.keep(i, session.track("interrupt"))
                    self._checkpoint.write()
                    kept = time.monotonic()
        except KeyboardInterrupt as interrupt:
            self._watch.halted = "interrupt"
            self._collect_calls_in_flight(i, session, wait=not isinstance(interrupt, Terminated))
        except WorkersLost as error:
            self._watch.halted = "executor"
            warnings.warn(f"The executor takes no more work ({error}).", stacklevel=6)
        finally:
            self._checkpoint.keep(i, session.track(self._stop or self._watch.halted or "interrupt"))
        if self._checkpoint.had_outage:
            self._warn_of_outage()
        elif self._stop == "failure":
            self._give_up(i, session)

    def _collect_calls_in_flight(self, i: int, session: Any, wait: bool) -> None:
        """Keep those that end soon. One that fails may have met the interrupt, so it is dropped."""
        seconds = max(_GRACE, 2 * self._longest) * wait
        with contextlib.suppress(KeyboardInterrupt):
            if seconds and self._workers.is_busy:
                print(
                    f"Waiting up to {seconds:.0f} s for the calls in flight. Press Ctrl-C again to "
                    "give them up.",
                    file=sys.stderr,
                )
            for task, reply in self._workers.leftovers(seconds):
                if reply.error is None:
                    self._receive(i, session, task, reply)

    def _session(self, seed: int, track: Track | None) -> Any:
        return Session(self._engine, seed, track)

    def _steps(self, i: int, session: Any, deadline: float) -> Iterator[None]:
        """Evaluate and tell, pausing wherever the run may be stopped or saved."""
        while not session.done and not self._stop:
            waiting, numbers = set(session.waiting()), session.stream_numbers()
            tasks = (
                self._task(rows, session.x[rows], session.seed, numbers[rows.start])
                for rows in self._function.calls(len(session.x))
                if not waiting.isdisjoint(range(rows.start, rows.stop))
            )
            # Each step starts at least one call, so that even the shortest time gives a result.
            in_time = itertools.takewhile(lambda _: not self._watch.reason(deadline), tasks)
            first = itertools.islice(tasks, 1)
            for task, reply in self._workers.run(itertools.chain(first, in_time), eager=True):
                self._receive(i, session, task, reply)
            if not session.waiting():
                session.step()
            yield

    def _task(self, rows: slice, x: Floats, seed: int, number: int) -> Task:
        salt = () if self._plan.earlier is None else (self._plan.earlier.salt,)
        return Task(rows, self._plan.problem.inputs(x), seed, (_STREAM, number, *salt))

    def _receive(self, i: int, session: Any, task: Task, reply: Reply) -> None:
        answers = session.answer(range(task.rows.start, task.rows.stop), reply)
        self._checkpoint.note(i, answers)
        self._report(len(answers))
        if reply.seconds and reply.seconds > self._longest:
            self._longest = reply.seconds
        if good := [answer.x for answer in answers.values() if answer.values]:
            self._outage.note_success(good)
        elif self._outage.is_shown_by([answer.x for answer in answers.values()], reply.error):
            self._checkpoint.had_outage = True
            self._watch.halted = self._watch.halted or "failure"
        if reply.error and self._first_error is None:
            self._first_error = reply
            if not self._outage.has_worked and is_mistake(self._function.fn, reply):
                self._checkpoint.discard(i)
                raise ValueError(f"The first evaluation failed. {reply.error}")

    def _reason_to_stop(self, session: Any, before: int, deadline: float) -> Stop | None:
        enough = min(max(_FIRST_BATCH, self._plan.pop_size or 0), self._plan.budget)
        if session.n_failed == session.n_evals >= enough:
            return "failure"
        is_due = session.n_evals >= self._watch.next_call(before, 1)
        if is_due and self._watch.wants_to_stop(session.front()):
            return "callback"
        return self._watch.reason(deadline)

    def _warn_of_outage(self) -> None:
        path, why = self._checkpoint.path, reason(self._outage.last_error or NOT_FINITE)
        way = "pass this result as initial=" if path is None else f"repeat the call with {path}"
        warnings.warn(
            f"The run has stopped, because fn worked at first and now keeps failing with {why!r}. "
            f"To go on after the repair, {way}.",
            stacklevel=6,
        )

    def _give_up(self, i: int, session: Any) -> None:
        """Raise if the function never worked, and let the mended function start afresh."""
        if any(t.result.n_evals > t.result.n_failed for t in self._checkpoint.tracks.values()):
            return  # it worked for another seed
        self._checkpoint.discard(i)
        if (first := self._first_error) is not None:
            opening = f"All of the first {session.n_evals} evaluations failed."
            if first.traceback is None:
                raise ValueError(f"{opening} {first.error}")
            raise FunctionFailed(f"{opening} The first raised:\n\n{first.traceback}")


def _warn_if_narrow(engine: Engine, function: HostFunction, n_workers: int | None) -> None:
    n_calls, algorithm = len(function.calls(engine.width)), engine.plan.algorithm
    if n_workers is None or n_calls >= n_workers:
        return
    remedy = f"Give {type(algorithm).__name__} a larger pop_size, or choose a wider algorithm"
    if engine.width >= n_workers:
        remedy = f"Give the problem vectorized={engine.width // n_workers}"
    elif hasattr(algorithm, "batch"):
        remedy = f"Use {type(algorithm).__name__}(batch={n_workers})"
    warnings.warn(
        f"A step is too narrow to fill the workers: it has work for {n_calls} of {n_workers}. "
        f"{remedy}{', or pass asynchronous=True' * algorithm.open_loop}.",
        stacklevel=6,
    )
