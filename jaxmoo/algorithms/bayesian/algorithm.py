"""Bayesian optimisation for small budgets. docs/algorithms/bayesian.md has the method."""

from dataclasses import KW_ONLY
from typing import ClassVar, Self

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.typing import ArrayLike

from jaxmoo.algorithms.bayesian import acquisition
from jaxmoo.algorithms.bayesian.beliefs import Beliefs, models_of
from jaxmoo.algorithms.bayesian.history import History
from jaxmoo.algorithms.common.entry import Entry
from jaxmoo.core import (
    Algorithm,
    Batch,
    Front,
    Observations,
    Pending,
    Pytree,
    Space,
    checks,
    random,
    static,
)
from jaxmoo.core.form import for_accelerator
from jaxmoo.kernels.control import when
from jaxmoo.surrogate.likelihood import Evidence, Fit
from jaxmoo.surrogate.outputs import modelled, n_checks_left
from jaxmoo.variation.sampling import latin_hypercube

MAX_CAPACITY, MAX_BATCH = 2048, 256
FEWEST_STEPS, MOST_STEPS = 4, 20  # of the fit after a batch, by the share of the data that is new
FEW_ROWS = 96  # while the designs fit in so many, a CPU leaves out a large history's other rows


class BayesianState(Pytree):
    space: Space
    first: Array  # [pop_size, n_var], a Latin hypercube whose last design is a repeat
    history: History
    fits: Fit  # with a first axis for the outputs, as in `History.evidence`
    beliefs: Beliefs
    n_evals: Array


class Bayesian(Algorithm):
    """Bayesian optimisation, for budgets from tens to about a thousand evaluations.

    It fits a Gaussian process to each output, and evaluates the designs that are expected to add
    most to the front's hypervolume. The front holds evaluated designs, with the models' estimates.

    Args:
        batch: Evaluations a step. By default 4, and more for budgets above 400. Smaller batches
            learn a little more from each evaluation, and take longer.
        pop_size: Designs to spread over the space before the first model. By default two for each
            variable and two more, but at most a quarter of the budget.
        capacity: The most designs in the models, whose time grows with its cube. Beyond it the
            most dominated ones are forgotten. By default the budget, up to 400.
        confidence: The least probability of meeting the constraints that a design on the front
            must have, from 0.5 to 0.9999. While no design has it, the likeliest ones are returned.
        hands_over: Whether the default takes over, with all the samples, if the run goes on beyond
            ``capacity``. The default sets this.
    """

    lockstep: ClassVar[bool] = True
    has_model: ClassVar[bool] = True
    keeps_log: ClassVar[bool] = True

    _: KW_ONLY
    batch: int | None = static(default=None)
    pop_size: int | None = static(default=None)
    capacity: int | None = static(default=None)
    confidence: float = 0.95
    hands_over: bool = static(default=False)

    def __post_init__(self) -> None:
        for name, most in (("batch", MAX_BATCH), ("pop_size", 4096), ("capacity", MAX_CAPACITY)):
            if getattr(self, name) is not None:
                self._check(name, checks.integer, 1, most)
        self._check("hands_over", checks.flag)
        self._check("confidence", checks.real, 0.5, 0.9999)
        if self.capacity is not None and self.capacity < 2 * (self.batch or 1):
            raise ValueError(f"capacity must be at least twice batch, got {self.capacity}.")

    def prepare(self, space: Space, budget: int) -> Self:
        self._check_start(space, budget, space.n_initial)
        batch = self.batch or min(max(4, budget // 100), 16, (self.capacity or 32) // 2)
        pop_size = self.pop_size or max(min(2 * space.n_var + 2, budget // 4), 4)
        capacity = self.capacity or max(min(-(-budget // 16) * 16, 400), 2 * batch)
        return self.replace(batch=batch, pop_size=pop_size, capacity=capacity)

    def init(self, key: Array, space: Space, budget: ArrayLike) -> BayesianState:
        if self.pop_size is None or self.capacity is None or self.batch is None:
            return self.prepare(space, checks.integer("budget", budget)).init(key, space, budget)
        first = latin_hypercube(key, self.pop_size, space.n_var)
        first = first.at[-1].set(first[max(self.pop_size - 2, 0)])  # shows whether there is noise
        fit, n_models = Fit.start(self.capacity, space.n_var), len(modelled(space)) + 1
        fits = jax.tree.map(lambda leaf: jnp.repeat(leaf[None], n_models, 0), fit)
        history = History.empty(self.capacity, space)
        beliefs = Beliefs.empty(space, history)
        return BayesianState(space, first, history, fits, beliefs, jnp.zeros((), jnp.int32))

    def ask(self, key: Array, state: BayesianState) -> tuple[Batch, BayesianState]:
        x = self._choose(key, state, self.batch or 1, state.n_evals, None)
        return Batch.of(state.space.with_initial(x, state.n_evals)), state

    def suggest(self, key: Array, state: BayesianState, pending: Pending) -> Array:
        return self._choose(key, state, 1, pending.n_trials, pending)[0]

    def tell(
        self, key: Array, state: BayesianState, batch: Batch, observations: Observations
    ) -> BayesianState:
        space = state.space
        batch, confidence = lax.stop_gradient((batch, self.confidence))
        told, renewed = state.history.add(space, batch, observations, state.beliefs.stats)
        history = lax.stop_gradient(told)
        n_new, x = batch.mask.sum(dtype=jnp.int32), space.features(history.x)
        n_evals = state.n_evals + n_new
        n_steps = jnp.clip(
            2 * MOST_STEPS * n_new // jnp.maximum(n_evals, 1), FEWEST_STEPS, MOST_STEPS
        )
        n_steps = jnp.where(n_evals - n_new < len(state.first), MOST_STEPS, n_steps)

        def improve(one: tuple[Fit, Evidence, Array]) -> Fit:
            fit, evidence, is_needed = one
            fit = fit.replace(excess=jnp.where(renewed, 0, fit.excess))
            if len(x) > 2 * FEW_ROWS and not for_accelerator():
                is_few, given = ~evidence.mask[FEW_ROWS:].any(), (x, evidence, n_steps)
                fit = when(is_needed & is_few, lambda: fit.improved_on_first(FEW_ROWS, *given), fit)
                is_needed &= ~is_few
            return when(is_needed, lambda: fit.improved(x, evidence, n_steps), fit)

        is_needed = jnp.append(jnp.ones(len(modelled(space)), bool), history.stats.n_failed.any())
        fits = lax.map(improve, (state.fits, history.evidence(space), is_needed))
        beliefs = Beliefs.of(space, history, fits, confidence)
        return state.replace(history=told, fits=fits, beliefs=beliefs, n_evals=n_evals)

    def observe(
        self, key: Array, state: BayesianState, batch: Batch, observations: Observations
    ) -> BayesianState:
        return self.tell(key, state, batch, observations)

    def front(self, state: BayesianState) -> Front:
        # The models are not differentiated. Under `grad`, an estimate follows its own samples.
        stats, own = state.beliefs.stats, state.history.stats.mean
        stats = stats.replace(mean=stats.mean + (own - lax.stop_gradient(own)))
        return Front(state.history.x, stats, state.beliefs.on_front)

    def overflows(self, state: BayesianState) -> Array:
        return state.history.n_overflows

    def _choose(
        self, key: Array, state: BayesianState, n: int, n_made: Array, pending: Pending | None
    ) -> Array:
        """The Latin hypercube's next rows, and after them the models' choice."""
        (random_key, model_key), state = random.split(key), lax.stop_gradient(state)
        row = n_made + jnp.arange(n)
        early = (row < len(state.first))[:, None]
        at_random = random.uniform(random_key, (n, state.space.n_var))
        x = jnp.where(early, state.first[jnp.minimum(row, len(state.first) - 1)], at_random)
        modelling = (n_made >= len(state.first)) & ((state.history.stats.count > 0).sum() >= 2)
        return when(modelling, lambda: _most_promising(model_key, state, n, n_made, pending), x)


def _most_promising(
    key: Array, state: BayesianState, n: int, n_made: Array, pending: Pending | None
) -> Array:
    """``n`` designs, chosen one after another as if the earlier ones had been evaluated."""
    path_key, ray_key, search_key = random.split(key, 3)
    space, history, beliefs, stored = state.space, state.history, state.beliefs, state.history.x
    outcomes_of = beliefs.imagine(path_key, space, models_of(space, history, state.fits))
    rays = acquisition.rays(ray_key, space.n_distinct)
    if pending is None:
        waiting, is_waiting, repeats = stored[:0], beliefs.on_front[:0], 0 * history.stats.count
    else:
        waiting, is_waiting, repeats = pending.x, pending.mask, pending.copies_of(stored, space)
    volumes = acquisition.volumes(outcomes_of(jnp.vstack([stored, waiting])), rays)

    def covered_by(mask: Array) -> Array:
        return jnp.where(jnp.append(mask, is_waiting)[:, None, None], volumes, 0).max(0)

    measured = history.stats.count > 0
    covered, returned = covered_by(measured), covered_by(beliefs.on_front)

    # A stored design adds volume only if the front wrongly leaves it out. A resample may show that,
    # and so may one of its rivals on the front.
    missed = measured * acquisition.improvement(volumes[: len(stored)], returned)
    missed = jnp.where(beliefs.on_front, missed.max() + 1e-9, missed) * beliefs.resolvable
    # Told errors settle whether there is noise. Without them, only a repeat can.
    n_checks = n_checks_left(space, history.stats) * jnp.isnan(history.stderr).all()
    to_check = jnp.where(measured, history.stats.n_tried - beliefs.on_front / 2, jnp.inf).argmin()

    def pick(carry: tuple[Array, Array], i: Array) -> tuple[tuple[Array, Array], Array]:
        covered, repeats = carry
        # Until some design is known to be feasible, every second one seeks nothing else.
        seeking = ~beliefs.is_confident & ((n_made + i) % 2 == 0)

        def assess(x: Array) -> tuple[Array, acquisition.Outcomes]:
            outcomes = outcomes_of(x)
            gain = acquisition.improvement(acquisition.volumes(outcomes, rays), covered)
            return acquisition.scores(outcomes, gain, i % acquisition.N_PATHS, seeking), outcomes

        starts, key = beliefs.on_front + 0.01 * measured, random.fold_in(search_key, i)
        new, score, outcomes = acquisition.maximize(key, assess, stored, starts)
        worth = missed / (1 + repeats) ** 2
        is_check = (n_checks > 0) & ~repeats.any()
        is_new = ~is_check & (seeking | ~beliefs.is_promising | (score[0] > jnp.log(worth.max())))
        row = jnp.where(is_check, to_check, worth.argmax())
        added = jnp.where(is_new, acquisition.volumes(outcomes, rays)[0], volumes[row])
        x = jnp.where(is_new, new[0], stored[row])
        return (jnp.maximum(covered, added), repeats.at[row].add(~is_new)), x

    return lax.scan(pick, (covered, repeats), jnp.arange(n))[1]


CATALOGUE = {
    "bayesian": Entry(Bayesian, "Bayesian optimisation; Gaussian processes, for small budgets")
}
