"""``UserMetric``: a function of the user's that scores one front."""

import inspect
import math
import numbers
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from jaxmoo.metrics.scoring import feasible_points
from jaxmoo.results.fields import Floats


@dataclass(frozen=True, eq=False)
class UserMetric:
    """The function gets a front's feasible points or, if it asks for ``result``, the ``Result``."""

    function: Callable[..., Any]
    options: Mapping[str, Any]
    values: str
    takes_result: bool

    @classmethod
    def of(
        cls, function: Any, options: Mapping[str, Any], values: str, offered: Mapping[str, Any]
    ) -> "UserMetric":
        """Check the options against the signature, and add those of ``offered`` that it names."""
        if not callable(function):
            raise TypeError(f"A metric must be a function of a front's points, got {function!r}.")
        signature = inspect.signature(function)
        first, *others = list(signature.parameters) or [""]
        wanted = {key: offered[key] for key in others if offered.get(key) is not None}
        try:
            signature.bind(None, **{**wanted, **options})
        except TypeError as error:
            unknown = "reference" in others and "reference" not in wanted
            advice = " No true front is known, so give reference = ..." * unknown
            raise TypeError(
                f"The function {signature} cannot be called with a front and these options: "
                f"{error}.{advice}"
            ) from None
        return cls(function, {**wanted, **options}, values, first == "result")

    def __call__(self, fronts: Iterable[Any]) -> Floats:
        return np.array([self._one(front) for front in fronts], np.float64)

    def _one(self, front: Any) -> float:
        """A front with nothing to score gets NaN, which a report counts as the worst."""
        given = front if self.takes_result else feasible_points(front, self.values)
        if not len(front.f if self.takes_result else given):
            return math.nan
        options = {k: v.copy() if isinstance(v, np.ndarray) else v for k, v in self.options.items()}
        score = self.function(given, **options)
        if np.ndim(score) or not isinstance(np.asarray(score).item(), numbers.Real):
            raise TypeError(f"A metric must return one number, got {score!r:.200}.")
        return float(score)
