"""``sampling=``: running an algorithm of fixed sample sizes under a sampling rule.

The algorithm asks for the rule's ``max_samples`` of each design, and ``Sampled`` masks out the rows
that the rule does not want. The algorithm's own statistics then have the true counts. An
algorithm without ``n_samples``, in which some steps resample, runs within ``Repeated`` instead.
"""

import functools
from collections.abc import Callable
from typing import Any, TypeVar

import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from jaxmoo.algorithms.common.wrapper import Wrapper
from jaxmoo.core import Batch, Front, Observations, Pytree, Space, rows
from jaxmoo.estimation.distribution import QuartileStats

Prepare = TypeVar("Prepare", bound=Callable[..., Any])


def with_sampling(prepare: Prepare) -> Prepare:
    """Make ``prepare`` return its algorithm within ``Sampled``, if that has a rule."""

    @functools.wraps(prepare)
    def prepared(self: Any, space: Space, budget: int) -> Any:
        if self.sampling is None:
            return prepare(self, space, budget)
        return Sampled(prepare(self.replace(n_samples=self.sampling.max_samples), space, budget))

    return prepared  # type: ignore[return-value]


def repeated(algorithm: Any) -> Any:
    """A prepared algorithm without ``n_samples``, within ``Repeated`` if it has a rule."""
    return algorithm if algorithm.sampling is None else Repeated(algorithm)


def samples_a_design(algorithm: Any) -> tuple[int, int]:
    """The fewest and the most samples of a new design, in an algorithm without ``n_samples``."""
    rule = algorithm.sampling
    return (1, 1) if rule is None else (rule.min_samples, rule.max_samples)


class SampledState(Pytree):
    space: Space
    search: Any  # the algorithm's own state
    past_x: Array  # [pop_size, n_var], the designs that were evaluated last, the latest first
    past: QuartileStats
    sizes: Array  # [designs in a step], those of the last ask
    n_designs: Array
    n_evals: Array
    budget: Array


class Sampled(Wrapper):
    """What an algorithm with ``sampling=`` becomes when it is prepared for a run."""

    @property
    def pop_size(self) -> int:
        return self.algorithm.pop_size

    def prepare(self, space: Space, budget: int) -> "Sampled":
        return self.algorithm.prepare(space, budget)

    def init(self, key: Array, space: Space, budget: ArrayLike) -> SampledState:
        search, zero = self.algorithm.init(key, space, budget), jnp.zeros((), jnp.int32)
        width = len(self._ask(key, search)[0].x)
        return SampledState(
            space=space,
            search=search,
            past_x=jnp.zeros((self.pop_size, space.n_var), float),
            past=QuartileStats.empty(self.pop_size, space),
            sizes=jnp.zeros(width // self._most, jnp.int32),
            n_designs=zero,
            n_evals=zero,
            budget=jnp.asarray(budget, jnp.int32),
        )

    def ask(self, key: Array, state: SampledState) -> tuple[Batch, SampledState]:
        rule, most = self.algorithm.sampling, self._most
        batch, search = self._ask(key, state.search)
        x, spent = batch.x[::most], state.n_evals / state.budget
        sizes = jnp.asarray(rule.sizes(x, state.past_x, state.past, spent))
        if sizes.shape not in ((), (len(x),)):
            raise ValueError(
                f"{type(rule).__name__}.sizes must return one size, or one for each of the "
                f"{len(x)} designs, got the shape {sizes.shape}."
            )
        sizes = jnp.clip(jnp.nan_to_num(sizes), rule.min_samples, most).astype(jnp.int32)
        sizes = jnp.broadcast_to(jnp.where(self._is_resampling(search), 1, sizes), len(x))
        wanted = (jnp.arange(most)[None] < sizes[:, None]).ravel()
        return batch.replace(mask=batch.mask & wanted), state.replace(search=search, sizes=sizes)

    def tell(
        self, key: Array, state: SampledState, batch: Batch, observations: Observations
    ) -> SampledState:
        """Tell the designs that got all their samples. The budget may have cut one short."""
        most = self._most
        whole = batch.mask.reshape(-1, most).sum(1) == state.sizes
        mask = jnp.repeat(whole, most)
        seen = observations.replace(ok=observations.ok & mask, failed=observations.failed & mask)
        state = state.replace(
            n_designs=state.n_designs + whole.sum(dtype=jnp.int32),
            n_evals=state.n_evals + batch.mask.sum(dtype=jnp.int32),
        )
        search = self._tell(key, state, batch.replace(mask=mask), seen)
        stats = QuartileStats.empty(len(whole), state.space).add(seen.by_design(most))
        latest = rows.join((batch.x[::most], stats), (state.past_x, state.past))
        first = jnp.where(self._is_resampling(state.search), len(whole), 0)  # only new designs
        past_x, past = rows.take(latest, first + jnp.arange(self.pop_size))
        return state.replace(search=search, past_x=past_x, past=past)

    def extend(self, state: SampledState, spent: ArrayLike, budget: ArrayLike) -> SampledState:
        return state.replace(budget=jnp.asarray(budget, jnp.int32))

    def front(self, state: SampledState) -> Front:
        return self.algorithm.front(state.search)

    def overflows(self, state: SampledState) -> Array:
        return self.algorithm.overflows(state.search)

    @property
    def _most(self) -> int:
        return self.algorithm.sampling.max_samples

    def _is_resampling(self, search: Any) -> ArrayLike:
        """Whether the step that was asked for last samples known designs, once each."""
        return False

    def _ask(self, key: Array, search: Any) -> tuple[Batch, Any]:
        return self.algorithm.ask(key, search)

    def _tell(self, key: Array, state: SampledState, batch: Batch, seen: Observations) -> Any:
        """The algorithm counts ``max_samples`` for each design, so scale its budget likewise."""
        counted = state.n_designs * self._most
        left = (state.budget - state.n_evals) * (counted / jnp.maximum(state.n_evals, 1))
        budget = counted + jnp.minimum(left, 2**30).astype(jnp.int32)
        spent = counted - batch.mask.sum(dtype=jnp.int32)
        search = self.algorithm.extend(state.search, spent, budget)
        return self.algorithm.tell(key, search, batch, seen)


class Repeated(Sampled):
    """``Sampled`` for an algorithm that asks for each design once, and counts what it is told.

    Its ``tell`` gets its own batch with ``max_samples`` rows of observations for each design. Its
    ``_is_resampling(state)`` marks the steps that the rule leaves alone.
    """

    def extend(self, state: SampledState, spent: ArrayLike, budget: ArrayLike) -> SampledState:
        search = self.algorithm.extend(state.search, spent, budget)
        return super().extend(state, spent, budget).replace(search=search)

    def _is_resampling(self, search: Any) -> ArrayLike:
        return self.algorithm._is_resampling(search)

    def _ask(self, key: Array, search: Any) -> tuple[Batch, Any]:
        batch, search = self.algorithm.ask(key, search)
        return Batch.of(batch.x, self._most, mask=batch.mask), search

    def _tell(self, key: Array, state: SampledState, batch: Batch, seen: Observations) -> Any:
        asked = Batch(batch.x[:: self._most], batch.mask[:: self._most])
        return self.algorithm.tell(key, state.search, asked, seen)
