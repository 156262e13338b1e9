"""Position variables: those that on their own set a design's place along the front.

Far from the front, all nodes may run to the end that is easiest to improve, and never get back.
Where the objectives conflict in only as many variables as the front has dimensions, this is
prevented by holding those variables on the mesh, as MOEA/DVA does (Ma et al. 2016). They are let go
for good at the first sign that the problem has no such form.
"""

from typing import Self

import jax.numpy as jnp
from jax import Array

from jaxmoo.algorithms.auto.mesh import Mesh
from jaxmoo.algorithms.auto.models import Models
from jaxmoo.algorithms.common.arithmetic import ratio
from jaxmoo.core import Pytree, Space

SIGNIFICANT = 4.0  # the z-score of a slope that counts
DOMINANT = 0.7  # the first one's least share of some objective's squared slopes
FURTHER = 0.3  # a further one's least share of the evidence of affecting two objectives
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

    def is_apart(self, x: Array, mesh: Mesh) -> Array:
        """``[n_nodes, len(x)]``, true where a design is far from a node in a held variable."""
        gaps = (self.by_axis.astype(float) @ x.T)[None] - jnp.asarray(mesh.places, float)[..., None]
        return ((abs(gaps) > mesh.spacing / 2) & self.by_axis.any(1)[None, :, None]).any(1)

    def updated(
        self, models: Models, slopes: Array, evidence: Array, is_early: Array, binds: Array
    ) -> Self:
        """Look for position variables while the run ``is_early``.

        They are let go if other variables are clearly in conflict, or if a constraint ``binds``.
        """
        n_obj = slopes.shape[1]
        linear, square = models.linear[:n_obj] ** 2 - 1, models.squares[:n_obj] ** 2 - 3
        # If the first has an optimum inside its range, it is dropped and never held again.
        refused = self.refused | (self.by_axis[0] & (MONOTONE * square > linear).all(0))
        is_refused = (self.by_axis & refused[None]).any()
        self = self.replace(index=jnp.where(is_refused, -1, self.index), refused=refused)

        # The first must dominate an objective, and any further one the effects on two objectives.
        free = jnp.where(refused[None], 0, linear)
        share = jnp.where(free > SIGNIFICANT**2, ratio(free, free.sum(1, keepdims=True)), 0)
        first = jnp.where((share > DOMINANT) & (free > LINEAR * square), share, 0).max(0)
        both = jnp.where(refused | self.held, 0, jnp.sort(evidence[:n_obj], 0)[-2].clip(0))
        further = jnp.where(both > jnp.maximum(SIGNIFICANT, FURTHER * both.sum()), both, 0)
        score, is_free = jnp.where(self.held.any(), further, first), self.index < 0
        found = is_early & is_free & (jnp.cumsum(is_free) == 1) & (score.max() > 0)
        index = jnp.where(found, score.argmax().astype(jnp.int32), self.index)

        slopes = jnp.where(found.any() | is_refused, 0, (self.slopes + slopes) / 2)
        z, size = jnp.minimum(slopes.max(1), -slopes.min(1))  # up in one objective, down in another
        excess = jnp.where((size > CONFLICT) & ~self.held, z / SIGNIFICANT - 0.75, 0).clip(0)
        too_many = excess.sum() - jnp.where(is_free.any(), excess.max(), 0) > 1
        return self.replace(index=index, slopes=slopes, released=self.released | too_many | binds)
