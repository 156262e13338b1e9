"""PLREDA, with LREDA, REDA and the paper's other hybrids.

V. A. Shim, K. C. Tan, J. Y. Chia and A. Al Mamun, "Multi-objective optimization with estimation of
distribution algorithm in a noisy environment", Evolutionary Computation.

A generation of its Algorithm 1 takes two rounds of ``ask`` and ``tell``, one for each batch that it
evaluates: steps 2 to 8, then steps 9 to 11. Comments give those step numbers.

Where the paper is silent, or does not work as printed:

- Equations 13 and 14 have no sum over the selected strings, and without one the search fails.
  Each string adds its cost to the value it holds, and "avg" is the mean cost. The cost has the
  energy's terms for that bit and one hidden unit at a time, as ``h = 1 .. H`` suggests.
- Algorithm 2 subtracts the biases that equation 15 adds, so its updates would drive them the wrong
  way. The energy's signs are used. The RBM starts afresh in each generation, at a learning rate of
  0.1; one that is kept gave worse fronts.
- Tournament winners train the model but do not replace the population; that gave worse fronts.
- Equations 8 to 10 give the chance that the winner is worse, whatever their notation says.
- Each design is a particle, and keeps its velocity and personal best when it survives. Sampled
  designs start at rest with a random threshold, which then moves as one more coordinate. Each
  particle draws its own leader by tournament, as one leader for all gave worse fronts under noise.
- The DE hybrid is rand/1/bin on the decoded variables, with F = 0.5 and the GA's crossover rate.
- Step 12 returns the whole population. By default a run returns its first front, as every other
  algorithm here does; ``whole_population=True`` is the paper's way.
- The paper knows the noise level. Without ``sigma``, a few evaluations go to estimating it.
"""

import functools
from dataclasses import KW_ONLY
from typing import Any, ClassVar, Self

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from jaxmoo import pareto
from jaxmoo.algorithms.common.entry import Entry
from jaxmoo.algorithms.common.options import check_sampling, check_shared, check_variation, part
from jaxmoo.algorithms.common.sampled import repeated, samples_a_design
from jaxmoo.algorithms.plreda import marginals, rbm
from jaxmoo.algorithms.plreda.binary_swarm import Swarm
from jaxmoo.algorithms.plreda.rbm import RBM
from jaxmoo.algorithms.plreda.selection_error import group_penalty, of_means, selection_error
from jaxmoo.core import (
    Algorithm,
    Batch,
    Front,
    Observations,
    Pytree,
    SampleStats,
    Space,
    checks,
    random,
    rows,
    static,
)
from jaxmoo.estimation.noise_level import noise_level, resampling_batch
from jaxmoo.estimation.rules import SamplingRule
from jaxmoo.kernels import bitset
from jaxmoo.kernels.control import select, when
from jaxmoo.pareto.crowding import least_crowded
from jaxmoo.pareto.dominance import Points
from jaxmoo.variation import binary, differential
from jaxmoo.variation.breeding import Variation, offspring
from jaxmoo.variation.parents import crowded_duels, crowded_tournament

_LEARNING_RATE = 0.1

Children = tuple[Array, Swarm | None]  # designs, and their particles if there is a swarm


class PLREDAState(Pytree):
    space: Space
    x: Array  # [pop_size, n_var]; a design's genome is its nearest code
    stats: SampleStats
    rank: Array  # [pop_size]
    crowding: Array  # [pop_size]
    swarm: Swarm | None  # the population's particles
    newcomers: Swarm | None  # those of the batch being evaluated
    rbm: RBM | None  # the machine that was trained last; zeros before the first
    sigma: Array  # [n_obj]
    step: Array  # negative for the first population and for the samples that estimate sigma


class PLREDA(Algorithm):
    """An estimation of distribution algorithm with an RBM, likelihood correction and a swarm.

    Args:
        pop_size: Designs kept, and designs in each batch.
        n_bits: Bits for each variable, in plain binary code.
        hybrid: The second half of a generation: ``"pso"``, ``"ga"``, ``"de"`` or ``None``.
        likelihood_correction: Whether doubtful tournament winners count for less.
        error_thresholds: A winner's chance of being the worse design is rounded down to one of
            these, or to 0, and that is its penalty.
        sigma: The noise's deviation, one number or one for each objective.
        sigma_samples: Evaluations that estimate ``sigma`` if it is not given; ``pop_size`` at most.
        energy: Which of the RBM's energies weighs a string when its bits are counted: that of each
            ``"bit"``, or that of the whole ``"string"``. ``None`` leaves the RBM out.
        n_hidden, n_epochs: The RBM's hidden units, and its training steps in a generation.
        learning_rate: The step size of the RBM's gradient descent.
        optimizer: An optax optimiser to use instead. Each new object compiles again.
        inertia, cognitive, social, max_velocity: The swarm's α, c₁, c₂ and speed limit.
        crossover_rate: For the GA, the chance that a pair is crossed; for DE, CR.
        mutation_rate: The GA's chance of flipping each bit; by default one over the genome's bits.
        scale_factor: DE's F.
        whole_population: Whether to return the dominated designs too, as step 12 does. Under
            noise some of them are truly better than those that seem to dominate them.
        variation: A ``parts.Variation`` for a generation's second half, in place of ``hybrid``.
        sampling: A ``parts.SamplingRule``, which chooses how often each design is evaluated. The
            likelihood correction then uses the standard errors of the means.
    """

    lockstep: ClassVar[bool] = True
    state_version: ClassVar[int] = 2

    _: KW_ONLY
    pop_size: int = static(default=100)
    n_bits: int = static(default=15)
    hybrid: str | None = static(default="pso")
    likelihood_correction: bool = static(default=True)
    error_thresholds: tuple[float, ...] = static(default=(0.25, 0.5))
    sigma: ArrayLike | None = None
    sigma_samples: int = static(default=20)
    energy: str | None = static(default="bit")
    n_hidden: int = static(default=10)
    n_epochs: int = static(default=20)
    learning_rate: float = _LEARNING_RATE
    optimizer: Any = static(default=None)
    inertia: float = 0.99
    cognitive: float = 2.0
    social: float = 1.5
    max_velocity: float = 1.0
    crossover_rate: float = 0.8
    mutation_rate: float | None = None
    scale_factor: float = 0.5
    whole_population: bool = static(default=False)
    variation: Variation | None = part()
    sampling: SamplingRule | None = part()

    def __post_init__(self) -> None:
        check_shared(self)
        if self.hybrid is not None:
            checks.choice("hybrid", self.hybrid, ("pso", "ga", "de"))
        if self.energy is not None:
            checks.choice("energy", self.energy, ("bit", "string"))
        self._check("pop_size", checks.integer, 4 if self.hybrid == "de" else 2)
        self._check("n_bits", checks.integer, 1, binary.MAX_BITS)
        self._check("likelihood_correction", checks.flag)
        self._check("whole_population", checks.flag)
        self._check("error_thresholds", _probabilities)
        self._check("n_hidden", checks.integer, 1)
        self._check("n_epochs", checks.integer, 1)
        for name in ("learning_rate", "inertia", "cognitive", "social", "max_velocity"):
            self._check(name, checks.real, 0)
        of_hybrids = ["inertia", "cognitive", "social", "max_velocity", "crossover_rate"]
        of_hybrids += ["mutation_rate", "scale_factor", *["hybrid"] * (self.hybrid is not None)]
        check_variation(self, *of_hybrids)
        check_sampling(self)
        if self.optimizer is not None:
            self._check("optimizer", rbm.check_optimizer)
            if isinstance(self.learning_rate, float) and self.learning_rate != _LEARNING_RATE:
                raise ValueError(
                    f"learning_rate={self.learning_rate} would be ignored. Set it in the optimizer."
                )

    def prepare(self, space: Space, budget: int) -> Self:
        self._check_start(space, budget, self.pop_size, samples_a_design(self)[0])
        checks.per_objective("sigma", self.sigma, space.n_obj)
        return repeated(self)

    def init(self, key: Array, space: Space, budget: ArrayLike) -> PLREDAState:
        n, (design_key, swarm_key) = self.pop_size, random.split(key)
        x = binary.first_population(design_key, space, n, self.n_bits)
        swarm = self._particles(swarm_key, self._strings(x), space)
        return PLREDAState(
            space=space,
            x=x,
            stats=SampleStats.empty(n, space),
            rank=jnp.zeros(n, jnp.int32),
            crowding=jnp.zeros(n, float),
            swarm=swarm,
            newcomers=swarm,
            rbm=RBM.blank(space.n_var * self.n_bits, self.n_hidden) if self.energy else None,
            sigma=jnp.full(space.n_obj, 0 if self.sigma is None else self.sigma, float),
            step=jnp.asarray(-2 if self._n_for_sigma else -1, jnp.int32),
        )

    def ask(self, key: Array, state: PLREDAState) -> tuple[Batch, PLREDAState]:
        """Ask for a sample of the model (steps 2 to 6) or for the hybrid's children (step 9)."""
        started = state.step >= 0
        second_half = started & (state.step % 2 == 1) & (self._hybrid is not None)
        children = state.x, state.newcomers  # until it has started, the first population
        children, machine = when(
            started & ~second_half, lambda: self._sample_model(key, state), (children, state.rbm)
        )
        if self._hybrid is not None:
            hybrids = {"pso": self._pso, "ga": self._ga, "de": self._de, "variation": self._vary}
            vary = hybrids[self._hybrid]
            children = when(second_half, lambda: vary(key, state), children)  # step 9
        x, newcomers = children
        batch = Batch.of(x)
        if self._n_for_sigma:
            batch = select(state.step == -1, resampling_batch(x, self._n_for_sigma), batch)
        return batch, state.replace(newcomers=newcomers, rbm=machine)

    def tell(
        self, key: Array, state: PLREDAState, batch: Batch, observations: Observations
    ) -> PLREDAState:
        """Rank the population with its children (step 1), and keep the best (steps 8 and 11)."""
        sigma, new, most = state.sigma, batch.mask, samples_a_design(self)[1]
        if self._n_for_sigma:
            once = jax.tree.map(lambda leaf: leaf[::most], observations)
            estimate = functools.partial(noise_level, state.space, once, self._n_for_sigma)
            sigma, new = when(state.step == -1, estimate, sigma), new & (state.step != -1)
        children = SampleStats.empty(self.pop_size, state.space).add(observations.by_design(most))
        parents = state.x, state.stats, state.stats.n_tried > 0
        x, stats, evaluated = rows.join(parents, (batch.x, children, new))
        rank = pareto.rank(stats.f, stats.violation, mask=evaluated, enough=self.pop_size)
        survivors, crowding = least_crowded(stats.f, rank, self.pop_size)  # steps 8 and 11
        swarm = rows.join(state.swarm, state.newcomers)
        x, stats, rank, swarm = rows.take((x, stats, rank, swarm), survivors)
        population = {"x": x, "stats": stats, "rank": rank, "crowding": crowding, "swarm": swarm}
        return state.replace(**population, sigma=sigma, step=state.step + 1)

    def front(self, state: PLREDAState) -> Front:
        returned = (state.rank == 0) | self.whole_population
        return Front(state.x, state.stats, returned & (state.stats.count > 0))

    def migrate_state(self, version: int, arrays: dict[str, Any]) -> dict[str, Any]:
        """Version 1 did not keep the RBM, which no later step reads."""
        x = arrays["x"]
        blank = vars(RBM.blank(x.shape[1] * self.n_bits, self.n_hidden)) if self.energy else {}
        return arrays | {f"rbm/{name}": np.asarray(a, x.dtype) for name, a in blank.items()}

    def _sample_model(self, key: Array, state: PLREDAState) -> tuple[Children, RBM | None]:
        """Steps 2 to 6: select winners, model their bits with an RBM, and sample the model."""
        n, (select_key, train_key, sample_key, swarm_key) = self.pop_size, random.split(key, 4)
        winners, losers = crowded_duels(select_key, state.rank, state.crowding, n)  # step 2
        penalty = jnp.zeros(n, float)
        if self.likelihood_correction:
            won, lost = rows.take(state.stats, winners), rows.take(state.stats, losers)
            sigma = state.sigma if self.sampling is None else of_means(state.sigma, won, lost)
            error = selection_error(won, lost, sigma)  # equation 10
            penalty = group_penalty(error, self.error_thresholds)  # step 3
        selected = self._strings(rows.take(state.x, winners))
        machine, costs = self._trained_costs(train_key, selected)  # step 4
        chance = marginals.marginals(selected, costs, penalty)  # step 5
        children = marginals.sample_strings(sample_key, chance, n)  # step 6
        particles = self._particles(swarm_key, children, state.space)
        return (self._designs(children), particles), machine

    def _trained_costs(self, key: Array, selected: Array) -> tuple[RBM | None, marginals.Costs]:
        """Step 4: train an RBM on the ``selected`` strings; give their costs (equations 13-15)."""
        if self.energy is None:
            return None, marginals.equal_costs(selected)
        start_key, train_key = random.split(key)
        machine = RBM.untrained(start_key, selected.shape[1], self.n_hidden)
        optimizer = self.optimizer or rbm.sgd(self.learning_rate)
        machine = rbm.train(train_key, machine, selected, optimizer, n_epochs=self.n_epochs)
        costs = marginals.bit_costs if self.energy == "bit" else marginals.string_costs
        return machine, costs(machine, selected)

    def _pso(self, key: Array, state: PLREDAState) -> Children:
        """Step 9: move every particle of the swarm."""
        assert state.swarm is not None
        leader_key, pull_key = random.split(key)
        swarm = state.swarm.remember(Points.of(state.stats.f, state.stats.violation))
        leaders = crowded_tournament(leader_key, state.rank, state.crowding, self.pop_size)
        c1, c2 = self.cognitive, self.social
        swarm = swarm.fly(pull_key, leaders, self.inertia, c1, c2, self.max_velocity)
        return self._designs(swarm.strings), swarm

    def _ga(self, key: Array, state: PLREDAState) -> Children:
        """A genetic algorithm's children, in place of step 9."""
        n, (select_key, cross_key, flip_key) = self.pop_size, random.split(key, 3)
        parents = crowded_tournament(select_key, state.rank, state.crowding, n + n % 2)
        genes = binary.encode(rows.take(state.x, parents), self.n_bits)
        genes = binary.one_point_crossover(cross_key, genes, self.n_bits, rate=self.crossover_rate)
        genes = binary.bit_flip_mutation(flip_key, genes[:n], self.n_bits, rate=self.mutation_rate)
        return binary.decode(genes, self.n_bits), None

    def _de(self, key: Array, state: PLREDAState) -> Children:
        """Differential evolution's children, in place of step 9. Encoding clips them."""
        mutate_key, cross_key = random.split(key)
        mutants = differential.mutate(mutate_key, state.x, scale_factor=self.scale_factor)
        x = differential.binomial_crossover(cross_key, state.x, mutants, rate=self.crossover_rate)
        return binary.decode(binary.encode(x, self.n_bits), self.n_bits), None

    def _vary(self, key: Array, state: PLREDAState) -> Children:
        """The children of ``variation``, in place of step 9."""
        assert self.variation is not None

        def draw(key: Array, n: int) -> Array:
            return rows.take(state.x, crowded_tournament(key, state.rank, state.crowding, n))

        return offspring(self.variation, key, self.pop_size, draw), None

    @property
    def _hybrid(self) -> str | None:
        return self.hybrid if self.variation is None else "variation"

    def _particles(self, key: Array, strings: Array, space: Space) -> Swarm | None:
        return Swarm.at_rest(key, strings, space.n_obj) if self._hybrid == "pso" else None

    def _strings(self, x: Array) -> Array:
        return bitset.to_bits(binary.encode(x, self.n_bits), self.n_bits)

    def _designs(self, strings: Array) -> Array:
        return binary.decode(bitset.from_bits(strings, self.n_bits), self.n_bits)

    def _is_resampling(self, state: PLREDAState) -> Array:
        return (state.step == -1) & (self._n_for_sigma > 0)

    @property
    def _n_for_sigma(self) -> int:
        """How many evaluations go to estimating ``sigma``."""
        needed = self.likelihood_correction and self.sigma is None
        return min(self.sigma_samples, self.pop_size) if needed else 0


def _probabilities(name: str, value: Any) -> tuple[float, ...]:
    return tuple(np.atleast_1d(checks.real(name, value, 0, 1, max_ndim=1)).tolist())


CATALOGUE = {
    "plreda": Entry(PLREDA, "PLREDA (Shim et al.); LREDA with a binary particle swarm"),
    "lreda": Entry(
        functools.partial(PLREDA, hybrid=None),
        "LREDA (Shim et al.); REDA, in which doubtful tournament winners count for less",
    ),
    "reda": Entry(
        functools.partial(PLREDA, hybrid=None, likelihood_correction=False),
        "REDA (Tang et al. 2010); samples bits from an RBM's marginals, and ignores noise",
    ),
}
