"""Position variables: those that on their own set a design's place along the front.

Far from the front, all nodes may run to the end that is easiest to improve, and never get back.
Where the objectives conflict in only as many variables as the front has dimensions, this is
prevented by holding those variables on the mesh, as MOEA/DVA does (Ma et al. 2016). They are let go
for good at the first sign that the problem has no such form.
"""

from typing import Self

import jax.numpy as jnp
from jax import Array

from jaxmoo.algorithms.auto.models import Models
from jaxmoo.algorithms.common.arithmetic import ratio
from jaxmoo.core import Pytree, Space

SIGNIFICANT = 4.0  # the z-score of a slope that counts
DOMINANT = 0.7  # a position variable's least share of some objective's squared slopes
LINEAR = 8.0  # the least ratio of its squared linear and quadratic z-scores, for it to be held
MONOTONE = 2.5  # below this ratio, the objective has an optimum inside the variable's range
CONFLICT = 0.1  # the least opposed slopes that matter, in extents across a variable's range


class PositionVariables(Pytree):
    index: Array  # [n_obj - 1], the variable that is held along each axis of the mesh, or -1
    slopes: Array  # [2, n_obj, n_var], moving averages of the nodes' slopes: as z-scores, and as is
    refused: Array  # [n_var]
    released: Array

    @classmethod
    def none(cls, space: Space) -> "PositionVariables":
        slopes = jnp.zeros((2, space.n_obj, space.n_var), float)
        index = jnp.full(space.n_obj - 1, -1, jnp.int32)
        return cls(index, slopes, jnp.zeros(space.n_var, bool), jnp.asarray(space.is_single))

    @property
    def by_axis(self) -> Array:
        """``[n_obj - 1, n_var]``, true for the variable that is held along each axis."""
        variables = jnp.arange(len(self.refused), dtype=jnp.int32)
        return (self.index[:, None] == variables[None]) & ~self.released

    @property
    def held(self) -> Array:
        return self.by_axis.any(0)

    def updated(self, models: Models, slopes: Array, is_early: Array, binds: Array) -> Self:
        """Look for position variables while the run ``is_early``.

        They are let go if too many variables are in conflict, or if a constraint ``binds``.
        """
        _, n_obj, n_var = slopes.shape
        z = models.linear[:n_obj]
        linear, square = z**2 - 1, models.squares[:n_obj] ** 2 - 3
        # A variable with an optimum inside its range is dropped, and never held again.
        refused, before = self.refused | (self.held & (MONOTONE * square > linear).all(0)), self
        is_refused = (self.by_axis & refused[None]).any(1)
        self = self.replace(index=jnp.where(is_refused, -1, self.index), refused=refused)
        is_opposed = jnp.minimum(z.max(0), -z.min(0)) > SIGNIFICANT / 2
        for axis in range(min(n_obj, n_var) - 1):
            free = jnp.where((self.held | refused)[None], 0, linear)
            share = jnp.where(free > SIGNIFICANT**2, ratio(free, free.sum(1, keepdims=True)), 0)
            # The first must dominate an objective. Any further one must set two against each other.
            first = jnp.where((share > DOMINANT) & (free > LINEAR * square), share, 0).max(0)
            score = jnp.where(self.held.any(), jnp.where(is_opposed, share.max(0), 0), first)
            found = is_early & (self.index[axis] < 0) & (score.max() > 0)
            index = jnp.where(found, score.argmax().astype(jnp.int32), self.index[axis])
            self = self.replace(index=self.index.at[axis].set(index))

        slopes = jnp.where((self.index == before.index).all(), (self.slopes + slopes) / 2, 0)
        opposed = jnp.minimum(slopes.max(1), -slopes.min(1))
        conflicts = (opposed[0] > SIGNIFICANT) & (opposed[1] > CONFLICT)
        too_many = (conflicts | self.held).sum() >= n_obj
        return self.replace(slopes=slopes, released=self.released | too_many | binds)
