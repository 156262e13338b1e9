"""Choosing designs by their noisy expected hypervolume improvement (Daulton et al. 2021).

Whole functions are drawn from the models. On each, the designs already evaluated have a true front,
and a candidate adds some volume to it. That volume is measured along rays from the reference point
(Zhang and Golovin 2020), which costs the same for any number of objectives.
"""

from collections.abc import Callable
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxmoo.core import random, rows

N_PATHS, N_RAYS = 16, 64  # each path has rays of its own
N_CANDIDATES, N_KEPT, N_ROUNDS = 128, 24, 5
WIDEST, NARROWING = 0.5, 0.6  # of the search's steps: at first, and their ratio from round to round


class Outcomes(NamedTuple):
    """What the drawn functions say of some designs."""

    reach: Array  # [n, path, objective], how far it is below the reference point, scaled
    shortfall: Array  # [n, path], how far it is from being feasible; at most 0 if it is
    works: Array  # [n], near 0 where the function is likely to fail


def rays(key: Array, n_obj: int) -> Array:
    """``[objective, path, ray]``: the reciprocals of directions spread over the positive sphere."""
    if n_obj == 1:
        return jnp.ones((1, N_PATHS, 1))
    if n_obj == 2:  # even angles, with each path's between the others'
        steps = jnp.arange(N_RAYS)[None] + random.uniform(key, (N_PATHS, 1))
        angles = steps * (jnp.pi / 2 / N_RAYS)
        return 1 / jnp.maximum(jnp.stack([jnp.cos(angles), jnp.sin(angles)]), 1e-4)
    directions = abs(random.normal(key, (n_obj, N_PATHS, 2 * N_RAYS))) + 1e-4
    return jnp.linalg.norm(directions, axis=0, keepdims=True) / directions


def volumes(outcomes: Outcomes, along: Array) -> Array:
    """``[n, path, ray]``: the volume that each design dominates along each ray, unscaled."""
    reach = jnp.where(outcomes.shortfall[..., None] > 0, 0, jnp.maximum(outcomes.reach, 0))
    length = reach[..., 0, None] * along[0][None]
    for i in range(1, len(along)):
        length = jnp.minimum(length, reach[..., i, None] * along[i][None])
    return length ** len(along)


def improvement(volume: Array, covered: Array) -> Array:
    """The mean volume that each design adds to what is ``covered [path, ray]``."""
    return jnp.maximum(volume - covered[None], 0).sum(2).mean(1) / covered.shape[1]


def scores(outcomes: Outcomes, gain: Array, path: Array, feasibility_only: Array) -> Array:
    """The logarithm of each design's gain, or with ``feasibility_only`` how feasible it is.

    Designs that gain nothing come after all others, nearest to being feasible and within the
    reference point first, as one of the paths has it.
    """
    beyond = jnp.maximum(-outcomes.reach[:, path], 0).sum(1)
    shortfall, risk = outcomes.shortfall[:, path], 1 - outcomes.works
    distance = 10 * jnp.maximum(shortfall, 0) + beyond + 10 * risk
    gain *= outcomes.works
    score = jnp.where(gain > 1e-12, jnp.log(jnp.maximum(gain, 1e-12)), -30 - jnp.log1p(distance))
    return jnp.where(feasibility_only, -jnp.arcsinh(shortfall) - 10 * risk, score)


def maximize(
    key: Array, assess: Callable[[Array], tuple[Array, Outcomes]], x: Array, chance: Array
) -> tuple[Array, Array, Outcomes]:
    """The best design ``[1, n_var]`` that a short evolutionary search finds, and its assessment.

    It starts at random, and near the rows of ``x`` as weighted by ``chance``.
    """
    n_var = x.shape[1]
    draws = random.uniform(key, (N_ROUNDS, N_CANDIDATES, 6 + 3 * n_var))
    parents, anywhere = _drawn(x, chance, draws[0, :N_KEPT, 5:6]), draws[0, :N_KEPT, -n_var:]

    def one_round(parents: Array, i: Array) -> tuple[Array, tuple[Array, Array, Outcomes]]:
        by_rank = 1 / (2 + jnp.where(i > 0, jnp.arange(N_KEPT, dtype=float), 0))
        width = WIDEST * NARROWING ** jnp.maximum(i - 1, 0).astype(float)
        points = _children(draws[i], parents, by_rank, width)
        points = points.at[:N_KEPT].set(jnp.where(i > 0, parents, anywhere))
        score, outcomes = assess(points)
        kept = lax.top_k(score, N_KEPT)[1]
        return points[kept], rows.take((points, score, outcomes), kept[:1])

    return rows.take(lax.scan(one_round, parents, jnp.arange(N_ROUNDS))[1], N_ROUNDS - 1)


def _drawn(x: Array, chance: Array, uniform: Array) -> Array:
    """A row of ``x`` for each of the ``uniform [n, 1]`` numbers, in proportion to ``chance``."""
    edges = jnp.cumsum(chance)[None] / chance.sum()
    return x[jnp.minimum((uniform > edges).sum(1), len(x) - 1)]


def _children(uniform: Array, x: Array, chance: Array, width: Array) -> Array:
    """Some go part of the way to another parent; all take a normal step in some variables."""
    first, second, mix, scale, share = uniform.T[:5, :, None]
    lots, sizes, _ = jnp.split(uniform[:, 6:], 3, axis=1)
    a, b = _drawn(x, chance, first), _drawn(x, chance, second)
    moved = lots < 1 / x.shape[1] + share**2
    step = moved * width * 10 ** (-1.3 * scale) * 2**0.5 * lax.erf_inv(2 * sizes - 1)
    return jnp.clip(a + jnp.maximum(3 * mix - 2, 0) * (b - a) + step, 0, 1)
