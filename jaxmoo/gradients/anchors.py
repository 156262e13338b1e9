"""Anchor points for ``refine``, which decide where on the front each design should end.

Objectives are minimised and scaled here.
"""

import numpy as np
from numpy.typing import NDArray

from jaxmoo.results.fields import Floats

_CANDIDATES = 32  # for each new anchor


def spread(
    f: Floats, n: int, seed: int, extension: float = 0.25
) -> tuple[Floats, NDArray[np.intp]]:
    """Return ``n`` anchors for the front ``f``, and the row of ``f`` that each starts from.

    An anchor stands for the line through it in the direction (1, …, 1). The rows' own anchors come
    first, thinned evenly if they are too many. Further ones go into the widest gaps, and up to
    ``extension`` times the front's width beyond the ends.
    """
    own = f - f.mean(1, keepdims=True)
    if n <= len(own):
        kept = np.sort(_farthest_first(own, own.mean(0, keepdims=True), n, forget=True))
        return own[kept], kept
    middle = (own.min(0) + own.max(0)) / 2
    corners = middle + (1 + 2 * extension) * (own - middle)
    if not np.ptp(corners, axis=0).any():  # one design has no width, so go towards each objective
        corners = middle + np.eye(f.shape[1]) - 1 / f.shape[1]
    rng, shape = np.random.default_rng(seed), (_CANDIDATES * n, f.shape[1])
    shares, mixed = rng.dirichlet(np.ones(shape[1]), shape[0]), rng.choice(corners, shape)
    candidates = np.vstack([corners, (shares[..., None] * mixed).sum(1)])
    new = candidates[_farthest_first(candidates, own, n - len(own))]
    nearest = [_distances(own, anchor).argmin() for anchor in new]
    return np.vstack([own, new]), np.concatenate([np.arange(len(own)), nearest])


def stretched(lines: Floats, ends: Floats) -> tuple[Floats, Floats]:
    """Lay anchors out again between ``ends`` that have moved, and return the growth of its ranges.

    The front was from 0 to 1 in each objective. The more it has grown, the less the old spacing
    means, so that gives way to an even one.
    """
    growth = np.maximum(np.ptp(ends, axis=0), 1)
    own = lines - lines.mean(1, keepdims=True)
    even = own.argsort(0).argsort(0) / (len(own) - 1)
    even -= even.mean(1, keepdims=True)
    share = 1 / growth.mean()
    return share * own + (1 - share) * even + ends.min(0) / growth, growth


def _farthest_first(
    candidates: Floats, taken: Floats, n: int, *, forget: bool = False
) -> NDArray[np.intp]:
    """Farthest-point sampling: choose ``n`` candidates far from ``taken`` and each other.

    With ``forget``, ``taken`` decides only the first choice.
    """
    gaps, chosen = np.full(len(candidates), np.inf), np.empty(n, np.intp)
    for point in taken:
        gaps = np.minimum(gaps, _distances(candidates, point))
    for i in range(n):
        chosen[i] = gaps.argmax()
        distances = _distances(candidates, candidates[chosen[i]])
        gaps = distances if forget and i == 0 else np.minimum(gaps, distances)
        gaps[chosen[i]] = -1
    return chosen


def _distances(points: Floats, point: Floats) -> Floats:
    return np.linalg.norm(points - point, axis=1)
