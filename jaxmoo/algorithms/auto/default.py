"""``Auto``, the default, which chooses a method by the budget and the size of the problem."""

from typing import Any

from jaxmoo.algorithms.auto.local_models import LocalModels
from jaxmoo.algorithms.bayesian.algorithm import Bayesian
from jaxmoo.algorithms.evolve_descend import EvolveAndDescend
from jaxmoo.core import Algorithm, Space

SMALL_BUDGET = 400  # beyond it, local models do as well as a Gaussian process, and far faster
FEW = (50, 6, 64)  # the most variables, objectives and evaluations a step for a Gaussian process
MANY = (100, 10)  # the most variables and objectives for local models, whose cost grows fast


class Auto(LocalModels):
    """The default, ``auto``, which needs no settings. ``result.setup`` records what it ran.

    It runs :class:`Bayesian` for up to 400 evaluations, and :class:`LocalModels` for more. Beyond
    100 variables or 10 objectives, or with too few evaluations to fit a model, it runs
    :class:`EvolveAndDescend`, which has no use for ``confidence``. A loop of your own gets that
    choice from :meth:`prepare`, and local models without it.

    Args:
        batch: Evaluations a step. Raise it to fill a worker pool.
        pop_size: Designs that the genetic algorithm keeps. Bayesian optimisation has no use for it.
        confidence: The least probability that a design on the front meets the constraints.
    """

    def prepare(self, space: Space, budget: int) -> Any:
        sizes = (space.n_var, space.n_obj, self.batch or 1)
        if budget <= SMALL_BUDGET and all(a <= b for a, b in zip(sizes, FEW, strict=True)):
            bayesian = Bayesian(batch=self.batch, confidence=self.confidence, hands_over=True)
            return bayesian.prepare(space, budget)
        if budget < 10 * space.n_var or any(a > b for a, b in zip(sizes, MANY, strict=False)):
            return EvolveAndDescend(batch=self.batch, pop_size=self.pop_size).prepare(space, budget)
        local = LocalModels(batch=self.batch, pop_size=self.pop_size, confidence=self.confidence)
        return local.prepare(space, budget)


def successor(algorithm: Algorithm, n_evals: int) -> Auto | None:
    """The default, if it chose ``algorithm`` for a run that has outgrown it at ``n_evals``."""
    if not isinstance(algorithm, Bayesian) or not algorithm.hands_over:
        return None
    if n_evals <= (algorithm.capacity or n_evals):
        return None
    batch = algorithm.batch if (algorithm.batch or 0) >= 8 else None
    return Auto(batch=batch, confidence=algorithm.confidence)
