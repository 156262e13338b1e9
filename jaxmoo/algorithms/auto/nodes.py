"""The nodes: Gaussians spread along the front, each of which follows its own model downhill."""

import functools
from typing import Self

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxmoo.algorithms.auto import newton
from jaxmoo.algorithms.auto.mesh import Mesh, Table
from jaxmoo.algorithms.auto.models import Models
from jaxmoo.algorithms.auto.newton import NARROWEST, WIDEST
from jaxmoo.algorithms.auto.position import PositionVariables
from jaxmoo.algorithms.common.arithmetic import ratio
from jaxmoo.core import Pytree, Space, random, rows

PUSH = 0.55  # how far the outer nodes aim beyond the front's present ends, in extents
NEWEST = 0.3  # the weight of the newest fit in `evidence`
RELEVANT = 2.5  # the evidence at which a variable counts half for an output


class Nodes(Pytree):
    centre: Array  # [k, n_var]
    axes: Array  # [k, n_var, n_var]; samples are `centre + axes @ z` for standard normal z
    whiten: Array  # the inverses of `axes`
    weights: Array  # [k, n_outputs], the objectives' weights and the constraints' multipliers
    evidence: Array  # [n_outputs, n_var], a moving average of `Models.evidence`
    frame: Array  # [n_obj - 1, n_obj], the direction along the front of each of the mesh's axes
    position: PositionVariables

    @classmethod
    def start(cls, k: int, space: Space) -> "Nodes":
        """All nodes start in the middle of the box, as wide as they may be."""
        m, identity = space.n_obj, jnp.tile(jnp.eye(space.n_var), (k, 1, 1))
        return cls(
            centre=jnp.full((k, space.n_var), 0.5, float),
            axes=WIDEST * identity,
            whiten=identity / WIDEST,
            weights=jnp.tile(jnp.pad(jnp.full(m, 1 / m, float), (0, space.n_con)), (k, 1)),
            evidence=jnp.zeros((m + space.n_con, space.n_var), float),
            frame=jnp.asarray(np.linalg.qr(np.eye(m, m - 1) - 1 / m)[0].T, float),
            position=PositionVariables.none(space),
        )

    @property
    def deviation(self) -> Array:
        """The standard deviation ``[k, n_var]`` of each node's samples."""
        return jnp.linalg.norm(self.axes, axis=2)

    @property
    def relevance(self) -> Array:
        """``[n_outputs, n_var]``, from near 0 where a variable does not affect an output, to 1."""
        odds = (jnp.clip(self.evidence, 0, 1e3) / RELEVANT) ** 2
        return (odds + 0.05) / (odds + 1)

    def sample(self, key: Array, n_pairs: int, first: Array) -> Array:
        """Antithetic pairs ``[2 * n_pairs, n_var]`` from each node in turn, from ``first`` on."""
        k, n_var = self.centre.shape
        z = random.normal(key, (k, -(-n_pairs // k), n_var))
        offsets = jnp.einsum("kij,knj->kni", self.axes, z, precision="highest")
        pair = jnp.arange(n_pairs, dtype=jnp.int32)
        node = (first + pair) % k
        centre, offset = rows.take(self.centre, node), rows.take(offsets, (node, pair // k))
        return jnp.clip(jnp.stack([centre + offset, centre - offset], 1), 0, 1).reshape(-1, n_var)

    def extent(self, models: Models) -> Array:
        """Each output's range over the nodes, plus its change across one node's samples."""
        width = jnp.exp(jnp.log(self.deviation).mean())
        change = width * jnp.sqrt((models.gradient**2).sum(2).mean(0))
        return jnp.ptp(models.value, axis=0) + change + 1e-6

    def informed(self, models: Models, places: Table, is_early: Array) -> Self:
        """Learn which variables matter to each output, and which way the mesh lies on the front."""
        n_obj, extent = self.frame.shape[1], self.extent(models)
        self = self.replace(evidence=self.evidence + NEWEST * (models.evidence - self.evidence))
        gradient = self.relevance[None] * models.gradient
        z = ratio(gradient * self.deviation[:, None], jnp.sqrt(models.slope_variance)[:, :, None])
        slopes = jnp.stack([z, gradient / extent[None, :, None]]).mean(1)[:, :n_obj]

        f, binds = (models.value / extent[None])[:, :n_obj], (self.weights[:, n_obj:] > 0.05).any()
        f -= f.mean(1, keepdims=True)
        trend = jnp.asarray(2 * places - 1, float).T @ (f - f.mean(0, keepdims=True)) / len(f)
        return self.replace(
            frame=_orthonormal(trend + 0.02 * self.frame),
            position=self.position.updated(models, slopes, self.evidence, is_early, binds),
        )

    def targets(self, f: Array, places: Table) -> Array:
        """Each node's reference point, given the nodes' objectives ``[k, n_obj]`` in extents.

        They lay the mesh over the part of the front that the nodes span, and a little beyond.
        """
        offsets, along = jnp.asarray(2 * places - 1, float), f @ self.frame.T
        middle = ((along.max(0) + along.min(0)) / 2)[None]
        direction = ratio(offsets, jnp.linalg.norm(offsets, axis=1, keepdims=True))
        outward, reach = abs(offsets).max(1), (direction @ (along - middle).T).max(1)
        along = jnp.where(
            self.position.held.any(),
            along,
            middle + (outward * reach + PUSH * outward**3)[:, None] * direction,
        )
        return along @ self.frame

    def moved(self, models: Models, gap: Array, spacing: float) -> tuple[Self, Array]:
        """Take a Newton step from each node, whose outputs exceed its aims by ``gap`` extents.

        Returns:
            The new nodes, and the models' values there.
        """
        extent, held = self.extent(models)[None], self.position.held
        scaled = newton.Quadratic(
            gap,
            models.gradient / extent[..., None],
            models.hessian / extent[..., None, None],
            models.slope_variance / extent**2,
            models.noise / extent**2,
        )
        n_obj = self.frame.shape[1]
        relevance = (self.relevance / self.relevance[:n_obj].max(0)[None]).at[n_obj:].set(1)
        each = jax.vmap(
            functools.partial(
                newton.step, relevance=relevance, held=held, n_obj=n_obj, spacing=spacing
            )
        )
        step = each(scaled, self.centre, self.axes, self.weights)
        centre = jnp.clip(self.centre + step.move + jnp.where(held[None], 0, models.retreat), 0, 1)
        move = centre - self.centre
        slope = models.gradient + jnp.einsum("koij,kj->koi", models.hessian, move) / 2
        self = self.replace(
            centre=centre,
            axes=self.axes @ (step.turn * step.stretch[:, None]),
            whiten=(step.turn / step.stretch[:, None]).mT @ self.whiten,
            weights=step.weights,
        )
        return self, models.value + jnp.einsum("koi,ki->ko", slope, move)

    def bounded(self, mesh: Mesh, narrowing: Array) -> Self:
        """Put the held variables on the mesh, and scale each node's widths, within their limits."""
        held, deviation = self.position.held[None], self.deviation
        wanted = jnp.clip(deviation * narrowing[:, None], NARROWEST, WIDEST)
        factor = jnp.where(held, mesh.spacing / 5, wanted) / deviation
        on_mesh = jnp.asarray(mesh.places, float) @ self.position.by_axis.astype(float)
        return self.replace(
            centre=jnp.where(held, on_mesh, self.centre),
            axes=factor[:, :, None] * self.axes,
            whiten=self.whiten / factor[:, None],
        )


def _orthonormal(vectors: Array) -> Array:
    """Gram–Schmidt on a few rows."""
    done = vectors[:0]
    for vector in vectors:
        rest = vector - (done @ vector) @ done
        done = jnp.vstack([done, ratio(rest, jnp.linalg.norm(rest))[None]])
    return done
