"""Estimating a result's designs again from fresh samples."""

import warnings
from collections import Counter
from dataclasses import replace
from typing import TypeVar

import numpy as np

from jaxmoo.results import feasibility
from jaxmoo.results.fields import ResultFields
from jaxmoo.results.sampling import Sampling

R = TypeVar("R", bound=ResultFields)


def rescore(result: R, sampling: Sampling) -> R:
    problem, n, n_samples = sampling.problem, len(result.x), sampling.n_samples
    failures: Counter[str] = Counter()
    count = np.zeros(n, np.int64)
    origin, total, squares = np.zeros((3, n, problem.n_obj + problem.n_con))
    for index, values in sampling.blocks(result.x, failures):
        ok = np.isfinite(values).all(1)
        design, values = index[ok] // n_samples, values[ok]
        first = count[design] == 0
        origin[design[first]] = values[first]  # sums about a sample keep their accuracy
        np.add.at(count, design, 1)
        np.add.at(total, design, values - origin[design])
        np.add.at(squares, design, (values - origin[design]) ** 2)
    n_failed = failures.total()
    n_evals = int(count.sum()) + n_failed

    kept = count > 0
    if n and not kept.any():
        raise RuntimeError(f"Every fresh evaluation failed: {failures.most_common(1)[0][0]}")
    if n_failed:
        warnings.warn(
            f"{n_failed:,} of {n_evals:,} fresh evaluations failed, most often with "
            f"{failures.most_common(1)[0][0]!r}. n_samples counts the good ones.",
            stacklevel=3,
        )
    k, (origin, total, squares) = count[kept, None], (a[kept] for a in (origin, total, squares))
    mean = origin + total / k
    scatter = np.maximum(squares - total**2 / k, 0)
    variance = scatter / np.where(k > 1, k - 1, np.nan)
    return replace(
        result,
        x=result.x[kept],
        f=mean[:, : problem.n_obj],
        g=mean[:, problem.n_obj :],
        stderr=np.sqrt(variance / k)[:, : problem.n_obj],
        n_samples=count[kept],
        stderr_known=None,
        p_feasible=feasibility.p_feasible(
            mean[:, problem.n_obj :],
            scatter[:, problem.n_obj :],
            count[kept],
            problem.has_exact_constraints,
        ),
        true_f=None if result.true_f is None else result.true_f[kept],
        true_g=None if result.true_g is None else result.true_g[kept],
        n_rescore_evals=n_evals,
    )
