"""The metrics by name."""

import inspect
import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from jaxmoo.core import checks
from jaxmoo.metrics import distance, dominated, spread, volume


class Metric(NamedTuple):
    """A function, and what ``score`` reads from its signature.

    The first parameter takes a front's objectives, unless ``reads`` names the front's attributes
    to pass instead. ``reference`` and ``maximize`` are filled in; other keywords are options.
    """

    summary: str
    higher_is_better: bool | None  # None where neither direction is better
    function: Callable[..., Any]
    fixed: Mapping[str, Any] = {}
    reads: tuple[str, ...] = ()

    @property
    def parameters(self) -> Mapping[str, inspect.Parameter]:
        return inspect.signature(self.function).parameters

    @property
    def options(self) -> list[str]:
        given = ("reference", "maximize", "mask", *self.fixed)
        return [
            n for n, p in self.parameters.items() if p.kind is p.KEYWORD_ONLY and n not in given
        ]


def _hypervolume(
    points: Any, *, reference: Any, maximize: Any, reference_point: Any = None, mask: Any = None
) -> Any:
    if reference_point is None:
        if reference is None:
            raise ValueError(
                "hypervolume needs a corner, and no true front is known to derive one from. Pass "
                "reference_point=[worst value of each objective], or reference=points."
            )
        reference_point = volume.reference_point(reference, maximize=maximize)
    return volume.hypervolume(points, reference_point, maximize=maximize, mask=mask)


def _coverage(points: Any, reference: Any, *, maximize: Any, strict: bool = False) -> float:
    return dominated.coverage(points, reference, strict=strict, maximize=maximize)


def _covered(points: Any, reference: Any, *, maximize: Any, strict: bool = False) -> float:
    return dominated.coverage(reference, points, strict=strict, maximize=maximize)


def _mean(n_samples: np.ndarray) -> float:
    return float(n_samples.mean()) if len(n_samples) else math.nan


_CATALOGUE = {
    "igd": Metric("Mean distance from the reference front", False, distance.igd),
    "igd2": Metric("IGD as a root mean square", False, distance.igd, {"p": 2}),
    "igd_plus": Metric("IGD in the worse objectives only", False, distance.igd_plus),
    "gd": Metric("Mean distance to the reference front", False, distance.gd),
    "gd2": Metric("GD as a root mean square", False, distance.gd, {"p": 2}),
    "convergence": Metric("γ, which is GD with p = 1", False, distance.gd, {"p": 1}),
    "epsilon": Metric("Shift needed to cover the reference", False, distance.epsilon),
    "error_ratio": Metric("Share of points off the front", False, distance.error_ratio),
    "hypervolume": Metric("Dominated volume, also 'hv'", True, _hypervolume),
    "hypervolume_ratio": Metric(
        "Share of the reference front's volume, also 'hvr'",
        True,
        volume.hypervolume_ratio,
    ),
    "weighted_hypervolume_ratio": Metric(
        "DENMO's probability-weighted volume ratio",
        True,
        volume.weighted_hypervolume_ratio,
    ),
    "spacing": Metric("Unevenness of the gaps between points", False, spread.spacing),
    "diversity": Metric("Δ: uneven gaps and missed ends", False, spread.diversity),
    "maximum_spread": Metric("Share of the reference front's range", True, spread.maximum_spread),
    "hypercube_entropy": Metric(
        "Entropy of the points over a grid", True, spread.hypercube_entropy
    ),
    "coverage": Metric("Share of the reference that the front covers", True, _coverage),
    "covered": Metric("Share of the front that the reference covers", False, _covered),
    "noise_misinformation": Metric(
        "Error of the reported objectives, also 'nm'",
        False,
        distance.noise_misinformation,
        reads=("f", "true_f"),
    ),
    "front_size": Metric("Number of designs returned", None, len, reads=("f",)),
    "mean_samples": Metric("Mean number of samples a design", None, _mean, reads=("n_samples",)),
}
ALIASES = {"hv": "hypervolume", "hvr": "hypervolume_ratio", "nm": "noise_misinformation"}
_LABELS = {
    "igd": "IGD",
    "igd2": "IGD₂",
    "igd_plus": "IGD⁺",
    "gd": "GD",
    "gd2": "GD₂",
    "mean_samples": "Samples a design",
}


def names() -> list[str]:
    """Every metric that :func:`score` takes, without the short forms ``hv``, ``hvr`` and ``nm``."""
    return list(_CATALOGUE)


def describe(name: str) -> str:
    """One line on a metric."""
    metric = find(name)
    if metric.higher_is_better is None:
        return metric.summary
    return f"{metric.summary}; {'higher' if metric.higher_is_better else 'lower'} is better"


def label(name: str) -> str:
    """A metric's name as a figure shows it.

    >>> label("igd2"), label("hvr")
    ('IGD₂', 'Hypervolume ratio')
    """
    name = ALIASES.get(name, name)
    return _LABELS.get(name, name.replace("_", " ").capitalize())


def find(name: str) -> Metric:
    name = checks.choice("metric", name, [*_CATALOGUE, *ALIASES])
    return _CATALOGUE[ALIASES.get(name, name)]
