"""NSGA-III: non-dominated sorting, with the last front shared among reference directions.

K. Deb and H. Jain, "An evolutionary many-objective optimization algorithm using
reference-point-based nondominated sorting approach", parts I and II, IEEE Transactions on
Evolutionary Computation 18(4), 2014; second-hand, as pymoo runs it.

Departures:

- The directions follow from ``pop_size``, so that one setting suits any number of objectives.
- Scaling has safeguards like pymoo's: extreme points are remembered, no intercept passes the worst
  value seen, and the first front's range stands in for a degenerate plane.
- Extreme points are sought in the last generation's scale, so that no objective's unit matters.
"""

from dataclasses import KW_ONLY
from typing import Self

import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from jaxmoo import pareto
from jaxmoo.algorithms.baselines.nsga3.niching import Scale, associate, niche_order
from jaxmoo.algorithms.common.elitist import Elitist, ElitistState
from jaxmoo.algorithms.common.entry import Entry
from jaxmoo.core import Space, rows
from jaxmoo.pareto.directions import directions
from jaxmoo.pareto.members import Members
from jaxmoo.variation.parents import distinct_pairs


class NSGA3(Elitist):
    """The non-dominated sorting genetic algorithm for many objectives.

    Args:
        pop_size: Parents, and children in a generation. The directions are the finest lattice that
            is no larger: 91 of them for 100 members and three objectives.
        n_samples: As in ``NSGA2``.
        crossover_rate, crossover_eta, mutation_rate, mutation_eta: As in ``NSGA2``.
        coding, n_bits, variation, sampling: As in ``NSGA2``.
    """

    _: KW_ONLY
    crossover_rate: float = 1.0
    crossover_eta: float = 30.0

    def prepare(self, space: Space, budget: int) -> Self:
        directions(self.pop_size, space.n_obj)  # refuses too small a population
        return super().prepare(space, budget)

    def init(self, key: Array, space: Space, budget: ArrayLike) -> ElitistState:
        return super().init(key, space, budget).replace(memory=Scale.empty(space.n_obj))

    def choose(self, key: Array, elite: Members, n: int) -> Array:
        """Parents at random, except that the smaller violation wins a tournament."""
        a, b = distinct_pairs(key, elite.present.sum(), n)
        return jnp.where(rows.take(elite.violation, b) < rows.take(elite.violation, a), b, a)

    def survive(self, key: Array, both: Members, scale: Scale) -> tuple[Array, Scale]:
        f, feasible = both.f, both.violation == 0
        rank = pareto.rank(f, both.violation, mask=both.present, enough=self.pop_size)
        scale = scale.updated(f, feasible, feasible & (rank == 0))
        niche, distance = associate(scale.normalize(f), directions(self.pop_size, both.n_obj))
        return niche_order(key, rank, niche, distance, self.pop_size), scale


CATALOGUE = {"nsga3": Entry(NSGA3, "NSGA-III (Deb, Jain 2014); takes each sample at face value")}
