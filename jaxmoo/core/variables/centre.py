"""Where the bulk of a region lies, so that uniform points of the cube can be spread over it.

A uniform point of the region is approximated by independent variables of maximum entropy whose
means meet the constraints (Barvinok and Hartigan, 2010, "Maximum entropy Gaussian approximations
for the number of integer points and volumes of polytopes"). For a simplex the means are exact.
"""

import numpy as np

from jaxmoo.conversion.numbers import Floats
from jaxmoo.core.variables.elimination import greatest


def conditional_means(
    rows: Floats, limits: Floats, first: Floats, last: Floats
) -> tuple[Floats, Floats]:
    """The mean of each level, and ``slopes[j, i]``: how the mean of i follows an earlier j."""
    n = len(first)
    matrix, low, high = _two_sided(rows, limits, first, last)
    # Each row's total is one more variable, so that all constraints are equalities.
    matrix = np.hstack([matrix, -np.eye(len(matrix))])
    low, high = np.append(first, low), np.append(last, high)
    mean, deviation = _maximum_entropy(matrix, (low + high) / 2, (high - low) / 2)
    slopes = np.zeros((n, n))
    for i in range(1, n):
        gain = np.linalg.pinv(matrix[:, i:] * deviation[i:], 1e-9)[0]
        slopes[:i, i] = -deviation[i] * gain @ matrix[:, :i]
    return mean[:n], slopes


def _two_sided(
    rows: Floats, limits: Floats, first: Floats, last: Floats
) -> tuple[Floats, Floats, Floats]:
    """Join opposite rows, and give each the range of its total."""
    ranges: dict[tuple[float, ...], tuple[float, float]] = {}
    for row, limit in zip(rows, limits, strict=True):
        sign = np.sign(row[row != 0][0])
        over_box = (
            -greatest(-sign * row, first, last).sum(),
            greatest(sign * row, first, last).sum(),
        )
        low, high = ranges.get(tuple(sign * row), over_box)
        ranges[tuple(sign * row)] = (
            (low, min(high, limit)) if sign > 0 else (max(low, -limit), high)
        )
    lows, highs = np.array(list(ranges.values())).T
    return np.array(list(ranges)), lows, np.maximum(lows, highs)


def _maximum_entropy(matrix: Floats, middle: Floats, radius: Floats) -> tuple[Floats, Floats]:
    """Means with ``matrix @ mean = 0`` and standard deviations, by damped Newton steps.

    Each variable has a density proportional to ``exp(rate * t)`` for t in [-1, 1].
    """
    rate = np.zeros(len(middle))
    for _ in range(200):
        flat = abs(rate) < 1e-3
        safe = np.where(flat, 1, rate)
        mean = middle + radius * np.where(flat, rate / 3, 1 / np.tanh(safe) - 1 / safe)
        variance = np.where(flat, 1 / 3, safe**-2 - np.sinh(np.clip(safe, -300, 300)) ** -2)
        step = np.linalg.lstsq(matrix * radius * np.sqrt(variance), -matrix @ mean, 1e-12)[0]
        size = np.linalg.norm(step)
        if size < 1e-14 or abs(rate).max() > 1e12:
            break
        rate += step / np.sqrt(variance) / (1 + size)
    return mean, radius * np.sqrt(variance)
