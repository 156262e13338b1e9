"""Diversity metrics: spacing, Δ, maximum spread and entropy. They take concrete arrays only."""

import math

import numpy as np

from jaxmoo.core import checks
from jaxmoo.metrics import inputs, pairs
from jaxmoo.metrics.inputs import Values
from jaxmoo.metrics.matching import by_name


def spacing(points: Values, *, ddof: int = 1) -> float:
    """Schott's spacing: the standard deviation of the distances between neighbours.

    With d the Manhattan distance from each point to its nearest other point, it is √(Σ (d − d̄)² /
    (n − ddof)).

    Args:
        points: The front to score, ``[n, n_obj]``.
        ddof: 1 is equation 21 of the DENMO paper, which calls the metric Δ. 0 is as in pymoo.

    Returns:
        The deviation; lower is more even. It is NaN for fewer than two points.

    >>> spacing([[0, 2], [1, 1], [2, 0]])
    0.0
    """
    inputs.require_concrete("spacing", points)
    ddof = checks.integer("ddof", ddof, 0, 1)
    points, _ = inputs.points(np, points)
    if len(points) < 2:
        return math.nan
    return float(pairs.nearest_other(pairs.manhattan, points).std(ddof=ddof))


@by_name
def diversity(
    points: Values, reference: Values, *, convention: str = "nearest", maximize: Values = None
) -> float:
    """Diversity Δ: 0 for evenly spaced points that reach the ends of the reference front.

    Δ = (Σ e + Σ |d − d̄|) / (Σ e + Σ d). For each objective, e is the Euclidean distance between
    the point and the reference point that are worst in it; of several, the one that is best in
    the other objectives, taken in order.

    Args:
        points: The front to score, ``[n, n_obj]``.
        reference: Points of the true front, ``[m, n_obj]``.
        convention: ``"nearest"`` takes d from each point to its nearest other point, as in equation
            14 of the paε-ODEMO paper. ``"consecutive"`` takes the n − 1 steps along a front of two
            objectives, the form usually credited to the NSGA-II paper.
        maximize: A boolean for each objective, true if it is maximised. By default none is.

    Returns:
        Δ; lower is better. It is NaN for fewer than two distinct points.

    >>> diversity([[0, 2], [1, 1], [2, 0]], [[0, 2], [2, 0]])
    0.0
    """
    inputs.require_concrete("diversity", points, reference)
    checks.choice("convention", convention, ("nearest", "consecutive"))
    reference = inputs.reference(np, reference)
    n_obj = reference.shape[1]
    if convention == "consecutive" and n_obj != 2:
        raise ValueError(
            f"convention='consecutive' needs 2 objectives, got {n_obj}. Use 'nearest'."
        )
    signs = inputs.signs(maximize, n_obj)
    points = _in_order(inputs.points(np, points, n_obj=n_obj)[0] * signs)
    if (points == points[:1]).all():
        return math.nan
    ends = np.linalg.norm(_extremes(points) - _extremes(reference * signs), axis=1).sum()
    if convention == "nearest":
        steps = np.sqrt(pairs.nearest_other(pairs.squared, points))
    else:
        steps = np.linalg.norm(np.diff(points, axis=0), axis=1)
    total = ends + steps.sum()
    return float((ends + np.abs(steps - steps.mean()).sum()) / total) if total else math.nan


@by_name
def maximum_spread(points: Values, reference: Values, *, convention: str = "overlap") -> float:
    """Maximum spread: how much of the reference front's range the points span.

    MS = √(mean_k (s_k / range_k)²) over the objectives that vary on the reference front.

    Args:
        points: The front to score, ``[n, n_obj]``.
        reference: Points of the true front, ``[m, n_obj]``.
        convention: ``"overlap"`` takes s = min(f_max, F_max) − max(f_min, F_min), or 0 if the
            ranges do not meet, so MS is at most 1. That is equation 21 of the PLREDA paper, with
            commas for the minus signs printed inside min and max. ``"extent"`` takes the points'
            own range s = f_max − f_min, wherever it lies.

    Returns:
        MS; higher is better. It is 0 if there are no points.

    >>> maximum_spread([[0, 2], [1, 1]], [[0, 2], [2, 0]])
    0.5
    """
    inputs.require_concrete("maximum_spread", points, reference)
    checks.choice("convention", convention, ("overlap", "extent"))
    reference = inputs.reference(np, reference)
    points, _ = inputs.points(np, points, n_obj=reference.shape[1])
    lowest, highest = reference.min(axis=0), reference.max(axis=0)
    varies = highest > lowest
    if not varies.any():
        raise ValueError("maximum_spread needs a reference of at least two distinct points.")
    if not len(points):
        return 0.0
    if convention == "overlap":
        points = points.clip(lowest, highest)
    shares = np.ptp(points, axis=0)[varies] / (highest - lowest)[varies]
    return math.sqrt(np.mean(shares**2))


def hypercube_entropy(points: Values, *, divisions: int = 10, convention: str = "cubes") -> float:
    """The entropy of the points over a grid on their bounding box: H-CUBE, between 0 and 1.

    H = −Σ P log₂ P, where P is the share of points in a cube (equations 6 and 7 of the
    α-dominance paper).

    Args:
        points: The front to score, ``[n, n_obj]``.
        divisions: Cubes along each objective. The paper does not state it.
        convention: ``"cubes"`` divides H by log₂ of the number of cubes, as in equation 8.
            ``"points"`` divides it by log₂ of the number of points, as in the paper's Listing 2.

    Returns:
        The scaled entropy; higher is more even. One point gives 0, and no points give NaN.

    >>> hypercube_entropy([[0, 1], [1, 0]], divisions=2)
    0.5
    """
    inputs.require_concrete("hypercube_entropy", points)
    divisions = checks.integer("divisions", divisions, 2)
    checks.choice("convention", convention, ("cubes", "points"))
    points, _ = inputs.points(np, points)
    count, n_obj = points.shape
    if count < 2:
        return 0.0 if count else math.nan
    span = np.ptp(points, axis=0)
    cubes = (points - points.min(axis=0)) * divisions / np.where(span > 0, span, 1)
    _, members = np.unique(np.minimum(cubes.astype(int), divisions - 1), axis=0, return_counts=True)
    entropy = float(members @ np.log2(count / members)) / count
    return entropy / (n_obj * math.log2(divisions) if convention == "cubes" else math.log2(count))


def _in_order(points: np.ndarray) -> np.ndarray:
    return points[np.lexsort(points.T[::-1])]


def _extremes(points: np.ndarray) -> np.ndarray:
    return np.array([_in_order(points[column == column.max()])[0] for column in points.T])
