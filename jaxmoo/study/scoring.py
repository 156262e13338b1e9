"""``Scorer``: a metric bound to its options and to one problem's reference front."""

import functools
import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from jaxmoo import metrics
from jaxmoo.core import checks
from jaxmoo.core.base_problem import BaseProblem
from jaxmoo.results.fields import Floats
from jaxmoo.storage.fingerprint import fingerprint
from jaxmoo.study import identity, library
from jaxmoo.study.custom import UserMetric
from jaxmoo.study.sources import Sources

_NO_TRUTH = (
    "The noise-free values of this problem are not known. Add rescore = 100 to the study, to score "
    "that many fresh samples of each returned design. Or give the Problem a true_fn, or set "
    "values='estimated' to score the search's own estimates, which favour lucky samples."
)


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
    function: Callable[..., Floats]  # of many fronts
    options: Mapping[str, Any]
    values: str  # what its final scores rest on, as in `Cell.values`
    rescore: int  # the study's fresh samples of each design, or 0
    has_curves: bool = True
    sources: Sources | None = None

    @classmethod
    def of(
        cls,
        name: str,
        options: Mapping[str, Any],
        reference: Floats | None,
        problem: BaseProblem,
        rescore: int = 0,
    ) -> "Scorer":
        """Build a scorer and try it on a dummy front, so that a mistake shows before any run."""
        metric = metrics.catalogue.find(name)
        given = {"maximize": problem.maximize, **options}
        given["reference"] = reference if "reference" in metric.parameters else None
        if rescore and not problem.has_truth:
            given.setdefault("values", "estimated")
        f, g = np.eye(problem.n_obj), np.zeros((problem.n_obj, problem.n_con))
        true_f, true_g = (f, g) if problem.has_truth else (None, None)
        values = given.get("values", "true")
        tried = given if problem.has_truth or metric.reads else given | {"values": "estimated"}
        with warnings.catch_warnings(action="ignore"):
            metrics.score(name, [FrontArrays(f, g, true_f, true_g, np.ones(len(f)))], **tried)
        values = "run" if metric.reads else _basis(values, problem, rescore)
        function = [metric.function.__qualname__, dict(metric.fixed), metric.reads]
        score = functools.partial(metrics.score, name)
        return cls(_key(function, given, rescore), score, given, values, rescore)

    @classmethod
    def of_user(
        cls,
        found: tuple[Any, Sources | None, str | None],
        options: Mapping[str, Any],
        reference: Floats | None,
        problem: BaseProblem,
        rescore: int = 0,
    ) -> "Scorer":
        """``found`` is a function, with its file and its name there if it has them."""
        function, sources, name = found
        own = {k: v for k, v in options.items() if k not in ("values", "higher_is_better")}
        values = options.get("values", "estimated" if rescore and not problem.has_truth else "true")
        offered = {"reference": reference, "maximize": problem.maximize}
        metric = UserMetric.of(function, own, values, offered)
        if metric.takes_result and not problem.has_truth:
            values = "estimated"
        code = [sources.digest, name] if sources else fingerprint(function)
        key = _key(code, {**metric.options, "values": values}, rescore)
        basis = _basis(values, problem, rescore)
        return cls(key, metric, {}, basis, rescore, not metric.takes_result, sources)

    def __call__(self, fronts: Iterable[Any]) -> Floats:
        return self.function(fronts, **self.options)


def _basis(values: Any, problem: BaseProblem, rescore: int) -> str:
    if checks.choice("values", values, ("true", "estimated")) == "estimated":
        return "fresh" if rescore else "estimated"
    if not problem.has_truth:
        raise ValueError(_NO_TRUTH)
    return "true"


def _key(function: Any, options: Mapping[str, Any], rescore: int) -> str:
    return identity.digest(
        [function, options, library.metrics_digest(), *[rescore] * (rescore > 0)]
    )
