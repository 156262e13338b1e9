"""``trace``: what ``record=`` kept along a run."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from jaxmoo.core import checks
from jaxmoo.plot import style
from jaxmoo.results import traces
from jaxmoo.results.result import Result

_MOST_LINES = 7


def trace(result: Result, ax: Axes | None = None, *, name: str | None = None) -> Axes:
    """Draw an array that ``record=`` kept, against the evaluations.

    Up to seven numbers are drawn as lines. More are a heat map, with a row for each entry of the
    flattened array.

    Args:
        result: A run with ``record=``.
        ax: The axes to draw on. By default a new figure is made.
        name: Which array, if the record has several: its key or field, with ``/`` between levels.

    Returns:
        The axes.
    """
    if not isinstance(result, Result):
        raise TypeError(f"result must be one Result, got {type(result).__name__}.")
    if result.trace is None or not result.history:
        raise ValueError("This result has no trace. Pass record=function to minimize.")
    arrays = {"/".join(map(str, path)): a for path, a in traces.by_path(result.trace).items()}
    if name is None and len(arrays) > 1:
        raise ValueError(f"The trace has several arrays. Give name=, one of {', '.join(arrays)}.")
    name = next(iter(arrays)) if name is None else checks.choice("name", name, arrays)
    counts, first = np.unique([front.n_evals for front in result.history], return_index=True)
    values = np.asarray(arrays[name], float)[first].reshape(len(counts), -1)
    ax, label = style.axes(ax), name or "Recorded value"
    if values.shape[1] > _MOST_LINES:
        _heat_map(ax, counts, values, label)
        return ax
    for i, column in enumerate(values.T):
        colour, _, dashes = style.look(i)
        ax.plot(counts, column, color=colour, dashes=dashes, label=f"Entry {i}")
    style.name_axes(ax, ["Evaluations", label])
    style.add_legend(ax, values.shape[1] > 1)
    return ax


def _heat_map(ax: Any, counts: np.ndarray, values: np.ndarray, label: str) -> None:
    """Values of both signs get a diverging scale that is white at 0."""
    finite = values[np.isfinite(values)]
    colours: dict[str, Any] = {"cmap": "viridis"}
    if finite.size and finite.min() < 0 < finite.max():
        colours = {"cmap": "RdBu_r", "vmin": -abs(finite).max(), "vmax": abs(finite).max()}
    edges = np.r_[0, counts], np.arange(values.shape[1] + 1) - 0.5
    mesh = ax.pcolormesh(*edges, np.ma.masked_invalid(values.T), rasterized=True, **colours)
    ax.figure.colorbar(mesh, ax=ax).set_label(style.escaped(label), **style.AS_TEXT)
    style.name_axes(ax, ["Evaluations", "Entry"])
