"""Colours, axes, legends and label escaping that all the plots share."""

import contextlib
import contextvars
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from matplotlib.axes import Axes
from matplotlib.mathtext import MathTextParser

from jaxmoo.core import checks
from jaxmoo.results.text import printable

# Okabe and Ito's palette for colour-blind readers, without the yellow, which is faint on white.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
GREY, INK = "#999999", "#333333"
_MARKERS = "os^Dv<P>X*p"
_DASHES = ((), (5, 1.5), (1.2, 1.2), (5, 1.5, 1.2, 1.5), (9, 1.5), (2.5, 2.5))

BACKING = {"color": "white", "alpha": 0.85, "pad": 1, "lw": 0}  # behind text that may cross lines

# The settings under which `escaped` holds, whatever the user's rcParams say.
AS_TEXT: dict[str, Any] = {"usetex": False, "parse_math": True}

FORMULA = re.compile(r"(\$[^$]+\$)")  # splitting by it puts the formulas at odd places
_with_formulas = contextvars.ContextVar("with_formulas", default=False)


def look(i: int) -> tuple[str, str, tuple[float, ...]]:
    """The ith series' colour, marker and dashes. Neighbours never differ in colour alone."""
    return COLOURS[i % len(COLOURS)], _MARKERS[i % len(_MARKERS)], _DASHES[i % len(_DASHES)]


def escaped(label: object) -> str:
    """A label that matplotlib does not read as mathematics, except under :func:`mathematics`."""
    text = printable(str(label))
    pieces = FORMULA.split(text) if _with_formulas.get() else [text]
    return "".join(one if i % 2 else one.replace("$", r"\$") for i, one in enumerate(pieces))


def has_formula(label: str) -> bool:
    """Whether the label would be drawn with a formula."""
    return _with_formulas.get() and FORMULA.search(label) is not None


@contextlib.contextmanager
def mathematics(wanted: bool) -> Iterator[None]:
    """If ``wanted``, draw whatever a label has between two dollar signs as a formula."""
    token = _with_formulas.set(wanted)
    try:
        yield
    finally:
        _with_formulas.reset(token)


def check_mathematics(labels: Iterable[str]) -> None:
    """Refuse labels with a formula that matplotlib cannot draw."""
    for label in dict.fromkeys(labels):
        for formula in FORMULA.findall(label):
            try:
                MathTextParser("path").parse(formula)
            except (RecursionError, ValueError):
                raise ValueError(
                    f"With math on, {formula} in the label {label!r} must be a formula that "
                    "matplotlib's mathtext can draw. In TOML, write it in single quotes."
                ) from None


def legend_label(label: object) -> str:
    """An escaped label that a legend shows even if it begins with an underscore."""
    text = escaped(label)
    return "\N{ZERO WIDTH SPACE}" * text.startswith("_") + text


def axes(ax: Axes | None, *, three_d: bool = False, size: tuple[float, float] | None = None) -> Any:
    """The user's axes if they are of the right kind, or those of a new figure."""
    if ax is None:
        import matplotlib.pyplot as plt

        figure = plt.figure(figsize=size, layout="constrained")
        ax = figure.add_subplot(projection="3d" if three_d else None)
        ax.spines[["top", "right"]].set_visible(False)
    if not isinstance(ax, Axes):
        raise TypeError(f"ax must be one matplotlib Axes, got {type(ax).__name__}.")
    if (ax.name == "3d") != three_d:
        needed = "axes with projection='3d' for 3 objectives" if three_d else "plane axes"
        raise ValueError(f"ax must be {needed}, got {ax.name} axes.")
    return ax


def labelled(name: str, series: Any) -> dict[Any, Any]:
    """Check that ``series`` is a dict with at least one entry."""
    if not isinstance(series, Mapping):
        raise TypeError(f"{name} must be a dict with a key a label, got {type(series).__name__}.")
    if not series:
        raise ValueError(f"{name} must have at least one entry, got none.")
    return dict(series)


def name_axes(ax: Any, names: Iterable[str]) -> None:
    for axis, name in zip("xyz", names, strict=False):
        getattr(ax, f"set_{axis}label")(escaped(name), **AS_TEXT)


def add_legend(ax: Axes, wanted: bool = True, **options: Any) -> None:
    if checks.flag("legend", wanted) and ax.get_legend_handles_labels()[0]:
        if ax.name == "3d":  # the "best" place would overlook the tick labels
            options["loc"] = "upper right"
        legend = ax.legend(edgecolor="none", framealpha=0.85, fontsize="small", **options)
        for text in legend.get_texts():
            text.set(**AS_TEXT)


def remark(ax: Axes, text: str) -> None:
    """Write a note in the middle of the axes, such as why they are empty."""
    Axes.text(ax, 0.5, 0.5, text, transform=ax.transAxes, ha="center", va="center", bbox=BACKING)
