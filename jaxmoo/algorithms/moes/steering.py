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
from jaxmoo.core import Pytree, SampleStats, Space, static

_DUAL_RATE, _MOST_DUAL = 0.05, 2.0  # an objective's pull is 1
_MOST_PULL, _MOST_THRESHOLD_PULL = 10.0, 3.0  # so that a constraint comes before a threshold


class Steering(Pytree):
    """Running estimates of the objectives, followed by the constraints, at each trade-off."""

    totals: Array  # [n, n_obj + n_con], decaying sums of the samples near each trade-off
    counts: Array  # [n], the weight of those samples
    response: Array  # [n_obj + n_con], the typical change that one small step makes
    duals: Array  # [n, n_con], the constraints' multipliers
    noise: Array  # [n_con], the deviation of their samples
    n_thresholds: int = static()
    decay: float = static()  # of the running sums, at each step

    @classmethod
    def start(cls, n: int, space: Space, decay: float) -> "Steering":
        totals, duals = jnp.zeros((n, space.n_distinct + space.n_con)), jnp.zeros((n, space.n_con))
        return cls(totals, jnp.zeros(n), totals[0], duals, duals[0], len(space.thresholds), decay)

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
        is_first, decay = self.response == 0, jnp.where(ok.any(), self.decay, 1)
        return self.replace(
            totals=decay * self.totals + product(weights, jnp.where(ok[:, None], values, 0)),
            counts=decay * self.counts + weights.sum(1),
            response=jnp.where(is_first, change, decay * self.response + (1 - decay) * change),
        )

    def only(self, kept: Array) -> "Steering":
        """The estimates of the ``kept`` trade-offs, each counted as one sample."""
        means, counts = self.means[kept], jnp.ones(len(kept))
        return self.replace(totals=means, counts=counts, duals=self.duals[kept])

    def preferences(
        self, trade_offs: Array, power: Array | float, least: Array | float, margin: float
    ) -> Array:
        """The gradient ``[n, n_obj]`` of each trade-off's p-norm by the objectives, to a factor.

        Each objective keeps a ``least`` share, so that an end is not only weakly optimal. The
        ideal point lies ``margin`` ranges below the best values.
        """
        logits = power * jnp.log(trade_offs + 1e-6) + (power - 1) * jnp.log(self.places + margin)
        return ratio(jax.nn.softmax(logits, 1) + least, self.ranges[None])

    def with_repeats(self, g: Array, ok: Array) -> "Steering":
        """Learn the constraints' noise from their samples ``[n, n_con]`` at one design."""
        both = (ok[1:] & ok[:-1])[:, None]
        gaps = jnp.where(both, abs(jnp.diff(g, axis=0)), 0).sum(0) / jnp.maximum(both.sum(), 1)
        return self.replace(
            noise=jnp.where(both.any(), 0.95 * self.noise + 0.05 * gaps, self.noise)
        )

    def weights(self, preferences: Array, drawn: Array, g: Array) -> tuple[Array, "Steering"]:
        """Weigh the objectives and constraints of samples at the ``drawn`` trade-offs.

        The weights ``[sample, n_obj + n_con]`` are scaled so that one small step changes a weighted
        sum by about 1. A constraint is held that far below 0, and further if it is noisy. Its
        running mean lags, so the sample's own value ``g`` is trusted as far as the noise allows.
        """
        of_f, of_g = jnp.split(self.response[None], [self.n_obj], 1)
        means, clearance = self.means[:, self.n_obj :], of_g + self.noise[None] / 3
        g = means[drawn] + ratio(of_g, of_g + self.noise[None] / 3) * (g - means[drawn])
        is_threshold = np.arange(of_g.size)[None, ::-1] < self.n_thresholds
        most = np.where(is_threshold, _MOST_THRESHOLD_PULL, _MOST_PULL)
        pull = jnp.clip(self.duals[drawn] + 1 + ratio(g, clearance), 0, most)
        preferences = ratio(preferences, (preferences * of_f).sum(1, keepdims=True))
        weights = jnp.hstack([preferences, ratio(pull, of_g)]) / (1 + pull.sum(1, keepdims=True))
        duals = self.duals + _DUAL_RATE * jnp.clip(1 + ratio(means, clearance), -3, 3)
        return weights, self.replace(duals=jnp.clip(duals, 0, _MOST_DUAL))


def best_rows(stats: SampleStats, n_obj: int) -> Array:
    """For each objective, the row that is best in it among the least violating."""
    f = jnp.where((stats.violation == stats.violation.min())[:, None], stats.f, jnp.inf)
    return f.argmin(0)[:n_obj]


def ratio(a: Array, b: Array) -> Array:
    """``a / b``, and 0 where ``b`` is not clearly above 0. Its derivative is finite there too."""
    usable = b > 1e-30
    return jnp.where(usable, a, 0) / jnp.where(usable, b, 1)
