"""Building a ``Region`` from linear constraints, and finding out whether it is empty."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from jaxmoo.conversion.numbers import Floats
from jaxmoo.core.variables import centre, constraints, elimination
from jaxmoo.core.variables.axis import Axis
from jaxmoo.core.variables.elimination import greatest
from jaxmoo.core.variables.region import EPS, Region, Stage, at_position, near_level
from jaxmoo.core.variables.scales import Scales

_N_ANCHORS = 128
_EMPTY = "No design within the variables' bounds and steps meets"


class NoDesignError(ValueError):
    """The region is empty, or no point of it was found. The text lacks only the constraints."""


def region(linear: Sequence[constraints.Constraint], scales: Scales) -> Region | None:
    """The region of the constraints, or None if the whole box meets them."""
    matrix, lower, upper = constraints.arrays(linear, len(scales.step))
    equal, axis = np.tile(lower == upper, 2), scales.axis
    matrix, limits = np.vstack([matrix, -matrix]), np.append(upper, -lower)
    matrix, limits, equal = (a[np.isfinite(limits)] for a in (matrix, limits, equal))
    varies = axis.first < axis.last
    constant = scales.values(np, np.where(varies, 0, axis.first))
    rows = matrix * varies * scales.increment / scales.denominator
    sizes, limits = abs(limits) + abs(matrix) @ abs(constant), limits - matrix @ constant
    if (limits < -8 * EPS * sizes)[~rows.any(1)].any():
        raise NoDesignError(_EMPTY)
    binds = rows.any(1) & (greatest(rows, axis.first, axis.last).sum(1) > limits)
    if not binds.any():
        return None
    columns = _order(rows[binds], axis)
    axis = Axis(*(a[columns] for a in axis))
    built = _built(rows[binds][:, columns], limits[binds], sizes[binds], equal[binds], axis)
    return built.replace(columns=tuple(columns.tolist()))


def _order(rows: Floats, axis: Axis) -> NDArray[np.intp]:
    """The variables in the order in which they are set. The last ones take up what is left.

    Discrete variables go from coarse to fine. Real ones end with the one of most influence, which
    rounding disturbs least. Those on a log scale come early, so that they keep their scale.
    """
    discrete, span = axis.stride > 0, axis.last - axis.first
    shares = (abs(rows) / (abs(rows) @ span)[:, None]).max(0)
    order = np.lexsort((np.where(discrete, -shares, shares * span), ~axis.log, ~discrete))
    return order[rows[:, order].any(0)]


def _built(rows: Floats, limits: Floats, sizes: Floats, equal: Floats, axis: Axis) -> Region:
    discrete, (m, n) = axis.stride > 0, rows.shape
    n_discrete = int(discrete.sum())
    first, last = elimination.tightened(rows, limits, axis.first, axis.last)
    extent = np.maximum(abs(first), abs(last))
    sizes = sizes + abs(rows) @ extent
    scale = elimination.power_of_two(sizes)
    rows, limits, sizes = rows / scale[:, None], limits / scale, sizes / scale
    margins = np.where(rows[:, ~discrete].any(1) & (equal == 0), 8 * EPS * sizes, 0)
    mean, slopes = centre.conditional_means(rows, limits, first - discrete / 2, last + discrete / 2)
    units = np.where(discrete, 0, np.where(extent > 0, extent, 1))
    fixed = elimination.equalities(rows, limits)[0] * units
    moves = np.eye(n) - np.linalg.pinv(fixed, 1e-12) @ fixed

    rows, weights = elimination.implied(rows, limits, axis.first, axis.last)
    limits, margins, sizes = (weights @ a for a in (limits, margins, sizes))
    # The discrete terms of a row are counted in whole numbers if they can be, which is exact.
    factor = np.array([elimination.whole_multiple(row[discrete]) for row in rows])
    whole, factor = factor > 0, np.where(factor > 0, factor, 1)
    rows, (limits, margins, sizes) = rows * factor[:, None], factor * [limits, margins, sizes]
    rows = np.where(whole[:, None] & discrete, np.round(rows), rows)
    later = np.triu(np.ones((n, n)), 1) @ greatest(-rows, axis.first, axis.last).T
    staged, exact = limits + later, discrete[:, None] & whole
    staged = np.where(exact, np.floor(staged + 8 * EPS * sizes) + 0.25, staged)
    counted = rows[whole][:, discrete], np.floor(staged[n_discrete - 1, whole])
    lattice = elimination.lattice(*elimination.equalities(*counted))
    if lattice is None:
        raise NoDesignError(_EMPTY)
    basis = np.pad(lattice[1], (0, n - n_discrete))
    stages = Stage(
        axis=axis._replace(stride=basis.diagonal().copy()),
        column=rows.T,
        limits=staged,
        margins=~discrete[:, None] * margins,
        sizes=~exact * sizes,
        own=np.eye(n),
        slopes=slopes,
        basis=basis,
    )
    # A design is checked against the counted rows, and against given rows that they do not cover.
    given = np.flatnonzero((~whole | rows[:, ~discrete].any(1))[:m])
    zeros = np.zeros(whole.sum())
    built = Region(
        columns=tuple(range(n)),
        unused=axis.unused(),
        stages=stages,
        means=mean - mean @ slopes,
        origin=np.pad(lattice[0], (0, n - n_discrete)),
        rows=np.vstack([rows[given], rows[whole] * discrete]),
        limits=np.append(limits[given], staged[n_discrete - 1, whole]),
        margins=np.append(margins[given], zeros),
        sizes=np.append(sizes[given], zeros),
        projector=units[:, None] * moves * ~discrete / np.where(discrete, 1, units),
        anchors=None,
    )
    anchors = _anchors(built, mean, units)
    return built.replace(anchors=anchors) if n_discrete or len(rows) > m else built


def _anchors(built: Region, mean: Floats, units: Floats) -> Floats:
    """Designs with different discrete levels, whose real levels are well inside the region."""
    discrete, rng = units == 0, np.random.default_rng(0)

    def inside(levels: Floats) -> Floats:
        return levels[~built.breaks(levels, EPS)]

    found = inside(built.walk(np, mean[None], near_level)[0])
    for _ in range(8):
        if len(found) >= (_N_ANCHORS if discrete.any() else 1):
            break
        positions = np.where(discrete, rng.random((2 * _N_ANCHORS, len(mean))), 0.5)
        found = np.vstack([found, inside(built.walk(np, positions, at_position)[0])])
    if len(found) < (16 if discrete.any() else 1):
        for solution in _solutions(built, np.where(discrete, 1, units), rng):
            found = np.vstack([found, inside(built.walk(np, solution[None], near_level)[0])])
    if not len(found):
        raise NoDesignError(_EMPTY)
    groups: dict[tuple[float, ...], list[Floats]] = {}
    for levels in found:
        groups.setdefault(tuple(levels[discrete]), []).append(levels)
    anchors = [group[0] + np.mean(group - group[0], 0) for group in groups.values()]
    return np.array(anchors[:_N_ANCHORS])


def _solutions(built: Region, units: Floats, rng: np.random.Generator) -> Iterator[Floats]:
    """Points of the region that mixed-integer programming finds, in random directions."""
    from scipy.optimize import Bounds, LinearConstraint, milp

    axis, pure = built.stages.axis, built.sizes == 0
    scale = 1e3 / np.where(pure, 1e3, built.sizes)  # the solver's tolerances are absolute
    limits = np.where(pure, np.floor(built.limits), built.limits * scale)
    problem = {
        "constraints": LinearConstraint(built.rows * units * scale[:, None], ub=limits),
        "bounds": Bounds(axis.first / units, axis.last / units),
        "integrality": axis.stride > 0,
    }
    result = milp(np.zeros(len(units)), **problem, options={"time_limit": 20})
    if result.x is None:
        if result.status == 1:
            raise NoDesignError("A search of 20 seconds found no design that meets")
        return
    yield result.x * units
    for direction in rng.normal(size=(16, len(units))):
        result = milp(direction, **problem, options={"node_limit": 50, "mip_rel_gap": 0.5})
        if result.x is None:
            return
        yield result.x * units
