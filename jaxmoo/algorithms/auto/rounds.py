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
from jaxmoo.core import Space, rows
from jaxmoo.kernels.control import select

EARLY = 100  # evaluations for each variable, before which the nodes have not shown what they can do
MARGIN = 1.0  # standard errors that the nodes keep from a limit, beyond those that confidence asks
JUMP = 0.15  # extents by which the genetic algorithm must be ahead of a node to draw it over
JUMP_WIDTH = 0.02  # each jump halves a node's width until it is below this
GENETIC_SHARE = (0.1, 0.75)  # of the evaluations, at least and at most
FORGETTING = 0.95  # the factor by which that share's excess falls in a round with no jump


class Round(NamedTuple):
    """What stays the same from one fit to the next."""

    nodes: Nodes
    plan: Plan
    earlier: Array  # the designs of the plan before, which may still be pending
    genetic_share: Array
    began: Array  # the evaluations made by then; 0 before the first fit

    @classmethod
    def first(cls, mesh: Mesh, space: Space) -> "Round":
        (size, k), n_outputs = mesh.spline.shape, space.n_obj + space.n_con
        x, at_nodes = jnp.full((size, space.n_var), 0.5, float), jnp.zeros((k, n_outputs), float)
        value, unit = jnp.zeros((size, n_outputs), float), jnp.ones(n_outputs, float)
        flat = jnp.zeros((k, n_outputs, space.n_var), float)
        plan = Plan(x, value, unit, flat, at_nodes, at_nodes)
        share = jnp.asarray(GENETIC_SHARE[0], float)
        return cls(Nodes.start(k, space), plan, x, share, jnp.zeros((), jnp.int32))

    def next(
        self, space: Space, mesh: Mesh, memory: Memory, pool: Pool, confidence: float, now: Array
    ) -> "Round":
        nodes, m, is_early = self.nodes, space.n_obj, now < EARLY * space.n_var
        expected = jnp.where(self.began > 0, self.plan.value, jnp.nan)
        fits = models.fit(memory, nodes.centre, nodes.whiten, nodes.deviation, m, expected)
        origin, unit, extent = fits.origin[None], fits.unit[None], nodes.extent(fits)[None]
        nodes = nodes.informed(fits, mesh.places, is_early)
        f = (fits.value / extent)[:, :m]
        targets = nodes.targets(f, mesh.places)
        g = (fits.value + origin / unit + (ndtri(confidence) + MARGIN) * fits.error) / extent
        nodes, values = nodes.moved(fits, jnp.hstack([f - targets, g[:, m:]]), mesh.spacing)

        # A node jumps to a design of the genetic algorithm that is clearly better for its target.
        # Early on, only the user's starting designs can be so.
        k, size = len(f), len(self.earlier)
        means = jnp.clip((pool.stats.mean - origin) / unit, -1e6, 1e6)
        estimate, error = ((a / extent)[:, :m] for a in (means, pool.errors / unit))
        is_feasible = (pool.p_feasible(space) >= confidence) & (pool.stats.violation == 0)
        rivals = _tchebycheff((estimate + CAUTION * error)[None, size:] - targets[:, None])
        rivals = jnp.where(is_feasible[None, size:], rivals, jnp.inf)
        measured = _tchebycheff((estimate - error)[:k] - targets)
        own = _tchebycheff(f - (fits.error / extent)[:, :m] - targets)
        own = jnp.where(pool.stats.count[:k] > 0, jnp.minimum(own, measured), own)
        own = jnp.where(((fits.value - fits.error + origin / unit)[:, m:] > 0).any(1), 1e9, own)
        is_behind = (rivals.min(1) < own - JUMP) & ~is_early
        may_jump = ~is_early | ((self.began == 0) & (space.initial is not None))
        # Held variables do not jump, so the design must already be near the node in those.
        apart = nodes.position.by_axis.astype(float) @ pool.x[size:].T
        apart = abs(apart[None] - jnp.asarray(mesh.places, float)[:, :, None]) > mesh.spacing / 2
        apart &= nodes.position.by_axis.any(1)[None, :, None]
        rivals = jnp.where(apart.any(1), jnp.inf, rivals)
        jumps = may_jump & (rivals.min(1) < own - JUMP)
        found = rows.take((pool.x, means), size + rivals.argmin(1))
        centre, values = select(jumps, found, (nodes.centre, values))
        narrowing = jnp.where(jumps & ~is_early & (nodes.deviation.mean(1) > JUMP_WIDTH), 0.5, 1)
        nodes = nodes.replace(centre=centre).bounded(mesh, narrowing)

        least, most = GENETIC_SHARE
        excess = jnp.maximum(
            FORGETTING * (self.genetic_share - least), is_behind.astype(float).mean()
        )
        spline, first = jnp.asarray(mesh.spline, float), nodes.centre[:1]
        x = jnp.clip(first + spline @ (nodes.centre - first), 0, 1)
        values = origin + (spline @ values) * unit
        plan = Plan(x, values, fits.unit, fits.gradient, fits.error, fits.noise)
        new = Round(nodes, plan, self.plan.x, jnp.minimum(least + excess, most), now)
        is_sound = jnp.stack([jnp.isfinite(leaf).all() for leaf in jax.tree.leaves(new)]).all()
        return select(is_sound, new, self._replace(began=now))


def _tchebycheff(gaps: Array) -> Array:
    return gaps.max(-1) + 0.05 * gaps.mean(-1)
