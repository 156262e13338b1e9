"""The columns of a campaign's sheets, and what a trial has in each."""

from collections.abc import Iterable, Sequence
from typing import Any, Literal, NamedTuple

from jaxmoo.core.base_problem import BaseProblem
from jaxmoo.lab import words
from jaxmoo.metrics.matching import normalized
from jaxmoo.results import frames
from jaxmoo.storage.trials import Trial


class Column(NamedTuple):
    kind: Literal["id", "state", "variable", "output", "stderr", "error", "extra"]
    name: str


ID, STATE, ERROR = Column("id", "id"), Column("state", "state"), Column("error", "error")


class Columns:
    """Each column's heading. Where a variable or output is called ``id``, ours is ``id_``."""

    def __init__(self, problem: BaseProblem, trials: Iterable[Trial] = ()) -> None:
        self.problem = problem
        self._values = problem.outputs.columns(problem.labels.objectives)
        outputs = dict.fromkeys(name for name, *_ in self._values)
        extras = dict.fromkeys(k for trial in trials for k in trial.extra if k not in outputs)
        self.variables = [Column("variable", name) for name in problem.labels.variables]
        self.outputs = [Column("output", name) for name in outputs]
        self.stderr = [Column("stderr", name) for name in outputs]
        self.extras = [Column("extra", name) for name in extras]
        self._named: dict[str, Column] = {}
        for column in (
            *self.variables,
            *self.outputs,
            *self.stderr,
            ID,
            STATE,
            ERROR,
            *self.extras,
        ):
            heading = "stderr_" * (column.kind == "stderr") + (column.name.strip() or "unnamed")
            self._named = frames.beside(self._named, {heading: column})
        self.heading = {column: heading for heading, column in self._named.items()}
        self._by_spelling: list[dict[str, list[Column]]] = [{}, {}, {}]
        for heading, column in self._named.items():
            for known, spelling in zip(self._by_spelling, _spellings(heading), strict=True):
                known.setdefault(spelling, []).append(column)

    def find(self, heading: str) -> Sequence[Column]:
        """The columns that a heading may stand for, by the closest spelling that any has."""
        pairs = zip(self._by_spelling, _spellings(words.unguarded(heading)), strict=True)
        return next((known[spelling] for known, spelling in pairs if spelling in known), ())

    def cells(self, trial: Trial) -> dict[Column, Any]:
        """The trial's values by column, without those that it lacks. A choice is its index."""
        found: dict[Column, Any] = {ID: trial.id, STATE: trial.state, ERROR: trial.error}
        found |= dict(zip(self.variables, trial.x, strict=True))
        for (name, sign, offset), value in zip(self._values, trial.values or (), strict=False):
            found.setdefault(Column("output", name), (value - offset) * sign)
        for (name, *_), error in zip(self._values, trial.stderr or (), strict=False):
            found.setdefault(Column("stderr", name), error)
        for name, value in trial.extra.items():  # which has the limited outputs to the last digit
            is_output = Column("output", name) in self.heading
            found[Column("output" if is_output else "extra", name)] = value
        return {column: v for column, v in found.items() if v is not None and v == v}


def _spellings(heading: str) -> tuple[str, str, str]:
    folded = words.folded(heading)
    return heading.strip(), folded, normalized(folded) or folded
