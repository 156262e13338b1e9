"""What an algorithm asks for, and what it is told."""

import jax
import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from jaxmoo.core.pytree import Pytree


class Batch(Pytree):
    """One step's evaluations. A row is one noisy evaluation; to resample a design, repeat it."""

    x: Array  # [width, n_var], in the unit cube
    mask: Array  # [width], the rows in use

    @classmethod
    def of(cls, x: Array, n_samples: int = 1, *, mask: Array | None = None) -> "Batch":
        """Ask for each design, or each in ``mask``, ``n_samples`` times in a row."""
        x = jnp.repeat(x, n_samples, axis=0)
        return cls(x, jnp.ones(len(x), bool) if mask is None else jnp.repeat(mask, n_samples))

    @property
    def position(self) -> Array:
        """For each row, how many rows in use come before it."""
        return jnp.cumsum(self.mask, dtype=jnp.int32) - self.mask

    def within(self, remaining: ArrayLike) -> "Batch":
        """This batch, cut to the evaluations that remain in the budget."""
        return Batch(self.x, self.mask & (self.position < remaining))


class Observations(Pytree):
    """The noisy values of a batch, all minimised. They are 0 in rows that are not ``ok``."""

    f: Array  # [width, n_obj]
    g: Array  # [width, n_con]
    ok: Array  # [width], evaluated and finite
    failed: Array  # [width], paid for, but gave NaN or infinity

    @classmethod
    def of(cls, f: Array, g: Array, mask: Array) -> "Observations":
        """Sort raw values into good and failed ones. Rows outside ``mask`` are neither."""
        ok = mask & jnp.isfinite(f).all(-1) & jnp.isfinite(g).all(-1)
        return cls(jnp.where(ok[..., None], f, 0), jnp.where(ok[..., None], g, 0), ok, mask & ~ok)

    def by_design(self, n_samples: int) -> "Observations":
        """With leading axes ``[design, sample]``, for a batch from :meth:`Batch.of`."""
        shape = (len(self.ok) // n_samples, n_samples)
        return jax.tree.map(lambda leaf: leaf.reshape(*shape, *leaf.shape[1:]), self)

    def by_owner(self, owner: Array, designs: Array) -> "Observations":
        """With leading axes ``[design, row]``: each of ``designs`` sees the rows that it owns."""
        owns = designs[:, None] == owner[None]
        f, g = (jnp.broadcast_to(a, (len(designs), *a.shape)) for a in (self.f, self.g))
        return Observations(f, g, owns & self.ok[None], owns & self.failed[None])
