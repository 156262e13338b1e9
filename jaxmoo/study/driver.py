"""The two calls: see what a study would do, and do it."""

import contextlib
import os
from collections.abc import Generator, Hashable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from jaxmoo.core import checks
from jaxmoo.run.host.problem import HostProblem
from jaxmoo.run.results.result import FilePath
from jaxmoo.study import cluster, design, file, grid, running, scoring, table
from jaxmoo.study.design import Design
from jaxmoo.study.entries import blaming
from jaxmoo.study.grid import Case
from jaxmoo.study.outcome import Cell, Metric, Outcome
from jaxmoo.study.part import Part
from jaxmoo.study.progress import Progress, watching
from jaxmoo.study.running import Task
from jaxmoo.study.store import Store


@dataclass(frozen=True)
class Work:
    """What one cell still needs: ``seeds`` to be run, and ``metrics`` for its stored fronts."""

    problem: str
    noise: str
    algorithm: str
    budget: int
    seeds: tuple[int, ...]
    metrics: tuple[str, ...]


def check(
    study: FilePath | Mapping[str, Any], out: FilePath | None = None, *, quick: bool = False
) -> list[Work]:
    """Check a study, and list each cell's work given what ``out`` holds. Nothing is written."""
    chosen, cases = _read(study, quick)
    store = None if out is None else Store(_folder(out))
    listing = []
    for case in cases:
        seeds, metrics = store.missing(case, chosen.seeds) if store else (chosen.seeds, ())
        labels = case.problem, case.noise, case.algorithm
        listing.append(Work(*labels, case.plan.budget, tuple(seeds), tuple(metrics)))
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
    """Run whatever ``out`` does not hold yet, and write ``scores.csv`` and the report there.

    A cell that fails does not stop the others: see ``Outcome.failed``. After Ctrl-C or a kill, the
    same call goes on from the cells that were finished.

    Args:
        study: A TOML file, or a dictionary with the same keys. In a dictionary, a problem, noise
            or algorithm may be the object itself.
        out: The study's folder.
        quick: Apply the overrides of the study's ``quick`` table.
        scheduler: A Dask scheduler's address, or a client or cluster, to run the cells.
        report: Whether to write ``report.html`` and its tables.
        progress: Whether to print a line for each cell. By default, in terminals and notebooks.
    """
    folder, report = _folder(out), checks.flag("report", report)
    progress = None if progress is None else checks.flag("progress", progress)
    chosen, cases = _read(study, quick)
    store = Store(folder)
    store.prepare()
    tasks, errors = _tasks(cases, chosen.seeds, store), dict[str, str]()
    with contextlib.ExitStack() as stack:
        watch = stack.enter_context(watching(tasks, progress))
        if scheduler is None or not tasks:
            answers = _here(tasks, store, errors, watch)
        else:
            answers = cluster.run(stack.enter_context(cluster.connected(scheduler)), tasks)
        for task, answer in stack.enter_context(contextlib.closing(answers)):
            if isinstance(answer, Part):
                store.add(task.case, answer)
            elif answer is not None:
                errors[task.case.name] = answer
            watch.ended(task, answer)

    outcome = Outcome(
        title=chosen.title,
        metrics=tuple(Metric(m.label, scoring.higher_is_better(m.name)) for m in chosen.metrics),
        cells=tuple(_cell(case, chosen.seeds, store, errors.get(case.name)) for case in cases),
        settings=chosen.settings,
    )
    table.write(outcome, folder / "scores.csv")
    if report:
        from jaxmoo.study.report import write

        write(outcome, folder)
    return outcome


def _folder(out: Any) -> Path:
    if not isinstance(out, str | os.PathLike):
        raise TypeError(f"out must be the path of a folder, got {out!r}.")
    for path in (Path(out, name) for name in ("scores.csv", "report.html")):
        if path.is_dir():
            raise ValueError(f"{path} is a folder, so it cannot be written.")
    return Path(out)


def _read(study: Any, quick: bool) -> tuple[Design, list[Case]]:
    quick = checks.flag("quick", quick)
    if not isinstance(study, str | os.PathLike | Mapping):
        raise TypeError(f"study must be the path of a TOML file or a dictionary, got {study!r}.")
    path = Path("study") if isinstance(study, Mapping) else Path(study)
    with blaming(str(path)):
        given = study if isinstance(study, Mapping) else file.read(path)
        full, small = design.read(given, path.stem)
        if quick and small is None:
            raise ValueError("There is no [quick] table. Add one, with a lower budget or seeds.")
        cases = [] if quick else grid.cases(full, path.parent)
        if small is None:
            return full, cases
        with blaming("[quick]"):
            quick_cases = grid.cases(small, path.parent)
    return (small, quick_cases) if quick else (full, cases)


def _tasks(cases: Sequence[Case], seeds: Sequence[int], store: Store) -> list[Task]:
    """Those that share a compiled program follow each other. Equal cells are run once."""
    groups: dict[Hashable, list[Task]] = {}
    for case in {case.name: case for case in cases}.values():
        missing, _ = store.missing(case, seeds)
        groups.setdefault(case.program, []).extend(running.tasks(case, missing))
    return [task for group in groups.values() for task in group]


def _here(
    tasks: Sequence[Task], store: Store, errors: Mapping[str, str], watch: Progress
) -> Generator[tuple[Task, Part | str | None], None, None]:
    """Each task with its result, its error, or ``None`` if it needs no running after all."""
    for task in tasks:
        case, plan = task.case, task.case.plan
        if case.name in errors or store.holds(case, task.seeds):
            yield task, None
            continue
        arguments = plan.problem, plan.algorithm, case.identity, task.seeds, plan.grid
        try:
            answer: Part | str = running.execute(*arguments, case.scorers.values(), watch.advance)
        except Exception as error:
            answer = running.explain(error)
        yield task, answer


def _cell(case: Case, seeds: tuple[int, ...], store: Store, error: str | None) -> Cell:
    problem, found = case.plan.problem, {}
    if error is None:
        try:
            found = store.collect(case, seeds)
        except Exception as cause:
            error = running.explain(cause)
    in_float64 = case.identity["float64"] or isinstance(problem, HostProblem)
    settings = {
        "problem": repr(problem),
        "noise": case.plan.setup.noise or "none",
        "algorithm": case.plan.setup.algorithm,
        "precision": "float64" if in_float64 else "float32",
    }
    return Cell(
        problem=case.problem,
        noise=case.noise,
        algorithm=case.algorithm,
        budget=case.plan.budget,
        seeds=seeds,
        reference=case.reference,
        objectives=problem.labels.objectives,
        maximize=problem.maximize,
        reconstruction=case.reconstruction,
        settings=settings | found.pop("settings", {}),
        versions=case.identity["versions"],
        error=error,
        **found,
    )
