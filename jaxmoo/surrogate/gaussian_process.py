"""``GaussianProcess``: a model of one noisy output over the unit cube."""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.scipy.special import ndtr
from jax.typing import ArrayLike

from jaxmoo.core import Pytree, checks, random, static
from jaxmoo.surrogate.kernel import Kernel, RandomFunctions, dot
from jaxmoo.surrogate.likelihood import Evidence, Fit
from jaxmoo.surrogate.warping import Warping


class GaussianProcess(Pytree):
    """A model of one noisy output over the unit cube. Make one with :meth:`fit`.

    It learns a length scale for each variable, the smoothness, the noise, and a warping of outputs
    that span decades. It discounts outliers, and works in any units and in float32.

    >>> x = jnp.linspace(0, 1, 12)[:, None]
    >>> mean, stderr = GaussianProcess.fit(x, 100 + x[:, 0] ** 2).predict(jnp.array([[0.5]]))
    >>> round(float(mean[0]), 2), bool(stderr[0] < 0.01)
    (100.25, True)
    """

    x: Array  # [n, n_var]
    z: Array  # [n], the warped means; 0 in rows that are not in use
    kernel: Kernel
    warping: Warping
    variances: Array  # [n], of the noise in `z`
    log_noise: Array  # of one sample's standard deviation, after warping
    whiten: Array  # [n, n], the inverse Cholesky factor; 0 in columns that are not in use

    @classmethod
    def fit(
        cls, x: ArrayLike, y: ArrayLike, *, stderr: ArrayLike | None = None, n_steps: int = 100
    ) -> "GaussianProcess":
        """Fit a model by maximising the posterior of its hyperparameters.

        Args:
            x: The designs ``[n, n_var]``, scaled to about [0, 1]. They may repeat.
            y: A value ``[n]`` for each. Rows with NaN are left out, which keeps shapes fixed.
            stderr: Their standard errors ``[n]`` where known, and NaN elsewhere.
            n_steps: Gradient steps. Each takes time in the cube of ``n``.

        Returns:
            The model.
        """
        x, y = jnp.asarray(x, float), jnp.asarray(y, float)
        errors = jnp.asarray(np.nan if stderr is None else stderr, float)
        if x.ndim != 2 or not x.size or y.shape != x.shape[:1] or errors.shape not in ((), y.shape):
            raise ValueError(
                f"x must have shape [n, n_var], and y and stderr [n]; got {x.shape}, {y.shape} "
                f"and {errors.shape}."
            )
        ok = jnp.isfinite(y) & jnp.isfinite(x).all(1)
        x, y, count = jnp.where(ok[:, None], x, 0), jnp.where(ok, y, 0), ok.astype(jnp.int32)
        evidence = Evidence(y, count, 0 * y, jnp.broadcast_to(errors, y.shape))
        return fitted(x, evidence, checks.integer("n_steps", n_steps, 1))

    @classmethod
    def given(cls, x: Array, evidence: Evidence, fit: Fit) -> "GaussianProcess":
        """The posterior that a fit has reached, on the evidence of its last step."""
        z, hyper = jnp.where(evidence.mask, fit.warping.forward(evidence.y), 0), fit.hyper
        return cls(x, z, hyper.kernel, fit.warping, fit.variances, hyper.log_noise, fit.whiten)

    @property
    def length_scales(self) -> Array:
        """How far each variable must move to change the output much. Longer means less effect."""
        return jnp.exp(self.kernel.log_length)

    @property
    def noise(self) -> Array:
        """The standard deviation of one sample, among the lower values of the output."""
        return jnp.exp(self.log_noise) * self.warping.deviation * self.warping.unit

    @property
    def widening(self) -> Array:
        """A factor on errors, because the hyperparameters were fitted to the same data.

        With ``n`` designs each of them adds ``1 / n`` of the variance, which at most doubles.
        """
        k, n = self.x.shape[1] + 9, (jnp.diag(self.whiten) > 0).sum(dtype=self.x.dtype)
        return jnp.sqrt(1 + jnp.minimum(k / jnp.maximum(n, 1), 1))

    def predict(self, x: ArrayLike) -> tuple[Array, Array]:
        """Estimate the noise-free output.

        Args:
            x: Designs ``[m, n_var]``.

        Returns:
            The estimates ``[m]`` and their standard errors.
        """
        return self.summary(x, 0.0)[:2]

    def p_below(self, x: ArrayLike, limit: ArrayLike) -> Array:
        """Find the probability that the noise-free output is at most a limit.

        Args:
            x: Designs ``[m, n_var]``.
            limit: One number.

        Returns:
            The probabilities ``[m]``.
        """
        return self.summary(x, limit)[2]

    def summary(self, x: ArrayLike, limit: ArrayLike) -> tuple[Array, Array, Array]:
        """What :meth:`predict` and :meth:`p_below` give, in one pass."""
        mean, deviation = self._calibrated(x)
        low, middle, high = (self.warping.inverse(mean + k * deviation) for k in (-1, 0, 1))
        p_below = ndtr((self.warping.forward(jnp.asarray(limit)) - mean) / deviation)
        return middle, (high - low) / 2, p_below

    def _calibrated(self, x: ArrayLike) -> tuple[Array, Array]:
        """:meth:`warped`, with the :attr:`widening`."""
        x = jnp.asarray(x, float)
        if x.ndim != 2 or x.shape[1] != self.x.shape[1]:
            raise ValueError(f"x must have shape [m, {self.x.shape[1]}], got {x.shape}.")
        mean, deviation = self.warped(x)
        return mean, deviation * self.widening

    def warped(self, x: Array) -> tuple[Array, Array]:
        """The normal posterior's mean and standard deviation, in the warped units."""
        whitened = dot(self.whiten, self.kernel.between(self.x, x))
        prior = self.kernel.variance(x)
        variance = jnp.maximum(prior - (whitened**2).sum(0), 4 * jnp.finfo(x.dtype).eps * prior)
        return dot(dot(self.whiten, self.z), whitened), jnp.sqrt(variance)

    def sample_paths(self, key: Array, n: int) -> Callable[..., Array]:
        """Draw whole functions from the posterior (Wilson et al. 2020), in mirrored pairs.

        Args:
            key: A JAX random key.
            n: How many.

        Returns:
            A function from designs ``[m, n_var]`` to the values ``[m, n]`` of every draw.
        """
        (prior_key, noise_key), half = random.split(key), (n + 1) // 2
        prior = self.kernel.random_functions(prior_key, half)
        noise = jnp.sqrt(self.variances)[:, None] * random.normal(noise_key, (len(self.x), half))
        targets = jnp.column_stack([self.z, prior(self.x) + noise])
        weights = dot(self.whiten.T, dot(self.whiten, targets))
        return Paths(self.x, self.kernel, self.warping, prior, weights, n)


class Paths(Pytree):
    """Functions drawn from a posterior. Call it on designs ``[m, n_var]`` for values ``[m, n]``.

    ``widening`` multiplies their distance from the mean, and distances below ``blur`` are shrunk
    towards 0, in the warped units.
    """

    x: Array
    kernel: Kernel
    warping: Warping
    prior: RandomFunctions
    weights: Array  # [len(x), 1 + n / 2]: of the mean, and of what the data explain of each draw
    n: int = static()

    def __call__(self, x: Array, widening: ArrayLike = 1, blur: ArrayLike = 0) -> Array:
        explained = dot(self.kernel.between(x, self.x), self.weights)
        mean, error = explained[:, :1], widening * (self.prior(x) - explained[:, 1:])
        error *= jnp.where(error == 0, 1, jnp.abs(error) / jnp.hypot(error, blur))
        return self.warping.inverse(mean + jnp.hstack([error, -error])[:, : self.n])


@jax.jit
def fitted(x: Array, evidence: Evidence, n_steps: Any) -> GaussianProcess:
    """A model of pooled samples, fitted from the start."""
    return GaussianProcess.given(x, evidence, Fit.start(*x.shape).improved(x, evidence, n_steps))
