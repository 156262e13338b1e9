"""ε-MOEA: a steady-state genetic algorithm that mates its population with an ε-dominance archive.

K. Deb, M. Mohan and S. Mishra's method, second-hand: as section 3 of the paε-ODEMO paper outlines
it, and as the MOEA Framework and Platypus run it. The defaults are those of that paper's section
6.1, and a mating has two children, as in Platypus.

jaxmoo's choices are the boxes that follow the front when no ``epsilon`` is given, and those listed
in :mod:`jaxmoo.algorithms.common.boxed`.
"""

from dataclasses import KW_ONLY
from typing import ClassVar

from jax import Array

from jaxmoo.algorithms.common.boxed import BoxedState, EpsilonSearch, Selection
from jaxmoo.algorithms.common.entry import Entry
from jaxmoo.algorithms.common.replacement import accept_in_turn
from jaxmoo.core import random, rows, static
from jaxmoo.kernels.control import select
from jaxmoo.pareto.members import Members
from jaxmoo.variation.breeding import offspring
from jaxmoo.variation.crossover import sbx
from jaxmoo.variation.mutation import polynomial_mutation
from jaxmoo.variation.parents import distinct_pairs


class EpsMOEA(EpsilonSearch):
    """ε-MOEA: each step mates a member of the population with a member of the archive.

    Args:
        crossover_rate, crossover_eta, mutation_rate, mutation_eta: As in ``NSGA2``.
        batch: Children a step, two to a mating. More suits accelerators and worker pools.
        epsilon: The boxes' width in each objective's own units, or one width for all. By default
            the boxes are fitted to the front's range, and follow it as it moves.
        pop_size: Designs in the population.
        n_samples: Evaluations of each design.
        archive_size: The number of designs wanted on the front. The archive holds up to 1.5 times
            as many.
        start: ``"orthogonal"`` or ``"random"`` first designs.
        levels: The levels of each variable in an orthogonal start; by default chosen to fit the
            problem and the budget.
        variation: A ``parts.Variation`` to breed with, in place of SBX and polynomial mutation.
        sampling: A ``parts.SamplingRule``, which chooses each design's samples in place of
            ``n_samples``.
    """

    _operator_options: ClassVar = (
        "crossover_rate",
        "crossover_eta",
        "mutation_rate",
        "mutation_eta",
    )

    _: KW_ONLY
    crossover_rate: float = 0.9
    crossover_eta: float = 20.0
    mutation_rate: float | None = None
    mutation_eta: float = 20.0
    batch: int = static(default=2)

    def propose(self, key: Array, state: BoxedState) -> Array:
        tournament_key, archive_key, cross_key, mutate_key = random.split(key, 4)

        def draw(_: Array, n: int) -> Array:
            n_matings, archive = (n + 1) // 2, state.archive
            entrants = distinct_pairs(tournament_key, self.pop_size, n_matings)
            a, b = (rows.take(state.population, index) for index in entrants)
            winners = select(b.points.dominate(a.points), b.x, a.x)
            mates = select(archive.size > 0, archive.draw(archive_key, n_matings).x, b.x)
            return rows.join(mates, winners)[:n]

        if self.variation is not None:
            return offspring(self.variation, cross_key, self.batch, draw)
        parents = draw(key, self.batch + self.batch % 2)
        x = sbx(cross_key, parents, rate=self.crossover_rate, eta=self.crossover_eta)[: self.batch]
        return polynomial_mutation(mutate_key, x, rate=self.mutation_rate, eta=self.mutation_eta)

    def select(self, key: Array, state: BoxedState, children: Members) -> Selection:
        return Selection(accept_in_turn(key, state.population, children), children)

    @property
    def _width(self) -> int:
        return self.batch


CATALOGUE = {
    "eps-moea": Entry(EpsMOEA, "ε-MOEA (Deb et al.); steady-state; takes each sample at face value")
}
