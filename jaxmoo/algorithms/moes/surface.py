"""A whole front as one smooth surface of designs, with a point for each trade-off.

A trade-off is a vector of weights on the objectives. Its design is a linear combination of a few
rows of coefficients, so a gradient measured at one trade-off also moves those near it, and memory
does not grow with the number of designs. The first rows are the front's ends, between which the
surface interpolates. The others bend it, by the leading eigenfunctions of a Matérn kernel.
"""

import functools
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxmoo.core.variables.bounds import Floats
from jaxmoo.pareto.directions import directions

_N_TRADE_OFFS = 128  # for two objectives; more have twice as many


class Surface(NamedTuple):
    """The trade-offs, of which the first ``n_obj`` are the ends, and the functions over them."""

    weights: Floats  # [n, n_obj], each row summing to 1
    basis: Floats  # [n, n_obj + n_bends]

    @staticmethod
    @functools.cache
    def of(n_obj: int, n_bends: int, length: float) -> "Surface":
        """Make a surface whose bends are correlated over ``length``; the ends are 1 apart."""
        if n_obj == 1:
            return Surface(np.ones((1, 1)), np.ones((1, 2)))
        weights = directions(_N_TRADE_OFFS * min(n_obj - 1, 2), n_obj)
        weights[:n_obj] = np.eye(n_obj)
        apart = 3**0.5 * _distances(weights) / length
        values, vectors = np.linalg.eigh((1 + apart) * np.exp(-apart))
        bends = (vectors * np.sqrt(abs(values)))[:, ::-1][:, :n_bends]
        bends *= np.where(bends[0] < 0, -1, 1) / np.sqrt((bends**2).sum(1).mean())
        return Surface(weights, np.hstack([weights, bends]))

    @property
    def is_end(self) -> np.ndarray:
        """Which rows of coefficients are the ends."""
        return np.arange(self.basis.shape[1]) < self.weights.shape[1]

    def at(self, trade_offs: Array, coefficients: Array) -> Array:
        """The designs ``[n, n_var]`` of these trade-offs, less the surface's origin."""
        return product(rows(self.basis, trade_offs), coefficients)

    def pull_back(self, trade_offs: Array, gradients: Array) -> Array:
        """The gradient of the coefficients, given one ``[n, n_var]`` at each of the trade-offs."""
        return product(rows(self.basis, trade_offs).T, gradients)

    def closeness(self, trade_offs: Array, width: float) -> Array:
        """A Gaussian kernel ``[all, n]`` between every trade-off and these. It is never 0."""
        width *= max(
            self.weights.shape[1] - 1, 1
        )  # a sample has fewer neighbours in more dimensions
        kernel = np.exp(-0.5 * (_distances(self.weights) / min(width, 0.2)) ** 2) + 1e-6
        return rows(kernel, trade_offs).T

    def draw(self, shift: Array, n: int, ends_only: Array) -> Array:
        """Take ``n`` trade-offs evenly from all, or from the ends, given a uniform ``shift``."""
        n_all, n_ends = self.weights.shape
        if n_ends > 2:  # the lattice has no order along which to be even, so avoid its periods
            places = (shift + jnp.arange(n) * 0.6180339887) % 1
        else:
            places = (shift + jnp.arange(n)) / n
        anywhere = jnp.minimum((places * n_all).astype(jnp.int32), n_all - 1)
        ends = (jnp.arange(n, dtype=jnp.int32) + (shift * n_ends).astype(jnp.int32)) % n_ends
        return jnp.where(ends_only, ends, anywhere)

    def spread(self, points: Array, n: int) -> Array:
        """Choose ``n`` trade-offs: the ends, then each time the one with the farthest point."""
        n_ends = self.weights.shape[1]

        def choose(gaps: Array, i: Array) -> tuple[Array, Array]:
            chosen = jnp.where(i < n_ends, i, gaps.argmax().astype(jnp.int32))
            gaps = jnp.minimum(gaps, ((points - points[chosen][None]) ** 2).sum(1))
            return gaps.at[chosen].set(-1), chosen

        gaps = jnp.full(len(points), jnp.inf, points.dtype)
        return lax.scan(choose, gaps, jnp.arange(n, dtype=jnp.int32))[1]


def rows(table: np.ndarray, index: Array | slice) -> Array:
    """Rows of a cached table. It is copied, since JAX remembers an array in its first precision."""
    return jnp.asarray(table.copy(), float)[index]


def product(a: Array, b: Array) -> Array:
    return jnp.matmul(a, b, precision="highest")


def _distances(weights: Floats) -> Floats:
    return np.sqrt(((weights[:, None] - weights[None]) ** 2).sum(2) / 2)
