"""``Campaign``: hands out trials from a table and reads the result from it."""

import functools
import itertools
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from jaxmoo.results.fields import Floats, Stop
from jaxmoo.results.result import Result, Results
from jaxmoo.run.open import records
from jaxmoo.run.open.engine import MAX_PENDING, OpenEngine
from jaxmoo.run.open.learner import Learner
from jaxmoo.run.plan import Plan
from jaxmoo.storage.trials import Trial, TrialTable


class Campaign:
    """One seed's open loop. Call its methods inside a transaction of the ``table``."""

    def __init__(
        self, plan: Plan, seed: int, table: TrialTable, engine: OpenEngine | None = None
    ) -> None:
        self.plan, self.seed, self.table, self._engine = plan, seed, table, engine
        self.n_unlisted = 0  # evaluations that were made before there was a table
        self.saved: dict[Path, bytes | None] = {}  # a digest of each file, as it was last seen
        self.handed_out: dict[int, Floats] = {}  # the user's own array of each open trial's design
        self._engines: dict[str, OpenEngine] = {}
        self._learners: dict[str, Learner] = {}
        self._history: list[Result] = []
        self._behind_history: list[Trial] = []

    @functools.cached_property
    def engine(self) -> OpenEngine:
        return self._engine or OpenEngine(self.plan)

    @property
    def learner(self) -> Learner:
        """The algorithm's state, with all that has been told."""
        return self._learner_of(self.table.arrivals)

    def _learner_of(self, told: list[Trial], purpose: str = "now") -> Learner:
        """A learner that has caught up with ``told``, on the engine that suits so many trials."""
        plan = self.plan.after(len(told))
        name = plan.setup.algorithm
        if name not in self._engines:
            self._engines[name] = self.engine if plan is self.plan else OpenEngine(plan)
        learner = self._learners.get(purpose)
        if learner is None or learner.engine is not self._engines[name]:
            learner = self._learners[purpose] = Learner(self._engines[name], self.seed)
        learner.catch_up(told)
        return learner

    @property
    def n_evals(self) -> int:
        return self.n_unlisted + self.table.n_evals

    @property
    def next_id(self) -> int:
        return max(self.table.next_id, self.n_unlisted)

    @property
    def room(self) -> int:
        """The trials that the budget allows on top of those that are pending."""
        return max(self.plan.budget - self.n_evals - len(self.table.pending), 0)

    def get_ready(self) -> None:
        """Compile and catch up, which :meth:`ask` would otherwise do while it holds the file."""
        self.learner.engine.compile(self.seed)

    def ask(self, n: int) -> list[Trial]:
        """``n`` new trials, or as many as the budget allows. Queued designs come first."""
        asked, table = [], self.table
        for _ in range(min(n, self.room)):
            if not table.queued:
                n_samples = getattr(self.plan.algorithm, "n_samples", 1)
                self.enqueue(np.array([self._suggestion()] * n_samples))
            trial = next(iter(table.queued.values()))
            asked.append(table.put(replace(trial, state="pending", asked_at=time.time())))
        return asked

    def _suggestion(self) -> list[float]:
        """The algorithm's next design."""
        pending = self.table.pending.values()
        latest = [trial.x for trial in itertools.islice(reversed(pending), MAX_PENDING)]
        x = np.reshape(latest[::-1], (-1, self.plan.problem.n_var))
        spent = 0.0 if self.plan.setup.budget is None else 1 - self.room / self.plan.budget
        return self.learner.suggest(self.next_id, x, len(pending), spent)

    def enqueue(self, x: Floats) -> list[Trial]:
        return [self.table.put(Trial(self.next_id, "queued", row)) for row in x.tolist()]

    def add_known(self) -> None:
        """List the plan's earlier samples and values of ``initial_f``, with ids below 0."""
        if (known := self.plan.known_samples) is not None:
            for trial in records.trials_of(known, -len(known.x)):
                self.table.put(trial)

    def enqueue_initial(self) -> None:
        """Queue the plan's starting designs that have no value and are not in the table yet."""
        rows = [trial.x for trial in self.table.rows.values() if trial.id >= 0]
        listed = np.reshape(rows, (-1, self.plan.problem.n_var))
        for x in self.plan.unevaluated:
            if (same := np.isclose(x, listed, 1e-12, 0).all(1)).any():
                listed = np.delete(listed, same.argmax(), 0)
            else:
                self.enqueue(x[None])

    def has_initial(self) -> bool:
        """Whether the table has any of the plan's starting designs, or the plan has none."""
        known = self.plan.known_samples
        wanted = self.plan.unevaluated.tolist() + ([] if known is None else known.x.tolist())
        listed = {tuple(trial.x) for trial in self.table.rows.values()}
        return not wanted or not listed.isdisjoint(map(tuple, wanted))

    def front(self) -> Result:
        return self.learner.front(self.n_evals)

    def result(self, stop: Stop | None, with_free: bool = True) -> Result:
        """The front, with the history and a log of the told trials, or of the paid ones alone."""
        single = (t for t in self.table.told.values() if t.count == 1 and (with_free or not t.free))
        return replace(
            self.front(),
            history=Results(self._fronts_on_the_way()) if self.plan.grid else None,
            trace=self.plan.recorder and self.plan.recorder.stacked(self._fronts_on_the_way()),
            log=records.log_of(self.plan, sorted(single, key=lambda trial: trial.id)),
            stopped_by="budget" if self.n_evals >= self.plan.budget else stop,
        )

    def _fronts_on_the_way(self) -> list[Result]:
        told = self.table.arrivals
        if told[: len(self._behind_history)] != self._behind_history:  # there was a correction
            self._history = []
        counts = list(itertools.accumulate((not t.free for t in told), initial=self.n_unlisted))
        for n_evals in self.plan.grid[len(self._history) :]:
            if n_evals <= self.n_evals:
                end = int(np.searchsorted(counts, max(n_evals, self.n_unlisted), "right")) - 1
                self._behind_history = told[:end]
                replayer = self._learner_of(self._behind_history, "history")
                front, recorder = replayer.front(counts[end]), self.plan.recorder
                state = replayer.run.state
                self._history.append(recorder.noted(front, state) if recorder else front)
        return self._history
