"""``Mirror``: an ``Optimizer`` that is kept in step with the trials of an Optuna study."""

import contextlib
from collections.abc import Sequence
from datetime import datetime
from typing import Any

import numpy as np
from optuna.trial import FrozenTrial

from jaxmoo.integrations.optuna.translation import Translation
from jaxmoo.run.open.handles import Trials


class Mirror:
    """The study is the only record, so a mirror may be dropped and built again at any time."""

    def __init__(self, translation: Translation, seed: int) -> None:
        self.translation, self._optimizer = translation, translation.optimizer(seed)
        # Each of these is by the trial's number in the study.
        self._started: dict[int, datetime | None] = {}
        self._pending: dict[int, Trials] = {}
        self._finished: set[int] = set()

    def follows(self, trials: Sequence[FrozenTrial]) -> bool:
        """Whether these are the trials that it has seen. Two studies may have the same name."""
        return all(
            self._started.get(trial.number, trial.datetime_start) == trial.datetime_start
            for trial in trials
        )

    def suggest(self, number: int, trials: Sequence[FrozenTrial]) -> dict[str, Any]:
        """The parameters for the trial with this number, given the finished and running trials."""
        new = [trial for trial in trials if trial.number not in self._finished]
        self._started |= {trial.number: trial.datetime_start for trial in new}
        for trial in new:
            if trial.state.is_finished():
                self._finish(trial)
        self._abandon(number)
        for trial in new:
            if not trial.state.is_finished() and trial.number != number:
                self._hold_place(trial, is_earlier=trial.number < number)
        return self.translation.params(self._ask(number).x.tolist())

    def _finish(self, trial: FrozenTrial) -> None:
        translation, asked = self.translation, self._pending.get(trial.number)
        # A trial may fail or be pruned before it has drawn all of its parameters.
        planned = translation.params(asked.x.tolist()) if asked and trial.params else {}
        if (row := translation.row(planned | trial.params)) is None:
            self._abandon(trial.number)
        elif asked:
            self._optimizer.tell(asked, translation.outputs(trial), params=row)
            del self._pending[trial.number]
        else:
            self._optimizer.add(row, translation.outputs(trial))
        self._finished.add(trial.number)

    def _hold_place(self, trial: FrozenTrial, is_earlier: bool) -> None:
        """Make a running trial pending, so that the next suggestion keeps away from it."""
        row, asked = self.translation.row(trial.params), self._pending.get(trial.number)
        if row is not None and not (asked and np.allclose(row, asked.x, 1e-9, 0)):
            with contextlib.suppress(ValueError):  # an enqueued value may lie between two steps
                self._optimizer.enqueue(row)
                self._ask(trial.number)
        elif not asked and is_earlier:
            # Another process is choosing its design just now, and probably chooses this one.
            self._ask(trial.number)

    def _ask(self, number: int) -> Trials:
        self._abandon(number)
        self._pending[number] = self._optimizer.ask(1)[0]
        return self._pending[number]

    def _abandon(self, number: int) -> None:
        if number in self._pending:
            self._optimizer.abandon(self._pending.pop(number))
