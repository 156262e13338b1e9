"""Weighing the candidates against the genetic algorithm's designs."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax
from jax.scipy.special import ndtr

from jaxmoo.algorithms.auto.candidates import Candidates, Plan
from jaxmoo.algorithms.auto.mesh import Mesh
from jaxmoo.algorithms.common.arithmetic import ratio
from jaxmoo.algorithms.evolve_descend.population import RankedPopulation
from jaxmoo.core import Front, SampleStats, Space, rows
from jaxmoo.core.statistics import ModelStats
from jaxmoo.kernels import all_pairs, hashing, ordering
from jaxmoo.pareto import nondominated
from jaxmoo.pareto.dominance import Points

LUCK = 1.5  # the factor on the standard errors of designs that were selected on their own samples
CAUTION = 1.5  # standard errors that count against a design when it is compared with another
SAFETY = 3.0  # standard errors that count against a constraint in the genetic algorithm
PROOF = 50  # repeats that must agree before an output that takes few values counts as exact
TILT = 0.01  # the least slope of the estimated front, so that no design on it is weakly dominated


class Population(RankedPopulation):
    """The genetic algorithm's designs, ranked so as to stay on the safe side of a noisy limit."""

    def _shifted(self, errors: float) -> tuple[Array, Array]:
        is_objective = jnp.arange(len(self.variance)) < self.stats.n_obj
        factor = jnp.where(is_objective, errors, SAFETY if errors > 0 else errors)
        moved = self.stats.replace(mean=self.stats.mean + factor[None] * self.stderr)
        return moved.f, moved.violation


class Pool(NamedTuple):
    """The candidates and then the population, each with its estimates."""

    x: Array
    stats: SampleStats  # whose means are the estimates
    errors: Array  # [size, n_outputs]
    deviation: Array  # [n_obj], that of the noise
    noisiness: Array  # the same against the front's extent, from 0 to 1

    @classmethod
    def of(cls, candidates: Candidates, population: Population, mesh: Mesh, plan: Plan) -> "Pool":
        stats = rows.join(candidates.stats, population.stats)
        means, errors = candidates.estimates(mesh, plan)
        # The models' residuals stand in for the noise while few designs have been repeated. For a
        # constraint they always count, since a rare violation may not have shown in the repeats.
        count = jnp.maximum(population.stats.count, 1).astype(float)[:, None]
        is_objective = (jnp.arange(len(plan.unit)) < stats.n_obj)[None]
        few = jnp.maximum(4 / (population.freedom + 4) - 4 / (2 * PROOF + 4), 0)
        weight = jnp.where(is_objective, few, 16 / (count + 15))
        guess = jnp.sqrt(weight * plan.noise.mean(0)[None] / count) * plan.unit[None]
        own = LUCK * jnp.maximum(population.stderr, guess)
        exact = _is_exact(stats, population)[None]
        means = jnp.where(exact, stats.mean, jnp.vstack([means, population.stats.mean]))
        errors = jnp.where(exact, 0, jnp.vstack([errors, own]))
        errors = lax.stop_gradient(jnp.maximum(errors, _unseen_risk(stats)[None]))
        x = jnp.vstack([candidates.x, population.x])
        stats = stats.replace(mean=means)
        return cls(x, stats, errors, population.deviation, population.noisiness)

    def p_feasible(self, space: Space) -> Array:
        """The probability that a design meets its constraints. Thresholds do not count."""
        n = space.n_con - len(space.thresholds)
        g, error = self.stats.g[:, :n], self.errors[:, space.n_obj :][:, :n]
        return jnp.where(error > 0, ndtr(-ratio(g, error)), (g <= 0).astype(float)).prod(1)

    def most_feasible(self, space: Space, confidence: float) -> Array:
        """The designs that are feasible with that confidence; or else the likeliest or nearest."""
        p, violation = self.p_feasible(space), self.stats.violation
        seems_to = (self.stats.g[:, : space.n_con - len(space.thresholds)] <= 0).all(1)
        tier = jnp.where(p >= confidence, 0, jnp.where(seems_to, 1, 2))
        tier = jnp.where(self.stats.count > 0, tier, 3)
        key = jnp.where(tier == tier.min(), jnp.where(tier == 1, -p, violation), jnp.inf)
        return (key == key.min()) & (tier < 3)

    def front(self, space: Space, confidence: float, n_candidates: int) -> Front:
        """The designs that nothing clearly dominates, with estimates that agree with that.

        A candidate has the benefit of the doubt, since the models put it on the front.
        """
        stats, errors = self.stats, self.errors[:, : space.n_obj]
        marks = hashing.hash_rows(space.decode(self.x))
        place = ordering.places(jnp.where(stats.count > 0, errors.sum(1), jnp.inf))
        is_copy = ((marks[:, None] == marks[None]) & (place[None] < place[:, None])).any(1)
        distinct = self._replace(stats=stats.replace(count=jnp.where(is_copy, 0, stats.count)))
        kept = distinct.most_feasible(space, confidence)
        f = lax.stop_gradient(stats.f)
        cautious, shift = f + CAUTION * errors, jnp.zeros_like(f)
        if space.is_single:
            kept = nondominated(cautious, mask=kept)
        else:
            hopeful = cautious.at[:n_candidates].add(-2 * CAUTION * errors[:n_candidates])
            rivals, others = (Points.of(a, (~kept).astype(float)) for a in (cautious, hopeful))
            kept &= all_pairs.count_true(rivals[:, None].dominate(others[None])) == 0
            shift = _isotonic(f, errors, kept)
        mean = stats.mean.at[:, : space.n_obj].add(shift)
        fields = (stats.count, stats.n_failed, mean, stats.squares, space.n_obj)
        estimates = ModelStats(*fields, jnp.hypot(errors, shift), self.p_feasible(space))
        return Front(self.x, estimates, nondominated(estimates.f, mask=kept))


def _isotonic(f: Array, errors: Array, mask: Array) -> Array:
    """The smallest shifts of ``f [n, n_obj]`` after which no row in ``mask`` dominates another.

    This is isotonic regression in the maximum norm. Each row moves along the objectives' typical
    errors, halfway between the move that frees it of its dominators and the one that frees them.
    Before that, a row that seems to dominate more certain ones gives way by its share of the doubt.
    """
    kept, n = mask[:, None], jnp.maximum(mask.sum(dtype=float), 1)
    low = jnp.where(kept, f, jnp.inf).min(0, keepdims=True)
    f = jnp.where(kept, f - low, 0)
    typical = jnp.where(kept, errors, 0).sum(0) / n
    scale = f.max(0) + typical
    z, direction = ratio(f, scale[None]), ratio(typical, scale)
    z, tilted = z + TILT * z.sum(1, keepdims=True), direction + TILT * direction.sum()
    z = ratio(z, tilted[None]).T
    lag = jnp.where(kept & kept.T, (z[:, :, None] - z[:, None]).min(0), -jnp.inf)  # of i behind j
    doubt = (ratio(errors, scale[None]) ** 2).sum(1)
    share = ratio(doubt[None] - doubt[:, None], doubt[None] + doubt[:, None]).clip(0)
    first = (share * lag.clip(0)).max(0)
    lag = (lag + first[:, None] - first[None]).clip(0)
    return (first + (lag.max(0) - lag.max(1)) / 2)[:, None] * typical[None]


def _is_exact(stats: SampleStats, population: Population) -> Array:
    """For each output, whether repeats show that it has no noise.

    Samples of a rare event agree by chance. Its sign is a value that many designs share: any value
    of an objective, and one between -1 and 0 for a constraint. Such an output needs many repeats.
    """
    freedom = jnp.maximum(population.freedom, jnp.maximum(stats.count - 1, 0).sum().astype(float))
    mean, used = population.stats.mean, (population.stats.count > 0)[:, None]
    counts = (jnp.arange(mean.shape[1]) < stats.n_obj)[None] | ((mean > -1) & (mean < 0))
    ties = ((mean[1:] == mean[:-1]) & (used & counts)[1:] & used[:-1]).sum(0) > used.sum() // 4
    agree = (stats.squares == 0).all(0) & (population.variance == 0)
    return agree & (freedom >= jnp.where(ties, PROOF, 1))


def _unseen_risk(stats: SampleStats) -> Array:
    """The least standard error of each output, which is 0 but for a risk that has not yet shown.

    A constraint like ``violated - 0.01`` is constant until then, and the risk is about ``1 / n``.
    """
    used = (stats.count > 0)[:, None]
    low, high = jnp.where(used, stats.mean, jnp.inf).min(0), jnp.where(used, stats.mean, -1).max(0)
    is_risk = (jnp.arange(len(low)) >= stats.n_obj) & (low == high) & (low > -1) & (low < 0)
    return jnp.where(is_risk, 2 / (stats.count.sum().astype(float) + 2), 0)
