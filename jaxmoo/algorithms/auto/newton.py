"""One node's damped Newton step on its model, and the new shape of its Gaussian.

The node minimises a smooth Tchebycheff function of the objectives, subject to the constraints. As
in sequential quadratic programming, the step is found through the multipliers of the outputs.

Its Gaussian approaches ``exp(-f / T)`` for a temperature ``T`` of a few standard errors. So it is
just wide enough, in every direction, for the curvature to show through the noise, and it narrows as
samples accumulate.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxmoo.kernels.cholesky import eigh

TEMPERATURE = 2.0  # standard errors of a slope; higher gives less variance, and more bias
DAMPING = 2.0  # temperatures added to every curvature, so that a step averages several fits
SMOOTHING = 0.05  # of the Tchebycheff function, as a share of the front's extent
MIN_WEIGHT = 0.005  # of an objective, so that the front's ends are not weakly dominated
WIDEST, NARROWEST = 0.25, 1e-5  # standard deviations, as shares of a variable's range
SHAPE_RATE = 0.25  # the share of the way, on a logarithmic scale, that a width moves to its aim
MAX_MULTIPLIER = 30.0  # of a constraint that the model cannot meet


class Quadratic(NamedTuple):
    """A node's model, in units of the front's extent. ``value`` is measured from its target."""

    value: Array  # [n_outputs]
    gradient: Array  # [n_outputs, n_var]
    hessian: Array  # [n_outputs, n_var, n_var]
    slope_variance: Array  # [n_outputs]
    noise: Array  # [n_outputs], the variance of a sample about the model


class Step(NamedTuple):
    move: Array  # [n_var]
    turn: Array  # [n_var, n_var], the axes of the new Gaussian in the old one's coordinates
    stretch: Array  # [n_var], the factors on their lengths
    weights: Array  # [n_outputs], the objectives' weights and the constraints' multipliers


def step(
    model: Quadratic,
    centre: Array,
    axes: Array,
    weights: Array,
    relevance: Array,
    held: Array,
    n_obj: int,
    spacing: float,
) -> Step:
    """Step from ``centre``, whose samples are ``centre + axes @ z`` for standard normal ``z``.

    ``weights`` are those of the last step. ``relevance [n_outputs, n_var]`` is near 0 where a
    variable does not affect an output, which then adds no noise to the step in that variable. The
    variables in ``held`` stay where they are.
    """
    n_var, variance = len(centre), (axes**2).sum(1)
    noise = weights**2 * model.slope_variance + 1e-14
    temperature = TEMPERATURE * jnp.sqrt(noise.sum())
    # A variable that only some outputs depend on sees only their noise, and can move more boldly.
    boost = relevance / jnp.sqrt(noise @ relevance**2 / noise.sum())[None]
    slope = weights @ (boost * model.gradient)
    stuck = ((centre <= 0) & (slope > 0)) | ((centre >= 1) & (slope < 0))
    free = (~stuck & ~held).astype(float)
    root = jnp.sqrt(boost * weights[:, None]) * (~held).astype(float)[None]
    hessian = jnp.einsum("oi,oj,oij->ij", root, root, model.hessian)

    # A large curvature keeps the other variables' step right while these cannot move.
    stiff = 100 * (temperature + abs(jnp.diag(hessian)) @ variance) * (1 - free) / variance
    curvature, turn = eigh(axes.T @ (hessian + jnp.diag(stiff)) @ axes)
    basis = free[:, None] * (axes @ turn)
    # In the Hessian's axes: how a step changes each output, and how each output drives the step.
    effect, pull = model.gradient @ basis, (boost * model.gradient) @ basis
    steers = ~held.any()
    curvature, damping = curvature.clip(0), DAMPING * temperature
    z, weights = _solve(model.value, effect, pull, curvature, damping, weights, n_obj, steers)
    # While a step gains much, the samples must stay wide enough to cover the next.
    temperature = jnp.maximum(temperature, -(weights @ pull) @ z / n_var)

    # The Gaussian also stays narrow along the front, and across the bounds and constraints that
    # bind. But a constraint must change by more than its noise, or its slope would be lost.
    even, allowance = (
        (weights[:n_obj] + 1 / n_obj) / 2,
        jnp.maximum(SMOOTHING * temperature, spacing**2 / 4),
    )
    sideways = model.gradient[:n_obj] - (even @ model.gradient[:n_obj])[None]
    across = weights[n_obj:] ** 2 / (allowance + 4 * weights[n_obj:] ** 2 * model.noise[n_obj:])
    stiffness = jnp.hstack([jnp.where(steers, even / allowance, 0), across])
    slopes = jnp.vstack([sideways, model.gradient[n_obj:]])
    precision = hessian / temperature + slopes.T @ (stiffness[:, None] * slopes)
    at_bound = jnp.where(stuck, 0.1 * (slope / temperature) ** 2, 0)
    is_noisy = (weights[n_obj:] ** 2 * model.noise[n_obj:] > allowance).any()
    precision += jnp.diag(WIDEST**-2 + jnp.where(is_noisy, 0, at_bound))
    excess, turn = eigh(axes.T @ precision @ axes)
    return Step(basis @ z, turn, jnp.clip(excess, 0.4, 6) ** (-SHAPE_RATE / 2), weights)


def _solve(
    value: Array,
    effect: Array,
    pull: Array,
    curvature: Array,
    least_damping: Array,
    weights: Array,
    n_obj: int,
    steers: Array,
) -> tuple[Array, Array]:
    """The step and the multipliers, by ascent on the dual, in coordinates with no cross terms.

    The damping rises until the step is no longer than a typical sample's offset. Unless the node
    ``steers`` towards its target, the objectives have equal weights.
    """
    radius = len(curvature) ** 0.5

    def floored(logits: Array, multipliers: Array) -> Array:
        shares = jnp.where(steers, jax.nn.softmax(logits), 1 / n_obj)
        return jnp.hstack([(shares + MIN_WEIGHT) / (1 + n_obj * MIN_WEIGHT), multipliers])

    def ascend(_: Array, carry: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        logits, multipliers, damping = carry
        responses = pull / (curvature + damping)[None]
        z = -floored(logits, multipliers) @ responses
        predicted, coupling = value + effect @ z, abs(effect @ responses.T)
        rate = 1 / (SMOOTHING + coupling[:n_obj, :n_obj].max())
        logits += rate * (predicted[:n_obj] - SMOOTHING * logits)
        multipliers += 0.7 * predicted[n_obj:] / (coupling[n_obj:, n_obj:].sum(1) + 0.3)
        damping *= jnp.clip(jnp.linalg.norm(z) / radius, 0.5, 4)
        damping = jnp.maximum(damping, least_damping)
        return logits - logits.max(), multipliers.clip(0, MAX_MULTIPLIER), damping

    start = (jnp.log(weights[:n_obj]), weights[n_obj:], least_damping)
    logits, multipliers, damping = lax.fori_loop(0, 40, ascend, start)
    weights = floored(logits, multipliers)
    z = -(weights @ pull) / (curvature + damping)
    return z / jnp.maximum(jnp.linalg.norm(z) / radius, 1), weights
