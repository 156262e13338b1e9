"""``Refinement``: moves a front's designs, checks each move, and counts the evaluations."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from jaxmoo.core.problem import Problem
from jaxmoo.gradients import anchors, descent
from jaxmoo.gradients.descent import Targets, in_blocks
from jaxmoo.gradients.sampler import Sampler
from jaxmoo.results.fields import Floats

ATTEMPTS = 3  # for a design that ends infeasible, each with a wider margin

_CLEARANCE = 1e-3  # the safety margin on each constraint, in ranges of the front
_MARGIN = 4  # the further margin on a noisy constraint, in standard errors
_DEVIATIONS = 2.5  # standard errors at which a difference counts as significant
_LEAST_RANGE = 0.01  # of an objective, as a share of its slope


class Estimates(NamedTuple):
    """Sample means and standard errors of the minimised objectives, then the constraints."""

    mean: Floats
    stderr: Floats
    count: Any

    def rows(self, index: Any) -> "Estimates":
        return Estimates(*(column[index] for column in self))


@dataclass
class Refinement:
    """The settings of one call of ``refine``, and the evaluations that it has made so far."""

    problem: Problem
    sampler: Sampler
    optimizer: Any
    n_steps: int
    n_checks: int  # samples that judge a design
    spent: int = 0

    def run(self, x: Floats, n_designs: int, spread: bool, seed: int) -> tuple[Floats, Floats]:
        """Return ``n_designs`` designs, and those of ``x`` that they started from."""
        n_obj, before = self.problem.n_obj, self._estimates(x)
        usable = np.flatnonzero(before.count > 0)
        if not usable.size:
            raise RuntimeError("Every evaluation of the result's designs failed.")
        x, before, slopes = x[usable], before.rows(usable), self._slopes(x)[usable]
        scale = _scales(before.mean[:, :n_obj], slopes)
        f, spread = before.mean[:, :n_obj] / scale[:n_obj], spread and n_designs >= n_obj > 1
        lines, origin = anchors.spread(f - f.min(0), n_designs, seed, 0 if spread else 0.25)
        start, before = x[origin], before.rows(origin)
        margins = _CLEARANCE + _MARGIN * before.stderr[:, n_obj:] / scale[n_obj:]
        aims = np.ones(lines.shape, bool)
        targets = Targets(np.hstack([lines + f.min(0), -margins]), scale, aims)
        if not spread:
            return self._moved(start, before, targets)[0], start

        # The ends go first, each for its own objective. The others then fill the space between.
        own = lines.argmin(0)[None] == np.arange(n_designs)[:, None]
        is_end, x = own.any(1), start.copy()
        ends = targets._replace(aims=own).rows(is_end)
        x[is_end], reached = self._moved(start[is_end], before.rows(is_end), ends)
        lines, growth = anchors.stretched(lines, reached[:, :n_obj] / scale[:n_obj])
        growth = np.pad(growth, (0, self.problem.n_con), constant_values=growth.min())
        rest = Targets(np.hstack([lines, -margins / growth[n_obj:]]), scale * growth, aims)
        x[~is_end] = self._moved(start[~is_end], before.rows(~is_end), rest.rows(~is_end))[0]
        return x, start

    def _moved(self, start: Floats, before: Estimates, targets: Targets) -> tuple[Floats, Floats]:
        """The designs after the moves that were accepted, and their estimates."""
        n_obj = self.problem.n_obj
        x, means, pending = start.copy(), before.mean.copy(), np.arange(len(start))
        for _ in range(ATTEMPTS):
            if not pending.size:
                break
            known, aims = before.rows(pending), targets.rows(pending)
            moved = self._descended(x[pending], known.mean, aims)
            after = self._estimates(moved)
            accepted = _acceptable(known, after, aims)
            x[pending[accepted]], means[pending[accepted]] = moved[accepted], after.mean[accepted]
            excess = np.maximum(after.mean / targets.scale, 0)[:, n_obj:]
            targets.anchor[pending, n_obj:] -= 2 * excess
            pending = pending[excess.any(1)]
        return x, means

    def _descended(self, x: Floats, means: Floats, targets: Targets) -> Floats:
        first, problem = self._spend(self.n_steps * len(x)), self.problem

        def block(i: Any) -> Any:
            numbers = (first + i, len(x), self.n_steps)
            return descent.descend(
                self.optimizer, self.sampler, x[i], means[i], targets.rows(i), *numbers
            )

        moved = np.clip(in_blocks(block, len(x)).astype(np.float64), problem.lower, problem.upper)
        return np.where(problem.domain.real, moved, x)

    def _estimates(self, x: Floats) -> Estimates:
        first, n = self._spend(self.n_checks * len(x)), len(x)
        stats = in_blocks(
            lambda i: descent.measure(self.sampler, x[i], first + i, n, self.n_checks, first), n
        )
        count, squares = stats.count[:, None].astype(np.float64), np.float64(stats.squares)
        stderr = np.sqrt(squares / np.maximum(count * (count - 1), 1))
        return Estimates(np.asarray(stats.mean, np.float64), stderr, stats.count)

    def _slopes(self, x: Floats) -> Floats:
        first = self._spend(len(x))
        slopes = in_blocks(lambda i: descent.largest_slopes(self.sampler, x[i], first + i), len(x))
        if not slopes[:, : self.problem.n_obj].any():
            raise ValueError(
                f"The objectives of {self.problem.name} have no finite slope other than 0 at these "
                "designs, so gradients cannot improve them. Use minimize with initial=result."
            )
        return slopes.astype(np.float64)

    def _spend(self, n_evals: int) -> int:
        """Count evaluations, and return the number of the first."""
        self.spent += n_evals
        return self.spent - n_evals


def _scales(f: Floats, slopes: Floats) -> Floats:
    """Scale objectives by their ranges, and constraints so that their gradients are as large."""
    typical = np.array([np.median(s[s > 0]) if s.any() else 0 for s in slopes.T])
    of_f, of_g = np.split(typical, [f.shape[1]])
    ranges = np.ptp(f, axis=0)
    ranges = np.where(ranges > 0, np.maximum(ranges, _LEAST_RANGE * of_f), np.where(of_f, of_f, 1))
    return np.concatenate([ranges, np.where(of_g > 0, of_g / (of_f / ranges).max(), 1)])


def _acceptable(before: Estimates, after: Estimates, targets: Targets) -> Any:
    """Mask the moves that end feasible and not significantly farther from the front."""
    n_obj, counted = targets.aims.shape[1], {"axis": 1, "where": targets.aims}

    def distance(estimates: Estimates) -> Floats:
        offsets = (estimates.mean / targets.scale - targets.anchor)[:, :n_obj]
        return 0.9 * offsets.max(**counted, initial=-np.inf) + 0.1 * offsets.mean(**counted)

    errors = (np.hypot(before.stderr, after.stderr) / targets.scale)[:, :n_obj]
    was_feasible, feasible = ((e.mean[:, n_obj:] <= 0).all(1) for e in (before, after))
    no_worse = distance(after) <= distance(before) + _DEVIATIONS * errors.max(**counted, initial=0)
    return feasible & (2 * after.count >= before.count) & (no_worse | ~was_feasible)
