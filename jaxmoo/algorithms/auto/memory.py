"""The latest samples, to which the models are fitted."""

from typing import Self

import jax.numpy as jnp
from jax import Array, lax

from jaxmoo.algorithms.common.arithmetic import ratio
from jaxmoo.core import Observations, Pytree, Space, rows

SCENARIO = 4  # so many rows in turn share their random numbers, where the problem allows it
RECENT = 128  # the rows from which the outputs' scales are taken
LIMITS = (30.0, 1000.0)  # the most units from the median, for an objective and for a constraint


class Memory(Pytree):
    """A ring buffer. A long run repeats each batch, so that this spans much of the run."""

    x: Array  # [size, n_var]
    y: Array  # [size, n_obj + n_con], the mean of a row's good samples
    count: Array  # [size], good samples
    tried: Array  # [size], good and failed ones
    end: Array  # the row after the newest

    @classmethod
    def empty(cls, size: int, space: Space) -> "Memory":
        x, y = (jnp.zeros((size, n), float) for n in (space.n_var, space.n_obj + space.n_con))
        return cls(x, y, jnp.zeros(size, float), jnp.zeros(size, float), jnp.zeros((), jnp.int32))

    def latest(self, n: int) -> Array:
        """The numbers of the ``n`` newest rows, oldest first."""
        return (self.end - n + jnp.arange(n, dtype=jnp.int32)) % len(self.x)

    def add(self, x: Array, seen: Observations, wanted: Array, repeats: Array) -> Self:
        """Store a batch if it is ``wanted``: in new rows, or in the latest if it ``repeats``."""
        size, mask = len(self.x), wanted & (seen.ok | seen.failed)
        fresh = (self.end + jnp.cumsum(mask, dtype=jnp.int32) - 1) % size
        slots = jnp.where(repeats, self.latest(len(x)), fresh)
        y, count, tried = rows.take((self.y, self.count, self.tried), slots)
        y, count, tried = (jnp.where(repeats, a, 0) for a in (y, count, tried))
        ok = seen.ok.astype(float)
        values = lax.stop_gradient(jnp.hstack([seen.f, seen.g]))
        y += ratio(ok, count + ok)[:, None] * (values - y)
        old, new = (self.x, self.y, self.count, self.tried), (x, y, count + ok, tried + 1)
        end = jnp.where(repeats, self.end, (self.end + mask.sum(dtype=jnp.int32)) % size)
        return type(self)(*rows.put(old, jnp.where(mask, slots, size), new), end)

    def standardized(self, n_obj: int, expected: Array) -> tuple[Array, Array, Array]:
        """The values as ``(y - origin) / unit``, and that origin and unit for each output.

        The unit is the gap between the recent values' lowest tenth and their median, so huge
        penalties do not set it. They are cut off, since they would ruin a least-squares fit, but
        never near the ``expected [n, n_outputs]`` values along the front, which may be NaN.
        """
        y, count = rows.take((self.y, self.count), self.latest(min(RECENT, len(self.x))))
        ok = (count > 0)[:, None]
        ordered, n = jnp.sort(jnp.where(ok, y, jnp.inf), axis=0), ok.sum()
        low, origin = (jnp.where(n > 0, ordered[i], 0) for i in (n // 10, n // 2))
        widest = jnp.where((self.count > 0)[:, None], abs(self.y - origin[None]), 0).max(0)
        unit = jnp.where(origin > low, origin - low, jnp.where(widest > 0, widest, 1))
        far = 3 * abs(expected - origin[None]).max(0) / unit
        limit = jnp.fmax(jnp.where(jnp.arange(len(unit)) < n_obj, *LIMITS), far).clip(0, 1e6)[None]
        return jnp.clip((self.y - origin[None]) / unit[None], -limit, limit), origin, unit
