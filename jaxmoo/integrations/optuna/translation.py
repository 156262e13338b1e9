"""``Translation``: an Optuna study's distributions and trials, in the terms of ``Optimizer``."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

from optuna import Study
from optuna.distributions import BaseDistribution, CategoricalDistribution, IntDistribution
from optuna.study import StudyDirection
from optuna.trial import FrozenTrial, TrialState

from jaxmoo.core.variables import Choice, Float, Int
from jaxmoo.integrations.opening import open_optimizer
from jaxmoo.run.optimizer import Optimizer


def variable_of(distribution: Any) -> Choice | Float | Int | None:
    """The variable for a distribution, or None if it has one value or too many to tell apart."""
    if distribution.single():
        return None
    try:
        if isinstance(distribution, CategoricalDistribution):
            return Choice(range(len(distribution.choices)))
        kind: Any = Int if isinstance(distribution, IntDistribution) else Float
        low, high, step = distribution.low, distribution.high, distribution.step
        return kind(low, high, log=distribution.log, step=step)
    except ValueError:
        return None


def number_of(distribution: Any, value: Any) -> float | None:
    """A value as a number, which for a choice is its position. It is None if it is out of range."""
    try:
        number = float(distribution.to_internal_repr(value))
    except ValueError:
        return None
    is_choice = isinstance(distribution, CategoricalDistribution)
    return number if is_choice or distribution.low <= number <= distribution.high else None


@dataclass(frozen=True)
class Translation:
    """Designs are rows of numbers and outputs are numbered, so any of the user's names will do."""

    space: dict[str, BaseDistribution]
    directions: tuple[StudyDirection, ...]
    constraints: tuple[str, ...]

    @classmethod
    def of(
        cls, study: Study, space: Mapping[str, BaseDistribution], trials: Iterable[FrozenTrial]
    ) -> Self:
        names = {name for t in trials if t.state == TrialState.COMPLETE for name in t.constraints}
        usable = {name: space[name] for name in sorted(space) if variable_of(space[name])}
        return cls(usable, tuple(study.directions), tuple(sorted(names)))

    def optimizer(self, seed: int) -> Optimizer:
        return open_optimizer(
            variables={f"x{i}": variable_of(one) for i, one in enumerate(self.space.values())},
            objectives={f"f{i}": way.name.lower() for i, way in enumerate(self.directions)},
            constraints={f"c{i}": (None, 0) for i in range(len(self.constraints))},
            seed=seed,
        )

    def params(self, row: Sequence[float]) -> dict[str, Any]:
        pairs = zip(self.space.items(), row, strict=True)
        return {name: one.to_external_repr(float(number)) for (name, one), number in pairs}

    def row(self, params: Mapping[str, Any]) -> list[Any] | None:
        """The design with these parameters, or None if one is missing or out of range."""
        if not self.space.keys() <= params.keys():
            return None
        row = [number_of(one, params[name]) for name, one in self.space.items()]
        return None if None in row else row

    def outputs(self, trial: FrozenTrial) -> dict[str, float] | float:
        """A finished trial's values and constraints, or NaN if it failed or was pruned."""
        if trial.state != TrialState.COMPLETE:
            return math.nan
        # Optuna takes a constraint that was not set as met. So is -inf, which no model can fit.
        given = {name: value for name, value in trial.constraints.items() if value != -math.inf}
        limited = {f"c{i}": given.get(name, 0.0) for i, name in enumerate(self.constraints)}
        return {f"f{i}": value for i, value in enumerate(trial.values)} | limited
