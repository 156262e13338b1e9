"""``Scorer``: a metric bound to its options and to one problem's reference front."""

import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from jaxmoo import metrics
from jaxmoo.core.base_problem import BaseProblem
from jaxmoo.results.fields import Floats
from jaxmoo.study import identity, library


class FrontArrays(NamedTuple):
    """The arrays of a front that metrics read; a minimal ``Scorable``."""

    f: Any
    g: Any
    true_f: Any
    true_g: Any
    n_samples: Any


@dataclass(frozen=True, eq=False)
class Scorer:
    key: str  # under which its scores are stored
    name: str
    options: Mapping[str, Any]

    @classmethod
    def of(
        cls, name: str, options: Mapping[str, Any], reference: Floats | None, problem: BaseProblem
    ) -> "Scorer":
        """Build a scorer and try it on a dummy front, so that a mistake shows before any run."""
        metric = metrics.catalogue.find(name)
        given = {"maximize": problem.maximize, **options}
        given["reference"] = reference if "reference" in metric.parameters else None
        f, g = np.eye(problem.n_obj), np.zeros((problem.n_obj, problem.n_con))
        true_f, true_g = (f, g) if problem.has_truth else (None, None)
        with warnings.catch_warnings(action="ignore"):
            metrics.score(name, [FrontArrays(f, g, true_f, true_g, np.ones(len(f)))], **given)
        function = [metric.function.__qualname__, dict(metric.fixed), metric.reads]
        return cls(identity.digest([function, given, library.metrics_digest()]), name, given)

    def __call__(self, fronts: Iterable[metrics.Scorable]) -> Floats:
        return metrics.score(self.name, fronts, **self.options)
