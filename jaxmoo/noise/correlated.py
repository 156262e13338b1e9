"""Normal noise that is correlated between the objectives of one evaluation."""

import dataclasses
from dataclasses import KW_ONLY
from typing import Any, Self

import jax.numpy as jnp
import numpy as np
from jax import Array, random

from jaxmoo.core import checks, limits
from jaxmoo.core.base_problem import BaseProblem
from jaxmoo.core.noise import Evaluation
from jaxmoo.noise.level import Stationary

_ROUNDING = 1e-6


class Correlated(Stationary):
    """Jointly normal noise with mean 0, correlated between the objectives.

    Args:
        sigma: The standard deviation: one number, or one for each objective.
        variance: The variance, in place of ``sigma``.
        relative: Scale the level by the size of the true front, as in :class:`Gaussian`.
        correlation: One coefficient for every pair of objectives, or their whole matrix.
    """

    _: KW_ONLY
    correlation: Any = 0.5  # [] or [n_obj, n_obj]
    _root: Any = dataclasses.field(default=None, init=False, repr=False)  # of the matrix, if any

    def __post_init__(self) -> None:
        super().__post_init__()
        limits.OBJECTIVES.check_length("correlation", self.correlation)
        self._check("correlation", checks.real, -1 - _ROUNDING, 1 + _ROUNDING, max_ndim=2)
        vars(self)["_root"] = _square_root(self.correlation) if np.ndim(self.correlation) else None

    def prepare(self, problem: BaseProblem) -> Self:
        n_obj, shape = problem.n_obj, np.shape(self.correlation)
        if shape not in ((), (n_obj, n_obj)):
            raise ValueError(
                f"correlation must be one number or a {n_obj} × {n_obj} matrix for the objectives "
                f"of {problem.name}, got shape {shape}."
            )
        least, is_number = -1 / (n_obj - 1), not shape and not checks.is_traced(self.correlation)
        if is_number and self.correlation < least - _ROUNDING:
            raise ValueError(
                f"correlation must be at least {least:g} to hold between every pair of {n_obj} "
                f"objectives, got {self.correlation:g}."
            )
        return super().prepare(problem)

    def sample(self, key: Array, evaluation: Evaluation) -> Array:
        z = random.normal(key, evaluation.f.shape)
        if self._root is not None:
            return self.scale() * jnp.sum(self._root * z[None], axis=1)
        # With one coefficient, the matrix scales the mean of z and the rest of z separately.
        common = jnp.sqrt(jnp.maximum(1 + (z.size - 1) * self.correlation, 0))
        apart = jnp.sqrt(jnp.maximum(1 - self.correlation, 0))
        return self.scale() * (common * z.mean() + apart * (z - z.mean()))


def _square_root(matrix: Any) -> Any:
    """A matrix R with R Rᵀ = ``matrix``. Unlike Cholesky's, it exists for singular ones too."""
    if matrix.ndim != 2 or not 0 < matrix.shape[0] == matrix.shape[1]:
        raise ValueError(
            f"correlation must be one number or a square matrix, got shape {matrix.shape}."
        )
    xp: Any = jnp if checks.is_traced(matrix) else np
    values, vectors = xp.linalg.eigh(matrix)
    if xp is np:
        flaw = max(abs(matrix - matrix.T).max(), abs(matrix.diagonal() - 1).max(), -values[0])
        if flaw > _ROUNDING:
            raise ValueError(
                "correlation must be symmetric and positive semi-definite with ones on its "
                f"diagonal, got {matrix.tolist()}."
            )
    return vectors * xp.sqrt(xp.maximum(values, 0))[None]
