"""The methods of ``descend``: three ways to weigh the objectives' gradients at a trade-off."""

import jax.numpy as jnp
from jax import Array, lax

from jaxmoo.algorithms.moes.steering import Steering, ratio

METHODS = ("tchebycheff", "weighted-sum", "mgda")

_FIRST_POWER, _LAST_POWER = 2.0, 5.0  # of the p-norm that stands for Tchebycheff's maximum
_LEAST_SHARE = 0.003  # of each objective, so that the ends are not only weakly optimal
_MARGIN = 0.08  # of the ideal point, in ranges of the front
_N_ITERATIONS = 20  # of Frank and Wolfe's method; one is exact for two objectives


def preferences(
    method: str,
    steering: Steering,
    trade_offs: Array,
    sharpness: Array,
    drawn: Array,
    slopes: Array,
) -> Array:
    """The weights ``[sample, n_obj]`` of the objectives at the ``drawn`` trade-offs, to a factor.

    Only MGDA reads the samples' ``slopes [sample, n_obj, n_var]``.
    """
    power = _FIRST_POWER + sharpness * (_LAST_POWER - _FIRST_POWER)
    exponent = power if method == "tchebycheff" else 1.0
    weights = steering.preferences(trade_offs, exponent, _LEAST_SHARE, _MARGIN)[drawn]
    if method != "mgda":
        return weights
    # A common descent direction cannot spread a front, so the ends keep to their own objectives.
    is_end = (trade_offs[drawn] == 1).any(1, keepdims=True)
    return jnp.where(is_end, weights, _common_descent(slopes))


def _common_descent(jacobians: Array) -> Array:
    """MGDA's weights ``[n, n_obj]`` for gradients ``[n, n_obj, n_var]``, each taken at length 1."""
    sizes = lengths(jacobians)
    directions = ratio(jacobians, sizes[..., None])
    grams = jnp.einsum("siv,sjv->sij", directions, directions, precision="highest")
    return ratio(least_norm(grams), sizes)


def lengths(vectors: Array) -> Array:
    """Euclidean lengths along the last axis, which neither overflow nor underflow."""
    largest = abs(vectors).max(-1, keepdims=True).clip(1e-30)
    return largest[..., 0] * jnp.sqrt(((vectors / largest) ** 2).sum(-1))


def least_norm(grams: Array) -> Array:
    """The convex combination ``[n, m]`` of ``m`` vectors that is shortest, from their products.

    It is the direction of multiple-gradient descent (Désidéri 2012), in which no objective rises.
    """

    def improve(_: Array, shares: Array) -> Array:
        slopes = (grams * shares[:, None]).sum(2)
        towards = (slopes.argmin(1)[:, None] == jnp.arange(slopes.shape[1])[None]) - shares
        curvature = (towards[:, :, None] * grams * towards[:, None]).sum((1, 2))
        return shares + ratio(-(slopes * towards).sum(1), curvature).clip(0, 1)[:, None] * towards

    even = jnp.full(grams.shape[:2], 1 / grams.shape[1], grams.dtype)
    return lax.fori_loop(0, _N_ITERATIONS, improve, even)
