"""Choosing among uncertain estimates. Objectives are minimised here."""

import numpy as np
from numpy.typing import NDArray

from jaxmoo.conversion.numbers import Floats


def compromise(f: Floats, weights: Floats) -> int:
    """The row whose largest weighted shortfall from the best values is least; then by their sum."""
    span = np.ptp(f, axis=0)
    shortfall = weights * (f - f.min(0)) / np.where(span > 0, span, 1)
    return int(np.lexsort((shortfall.sum(1), shortfall.max(1)))[0])


def half_width(stderr: Floats, freedom: Floats, confidence: float) -> Floats:
    """Half the width of Student's confidence interval; NaN for one sample."""
    from scipy.special import stdtrit

    return stderr * stdtrit(freedom, (1 + confidence) / 2)


def chance_nondominated(
    f: Floats,
    stderr: Floats,
    n_samples: NDArray[np.int64],
    freedom: Floats,
    n_draws: int,
    seed: int,
) -> Floats:
    """The share of draws from each estimate's Student law in which no other row dominates it."""
    import moocore

    if not freedom.any(0).all():
        return np.full(len(f), np.nan)
    # A design with one sample borrows the pooled deviation of the others.
    pooled = np.nansum(stderr**2 * n_samples[:, None] * freedom, 0) / freedom.sum(0)
    scale = np.where(freedom > 0, stderr, np.sqrt(pooled))
    freedom, rng = np.where(freedom > 0, freedom, freedom.sum(0)), np.random.default_rng(seed)
    draws = (f + scale * rng.standard_t(freedom, f.shape) for _ in range(n_draws))
    wins = sum(
        (moocore.is_nondominated(draw, keep_weakly=True) for draw in draws), np.zeros(len(f))
    )
    return wins / n_draws
