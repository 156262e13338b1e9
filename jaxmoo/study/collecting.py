"""Building an ``Outcome`` from a manifest and the files that it names. Nothing is written."""

import functools
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from jaxmoo.core.labels import Labels
from jaxmoo.results.fields import Floats
from jaxmoo.results.result import Result, Results
from jaxmoo.storage.versions import NewerFormat
from jaxmoo.study import wording
from jaxmoo.study.manifest import Manifest, Record
from jaxmoo.study.outcome import Cell, Outcome
from jaxmoo.study.part import Part, Rows
from jaxmoo.study.store import Store


def outcome(manifest: Manifest, store: Store) -> Outcome:
    seeds = tuple(manifest.seeds)
    cells = tuple(_cell(record, seeds, manifest, store) for record in manifest.cells)
    metrics = tuple(manifest.metrics)
    return Outcome(title=manifest.title, metrics=metrics, cells=cells, settings=manifest.settings)


def _cell(record: Record, seeds: tuple[int, ...], manifest: Manifest, store: Store) -> Cell:
    cell = Cell(
        problem=record.problem,
        noise=record.noise,
        algorithm=record.algorithm,
        budget=record.budget,
        seeds=seeds,
        objectives=tuple(record.objectives),
        maximize=tuple(record.maximize),
        reconstruction=record.reconstruction,
        settings=record.settings,
        versions=manifest.versions,
        error=record.error,
    )
    try:
        if record.reference is not None:
            cell = replace(cell, reference=store.reference(record.reference))
        return _with_runs(cell, record, manifest, store) if record.error is None else cell
    except NewerFormat:
        raise
    except (OSError, ValueError) as error:
        name = wording.cell(cell.problem, cell.noise, cell.algorithm, cell.budget)
        warnings.warn(f"{name} cannot be read, and counts as failed: {error}", stacklevel=1)
        return replace(cell, error=record.error or f"Its files cannot be read: {error}")


def _with_runs(cell: Cell, record: Record, manifest: Manifest, store: Store) -> Cell:
    seeds, grid = cell.seeds, np.array(record.grid, np.int64)
    position = {seed: i for i, seed in enumerate(seeds)}
    scores = {label: np.empty(len(seeds)) for label in record.scores}
    curves = {label: np.empty((len(seeds), len(grid))) for label in record.scores}
    runs, devices, seconds, values = [], set(), 0.0, {}
    metrics = {metric.label: metric for metric in manifest.metrics}
    for part, rows in _parts(record, seeds, store):
        to, taken = [position[seed] for seed in rows], list(rows.values())
        points = np.searchsorted(part.metadata["grid"], grid)
        for label, key in record.scores.items():
            if not part.has(key):
                raise ValueError(f"A file in cells/{record.folder} has lost its {label} scores.")
            final, curve = part.scores(key)
            scores[label][to], values[label] = final[taken], part.values(key, metrics[label])
            if curve.size:
                curves[label][to] = curve[taken][:, points]
            else:
                curves.pop(label, None)
        runs += [part.header["runs"][row] for row in taken]
        devices.add(part.metadata["device"])
        seconds += part.metadata["seconds"] * len(rows) / len(part.seeds)
    rescore = manifest.settings.get("rescore", 0)
    return replace(
        cell,
        scores=scores,
        values=values,
        grid=grid,
        curves=curves if grid.size else {},
        fronts=functools.partial(_fronts, record, seeds, store, cell.reference, rescore),
        device=", ".join(sorted(devices)),
        seconds=seconds,
        settings={**cell.settings, **_incidents(runs)},
    )


def _parts(record: Record, seeds: Sequence[int], store: Store) -> Iterator[tuple[Part, Rows]]:
    """Yield a cell's files one at a time, each with the rows of the seeds that it adds."""
    wanted = set(seeds)
    for name in record.parts:
        part = store.part(record.folder, name)
        rows = part.rows(wanted)
        wanted -= rows.keys()
        yield part, rows
    if wanted:
        raise ValueError(f"The files in cells/{record.folder} lack seed {min(wanted)}.")


def _incidents(runs: Sequence[dict[str, Any]]) -> dict[str, str]:
    """Counts of what went wrong in a cell's runs, as text for the report."""
    counts = {
        "seeds without a front": sum(run["status"] != "ok" for run in runs),
        "failed evaluations": sum(run["n_failed"] for run in runs),
        "seeds that overflowed a capacity": sum(run["n_overflows"] > 0 for run in runs),
    }
    return {name: f"{count:,}" for name, count in counts.items() if count}


def _fronts(
    record: Record, seeds: Sequence[int], store: Store, reference: Floats | None, rescore: int
) -> Results:
    """Read a cell's final fronts. Names come from the record, as the problem may have new ones."""
    categories = tuple(map(tuple, record.categories))
    labels = Labels(tuple(record.variables), tuple(record.objectives), categories)
    found: dict[int, Result] = {}
    setup = None
    for part, rows in _parts(record, seeds, store):
        if setup is None:
            stored = part.fronts()[0].setup
            if stored.labels.categories == categories:  # the file has the choices as given
                labels = replace(labels, values=stored.labels.values)
            setup = replace(stored, problem=record.name, labels=labels, front=reference)
        fronts = part.fronts(setup, rescore)
        found |= {seed: fronts[row] for seed, row in rows.items()}
    return Results(found[seed] for seed in seeds)
