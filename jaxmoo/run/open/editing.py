"""The changes that ``Optimizer.tell``, ``add`` and ``abandon`` make to the table of trials."""

import dataclasses
import time
from typing import Any, get_args

import numpy as np

from jaxmoo.conversion.names import in_order
from jaxmoo.conversion.numbers import is_missing
from jaxmoo.evaluation.designs import is_one_design, variables_in
from jaxmoo.evaluation.designs import records as rows_by_name
from jaxmoo.evaluation.values import constraint_names, number
from jaxmoo.run.open import outcomes, records
from jaxmoo.run.open.campaign import Campaign
from jaxmoo.run.open.handles import Trials, ids_of
from jaxmoo.storage.trials import State, Trial

_STATES = get_args(State)


def tell(
    campaign: Campaign,
    ids: Any,
    f: Any,
    g: Any,
    stderr: Any,
    params: Any,
    error: str | None,
    replace: bool,
) -> list[Trial]:
    problem, told = campaign.plan.problem, []
    if not isinstance(error, str | None):
        raise TypeError(f"error must be a message, got {error!r}.")
    if replace and len(np.unique(ids)) < ids.size:
        raise ValueError(f"trials must name each trial once, got {ids.tolist()}.")
    read = outcomes.outcomes(problem, f, g, ids.shape)
    if ids.size > 1 and not _listed(campaign, int(ids[0])).free:
        _check_order(ids.tolist(), [one.extra.get("id") for one in read])
    errors = outcomes.standard_errors(problem, stderr, ids.shape)
    x = np.array([_listed(campaign, i).x for i in ids.ravel().tolist()])
    if params is not None and len(x):
        x = outcomes.settings_used(problem, params, x, ids.shape)
    for i, design, outcome, known in zip(
        ids.ravel().tolist(), x.tolist(), read, errors, strict=True
    ):
        trial = _listed(campaign, i)
        if trial.is_told and not replace:
            raise ValueError(f"Trial {i} was already told. To correct it, pass replace=True.")
        if trial.state == "abandoned" and not replace:
            raise ValueError(f"Trial {i} was abandoned. To tell it anyway, pass replace=True.")
        if trial.duration is None and trial.asked_at is not None:
            trial = dataclasses.replace(trial, duration=max(time.time() - trial.asked_at, 0))
        trial = dataclasses.replace(trial, x=design, extra=outcome.extra, count=1)
        trial = records.told(trial, outcome.values, known, error or outcome.error)
        told.append(campaign.table.put(trial))
    for trial in told:
        campaign.handed_out.pop(trial.id, None)
    return told


def _check_order(ids: list[int], named: list[Any]) -> None:
    if named != ids and all(isinstance(i, int | float) for i in named) and set(named) == set(ids):
        raise ValueError(
            f"f has the ids {named!s:.100}, in another order than trials. Pass those ids as trials."
        )


def add(campaign: Campaign, params: Any, values: Any, g: Any, stderr: Any) -> list[Trial]:
    problem = campaign.plan.problem
    if values is None:
        return _add_table(campaign, params, g, stderr)
    x = outcomes.experiments(problem, params)
    is_one = is_one_design(params, problem.n_var)
    new = [
        campaign.table.put(Trial(campaign.next_id, "pending", row, free=True)).id
        for row in x.tolist()
    ]
    ids = np.array(new[0] if is_one else new, int)
    return tell(campaign, ids, values, g, stderr, None, None, False)


def _add_table(campaign: Campaign, table: Any, g: Any, stderr: Any) -> list[Trial]:
    """Add the experiments in a table, by column name. Other columns become extra outputs."""
    problem = campaign.plan.problem
    labels, errors = problem.labels, outcomes.error_headings(problem)
    outputs = {name for name, *_ in problem.outputs.columns(labels.objectives)}
    if (listed := rows_by_name(table, (*labels.variables, *sorted(outputs)))) is None:
        raise TypeError(
            f"add needs params and values, or one table with the columns {list(labels.variables)} "
            f"and {list(labels.objectives)}; got {table!r:.200}."
        )
    numbered = constraint_names(0 if problem.outputs.limits else problem.n_con)
    used = {*labels.variables, *errors, *numbered}
    parts = [_without_notes(dict(row), {*labels.variables, *outputs}) for row in listed]
    parts = [part for part in parts if part[1].get("state") in (None, "complete", "failed")]
    rows = [row for row, _ in parts]
    values = [
        {k: v for k, v in row.items() if k in outputs or not (k in used or is_missing(v))}
        for row in rows
    ]
    if g is None and numbered:
        g = in_order("The table", rows, numbered)
    if stderr is None:
        stderr = [{name: row[k] for k, name in errors.items() if k in row} for row in rows]
    added = add(campaign, [variables_in(labels, row) for row in rows], values, g, stderr)
    for i, (trial, (_, notes)) in enumerate(zip(added, parts, strict=True)):
        error = trial.error and str(notes.get("error") or trial.error)
        duration = number("The duration", notes["duration"]) if "duration" in notes else None
        added[i] = campaign.table.put(dataclasses.replace(trial, error=error, duration=duration))
    return added


def _without_notes(row: dict[str, Any], names: set[str]) -> tuple[dict[str, Any], dict[str, Any]]:
    """Part a row of ``to_frame`` into the experiment and the optimiser's own columns.

    Where that table had two uses for a heading, the later one has an underscore after it.
    """
    if "id" not in row or not isinstance(row.get("state"), str) or row["state"] not in _STATES:
        return row, {}
    notes = {}
    for name in ("id", "state", "duration", "error"):
        ours = f"{name}_" if name in names and name in ("duration", "error") else name
        if not is_missing(note := row.pop(ours, None)):
            notes[name] = note
        if f"{ours}_" in row:
            row[ours] = row.pop(f"{ours}_")
    return row, notes


def check_unchanged(campaign: Campaign, trials: Any, params: Any = None) -> None:
    """Refuse trials whose designs, apart from ``params``, are not those that were handed out.

    A trial that is named by its id is judged by the ``x`` that ``ask`` returned for it.
    """
    problem, ids = campaign.plan.problem, ids_of(trials)
    held: Any = []
    asked: Any = []
    for given in trials if isinstance(trials, list | tuple) else [trials]:
        for row, i in enumerate(ids_of(given).ravel().tolist()):
            trial = _listed(campaign, i)
            x = campaign.handed_out.get(i, trial.x)
            if isinstance(given, Trials):
                x, labels = np.atleast_2d(given.x)[row], given.setup.labels
                if (labels.variables, labels.categories) != (
                    problem.labels.variables,
                    problem.labels.categories,
                ):
                    raise _not_ours(i)
                x = trial.x if trial.is_told and given.setup is campaign.plan.setup else x
            held.append(x)
            asked.append(trial.x)
    if not np.allclose(held, asked, 1e-9, 0):
        if params is not None:
            held, asked = (
                outcomes.settings_used(problem, params, np.array(x), ids.shape).tolist()
                for x in (held, asked)
            )
        for i in ids.ravel()[~np.isclose(held, asked, 1e-9, 0).all(1)]:
            raise _not_ours(i)


def _not_ours(i: int) -> ValueError:
    return ValueError(
        f"Trial {i} is not the design that this optimiser asked for. If its x was changed, tell "
        "that with params=. For another optimiser's, use add."
    )


def abandon(campaign: Campaign, trials: Any) -> None:
    for given in trials if isinstance(trials, list | tuple) else [trials]:
        if isinstance(given, Trials) and given.setup is not campaign.plan.setup:
            check_unchanged(campaign, given)
    for i in ids_of(trials).ravel().tolist():
        campaign.handed_out.pop(i, None)
        if (trial := _listed(campaign, i)).is_told:
            raise ValueError(
                f"Trial {i} was already told, so it cannot be abandoned. To discard its values, "
                "tell it None with replace=True."
            )
        campaign.table.put(dataclasses.replace(trial, state="abandoned"))


def _listed(campaign: Campaign, i: int) -> Trial:
    if i not in campaign.table.rows:
        why = "was already told" if 0 <= i < campaign.n_unlisted else "has not been asked for"
        raise ValueError(f"Trial {i} {why}. The optimiser's pending lists the open ones.")
    return campaign.table.rows[i]
