"""``Steering``: how much each objective and constraint counts at each trade-off, at present.

A trade-off minimises a weighted p-norm of its distances from the ideal point. That is a weighted
sum at p = 1, and a smooth form of Tchebycheff's maximum at larger p, which reaches concave fronts.
Distances are shares of the front's running ranges, so the objectives' units do not matter.
Constraints enter by an augmented Lagrangian.
"""

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxmoo.algorithms.moes.surface import product
from jaxmoo.core import Pytree, Space, static

_DECAY = 0.8  # of the running sums, at each step
_MARGIN = 0.2  # by which the ideal point lies below the best values, in ranges
_DUAL_RATE = 0.1
_MOST_EXCESS = 3.0  # of a constraint that counts, in units of its response
_MOST_DUAL, _MOST_THRESHOLD_DUAL = 30.0, 3.0  # so that a constraint comes before a threshold


class Steering(Pytree):
    """Running estimates of the objectives, followed by the constraints, at each trade-off."""

    totals: Array  # [n, n_obj + n_con], decaying sums of the samples near each trade-off
    counts: Array  # [n], the weight of those samples
    response: Array  # [n_obj + n_con], the typical change that one small step makes
    duals: Array  # [n, n_con], the constraints' multipliers
    n_thresholds: int = static()

    @classmethod
    def start(cls, n: int, space: Space) -> "Steering":
        totals, duals = jnp.zeros((n, space.n_distinct + space.n_con)), jnp.zeros((n, space.n_con))
        return cls(totals, jnp.zeros(n), totals[0], duals, len(space.thresholds))

    @property
    def n_obj(self) -> int:
        return self.totals.shape[1] - self.duals.shape[1]

    @property
    def means(self) -> Array:
        return ratio(self.totals, self.counts[:, None])

    @property
    def ranges(self) -> Array:
        """Each objective's range over the front. One step's change stands in while it has none."""
        return jnp.maximum(jnp.ptp(self.means, axis=0), self.response)[: self.n_obj]

    @property
    def places(self) -> Array:
        """Each trade-off's objectives ``[n, n_obj]``, from 0 at the best to 1 at the worst."""
        f = self.means[:, : self.n_obj]
        return ratio(f - f.min(0, keepdims=True), self.ranges[None])

    def add(self, closeness: Array, values: Array, changes: Array, ok: Array) -> "Steering":
        """Take in samples: their ``closeness [n, sample]``, values, and changes by a small step."""
        weights = jnp.where(ok[None], closeness, 0)
        change = ratio(jnp.where(ok[:, None], abs(changes), 0).sum(0), ok.sum(dtype=changes.dtype))
        is_first, decay = self.response == 0, jnp.where(ok.any(), _DECAY, 1)
        return self.replace(
            totals=decay * self.totals + product(weights, jnp.where(ok[:, None], values, 0)),
            counts=decay * self.counts + weights.sum(1),
            response=jnp.where(is_first, change, decay * self.response + (1 - decay) * change),
        )

    def preferences(self, trade_offs: Array, power: Array | float, least: Array | float) -> Array:
        """The gradient ``[n, n_obj]`` of each trade-off's p-norm by the objectives, to a factor.

        Each objective keeps a ``least`` share, so that an end is not only weakly optimal.
        """
        logits = power * jnp.log(trade_offs + 1e-6) + (power - 1) * jnp.log(self.places + _MARGIN)
        return ratio(jax.nn.softmax(logits, 1) + least, self.ranges[None])

    def weights(self, preferences: Array, clearance: Array) -> tuple[Array, "Steering"]:
        """Add the constraints to ``preferences``, and update their multipliers.

        Constraints are held ``clearance [n_con]`` below 0. The weights ``[n, n_obj + n_con]`` are
        scaled so that one small step changes a weighted sum by about 1.
        """
        of_f, of_g = jnp.split(self.response[None], [self.n_obj], 1)
        excess = ratio(self.means[:, self.n_obj :] + clearance[None], of_g)
        excess = jnp.clip(excess, -_MOST_EXCESS, _MOST_EXCESS)
        is_threshold = np.arange(of_g.size)[None, ::-1] < self.n_thresholds
        most = np.where(is_threshold, _MOST_THRESHOLD_DUAL, _MOST_DUAL)
        pull = jnp.maximum(self.duals + excess, 0)
        preferences = ratio(preferences, (preferences * of_f).sum(1, keepdims=True))
        weights = jnp.hstack([preferences, ratio(pull, of_g)]) / (1 + pull.sum(1, keepdims=True))
        return weights, self.replace(duals=jnp.clip(self.duals + _DUAL_RATE * excess, 0, most))


def ratio(a: Array, b: Array) -> Array:
    """``a / b``, and 0 where ``b`` is not clearly above 0. Its derivative is finite there too."""
    usable = b > 1e-30
    return jnp.where(usable, a, 0) / jnp.where(usable, b, 1)
