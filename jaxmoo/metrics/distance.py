"""Distance metrics: IGD, GD, IGD⁺, additive ε, error ratio and noise misinformation.

Concrete input gives a ``float``, computed in float64. Traced input gives a JAX scalar, so every
function here runs under ``jit``, ``vmap`` and ``grad``; ``mask`` marks the rows in use.
"""

import math
from typing import Any

import numpy as np

from jaxmoo.core import checks
from jaxmoo.metrics import inputs, pairs
from jaxmoo.metrics.inputs import Score, Values
from jaxmoo.metrics.matching import by_name


@by_name
def igd(
    points: Values,
    reference: Values,
    *,
    p: float = 1,
    convention: str = "mean",
    normalize: bool = False,
    mask: Values = None,
) -> Score:
    """Inverted generational distance: how well the points cover the reference front.

    With d the Euclidean distance from each of the n reference points to its nearest point,
    IGD_p = (Σ dᵖ / n)^(1/p). ``p=1`` is equation 20 of the DENMO paper and ``p=2`` is equation 10
    of the RTEA paper. The time is proportional to the number of pairs of points.

    Args:
        points: The front to score, ``[n, n_obj]``.
        reference: Points of the true front, ``[m, n_obj]``.
        p: Any power above 0. ``math.inf`` gives the largest distance.
        convention: ``"mean"`` as above, or ``"sum"`` for (Σ dᵖ)^(1/p) / n, which shrinks as n
            grows. The α-dominance paper's figures appear to be ``"sum"`` with ``p=2`` and
            ``normalize=True``.
        normalize: Divide each objective by its range on the reference front, where it has one.
        mask: True for the rows of ``points`` that count. The others may hold anything.

    Returns:
        The distance; lower is better. It is infinite if there are no points.

    >>> igd([[0, 0]], [[0, 1], [1, 0]])
    1.0
    """
    xp, points, reference, mask = _prepare(points, reference, mask, normalize, None)
    squares = pairs.nearest(xp, pairs.squared, reference, points, mask)
    return average(xp, squares, mask.any(), p, convention)


@by_name
def gd(
    points: Values,
    reference: Values,
    *,
    p: float = 1,
    convention: str = "mean",
    normalize: bool = False,
    mask: Values = None,
) -> Score:
    """Generational distance: how close the points are to the reference front.

    With d the Euclidean distance from each of the n points to its nearest reference point,
    GD_p = (Σ dᵖ / n)^(1/p). ``p=1`` is the convergence γ of the paε-ODEMO paper (equation 13) and
    ``p=2`` is equation 20 of the PLREDA paper.

    Args:
        points: The front to score, ``[n, n_obj]``.
        reference: Points of the true front, ``[m, n_obj]``.
        p: Any power above 0. ``math.inf`` gives the largest distance.
        convention: ``"mean"`` as above, or ``"sum"`` for (Σ dᵖ)^(1/p) / n, as in :func:`igd`.
        normalize: Divide each objective by its range on the reference front, where it has one.
        mask: True for the rows of ``points`` that count. The others may hold anything.

    Returns:
        The distance; lower is better. It is infinite if there are no points.

    >>> gd([[0, 2], [1, 0]], [[0, 1], [1, 0]])
    0.5
    """
    xp, points, reference, mask = _prepare(points, reference, mask, normalize, None)
    return average(xp, pairs.nearest(xp, pairs.squared, points, reference), mask, p, convention)


@by_name
def igd_plus(
    points: Values,
    reference: Values,
    *,
    p: float = 1,
    normalize: bool = False,
    maximize: Values = None,
    mask: Values = None,
) -> Score:
    """IGD⁺: :func:`igd` that counts only the objectives in which a point is worse.

    The distance from reference point r to point a is ‖max(a − r, 0)‖, so a front never scores worse
    than one it dominates (Ishibuchi et al. 2015, as moocore defines it).

    Args:
        points: The front to score, ``[n, n_obj]``.
        reference: Points of the true front, ``[m, n_obj]``.
        p: Any power above 0. ``math.inf`` gives the largest distance.
        normalize: Divide each objective by its range on the reference front, where it has one.
        maximize: A boolean for each objective, true if it is maximised. By default none is.
        mask: True for the rows of ``points`` that count. The others may hold anything.

    Returns:
        The distance; lower is better. It is infinite if there are no points.

    >>> igd_plus([[0, 0]], [[0, 1], [1, 0]])
    0.0
    """
    xp, points, reference, mask = _prepare(points, reference, mask, normalize, maximize)
    squares = pairs.nearest(xp, pairs.squared_excess, reference, points, mask)
    return average(xp, squares, mask.any(), p)


@by_name
def epsilon(
    points: Values,
    reference: Values,
    *,
    normalize: bool = False,
    maximize: Values = None,
    mask: Values = None,
) -> Score:
    """Additive ε: the least shift with which the points weakly dominate the reference front.

    ε = max_r min_a max_k (a_k − r_k) over reference points r, points a and objectives k (Zitzler et
    al. 2003, as moocore defines it). It is the EPSILON of the α-dominance paper.

    Args:
        points: The front to score, ``[n, n_obj]``.
        reference: Points of the true front, ``[m, n_obj]``.
        normalize: Divide each objective by its range on the reference front, where it has one.
        maximize: A boolean for each objective, true if it is maximised. By default none is.
        mask: True for the rows of ``points`` that count. The others may hold anything.

    Returns:
        The shift; lower is better. It is negative if the points beat the reference, and infinite if
        there are no points.

    >>> epsilon([[1, 3], [3, 1]], [[2, 2]])
    1.0
    """
    xp, points, reference, mask = _prepare(points, reference, mask, normalize, maximize)
    shifts = pairs.nearest(xp, pairs.largest, reference, points, mask)
    return inputs.as_score(xp, shifts[shifts.argmax()])


@by_name
def error_ratio(
    points: Values,
    reference: Values,
    *,
    tolerance: float = 0.01,
    normalize: bool = False,
    mask: Values = None,
) -> Score:
    """Error ratio: the share of points farther than ``tolerance`` from the reference front.

    Equation 22 of the DENMO paper asks whether a point is in the reference set, which is
    ``tolerance=0`` and almost never holds on a continuous front.

    Args:
        points: The front to score, ``[n, n_obj]``.
        reference: Points of the true front, ``[m, n_obj]``.
        tolerance: A Euclidean distance. Choose one above the gaps between reference points.
        normalize: Divide each objective by its range on the reference front, where it has one.
        mask: True for the rows of ``points`` that count. The others may hold anything.

    Returns:
        A share from 0 to 1; lower is better. It is 1 if there are no points.

    >>> error_ratio([[0, 1.001], [2, 2]], [[0, 1], [1, 0]])
    0.5
    """
    tolerance = checks.real("tolerance", tolerance, 0)
    xp, points, reference, mask = _prepare(points, reference, mask, normalize, None, tolerance)
    near = xp.sqrt(pairs.nearest(xp, pairs.squared, points, reference)) <= tolerance
    count = xp.maximum(mask.sum(), 1)
    return inputs.as_score(xp, (count - (near & mask).sum()) / count)


@by_name
def noise_misinformation(estimates: Values, true_values: Values, *, mask: Values = None) -> Score:
    """Noise misinformation: the root mean square error of the estimated objectives.

    NM = √(Σ ‖estimate − truth‖² / n), equation 8 of the RTEA paper.

    Args:
        estimates: The estimated objectives ``[n, n_obj]``.
        true_values: The noise-free objectives of the same designs.
        mask: True for the rows that count. The others may hold anything.

    Returns:
        The error; lower is better. It is NaN if there are no designs.

    >>> noise_misinformation([[0, 0]], [[3, 4]])
    5.0
    """
    xp = inputs.array_module(estimates, true_values, mask)
    estimates = inputs.numbers("estimates", estimates)
    true_values = inputs.numbers("true_values", true_values)
    if estimates.shape != true_values.shape:
        raise ValueError(
            "estimates and true_values must hold the same designs, "
            f"got shapes {estimates.shape} and {true_values.shape}."
        )
    estimates, _ = inputs.points(xp, estimates, mask, name="estimates")
    true_values, mask = inputs.points(xp, true_values, mask, name="true_values")
    return average(xp, ((estimates - true_values) ** 2).sum(axis=1), mask, 2, empty=math.nan)


def _prepare(
    points: Values, reference: Values, mask: Values, normalize: bool, maximize: Any, *more: Any
) -> tuple[Any, Any, Any, Any]:
    """Check, negate and normalise the input. Return the array module, both sets and the mask."""
    xp = inputs.array_module(points, reference, mask, *more)
    reference = inputs.reference(xp, reference)
    points, mask = inputs.points(xp, points, mask, n_obj=reference.shape[1])
    if maximize is not None:
        signs = inputs.signs(maximize, reference.shape[1])[None]
        points, reference = points * signs, reference * signs
    if checks.flag("normalize", normalize):
        span = xp.ptp(reference, axis=0, keepdims=True)
        span = xp.where(span > 0, span, 1)
        points, reference = points / span, reference / span
    return xp, points, reference, mask


def average(
    xp: Any, squares: Any, used: Any, p: float, convention: str = "mean", empty: float = math.inf
) -> Score:
    """The power mean of the distances in use, given their squares."""
    p = inputs.positive("p", p, infinite=True)
    checks.choice("convention", convention, ("mean", "sum"))
    used = xp.broadcast_to(used, squares.shape)
    count = xp.maximum(used.sum(), 1)
    distances = _power(xp, xp.where(used, squares, 0), 0.5)
    value = distances[distances.argmax()] if len(distances) else 0.0
    if p == 1:
        value = distances.sum() / count
    elif p < math.inf:
        # In units of the largest distance no power overflows.
        powers = _power(xp, distances / xp.where(value > 0, value, 1), p)
        value = value * _power(xp, powers.sum() / count, 1 / p)
    if convention == "sum":
        value = value * count ** (1 / p - 1)
    return inputs.as_score(xp, xp.where(used.any(), value, empty))


def _power(xp: Any, base: Any, exponent: float) -> Any:
    """``base ** exponent`` whose slope at 0 is 0 and never infinite."""
    if xp is np:
        return base**exponent
    return xp.where(base == 0, 0, xp.where(base == 0, 1, base) ** exponent)
