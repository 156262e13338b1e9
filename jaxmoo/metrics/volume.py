"""Hypervolume, its default reference point and its ratios. Objectives are never rescaled."""

import functools
import warnings
from typing import Any

import jax.numpy as jnp
import numpy as np

from jaxmoo.core import checks
from jaxmoo.metrics import inputs, pairs, sweep
from jaxmoo.metrics.inputs import Score, Values
from jaxmoo.metrics.matching import by_name


class ZeroVolumeWarning(UserWarning):
    """No point is better than the reference point in every objective."""


@by_name
def hypervolume(
    points: Values, reference_point: Values, *, maximize: Values = None, mask: Values = None
) -> Score:
    """Hypervolume: the exact volume that the points dominate, up to ``reference_point``.

    HV = Λ(⋃ₐ [a, reference_point]), equation 24 of the DENMO paper. Concrete input goes to moocore,
    in float64 and any dimension, with a warning if no point beats the reference point. Traced input
    may have up to three objectives.

    Args:
        points: The front to score, ``[n, n_obj]``.
        reference_point: The worst corner of the region, in the same signs as the points.
        maximize: A boolean for each objective, true if it is maximised. By default none is.
        mask: True for the rows of ``points`` that count. The others may hold anything.

    Returns:
        The volume; higher is better. It is 0 if there are no points.

    >>> hypervolume([[1, 3], [2, 2], [3, 1]], [4, 4])
    6.0
    >>> hypervolume([[3, 1]], [0, 4], maximize=[True, False])
    9.0
    """
    xp = inputs.array_module(points, reference_point, mask)
    corner = checked_corner(reference_point)
    points, mask = inputs.points(xp, points, mask, n_obj=len(corner))
    boxes = _boxes(xp, points, corner, maximize)
    if xp is np:
        return _warn_if_zero(_union_volume(boxes), len(points), corner)
    if len(corner) > 3:
        raise ValueError(
            f"Under jit, vmap or grad, hypervolume takes up to 3 objectives, got {len(corner)}. "
            "Call it on concrete arrays."
        )
    return sweep.union_volume(jnp.where(mask[:, None], boxes, 0))


@by_name
def reference_point(reference: Values, *, maximize: Values = None) -> np.ndarray:
    """The default reference point: a tenth of the front's range beyond its worst values.

    It depends on the reference front alone, so all seeds and algorithms share it. An objective
    that is constant on the front counts as having a range of 1.

    Args:
        reference: Points of the true front, ``[m, n_obj]``.
        maximize: A boolean for each objective, true if it is maximised. By default none is.

    Returns:
        The reference point ``[n_obj]``.

    >>> reference_point([[0, 10], [1, 0]]).tolist()
    [1.1, 11.0]
    """
    inputs.require_concrete("reference_point", reference)
    reference = inputs.reference(np, reference)
    signs = inputs.signs(maximize, reference.shape[1])
    columns = np.ascontiguousarray((reference * signs).T)
    span = np.ptp(columns, axis=1)
    return signs * (columns.max(axis=1) + np.where(span > 0, span, 1) / 10)


_default_corner = reference_point  # the ratios have an option of the same name


@by_name
def hypervolume_ratio(
    points: Values,
    reference: Values,
    *,
    reference_point: Values = None,
    maximize: Values = None,
    mask: Values = None,
) -> Score:
    """Hypervolume ratio: HV(points) / HV(reference).

    It is equation 23 of the DENMO paper, and what the RTEA paper calls hypervolume. ``points`` and
    ``mask`` may be traced.

    Args:
        points: The front to score, ``[n, n_obj]``.
        reference: Points of the true front, ``[m, n_obj]``.
        reference_point: The worst corner of the region. By default :func:`reference_point` derives
            it from ``reference``.
        maximize: A boolean for each objective, true if it is maximised. By default none is.
        mask: True for the rows of ``points`` that count. The others may hold anything.

    Returns:
        The ratio; higher is better. It can pass 1 slightly, since a finite reference front has less
        volume than the true one.

    >>> hypervolume_ratio([[2, 2]], [[1, 3], [3, 1]], reference_point=[4, 4])
    0.8
    """
    corner, whole = _corner_and_volume(reference, reference_point, maximize)
    return hypervolume(points, corner, maximize=maximize, mask=mask) / whole


@by_name
def weighted_hypervolume_ratio(
    points: Values,
    reference: Values,
    *,
    reference_point: Values = None,
    steepness: float = 1.0,
    convention: str = "equation",
    population: Values = None,
    maximize: Values = None,
) -> float:
    """DENMO's hypervolume ratio, with each point's region weighted by a probability.

    P(a ≺ b) = Π_k 1 / (1 + exp(−c (b_k − a_k))) is equation 25 of the DENMO paper. The paper does
    not say how overlapping regions count; here each place takes the largest weight of the points
    that dominate it, so weights of 1 give :func:`hypervolume_ratio`.

    Args:
        points: The front to score, ``[n, n_obj]``.
        reference: Points of the true front, ``[m, n_obj]``.
        reference_point: The worst corner of the region. By default :func:`reference_point` derives
            it from ``reference``.
        steepness: c, which the paper does not state.
        convention: ``"equation"`` weighs a by 1 − Π_b P(b ≺ a), as equation 26 is printed.
            ``"text"`` weighs it by 1 − Π_b (1 − P(a ≺ b)), the chance that a dominates at least one
            member, as the paper describes that equation.
        population: The members b; by default the points. Those equal to a are left out, so a point
            with no other member has weight 0.
        maximize: A boolean for each objective, true if it is maximised. By default none is.

    Returns:
        The ratio; higher is better. It is 0 if there are no points.

    >>> front = [[1, 3], [3, 1]]
    >>> round(weighted_hypervolume_ratio(front, front, reference_point=[4, 4]), 3)
    0.895
    """
    inputs.require_concrete("weighted_hypervolume_ratio", points, population)
    steepness = inputs.positive("steepness", steepness)
    checks.choice("convention", convention, ("equation", "text"))
    corner, whole = _corner_and_volume(reference, reference_point, maximize)
    points, _ = inputs.points(np, points, n_obj=len(corner))
    population = points if population is None else population
    population, _ = inputs.points(np, population, n_obj=len(corner), name="population")
    scale = steepness * inputs.signs(maximize, len(corner))
    weights = _weights(points * scale, population * scale, convention)
    boxes = _boxes(np, points, corner, maximize)
    _warn_if_zero(float(boxes.min(axis=1).max(initial=0)), len(points), corner)
    levels = np.unique(weights)
    layers = [_union_volume(boxes[weights >= level]) for level in levels]
    return float(np.diff(levels, prepend=0) @ np.array(layers)) / whole


def _weights(points: np.ndarray, population: np.ndarray, convention: str) -> np.ndarray:
    """Each point's weight, by equation 26 of the DENMO paper or by its description."""
    weights = np.empty(len(points))
    for rows, differences in pairs.blocks(points, population):
        ahead = np.stack(list(differences))  # [objective, point, member]
        if convention == "equation":
            factors = np.exp(-np.logaddexp(0, ahead).sum(axis=0))
        else:
            factors = -np.expm1(-np.logaddexp(0, -ahead).sum(axis=0))
        weights[rows] = 1 - factors.prod(axis=1, where=ahead.any(axis=0))
    return weights


def checked_corner(value: Values) -> Any:
    """Check a reference point, which is called the corner in this package's code."""
    corner = inputs.numbers("reference_point", value)
    if corner.ndim != 1 or not corner.size:
        raise ValueError(
            f"reference_point must hold one number for each objective, got shape {corner.shape}."
        )
    return checks.real("reference_point", corner, max_ndim=1)


def _boxes(xp: Any, points: Any, corner: Any, maximize: Values) -> Any:
    """The sides of the box between each point and the corner."""
    return xp.maximum((corner[None] - points) * inputs.signs(maximize, len(corner))[None], 0)


def _union_volume(boxes: np.ndarray) -> float:
    import moocore

    boxes = boxes[boxes.all(axis=1)]
    if not len(boxes) or boxes.shape[1] == 1:
        return float(boxes.max(initial=0))
    return float(moocore.hypervolume(-boxes, ref=np.zeros(boxes.shape[1])))


def _corner_and_volume(
    reference: Values, corner: Values, maximize: Values
) -> tuple[np.ndarray, float]:
    """The reference point, and the hypervolume of the reference front."""
    inputs.require_concrete("The reference of a hypervolume ratio", reference, corner)
    reference = inputs.reference(np, reference)
    corner = _default_corner(reference, maximize=maximize) if corner is None else corner
    corner = checked_corner(corner)
    if len(corner) != reference.shape[1]:
        raise ValueError(
            f"reference_point has {len(corner)} values for {reference.shape[1]} objectives."
        )
    whole = _cached_volume(_boxes(np, reference, corner, maximize).tobytes(), len(corner))
    if whole == 0:
        raise ValueError(
            f"No point of the reference front beats reference_point={corner.tolist()}. "
            "Choose a corner that is worse in every objective, or check maximize."
        )
    return corner, whole


@functools.lru_cache(maxsize=4)
def _cached_volume(boxes: bytes, n_obj: int) -> float:
    """Cached, since one reference front serves thousands of scores and costs more than each."""
    return _union_volume(np.frombuffer(boxes).reshape(-1, n_obj))


def _warn_if_zero(volume: float, n_points: int, corner: np.ndarray) -> float:
    if volume == 0 and n_points:
        message = (
            f"No point beats the reference point {corner.tolist()} in every objective, so the "
            "hypervolume is 0. If that is unexpected, check reference_point and maximize."
        )
        warnings.warn(message, ZeroVolumeWarning, stacklevel=3)
    return volume
