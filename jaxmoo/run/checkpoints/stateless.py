"""Giving a larger budget to a finished run that has no state to go on from.

A checkpoint of version 1 holds none, and the default drops one that the new budget has outgrown.
"""

import warnings
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from jaxmoo.results.log import Log
from jaxmoo.results.result import Result, Results
from jaxmoo.run.checkpoints.checkpoint import Checkpoint
from jaxmoo.run.checkpoints.track import Track
from jaxmoo.run.plan import Plan


def go_on_from_samples(
    plan: Plan, kept: Checkpoint, results: Results, run: Callable[..., Result], callback: Any
) -> Results:
    """Replace each such result by its continuation, a new ``run`` with ``initial=result``.

    While that is unfinished it has a checkpoint of its own, beside the first.
    """
    finished = list(results)
    behind = [i for i, t in kept.tracks.items() if t.lacks_state and t.reached < plan.budget]
    if behind and plan.successor is None:
        warnings.warn(
            f"{kept.path} holds no state for its finished runs, because an earlier jaxmoo wrote "
            "it. They go on from the samples that it has: those of the front, and any log.",
            stacklevel=3,
        )
    for i in behind:
        assert kept.path is not None
        before, path = finished[i], kept.path.with_name(f"{kept.path.name}.{i}.more")
        more = run(
            budget=plan.budget - before.n_evals,
            seed=before.seed,
            initial=before,
            history=[n - before.n_evals for n in plan.grid if n > before.n_evals] or False,
            checkpoint=path,
            callback=callback and (lambda result, past=before: callback(_after(past, result))),
        )
        log = None if before.log is None or more.log is None else Log.join([before.log, more.log])
        later = (_after(before, front) for front in more.history or ())
        history = Results([*before.history, *later]) if before.history else None
        finished[i] = replace(_after(before, more), log=log, history=history)
        if more.stopped_by == "interrupt":
            break
        if more.stopped_by == "budget":
            kept.keep(i, Track(finished[i], None, plan.budget))
            kept.write()
            path.unlink()
    return Results(finished)


def _after(before: Result, result: Result) -> Result:
    """``result`` with the counts of the run that it goes on from."""
    return replace(
        result,
        setup=replace(before.setup, algorithm=result.setup.algorithm),
        n_evals=before.n_evals + result.n_evals,
        n_failed=before.n_failed + result.n_failed,
        n_overflows=before.n_overflows + result.n_overflows,
        failures=dict(Counter(before.failures) + Counter(result.failures)),
    )
