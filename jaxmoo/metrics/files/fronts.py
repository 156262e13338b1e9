"""``SavedFront``, and turning a table of text into fronts."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from jaxmoo.core import limits
from jaxmoo.metrics.files import cells, native, points, roles, text
from jaxmoo.metrics.files.table import TextTable


@dataclass(frozen=True, eq=False, kw_only=True)
class SavedFront:
    """A front from a file, which :func:`jaxmoo.metrics.score` accepts.

    Attributes:
        label: What sets it apart in its file, such as ``{"seed": "3"}``.
        columns: The names of the columns of ``f``, or their numbers if the file has no header.
        true_columns: Those of ``true_f``, if there is one.
        f: The objectives ``[n, n_obj]``.
        g: The constraints in jaxmoo's own table. Other tools disagree on their sign, so for any
            other table it has no columns.
        true_f, true_g, n_samples: As in a ``Result``, or ``None`` if the file lacks them.
        maximize: Whether each objective is maximised, or ``None`` if the file does not say.
    """

    label: dict[str, str]
    columns: tuple[str, ...]
    true_columns: tuple[str, ...] = ()
    f: np.ndarray
    g: np.ndarray
    true_f: np.ndarray | None = None
    true_g: np.ndarray | None = None
    n_samples: np.ndarray | None = None
    maximize: tuple[bool, ...] | None = None


def of(
    table: TextTable, columns: Any, by: Any, blocks: bool, decimal: str | None
) -> list[SavedFront]:
    """Convert the table's cells to numbers, and group its rows into fronts."""
    own = native.column_layout(table.names)
    table = table if own else points.finished(table)
    fields = roles.fields(table, own, columns, by)
    used = sorted({column for chosen in fields.values() for column in chosen})
    settings = own.x if own else [i for i, n in enumerate(table.names) if n.startswith("params_")]
    labels = sorted({*range(table.cells.shape[1])} - {*used, *settings})
    table = points.without_summaries(
        table, labels, lambda rows: cells.numbers(rows, fields["f"], decimal)
    )
    if not len(table.cells) and not own:
        raise text.FileError("every row is an unfinished trial or a summary, so there is no point.")
    groups, signs = roles.groups(table, own, by), roles.signs(table, own)
    # A true_fn may return NaN or infinity, and scoring then drops the design.
    unbounded = set(used) - {*fields["f"], *fields.get("n_samples", ())}
    values = cells.numbers(table, used, decimal, unbounded if own else ())
    names, true_names = (tuple(map(table.title, fields.get(n, ()))) for n in ("f", "true_f"))

    def front(label: dict[str, str], rows: Any, sign_row: Any) -> SavedFront:
        arrays = {name: values[rows][:, np.searchsorted(used, at)] for name, at in fields.items()}
        if "n_samples" in arrays:
            arrays["n_samples"] = arrays["n_samples"][:, 0]
        arrays.setdefault("g", arrays["f"][:, :0])
        marks = [i in signs and any(_counts(table, sign_row, signs[i])) for i in fields["f"]]
        maximize = tuple(marks) if signs and len(sign_row) else None
        return SavedFront(
            label=label, columns=names, true_columns=true_names, maximize=maximize, **arrays
        )

    def empty(rows: Any, key: str) -> list[SavedFront]:
        """The fronts of jaxmoo's own table that had no row to be written in."""
        if not own or key not in own.later or by is not None:
            return []
        count = sum(_counts(table, rows[:1], own.later[key]))
        return [front(dict.fromkeys(map(table.title, groups), "?"), rows[:0], rows[:1])] * count

    found = []
    for label, rows in _members(table, groups, blocks):
        found += [*empty(rows, "emptybefore"), front(label, rows, rows[:1])]
        found += empty(rows, "emptyafter")
        if len(found) > limits.SEEDS.most:
            raise text.FileError(f"there are more fronts than the limit of {limits.SEEDS.most:,}.")
    return found


def _members(table: TextTable, groups: list[int], blocks: bool) -> list[tuple[Any, np.ndarray]]:
    """Each front's label and rows."""
    keys = {table.title(column): table.texts(column) for column in groups}
    for name, texts in keys.items():
        if "" in texts:
            line = table.lines[texts.index("")]
            raise text.FileError(f"{name} is empty, so the row is in no front.", line)
    keys |= {"block": list(map(str, table.blocks.tolist()))} if blocks else {}
    members: dict[tuple[str, ...], list[int]] = {}
    for row, key in enumerate(zip(*keys.values(), strict=True)):
        members.setdefault(key, []).append(row)
    found = [(dict(zip(keys, key, strict=True)), np.array(rows)) for key, rows in members.items()]
    return found or [({}, np.arange(len(table.cells)))]


def _counts(table: TextTable, rows: np.ndarray, column: int) -> list[int]:
    """The small whole numbers in a column that describes the fronts."""
    found = cells.numbers(table.rows(rows), [column], None)[:, 0]
    if any(n % 1 or not 0 <= n <= limits.SEEDS.most for n in found):
        message = f"{table.title(column)} must be a count, got {found[0]:g}."
        raise text.FileError(message, table.lines[rows[0]])
    return found.astype(int).tolist()
