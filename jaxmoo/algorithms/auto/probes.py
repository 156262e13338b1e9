"""Two mirrored pairs of points around each of some centres, and what their values show."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxmoo.core import Observations
from jaxmoo.core.statistics import largest_to_square

ROWS = 4  # for each centre


def around(centres: Array, forth: Array, back: Array) -> Array:
    """A batch from ``centres [k, n_var]`` and each pair's two offsets ``[2, k, n_var]``."""
    x = centres[None, None] + jnp.stack([forth, back])
    return jnp.clip(x, 0, 1).reshape(-1, centres.shape[1])


class Pairs(NamedTuple):
    """The objectives and then the constraints. A pair with a failure or a penalty holds zeros."""

    middle: Array  # [2, k, n_obj + n_con]
    half_difference: Array  # likewise; forth less back
    ok: Array  # [2, k, 1]

    @classmethod
    def of(cls, observations: Observations) -> "Pairs":
        values = jnp.concatenate([observations.f, observations.g], 1)
        forth, back = values.reshape(2, 2, -1, values.shape[1])
        usable = observations.ok & (abs(values) < largest_to_square(values)).all(1)
        ok = usable.reshape(2, 2, -1, 1).all(0)
        return cls(jnp.where(ok, (forth + back) / 2, 0), jnp.where(ok, (forth - back) / 2, 0), ok)
