"""Keeping an algorithm's state in step with the trials that have been told."""

from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np

from jaxmoo.results import feasibility
from jaxmoo.results.fields import Floats
from jaxmoo.results.result import Result
from jaxmoo.run import reading
from jaxmoo.run.earlier import for_algorithm, keeps_linear, row_width, salt_of
from jaxmoo.run.open import records
from jaxmoo.run.open.engine import OpenEngine
from jaxmoo.storage.trials import Trial

_Design = tuple[float, ...]


class Learner:
    """The state depends only on the told trials and their order of arrival.

    So it need not be stored, every process that shares a table finds the same one, and a correction
    simply builds it again.
    """

    def __init__(self, engine: OpenEngine, seed: int) -> None:
        self.engine, self._problem, self._seed = engine, engine.plan.problem, seed
        self._seen: list[Trial] | None = None
        self._n_seen = 0

    def _reset(self, told: list[Trial]) -> None:
        # Added experiments may come from a campaign with this seed, which must not be repeated.
        is_added = bool(told) and told[0].free and told[0].id == 0
        salt = salt_of(np.array(told[0].x)) if is_added else 0
        self.run = self._settled = self.engine.start(self._seed ^ (salt << 32))
        self._rest = np.empty((0, row_width(self._problem)))
        self.n_samples, self.failures = 0, Counter[str]()
        self._designs_at: dict[bytes, dict[_Design, None]] = {}  # by their place in the unit cube
        self._allowed_near: dict[bytes, _Design] = {}  # likewise, apart from rounding errors
        self._trials_of: dict[_Design, list[Trial]] = {}  # the complete ones
        self._off_grid, self._reweighted = set[_Design](), set[_Design]()
        self._has_stderr = False

    def catch_up(self, told: list[Trial]) -> None:
        """Take in what is new in ``told``, which lists all told trials in order of arrival.

        If it is the same list as last time, it must only have grown.
        """
        seen, n = self._seen, self._n_seen
        self._seen = None  # an interrupted call starts over
        if seen is None or (told and not n) or (told is not seen and told[:n] != seen[:n]):
            self._reset(told)
            n = 0
        if new := told[n:]:
            samples = records.samples_of(self._problem, new)
            units = self._problem.domain.encode(samples.x, "A design", exact=False)
            self._remember(new, samples.x, units)
            # Whole batches are told once. The rest are told to a copy, until they fill a batch.
            rows = np.concatenate([self._rest, for_algorithm(self._problem, samples, units)])
            whole, self._rest = np.split(rows, [len(rows) - len(rows) % self.engine.width])
            self._settled = self.engine.absorb(self._settled, whole)
            self.run = self.engine.absorb(self._settled, self._rest)
            self.n_samples += int(samples.count.sum())
        self._n_seen, self._seen = len(told), told

    def suggest(self, trial: int, latest: Floats, n_pending: int, spent: float) -> list[float]:
        """A design for the trial with this id, given the ``latest`` of the pending designs."""
        domain, n_trials = self._problem.domain, self.n_samples + n_pending
        others = domain.encode(latest, "A pending design", exact=False)
        unit, x = self.engine.suggest(self.run, trial, others, n_trials, spent)
        for stored in self._designs_at.get(unit.tobytes(), ()):
            if stored not in self._off_grid:
                return list(stored)  # a resample, to the last digit
        x = domain.tidy(x[None])
        place = _rounded(domain.encode(x, "A design", exact=False)[0])
        return list(self._allowed_near.get(place, x[0].tolist()))

    def front(self, n_evals: int) -> Result:
        """The algorithm's front, with each design as it was told and estimated from all its trials.

        The algorithm weighs samples alike, and sees a design between steps as its neighbour. So
        such designs, and those whose told standard errors differ, are also considered here.
        A model's estimates are taken as they are.
        """
        import moocore

        units, modelled, n_overflows = self.engine.front(self.run)
        row_of = {x: i for i, unit in enumerate(units) for x in self._designs_at[unit.tobytes()]}
        others = set() if modelled else self._off_grid | self._reweighted
        designs = sorted((row_of.keys() | others) & self._trials_of.keys())
        table = self._estimates(designs)
        table |= {name: column[[row_of[x] for x in designs]] for name, column in modelled.items()}
        f, g = self._problem.algorithm_values(table["f"], table["g"])
        violation = np.maximum(g, 0).sum(1)
        rows = np.flatnonzero(violation == violation.min(initial=np.inf))
        rows = rows[moocore.is_nondominated(f[rows], keep_weakly=True)] if rows.size else rows
        table = {name: column[rows] for name, column in table.items()}
        counts = (n_evals, self.failures.total(), n_overflows)
        front = reading.from_table(self.engine.plan, self._seed, table, *counts)
        return replace(front, failures=dict(self.failures.most_common()))

    def _remember(self, trials: list[Trial], x: Floats, units: Floats) -> None:
        domain = self._problem.domain
        for trial, unit, allowed, usable in zip(
            trials, units, domain.allows(x), keeps_linear(self._problem, x), strict=True
        ):
            design = tuple(trial.x)
            alike = self._designs_at.setdefault(unit.tobytes(), {})
            alike[design] = None
            if allowed:
                self._allowed_near.setdefault(_rounded(unit), design)
            else:
                self._off_grid.add(design)
                if usable and domain.allows(near := domain.tidy([design]))[0]:
                    alike[tuple(near[0].tolist())] = None  # to resample in its place
            self._has_stderr |= trial.stderr is not None and trial.count == 1
            if trial.error is None and usable:
                same = self._trials_of.setdefault(design, [])
                same.append(trial)
                if trial.stderr != same[0].stderr and self._has_stderr:
                    self._reweighted.add(design)
            elif trial.error is not None and not trial.free:
                reading.count_failure(self.failures, trial.error)

    def _estimates(self, designs: list[_Design]) -> dict[str, Any]:
        problem, n_obj = self._problem, self._problem.n_obj
        each = [records.estimate(records.samples_of(problem, self._trials_of[x])) for x in designs]
        shape = (len(designs), n_obj + problem.n_con)
        mean, stderr, known = (np.reshape([one[i] for one in each], shape) for i in range(3))
        table = {
            "x": np.reshape(designs, (-1, problem.n_var)),
            "f": mean[:, :n_obj],
            "g": mean[:, n_obj:],
            "stderr": stderr[:, :n_obj],
            "n_samples": np.array([one[3] for one in each], np.int64),
        }
        n, errors = table["n_samples"], np.nan_to_num(stderr[:, n_obj:])
        counts = np.where(known[:, n_obj:].any(1), np.maximum(n, 100), n)  # a told error is trusted
        squares = errors**2 * (counts * (counts - 1))[:, None]
        table["p_feasible"] = feasibility.p_feasible(table["g"], squares, counts, False)
        return table | {"stderr_known": known[:, :n_obj]} if self._has_stderr else table


def _rounded(unit: Floats) -> bytes:
    return (unit.round(12) + 0.0).tobytes()  # the sum turns -0.0 into 0.0
