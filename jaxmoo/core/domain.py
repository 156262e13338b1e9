"""The user's variables, and the one map to them from the unit cube where algorithms work."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from numpy.typing import ArrayLike, NDArray

from jaxmoo.core import checks
from jaxmoo.core.pytree import Pytree, static


class Domain(Pytree):
    """A box of real, integer and categorical variables. Those with equal bounds are fixed.

    The cube has an axis for each free variable, and one for each choice of a categorical one. The
    largest of those wins, so the order of the choices means nothing.
    """

    lower: Any  # [n_var], float64
    upper: Any  # [n_var], float64
    integer: tuple[bool, ...] = static()
    free: tuple[int, ...] = static()
    categorical: tuple[tuple[int, int], ...] = static(default=())  # position, number of choices

    @classmethod
    def of(cls, lower: ArrayLike, upper: ArrayLike, integer: ArrayLike | None = None) -> "Domain":
        """Check a user's bounds. One of them may be a single number for all variables."""
        low, high = _bound("lower", lower), _bound("upper", upper)
        if low.ndim == high.ndim == 0:
            raise ValueError(
                f"lower and upper need one entry for each variable, got {lower!r} and {upper!r}. "
                f"For one variable write [{lower!r}] and [{upper!r}]."
            )
        if low.ndim == high.ndim and low.size != high.size:
            raise ValueError(
                f"lower has {low.size} entries and upper has {high.size}; "
                "each needs one for each variable."
            )
        low, high = np.broadcast_arrays(low, high)
        for i in np.flatnonzero(low > high):
            raise ValueError(
                f"The bounds are reversed: lower[{i}] = {low[i]:g} is above "
                f"upper[{i}] = {high[i]:g}. Swap them."
            )
        whole = checks.flags("integer", integer, low.size, "variable")
        first, last = np.where(whole, np.ceil(low), low), np.where(whole, np.floor(high), high)
        for i in np.flatnonzero(first > last):
            raise ValueError(
                f"Variable {i} is an integer, but there is none between lower[{i}] = {low[i]:g} "
                f"and upper[{i}] = {high[i]:g}. Widen its bounds."
            )
        free = tuple(np.flatnonzero(first < last).tolist())
        if not free:
            raise ValueError("Nothing to search: at least one variable needs lower < upper.")
        first.flags.writeable = last.flags.writeable = False
        return cls(first, last, whole, free)

    def with_categories(self, n_choices: tuple[int, ...]) -> "Domain":
        """A copy in which the variables with choices are categorical."""
        for i, n in enumerate(n_choices):
            low, high = self.lower[i], self.upper[i]
            if n and (low, high) != (0, n - 1) and not (low == high and low in range(n)):
                raise ValueError(
                    f"Variable {i} has {n} categories, so it needs lower[{i}] = 0 and "
                    f"upper[{i}] = {n - 1}, got {low:g} and {high:g}."
                )
        return self.replace(
            integer=tuple(whole or n > 0 for whole, n in zip(self.integer, n_choices, strict=True)),
            free=tuple(i for i in self.free if not n_choices[i]),
            categorical=tuple((i, n_choices[i]) for i in self.free if n_choices[i]),
        )

    @property
    def n_unit(self) -> int:
        return len(self.free) + sum(n for _, n in self.categorical)

    @property
    def real(self) -> NDArray[np.bool_]:
        """Which variables are free and continuous."""
        return np.isin(np.arange(len(self.integer)), self.free) & ~np.array(self.integer)

    def inside(self, x: Array) -> Array:
        """One design with its real variables a rounding error or more away from their bounds."""
        margin = jnp.finfo(x.dtype).eps * jnp.maximum(abs(self.lower), abs(self.upper))
        return jnp.where(self.real, jnp.clip(x, self.lower + margin, self.upper - margin), x)

    def rounded(self) -> "Domain":
        """A copy in JAX's current precision whose box lies inside this one."""
        if checks.is_traced(self):
            return self
        dtype = jnp.result_type(float)
        info, fixed = np.finfo(dtype), self.lower == self.upper
        with np.errstate(over="ignore", invalid="ignore"):
            low, high = self.lower.astype(dtype), self.upper.astype(dtype)
            low = np.where((low < self.lower) & ~fixed, np.nextafter(low, info.max), low)
            high = np.where((high > self.upper) & ~fixed, np.nextafter(high, info.min), high)
            size, span = np.maximum(abs(self.lower), abs(self.upper)), high - low
        too_coarse = np.where(
            self.integer, size >= 1 / info.eps, ~fixed & (span < 64 * info.eps * size)
        )
        for i in np.flatnonzero(too_coarse | ~np.isfinite(span) | (size > info.max)):
            wider = ", or call jax.config.update('jax_enable_x64', True)" * (info.bits < 64)
            raise ValueError(
                f"{dtype} cannot tell apart the values between lower[{i}] = {self.lower[i]:.17g} "
                f"and upper[{i}] = {self.upper[i]:.17g}. Shift or rescale that variable{wider}."
            )
        return self.replace(lower=low, upper=high)

    def decode(self, unit: Array) -> Array:
        """Map ``unit [..., n_unit]`` in [0, 1] to designs ``[..., n_var]``.

        Each value of an integer variable gets an equal share of the unit interval.
        """
        n_var = len(self.integer)
        if len(self.free) < n_var:
            start, spread = len(self.free), jnp.zeros((*unit.shape[:-1], n_var), unit.dtype)
            spread = spread.at[..., np.array(self.free, int)].set(unit[..., :start])
            for i, n in self.categorical:
                choice = unit[..., start : start + n].argmax(-1).astype(unit.dtype)
                start, spread = start + n, spread.at[..., i].set((choice + 0.5) / n)
            unit = spread
        lower, upper, integer = (
            jax.lax.broadcast_to_rank(jnp.asarray(a), unit.ndim)
            for a in (self.lower, self.upper, self.integer)
        )
        x = lower + unit * (upper - lower)
        if any(self.integer):
            x = jnp.where(integer, lower + jnp.floor(unit * (upper - lower + 1)), x)
        return jnp.where(x > upper, upper, x)

    def encode(self, x: NDArray[np.float64], name: str) -> NDArray[np.float64]:
        """Check a user's designs ``[n, n_var]``, and map them into the unit cube."""
        valid = (x >= self.lower) & (x <= self.upper) & ~(np.array(self.integer) & (x % 1 != 0))
        for row, i in np.argwhere(~valid):
            kind = "a whole number" if self.integer[i] else "a number"
            raise ValueError(
                f"{name} has {x[row, i]} in row {row}, column {i}, which must be {kind} from "
                f"{self.lower[i]:g} to {self.upper[i]:g}."
            )
        free, whole = list(self.free), np.array(self.integer, float)
        unit = (x - self.lower + whole / 2)[:, free] / (self.upper - self.lower + whole)[free]
        choices = (np.where(x[:, [i]] == np.arange(n), 0.6, 0.4) for i, n in self.categorical)
        return np.hstack([unit, *choices])


def _bound(name: str, value: ArrayLike) -> NDArray[np.float64]:
    try:
        array = np.array(value, dtype=np.float64)
    except (TypeError, ValueError):
        raise TypeError(f"{name} must be a sequence of plain numbers, got {value!r}.") from None
    if array.ndim > 1 or array.size == 0:
        raise ValueError(f"{name} needs one number for each variable, got shape {array.shape}.")
    for i in np.flatnonzero(~np.isfinite(array)):
        raise ValueError(f"Bounds must be finite, but {name}[{i}] is {array.flat[i]}.")
    return array
