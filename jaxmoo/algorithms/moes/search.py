"""``Search``: the evolution strategy that trains a surface, from antithetic pairs of samples."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from jaxmoo.algorithms.moes.steering import Steering, ratio
from jaxmoo.algorithms.moes.surface import Surface, product, rows
from jaxmoo.core import Observations, Pytree, Space, random, static
from jaxmoo.core.initializer import SCALE
from jaxmoo.core.roots import root

_N_BENDS, _LENGTH = 6, 0.6  # of the surface, for each objective after the first
_RADIAL = 0.15  # the variance of a perturbation along the weights, as a share of the rest
_FIRST_RATE, _LAST_RATE = 2.5, 0.12  # at the start and at the finish, in rates between the stages
_FIRST_POWER, _LAST_POWER = 2.0, 4.0  # of the p-norm
_LEAST_SHARE = 0.02  # of each objective, once the ends have been found
_MARGIN = 0.2  # of the ideal point; a wide one makes the weights less noisy
_WARM_UP = 8  # steps
_MOMENTUM = 0.3


class Stage(NamedTuple):
    """Where a run stands in its schedule, and its settings."""

    ends_only: Array  # whether it is training the ends, or else the whole surface
    progress: Array  # through that stage, from 0 to 1
    step: Array
    sigma: float  # the largest deviation of a perturbation, in scales
    rate: float  # the step size, in deviations of a perturbation
    calm: Array  # at most 1: limits the steps of a long run, which would wander too far


class Search(Pytree):
    """A surface of designs, and what its training carries from step to step."""

    origin: Array  # [n_var], in the unit cube
    coefficients: Array  # [n_rows, n_var], in scales of the variables
    optimizer: Any  # its state for each row
    steering: Steering
    shrink: Array  # [n_obj], the share of `sigma` in use at each end
    probes: Array  # [2, n_obj], the second-order and first-order effects of perturbations there
    bounded: bool = static()

    @classmethod
    def start(cls, origin: Array, space: Space, optimizer: Any) -> "Search":
        n_obj, surface = space.n_distinct, _surface(space.n_distinct)
        coefficients = jnp.zeros((surface.basis.shape[1], space.n_var))
        return cls(
            origin,
            coefficients,
            jax.vmap((optimizer or _adam()).init)(coefficients),
            Steering.start(len(surface.weights), space, decay=0.8),
            jnp.ones(n_obj),
            jnp.zeros((2, n_obj)),
            space.initializer is None,
        )

    @property
    def surface(self) -> Surface:
        return _surface(len(self.shrink))

    @property
    def scale(self) -> float:
        """The deviation of starting designs, in the unit cube."""
        return 12**-0.5 if self.bounded else SCALE

    def with_ends(self, ends: Array) -> "Search":
        """Move the surface's ends to the designs ``[n_obj, n_var]``."""
        moved = self.coefficients.at[: len(ends)].set((ends - self.origin[None]) / self.scale)
        return self.replace(coefficients=moved)

    def designs(self, trade_offs: Array) -> Array:
        return self._clipped(self._unclipped(trade_offs))

    def perturbed(self, key: Array, trade_offs: Array, stage: Stage) -> tuple[Array, Array, Array]:
        """The trade-offs' designs, and an antithetic pair around each.

        Without bounds, each perturbation also scales all the weights a little. That one direction
        sets a network's gain, and takes it out of saturation, but isotropic noise barely sees it.
        """
        x, keys = self.designs(trade_offs), random.split(key)
        noise = random.normal(keys[0], x.shape)
        if not self.bounded:
            size = root(((x - 0.5) ** 2).mean(1, keepdims=True) / _RADIAL)
            noise += (x - 0.5) * ratio(random.normal(keys[1], size.shape), size)
        offset = self._deviations(trade_offs, stage) * noise
        return x, self._clipped(x + offset), self._clipped(x - offset)

    def learn(
        self, trade_offs: Array, x: Array, seen: Observations, stage: Stage, optimizer: Any
    ) -> "Search":
        """Take one step, given the values at ``x``.

        Its rows are one side of each pair, then the other sides, and then the centres of the first
        pairs, which all belong to one trade-off.
        """
        n, n_obj, surface = len(trade_offs), len(self.shrink), self.surface
        values = jnp.hstack([seen.f[:, :n_obj], seen.g])
        plus, minus, centres = jnp.split(values, [n, 2 * n])
        ok = seen.ok[:n] & seen.ok[n : 2 * n]
        middles, changes = (plus + minus) / 2, jnp.where(ok[:, None], plus - minus, 0) / 2

        steering = self.steering.add(surface.closeness(trade_offs, 0.06), middles, changes, ok)
        power = _FIRST_POWER + (_LAST_POWER - _FIRST_POWER) * stage.progress
        least = jnp.where(stage.ends_only, 0, _LEAST_SHARE)
        preferences = steering.preferences(
            rows(surface.weights, slice(None)), power, least, _MARGIN
        )
        centre_ok = ok[: len(centres)] & seen.ok[2 * n :]
        steering = steering.with_repeats(centres[:, n_obj:], centre_ok)
        weights, steering = steering.weights(
            preferences[trade_offs], trade_offs, middles[:, n_obj:]
        )

        # Each pair's change is set against those of its neighbours, which fitness shaping does too.
        slopes = (weights * changes).sum(1)
        near = surface.closeness(trade_offs, 0.12)[trade_offs] * ok[None]
        typical = root(ratio(product(near, slopes**2), near.sum(1)))
        away_from_failure = seen.failed[:n].astype(x.dtype) - seen.failed[n : 2 * n].astype(x.dtype)
        shaped = ratio(slopes, typical) + away_from_failure / 2

        deviations = self._deviations(trade_offs, stage)
        gradients = (shaped[:, None] / (2 * deviations)) * (x[:n] - x[n : 2 * n])
        if self.bounded:  # a design beyond a bound has no slope there, so it is drawn back
            beyond = self._unclipped(trade_offs)
            gradients += jnp.clip((beyond - self._clipped(beyond)) / deviations, -1, 1)
        moved = self._stepped(trade_offs, gradients, stage, optimizer)
        touched = jnp.tile(rows(surface.basis, trade_offs) != 0, (2, 1))
        n_failed = (touched & seen.failed[: 2 * n, None]).sum(0)
        is_lost = (n_failed == touched.sum(0)) & (n_failed >= 6)  # so it retreats to the origin
        kept = jnp.where(is_lost, 0.9, 1)[:, None]

        bends = (weights[: len(centres)] * (middles[: len(centres)] - centres)).sum(1)
        bend = ratio(jnp.where(centre_ok, bends, 0).sum(), centre_ok.sum(dtype=x.dtype))
        moved = moved._adapted(trade_offs[0], jnp.stack([bend, typical[0]]))
        return moved.replace(coefficients=kept * moved.coefficients, steering=steering)

    def _stepped(
        self, trade_offs: Array, gradients: Array, stage: Stage, optimizer: Any
    ) -> "Search":
        """Apply the optimiser to the ends in the first stage, and to the bends in the second."""
        surface, shrink = self.surface, self._shrink_at(trade_offs)
        overall = root((shrink**2).mean())
        shares = jnp.where(stage.ends_only, 1, shrink / overall) / len(trade_offs) ** 0.5
        gradient = surface.pull_back(trade_offs, shares * gradients)
        update = jax.vmap((optimizer or _adam()).update)
        updates, state = update(gradient, self.optimizer, self.coefficients)

        sizes = jnp.full(len(gradient), overall).at[: len(self.shrink)].set(self.shrink)
        if optimizer is None:
            falling = (1 + jnp.cos(jnp.pi * stage.progress)) / 2
            at_ends = (1 + (_FIRST_RATE - 1) * falling) * jnp.minimum(
                (stage.step + 1) / _WARM_UP, 1
            )
            schedule = jnp.where(stage.ends_only, at_ends, _LAST_RATE + (1 - _LAST_RATE) * falling)
            sizes = stage.rate * stage.sigma * schedule * jnp.minimum(sizes, stage.calm)
        sizes = jnp.where(stage.ends_only == surface.is_end, sizes, 0)
        updates = jnp.where(jnp.isfinite(updates), sizes[:, None] * updates, 0)
        return self.replace(coefficients=self.coefficients + updates, optimizer=state)

    def _adapted(self, trade_off: Array, effects: Array) -> "Search":
        """Shrink the perturbations while their second-order harm exceeds their first-order effect.

        On a quadratic, that keeps the steps near their best size in any number of variables.
        """
        share = rows(self.surface.weights, trade_off)
        probes = self.probes + 0.3 * share[None] * (effects[:, None] - self.probes)
        room = jnp.clip(1 - ratio(probes[0], probes[1]), -1, 1)
        shrink = self.shrink * jnp.exp(0.1 * len(share) * share * room)
        return self.replace(probes=probes, shrink=jnp.clip(shrink, 1e-3, 1))

    def _shrink_at(self, trade_offs: Array) -> Array:
        return product(rows(self.surface.weights, trade_offs), self.shrink)[:, None]

    def _deviations(self, trade_offs: Array, stage: Stage) -> Array:
        return self.scale * stage.sigma * self._shrink_at(trade_offs)

    def _unclipped(self, trade_offs: Array) -> Array:
        return self.origin[None] + self.scale * self.surface.at(trade_offs, self.coefficients)

    def _clipped(self, x: Array) -> Array:
        return jnp.clip(x, 0, 1) if self.bounded else x


def _surface(n_obj: int) -> Surface:
    return Surface.of(n_obj, _N_BENDS * min(n_obj - 1, 4), _LENGTH)


def _adam() -> Any:
    import optax

    return optax.adam(1.0, b1=_MOMENTUM, b2=0.99, eps_root=1e-16)
