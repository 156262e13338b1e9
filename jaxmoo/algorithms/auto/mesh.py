"""The fixed layout of the nodes and the candidates, and the weights that interpolate between them.

A front of ``m`` objectives has ``m - 1`` dimensions. Each node and each candidate has a place in a
cube of that many dimensions, and neighbours in the cube are neighbours on the front.
"""

import functools
import itertools
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Table = NDArray[np.float64]

OVERHANG = 0.05  # candidates reach this far beyond the outer nodes, towards the front's ends


class Mesh(NamedTuple):
    places: Table  # [n_nodes, m - 1], in the unit cube
    spline: Table  # [n_candidates, n_nodes], a candidate's weights on the nodes
    nearness: Table  # [n_candidates, n_nodes], likewise but never negative
    regions: Table  # [n_candidates, n], its weights on a few large regions

    @property
    def spacing(self) -> float:
        """About the distance between neighbouring nodes."""
        return len(self.places) ** (-1 / self.places.shape[1])


@functools.cache
def mesh(n_nodes: int, n_candidates: int, n_obj: int) -> Mesh:
    """The layout for at most ``n_nodes``. The first candidates are the nodes themselves."""
    n_dims = n_obj - 1
    places = _spread(n_nodes, n_dims)
    between = (1 + 2 * OVERHANG) * _halton(n_candidates, n_dims) - OVERHANG
    points = np.vstack([places, between])[:n_candidates]
    return Mesh(
        places,
        _spline(points, places),
        _kernel(points, places),
        _kernel(points, _spread(3 ** min(n_dims, 2), n_dims)),
    )


def _spread(n: int, n_dims: int) -> Table:
    """A grid of at most ``n`` points, or quasi-random ones if a grid would have no inner point."""
    side = int(n ** (1 / n_dims) + 1e-9)
    if side < 3:
        return _halton(n, n_dims)
    return np.array(list(itertools.product(np.linspace(0, 1, side), repeat=n_dims)))


def _halton(n: int, n_dims: int) -> Table:
    """Halton's sequence, any stretch of which covers the cube evenly."""
    primes = (p for p in itertools.count(2) if all(p % q for q in range(2, p)))
    bases = np.array(list(itertools.islice(primes, n_dims)), float)
    powers = bases ** np.arange(n.bit_length())[:, None, None]
    return (np.arange(1, n + 1)[:, None] // powers % bases / (powers * bases)).sum(0)


def _distances(a: Table, b: Table) -> Table:
    return np.linalg.norm(a[:, None] - b[None], axis=2)


def _spline(points: Table, places: Table) -> Table:
    """The weights of a cubic radial basis spline, which in one dimension is the natural spline."""

    def basis(at: Table) -> Table:
        return np.hstack([_distances(at, places) ** 3, np.ones((len(at), 1)), at])

    n, rows = len(places), basis(places)
    system = np.vstack([rows, np.pad(rows[:, n:].T, ((0, 0), (0, rows.shape[1] - n)))])
    return basis(points) @ np.linalg.pinv(system)[:, :n]


def _kernel(points: Table, centres: Table) -> Table:
    """Gaussian weights that sum to 1, with a deviation of half the centres' spacing."""
    spacing = np.sort(_distances(centres, centres), 1)[:, 1].mean()
    squares = (2 * _distances(points, centres) / spacing) ** 2
    weights = np.exp((squares.min(1, keepdims=True) - squares) / 2).round(6)
    return weights / weights.sum(1, keepdims=True)
