"""The ``Optimizer`` behind an adapter."""

from typing import Any

from jaxmoo.algorithms import Auto, Bayesian
from jaxmoo.core.base_problem import BaseProblem
from jaxmoo.run.optimizer import Optimizer

FIRST_TRIALS = 128  # most studies end sooner, and models of this size are about 5 times as fast


def open_optimizer(seed: int, **spec: Any) -> Optimizer:
    """The default with no budget. Its Gaussian processes start small, and grow when they fill."""
    first = Auto().prepare(BaseProblem(**spec).space, FIRST_TRIALS)
    return Optimizer(**spec, seed=seed, algorithm=first if isinstance(first, Bayesian) else None)
