"""Base classes that hold a noise level: a deviation or a variance, absolute or relative."""

import dataclasses
from dataclasses import KW_ONLY
from typing import Any, ClassVar, Self

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxmoo.core import checks, limits
from jaxmoo.core.base_problem import BaseProblem
from jaxmoo.core.noise import NoiseModel
from jaxmoo.core.pytree import static


class Levelled(NoiseModel):
    """A model whose level is given as ``sigma`` or as ``variance``. The other stays ``None``."""

    sigma: Any = None  # [] or [n_obj]
    _: KW_ONLY
    variance: Any = None  # [] or [n_obj]

    _default_level: ClassVar[dict[str, float]] = {}

    def __post_init__(self) -> None:
        if self.sigma is None and self.variance is None:
            vars(self).update(self._default_level)
        if (self.sigma is None) == (self.variance is None):
            raise TypeError(
                f"{type(self).__name__} needs either sigma (a standard deviation) or variance, got "
                f"sigma={self.sigma!r} and variance={self.variance!r}."
            )
        limits.OBJECTIVES.check_length(self._given, getattr(self, self._given))
        self._check(self._given, checks.real, 0, max_ndim=1)

    def prepare(self, problem: BaseProblem) -> Self:
        checks.per_objective(self._given, getattr(self, self._given), problem.n_obj)
        return self

    @property
    def _given(self) -> str:
        return "variance" if self.sigma is None else "sigma"

    def _deviation(self, times: Any = 1.0) -> Array:
        """The standard deviation, after ``sigma`` or ``variance`` is multiplied by ``times``."""
        return jnp.sqrt(self.variance * times) if self.sigma is None else self.sigma * times

    def __repr__(self) -> str:
        values = {f.name: getattr(self, f.name) for f in dataclasses.fields(self) if f.repr}
        shown = (
            f"{name}={value.tolist() if isinstance(value, np.ndarray) else value!r}"
            for name, value in values.items()
            if value is not None and value is not False
        )
        return f"{type(self).__name__}({', '.join(shown)})"


class Stationary(Levelled):
    """A model with the same distribution at every design and time."""

    _: KW_ONLY
    relative: bool = static(default=False)
    _front_size: Any = dataclasses.field(default=None, init=False, repr=False)  # [n_obj]

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check("relative", checks.flag)

    def prepare(self, problem: BaseProblem) -> Self:
        super().prepare(problem)
        if not self.relative:
            return self
        if problem.front is None:
            raise ValueError(
                f"relative=True scales the noise by the true front, and that of {problem.name} is "
                f"not known. Give {self._given} in the objectives' own units."
            )
        return self.replace(_front_size=np.abs(problem.pareto_front()).max(axis=0))

    def scale(self) -> Array:
        """The standard deviation in the objectives' units."""
        if not self.relative:
            return self._deviation()
        if self._front_size is None:
            raise ValueError("Relative noise needs a front: use problem.with_noise(model).")
        return self._deviation(self._front_size)
