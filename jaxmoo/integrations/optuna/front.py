"""``best_trials``: the front of an Optuna study by a model's estimates."""

import copy
import math
from collections.abc import Sequence
from typing import Any

from optuna import Study
from optuna.distributions import BaseDistribution, CategoricalDistribution, FloatDistribution
from optuna.trial import FrozenTrial, TrialState

from jaxmoo.integrations.optuna.translation import Translation, number_of, variable_of


def best_trials(study: Study) -> list[FrozenTrial]:
    """Find a study's Pareto front by a model of all its trials, whichever sampler made them.

    ``study.best_trials`` ranks the raw values, so under noise it returns the luckiest trials.

    Args:
        study: An Optuna study, which is left as it is.

    Returns:
        Copies of the trials on the front, in order of their first estimated value; with one
        objective, the best trial. Each keeps its measured ``values``. Its ``user_attrs["jaxmoo"]``
        has the estimated ``"values"``, their ``"stderr"``, and ``"p_feasible"``, the probability
        that its constraints truly hold. The list is empty if no trial is thought to be feasible.
    """
    if not isinstance(study, Study):
        raise TypeError(f"study must be an optuna.Study, got {study!r:.100}.")
    trials = study.get_trials(deepcopy=False, states=(TrialState.COMPLETE,))
    # A trial that lacks a conditional parameter is modelled as having the first value of it.
    defaults = {name: value for trial in trials[::-1] for name, value in trial.params.items()}
    space = {name: _covering(name, trials) for name in defaults}
    translation = Translation.of(study, space, trials)
    if not translation.space:
        if not trials:
            return []
        raise ValueError("No parameter varies in this study, so there is nothing to rank.")
    optimizer, first_at = translation.optimizer(seed=0), dict[tuple, FrozenTrial]()
    for trial in trials:
        design = optimizer.add(translation.row(defaults | trial.params), translation.outputs(trial))
        if all(map(math.isfinite, trial.values)):
            first_at.setdefault(tuple(design.x[0]), trial)
    result: Any = optimizer.result()
    estimates = {"values": result.f, "stderr": result.stderr, "p_feasible": result.p_feasible}
    front = [copy.deepcopy(first_at[tuple(x)]) for x in result.x]
    for i, trial in enumerate(front):
        trial.set_user_attr("jaxmoo", {key: rows[i].tolist() for key, rows in estimates.items()})
    return front


def _covering(name: str, trials: Sequence[FrozenTrial]) -> BaseDistribution:
    """One distribution that holds all values of a parameter, whose range may have changed."""
    values = [trial.params[name] for trial in trials if name in trial.params]
    used: list[Any] = [trial.distributions[name] for trial in trials if name in trial.params]
    if variable_of(used[-1]) and all(number_of(used[-1], value) is not None for value in values):
        return used[-1]
    if any(isinstance(one, CategoricalDistribution) for one in used):
        return CategoricalDistribution(list({repr(value): value for value in values}.values()))
    return FloatDistribution(min(values), max(values), log=used[-1].log and min(values) > 0)
