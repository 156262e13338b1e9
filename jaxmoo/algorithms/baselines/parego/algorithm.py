"""ParEGO: Bayesian optimisation of a random scalarisation of the objectives.

Each step draws a weight vector, fits a Gaussian process to the augmented Tchebycheff values of the
designs so far, and evaluates the design with the greatest expected improvement.

J. Knowles, "ParEGO: a hybrid algorithm with on-line landscape approximation for expensive
multiobjective optimization problems", IEEE Transactions on Evolutionary Computation 10(1), 2006.
The implementation follows a third party's copy of the author's 2004 program, and the settings in
the DENMO paper (Rakshit and Konar 2015). It has not been checked against the 2006 paper itself.

Departures from that program:

- Each step draws its weights at random, where the program sweeps through them. Beyond three
  objectives the weights are multiples of 1/3.
- Objectives are scaled by the range seen so far, since their limits are not known.
- The model is :class:`jaxmoo.surrogate.GaussianProcess`, in place of kriging with a
  power-exponential kernel chosen from 30 random tries. It learns the noise, and improvement is
  measured from the best prediction, not the luckiest sample.
- The front is ranked by a model of each output, where the original takes samples at face value.
  Up to three designs are evaluated again, and an output that shows no noise stays as measured.
- Beyond ``capacity`` designs, each new one replaces a dominated one at random.
- The inner genetic algorithm breeds 100 children at a time, not one, and with wider steps.
- The original knows no constraints or failures. Here one more process models the worst constraint,
  and another which designs fail; the improvement is weighted by the chance of passing both.
"""

import math
import warnings
from dataclasses import KW_ONLY
from typing import ClassVar, Self

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.scipy.special import log_ndtr
from jax.typing import ArrayLike

from jaxmoo.algorithms.baselines.parego.front import modelled_front
from jaxmoo.algorithms.baselines.parego.improvement import log_expected_improvement
from jaxmoo.algorithms.baselines.parego.surrogate_search import GENERATION, maximize
from jaxmoo.algorithms.common.entry import Entry
from jaxmoo.algorithms.common.options import check_shared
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
from jaxmoo.kernels import ordering
from jaxmoo.kernels.control import select, when
from jaxmoo.pareto.directions import directions
from jaxmoo.pareto.extent import scaled
from jaxmoo.pareto.members import Members
from jaxmoo.surrogate.gaussian_process import GaussianProcess
from jaxmoo.surrogate.likelihood import Evidence, Fit
from jaxmoo.surrogate.outputs import n_checks_left
from jaxmoo.variation.sampling import latin_hypercube

_MAX_CAPACITY = 2**14
_FRONT_MODEL = 192  # designs in the models of the front, unless model_size is larger
_LONG_RUN = 1e13  # arithmetic operations, which take a processor core minutes


class ParEGOState(Pytree):
    space: Space
    designs: Members  # [capacity], in the order tried; the first population waits in its rows
    n_designs: Array  # the rows in use


class ParEGO(Algorithm):
    """Model a random scalarisation, and try the design that is expected to improve it most.

    For costly problems with few variables and budgets of hundreds to a few thousand. The front
    holds evaluated designs, ranked and estimated by a model of each output. Fitting amplifies
    rounding: in float32, a seed takes another path in a batch of another size.

    Args:
        pop_size: Designs in the first Latin hypercube; ``11 n_var - 1`` by default.
        n_samples: Evaluations of each design.
        model_size: The most designs in a model, half the best and half drawn from the rest;
            ``11 n_var + 24`` by default. Time a step grows with its square, or faster.
        n_fit_steps: Gradient steps on the likelihood, for each model.
        n_candidates: Designs scored on the models at each step, in whole hundreds.
        augmentation: The weight of the sum beside the largest weighted objective (ρ).
        capacity: The most designs that are kept. Beyond it, dominated ones are forgotten.
    """

    lockstep: ClassVar[bool] = True
    has_model: ClassVar[bool] = True

    _: KW_ONLY
    pop_size: int | None = static(default=None)
    n_samples: int = static(default=1)
    model_size: int | None = static(default=None)
    n_fit_steps: int = static(default=30)
    n_candidates: int = static(default=10_000)
    augmentation: float = 0.05
    capacity: int = static(default=1000)

    def __post_init__(self) -> None:
        check_shared(self)
        for name in ("pop_size", "model_size"):
            if getattr(self, name) is not None:
                self._check(name, checks.integer, 2, _MAX_CAPACITY)
        self._check("n_fit_steps", checks.integer, 1)
        self._check("n_candidates", checks.integer, GENERATION)
        self._check("augmentation", checks.real, 0)
        self._check("capacity", checks.integer, 2, _MAX_CAPACITY)

    def prepare(self, space: Space, budget: int) -> Self:
        (n_first, size), n_designs = self._sizes(space), budget // self.n_samples
        self._check_start(space, budget, n_first, self.n_samples)
        if n_first > self.capacity:
            raise ValueError(
                f"capacity={self.capacity} is below the {n_first} designs of ParEGO's first "
                "population. Raise capacity or lower pop_size."
            )
        step_cost = (
            size
            * (size + 4 * space.n_var + 400)
            * (3 * size * self.n_fit_steps + self.n_candidates)
        )
        if step_cost * (n_designs - n_first) > _LONG_RUN:
            warnings.warn(
                f"ParEGO will fit {n_designs - n_first} models of {size} designs in {space.n_var} "
                "variables, which takes minutes to hours for each seed. To shorten that, lower "
                "budget or model_size.",
                stacklevel=2,
            )
        return self

    def init(self, key: Array, space: Space, budget: ArrayLike) -> ParEGOState:
        first = space.with_initial(latin_hypercube(key, self._sizes(space)[0], space.n_var))
        designs = Members.untried(jnp.pad(first, [(0, self.capacity - len(first)), (0, 0)]), space)
        return ParEGOState(space, designs, jnp.zeros((), jnp.int32))

    def ask(self, key: Array, state: ParEGOState) -> tuple[Batch, ParEGOState]:
        designs = state.designs
        waiting = designs.x.at[state.n_designs].get(mode="clip")
        modelling = state.n_designs >= self._sizes(state.space)[0]
        checking = (
            modelling & (n_checks_left(state.space, designs.stats) > 0) & designs.present.any()
        )
        to_check = jnp.where(designs.present, designs.stats.n_tried, jnp.inf).argmin()
        x = jnp.where(checking, designs.x[to_check], waiting)
        x = when(modelling & ~checking, lambda: self._most_promising(key, state), x)
        return Batch.of(x[None], self.n_samples), state

    def tell(
        self, key: Array, state: ParEGOState, batch: Batch, observations: Observations
    ) -> ParEGOState:
        space, designs, n = state.space, state.designs, state.n_designs
        twins = space.alike(batch.x[:1], designs.x)[0] & (jnp.arange(self.capacity) < n)
        is_repeat = twins.any() & (n >= self._sizes(space)[0])
        free = when(n >= self.capacity, lambda: _least_needed(key, designs), n)
        row = jnp.where(is_repeat, twins.argmax(), free)[None]
        before = select(is_repeat, rows.take(designs.stats, row), SampleStats.empty(1, space))
        new = Members.of(batch.x[:1], before.add(observations.by_design(self.n_samples)))
        n = jnp.minimum(n + ~is_repeat, self.capacity)
        return ParEGOState(space, rows.put(designs, row, new), n)

    def front(self, state: ParEGOState) -> Front:
        size = max(self._sizes(state.space)[1], min(_FRONT_MODEL, self.capacity))
        return modelled_front(state.space, state.designs, size)

    def _most_promising(self, key: Array, state: ParEGOState) -> Array:
        weight_key, subset_key, search_key = random.split(key, 3)
        # The models only choose among candidates, so no gradient passes through them.
        designs, augmentation = lax.stop_gradient((state.designs, self.augmentation))
        tried = jnp.arange(self.capacity) < state.n_designs
        weighted = random_weights(weight_key, designs.n_obj)[None] * _scaled(designs)
        cost = weighted.max(1) + augmentation * weighted.sum(1)
        subset = best_and_random(subset_key, designs, cost, tried, self._sizes(state.space)[1])
        designs, cost, tried = rows.take((designs, cost, tried), subset)

        # The cost, then what must not exceed 0: the worst constraint, and the sign of a failure.
        x, ok, feasible = state.space.features(designs.x), designs.present, designs.violation == 0
        targets = jnp.stack([cost, _worst_constraint(designs), jnp.where(ok, -1.0, 1.0)])
        needed = jnp.stack([feasible.any(), (ok & ~feasible).any(), (tried & ~ok).any()])

        def fit(needed: Array, y: Array, mask: Array) -> GaussianProcess:
            evidence = Evidence(jnp.where(mask, y, 0), mask.astype(jnp.int32), *unknown)
            start = Fit.start(*x.shape)
            fitted = when(needed, lambda: start.improved(x, evidence, self.n_fit_steps), start)
            return GaussianProcess.given(x, evidence, fitted)

        unknown = jnp.zeros_like(cost), jnp.full_like(cost, jnp.nan)
        models = lax.map(lambda each: fit(*each), (needed, targets, jnp.stack([ok, ok, tried])))
        best = jnp.where(feasible, rows.take(models, 0).warped(x)[0], jnp.inf).min()
        limits = jax.vmap(lambda warping: warping.forward(jnp.zeros_like(best)))(models.warping)

        def log_acquisition(x: Array) -> Array:
            def predict(needed: Array, model: GaussianProcess) -> tuple[Array, Array]:
                return when(needed, lambda: model.warped(x), (jnp.ones_like(x[:, 0]),) * 2)

            x = state.space.features(x)
            mean, deviation = lax.map(lambda each: predict(*each), (needed, models))
            gain = log_expected_improvement(mean[:1], deviation[:1] ** 2, best)
            passes = log_ndtr((limits[:, None] - mean) / deviation)[1:]
            return jnp.where(needed[:, None], jnp.concatenate([gain, passes]), 0).sum(0)

        return maximize(search_key, log_acquisition, designs.x, self.n_candidates // GENERATION)

    def _sizes(self, space: Space) -> tuple[int, int]:
        """The number of designs in the first population, and in a model."""
        model_size = self.model_size or 11 * space.n_var + 24
        return self.pop_size or 11 * space.n_var - 1, min(model_size, self.capacity)


def random_weights(key: Array, n_obj: int) -> Array:
    """One of the evenly spaced vectors that sum to 1: 11 for two objectives, 15 for three."""
    lattice = directions({2: 11, 3: 15}.get(n_obj, math.comb(n_obj + 2, 3)), n_obj)
    return jnp.asarray(lattice, float)[random.integers(key, len(lattice))]


def best_and_random(key: Array, designs: Members, cost: Array, tried: Array, size: int) -> Array:
    """``size`` rows: the best half in order, then others at random, and untried ones last."""
    place = ordering.places(designs.violation, cost)
    lots = jnp.where(place < size // 2, place - size, random.uniform(key, place.shape))
    return ordering.order(jnp.where(tried, lots, 2))[:size]


def _least_needed(key: Array, designs: Members) -> Array:
    """A dominated row if there is one. It is drawn at random, to keep unlucky samples as well.

    Repeated designs stay, since they show whether there is noise.
    """
    kept = 2 * designs.best().mask + (designs.stats.n_tried > designs.stats.n_tried.min())
    return (kept + random.uniform(key, kept.shape)).argmin().astype(jnp.int32)


def _scaled(designs: Members) -> Array:
    """The objectives, from 0 to 1 over the designs that have values."""
    return scaled(designs.f.T / 2, designs.present).T  # halved, so that no range overflows


def _worst_constraint(designs: Members) -> Array:
    """The largest of the constraints that some design breaks, each scaled by its largest size."""
    g = jnp.where(designs.present[:, None], designs.stats.g, 0)
    shares = g / jnp.abs(g).max(0, keepdims=True)
    return jnp.where((g > 0).any(0, keepdims=True), shares, -1).max(1, initial=-1)


CATALOGUE = {
    "parego": Entry(
        ParEGO, "ParEGO (Knowles 2006); a Gaussian process smooths noise, for small budgets"
    )
}
