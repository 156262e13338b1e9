"""``Region``: the map from the unit cube onto the levels that meet the linear constraints.

The variables are set one after another, discrete ones first. Each one's position picks a level
from the interval that the earlier ones leave it, skewed towards its mean over the region. So every
allowed design has a point, and the faces of the cube reach the faces of the region.

An interval can be too wide, because integers leave gaps or because there were too many implied
constraints to keep. A design that ends up outside takes the discrete levels of the nearest known
design, and its real levels move towards that design's until they are inside.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxmoo.conversion.numbers import Floats
from jaxmoo.core.pytree import Pytree, static
from jaxmoo.core.variables.axis import Axis, clip

EPS = float(np.finfo(np.float64).eps)


class Stage(NamedTuple):
    """What it takes to set one variable. ``Region`` stacks one for each."""

    axis: Axis
    column: Any  # [n_implied], its coefficient in each inequality
    limits: Any  # [n_implied], on the terms up to this one, if later terms are at their least
    margins: Any  # [n_implied], how far a real variable keeps from them, so that no sum rounds over
    sizes: Any  # [n_implied], the rounding error of those terms over the machine epsilon
    own: Any  # [n], 1 at this variable
    slopes: Any  # [n], how the later variables' means follow this one
    basis: Any  # [n], how the later variables' lattices move with each stride of this one


class Region(Pytree):
    """The levels of the ``n`` constrained variables with ``rows @ levels <= limits``.

    Methods with ``xp`` take one design in ``jax.numpy``, or any number of them in ``numpy``.
    """

    columns: tuple[int, ...] = static()  # the variables' positions, in the order they are set
    unused: tuple[str, ...] = static()  # see Axis.unused
    stages: Stage  # [n, ...]
    means: Any  # [n], the conditional means if all earlier levels were 0
    origin: Any  # [n], a point of the discrete variables' lattice
    rows: Any  # [m, n]
    limits: Any  # [m]
    margins: Any  # [m], as in Stage
    sizes: Any  # [m], as in Stage
    projector: Any  # [n, n], onto the moves of real variables that keep the equalities
    anchors: Any  # [n_anchors, n], designs that are inside; None if no interval is too wide

    def decode(self, position: Array) -> Array:
        """The levels ``[n]`` for one point of the cube."""
        return self.repaired(jnp, self.walk(jnp, position, at_position)[0])

    def encode(self, levels: Floats) -> Floats:
        """The points of the cube ``[..., n]`` that decode to the levels, or else near them."""
        return self.walk(np, levels, near_level)[1]

    def tidy(self, levels: Floats) -> Floats:
        """Move the levels ``[..., n]`` that are outside, by little if they are just outside."""
        outside = self.breaks(levels, 32 * EPS) & np.isfinite(levels).all(-1)
        levels = levels.copy()
        if outside.any():
            near = self.walk(np, self._corrected(levels[outside]), near_level)[0]
            levels[outside] = self.repaired(np, near)
        return levels

    def breaks(self, levels: Any, eps: float) -> Any:
        """Whether levels are further outside than rounding with this machine epsilon explains."""
        totals = (self.rows * levels[..., None, :]).sum(-1)
        return (totals > self.limits + self._rounding(eps)).any(-1)

    def walk(self, xp: Any, given: Any, pick: Callable[..., Any]) -> tuple[Any, Any]:
        """Set each variable by ``pick`` from its entry of ``given``: the levels and positions."""
        eps = xp.finfo(given.dtype).eps

        def step(state: Any, inputs: Any) -> tuple[Any, Any]:
            (totals, means, origin), (stage, wanted) = state, inputs
            mean, start = (means * stage.own).sum(-1), (origin * stage.own).sum(-1)
            stage = stage._replace(axis=stage.axis.without(self.unused))
            axis = _interval(xp, stage, totals, start, eps)
            level, position = pick(xp, axis, _skew(xp, axis, mean), wanted)
            strides = xp.round((level - start) / xp.maximum(axis.stride, 1))
            totals = totals + level[..., None] * stage.column
            means = means + level[..., None] * stage.slopes
            return (totals, means, origin + strides[..., None] * stage.basis), (level, position)

        state = (xp.zeros_like(self.stages.column[0]), self.means, self.origin)
        if xp is jnp:
            return jax.lax.scan(step, state, (self.stages, given))[1]
        levels, positions = np.empty((2, *given.shape))
        for i in range(len(self.columns)):
            stage = Stage(Axis(*(a[i] for a in self.stages.axis)), *(a[i] for a in self.stages[1:]))
            state, (levels[..., i], positions[..., i]) = step(state, (stage, given[..., i]))
        return levels, positions

    def repaired(self, xp: Any, levels: Any) -> Any:
        """The levels if they are inside, and else a point on the way from the nearest anchor."""
        if self.anchors is None:
            return levels
        axis, eps = self.stages.axis.without(self.unused), xp.finfo(levels.dtype).eps
        weights = (axis.stride > 0) / (xp.ptp(self.anchors, axis=0) + 1)
        distances = (abs(levels[..., None, :] - self.anchors) * weights[None]).sum(-1)
        anchor = self.anchors[distances.argmin(-1)]
        move = (self.projector * (levels - anchor)[..., None, :]).sum(-1)
        rate, total = ((self.rows * a[..., None, :]).sum(-1) for a in (move, anchor))
        room = xp.maximum(self.limits - self.margins - total, 0)
        to_limit = _share(xp, room, rate, self._rounding(eps) / 2)
        room = xp.where(move > 0, axis.last - anchor, anchor - axis.first)
        to_bound = _share(xp, room, abs(move), eps * abs(anchor))
        moved = anchor + xp.minimum(to_limit, to_bound)[..., None] * move
        outside = self.breaks(levels, eps)[..., None]
        return xp.where(outside, clip(xp, moved, axis.first, axis.last), levels)

    def _corrected(self, levels: Floats) -> Floats:
        """The least relative change of real levels that meets the rows which they break."""
        axis, breach = self.stages.axis, np.maximum(levels @ self.rows.T - self.limits, 0)
        units = abs(levels) * ((axis.stride == 0) & (axis.first < levels) & (levels < axis.last))
        rows = self.rows * (breach > 0)[:, :, None] * units[:, None]
        return levels - units * (np.linalg.pinv(rows, 1e-9) @ breach[:, :, None])[:, :, 0]

    def _rounding(self, eps: Any) -> Any:
        return (4 * eps + 1024 * EPS) * self.sizes  # equalities can magnify rounding errors


def at_position(xp: Any, axis: Axis, skew: Any, position: Any) -> tuple[Any, Any]:
    """Pick the level at a position of the cube."""
    return axis.level(xp, _skewed(position, skew)), position


def near_level(xp: Any, axis: Axis, skew: Any, wanted: Any) -> tuple[Any, Any]:
    """Pick the level that is nearest to a wanted one."""
    level = axis.nearest(xp, wanted)
    position = _skewed(axis.position(xp, level), 1 / skew)
    # Such an interval is one level, widened by rounding, so the position means nothing.
    return level, xp.where(axis.last - axis.first > 8 * EPS * abs(level), position, 0.5)


def _interval(xp: Any, stage: Stage, totals: Any, start: Any, eps: Any) -> Axis:
    """The levels that the earlier variables leave to this one. There is always at least one."""
    axis, column = stage.axis, stage.column

    def within(room: Any) -> tuple[Any, Any]:
        bound = clip(xp, room / xp.where(column == 0, 1, column), axis.first, axis.last)
        low = xp.where(column < 0, bound, axis.first).max(-1)
        return low, xp.where(column > 0, bound, axis.last).min(-1)

    low, high = within(stage.limits - stage.margins - totals)
    least, most = within(stage.limits - totals + 2 * eps * stage.sizes)
    # If the ends have crossed, the margins go first. Any rounding error that is left goes to the
    # rows on which it has least effect.
    middle = clip(xp, clip(xp, (low + high) / 2, *within(stage.limits - totals)), least, most)
    low, high = xp.where(low > high, middle, low), xp.where(low > high, middle, high)
    stride = xp.maximum(axis.stride, 1)
    first = xp.minimum(xp.ceil(least) + (start - xp.ceil(least)) % stride, axis.last)
    last = xp.maximum(xp.floor(most) - (xp.floor(most) - start) % stride, first)
    discrete = axis.stride > 0
    return axis._replace(first=xp.where(discrete, first, low), last=xp.where(discrete, last, high))


def _skew(xp: Any, axis: Axis, mean: Any) -> Any:
    """The skew with which uniform positions give levels of about this mean."""
    low, high, start, end = axis.edges(xp)
    wide = high - low > 1e-18  # the gradient squares the width, which must not underflow
    share = xp.clip(xp.where(wide, (mean - low) / xp.where(wide, high - low, 1), 0.5), 0.02, 0.98)
    odds = (1 - share) / share
    of_scale = xp.sqrt(4 + (xp.log(end) - xp.log(start)) ** 2) - 1  # a log scale leans already
    # The power fits the mean of _skewed, (k log k - k + 1) / (k - 1)^2 for a skew of k.
    return xp.where(odds > 1, xp.maximum(odds / of_scale, 1), odds) ** 1.45


def _skewed(position: Any, skew: Any) -> Any:
    """Divide the odds of a position. The slope stays bounded, so little precision is lost."""
    return position / (position + skew * (1 - position))


def _share(xp: Any, room: Any, rate: Any, rounding: Any) -> Any:
    """The largest share of a move, at most all of it, for which ``share * rate <= room``."""
    binds = rate > room + rounding
    return xp.where(binds, room / xp.where(binds, rate, 1), 1).min(-1)
