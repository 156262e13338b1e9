"""``Stage``: stochastic gradient descent on some trade-offs, for one stage of ``descend``.

Except in MGDA, a step takes the weights of its objectives from earlier samples alone, so they are
independent of the noise in its gradient.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxmoo.algorithms.moes.steering import Steering
from jaxmoo.algorithms.moes.surface import product
from jaxmoo.gradients import scalarisations
from jaxmoo.gradients.sampler import Sampler

_RATE, _BOUNDED_RATE = 0.08, 0.03  # Adam's, in scales or in ranges
_WARM_UP = 0.05  # of each stage
_PATIENCE = 8  # failures in a row, after which a row of coefficients retreats to the origin


class Progress(NamedTuple):
    """What one stage hands to the next."""

    coefficients: Array  # [n_rows, n_var], in the sampler's units
    steering: Steering
    n_failed: Array


@dataclass(frozen=True)
class Stage:
    """Some trade-offs, whose designs are ``origin + basis @ coefficients``, and their training."""

    sampler: Sampler
    method: str
    optimizer: Any
    origin: Array  # [n_var]
    trade_offs: Array  # [n, n_obj]
    basis: Array  # [n, n_rows]
    width: int  # samples in a step
    draw: Callable[[Array], tuple[Array, Array]]  # a step's trade-offs, and their closeness to all
    rates: Callable[[Array], Array]  # each row's share of the step size, given the coefficients
    sharpness: tuple[float, float]  # of the scalarisation at the start and the end, from 0 to 1

    def train(self, progress: Progress, start: Any, stop: Array) -> Progress:
        """Spend the evaluations from ``start`` to ``stop``, at a rate that rises and falls to 0."""
        n_steps, optimizer = -((start - stop) // self.width), self.optimizer or _adam(self._rate)

        def step(i: Array, carry: tuple[Progress, Any, Array]) -> tuple[Progress, Any, Array]:
            (progress, moments, streaks), done = carry, ((i + 0.5) / n_steps).astype(float)
            index = start + i * self.width + jnp.arange(self.width, dtype=jnp.int32)
            drawn, closeness = self.draw(index[0])
            gradients, ok, progress = self._sampled(progress, drawn, closeness, index, stop, done)

            basis, coefficients = self.basis[drawn], progress.coefficients
            gradient = product(basis.T, gradients) / jnp.sqrt((basis**2).sum(0)).clip(1)[:, None]
            updates, moments = jax.vmap(optimizer.update)(gradient, moments, coefficients)
            schedule = jnp.minimum(done / _WARM_UP, 1) * (1 + jnp.cos(jnp.pi * done)) / 2
            updates = jnp.where(jnp.isfinite(updates), schedule * updates, 0)
            streaks += (basis != 0).sum(0, dtype=jnp.int32)
            streaks = jnp.where(((basis != 0) & ok[:, None]).any(0), 0, streaks)
            kept = jnp.where((streaks > _PATIENCE) & (index[-1] < stop), 0.95, 1)[:, None]
            moved = kept * coefficients + self.rates(coefficients) * updates
            return progress._replace(coefficients=moved), moments, streaks

        moments = jax.vmap(optimizer.init)(progress.coefficients)
        streaks = jnp.zeros(len(progress.coefficients), jnp.int32)
        return lax.fori_loop(jnp.int32(0), n_steps, step, (progress, moments, streaks))[0]

    def designs(self, drawn: Array, coefficients: Array) -> tuple[Array, Array]:
        """The designs of some trade-offs, and by how much they were clipped to the bounds."""
        offsets = self.sampler.units[1][None] * product(self.basis[drawn], coefficients)
        x = self.origin[None] + offsets
        return self.sampler.clipped(x), x - self.sampler.clipped(x)

    @property
    def _rate(self) -> float:
        return _RATE if self.sampler.problem.domain.unbounded else _BOUNDED_RATE

    def _sampled(
        self,
        before: Progress,
        drawn: Array,
        closeness: Array,
        index: Array,
        stop: Array,
        done: Array,
    ) -> tuple[Array, Array, Progress]:
        """Each sample's weighted gradient and whether it is good, and the updated estimates."""
        n_obj, small_step = self.sampler.problem.n_obj, self._rate / 10
        x, beyond = self.designs(drawn, before.coefficients)
        values, jacobian = self._with_thresholds(*jax.vmap(self.sampler.jacobian)(index, x))
        failed = (index < stop) & ~jnp.isfinite(values).all(1)
        ok = (index < stop) & ~failed

        sharpness = self.sharpness[0] + done * (self.sharpness[1] - self.sharpness[0])
        free = jnp.where(beyond[:, None] * jacobian < 0, 0, jacobian)[:, :n_obj]
        preferences = scalarisations.preferences(
            self.method, before.steering, self.trade_offs, sharpness, drawn, free
        )
        weights, steering = before.steering.weights(preferences, drawn, values[:, n_obj:])
        gradients = (jnp.where(ok[:, None], small_step * weights, 0)[..., None] * jacobian).sum(1)
        # Beyond a bound there is no slope, so a design there is drawn back.
        gradients = jnp.where(beyond == 0, gradients, jnp.sign(beyond) * abs(gradients))

        steering = steering.add(
            closeness, values, small_step * scalarisations.lengths(jacobian), ok
        )
        if len(drawn) > 1:
            steering = steering.with_repeats(values[:2, n_obj:], ok[:2] & (drawn[0] == drawn[1]))
        n_failed = before.n_failed + failed.sum(dtype=jnp.int32)
        return gradients, ok, Progress(before.coefficients, steering, n_failed)

    def _with_thresholds(self, values: Array, jacobian: Array) -> tuple[Array, Array]:
        """Add a constraint for each threshold on an objective."""
        limited, worst = np.array(self.sampler.problem.space.thresholds).reshape(-1, 2).T
        columns = np.append(np.arange(values.shape[1]), limited).astype(int)
        return values[:, columns] - np.pad(worst, (values.shape[1], 0))[None], jacobian[:, columns]


def _adam(rate: float) -> Any:
    import optax

    return optax.adam(rate, b1=0.8, b2=0.95, eps=1e-12)
