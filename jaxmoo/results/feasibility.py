"""The probability that a design's constraints truly hold, from its own samples."""

from typing import Any

import numpy as np

from jaxmoo.conversion.numbers import Floats

PRIOR_WEIGHT = 4  # of the variance pooled over designs, in a design's own
DOUBTFUL = 0.9  # a printed result warns of designs below this


def p_feasible(g: Floats, squares: Floats, n_samples: Any, is_exact: bool) -> Floats:
    """For each design, the probability that the true mean of every constraint is at most 0.

    ``g`` and ``squares`` are ``[n, n_con]``: the samples' means and summed squared deviations. Each
    mean follows Student's law. The result is NaN if no design has two samples, unless ``is_exact``.

    A constraint such as ``violated - 0.01`` gives the same value until the rare event happens. So
    where several designs share a value between -1 and 0 and show no scatter, it is read as such a
    limit on a risk, and the probability is that of a risk below it after so many samples. With
    only one design to go by, a round value is read so.
    """
    if is_exact or not g.size:
        return (g <= 0).all(1).astype(float)
    from scipy.special import stdtr

    n = np.asarray(n_samples, float)[:, None]
    if not (freedom := (n - 1).sum()):
        return np.full(len(g), np.nan)
    weight = min(PRIOR_WEIGHT, freedom)
    error = np.sqrt((squares + weight * squares.sum(0) / freedom) / (n - 1 + weight) / n)
    t = np.divide(-g, error, out=np.where(g <= 0, np.inf, -np.inf), where=error > 0)
    p = stdtr(np.minimum(n - 1 + weight, freedom), t)
    lowest = np.isclose(g, g.min(0), 1e-5, 0)
    is_limit = lowest.sum(0) > 1 if len(g) > 1 else np.isclose(g, g.round(4), 1e-6, 0)
    is_risk = lowest & is_limit & (squares == 0) & (g > -1) & (g < 0)
    return np.where(is_risk, np.minimum(p, 1 - (1 + g.clip(-1, 0)) ** (n + 1)), p).prod(1)


def warning(p: Floats | None) -> str | None:
    """A sentence for a front whose feasibility is in doubt."""
    if p is None or not p.size or p.min() >= DOUBTFUL:
        return None
    if np.isnan(p).all():
        return "No design was sampled twice. If the constraints are noisy, check them by rescore()."
    return (
        f"Warning: {(p < DOUBTFUL).sum():,} of the designs may break a constraint, with p_feasible "
        f"as low as {p.min():.2f}. rescore() tells more."
    )
