"""ε-ODEMO: orthogonal differential evolution in which every member of the archive has a child.

A reconstruction of Cai, Gong and Huang's method (EMO 2007), from a summary of that paper and from
section 5 of the paε-ODEMO paper. They give the orthogonal start, DE/rand/1/exp with F = CR = 0.5,
ε-MOEA's archive, and a generation: a child of each archive member if there are five or more, and
then of each population member.

jaxmoo's choices, beside those listed in :mod:`jaxmoo.algorithms.common.boxed`:

- An archive member's three donors come from the archive.
- Children enter the population by ε-MOEA's rule, and stray variables are redrawn.
- A step takes the next ``pop_size`` targets of that cycle, so that every step has one width.
- Q is chosen as in paε-ODEMO. The published Q is 29 above 29 variables and otherwise 21, which is
  not prime; ``levels`` sets it.
- Without ``epsilon`` the boxes follow the front.
"""

from dataclasses import KW_ONLY
from typing import ClassVar

import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from jaxmoo.algorithms.common.boxed import BoxedState, EpsilonSearch, Selection
from jaxmoo.algorithms.common.entry import Entry
from jaxmoo.algorithms.common.replacement import accept_in_turn
from jaxmoo.core import Space, random, rows, static
from jaxmoo.pareto.members import Members
from jaxmoo.variation import differential as de
from jaxmoo.variation.breeding import offspring


class EpsODEMO(EpsilonSearch):
    """ε-ODEMO: differential evolution that breeds from its archive, then from its population.

    Args:
        scale_factor, crossover_rate: Differential evolution's F and CR.
        repair: For variables that leave their bounds: ``"redraw"``, ``"clip"`` or ``"reflect"``.
        epsilon: The boxes' width in each objective's own units, or one width for all. By default
            the boxes are fitted to the front's range, and follow it as it moves.
        pop_size: Designs in the population.
        n_samples: Evaluations of each design.
        archive_size: The number of designs wanted on the front. The archive holds up to 1.5 times
            as many.
        start: ``"orthogonal"`` or ``"random"`` first designs.
        levels: The levels of each variable in an orthogonal start; by default chosen to fit the
            problem and the budget.
        variation: A ``parts.Variation`` to breed with, in place of differential evolution.
        sampling: A ``parts.SamplingRule``, which chooses each design's samples in place of
            ``n_samples``.
    """

    _operator_options: ClassVar = ("scale_factor", "crossover_rate", "repair")

    _: KW_ONLY
    start: str = static(default="orthogonal")
    scale_factor: float = 0.5
    crossover_rate: float = 0.5
    repair: str = static(default="redraw")

    def init(self, key: Array, space: Space, budget: ArrayLike) -> BoxedState:
        return super().init(key, space, budget).replace(own=jnp.zeros((), jnp.int32))

    def propose(self, key: Array, state: BoxedState) -> Array:
        donor_key, cross_key, repair_key = random.split(key, 3)
        place, n_archived = self._places(state)
        archived = place < n_archived
        size = jnp.where(archived, n_archived, self.pop_size)
        target = jnp.where(archived, place, place - n_archived)
        drawn = de.distinct_indices(donor_key, size, (3, self.pop_size), avoid=target)
        x = rows.join(state.population.x, state.archive.members.x)
        own, base, *donors = (rows.take(x, i + archived * self.pop_size) for i in (target, *drawn))
        if self.variation is not None:

            def draw(key: Array, n: int) -> Array:
                mates = random.integers(key, jnp.resize(size, (n,)), (n,))
                return rows.take(x, mates + jnp.resize(archived, (n,)) * self.pop_size)

            return offspring(self.variation, cross_key, self.pop_size, draw, own)
        mutants = de.add_differences(base, donors, self.scale_factor)
        trials = de.exponential_crossover(cross_key, own, mutants, rate=self.crossover_rate)
        return de.repair(repair_key, trials, rule=self.repair)

    def select(self, key: Array, state: BoxedState, children: Members) -> Selection:
        population = accept_in_turn(key, state.population, children)
        return Selection(population, children, own=self._places(state)[0][-1] + 1)

    def _places(self, state: BoxedState) -> tuple[Array, Array]:
        """This step's places in the cycle, from ``state.own`` on, and the archive's part of it."""
        n_archived = jnp.where(state.archive.size >= 5, state.archive.size, 0)
        places = state.own + jnp.arange(self.pop_size, dtype=jnp.int32)
        return places % (n_archived + self.pop_size), n_archived


CATALOGUE = {
    "eps-odemo": Entry(
        EpsODEMO, "ε-ODEMO (Cai et al. 2007); takes each sample at face value", reconstruction=True
    )
}
