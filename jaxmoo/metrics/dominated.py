"""The coverage metric C: how much of one front another dominates."""

import math

import numpy as np

from jaxmoo.core import checks
from jaxmoo.metrics import inputs, pairs
from jaxmoo.metrics.inputs import Values
from jaxmoo.metrics.matching import by_name


@by_name
def coverage(
    points: Values, other: Values, *, strict: bool = False, maximize: Values = None
) -> float:
    """Coverage C(points, other): the share of ``other`` that some point dominates or equals.

    This is equation 15 of the paε-ODEMO paper. C(a, b) does not determine C(b, a), so report both.

    Args:
        points: The front that covers, ``[n, n_obj]``.
        other: The front that is covered, ``[m, n_obj]``.
        strict: Do not count a point of ``other`` that is only equalled.
        maximize: A boolean for each objective, true if it is maximised. By default none is.

    Returns:
        A share from 0 to 1, or NaN if ``other`` is empty.

    >>> coverage([[1, 1]], [[1, 1], [2, 2], [0, 3], [3, 0]])
    0.5
    """
    inputs.require_concrete("coverage", points, other)
    strict = checks.flag("strict", strict)
    other, _ = inputs.points(np, other, name="other")
    points, _ = inputs.points(np, points, n_obj=other.shape[1] if len(other) else None)
    if not len(other):
        return math.nan
    signs = inputs.signs(maximize, other.shape[1])
    covered = np.empty(len(other), bool)
    for rows, differences in pairs.blocks(other * signs, points * signs):
        behind = np.stack(list(differences))  # [objective, other, point]
        covers = np.all(behind <= 0, axis=0)
        covered[rows] = np.any(covers & behind.any(axis=0) if strict else covers, axis=1)
    return float(covered.mean())
