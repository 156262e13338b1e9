"""SPEA2: fitness from the strength of a design's dominators, and an archive thinned by distance.

E. Zitzler, M. Laumanns and L. Thiele, "SPEA2: Improving the strength Pareto evolutionary
algorithm", TIK-Report 103, 2001; second-hand, as pymoo and Platypus run it.

Departures:

- Truncation looks at the two nearest neighbours and no further, which saves a sort for each row.
  That differs from the full rule only on exact ties.
- Raw fitness and density are compared in turn. Their sum has the same order, but float32 would
  round the density away.
- Dominance is Deb's constrained one, and a tournament's two entrants differ.
"""

import math
from dataclasses import KW_ONLY

import jax.numpy as jnp
from jax import Array

from jaxmoo import pareto
from jaxmoo.algorithms.common.elitist import Elitist
from jaxmoo.algorithms.common.entry import Entry
from jaxmoo.core import checks, static
from jaxmoo.kernels import ordering
from jaxmoo.kernels.pairs import kth_nearest, squared_distances
from jaxmoo.pareto.members import Members
from jaxmoo.pareto.neighbours import truncate
from jaxmoo.pareto.strength import raw_fitness, strength


class SPEA2(Elitist):
    """The strength Pareto evolutionary algorithm. Distances are in the objectives' own units.

    Args:
        pop_size: Children in a generation.
        archive_size: Designs kept, which are also the parents; ``pop_size`` by default.
        n_samples: As in ``NSGA2``.
        crossover_rate, crossover_eta, mutation_rate, mutation_eta: As in ``NSGA2``.
        coding, n_bits, variation, sampling: As in ``NSGA2``.
    """

    _: KW_ONLY
    archive_size: int | None = static(default=None)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.archive_size is not None:
            self._check("archive_size", checks.integer, 2)

    def survive(self, key: Array, both: Members, memory: None) -> tuple[Array, None]:
        dominates, distances = pareto.dominance(both.f, both.violation), squared_distances(both.f)
        raw = raw_fitness(dominates, strength(dominates, both.present))
        distance = kth_nearest(distances, both.present, math.isqrt(len(both)))
        best = both.present & (raw == 0)
        dropped = ~both.present | (best & ~truncate(distances, best, self._n_elite))
        return ordering.order(jnp.where(dropped, len(both) ** 2, raw), -distance), None

    @property
    def _n_elite(self) -> int:
        return self.archive_size or self.pop_size


CATALOGUE = {"spea2": Entry(SPEA2, "SPEA2 (Zitzler et al. 2001); takes each sample at face value")}
