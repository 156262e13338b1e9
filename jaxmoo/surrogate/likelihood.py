"""Fitting a Gaussian process: its data, its hyperparameters, and steps up their posterior."""

import math
from typing import Self

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.typing import ArrayLike

from jaxmoo.core import Pytree, rows
from jaxmoo.core.roots import root
from jaxmoo.kernels.cholesky import inverse_cholesky
from jaxmoo.kernels.control import select, when
from jaxmoo.surrogate.kernel import Kernel, dot, squared_gaps
from jaxmoo.surrogate.warping import Warping

RATE = 0.15  # Adam's, on logarithms
OUTLIER = 6.0  # standard deviations from what the other designs predict
STRAIGHT = 4.0  # standard deviations of the noise within which the warping must not bend

# The normal prior of all hyperparameters but the length scales, in the order of their vector: the
# amplitude, the roughness, three sizes of the trend and its drift, the noise, and the two bends.
_CENTRES = (-0.3, -1.0, -1.0, -1.0, -1.0, 0.0, -2.0, 3.0, 2.0)
_WIDTHS = (1.0, 2.0, 1.0, 1.0, 1.0, 1.0, 1.5, 1.0, 2.0)
_NOISE, _BENDS, _LENGTHS = 6, slice(7, 9), slice(9, None)


class Evidence(Pytree):
    """One output's samples, with those of one design pooled. A row with no sample is not in use."""

    y: Array  # [n], the mean
    count: Array  # [n], the samples behind it
    squares: Array  # [n], their summed squared deviations from it
    stderr: Array  # [n], the mean's known standard error, or NaN

    @property
    def mask(self) -> Array:
        return self.count > 0

    @property
    def n_alike(self) -> Array:
        """For each row, how many others have exactly its value."""
        return ((self.y[:, None] == self.y[None]) & self.mask[None]).sum(1) - self.mask

    @property
    def resolution(self) -> Array:
        """The step between its values if it takes few, as a count or a failure does; else 0."""
        is_coarse = 4 * (self.mask & (self.n_alike > 0)).sum() > 3 * self.mask.sum()
        gaps = abs(self.y - self.y[jnp.where(self.mask, self.n_alike, -1).argmax()]) * self.count
        return jnp.where(is_coarse & gaps.any(), jnp.where(gaps > 0, gaps, jnp.inf).min(), 0)


class Hyperparameters(Pytree):
    """They are kept in one vector, which compiles much faster than an array for each."""

    vector: Array  # [9 + n_var], unbounded

    @classmethod
    def typical(cls, n_var: int) -> Self:
        """The centre of the prior. Length scales grow as distances do (Hvarfner et al. 2024)."""
        return cls(jnp.asarray([*_CENTRES, *[math.log(0.4 * n_var**0.5)] * n_var], float))

    @property
    def kernel(self) -> Kernel:
        vector = self.vector
        return Kernel(vector[_LENGTHS], vector[0], vector[1], vector[2:5], vector[5])

    @property
    def log_noise(self) -> Array:
        """Of one sample's standard deviation, after warping."""
        return self.vector[_NOISE]

    @property
    def log_bends(self) -> Array:
        return self.vector[_BENDS]

    def log_prior(self) -> Array:
        """Normal about the typical values, up to a constant.

        The length scales also share a level, and depart from it with Student's tails. A variable
        is then not written off as irrelevant before the data have shown that it is. The level has
        a steep lower tail, since with short length scales the function could pass for the noise.
        """
        off = self.vector - self.typical(len(self.vector[_LENGTHS])).vector
        level = off[_LENGTHS].mean()
        apart = 2 * jnp.log1p(((off[_LENGTHS] - level) / 0.8) ** 2 / 3).sum()
        scaled = off[: len(_WIDTHS)] / np.array(_WIDTHS, off.dtype)
        return -apart - 2 * (jnp.exp(-level) + level) - (level**2 / 4 + (scaled**2).sum()) / 2


class Fit(Pytree):
    """A fit in progress. It goes on from here when more data arrive."""

    hyper: Hyperparameters
    momentum: Array  # Adam's two running means
    power: Array
    excess: Array  # [n], the variance that the next step adds to an outlier, after warping
    # What the last step found at `hyper`, as in `GaussianProcess`.
    warping: Warping
    variances: Array
    whiten: Array

    @classmethod
    def start(cls, n: int, n_var: int) -> Self:
        hyper, zeros = Hyperparameters.typical(n_var), jnp.zeros(n, float)
        moments = jnp.zeros_like(hyper.vector), jnp.ones_like(hyper.vector)
        return cls(hyper, *moments, zeros, Warping.none(), zeros, jnp.zeros((n, n), float))

    def improved(self, x: Array, evidence: Evidence, n_steps: ArrayLike) -> Self:
        """The fit after one or more steps on this evidence."""
        gaps, straight = squared_gaps(x), Warping.around(evidence.y, evidence.mask)
        grain = evidence.resolution / straight.unit
        # Equal values say nothing of the hyperparameters, and would drive them to their limits.
        varies = (evidence.mask & ((evidence.y != straight.centre) | (evidence.squares > 0))).any()

        def step(_: int, fit: Self) -> Self:
            fit = fit.replace(hyper=select(varies, fit._moved(grain), fit.hyper))
            return fit._assessed(x, gaps, evidence, straight, grain > 0)

        return lax.fori_loop(0, n_steps, step, self)

    def improved_on_first(self, n: int, x: Array, evidence: Evidence, n_steps: ArrayLike) -> Self:
        """:meth:`improved` in less time, for evidence that uses only its first ``n`` rows."""
        by_row = {name: getattr(self, name) for name in ("excess", "variances", "whiten")}
        cut = {name: a[(slice(n),) * a.ndim] for name, a in by_row.items()}
        fit = self.replace(**cut).improved(x[:n], rows.take(evidence, slice(n)), n_steps)
        return fit.replace(**{name: jnp.pad(getattr(fit, name), (0, len(x) - n)) for name in cut})

    def _assessed(
        self, x: Array, gaps: Array, evidence: Evidence, straight: Warping, is_coarse: Array
    ) -> Self:
        """With the posterior, the gradient and the outliers at its hyperparameters."""
        mask = evidence.mask

        def terms(hyper: Hyperparameters) -> tuple[tuple[Array, ...], tuple[Warping, Array]]:
            warping = straight.bent(hyper.log_bends, evidence.y, mask)
            variances = noise_variances(hyper, evidence, warping) + self.excess
            matrix = covariance(hyper.kernel, x, gaps, variances, mask)
            z = jnp.where(mask, warping.forward(evidence.y), 0)
            others = _other_losses(hyper, evidence, warping, is_coarse)
            return (matrix, z, others), (warping, variances)

        # The derivatives of the normal log-density are known, which saves going through Cholesky.
        (matrix, z, _), pull_back, (warping, variances) = jax.vjp(terms, self.hyper, has_aux=True)
        whiten = inverse_factor(matrix)
        inverse = dot(whiten.T, whiten)
        weights = dot(inverse, z)
        (slopes,) = pull_back(((inverse - jnp.outer(weights, weights)) / 2, weights, 1 + 0 * z[0]))
        gradient = jnp.clip(jnp.nan_to_num(slopes.vector), -30, 30)

        # Each row's residual and variance when it is left out (Rasmussen and Williams, 5.4.2).
        residual, variance = weights / jnp.diag(inverse), 1 / jnp.diag(inverse) - self.excess
        is_outlier = (residual**2 > OUTLIER**2 * variance) & ~is_coarse
        return self.replace(
            momentum=0.6 * self.momentum + 0.4 * gradient,
            power=0.9 * self.power + 0.1 * gradient**2,
            excess=jnp.nan_to_num(jnp.where(is_outlier, residual**2, 0)),
            warping=warping,
            variances=variances,
            whiten=jnp.where(mask[None], whiten, 0),
        )

    def _moved(self, grain: Array) -> Hyperparameters:
        """Adam's step, kept to where the model estimates means.

        A bend within the noise would give medians. Values that come in steps of ``grain`` have at
        least the noise of rounding, however often they agree, and a rare one must count in full.
        """
        vector = self.hyper.vector - RATE * self.momentum / jnp.sqrt(self.power + 1e-2)
        deviation = self.warping.deviation
        vector = vector.at[_NOISE].max(jnp.log(jnp.maximum(grain / 12**0.5 / deviation, 1e-9)))
        least = jnp.clip(vector[_NOISE] + jnp.log(STRAIGHT * deviation), -9 + 11 * (grain > 0), 3)
        return Hyperparameters(jnp.clip(vector.at[_BENDS].max(least), -9, 7))


def noise_variances(hyper: Hyperparameters, evidence: Evidence, warping: Warping) -> Array:
    """The variance of each row's mean about the true value, after warping."""
    is_known = jnp.isfinite(evidence.stderr)
    told = jnp.where(is_known, evidence.stderr, 0) / warping.unit * warping.slope(evidence.y)
    learned = jnp.exp(2 * hyper.log_noise) / jnp.maximum(evidence.count, 1)
    return jnp.where(is_known, jnp.minimum(told, 1e3) ** 2, learned)


def covariance(kernel: Kernel, x: Array, gaps: Array, variances: Array, mask: Array) -> Array:
    """That of the rows' means. Rows that are not in use are those of the identity.

    A little is added to the diagonal for rounding, so that repeated designs are harmless.
    """
    rounding = max(32 * float(jnp.finfo(gaps.dtype).eps), 1e-10) * kernel.variance(x)
    diagonal = jnp.where(mask, variances + rounding, 1)
    return jnp.where(mask[:, None] & mask[None], kernel.within(x, gaps), 0) + jnp.diag(diagonal)


def inverse_factor(matrix: Array) -> Array:
    """The inverse of the Cholesky factor. If rounding defeats that, the diagonal is raised."""
    inverse, raised = inverse_cholesky(matrix), matrix + 1e-3 * jnp.diag(jnp.diag(matrix))
    return when(jnp.isnan(inverse[-1, -1]), lambda: inverse_cholesky(raised), inverse)


def _other_losses(
    hyper: Hyperparameters, evidence: Evidence, warping: Warping, is_coarse: Array
) -> Array:
    """Minus the logarithms of the prior, the warping's Jacobian and the replicates' likelihood."""
    slope, count = warping.slope(evidence.y), evidence.count.astype(evidence.y.dtype)
    freedom = jnp.maximum(count - 1, 0)
    scatter = jnp.minimum(root(evidence.squares) / warping.unit, 1e15) * slope
    scatter = jnp.minimum(scatter * jnp.exp(-hyper.log_noise), 1e15) ** 2
    # Student's tails, with 8 degrees of freedom, keep one wild replicate from setting the noise.
    tails = jnp.where(is_coarse, 1000, 8).astype(count.dtype)
    replicates = freedom * hyper.log_noise + (freedom + tails) / 2 * jnp.log1p(scatter / tails)
    return (replicates - count * jnp.log(slope)).sum() - hyper.log_prior()
