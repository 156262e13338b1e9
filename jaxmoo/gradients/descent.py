"""The compiled loops of ``refine``: stochastic gradient descent on a block of designs at once.

Each design minimises a Chebyshev scalarisation, the largest offset of its scaled objectives from
its anchor. The maximum and the constraints are handled by an augmented Lagrangian. The weights of a
step come from earlier samples alone, so they are independent of the noise in its gradient.
"""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxmoo.core.devices import default_devices
from jaxmoo.gradients.sampler import Sampler
from jaxmoo.kernels.control import select

_TEMPERATURE = 0.05  # the offset, in ranges of the front, that changes a weight by a factor of e
_DECAY = 0.7  # of the exponential moving average of the offsets
_DUAL_RATE = 0.02
_MAX_LOGIT = 2.5
_LEAST_WEIGHT = 0.002  # so that the ends of the front are not only weakly optimal


class Targets(NamedTuple):
    """The anchors and scales. A design's offsets are ``values / scale - anchor``."""

    anchor: Any  # [n, n_obj + n_con]
    scale: Any  # [n_obj + n_con]
    aims: Any  # [n, n_obj], the objectives that count: all, or its own for an end of the front

    def rows(self, index: Any) -> "Targets":
        return Targets(self.anchor[index], self.scale, self.aims[index])


class _DescentState(NamedTuple):
    """What the descent carries for one design from step to step."""

    x: Array
    last_good: Array  # the latest design whose evaluation did not fail
    offsets: Array  # their running estimate
    multipliers: Array  # the objectives' logits, then the constraints' multipliers
    optimizer: Any


def in_blocks(function: Callable[[Any], Any], n: int) -> Any:
    """Join the results of ``function(rows)`` for ``n`` rows, taken a fixed number at a time.

    So one compiled program serves a front of any size.
    """
    size = 8 if default_devices()[0].platform == "cpu" else 64
    blocks = [function(np.minimum(np.arange(i, i + size), n - 1)) for i in range(0, n, size)]
    return jax.tree.map(lambda *parts: np.concatenate(parts)[:n], *blocks)


measure = jax.jit(Sampler.measure)


@jax.jit
def largest_slopes(sampler: Sampler, x: Array, index: Array) -> Array:
    """The largest absolute partial derivative ``[n, n_obj + n_con]`` at each design."""
    return jnp.abs(jax.vmap(sampler.jacobian)(index, x)[1]).max(2)


@functools.partial(jax.jit, static_argnums=0)
def descend(
    optimizer: Any,
    sampler: Sampler,
    x: Array,
    values: Array,
    targets: Targets,
    index: Array,
    stride: Array,
    n_steps: Array,
) -> Array:
    """Take ``n_steps`` gradient steps from the designs ``x``, whose estimates are ``values``.

    A design's evaluations are numbered from its ``index``, ``stride`` apart.
    """
    domain, (zero, span) = sampler.problem.domain, sampler.units

    def unit(x: Array) -> Array:
        return (x - zero) / span

    def start(x: Array, values: Array, anchor: Array) -> _DescentState:
        offsets = values / targets.scale - anchor
        return _DescentState(x, x, offsets, jnp.zeros_like(offsets), optimizer.init(unit(x)))

    def step(index: Array, state: _DescentState, anchor: Array, aims: Array) -> _DescentState:
        values, jacobian = sampler.jacobian(index, state.x)
        weights, multipliers = _weights(state.offsets, state.multipliers, aims)
        gradient = (weights[:, None] * (jacobian / targets.scale[:, None])).sum(0)
        update, opt_state = optimizer.update(gradient, state.optimizer, unit(state.x))
        moves = domain.real & jnp.isfinite(update)
        x = sampler.clipped(state.x + jnp.where(moves, update * span, 0))
        offsets = _DECAY * state.offsets + (1 - _DECAY) * (values / targets.scale - anchor)
        return select(
            jnp.isfinite(values).all(),
            _DescentState(x, state.x, offsets, multipliers, opt_state),
            state._replace(x=state.last_good, optimizer=opt_state),
        )

    def step_all(i: Array, states: _DescentState) -> _DescentState:
        return jax.vmap(step)(index + i * stride, states, targets.anchor, targets.aims)

    states = jax.vmap(start)(x, values, targets.anchor)
    return lax.fori_loop(0, n_steps, step_all, states).last_good


def _weights(offsets: Array, multipliers: Array, aims: Array) -> tuple[Array, Array]:
    """The weight of each objective's and constraint's gradient, and the updated multipliers."""
    n_obj = len(aims)
    (f, g), (logits, duals) = (jnp.split(a, [n_obj]) for a in (offsets / _TEMPERATURE, multipliers))
    weights = jax.nn.softmax(logits + f, where=aims) + _LEAST_WEIGHT, jnp.maximum(duals + g, 0)
    logits = jnp.clip(logits + _DUAL_RATE * (f - f.mean()), -_MAX_LOGIT, _MAX_LOGIT)
    duals = jnp.maximum(duals + _DUAL_RATE * g, 0)
    return jnp.concatenate(weights), jnp.concatenate([logits, duals])
