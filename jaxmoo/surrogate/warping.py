"""A monotone map that makes outputs easier to model (Snelson et al. 2004).

It is a straight line around the lower quartile of the data, and bends into a logarithm on either
side. How soon it bends is fitted, so well-behaved outputs are left almost as they are, while
penalties and outputs that span decades are drawn in.
"""

import jax.numpy as jnp
from jax import Array

from jaxmoo.core import Pytree

_FARTHEST = 1e15  # in units of `Warping.unit`; its square is finite in float32


class Warping(Pytree):
    centre: Array  # the lower quartile
    unit: Array  # the typical distance from it
    log_bends: Array  # [2], where it bends below and above the centre, in those units
    mean: Array  # of the warped data, which are then standardised
    deviation: Array

    @classmethod
    def none(cls) -> "Warping":
        """The map that changes nothing."""
        zero, one = jnp.zeros((), float), jnp.ones((), float)
        return cls(zero, one, jnp.full(2, 30, float), zero, one)

    @classmethod
    def around(cls, y: Array, mask: Array) -> "Warping":
        """The straight map for the values of ``y`` in ``mask``."""
        n = mask.sum()
        centre = jnp.where(n > 0, jnp.sort(jnp.where(mask, y, jnp.inf))[n // 4], 0)
        apart = mask & (y != centre)
        unit = jnp.sort(jnp.where(apart, abs(y - centre), jnp.inf))[apart.sum() // 2]
        unit = jnp.where(apart.any(), unit, jnp.where(centre == 0, 1, abs(centre)) * 1e-6)
        return cls.none().replace(centre=centre, unit=unit)

    def bent(self, log_bends: Array, y: Array, mask: Array) -> "Warping":
        """With these bends, and standardising the values of ``y`` in ``mask``."""
        raw = self.none().replace(centre=self.centre, unit=self.unit, log_bends=log_bends)
        warped, n = jnp.where(mask, raw.forward(y), 0), jnp.maximum(mask.sum(), 1).astype(y.dtype)
        mean = warped.sum() / n
        variance = (jnp.where(mask, warped - mean, 0) ** 2).sum() / n
        return raw.replace(mean=mean, deviation=jnp.sqrt(jnp.where(variance > 1e-12, variance, 1)))

    def forward(self, y: Array) -> Array:
        scaled, bend = self._scaled(y)
        return (bend * jnp.arcsinh(scaled / bend) - self.mean) / self.deviation

    def slope(self, y: Array) -> Array:
        """The derivative of :meth:`forward`, times ``unit``."""
        scaled, bend = self._scaled(y)
        return 1 / (jnp.hypot(1, scaled / bend) * self.deviation)

    def inverse(self, z: Array) -> Array:
        warped = z * self.deviation + self.mean
        bend = jnp.exp(jnp.where(warped < 0, self.log_bends[0], self.log_bends[1]))
        return self.centre + self.unit * bend * jnp.sinh(jnp.clip(warped / bend, -35, 35))

    def _scaled(self, y: Array) -> tuple[Array, Array]:
        scaled = jnp.clip((y - self.centre) / self.unit, -_FARTHEST, _FARTHEST)
        return scaled, jnp.exp(jnp.where(scaled < 0, self.log_bends[0], self.log_bends[1]))
