"""paε-MyDE: differential evolution that soon breeds among neighbours in its archive alone.

A reconstruction of Hernández-Díaz et al.'s method. The two phases, the neighbourhood and the duels
follow a description of the C++ program that the paε-ODEMO authors built on it. F, CR and the
mutation rate are from section 6.1 of their paper.

jaxmoo's choices, beside those listed in :mod:`jaxmoo.algorithms.common.boxed`:

- Mutation redraws a variable uniformly, and stray variables are clipped.
- In the second phase a child's uncrossed variables come from its base vector.
- A generation's children are made at once. The grid is paε-ODEMO's, laid again when outgrown.
"""

from dataclasses import KW_ONLY
from typing import ClassVar

import jax.numpy as jnp
from jax import Array

from jaxmoo.algorithms.common.boxed import BoxedSearch, BoxedState, Selection
from jaxmoo.algorithms.common.entry import Entry
from jaxmoo.algorithms.common.replacement import duel
from jaxmoo.archives.box_archive import BoxArchive
from jaxmoo.archives.grids import ParetoAdaptiveGrid
from jaxmoo.core import Space, random, rows, static
from jaxmoo.kernels.control import select
from jaxmoo.pareto.members import Members
from jaxmoo.variation import differential as de
from jaxmoo.variation.breeding import offspring, uniformly


class PaeMyDE(BoxedSearch):
    """paε-MyDE: differential evolution in the population, and later among archived neighbours.

    With ``start="orthogonal"`` it is paε-OMyDE.

    Args:
        scale_factor, crossover_rate: Differential evolution's F and CR.
        mutation_rate: The chance that a variable is redrawn; ``1 / n_var`` by default.
        elitist_after: The share of the budget after which only the archive breeds.
        repair: For variables that leave their bounds: ``"clip"``, ``"redraw"`` or ``"reflect"``.
        pop_size: Designs in the population.
        n_samples: Evaluations of each design.
        archive_size: The number of designs wanted on the front. The archive holds up to 1.5 times
            as many.
        start: ``"orthogonal"`` or ``"random"`` first designs.
        levels: The levels of each variable in an orthogonal start; by default chosen to fit the
            problem and the budget.
        variation: A ``parts.Variation`` to breed with, in place of differential evolution. Its
            parents come from the population, and later from the whole archive.
        sampling: A ``parts.SamplingRule``, which chooses each design's samples in place of
            ``n_samples``.
    """

    _operator_options: ClassVar = ("scale_factor", "crossover_rate", "mutation_rate", "repair")

    _: KW_ONLY
    scale_factor: float = 0.5
    crossover_rate: float = 0.95
    mutation_rate: float | None = None
    elitist_after: float = 0.1
    repair: str = static(default="clip")

    def propose(self, key: Array, state: BoxedState) -> Array:
        early_key, late_key, cross_key, repair_key, reset_key = random.split(key, 5)
        x = state.population.x
        if self.variation is not None:

            def draw(key: Array, n: int) -> Array:
                archived = state.archive.draw(key, n).x
                return select(
                    jnp.resize(self._elitist(state), (n,)), archived, uniformly(x)(key, n)
                )

            targets = select(self._elitist(state), draw(late_key, len(x)), x)
            return offspring(self.variation, cross_key, len(x), draw, targets)
        base, *donors = _neighbours(late_key, state.archive, self.pop_size)
        targets, mutants = select(
            self._elitist(state),
            (base, de.add_differences(base, donors, self.scale_factor)),
            (x, de.mutate(early_key, x, scale_factor=self.scale_factor)),
        )
        trials = de.binomial_crossover(cross_key, targets, mutants, rate=self.crossover_rate)
        u_coin, u_value = random.uniform(reset_key, (2, *x.shape))
        rate = 1 / x.shape[1] if self.mutation_rate is None else self.mutation_rate
        return jnp.where(u_coin < rate, u_value, de.repair(repair_key, trials, rule=self.repair))

    def select(self, key: Array, state: BoxedState, children: Members) -> Selection:
        rival_key, coin_key = random.split(key)
        archived = state.archive.draw(rival_key, self.pop_size)
        rivals = select(self._elitist(state), archived, state.population)
        wins, draws = duel(rivals, children)
        wins |= draws & random.coin(random.bits(coin_key, draws.shape))
        return Selection(select(wins, children, rivals), children.only(wins))

    def _elitist(self, state: BoxedState) -> Array:
        return (self._spent(state) >= self.elitist_after) & (state.archive.size >= 4)

    def _grid(self, space: Space) -> ParetoAdaptiveGrid:
        return ParetoAdaptiveGrid.unit(space.n_obj)


def _neighbours(key: Array, archive: BoxArchive, n: int) -> list[Array]:
    """Draw ``n`` base vectors from the archive, and two donors near each: three arrays of designs.

    A donor is the first of three random members that is near its base, or else the last. Near is
    within 2^−M of the diagonal of the archive's range, for M objectives.
    """
    f, held = archive.members.f, archive.held[:, None]
    span = f.max(0, where=held, initial=-jnp.inf) - f.min(0, where=held, initial=jnp.inf)
    drawn = de.distinct_indices(key, archive.size, (7, n))
    first, tries = drawn[0], drawn[1:].reshape(3, 2, n)
    gaps = rows.take(f, tries) - rows.take(f, first)[None, None]
    near = (gaps**2).sum(-1) <= (span**2).sum() / 4 ** f.shape[1]
    chosen = jnp.where(near[0], tries[0], jnp.where(near[1], tries[1], tries[2]))
    return [rows.take(archive.members.x, index) for index in (first, *chosen)]


CATALOGUE = {
    "pae-myde": Entry(
        PaeMyDE,
        "paε-MyDE (Hernández-Díaz et al.); takes each sample at face value",
        reconstruction=True,
    )
}
