"""One seed's run as the host sees it: designs that wait for values, and the answers so far."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import jax
import numpy as np

from jaxmoo.conversion.numbers import Floats
from jaxmoo.core.devices import on_host_in_float64
from jaxmoo.evaluation.call import Reply
from jaxmoo.results.fields import NOT_FINITE, Stop
from jaxmoo.results.log import Log
from jaxmoo.results.result import Result
from jaxmoo.run import reading, step
from jaxmoo.run.checkpoints.track import Track
from jaxmoo.run.host.engine import Engine, Paused
from jaxmoo.storage.journal import Answer


class _Position(NamedTuple):
    """Where the run stands. It is replaced whole, so that Ctrl-C never finds it half updated."""

    paused: Paused
    n_evals: int
    x: Floats  # the designs to evaluate; row i is evaluation n_evals + i
    failures: Counter[str]
    history: tuple[Result, ...]
    n_logs: int


class Session:
    """Takes answers in any order, and steps the algorithm when a batch has them all."""

    def __init__(self, engine: Engine, seed: int, track: Track | None = None) -> None:
        self._engine, self._plan, self.seed = engine, engine.plan, seed
        self._logs: list[Log] = []
        if track is None or track.state is None:
            self._now = self._at(engine.begin(seed), Counter(), ())
        else:
            past = track.result
            if past.log is not None:
                self._logs.append(past.log.first(int(track.state.told.n_evals)))
            self._now = self._at(track.state, Counter(track.failures), tuple(past.history or ()))
        self.answers: dict[int, Answer] = {} if track is None else dict(track.answers)
        self._forget_stale_answers()

    @property
    def n_evals(self) -> int:
        """Evaluations that the algorithm has been told. The open batch's numbers start here."""
        return self._now.n_evals

    @property
    def n_failed(self) -> int:
        return self._now.failures.total()

    @property
    def x(self) -> Floats:
        """The open batch's designs."""
        return self._now.x

    @property
    def done(self) -> bool:
        return self.n_evals >= self._plan.budget

    def waiting(self) -> list[int]:
        """The rows of the open batch that have no answer."""
        return [row for row in range(len(self.x)) if self.n_evals + row not in self.answers]

    def answer(self, rows: range, reply: Reply) -> dict[int, Answer]:
        """Take the values of some rows of the open batch, and return them as they are kept."""
        now = self._now
        ids = range(now.n_evals + rows.start, now.n_evals + rows.stop)
        answers = answers_of(ids, now.x[rows.start : rows.stop], reply)
        self.answers |= answers
        return answers

    def stream_numbers(self) -> Sequence[int]:
        """For each row of the open batch, the number that its generator is derived from."""
        paused = self._now.paused
        if paused.batch.scenario is None:
            return range(self.n_evals, self.n_evals + len(self.x))
        batch = paused.batch.replace(mask=paused.to_pay)
        with on_host_in_float64():
            numbers = batch.stream_numbers(self.n_evals, self._plan.problem.common_random)
        return np.asarray(numbers)[np.asarray(paused.to_pay)].tolist()

    def step(self) -> None:
        """Tell the answered batch, and go on to the next batch that needs an evaluation."""
        for _ in range(step.PATIENCE):
            self._now = self._told(range(len(self.x)))
            self._forget_stale_answers()
            if len(self.x) or self.done:
                return
        raise step.stalled(self._plan.algorithm)

    def front(self) -> Result:
        return self._front(self._now)

    def track(self, stop: Stop | None) -> Track:
        """The result so far, with the answered part of the open batch, and how to go on."""
        answered = sorted(set(range(len(self.x))) - set(self.waiting()))
        seen = self._told(answered) if answered else self._now
        logs, history = self._logs[: seen.n_logs], self._now.history
        result = reading.completed(self._plan, self._front(seen), history, logs, stop)
        state = jax.device_get(self._now.paused)
        return Track(result, state, self.n_evals, dict(self.answers), dict(self._now.failures))

    def _told(self, rows: Sequence[int]) -> _Position:
        now, problem = self._now, self._plan.problem
        paused, failures = now.paused, now.failures.copy()
        places = np.flatnonzero(paused.to_pay).tolist()
        values = np.full((self._engine.width, problem.n_obj + problem.n_con), np.nan)
        answers = [self.answers[now.n_evals + row] for row in rows]
        for row, answer in zip(rows, answers, strict=True):
            if answer.error is None:
                values[places[row]] = answer.values
            else:
                reading.count_failure(failures, answer.error)
        if len(rows) < len(places):
            mask = np.array(paused.batch.mask)
            mask[np.delete(places, rows)] = False
            paused = paused.replace(batch=paused.batch.replace(mask=mask))
        paused, entries = self._engine.exchange(paused, values)
        del self._logs[now.n_logs :]
        if entries is not None:
            self._logs.append(reading.with_notes(reading.log(self._plan, entries), answers))
        return self._at(paused, failures, now.history)

    def _at(self, paused: Paused, failures: Counter[str], history: tuple[Result, ...]) -> _Position:
        x = self._plan.problem.domain.tidy(np.asarray(paused.x)[np.asarray(paused.to_pay)])
        n_evals, grid = int(np.asarray(paused.told.n_evals)), self._plan.grid
        now = _Position(paused, n_evals, x, failures, history, len(self._logs))
        while len(now.history) < len(grid) and grid[len(now.history)] <= n_evals:
            front, recorder = self._front(now), self._plan.recorder
            front = recorder.noted(front, paused.told.state) if recorder else front
            now = now._replace(history=(*now.history, front))
        return now

    def _front(self, now: _Position) -> Result:
        front = self._engine.front(self.seed, now.paused)
        return replace(front, failures=dict(now.failures.most_common()))

    def _forget_stale_answers(self) -> None:
        """Drop answers already told, and those for a design that this machine did not ask for."""
        start, end = self.n_evals, self.n_evals + len(self.x)
        self.answers = {
            i: answer
            for i, answer in self.answers.items()
            if i >= end or (i >= start and np.allclose(answer.x, self.x[i - start], 1e-9, 0))
        }


def answers_of(ids: Sequence[int], x: Floats, reply: Reply) -> dict[int, Answer]:
    """One call's reply as plain data, by the number of each evaluation."""
    answers, extras = {}, reply.extra or [{}] * len(ids)
    for i, design, values, extra in zip(
        ids, x.tolist(), reply.values.tolist(), extras, strict=True
    ):
        error = None if all(map(math.isfinite, values)) else reply.error or NOT_FINITE
        answers[i] = Answer(design, None if error else values, error, reply.seconds, extra or None)
    return answers
