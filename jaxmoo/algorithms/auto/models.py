"""A quadratic model of every output at each node.

One quadratic is fitted to the samples around all the nodes. Each node then corrects it with a fit
to its own neighbourhood, as far as the correction stands out from the noise. So on a smooth problem
every sample informs every node, and on a winding one each node trusts its own samples.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxmoo.algorithms.auto import regression
from jaxmoo.algorithms.auto.memory import SCENARIO, Memory
from jaxmoo.algorithms.common.arithmetic import ratio
from jaxmoo.core import Space, rows

PRODUCTS_UP_TO = 20  # variables; the cost of fitting their products grows with the fourth power
SHARING = 0.5  # the power of a sample's likelihood, by which it counts for other nodes than its own
MOST_COMMON = 0.9  # the largest share of the residual variance that a scenario is taken to explain
FALL = 0.3  # how fast a sample's weight falls beyond the range that the nodes draw from


class Models(NamedTuple):
    """Values are in ``unit`` from ``origin``, and derivatives are taken in the unit cube."""

    value: Array  # [k, n_outputs]
    gradient: Array  # [k, n_outputs, n_var]
    hessian: Array  # [k, n_outputs, n_var, n_var]
    error: Array  # [k, n_outputs], the standard error of `value`
    slope_variance: Array  # [k, n_outputs], that of the change over one standard deviation
    noise: Array  # [k, n_outputs], the variance of one sample about the model
    linear: Array  # [n_outputs, n_var], the z-scores of the shared linear terms
    squares: Array  # [n_outputs, n_var], the sizes of those of the shared squares
    evidence: Array  # [n_outputs, n_var], a z-score for whether a variable affects an output at all
    retreat: Array  # [k, n_var], a move away from failed evaluations
    origin: Array  # [n_outputs]
    unit: Array  # [n_outputs]


class _Shared(NamedTuple):
    """The quadratic that all nodes share, and its value, gradient and variance at each."""

    fit: regression.Fit
    residuals: Array
    value: Array
    gradient: Array
    hessian: Array
    variance: Array
    common: Array  # [n_outputs], the variance of the noise that the rows of a scenario share


def fit(
    space: Space,
    memory: Memory,
    centres: Array,
    whiten: Array,
    deviation: Array,
    expected: Array,
    noise_share: Array,
) -> Models:
    """Fit the models at ``centres [k, n_var]``.

    ``whiten [k, n_var, n_var]`` maps a node's samples to standard normal ones, and ``deviation
    [k, n_var]`` is their standard deviation in each variable. ``expected`` is for the memory.
    ``noise_share`` is the part of the residual variance that is noise, and not the models' misfit.
    """
    (k, n_var), ok = centres.shape, ratio(memory.count, memory.tried)
    linear, squares, n_terms = slice(1, n_var + 1), slice(n_var + 1, 2 * n_var + 1), 2 * n_var + 1
    y, origin, unit = memory.standardized(space.n_obj, expected)

    def mahalanobis(node: tuple[Array, Array]) -> Array:
        return (((memory.x - node[0][None]) @ node[1].T) ** 2).mean(1)

    distances = lax.map(mahalanobis, (centres, whiten))
    nearest = distances.min(0)
    n_wanted = max(n_terms * k // 2, (n_var + 2) ** 2 * (n_var <= PRODUCTS_UP_TO))
    closeness = _closeness(jnp.where(memory.tried > 0, nearest, jnp.inf), n_wanted, n_var)
    weights = closeness * ok
    correlation = jnp.minimum(noise_share, MOST_COMMON) if space.common_random else None
    shared = _shared(memory.x, y, weights, centres, deviation, correlation)

    # Each node's correction, from the samples that it could most likely have drawn.
    excess = (distances - nearest[None]) / jnp.maximum(nearest, 1)[None]
    likelihood = closeness[None] * jnp.exp(-SHARING * n_var / 2 * excess)
    near, index = lax.top_k(likelihood, min(len(y), max(2 * len(y) // k, 4 * n_terms)))
    x, residuals, ok = rows.take((memory.x, shared.residuals, ok), index)
    offsets = x - centres[:, None]
    designs = jax.vmap(lambda z: regression.terms(z, False))(offsets / deviation[:, None])
    local = jax.vmap(regression.fit)(designs, near * ok, residuals)
    kept = regression.shrinkage(local, n_var)
    value, slope, bend = jax.vmap(regression.derivatives, (0, None))(kept * local[0], n_var)

    def evidence(z_squared: Array) -> Array:
        return (z_squared[linear] + z_squared[squares] - 2).T / 2

    own, z_squared = kept * local.variances, shared.fit.z_squared
    variance = shared.variance * ratio(local.residual, shared.fit.residual[None])
    variance += ratio(SCENARIO * shared.common, weights.sum())[None]
    unshared = jnp.minimum(kept[:, linear].mean(1) + 1 / k, 1)
    failures = jnp.einsum("kn,kni->ki", near * (1 - ok), offsets)
    retreat = -2 * failures / ((near * ok).sum(1, keepdims=True) + n_var)
    return Models(
        value=shared.value + value,
        gradient=shared.gradient + slope / deviation[:, None],
        hessian=shared.hessian[None] + bend / (deviation[:, None] * deviation[:, :, None])[:, None],
        error=jnp.sqrt(variance + own[:, 0] + own[:, squares].sum(1) / 2),
        slope_variance=unshared * local.residual / jnp.maximum(local.n_effective, 1)[:, None],
        noise=(local.residual + shared.common[None]) * ratio(weights @ memory.count, weights.sum()),
        linear=(jnp.sign(shared.fit.coefficients) * jnp.sqrt(z_squared))[linear].T,
        squares=jnp.sqrt(z_squared[squares]).T,
        evidence=evidence(z_squared) + jax.vmap(evidence)(local.z_squared).sum(0) / k**0.5,
        retreat=jnp.clip(retreat, -2 * deviation, 2 * deviation),
        origin=origin,
        unit=unit,
    )


def _shared(
    x: Array, y: Array, weights: Array, centres: Array, deviation: Array, correlation: Array | None
) -> _Shared:
    """With a ``correlation`` within scenarios, this is a random-effects regression."""
    n_var, share = x.shape[1], ratio(weights, weights.sum())
    middle, products = (share @ x)[None], n_var <= PRODUCTS_UP_TO
    spread = jnp.sqrt(share @ (x - middle) ** 2 + 0.01 * (deviation**2).mean(0))[None]
    design, z = regression.terms((x - middle) / spread, products), (centres - middle) / spread

    left = 1 if correlation is None else (1 - correlation) / (1 + (SCENARIO - 1) * correlation)

    def means(a: Array) -> Array:
        return jnp.zeros_like(a) if correlation is None else _scenario_means(a, weights)

    removed = 1 - left**0.5
    found = regression.fit(design - removed * means(design), weights, y - removed * means(y))
    kept = regression.shrinkage(rows.take(found, None), n_var)[0].at[0].set(1)
    coefficients, at_centres = kept * found.coefficients, regression.terms(z, products)
    _, gradient, hessian = regression.derivatives(coefficients, n_var)
    residuals = y - design @ coefficients
    common = (1 - left) * means(residuals)
    return _Shared(
        fit=found,
        residuals=residuals - common,
        value=at_centres @ coefficients,
        gradient=(gradient[None] + jnp.einsum("oij,kj->koi", hessian, z)) / spread[None],
        hessian=hessian / (spread.T * spread)[None],
        variance=at_centres**2 @ (kept * found.variances),
        common=share @ common**2,
    )


def _scenario_means(a: Array, weights: Array) -> Array:
    """For each row of the memory, the weighted mean of ``a`` over the rows of its scenario."""
    weights, grouped = weights.reshape(-1, SCENARIO, 1), a.reshape(-1, SCENARIO, a.shape[1])
    return jnp.repeat(ratio((weights * grouped).sum(1), weights.sum(1)), SCENARIO, 0)


def _closeness(distances: Array, n_wanted: int, n_var: int) -> Array:
    """Weights of 1 for samples that the nodes could well have drawn, and less for the others.

    The range with full weight is widened until it holds ``n_wanted`` samples, or most of them.
    """
    n = jnp.minimum(n_wanted, 3 * jnp.isfinite(distances).sum(dtype=jnp.int32) // 4)
    least = -lax.top_k(-distances, min(n_wanted + 1, len(distances)))[0]
    limit = jnp.clip(least[n], 1 + n_var**-0.5, 1e30)
    return jnp.exp(-FALL * n_var**0.5 * jnp.maximum(distances / limit - 1, 0))
