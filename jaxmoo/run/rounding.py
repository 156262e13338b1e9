"""Results whose objectives are too large for float32 to resolve their noise.

An algorithm keeps a running mean. A sample moves it by about σ/n, so in float32 it stops moving
once n is σ over the spacing of the numbers there.
"""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from jaxmoo.core.base_problem import BaseProblem
from jaxmoo.core.precision import is_x64
from jaxmoo.core.problem import Problem
from jaxmoo.results.fields import ARRAYS
from jaxmoo.results.result import Result

_OFFSET = 1e3  # times an objective's range on the front, from which its level is an offset
_FEW = 16  # values of float32 across the noise or the front


def mended(problem: BaseProblem, result: Result) -> Result:
    """The result with such means taken from its log, or else with their error in ``stderr``."""
    if not _in_float32(problem) or result.setup.estimates != "samples" or not len(result.x):
        return result
    spacing, sigma, has_offset = _scales(result)
    stuck = has_offset & (sigma > 0) & (sigma < 10 * result.n_samples[:, None] * spacing)
    if not stuck.any():
        return result
    stderr = np.where(stuck, np.sqrt(result.stderr**2 + sigma * spacing), result.stderr)
    if (log := result.log) is None or "median" in result.setup.algorithm:
        return replace(result, stderr=stderr)
    f, count = result.f.copy(), result.n_samples.copy()
    for row, x in enumerate(result.x):
        samples = log.f[(log.x == x).all(1) & ~log.failed]
        if len(samples) >= max(count[row], 2):  # fewer, if some were taken over from another run
            f[row], count[row] = samples.mean(0), len(samples)
            stderr[row] = samples.std(0, ddof=1) / len(samples) ** 0.5
    table: Any = vars(result) | {"f": f, "stderr": stderr, "n_samples": count}
    order = np.argsort(f[:, 0], kind="stable")
    return replace(result, **{k: table[k][order] for k in ARRAYS if table[k] is not None})


def warning(problem: BaseProblem, results: Iterable[Result]) -> str | None:
    """What to tell the user if float32 has only a few values across the noise or the front."""
    if not _in_float32(problem):
        return None
    for result in (result for result in results if len(result.x)):
        spacing, sigma, has_offset = _scales(result)
        extent, level = np.ptp(result.f, axis=0), getattr(problem.noise, "sigma", None)
        if level is not None and not getattr(problem.noise, "relative", False):
            sigma = np.where(sigma > 0, sigma, np.asarray(level, float))
        is_coarse = ((sigma > 0) & (sigma < _FEW * spacing)) | (extent > 0) & (
            extent < _FEW * spacing
        )
        for i in np.flatnonzero((has_offset & is_coarse & (spacing > 1e-4)).any(0)):
            return (
                f"{problem.labels.objectives[i]} is near {result.f[0, i]:.3g}, where float32 has "
                f"steps of {spacing[0, i]:.2g}. That is too coarse for its noise or its range. "
                'Subtract the offset inside fn, or call jax.config.update("jax_enable_x64", True).'
            )
    return None


def _in_float32(problem: BaseProblem) -> bool:
    return isinstance(problem, Problem) and not is_x64()


def _scales(result: Result) -> tuple[Any, Any, Any]:
    """For each entry of ``f``: float32's spacing, a sample's deviation, and if it is an offset."""
    size = np.abs(result.f)
    spacing = np.spacing(size.astype(np.float32)).astype(np.float64)
    sigma = result.stderr * np.sqrt(result.n_samples[:, None])
    return spacing, sigma, size > _OFFSET * np.ptp(result.f, axis=0)
