"""Adaptive IBEA with the additive ε-indicator: selection with neither ranks nor niches.

E. Zitzler and S. Künzli, "Indicator-based selection in multiobjective search", PPSN VIII, 2004;
second-hand, as Platypus runs it.

Departures:

- The indicator compares feasible designs. The others follow them, in order of violation.
- A tournament's two entrants differ.
"""

from dataclasses import KW_ONLY

import jax.numpy as jnp
from jax import Array

from jaxmoo.algorithms.baselines.ibea.indicator import additive_epsilon, eliminate, log_loss
from jaxmoo.algorithms.common.elitist import Elitist
from jaxmoo.algorithms.common.entry import Entry
from jaxmoo.core import checks
from jaxmoo.kernels import ordering
from jaxmoo.kernels.control import materialize
from jaxmoo.pareto.members import Members


class IBEA(Elitist):
    """The indicator-based evolutionary algorithm.

    Args:
        kappa: The scale of fitness; the smaller, the more a design's closest rival decides.
        pop_size, n_samples: As in ``NSGA2``.
        crossover_rate, crossover_eta, mutation_rate, mutation_eta: As in ``NSGA2``.
        coding, n_bits, variation, sampling: As in ``NSGA2``.
    """

    _: KW_ONLY
    kappa: float = 0.05

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check("kappa", checks.real, 1e-6)

    def survive(self, key: Array, both: Members, memory: None) -> tuple[Array, None]:
        feasible = both.violation == 0
        exponents = materialize(-additive_epsilon(both.f, feasible) / self.kappa)
        kept = eliminate(exponents, feasible, self.pop_size)
        standing = jnp.where(feasible & ~kept, jnp.inf, both.violation)
        return ordering.order(standing, log_loss(exponents, kept)), None


CATALOGUE = {
    "ibea": Entry(IBEA, "IBEA, additive ε (Zitzler, Künzli 2004); takes each sample at face value")
}
