"""The covariance of the Gaussian process, and random functions that have it.

It is a mixture of the squared-exponential and the Matérn 5/2 kernel, with one length scale for each
variable. The data choose the mixture, so a smooth function gets the accuracy of the first, and a
rough one the caution of the second. It adds a quadratic trend of unknown coefficients, which
learns from every sample that a variable has a best value inside its range. The coefficients may
drift over the same length scales, so that the effect of one variable can depend on another.
"""

from typing import Any

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.scipy.special import ndtr

from jaxmoo.core import Pytree, random
from jaxmoo.core.form import materialize

N_FEATURES = 256


class RandomFunctions(Pytree):
    """Sums of waves. Call it on designs ``[m, n_var]`` for the values ``[m, n]`` of each sum."""

    frequencies: Array  # [n_var, N_FEATURES], in turns
    phases: Array  # [1, N_FEATURES]
    weights: Array  # [N_FEATURES, n]
    trend: Array  # [2 * n_var + 2, n], the coefficients of `_polynomials`
    drift: Array  # [2 * n_var + 2, N_FEATURES], likewise, of a factor on each wave

    def __call__(self, x: Array) -> Array:
        terms, waves = _polynomials(x), _sine(dot(x, self.frequencies) + self.phases)
        return dot(terms, self.trend) + dot(waves * dot(terms, self.drift), self.weights)


class Kernel(Pytree):
    """Its numbers are unbounded, so that a fit may move them freely."""

    log_length: Array  # [n_var]
    log_amplitude: Array  # of the standard deviation
    roughness: Array  # the logit of the Matérn kernel's share
    log_trend: Array  # [3], the size of the slopes, of each curvature, and of a shared curvature
    log_drift: Array  # by how much of their size these vary, for an amplitude of 1

    def at(self, squared: Array, apart: bool = False) -> Array:
        """The stationary part at these squared distances, in units of the length scales.

        ``apart`` stores the exponentials, which XLA does not vectorise inside a long expression.
        """
        exp: Any = (lambda a: materialize(jnp.exp(a))) if apart else jnp.exp
        r = jnp.sqrt(5 * jnp.clip(squared, 1e-12, 200))  # the cap keeps out slow subnormal numbers
        matern, smooth = (1 + r + r**2 / 3) * exp(-r), exp(-jnp.minimum(squared / 2, 30))
        share = jax.nn.sigmoid(self.roughness)
        return jnp.exp(2 * self.log_amplitude) * (smooth + share * (matern - smooth))

    def within(self, x: Array, gaps: Array) -> Array:
        """The covariance matrix of one set of designs, given its :func:`squared_gaps`."""
        n_var, n, _ = gaps.shape
        squared = dot(jnp.exp(-2 * self.log_length), gaps.reshape(n_var, -1)).reshape(n, n)
        return self._combined(self.at(squared), dot(self.trend(x), self.trend(x).T))

    def variance(self, x: Array) -> Array:
        """The prior variance at each design."""
        return self._combined(jnp.exp(2 * self.log_amplitude), (self.trend(x) ** 2).sum(1))

    def _combined(self, stationary: Array, trend: Array) -> Array:
        return trend + stationary * (1 + jnp.exp(2 * self.log_drift) * (trend - 1))

    def trend(self, x: Array) -> Array:
        """The trend's terms at each design, scaled to have standard normal coefficients."""
        return _polynomials(x) * self._trend_sizes[None]

    @property
    def _trend_sizes(self) -> Array:
        n_var, sizes = len(self.log_length), jnp.exp(self.log_trend)
        each = jnp.repeat(sizes[:2], n_var)
        return jnp.concatenate([jnp.ones_like(sizes[:1]), jnp.append(each, sizes[2]) / n_var**0.5])

    def between(self, a: Array, b: Array) -> Array:
        """The covariances ``[len(a), len(b)]``. This form is quicker, and rounds a little more."""
        trend = dot(self.trend(a), self.trend(b).T)
        a, b = ((x - 0.5) * jnp.exp(-self.log_length)[None] for x in (a, b))
        squared = (a**2).sum(1)[:, None] + (b**2).sum(1)[None] - 2 * dot(a, b.T)
        return self._combined(self.at(squared, apart=True), trend)

    def random_functions(self, key: Array, n: int) -> RandomFunctions:
        """``n`` draws from the prior, by random Fourier features (Rahimi and Recht 2007)."""
        n_var, n_terms = len(self.log_length), len(self._trend_sizes)
        # All numbers come from one draw, which compiles faster than several.
        rows = 7 + n_var + n_terms + n
        draws = random.normal(key, (rows * N_FEATURES + n_terms * n,))
        coin, phases, chi, frequencies, drift, weights = jnp.split(
            draws[: rows * N_FEATURES].reshape(rows, -1), [1, 2, 7, 7 + n_var, rows - n]
        )
        is_rough = ndtr(coin) < jax.nn.sigmoid(self.roughness)
        frequencies /= jnp.where(is_rough, jnp.sqrt((chi**2).mean(0, keepdims=True)), 1)
        frequencies *= jnp.exp(-self.log_length)[:, None] / (2 * jnp.pi)
        weights *= jnp.exp(self.log_amplitude) * (2 / N_FEATURES) ** 0.5
        trend = self._trend_sizes[:, None] * draws[rows * N_FEATURES :].reshape(n_terms, n)
        drift = (drift * jnp.exp(self.log_drift) * self._trend_sizes[:, None]).at[0].set(1)
        return materialize(RandomFunctions(frequencies, ndtr(phases), weights.T, trend, drift))


def squared_gaps(x: Array) -> Array:
    """``[n_var, n, n]``: the squared difference between each two designs in each variable."""
    return (x.T[:, :, None] - x.T[:, None, :]) ** 2


def dot(a: Array, b: Array) -> Array:
    return jnp.dot(a, b, precision=lax.Precision.HIGHEST)


def _polynomials(x: Array) -> Array:
    """A constant, each variable, its square, and the sum of those; of variance 1 over the cube."""
    linear = 3**0.5 * (2 * x - 1)
    square = 5**0.5 / 2 * (linear**2 - 1)
    return jnp.hstack([jnp.ones_like(x[:, :1]), linear, square, square.sum(1, keepdims=True)])


def _sine(turns: Array) -> Array:
    """``sin(2π turns)`` to 1e-6, by a polynomial: XLA's own sine is not vectorised on a CPU."""
    t = turns - jnp.round(turns)
    t = 2 * jnp.pi * jnp.where(abs(t) > 0.25, jnp.sign(t) / 2 - t, t)
    total = jnp.ones_like(t)
    for k in (10, 8, 6, 4, 2):
        total = 1 - total * t**2 / (k * (k + 1))
    return t * total
