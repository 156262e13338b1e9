"""A sampler for Optuna, and a front of a study that allows for noise."""

try:
    from optuna.trial import FrozenTrial

    if not hasattr(FrozenTrial, "constraints"):
        raise ImportError("This Optuna is older than version 5.")
except ImportError as error:
    raise ImportError(
        'jaxmoo.integrations.optuna needs Optuna 5 or later: `pip install "optuna>=5"`, or install '
        "jaxmoo with its extra `optuna`."
    ) from error

from jaxmoo.integrations.optuna.front import best_trials
from jaxmoo.integrations.optuna.sampler import Sampler

__all__ = ["Sampler", "best_trials"]
