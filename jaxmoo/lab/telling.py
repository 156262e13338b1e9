"""``jaxmoo tell``: apply a sheet to the campaign, whole or not at all."""

import itertools
from pathlib import Path
from typing import NamedTuple

import numpy as np

from jaxmoo.lab import matching, sheet
from jaxmoo.lab.changes import Changes, Report
from jaxmoo.lab.columns import ID, Columns
from jaxmoo.lab.description import Description
from jaxmoo.lab.rows import CellError, Row, RowReader
from jaxmoo.metrics.files import points
from jaxmoo.metrics.files.text import FileError
from jaxmoo.run.open.campaign import Campaign
from jaxmoo.run.optimizer import Optimizer


class Options(NamedTuple):
    """The flags of ``jaxmoo tell``."""

    replace: bool = False
    same_campaign: bool = False
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None


def tell(description: Description, path: Path, options: Options) -> Report:
    """Tell the sheet at ``path``. A store is made only if the sheet has something to put in it."""
    if not description.storage.exists():
        report = _tell(description.open(create=False), path, options)
        if not report.lines["added"]:
            return report
    return _tell(description.open(create=True), path, options)


def _tell(optimizer: Optimizer, path: Path, options: Options) -> Report:
    headings = {}
    try:
        with optimizer._changing("jaxmoo tell") as campaign:
            columns = Columns(campaign.plan.problem, campaign.table.rows.values())
            found = sheet.read(path, columns, options.delimiter, options.encoding)
            headings = found.headings
            reader = RowReader(found, columns, campaign.table.rows, options.decimal)
            rows = [reader.read(*row) for row in found.rows]
            matching.check_ids_differ(rows)
            _check_no_summary(rows, columns, found.titles)
            if not options.same_campaign:
                matching.check_same_campaign(rows, columns)
            changes = Changes(optimizer, columns, headings, options.replace)
            _apply(rows, campaign, columns, changes, ID in headings)
            return changes.report(len(campaign.table.pending))
    except FileError as error:
        place = f", line {error.line}" if error.line else ""
        if isinstance(error, CellError):
            place += f", column {headings.get(error.column, error.column.name)!r}"
        raise ValueError(f"{path}{place}: {error} Nothing was changed.") from None


def _check_no_summary(rows: list[Row], columns: Columns, titles: dict[int, str]) -> None:
    """Refuse a row such as ``Average``, which has no id and would pass for an old experiment."""
    full = [row for row in rows if all(column in row.numbers for column in columns.outputs)]
    values = np.array([[row.numbers[column].value for column in columns.outputs] for row in full])
    texts = ([titles.get(row.line, ""), *map(str, row.extras.values())] for row in full)
    kinds = {
        i: kind
        for i, labels in enumerate(texts)
        if full[i].trial is None and (kind := max(map(points.summary_kind, labels)))
    }
    if kinds and len(full) - len(kinds) > 1:
        own, others = values[list(kinds)], np.delete(values, list(kinds), 0)
        for i in itertools.compress(kinds, points.are_summaries(own, others, kinds.values())):
            raise FileError(
                "by its label and values, this row sums up the others. Remove it, or change the "
                "label if it is an experiment.",
                full[i].line,
            )


def _apply(
    rows: list[Row], campaign: Campaign, columns: Columns, changes: Changes, has_ids: bool
) -> None:
    listed = {row.trial.id for row in rows if row.trial is not None}
    rows = [row for row in rows if changes.is_ready(row)]
    added = [t for t in campaign.table.told.values() if t.free and t.id not in listed]
    without_id = [row for row in rows if row.trial is None]
    unclaimed = matching.find_added(without_id, added, columns)
    new = [row for row in without_id if row.trial is None]
    if not has_ids:
        matching.check_ids_not_lost(new, campaign.table.rows.values(), columns)
    # In a sheet that was told before, a known design with other values is an edited row.
    is_edited = changes.replace or len(new) < len(without_id)
    for row, trial in matching.find_repeated(new, unclaimed, columns):
        if is_edited:
            row.trial = trial
        else:
            changes.note(row, f"it is added as a repeat of trial {trial.id}, with other values.")
    for row in rows:
        changes.apply(row)
