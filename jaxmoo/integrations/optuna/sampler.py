"""``Sampler``: jaxmoo's default algorithm as an Optuna sampler."""

import secrets
import threading
import zlib
from typing import Any

from optuna import Study
from optuna.distributions import BaseDistribution
from optuna.samplers import BaseSampler, TPESampler
from optuna.trial import FrozenTrial, TrialState

from jaxmoo.core import checks
from jaxmoo.integrations.optuna.mirror import Mirror
from jaxmoo.integrations.optuna.translation import Translation, variable_of

STEADY = 10  # the latest complete trials that must agree on a parameter's range
MAX_STUDIES = 8  # whose models are kept; another's are built again from its trials

_BEGUN = (TrialState.COMPLETE, TrialState.FAIL, TrialState.PRUNED, TrialState.RUNNING)


class Sampler(BaseSampler):
    """An Optuna sampler for noisy studies, with one or several objectives and any constraints.

    It models the parameters that every complete trial has, and may repeat a trial's parameters to
    measure them again. Conditional parameters are sampled one by one, with Optuna's TPE. All that
    it knows comes from the study's trials, so a study goes on from storage with a new sampler.

    Args:
        seed: Makes a study repeatable, if its trials run one at a time. By default it is random.

    Example:
        >>> import optuna
        >>> study = optuna.create_study(directions=["minimize", "maximize"], sampler=Sampler(0))
        >>> 20 <= study.ask().suggest_float("heat", 20, 80) <= 80
        True
    """

    def __init__(self, seed: int | None = None) -> None:
        seed = secrets.randbits(32) if seed is None else seed
        self._seed = checks.integer("seed", seed, 0, checks.MAX_SEED)
        self._mirrors: dict[str, Mirror] = {}  # by the study's name, with the latest used last
        self._lock = threading.Lock()

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._seed,)

    def infer_relative_search_space(
        self, study: Study, trial: FrozenTrial
    ) -> dict[str, BaseDistribution]:
        """Find the parameters to model: those that all complete trials have, with a steady range.

        Args:
            study, trial: The study, and the trial that needs parameters.

        Returns:
            The distribution of each such parameter.
        """
        complete = study.get_trials(deepcopy=False, states=(TrialState.COMPLETE,))
        return {
            name: distribution
            for name, distribution in (complete[-1].distributions if complete else {}).items()
            if all(name in other.params for other in complete)
            and all(other.distributions[name] == distribution for other in complete[-STEADY:])
            and variable_of(distribution)
        }

    def sample_relative(
        self, study: Study, trial: FrozenTrial, search_space: dict[str, BaseDistribution]
    ) -> dict[str, Any]:
        """Choose the modelled parameters together.

        Args:
            study, trial: The study, and the trial that needs parameters.
            search_space: The distribution of each parameter to choose.

        Returns:
            A value for each.
        """
        with self._lock:
            trials = study.get_trials(deepcopy=False, states=_BEGUN)
            translation = Translation.of(study, search_space, trials)
            if not translation.space:
                return {}
            # It is out of the dictionary while it changes, so an interrupt leaves none half done.
            mirror = self._mirrors.pop(study.study_name, None)
            if mirror is None or mirror.translation != translation or not mirror.follows(trials):
                mirror = Mirror(translation, self._seed)
            params = mirror.suggest(trial.number, trials)
            self._mirrors[study.study_name] = mirror
            self._mirrors = dict(list(self._mirrors.items())[-MAX_STUDIES:])
            return params

    def sample_independent(
        self,
        study: Study,
        trial: FrozenTrial,
        param_name: str,
        param_distribution: BaseDistribution,
    ) -> Any:
        """Choose a parameter that is not modelled, with Optuna's TPE.

        Args:
            study, trial: The study, and the trial that needs the parameter.
            param_name, param_distribution: The parameter.

        Returns:
            Its value.
        """
        # With a seed for each draw, no thread, process or later run repeats another's values.
        seed = zlib.crc32(ascii((self._seed, trial.number, param_name)).encode())
        tpe = TPESampler(seed=seed, multivariate=False)
        return tpe.sample_independent(study, trial, param_name, param_distribution)
