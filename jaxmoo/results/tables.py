"""Fronts as a table, a row a design."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from jaxmoo.results import frames
from jaxmoo.results.fields import ResultFields


def columns(result: ResultFields) -> dict[str, Any]:
    """An array for each heading. The means of limited outputs come last, under their names."""
    labels = result.setup.labels
    table: dict[str, Any] = {}
    for name, headings in labels.columns(result.g.shape[1]).items():
        values = np.full(len(result.x), result.seed) if name == "seed" else getattr(result, name)
        if values is not None:
            table |= dict(zip(headings, values.reshape(len(values), len(headings)).T, strict=True))
    table |= result.setup.variable_columns(result.x)
    limited = result.setup.outputs.limited(result.g)
    return frames.beside(table, {k: a for k, a in limited.items() if k not in labels.objectives})


def joined(results: Iterable[ResultFields]) -> dict[str, Any]:
    tables = [columns(result) for result in results]
    if len({tuple(table) for table in tables}) != 1:
        raise ValueError("One table needs one or more results, all with the same columns.")
    return {heading: np.concatenate([table[heading] for table in tables]) for heading in tables[0]}


def for_file(results: Sequence[ResultFields]) -> dict[str, Any]:
    """The joined table, with what else it takes to score it as the results themselves score.

    These columns come last, hold whole numbers, and are there only if they have something to say.
    """
    table, labels = joined(results), front_labels(results)
    more = {key: [label[key] for label in labels] for key in labels[0] if key != "seed"}
    if any(any(result.setup.maximize) for result in results):
        for i, name in enumerate(results[0].setup.labels.objectives):
            more[f"maximize_{name}"] = [int(result.setup.maximize[i]) for result in results]
    sizes = np.array([len(result.x) for result in results])
    if len(filled := np.flatnonzero(sizes)) not in (0, len(sizes)):  # an empty front has no row
        before, after = np.zeros((2, len(sizes)), int)
        before[filled], after[filled[-1]] = (
            np.diff(filled, prepend=-1) - 1,
            len(sizes) - 1 - filled[-1],
        )
        more |= {"empty_before": before.tolist(), "empty_after": after.tolist()}
    return frames.beside(table, {key: np.repeat(values, sizes) for key, values in more.items()})


def front_labels(results: Sequence[ResultFields]) -> list[dict[str, int]]:
    """What tells each front from the others: its seed, and more if that is not enough."""
    columns = {"seed": [result.seed for result in results]}
    more = {"n_evals": [r.n_evals for r in results], "front_number": [*range(1, len(results) + 1)]}
    for name, values in more.items():
        if len(set(zip(*columns.values(), strict=True))) < len(results):
            columns[name] = values
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
