"""Antithetic samples: pairs of points ``x + d`` and ``x - d`` for a random offset ``d``.

Half the difference of a pair's values estimates the derivative along ``d``. In their mean the
gradient cancels, which leaves the value at ``x`` plus the curvature along ``d``. Each of the ``k``
centres gets two pairs a step.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxmoo.core import Observations
from jaxmoo.core.statistics import largest_to_square

ROWS_PER_CENTRE = 4


def around(centres: Array, plus: Array, minus: Array) -> Array:
    """A batch from ``centres [k, n_var]`` and each pair's two offsets, both ``[2, k, n_var]``."""
    x = centres[None, None] + jnp.stack([plus, minus])
    return jnp.clip(x, 0, 1).reshape(-1, centres.shape[1])


class Pairs(NamedTuple):
    """The values of a batch from :func:`around`: the objectives and then the constraints.

    A pair holds zeros if an evaluation failed or gave a value too large to square, such as a
    penalty.
    """

    mean: Array  # [2, k, n_obj + n_con]
    half_difference: Array  # of the same shape: (value at plus - value at minus) / 2
    ok: Array  # [2, k, 1], whether both values are usable

    @classmethod
    def of(cls, observations: Observations) -> "Pairs":
        values = jnp.concatenate([observations.f, observations.g], 1)
        plus, minus = values.reshape(2, 2, -1, values.shape[1])
        usable = observations.ok & (abs(values) < largest_to_square(values)).all(1)
        ok = usable.reshape(2, 2, -1, 1).all(0)
        return cls(jnp.where(ok, (plus + minus) / 2, 0), jnp.where(ok, (plus - minus) / 2, 0), ok)
