"""Pairs of rotated, ill-conditioned quadratics, in the manner of COCO's bbob-biobj suite.

Objective m is ``‖Aₘ(x − cₘ)‖²``, scaled to be 1 at the other objective's optimum. Both are convex,
so the Pareto set consists of the minima of their weighted sums, which have a closed form.
"""

import functools
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxmoo.core import checks, limits
from jaxmoo.core.problem import Problem
from jaxmoo.core.pytree import Pytree, static
from jaxmoo.problems.benchmark import Listing
from jaxmoo.problems.formulas import root
from jaxmoo.problems.fronts import Points, TrueFront

_CONDITION = 1e6  # of an ellipsoid's Hessian, as in COCO
_BOX, _SET_BOX, _OPTIMA_BOX = 5.0, 4.5, 4.0  # half-widths that hold designs, Pareto set and optima
_LOG_WEIGHTS = np.linspace(-40, 40, 1601)  # the ends give the two optima to within rounding


class Kind(NamedTuple):
    """Which of the two objectives are ellipsoids, and the shape of the front."""

    ellipsoids: tuple[bool, bool]
    concave: bool  # one matrix serves both, and their fourth roots give a quarter circle
    summary: str


class Quadratics(Pytree):
    """The two objectives ``‖Aₘ(x − cₘ)‖²``, or their fourth roots if ``concave``."""

    matrices: Any  # [2, n_var, n_var]
    optima: Any  # [2, n_var]
    concave: bool = static()

    def __call__(self, x: Array) -> Array:
        offsets = x[None] - self.optima
        z = jnp.einsum("mij,mj->mi", self.matrices, offsets, precision=jax.lax.Precision.HIGHEST)
        squares = jnp.sum(z**2, axis=1)
        return root(root(squares)) if self.concave else squares


class ParetoSet:
    """The minima of ``q₁ + w q₂``, in coordinates that make both quadratics diagonal.

    There ``q₁ = Σ zᵢ²`` and ``q₂ = Σ sᵢ (zᵢ − dᵢ)²``, so ``zᵢ = dᵢ w sᵢ / (1 + w sᵢ)``.
    """

    def __init__(self, matrices: Points, optima: Points) -> None:
        inverse = np.linalg.inv(matrices[0])
        _, singular, axes = np.linalg.svd(matrices[1] @ inverse)
        self.s, self.d = singular**2, axes @ matrices[0] @ (optima[1] - optima[0])
        self.start, self.basis = optima[0], axes @ inverse.T

    def designs(self, log_weights: Points) -> Points:
        ratio = np.outer(np.exp(log_weights), self.s)
        return self.start + (self.d * ratio / (1 + ratio)) @ self.basis

    def values(self, log_weights: Points) -> Points:
        weights, total = np.exp(log_weights), np.zeros((2, len(log_weights)))
        for s, d in zip(self.s, self.d, strict=True):  # one axis at a time, to save memory
            gap = d / (1 + weights * s)  # dᵢ − zᵢ
            total += [(weights * s * gap) ** 2, s * gap**2]
        return total.T


def _ellipsoid(rng: np.random.RandomState, n_var: int) -> Points:
    """A random rotation, followed by scales that are evenly spaced in their logarithm."""
    q, r = np.linalg.qr(rng.standard_normal((n_var, n_var)))
    return np.geomspace(1, _CONDITION**0.5, n_var)[:, None] * q * np.sign(np.diag(r))


def _draw(kind: Kind, n_var: int, instance: int) -> tuple[Points, Points]:
    """An instance's matrices and optima."""
    rng = np.random.RandomState(instance)  # its stream is frozen across NumPy releases
    optima = rng.uniform(-_OPTIMA_BOX, _OPTIMA_BOX, (2, n_var))
    matrices = np.stack([_ellipsoid(rng, n_var) if e else np.eye(n_var) for e in kind.ellipsoids])
    if kind.concave:
        matrices[1] = matrices[0]
    # A curved Pareto set can leave the box, which would cut off a part of the front.
    extent = np.abs(ParetoSet(matrices, optima).designs(_LOG_WEIGHTS)).max()
    optima *= min(1, _SET_BOX / extent)
    matrices /= np.linalg.norm(matrices @ (optima[1] - optima[0]), axis=1)[:, None, None]
    return matrices, optima


def _front(n: int, kind: Kind, n_var: int, instance: int) -> Points:
    """Points of the front, evenly spaced along its length."""
    pareto_set, exponent = ParetoSet(*_draw(kind, n_var, instance)), 0.25 if kind.concave else 1
    steps = np.linalg.norm(np.diff(pareto_set.values(_LOG_WEIGHTS) ** exponent, axis=0), axis=1)
    length = np.concatenate([[0], np.cumsum(steps)])
    inner = np.interp(np.linspace(0, length[-1], max(n, 2))[1:-1], length, _LOG_WEIGHTS)
    return np.vstack([[0, 1], pareto_set.values(inner) ** exponent, [1, 0]])


def _build(name: str, kind: Kind, n_var: int = 10, instance: int = 1) -> Problem:
    n_var = limits.ROTATED_VARIABLES.integer("n_var", n_var, 2)
    instance = checks.integer("instance", instance)
    return Problem(
        Quadratics(*_draw(kind, n_var, instance), concave=kind.concave),
        np.full(n_var, -_BOX),
        np.full(n_var, _BOX),
        name=name if instance == 1 else f"{name}-instance{instance}",
        front=TrueFront(_front, (kind, n_var, instance)),
    )


CATALOGUE = {
    name: Listing(
        functools.partial(_build, name, kind), f"10 variables, 2 objectives; {kind.summary}"
    )
    for name, kind in {
        "spheres": Kind((False, False), False, "two spheres"),
        "sphere-ellipsoid": Kind((False, True), False, "a sphere and a rotated ellipsoid"),
        "ellipsoids": Kind((True, True), False, "two differently rotated ellipsoids"),
        "concave-ellipsoids": Kind((True, True), True, "rotated ellipsoids, concave front"),
    }.items()
}
