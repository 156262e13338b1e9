"""The asynchronous host loop: a worker that comes free gets a new design at once."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from jaxmoo.evaluation.call import Reply
from jaxmoo.evaluation.workers import Task
from jaxmoo.results.fields import Stop
from jaxmoo.run.checkpoints.track import Track
from jaxmoo.run.host.loop import HostLoop
from jaxmoo.run.host.session import answers_of
from jaxmoo.run.open import records
from jaxmoo.run.open.campaign import Campaign
from jaxmoo.run.open.engine import OpenEngine
from jaxmoo.storage.journal import Answer
from jaxmoo.storage.trials import Trial, TrialTable


class AsynchronousSession(Campaign):
    """A campaign whose checkpoint holds every answer in order of arrival, and needs no state."""

    def __init__(self, engine: OpenEngine, seed: int, track: Track | None) -> None:
        super().__init__(engine.plan, seed, TrialTable(), engine)
        self._start = engine.start(seed)
        self._answers: dict[int, Answer] = {}
        self._calls: dict[int, list[Trial]] = {}
        self.add_known()
        self.enqueue_initial()
        self.tell({} if track is None else track.answers)

    @property
    def n_failed(self) -> int:
        return self.learner.failures.total()

    def start_call(self, n: int) -> list[Trial]:
        """Up to ``n`` trials for one call, which is known by the first one's id."""
        if trials := self.ask(n):
            self._calls[trials[0].id] = trials
        return trials

    def answer(self, call: range, reply: Reply) -> dict[int, Answer]:
        trials = self._calls.pop(call.start)
        answers = answers_of([t.id for t in trials], np.array([t.x for t in trials]), reply)
        self.tell(answers)
        return answers

    def tell(self, answers: dict[int, Answer]) -> None:
        self._answers |= answers
        for i, (x, values, error, duration, extra) in answers.items():
            values = values and self.engine.noisy(self._start, i, x, values)
            trial = Trial(i, "pending", x, extra=extra or {}, duration=duration)
            self.table.put(records.told(trial, values, error=error))

    def track(self, stop: Stop | None) -> Track:
        result = self.result(stop, with_free=False)
        return Track(result, None, self.n_evals, dict(self._answers))


class AsynchronousLoop(HostLoop):
    """Tells each reply as it arrives. When the run must stop, calls in flight are waited for."""

    def _session(self, seed: int, track: Track | None) -> AsynchronousSession:
        return AsynchronousSession(self._engine, seed, track)

    def _steps(self, i: int, session: Any, deadline: float) -> Iterator[None]:
        vectorized = self._function.vectorized
        rows_a_call = self._engine.width if vectorized is True else max(vectorized, 1)

        def tasks() -> Iterator[Task]:
            while not self._stop and (trials := session.start_call(rows_a_call)):
                first, x = trials[0].id, np.array([trial.x for trial in trials])
                yield self._task(slice(first, first + 1), x, session.seed, first)

        session.get_ready()
        session.front()  # compiles too
        for task, reply in self._workers.run(tasks()):
            self._receive(i, session, task, reply)
            yield
