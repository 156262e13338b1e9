"""The public functions ``check``, ``run`` and ``load``, and the loop over a study's tasks."""

import contextlib
import os
from collections.abc import Generator, Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from jaxmoo.core import checks
from jaxmoo.results.fields import FilePath
from jaxmoo.study import cluster, collecting, design, file, grid, recording, running, upgrades
from jaxmoo.study.design import StudySpec
from jaxmoo.study.entries import error_context
from jaxmoo.study.grid import PlannedCell
from jaxmoo.study.manifest import add_outcome, find_manifest
from jaxmoo.study.outcome import Outcome, write_scores
from jaxmoo.study.part import Part
from jaxmoo.study.progress import Progress, watching
from jaxmoo.study.running import Answer, CellTask
from jaxmoo.study.store import Store


@dataclass(frozen=True)
class Work:
    """What one cell still needs, as :func:`check` reports it.

    Attributes:
        problem, noise, algorithm, budget: The cell's labels and budget.
        seeds: The seeds that are still to be run.
        metrics: The labels of the metrics that its stored fronts lack.
    """

    problem: str
    noise: str
    algorithm: str
    budget: int
    seeds: tuple[int, ...]
    metrics: tuple[str, ...]


def check(
    study: FilePath | Mapping[str, Any], out: FilePath | None = None, *, quick: bool = False
) -> list[Work]:
    """Check a study and list the work that it needs, without running or writing anything.

    Args:
        study: A TOML file or a dictionary, as for :func:`run`.
        out: The study's folder. What it already holds is left out of the work.
        quick: Apply the overrides of the study's ``quick`` table.

    Returns:
        A ``Work`` for each cell, with the seeds to run and the metrics to compute.

    >>> study = {"problems": ["zdt1", "zdt2"], "algorithms": ["nsga2"], "budget": 500, "seeds": 2}
    >>> [(work.problem, work.seeds) for work in check(study)]
    [('zdt1', (0, 1)), ('zdt2', (0, 1))]
    """
    chosen, cells = _read(study, quick)
    grid.check_memory(cells, chosen.x64)
    store = None if out is None else Store(_writable(out))
    listing = []
    for cell in cells:
        seeds, metrics = store.missing(cell, chosen.seeds) if store else (chosen.seeds, ())
        labels = cell.problem, cell.noise, cell.algorithm
        listing.append(Work(*labels, cell.plan.budget, tuple(seeds), tuple(metrics)))
    if store is not None:
        waiting = (cell for cell, work in zip(cells, listing, strict=True) if work.seeds)
        upgrades.warn_of_reruns(waiting, store, _folder(out))
    return listing


def run(
    study: FilePath | Mapping[str, Any],
    out: FilePath,
    *,
    quick: bool = False,
    scheduler: Any = None,
    report: bool = True,
    progress: bool | None = None,
) -> Outcome:
    """Run a study, and write ``scores.csv`` and a report in ``out``. Stored cells are reused.

    A cell that fails does not stop the others: see ``Outcome.failed``. After Ctrl-C or a kill, the
    same call goes on from the cells that were finished. :func:`load` opens the outcome later.

    Args:
        study: A TOML file, or a dictionary with the same keys. In a dictionary, a problem, noise or
            algorithm may be the object itself.
        out: The study's folder.
        quick: Apply the overrides of the study's ``quick`` table.
        scheduler: A Dask scheduler's address, or a client or cluster, to run the cells.
        report: Whether to write ``report.html``, its tables and its figures.
        progress: Whether to print a line for each cell. By default, in terminals and notebooks.

    Returns:
        An :class:`Outcome` with each cell's scores, curves and fronts.

    >>> run("study.toml", "results").cell(problem="zdt1").scores["igd"]  # doctest: +SKIP
    """
    folder, report = _writable(out), checks.flag("report", report)
    progress = None if progress is None else checks.flag("progress", progress)
    chosen, cells = _read(study, quick)
    store = Store(folder)
    store.prepare()
    tasks, errors = _tasks(cells, chosen.seeds, store), dict[str, str]()
    upgrades.warn_of_reruns((task.cell for task in tasks), store, folder)
    with contextlib.ExitStack() as stack:
        watch = stack.enter_context(watching(tasks, progress))
        if scheduler is None or not tasks:
            answers = _run_locally(tasks, store, errors, watch)
        else:
            answers = cluster.run(stack.enter_context(cluster.connected(scheduler)), tasks)
        for task, answer in stack.enter_context(contextlib.closing(answers)):
            if isinstance(answer, Part):
                store.add(task.cell, answer)
            elif answer is not None:
                errors[task.cell.name] = answer
            watch.ended(task, answer)

    manifest = recording.manifest(chosen, cells, store, errors)
    outcome = replace(collecting.outcome(manifest, store), settings=chosen.settings)
    add_outcome(folder, manifest, outcome)
    write_scores(outcome, folder / "scores.csv")
    if report:
        from jaxmoo.study.report import write

        write(outcome, folder)
    return outcome


def load(out: FilePath, *, number: int = -1) -> Outcome:
    """Open a finished study, also one run under an earlier version of jaxmoo or JAX.

    It needs only the folder: nothing is run, imported or written. A cell whose files are lost or
    damaged comes back as failed, with a warning.

    Args:
        out: The study's folder.
        number: Which of the folder's ``outcomes``, which are numbered from 1 as they are found. -1
            is the latest, and -2 the one before.

    Returns:
        The :class:`Outcome` that :func:`run` returned.
    """
    folder = _folder(out)
    manifest = find_manifest(folder, checks.integer("number", number, -(2**31)))
    return collecting.outcome(manifest, Store(folder))


def _folder(out: Any) -> Path:
    if not isinstance(out, str | os.PathLike):
        raise TypeError(f"out must be the path of a folder, got {out!r}.")
    return Path(out)


def _writable(out: Any) -> Path:
    folder = _folder(out)
    for path in (folder / "scores.csv", folder / "report.html"):
        if path.is_dir():
            raise ValueError(f"{path} is a folder, so it cannot be written.")
    for path in (folder / "outcomes", folder / "references", folder / "figures"):
        if path.is_file():
            raise ValueError(f"{path} is a file, where the study needs a folder.")
    return folder


def _read(study: Any, quick: bool) -> tuple[StudySpec, list[PlannedCell]]:
    """Return the study and its cells. Without ``quick``, the quick version is checked too."""
    quick = checks.flag("quick", quick)
    if not isinstance(study, str | os.PathLike | Mapping):
        raise TypeError(f"study must be the path of a TOML file or a dictionary, got {study!r}.")
    path = Path("study") if isinstance(study, Mapping) else Path(study)
    with error_context(str(path)):
        given = study if isinstance(study, Mapping) else file.read(path)
        full, small = design.read(given, path.stem, path.parent)
        if quick and small is None:
            raise ValueError("There is no [quick] table. Add one, with a lower budget or seeds.")
        cells = [] if quick else grid.cells(full, path.parent)
        if small is None:
            return full, cells
        with error_context("[quick]"):
            quick_cells = grid.cells(small, path.parent)
    return (small, quick_cells) if quick else (full, cells)


def _tasks(cells: Sequence[PlannedCell], seeds: Sequence[int], store: Store) -> list[CellTask]:
    """The tasks still to run, ordered so that those sharing a compiled program are adjacent.

    Equal cells are run once.
    """
    groups: dict[Hashable, list[CellTask]] = {}
    for cell in {cell.name: cell for cell in cells}.values():
        missing, _ = store.missing(cell, seeds)
        groups.setdefault(cell.program, []).extend(running.tasks(cell, missing))
    return [task for group in groups.values() for task in group]


def _run_locally(
    tasks: Sequence[CellTask], store: Store, errors: Mapping[str, str], watch: Progress
) -> Generator[tuple[CellTask, Answer], None, None]:
    """Run the tasks in this process, and yield each with its answer."""
    for task in tasks:
        cell, plan = task.cell, task.cell.plan
        if cell.name in errors or store.has_part(cell, task.seeds):
            yield task, None
            continue
        arguments = plan.problem, plan.algorithm, cell.identity, task.seeds, plan.grid
        try:
            answer: Answer = running.execute(*arguments, cell.scorers.values(), watch.advance)
        except Exception as error:
            answer = running.error_text(error)
        yield task, answer
