"""NSGA-II, under any dominance relation.

K. Deb, A. Pratap, S. Agarwal and T. Meyarivan, "A fast and elitist multiobjective genetic
algorithm: NSGA-II", IEEE Transactions on Evolutionary Computation 6(2), 2002.

By default it takes each estimate at face value, so under noise its front fills with lucky samples.
Parents keep their first estimates. Tournament entrants are drawn at random, and duplicates are
kept.
"""

from dataclasses import KW_ONLY, field
from typing import Any, ClassVar, Self

import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from jaxmoo.algorithms.common.entry import Entry
from jaxmoo.algorithms.common.genetic import Genetic
from jaxmoo.algorithms.common.options import check_sampling, part
from jaxmoo.algorithms.common.relation import Evidence, ParetoDominance, Relation
from jaxmoo.algorithms.common.sampled import with_sampling
from jaxmoo.core import Batch, Front, Observations, Pending, Pytree, SampleStats, Space, rows
from jaxmoo.estimation.rules import SamplingRule
from jaxmoo.kernels import staircase
from jaxmoo.pareto.crowding import least_crowded


class NSGA2State(Pytree):
    space: Space
    x: Array  # [pop_size, n_var]
    evidence: Evidence
    rank: Array  # [pop_size]
    crowding: Array  # [pop_size]
    relation: Any  # the relation's own state
    started: Array  # whether the first population has been evaluated

    @property
    def stats(self) -> SampleStats:
        return self.evidence.stats


class NSGA2(Genetic):
    """NSGA-II, the elitist non-dominated sorting genetic algorithm.

    It trusts each estimate as it stands, so under noise raise ``n_samples`` or rescore its front.

    Args:
        pop_size: Parents, and children in a generation.
        n_samples: Evaluations of each design.
        crossover_rate: The chance that a pair of parents is crossed.
        crossover_eta, mutation_eta: The distribution indices of simulated binary crossover (SBX)
            and polynomial mutation. Larger values keep children nearer to their parents.
        mutation_rate: The chance that each variable mutates; ``1 / n_var`` by default.
        coding: ``"real"``, or ``"binary"`` for uniform crossover and bit flips. ``mutation_rate``
            is then for each bit, ``1 / (n_var * n_bits)`` by default.
        n_bits: The bits of each variable in binary coding.
        variation: A :class:`Variation`, with your own crossover and mutation in place of those.
        sampling: A ``parts.SamplingRule``, which chooses each design's samples in place of
            ``n_samples``.
        relation: When one design beats another; by default, Pareto dominance of their means.

    >>> algorithm = NSGA2(pop_size=40, n_samples=5)
    >>> algorithm.pop_size * algorithm.n_samples  # evaluations in a generation
    200
    """

    lockstep: ClassVar[bool] = True

    _: KW_ONLY
    relation: Relation = field(default_factory=ParetoDominance)
    sampling: SamplingRule | None = part()

    def __post_init__(self) -> None:
        super().__post_init__()
        if not isinstance(self.relation, Relation):
            raise TypeError(
                "relation must be an instance of jaxmoo.algorithms.Relation, "
                f"got {self.relation!r}."
            )
        check_sampling(self)
        if self._fewest < self.relation.min_samples:
            name = "n_samples" if self.sampling is None else "The min_samples of sampling"
            raise ValueError(
                f"{name} must be at least {self.relation.min_samples} for "
                f"{type(self.relation).__name__}, got {self._fewest}."
            )

    @with_sampling
    def prepare(self, space: Space, budget: int) -> Self:
        return super().prepare(space, budget)

    def init(self, key: Array, space: Space, budget: ArrayLike) -> NSGA2State:
        n, width = self.pop_size, self.pop_size * self.n_samples
        f, g = (jnp.zeros((width, size), float) for size in (space.n_obj, space.n_con))
        return NSGA2State(
            space=space,
            x=self.first_population(key, space),
            evidence=self._evidence(space, Observations.of(f, g, jnp.zeros(width, bool))),
            rank=jnp.zeros(n, jnp.int32),
            crowding=jnp.zeros(n, float),
            relation=self.relation.init(),
            started=jnp.zeros((), bool),
        )

    def ask(self, key: Array, state: NSGA2State) -> tuple[Batch, NSGA2State]:
        children = self._children(key, state, self.pop_size)
        return Batch.of(jnp.where(state.started, children, state.x), self.n_samples), state

    def tell(
        self, key: Array, state: NSGA2State, batch: Batch, observations: Observations
    ) -> NSGA2State:
        children = batch.x[:: self.n_samples], self._evidence(state.space, observations)
        x, evidence = rows.join((state.x, state.evidence), children)
        return self._select(state, x, evidence, evidence.stats.n_tried >= self._fewest)

    @property
    def open_loop(self) -> bool:
        """Other relations compare whole sets of raw samples, which trials need not form."""
        return type(self.relation) is ParetoDominance and self.sampling is None

    def suggest(self, key: Array, state: NSGA2State, pending: Pending) -> Array:
        """One child of the population as it stands, as in a steady-state algorithm."""
        filling = pending.n_trials < self.pop_size * self.n_samples
        at_random = filling | ((state.stats.count > 0).sum() < 2)
        first = self.first_population(key, state.space, 1)
        return jnp.where(at_random, first, self._children(key, state, 1))[0]

    def observe(
        self, key: Array, state: NSGA2State, batch: Batch, observations: Observations
    ) -> NSGA2State:
        """Select among the population and the batch. Samples of one design are pooled."""
        x = jnp.concatenate([state.x, batch.x])
        stats = rows.join(state.stats, SampleStats.empty(len(batch.x), state.space))
        in_use = jnp.concatenate([state.stats.n_tried > 0, batch.mask])
        owner = (state.space.alike(batch.x, x) & in_use[None]).argmax(1)
        stats = stats.add(observations.by_owner(owner, jnp.arange(len(x))))
        evaluated = stats.n_tried > 0
        x = jnp.where(evaluated[:, None], x, self.first_population(key, state.space, len(x)))
        return self._select(state, x, Evidence(stats), evaluated)

    def front(self, state: NSGA2State) -> Front:
        return Front(state.x, state.stats, (state.rank == 0) & (state.stats.count > 0))

    @property
    def _fewest(self) -> int:
        """The fewest evaluations of a design that the budget has not cut short."""
        return self.n_samples if self.sampling is None else self.sampling.min_samples

    def _children(self, key: Array, state: NSGA2State, n: int) -> Array:
        def tournament(key: Array, n: int) -> Array:
            return self.relation.tournament(
                key, n, state.evidence, state.relation, state.rank, state.crowding
            )

        return self.breed(key, state.x, tournament, n)

    def _select(
        self, state: NSGA2State, x: Array, evidence: Evidence, evaluated: Array
    ) -> NSGA2State:
        """The next population, from the parents and their children."""
        survivors, rank, crowding = self._survivors(state, evidence, evaluated)
        x, evidence = rows.take((x, evidence), survivors)
        adapted = self.relation.adapt(evidence, state.relation)
        return NSGA2State(state.space, x, evidence, rank, crowding, adapted, jnp.ones((), bool))

    def _survivors(
        self, state: NSGA2State, evidence: Evidence, evaluated: Array
    ) -> tuple[Array, Array, Array]:
        """The best rows by rank and then crowding distance, with their ranks and distances."""
        space, stats, n = state.space, evidence.stats, self.pop_size
        is_staircase = (type(self.relation), space.n_obj, space.n_con) == (ParetoDominance, 2, 0)
        if is_staircase and staircase.ranks_quicker(len(evaluated)):
            return staircase.ranked_survivors(stats.f, stats.count > 0, evaluated, n)
        rank = self.relation.rank(evidence, state.relation, mask=evaluated, enough=n)
        best, crowding = (staircase.survivors if is_staircase else least_crowded)(stats.f, rank, n)
        return best, rows.take(rank, best), crowding

    def _evidence(self, space: Space, observations: Observations) -> Evidence:
        samples = observations.by_design(self.n_samples)
        stats = SampleStats.empty(self.pop_size, space).add(samples)
        return Evidence(stats, self.relation.keep(samples))


CATALOGUE = {"nsga2": Entry(NSGA2, "NSGA-II (Deb et al. 2002); takes each sample at face value")}
