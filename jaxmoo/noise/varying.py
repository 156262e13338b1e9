"""Noise with mean 0 whose level depends on the objective values, the design or the time.

The defaults of ``ByValue``, ``ByDesign`` and ``RandomWalk`` are the three variable noises of
Fieldsend and Everson's RTEA paper. That of ``Proportional`` is the DENMO paper's "random" noise.
"""

from dataclasses import KW_ONLY
from typing import Any, ClassVar, Self

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, random

from jaxmoo.core import checks, limits
from jaxmoo.core.base_problem import BaseProblem
from jaxmoo.core.noise import Evaluation, NoiseModel
from jaxmoo.core.random import jax_normal, jax_uniform
from jaxmoo.noise.level import Levelled

_WALK_STREAM = np.uint32(0xFFFF_FFFF)  # apart from keys that fold in an evaluation's index


class Proportional(NoiseModel):
    """Uniform noise within ± ``fraction`` of each objective's value.

    Args:
        fraction: The half-width as a share of the value: one number, or one for each objective.
    """

    fraction: Any = 0.25  # [] or [n_obj]

    def __post_init__(self) -> None:
        limits.OBJECTIVES.check_length("fraction", self.fraction)
        self._check("fraction", checks.real, 0, max_ndim=1)

    def prepare(self, problem: BaseProblem) -> Self:
        checks.per_objective("fraction", self.fraction, problem.n_obj)
        return self

    def sample(self, key: Array, evaluation: Evaluation) -> Array:
        share = 2 * jax_uniform(key, evaluation.f.shape) - 1
        return self.fraction * evaluation.f * share


class ByValue(Levelled):
    """Normal noise with variance ``variance·|f|``, or with deviation ``sigma·|f|``.

    Args:
        sigma: The deviation at |f| = 1: one number, or one for each objective.
        variance: The variance there, in place of ``sigma``. It is 1 if neither is given.
    """

    _default_level: ClassVar = {"variance": 1.0}

    def sample(self, key: Array, evaluation: Evaluation) -> Array:
        return self._deviation(jnp.abs(evaluation.f)) * jax_normal(key, evaluation.f.shape)


class ByDesign(Levelled):
    """Normal noise with deviation ``sigma·‖x‖₁``, or with variance ``variance·‖x‖₁``.

    The design is in the problem's own units.

    Args:
        sigma: The deviation at ‖x‖₁ = 1: one number, or one for each objective. It is 0.1 if
            neither argument is given.
        variance: The variance there, in place of ``sigma``.
    """

    _default_level: ClassVar = {"sigma": 0.1}

    def sample(self, key: Array, evaluation: Evaluation) -> Array:
        return self._deviation(jnp.abs(evaluation.x).sum()) * jax_normal(key, evaluation.f.shape)


class RandomWalk(Levelled):
    """Normal noise whose deviation drifts with each evaluation: ω ← |ω + ξ|, with ξ normal.

    Each objective has its own walk. It depends on the run's seed alone, so every algorithm meets
    the same one.

    Args:
        sigma: ω at the first evaluation, 0.1 by default.
        variance: ω² at the first evaluation, in place of ``sigma``.
        step_sigma: The standard deviation of ξ: one number, or one for each objective.
    """

    _: KW_ONLY
    step_sigma: Any = 0.01  # [] or [n_obj]

    _default_level: ClassVar = {"sigma": 0.1}

    def __post_init__(self) -> None:
        super().__post_init__()
        limits.OBJECTIVES.check_length("step_sigma", self.step_sigma)
        self._check("step_sigma", checks.real, 0, max_ndim=1)

    def prepare(self, problem: BaseProblem) -> Self:
        checks.per_objective("step_sigma", self.step_sigma, problem.n_obj)
        return super().prepare(problem)

    def sample(self, key: Array, evaluation: Evaluation) -> Array:
        # Steps are symmetric, so one reflection at the end has the law of one after every step.
        walk_key = random.fold_in(evaluation.run_key, _WALK_STREAM)
        drift = self.step_sigma * walk(walk_key, evaluation.index, evaluation.f.size)
        return jnp.abs(self._deviation() + drift) * jax_normal(key, evaluation.f.shape)


def walk(key: Array, index: Array, n: int) -> Array:
    """The positions of ``n`` random walks with standard normal steps after ``index < 2³¹`` steps.

    Lévy's construction: a straight line to the last step, plus a tent of normal height on each
    interval of a binary tree over the steps. One interval of each length holds ``index``, so 32
    draws give the position, whichever others are asked for.
    """
    step = jnp.asarray(index).astype(jnp.uint32)
    depth = np.arange(31, dtype=np.uint32)
    length = np.uint32(2**31) >> depth
    interval = (np.uint32(1) << depth) + (step >> (31 - depth))
    offset = step & (length - 1)
    tents = jnp.minimum(offset, length - offset).astype(float) / np.sqrt(length)
    weights = jnp.append(tents, step.astype(float) / 2**15.5)
    nodes = jnp.append(interval, np.uint32(0))
    heights = jax.vmap(lambda node: random.normal(random.fold_in(key, node), (n,)))(nodes)
    return jnp.sum(weights[:, None] * heights, axis=0)
