"""``score``: apply a metric by name to many fronts, in NumPy and without compiling."""

import functools
import warnings
from collections.abc import Callable, Iterable
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from jaxmoo.core import checks
from jaxmoo.metrics import catalogue, inputs, matching
from jaxmoo.metrics.inputs import Values
from jaxmoo.metrics.volume import ZeroVolumeWarning

_OWN_OPTIONS = ("reference", "maximize", "values", "nondominated")


class Scorable(Protocol):
    """The attributes that :func:`score` reads from a front. ``Result`` has them all.

    Each array has one row for each design, in the user's signs and without padding.
    """

    @property
    def f(self) -> np.ndarray:
        """The estimated objectives ``[n, n_obj]``."""

    @property
    def g(self) -> np.ndarray:
        """The estimated constraints ``[n, n_con]``."""

    @property
    def true_f(self) -> np.ndarray | None:
        """The noise-free objectives, or ``None``."""

    @property
    def true_g(self) -> np.ndarray | None:
        """The noise-free constraints, or ``None``."""

    @property
    def n_samples(self) -> np.ndarray | None:
        """The samples ``[n]`` behind each row, or ``None``."""


def score(
    name: str,
    fronts: Iterable[Scorable],
    *,
    reference: Values = None,
    maximize: Values = None,
    values: str = "true",
    nondominated: bool = False,
    **options: Any,
) -> NDArray[np.float64]:
    """Compute the metric ``name`` for each of many fronts.

    Designs that violate a constraint, or whose value is not finite, are dropped first. A front
    with nothing left gets the metric's worst value, or NaN where there is none.
    ``noise_misinformation``, ``front_size`` and ``mean_samples`` describe what a run returned, so
    they drop nothing unless ``nondominated`` is set.

    Args:
        name: One of :func:`names`.
        fronts: Results, or anything with the attributes of :class:`Scorable`.
        reference: Points of the true front, for the metrics that need them. A data frame's
            columns are matched to the fronts' objectives by name.
        maximize: A boolean for each objective, true if it is maximised. By default a result or a
            table from ``to_csv`` has its own signs, and any other front minimises.
        values: ``"true"`` scores the noise-free ``true_f`` under ``true_g`` (under ``g`` if there
            is none). ``"estimated"`` scores ``f`` under ``g``, which flatters a noisy run.
        nondominated: Also drop the designs that are dominated on those values, as the RTEA paper
            does.
        **options: The keywords of the metric's function.

    Returns:
        An array with one score for each front.

    >>> from types import SimpleNamespace
    >>> front = SimpleNamespace(f=np.array([[1.0, 3], [3, 1]]), g=np.zeros((2, 0)))
    >>> score("hv", [front], reference_point=[4, 4], values="estimated").tolist()
    [5.0]
    """
    metric = catalogue.find(name)
    checks.choice("values", values, ("true", "estimated"))
    nondominated = checks.flag("nondominated", nondominated)
    fronts, given = list(fronts), {"reference": reference, "maximize": maximize, **options}
    first = next(filter(None, map(_objectives, fronts)), ())

    @functools.cache
    def bound(objectives: tuple[str, ...], own_signs: Any) -> tuple[Callable[..., Any], Any]:
        """The metric and the signs for fronts with these names."""
        # What has no names of its own is in the order of the first front.
        turn = objectives != first and sorted(objectives) == sorted(first)
        arguments = dict(given)
        for key in matching.BY_OBJECTIVE & given.keys():
            arguments[key] = matching.arranged(key, given[key], objectives)
            if turn and arguments[key] is given[key] and np.shape(given[key])[-1:] == (len(first),):
                arguments[key] = np.asarray(given[key])[..., list(map(first.index, objectives))]
        points, signs = arguments.pop("reference"), arguments.pop("maximize")
        signs = own_signs if signs is None else signs
        return bind(name, points, signs, arguments, _OWN_OPTIONS), signs

    if not fronts:
        bound((), None)  # a mistake in the options is one all the same

    def one(front: Scorable) -> float:
        if not hasattr(front, "f"):
            raise TypeError(
                f"fronts must hold results, got {type(front).__name__}. For an array of points, "
                "call the metric's function, such as metrics.igd(points, reference)."
            )
        own_signs = getattr(getattr(front, "setup", front), "maximize", None)
        own_signs = own_signs if isinstance(own_signs, tuple) else None
        function, maximize = bound(_objectives(front), own_signs)
        if metric.reads:
            rows = _select(front, values, True, maximize)[1] if nondominated else slice(None)
            arrays = [recorded(front, field, name)[rows] for field in metric.reads]
        else:
            points, rows = _select(front, values, nondominated, maximize)
            arrays = [points[rows]]
        return function(*arrays)

    # Early fronts of a history often have no volume. Only a column of zeros hints at a mistake.
    with warnings.catch_warnings(action="ignore", category=ZeroVolumeWarning):
        scores = np.array([one(front) for front in fronts], np.float64)
    if "reference_point" in metric.parameters and fronts and not scores.any():
        one(max(fronts, key=lambda front: len(front.f)))
    return scores


def bind(
    name: str, reference: Values, maximize: Values, options: dict[str, Any], callers: Iterable[str]
) -> Callable[..., Any]:
    """The metric's function with every argument but the front filled in.

    ``callers`` names the caller's own options, to suggest them when an option is misspelt.
    """
    metric = catalogue.find(name)
    known = [*metric.options, *callers]
    try:
        for option in options:
            checks.choice(f"{name} option", option, known)
    except ValueError as error:
        raise TypeError(str(error)) from None

    parameters, options, xp = metric.parameters, dict(options), inputs.array_module(reference)
    if "reference" in parameters:
        needed = parameters["reference"].kind is not parameters["reference"].KEYWORD_ONLY
        if needed and reference is None:
            raise ValueError(
                f"{name} needs the true front, which is not known. Pass reference=points, or "
                "score 'hypervolume' with a reference_point."
            )
        options["reference"] = None if reference is None else inputs.reference(xp, reference)
    if "maximize" in parameters:
        options["maximize"] = maximize
    return functools.partial(metric.function, **metric.fixed, **options)


def _objectives(front: Any) -> tuple[str, ...]:
    """The names of the objectives of a result, or of a front from a file. Others have none."""
    labels = getattr(getattr(front, "setup", None), "labels", None)
    found = getattr(front, "columns", ()) if labels is None else labels.objectives
    return found if isinstance(found, tuple) and not "".join(found).isdecimal() else ()


def _select(front: Scorable, values: str, nondominated: bool, maximize: Values) -> tuple[Any, Any]:
    """The objectives to score, and the rows that count."""
    points, g = chosen_values(front, values)
    rows = np.flatnonzero(is_feasible(points, g))
    if nondominated and len(rows):
        import moocore

        minimised = points[rows] * inputs.signs(maximize, points.shape[1])
        rows = rows[moocore.is_nondominated(minimised, keep_weakly=True)]
    return points, rows


def is_feasible(points: Any, g: Any) -> Any:
    """Mask the rows that are finite and meet every constraint. The arrays may be traced."""
    return (abs(points) < np.inf).all(axis=1) & (g <= 0).all(axis=1)


def feasible_points(front: Scorable, values: str) -> np.ndarray:
    """The ``"true"`` or ``"estimated"`` objectives of the designs that a score would count."""
    points, g = chosen_values(front, values)
    return points[is_feasible(points, g)]


def chosen_values(front: Any, values: str) -> tuple[Any, Any]:
    """The objectives and constraints that ``values`` names."""
    if values == "estimated":
        return front.f, front.g
    if front.true_f is None:
        raise ValueError(
            "The noise-free values of these designs are not known. Pass values='estimated' to "
            "score the estimates, or give the Problem a true_fn."
        )
    return front.true_f, front.g if front.true_g is None else front.true_g


def recorded(front: Any, field: str, metric: str) -> np.ndarray:
    """A front's attribute ``field``, or an error if ``metric`` needs it and it is ``None``."""
    array = getattr(front, field)
    if array is None:
        remedy = " Give the Problem a true_fn." if field == "true_f" else ""
        raise ValueError(f"{metric} needs the designs' {field}, which is not known.{remedy}")
    return array
