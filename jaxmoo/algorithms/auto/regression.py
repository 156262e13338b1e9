"""Weighted quadratic regression, with empirical-Bayes shrinkage of each group of terms."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxmoo.algorithms.common.arithmetic import ratio
from jaxmoo.kernels.cholesky import inverse_cholesky

RIDGE = 1.0  # a prior worth one sample, so that fewer samples than terms still give a fit
CLEAR = 4.0  # the z-score from which a coefficient is judged alone, and not with its group


class Fit(NamedTuple):
    coefficients: Array  # [n_terms, n_outputs]
    variances: Array  # [n_terms, n_outputs], their sampling variances
    residual: Array  # [n_outputs], the variance of the noise and the misfit together
    n_effective: Array  # the number of samples that the weights amount to

    @property
    def z_squared(self) -> Array:
        return ratio(self.coefficients**2, self.variances)


def terms(z: Array, products: bool) -> Array:
    """Hermite polynomials of ``z [n, d]``, which are uncorrelated if it is standard normal.

    They are the constant, each variable, its square, and optionally the products of two.
    """
    i, j = np.triu_indices(z.shape[1], 1)
    columns = [jnp.ones_like(z[:, :1]), z, (z**2 - 1) / 2**0.5]
    return jnp.hstack([*columns, z[:, i] * z[:, j]] if products else columns)


def fit(design: Array, weights: Array, y: Array) -> Fit:
    """Ridge regression of ``y [n, n_outputs]`` on ``design [n, n_terms]``."""
    weighted, n, n_terms = design * weights[:, None], weights.sum(), design.shape[1]
    ridge = (RIDGE + 1e-4 * n) * jnp.ones(n_terms).at[0].set(0.01)
    factor = inverse_cholesky(weighted.T @ design + jnp.diag(ridge))
    inverse = factor.T @ factor
    coefficients = inverse @ (weighted.T @ y)
    mean_weight = ratio((weights**2).sum(), n)
    used = mean_weight * (n_terms - jnp.diag(inverse) @ ridge)
    residual = ratio(weights @ (y - design @ coefficients) ** 2, jnp.maximum(n - used, 0.2 * n))
    each = mean_weight * jnp.maximum(jnp.diag(inverse) - inverse**2 @ ridge, 0)
    return Fit(coefficients, each[:, None] * residual[None], residual, ratio(n, mean_weight))


def shrinkage(fits: Fit, n_var: int) -> Array:
    """James–Stein factors ``[n_fits, n_terms, n_outputs]`` for several fits of one kind.

    The constant, linear, square and product terms each keep the share of their energy that noise
    does not explain. That share is taken half from the fit itself, and half from all of them.
    """
    n_terms = fits.coefficients.shape[1]
    group = np.searchsorted([1, n_var + 1, 2 * n_var + 1], np.arange(n_terms), "right")
    member = group[None] == np.unique(group)[:, None]
    member = jnp.asarray(member / member.sum(1, keepdims=True), float)
    z_squared = fits.z_squared
    excess = jnp.einsum("gt,kto->kgo", member, z_squared.clip(0, CLEAR**2))
    excess = ((excess + excess.mean(0, keepdims=True)) / 2)[:, group]
    excess = jnp.where(z_squared > CLEAR**2, z_squared, excess)
    return 1 - 1 / jnp.maximum(excess, 1.03)


def derivatives(coefficients: Array, n_var: int) -> tuple[Array, Array, Array]:
    """The value, gradient and Hessian at ``z = 0``, with the outputs on the first axis."""
    constant, linear, squares, products = jnp.split(
        coefficients.T, [1, n_var + 1, 2 * n_var + 1], 1
    )
    hessian = 2**0.5 * squares[:, None] * jnp.eye(n_var)[None]
    if products.size:
        index = np.zeros((n_var, n_var), int)
        index[np.triu_indices(n_var, 1)] = 1 + np.arange(products.shape[1])
        hessian += jnp.pad(products, ((0, 0), (1, 0)))[:, index + index.T]
    return constant[:, 0] - squares.sum(1) / 2**0.5, linear, hessian
