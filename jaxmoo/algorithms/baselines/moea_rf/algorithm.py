"""MOEA-RF, the multi-objective evolutionary algorithm with robust features.

C. K. Goh and K. C. Tan, "An investigation on noisy environments in evolutionary multiobjective
optimization", IEEE Transactions on Evolutionary Computation 11(3), 2007. Known from its abstract,
and second-hand: the outline and the settings are those that the RTEA, PLREDA and DENMO
papers report.

Departures:

- The noise is measured on several designs of the first population, and not on one, so that one
  design that fails or is unusually quiet does not decide it.
"""

from dataclasses import KW_ONLY

import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from jaxmoo.algorithms.baselines.moea_rf import experience, possibilistic
from jaxmoo.algorithms.common.calibrated import Calibrated, Calibration
from jaxmoo.algorithms.common.entry import Entry
from jaxmoo.core import Batch, Front, Observations, Pytree, Space, checks, random, rows, static
from jaxmoo.kernels import ordering
from jaxmoo.kernels.control import select, when
from jaxmoo.pareto import sharing
from jaxmoo.pareto.members import Members
from jaxmoo.variation.parents import tournament_among

_WELL_FILLED = 0.6  # the share of the archive that a converged search keeps untagged


class MOEARFState(Pytree):
    space: Space
    pool: Members  # [archive_size + pop_size]: the last archive, then the last children
    change: Array  # [pool, n_var], from each design's parent to it
    archived: Array  # [pool], the archive now
    rank: Array  # [pool], the number of dominators; an archived design with any is tagged
    niche_count: Array  # [pool]
    asked_change: Array  # [pop_size, n_var], that of the children being evaluated
    n_idle: Array  # generations since a member of the archive was decisively defeated
    calibration: Calibration


class MOEARF(Calibrated):
    """Mutate along past moves, redraw genes when progress stops, and forgive narrow defeats.

    A reconstruction: the three features, binary coding, tournaments on Pareto rank and niche count,
    and the radius are the authors'. The outline has no equations, so every formula is this
    library's, as are the defaults from ``momentum`` on. A variable's last change is its difference
    from the parent's. Gene adaptation starts after ``patience`` generations in which no member of
    the archive was decisively defeated. The search then counts as stalled if untagged designs fill
    60% of the archive, and as drifting if not. The front is the untagged part of the archive.

    Args:
        archive_size: Designs kept; ``pop_size`` by default.
        sigma: The deviation of one evaluation: one number, or one for each objective.
        sigma_samples: Evaluations that estimate ``sigma`` if it is not given; one batch at most.
        niche_radius: How near designs share a niche, as a share of each objective's range.
        momentum: The part of its last change by which a variable moves on.
        min_change, max_change: Changes between these sizes go on; other variables mutate.
        patience: Idle generations before genes are redrawn.
        gene_margin: A stalled search redraws genes over the archive's range and this far beyond. A
            drifting one redraws them within this share of that range from the archive's mean.
        spread: The fuzzy numbers' half-width L, in deviations. A lead of L in every objective
            removes a design from the archive, and a smaller one tags it as dominated.
        pop_size, n_samples: As in ``NSGA2``.
        crossover_rate, crossover_eta, mutation_rate, mutation_eta: As in ``NSGA2``.
        coding, n_bits, variation: As in ``NSGA2``.
    """

    _: KW_ONLY
    coding: str = static(default="binary")
    crossover_rate: float = 0.8
    archive_size: int | None = static(default=None)
    niche_radius: float = 0.01
    momentum: float = 0.3
    min_change: float = 0.0
    max_change: float = 0.1
    patience: float = 5
    gene_margin: float = 0.1
    spread: float = 2.0

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.archive_size is not None:
            self._check("archive_size", checks.integer, 1)
        for name in ("niche_radius", "momentum", "patience", "spread"):
            self._check(name, checks.real, 0)
        for name in ("min_change", "max_change", "gene_margin"):
            self._check(name, checks.real, 0, 1)
        if isinstance(self.min_change, float) and isinstance(self.max_change, float):
            checks.real("min_change", self.min_change, 0, self.max_change)

    def init(self, key: Array, space: Space, budget: ArrayLike) -> MOEARFState:
        x = self.first_population(key, space)
        pool = rows.join(Members.empty(self._capacity, space), Members.untried(x, space))
        return MOEARFState(
            space=space,
            pool=pool,
            change=jnp.zeros_like(pool.x),
            archived=jnp.zeros(len(pool), bool),
            rank=jnp.zeros(len(pool), jnp.int32),
            niche_count=jnp.ones(len(pool), float),
            asked_change=jnp.zeros_like(x),
            n_idle=jnp.zeros((), jnp.int32),
            calibration=self._first_calibration(space),
        )

    def ask(self, key: Array, state: MOEARFState) -> tuple[Batch, MOEARFState]:
        n, operators = self.pop_size, self.operators
        choose_key, cross_key, mutate_key, redraw_key = random.split(key, 4)
        chosen = self._tournament(choose_key, state, operators.n_parents(n))
        parents, change = rows.take((state.pool.x, state.change), chosen)
        x = operators.cross(cross_key, parents)[:n]
        x = experience.directed_perturbation(
            x,
            operators.mutate(mutate_key, x),
            change[:n],
            momentum=self.momentum,
            min_change=self.min_change,
            max_change=self.max_change,
        )
        x = when(state.n_idle >= self.patience, lambda: self._adapt_genes(redraw_key, state, x), x)
        x = operators.nearest(x)

        batch = self._batch(state.calibration, state.pool.x[-n:], x)
        change = jnp.where(state.calibration.n_steps > 0, x - parents[:n], 0)
        return batch, state.replace(asked_change=change)

    def tell(
        self, key: Array, state: MOEARFState, batch: Batch, observations: Observations
    ) -> MOEARFState:
        calibration = self._calibrate(state.calibration, state.space, observations)
        children = Members.told(batch, observations, self.n_samples, state.space)
        slots = ordering.order((~state.archived).astype(jnp.int32))[: self._capacity]
        archive = rows.take((state.pool.only(state.archived), state.change), slots)
        pool, change = select(
            self._measuring(state.calibration),
            (state.pool, state.change),
            rows.join(archive, (children, state.asked_change)),
        )

        spread = self.spread * calibration.sigma
        rank, necessity = possibilistic.defeats(pool.f, pool.violation, spread)
        share = sharing.shares(pool.f, pool.present, self.niche_radius)
        archived = possibilistic.archived(rank > 0, necessity, share, self._capacity)
        progress = (pool.present & (necessity >= possibilistic.DECISIVE))[: self._capacity].any()
        return state.replace(
            pool=pool,
            change=change,
            archived=archived,
            rank=rank,
            niche_count=sharing.niche_count(share, self._may_mate(archived)),
            n_idle=jnp.where(progress | ~archived.any(), 0, state.n_idle + 1),
            calibration=calibration,
        )

    def front(self, state: MOEARFState) -> Front:
        return Front(state.pool.x, state.pool.stats, state.archived & (state.rank == 0))

    def _tournament(self, key: Array, state: MOEARFState, n: int) -> Array:
        """Among the archive and the last children: fewer dominators, then the emptier niche."""
        cost = state.rank + 1 - 1 / state.niche_count
        return tournament_among(key, self._may_mate(state.archived), cost, n)

    def _adapt_genes(self, key: Array, state: MOEARFState, x: Array) -> Array:
        stalled = (state.archived & (state.rank == 0)).sum() >= _WELL_FILLED * self._capacity
        interval = experience.gene_interval(state.pool.x, state.archived, stalled, self.gene_margin)
        return experience.redraw_genes(key, x, *interval)

    def _may_mate(self, archived: Array) -> Array:
        return archived | (jnp.arange(len(archived)) >= self._capacity)

    @property
    def _capacity(self) -> int:
        return self.archive_size or self.pop_size


CATALOGUE = {
    "moea-rf": Entry(
        MOEARF,
        "MOEA-RF (Goh and Tan 2007); directed mutation, gene adaptation and a fuzzy archive",
        reconstruction=True,
    )
}
