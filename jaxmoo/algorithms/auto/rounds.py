"""A round's end: fit the models, move the nodes, and plan the next candidates."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array
from jax.scipy.special import ndtri

from jaxmoo.algorithms.auto import models
from jaxmoo.algorithms.auto.candidates import Plan
from jaxmoo.algorithms.auto.memory import Memory
from jaxmoo.algorithms.auto.mesh import Mesh
from jaxmoo.algorithms.auto.nodes import Nodes
from jaxmoo.algorithms.auto.selection import CAUTION, Pool
from jaxmoo.algorithms.common.arithmetic import ratio
from jaxmoo.core import Space, rows
from jaxmoo.kernels.control import select

EARLY = 100  # evaluations for each variable and axis of the mesh, before the nodes are judged
MARGIN = 1.0  # standard errors that the nodes keep from a limit, beyond those that confidence asks
JUMP = 0.15  # extents by which the genetic algorithm must be ahead of a node to draw it over
JUMP_WIDTH = 0.02  # each jump halves a node's width until it is below this
GENETIC_SHARE = (0.1, 0.8)  # of the evaluations, at least and at most
FORGETTING = 0.95  # the factor by which that share's excess falls in a round with no lead


class Round(NamedTuple):
    """What stays the same from one fit to the next."""

    nodes: Nodes
    plan: Plan
    earlier: Array  # the designs of the plan before, which may still be pending
    genetic_share: Array
    began: Array  # the evaluations made by then; 0 before the first fit
    inherited: Array  # the samples that were taken over from an earlier run

    @classmethod
    def first(cls, mesh: Mesh, space: Space) -> "Round":
        (size, k), n_outputs = mesh.spline.shape, space.n_obj + space.n_con
        x, at_nodes = jnp.full((size, space.n_var), 0.5, float), jnp.zeros((k, n_outputs), float)
        value, unit = jnp.zeros((size, n_outputs), float), jnp.ones(n_outputs, float)
        flat = jnp.zeros((k, n_outputs, space.n_var), float)
        plan = Plan(x, value, unit, flat, at_nodes, at_nodes)
        share, zero = jnp.asarray(GENETIC_SHARE[0], float), jnp.zeros((), jnp.int32)
        return cls(Nodes.start(k, space), plan, x, share, zero, zero)

    def next(
        self, space: Space, mesh: Mesh, memory: Memory, pool: Pool, confidence: float, now: Array
    ) -> "Round":
        nodes, m = self.nodes, space.n_obj
        is_early = now < EARLY * space.n_var * (m - 1)
        expected = jnp.where(self.began > 0, self.plan.value, jnp.nan)
        noise_share = ratio((pool.deviation / self.plan.unit[:m]) ** 2, self.plan.noise.mean(0)[:m])
        shape = (nodes.centre, nodes.whiten, nodes.deviation)
        fits = models.fit(space, memory, *shape, expected, noise_share.mean())
        origin, unit, extent = fits.origin[None], fits.unit[None], nodes.extent(fits)[None]
        nodes = nodes.informed(fits, mesh.places, is_early)
        f = (fits.value / extent)[:, :m]
        targets = nodes.targets(f, mesh.places)
        g = (fits.value + origin / unit + (ndtri(confidence) + MARGIN) * fits.error) / extent
        nodes, values = nodes.moved(fits, jnp.hstack([f - targets, g[:, m:]]), mesh.spacing)

        # A node jumps to a design of the genetic algorithm that is clearly better for its target.
        # Early on, only the user's starting designs and those of an earlier run can be so.
        size, is_feasible = len(self.earlier), pool.p_feasible(space) >= confidence
        means = jnp.clip((pool.stats.mean - origin) / unit, -1e6, 1e6)
        leads, is_nearest = _leads(fits, extent, targets, pool, means, size)
        leads = jnp.where((is_feasible & (pool.stats.violation == 0))[None, size:], leads, -jnp.inf)
        # Noise makes the genetic algorithm dear, so it then needs more lead to earn evaluations.
        behind = jnp.where(is_early, 0, (leads.max(1) > JUMP * pool.noisiness).mean(dtype=float))
        # A design draws only a node of its own part of the front, or they would all gather there.
        restarts, is_near = (
            self._restarts(space, now),
            ~nodes.position.is_apart(pool.x[size:], mesh),
        )
        is_near &= is_nearest | nodes.position.held.any() | restarts
        leads = jnp.where(is_near, leads, -jnp.inf)
        follows = ~is_early | (self.inherited > 0)
        may_jump = follows | ((self.began == 0) & (space.initial is not None))
        jumps = may_jump & (leads.max(1) > jnp.where(restarts, -jnp.inf, JUMP))
        found = rows.take((pool.x, means), size + leads.argmax(1))
        centre, values = select(jumps, found, (nodes.centre, values))
        narrowing = jnp.where(jumps & follows & (nodes.deviation.mean(1) > JUMP_WIDTH), 0.5, 1)
        nodes = nodes.replace(centre=centre).bounded(mesh, narrowing ** (1 + restarts))

        least, most = GENETIC_SHARE
        share = least + jnp.maximum(FORGETTING * (self.genetic_share - least), behind)
        spline, first = jnp.asarray(mesh.spline, float), nodes.centre[:1]
        x = jnp.clip(first + spline @ (nodes.centre - first), 0, 1)
        values = origin + (spline @ values) * unit
        plan = Plan(x, values, fits.unit, fits.gradient, fits.error, fits.noise)
        new = Round(nodes, plan, self.plan.x, jnp.minimum(share, most), now, self.inherited)
        is_sound = jnp.stack([jnp.isfinite(leaf).all() for leaf in jax.tree.leaves(new)]).all()
        return select(is_sound, new, self._replace(began=now))

    def _restarts(self, space: Space, now: Array) -> Array:
        """Whether a run has just begun from an earlier front, whose few samples give no slopes.

        All nodes then jump to that front, and narrow twice as much as after another jump.
        """
        is_few = (self.inherited > 0) & (self.inherited < EARLY * space.n_var // 4)
        return is_few & (self.began <= self.inherited) & (self.inherited < now)


def _leads(
    fits: models.Models, extent: Array, targets: Array, pool: Pool, means: Array, size: int
) -> tuple[Array, Array]:
    """By how many extents each design of the population is surely ahead of each node.

    The pool's first ``size`` rows are the candidates, which start with the nodes themselves. A node
    has the better of its model's value and its measured one, unless it surely breaks a constraint.

    Returns:
        The leads ``[n_nodes, n_designs]``, and whether each node's target suits the design best.
    """
    k, m = targets.shape
    estimate, error = ((a / extent)[:, :m] for a in (means, pool.errors / fits.unit[None]))
    hopeful = fits.value - fits.error
    own = _tchebycheff((hopeful / extent)[:, :m] - targets)
    measured = _tchebycheff((estimate - error)[:k] - targets)
    own = jnp.where(pool.stats.count[:k] > 0, jnp.minimum(own, measured), own)
    rivals = _tchebycheff((estimate + CAUTION * error)[None, size:] - targets[:, None])
    breaks = ((hopeful + (fits.origin / fits.unit)[None])[:, m:] > 0).any(1)
    is_nearest = jnp.arange(k)[:, None] == rivals.argmin(0)[None]
    return jnp.where(breaks, rivals.max(1) + 1, own)[:, None] - rivals, is_nearest


def _tchebycheff(gaps: Array) -> Array:
    return gaps.max(-1) + 0.05 * gaps.mean(-1)
