"""Turning the padded arrays of a run into a ``Result``."""

import warnings
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from jaxmoo.evaluation.errors import reason
from jaxmoo.results import feasibility, frames
from jaxmoo.results.fields import ARRAYS, NOT_FINITE, Design, Stop
from jaxmoo.results.log import Log
from jaxmoo.results.result import Result, Results
from jaxmoo.run import rounding
from jaxmoo.run.plan import Plan
from jaxmoo.run.step import Entries, Snapshot

_MAX_REASONS = 20


def result(plan: Plan, seed: int, snapshot: Snapshot) -> Result:
    """The front of a snapshot, with each design once."""
    used = np.flatnonzero(snapshot.mask)
    table = {
        name: np.asarray(values)[used].astype(np.float64)
        for name in ARRAYS
        if (values := getattr(snapshot, name, None)) is not None
    }
    table["x"] = plan.problem.domain.tidy(table["x"])
    table["n_samples"] = table["n_samples"].astype(np.int64)
    if "p_feasible" not in table:
        table["p_feasible"] = _p_feasible(plan, snapshot)[used]
    counts = (snapshot.n_evals, snapshot.n_failed, snapshot.n_overflows)
    return from_table(plan, seed, _pool_repeats(table), *map(int, counts))


def from_table(
    plan: Plan, seed: int, table: dict[str, Any], n_evals: int, n_failed: int, n_overflows: int
) -> Result:
    """The feasible rows of an algorithm's front, in order of the first objective."""
    problem, violation = plan.problem, np.maximum(table["g"], 0).sum(1)
    rows = np.flatnonzero(violation == 0)
    if (wanted := problem.outputs.within_thresholds(table["f"][rows], problem.maximize)).any():
        rows = rows[wanted]
    if problem.n_obj == 1 and rows.size:
        minimized = (table["f"][rows] * problem.signs)[:, 0]
        rows = rows[minimized == minimized.min()]
    rows = rows[np.argsort(table["f"][rows, 0], kind="stable")]
    front: dict[str, Any] = {name: table[name][rows] if name in table else None for name in ARRAYS}
    if problem.has_truth and front["true_f"] is None:
        front["true_f"], front["true_g"] = _truth(plan, front)
    infeasible = violation.size > 0 and rows.size == 0
    return Result(
        **front,
        status="ok" if rows.size else "infeasible" if infeasible else "failed",
        least_violating=Design.at(table, violation.argmin(), plan.setup) if infeasible else None,
        seed=seed,
        n_evals=n_evals,
        n_failed=n_failed,
        failures={NOT_FINITE: n_failed} if n_failed else {},
        n_overflows=n_overflows,
        stopped_by=None,
        setup=plan.setup,
    )


def unstarted(plan: Plan, seed: int) -> Result:
    """The result of a seed that made no evaluation."""
    x, f, g = (
        np.empty((0, n)) for n in (plan.problem.n_var, plan.problem.n_obj, plan.problem.n_con)
    )
    blank: Any = (x, f, g, f, np.empty(0), None, None, np.empty(0, bool), 0, 0, 0, None, g)
    return result(plan, seed, Snapshot(*blank))


def completed(
    plan: Plan, front: Result, history: Sequence[Result], logs: Sequence[Log], stop: Stop | None
) -> Result:
    """A seed's last front with its records, and the reason if it stopped short of the budget."""
    empty = Log(front.x[:0], front.f[:0], front.g[:0], setup=plan.setup)
    whole = replace(
        front,
        history=Results(history) if plan.grid else None,
        trace=plan.recorder and plan.recorder.stacked(history),
        log=Log.join([empty, *logs]) if plan.logged else None,
        stopped_by="budget" if front.n_evals == plan.budget else stop,
    )
    return rounding.mended(plan.problem, whole)


def log(plan: Plan, entries: Entries) -> Log:
    mask = np.asarray(entries.mask)
    x, f, g = (np.asarray(a)[mask].astype(np.float64) for a in (entries.x, entries.f, entries.g))
    extra = {name: np.asarray(a)[mask].astype(np.float64) for name, a in entries.extra.items()}
    return Log(plan.problem.domain.tidy(x), f, g, extra=extra)


def with_notes(log: Log, calls: Sequence[Any]) -> Log:
    """A log with the duration, error message and other outputs of each row's call."""
    return replace(
        log,
        duration=np.array([call.duration for call in calls], np.float64),
        error=np.fromiter((call.error for call in calls), object),
        extra=frames.columns_of([call.extra for call in calls]),
    )


def count_failure(failures: Counter[str], message: str) -> None:
    """Count a message by its first line. Past ``_MAX_REASONS`` different ones, it is "Other"."""
    why = reason(message)
    failures[why if why in failures or len(failures) < _MAX_REASONS else "Other"] += 1


def _p_feasible(plan: Plan, snapshot: Snapshot) -> Any:
    """From the samples of all the designs that the algorithm holds, on its front or not."""
    n, g = np.asarray(snapshot.n_samples), np.asarray(snapshot.g, np.float64)
    p, is_exact = np.ones(len(n)), plan.problem.has_exact_constraints
    if g.size:
        squares = np.asarray(snapshot.g_squares, np.float64)[n > 0]
        p[n > 0] = feasibility.p_feasible(g[n > 0], squares, n[n > 0], is_exact)
    return p


def _truth(plan: Plan, front: dict[str, Any]) -> list[Any]:
    """The front's noise-free values, or NaN with a warning if the user's ``true_fn`` fails."""
    try:
        return [np.asarray(a, np.float64) for a in plan.problem.true_values(front["x"])]
    except Exception as error:
        warnings.warn(f"true_fn failed, so true_f is NaN: {error!r}", stacklevel=2)
        return [np.full_like(front[name], np.nan) for name in "fg"]


def _pool_repeats(table: dict[str, Any]) -> dict[str, Any]:
    """One row for each design. Whole-number variables and copied parents make repeats.

    Rows with equal estimates are taken for copies of one record, whose samples count once.
    """
    records: dict[bytes, dict[bytes, int]] = {}
    for row, (x, f) in enumerate(zip(_as_bytes(table["x"]), _as_bytes(table["f"]), strict=True)):
        records.setdefault(x, {}).setdefault(f, row)
    groups = [list(distinct.values()) for distinct in records.values()]
    for rows in (rows for rows in groups if len(rows) > 1):
        n = table["n_samples"][rows, None]
        f, g = ((n * table[name][rows]).sum(0) / n.sum() for name in "fg")
        within = np.nan_to_num(table["stderr"][rows]) ** 2 * n * (n - 1)
        squares = (within + n * (table["f"][rows] - f) ** 2).sum(0)
        stderr = np.sqrt(squares / (n.sum() * (n.sum() - 1)))
        for name, pooled in {"f": f, "g": g, "stderr": stderr, "n_samples": n.sum()}.items():
            table[name][rows[0]] = pooled
    firsts = np.array([rows[0] for rows in groups], int)
    return {name: values[firsts] for name, values in table.items()}


def _as_bytes(matrix: Any) -> list[bytes]:
    """The bytes of each row."""
    return np.ascontiguousarray(matrix).view(f"V{matrix.itemsize * matrix.shape[1]}")[:, 0].tolist()
