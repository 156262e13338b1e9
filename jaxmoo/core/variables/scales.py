"""``Scales``: the map for variables with logarithmic scales, steps or linear constraints."""

import math
from fractions import Fraction
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from numpy.typing import ArrayLike, NDArray

from jaxmoo.conversion.numbers import Floats
from jaxmoo.core.pytree import Pytree, static
from jaxmoo.core.variables.axis import Axis, clip
from jaxmoo.core.variables.region import Region

_EPS32 = float(np.finfo(np.float32).eps)


class Scales(Pytree):
    """Each variable's levels. Level k stands for ``(origin + k * increment) / denominator``.

    For a step such as 0.1 those three are whole numbers, so that the value is rounded only once
    and comes out as 0.3 rather than 0.30000000000000004.
    """

    unused: tuple[str, ...] = static()  # see Axis.unused
    axis: Axis  # [n_var]
    step: Any  # [n_var], 0 for a real variable
    origin: Any  # [n_var]
    increment: Any  # [n_var]
    denominator: Any  # [n_var]
    region: Region | None = None  # None unless a linear constraint cuts the box

    @classmethod
    def of(cls, lower: Floats, upper: Floats, log: ArrayLike, step: ArrayLike) -> "Scales":
        """Count the steps that fit between the bounds."""
        steps = np.array(step, float)
        count, origin, increment, denominator = np.array([*map(_grid, lower, upper, steps)]).T
        discrete = steps > 0
        axis = Axis(
            first=np.where(discrete, 0, lower),
            last=np.where(discrete, count, upper),
            stride=discrete.astype(float),
            log=np.array(log, bool),
            shift=origin / increment,
        )
        return cls(axis.unused(), axis, steps, origin, increment, denominator)

    def values(self, xp: Any, levels: Any) -> Any:
        """The values in the user's units that levels stand for."""
        # XLA turns a division by a constant into a product, which rounds twice. It cannot do so
        # if the divisor depends on the level. Only real variables have negative levels.
        denominator = xp.where(levels < 0, 1, self.denominator)
        return (self.origin + levels * self.increment) / denominator

    @jax.jit
    def decode(self, positions: Array, lower: Array, upper: Array) -> Array:
        """The designs at positions ``[..., n_var]``, within bounds of the same precision."""
        dtype = jnp.result_type(positions, lower)
        scales = jax.tree.map(lambda a: a if a.dtype == bool else a.astype(dtype), self)

        def one(position: Array) -> Array:
            levels = scales.axis.without(self.unused).level(jnp, position)
            if scales.region is not None:
                columns = np.array(scales.region.columns)
                both = jnp.append(levels, scales.region.decode(position[columns]))
                source = np.arange(len(levels))
                source[columns] = len(levels) + np.arange(len(columns))
                levels = both[source]
            return clip(jnp, scales.values(jnp, levels), lower, upper)

        flat = positions.astype(dtype).reshape(-1, positions.shape[-1])
        return jax.vmap(one)(flat).reshape(positions.shape)

    def encode(self, x: Floats, exact: bool) -> Floats:
        """The inverse of :meth:`decode`. Without ``exact``, values may lie between steps."""
        levels = self._levels(x, exact)
        positions = self.axis.position(np, levels)
        if self.region is not None:
            positions[:, self.region.columns] = self.region.encode(levels[:, self.region.columns])
        return positions

    def tidy(self, x: Floats) -> Floats:
        """Put designs on their steps and into the region."""
        levels = self._levels(x)
        if self.region is not None:
            levels[..., self.region.columns] = self.region.tidy(levels[..., self.region.columns])
        return self.values(np, levels)

    def on_step(self, x: Floats) -> NDArray[np.bool_]:
        """Whether each value is one of its variable's steps, to within float32's rounding."""
        size = np.maximum(
            abs(self.values(np, self.axis.first)), abs(self.values(np, self.axis.last))
        )
        rounding = np.minimum(4 * _EPS32 * size, self.step / 4)
        return (self.step > 0) & (abs(x - self.values(np, self._levels(x))) <= rounding)

    def outside(self, x: Floats) -> NDArray[np.bool_]:
        """Whether each design breaks a linear constraint by more than float32's rounding."""
        if self.region is None:
            return np.zeros(x.shape[:-1], bool)
        return self.region.breaks(self._levels(x)[..., self.region.columns], 2 * _EPS32)

    def _levels(self, x: Floats, exact: bool = True) -> Floats:
        levels = (x * self.denominator - self.origin) / self.increment
        return self.axis.nearest(np, levels) if exact else levels


def fraction(number: float) -> Fraction:
    """The fraction that a user means by a float, such as 1/10 by 0.1 or 1/3 by ``1 / 3``."""
    simple = Fraction(number).limit_denominator(10_000)
    return simple if float(simple) == number else Fraction(repr(float(number)))


def _grid(lower: float, upper: float, step: float) -> tuple[float, float, float, float]:
    """The number of steps, and the origin, increment and denominator of their values."""
    if not step:
        return 0.0, 0.0, 1.0, 1.0
    start, end, size = map(fraction, (lower, upper, step))
    rounding = min(4 * np.finfo(float).eps * max(abs(lower), abs(upper)) / step, 0.25)
    count = float(math.floor((end - start) / size + Fraction(rounding)))
    denominator = math.lcm(start.denominator, size.denominator)
    if max(abs(start), abs(end), size, Fraction(1)) * denominator > 2**53:
        return count, lower, step, 1.0
    return count, float(start * denominator), float(size * denominator), float(denominator)
