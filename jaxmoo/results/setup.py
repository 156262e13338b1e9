"""``Setup``: the problem, algorithm and versions that a result came from."""

import functools
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import jax
import numpy as np
from numpy.typing import NDArray

from jaxmoo._version import __version__
from jaxmoo.core import Algorithm
from jaxmoo.core.base_problem import BaseProblem
from jaxmoo.core.labels import Labels
from jaxmoo.core.outputs import Outputs
from jaxmoo.core.variables import outline
from jaxmoo.core.variables.layout import Layout


def versions() -> dict[str, str]:
    return {"jaxmoo": __version__, "jax": jax.__version__}


@dataclass(frozen=True, eq=False)
class Setup:
    """The problem, algorithm and versions as text, and what scoring needs without the problem."""

    problem: str
    noise: str | None
    algorithm: str
    budget: int | None
    maximize: tuple[bool, ...]
    integer: tuple[bool, ...]
    labels: Labels
    versions: dict[str, str]
    front: Callable[[], NDArray[np.float64]] | NDArray[np.float64] | None = field(repr=False)
    outputs: Outputs = field(default_factory=Outputs)
    estimates: str = "samples"  # or "model", if `f` and `stderr` come from a model of all samples
    box: dict[str, list[Any]] | None = None  # the bounds, log scales and unordered choices
    pytree: dict[str, Any] | None = field(default=None, repr=False)  # the outline of `layout`
    layout: Layout | None = field(default=None, repr=False)  # files and pickles leave it out

    @classmethod
    def of(cls, problem: BaseProblem, algorithm: Algorithm | str, budget: int | None) -> "Setup":
        layout = problem.initializer.layout if problem.initializer else None
        box = {
            "lower": problem.lower.tolist(),
            "upper": problem.upper.tolist(),
            "log": list(problem.domain.log),
            "unordered": [i for i, _ in problem.domain.categorical],
        }
        return cls(
            problem=problem.name,
            noise=None if problem.noise is None else repr(problem.noise),
            algorithm=algorithm if isinstance(algorithm, str) else repr(algorithm),
            budget=budget,
            maximize=problem.maximize,
            integer=problem.domain.integer,
            labels=problem.labels,
            versions=versions(),
            front=None if problem.front is None else problem.pareto_front,
            outputs=problem.outputs,
            estimates="model" if getattr(algorithm, "has_model", False) else "samples",
            box=None if layout else box,
            pytree=outline.of(layout) if layout else None,
            layout=layout,
        )

    def params(self, x: NDArray[np.float64]) -> list[Any]:
        """Each row of ``x`` as a dictionary of variables, or as a pytree of weights."""
        if self.pytree is not None:
            return list(map((self.layout or outline.restored(self.pytree)).unflatten, x))
        return [self.labels.params(row, self.integer) for row in x]

    def variable_columns(self, x: NDArray[np.float64]) -> dict[str, Any]:
        """A column for each variable, with whole numbers as integers and choices as given."""
        columns = dict(zip(self.labels.variables, x.T, strict=True))
        for i, name in enumerate(self.labels.variables):
            if self.integer[i]:
                codes, choices = columns[name].astype(np.int64), self.labels.values[i]
                columns[name] = np.fromiter(choices, object)[codes] if choices else codes
        return columns

    @functools.cached_property
    def reference(self) -> NDArray[np.float64] | None:
        """The true Pareto front, where known. Generated when first needed."""
        return self.front() if callable(self.front) else self.front

    def reference_to_keep(self) -> NDArray[np.float64] | None:
        """The true front, or ``None`` with a warning if the user's ``front`` function fails."""
        try:
            return self.reference
        except Exception as error:
            warnings.warn(f"front failed, so the true front is not kept: {error!r}", stacklevel=2)
            return None

    def __getstate__(self) -> dict[str, Any]:
        """Replace the user's ``front`` function by its points, so that a result can be pickled."""
        reference = self.reference_to_keep()
        return vars(self) | {"front": reference, "layout": None}
