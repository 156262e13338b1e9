"""Paired differences between a result's designs and a baseline."""

import warnings
from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jaxmoo.evaluation.designs import designs_of
from jaxmoo.results import decision
from jaxmoo.results.fields import Floats, ResultFields
from jaxmoo.results.sampling import Sampling


@dataclass(frozen=True, eq=False)
class Differences:
    """Each design's objectives less a baseline's, in the user's units and signs.

    Attributes:
        difference: The mean of the paired differences ``[n, n_obj]``.
        low, high: The limits of its confidence interval. One that excludes 0 is a real difference.
        stderr: Its standard error.
        n_samples: The pairs behind each row, which are those in which neither evaluation failed.
    """

    difference: Floats
    low: Floats
    high: Floats
    stderr: Floats
    n_samples: NDArray[np.int64]


def compare(
    result: ResultFields, sampling: Sampling, baseline: Any, confidence: float
) -> Differences:
    problem, n_samples = sampling.problem, sampling.n_samples
    base = designs_of(problem, baseline, "baseline")
    if len(base) != 1:
        raise ValueError(f"baseline must be one design, got {len(base)}.")
    problem.encode(base, "baseline", exact=False)

    failures, designs = Counter[str](), np.vstack([base, result.x])
    values = np.vstack([block for _, block in sampling.blocks(designs, failures, paired=True)])
    values = values.reshape(len(designs), n_samples, -1)
    ok: Any = np.isfinite(values).all(2)
    if n_failed := failures.total():
        why = failures.most_common(1)[0][0]
        if not ok[0].any():
            raise RuntimeError(f"Every evaluation of the baseline failed: {why}")
        warnings.warn(
            f"{n_failed:,} of {ok.sum() + n_failed:,} fresh evaluations failed, most often with "
            f"{why!r}. n_samples counts the good pairs.",
            stacklevel=3,
        )

    pairs = (ok[1:] & ok[:1])[..., None]
    count, f = pairs.sum(1), np.where(ok[..., None], values[..., : problem.n_obj], 0)
    each = np.where(pairs, f[1:] - f[:1], 0)
    with np.errstate(invalid="ignore", divide="ignore"):  # fewer than two pairs give NaN
        mean = each.sum(1) / count
        stderr = np.sqrt(((each - mean[:, None]) ** 2 * pairs).sum(1) / (count * (count - 1)))
    half_width = decision.half_width(stderr, count - 1, confidence)
    return Differences(mean, mean - half_width, mean + half_width, stderr, count[:, 0])
