"""The candidates: evaluated designs on a spline through the nodes, which make the front dense.

The models predict a candidate's values. Its samples, and those of its neighbours, correct that
prediction as far as they contradict it, as in small-area estimation (Fay and Herriot 1979). A
candidate is never kept for having been lucky, so these estimates carry no winner's curse.
"""

import math
from typing import NamedTuple, Self

import jax.numpy as jnp
from jax import Array, lax

from jaxmoo.algorithms.auto.mesh import Mesh
from jaxmoo.algorithms.common.arithmetic import ratio
from jaxmoo.core import Observations, Pytree, SampleStats, Space, rows
from jaxmoo.kernels.control import select

LIFETIME = 1.3  # a candidate is replaced once the run has grown by this factor
PRIOR_WEIGHT = 8.0  # of the models' residual variance, beside that of repeated samples
_GOLDEN = 0.618034  # its multiples fall evenly between whole numbers


class Plan(NamedTuple):
    """Designs on the spline, and what the models expect of them."""

    x: Array  # [size, n_var]
    value: Array  # [size, n_outputs]
    unit: Array  # [n_outputs], the unit of `gradient`, `error` and the root of `noise`
    gradient: Array  # [n_nodes, n_outputs, n_var]
    error: Array  # [n_nodes, n_outputs], the standard error of each node's value
    noise: Array  # [n_nodes, n_outputs], the variance of a sample about each node's model


class Candidates(Pytree):
    x: Array  # [size, n_var], each where the plan had it when it was first evaluated
    stats: SampleStats
    born: Array  # [size], the evaluations made by then

    @classmethod
    def empty(cls, size: int, space: Space) -> "Candidates":
        stats = SampleStats.empty(size, space)
        x = jnp.full((size, space.n_var), 0.5, float)
        return cls(x, stats, jnp.zeros(size, jnp.int32))

    def next_designs(self, slots: Array, plan: Plan, n_evals: Array) -> Array:
        """What to evaluate for these rows: the plan's design if the old one is too old."""

        def epoch(n: Array) -> Array:  # the rows' lifetimes are staggered
            growth = jnp.log1p(n.astype(float)) / math.log(LIFETIME)
            return jnp.floor(growth + _GOLDEN * slots.astype(float))

        born, tried, old, new = rows.take((self.born, self.stats.n_tried, self.x, plan.x), slots)
        return jnp.where(((tried == 0) | (epoch(born) < epoch(n_evals[None])))[:, None], new, old)

    def slots_of(self, space: Space, x: Array, planned: list[Array]) -> Array:
        """The row of each of the designs ``x`` that is stored or ``planned``, or one past the end.

        A planned design comes back from an open loop with rounding errors.
        """
        size, features = len(self.x), space.features(x)[:, None]
        stored = space.alike(x, self.x) & (self.stats.n_tried > 0)[None]
        near = [(abs(features - space.features(one)[None]) < 1e-6).all(2) for one in planned]
        matches = jnp.hstack([stored, *near])
        slots = jnp.where(matches.any(1), matches.argmax(1) % size, size).astype(jnp.int32)
        return jnp.where(jnp.tril(slots[:, None] == slots[None], -1).any(1), size, slots)

    def add(self, space: Space, slots: Array, x: Array, seen: Observations, n_evals: Array) -> Self:
        """Give each of ``slots`` a sample. A design that differs from the row's replaces it."""
        size = len(self.x)
        old, stats, born = rows.take((self.x, self.stats, self.born), slots % size)
        is_new = (space.decode(x) != space.decode(old)).any(1) | (stats.n_tried == 0)
        stats = select(is_new, SampleStats.empty(len(x), space), stats).add(seen.by_design(1))
        new = (jnp.where(is_new[:, None], x, old), stats, jnp.where(is_new, n_evals, born))
        slots = jnp.where(seen.ok | seen.failed, slots, size)
        return type(self)(*rows.put((self.x, self.stats, self.born), slots, new))

    def estimates(self, mesh: Mesh, plan: Plan) -> tuple[Array, Array]:
        """The means and standard errors ``[size, n_outputs]``.

        The residuals from the plan are averaged over the whole front, over candidates of like age,
        over large regions, around each node, and for each candidate alone. Each level keeps what
        stands out from its noise.
        """
        stats, unit = lax.stop_gradient(self.stats), plan.unit[None]
        count, nearness = stats.count.astype(float)[:, None], jnp.asarray(mesh.nearness, float)
        # The models' residual variance includes their misfit, so repeated samples overrule it.
        squares = nearness.T @ jnp.minimum(stats.squares / unit / unit, 1e8)
        freedom = nearness.T @ jnp.maximum(count - 1, 0)
        variance = nearness @ ((squares + PRIOR_WEIGHT * plan.noise) / (freedom + PRIOR_WEIGHT))
        precision = count / (variance + 1e-12)
        # The plan has moved on since a candidate was placed.
        drift = jnp.einsum("sk,koi,si->so", nearness, plan.gradient, self.x - plan.x)
        residual = jnp.clip((stats.mean - plan.value) / unit - drift, -1e6, 1e6)
        residual, doubt = jnp.where(count > 0, residual, 0), jnp.zeros_like(residual)
        misfit = (nearness @ jnp.minimum(plan.error, 1e3)) ** 2 / 3
        age = jnp.log((self.born.max() + 1) / (self.born + 1)).astype(float) / math.log(LIFETIME)
        cohorts = (1 - abs(2 * age.clip(0, 1)[:, None] - jnp.arange(3, dtype=float)[None])).clip(0)
        levels = (jnp.ones_like(count), cohorts, jnp.asarray(mesh.regions, float), nearness)
        for weights, prior in zip(levels, (misfit, drift**2 / 3, misfit, misfit), strict=True):
            total = weights.T @ precision
            mean, expected = (ratio(weights.T @ (precision * a), total) for a in (residual, prior))
            change, left = _shrunk(mean, ratio(weights.T**2 @ precision, total**2), expected)
            residual, doubt = residual - weights @ change, doubt + weights @ left
        change, left = _shrunk(
            residual, ratio(jnp.ones_like(precision), precision), drift**2 / 10 + misfit
        )
        # The estimate is the samples' mean less a constant, so that `grad` follows the samples.
        return self.stats.mean - (residual - change) * unit, jnp.sqrt(doubt + left) * unit


def _shrunk(mean: Array, noise: Array, prior: Array) -> tuple[Array, Array]:
    """The posterior means and variances of effects, given ``mean`` with the variance ``noise``.

    The effects' variance is ``prior``, plus what the means clearly show: together, or one alone.
    What they show less clearly adds only to the variances. Rows with no samples have no ``noise``.
    """
    n = jnp.maximum((noise > 0).sum(0, keepdims=True, dtype=float), 1)
    z_squared = ratio(mean**2, noise)
    first, second = ((jnp.minimum(z_squared, 16) ** i).sum(0, keepdims=True) / n for i in (1, 2))
    together = first - 1 - 1.5 * jnp.sqrt(jnp.maximum(second - first**2, 2) / n)
    signal = prior + noise * jnp.maximum(jnp.maximum(together, z_squared - 9), 0)
    share = jnp.where(noise > 0, ratio(signal, signal + noise), 0)
    likely = jnp.maximum(signal, prior + noise * (first - 1))
    return share * mean, share**2 * noise + (1 - share) ** 2 * likely
