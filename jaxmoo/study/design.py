"""Checking a study's keys and turning them into a ``StudySpec``. Nothing is built yet."""

import itertools
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from jaxmoo.core import checks, limits
from jaxmoo.core.checks import MAX_SEED
from jaxmoo.core.precision import enable_x64, is_x64
from jaxmoo.study import sweeps
from jaxmoo.study.entries import StudyEntry, budgets, distinct, error_context, listed, text_line
from jaxmoo.study.loading import NO_NOISE
from jaxmoo.study.outcome import COLUMNS

_LISTS = ("problems", "noises", "algorithms", "metrics")
_NEEDED = {"problems": '["zdt1"]', "algorithms": '["rtea"]', "budget": "10000", "seeds": "30"}
_DEFAULTS = {"noises": [NO_NOISE], "metrics": ["igd"], "history_points": 20}
_OF_REPORTS = ("math", "coverage", "targets")
KEYS = (*_NEEDED, *_DEFAULTS, "title", "precision", "batch_size", "rescore", *_OF_REPORTS)


@dataclass(frozen=True)
class StudySpec:
    """What a study file asks for, with its defaults filled in."""

    title: str
    problems: Sequence[StudyEntry]
    noises: Sequence[StudyEntry]
    algorithms: Sequence[StudyEntry]
    metrics: Sequence[StudyEntry]
    budgets: tuple[int, ...]  # for the problems without their own
    seeds: tuple[int, ...]
    history_points: int  # on each curve
    x64: bool
    batch_size: int | None
    rescore: int  # fresh samples of each returned design, or 0
    settings: Mapping[str, Any]  # as given


def read(
    table: Mapping[str, Any], title: str, folder: Path = Path()
) -> tuple[StudySpec, StudySpec | None]:
    """Return the study at full size, and with its ``quick`` overrides if it has any.

    The user's files are looked for from ``folder``, if a list among their options may be a grid.
    """
    limits.check_nesting("The study", dict(table))
    for key in table:
        checks.choice("key", key, (*KEYS, "quick"))
    settings = {key: value for key, value in table.items() if key != "quick"}
    defaults = {"title": title, "precision": "float64" if is_x64() else "float32"}
    full = _design(settings, defaults, {}, None, folder)
    _check_patterns(full)
    if "quick" not in table:
        return full, None
    with error_context("[quick]"):
        changes = table["quick"]
        if not isinstance(changes, Mapping):
            raise TypeError(f"quick must be a table of the keys to change, got {changes!r}.")
        for key in changes:
            checks.choice("key", key, KEYS)
        quick = _design(settings | dict(changes), defaults, changes, full, folder)
        _check_patterns(quick, full)
    return full, quick


def _check_patterns(design: StudySpec, *others: StudySpec) -> None:
    """Check that each pattern in ``design`` matches an entry of it or of ``others``."""
    axes = {a: [entry for one in (*others, design) for entry in getattr(one, a)] for a in _LISTS}
    for entry in (*design.noises, *design.algorithms, *design.metrics):
        entry.check_patterns(axes)


def _design(
    settings: Mapping[str, Any],
    defaults: dict[str, Any],
    changes: Mapping[str, Any],
    full: StudySpec | None,
    folder: Path,
) -> StudySpec:
    """Check one version of the study. The quick one has ``changes`` to the ``full`` one."""
    given = _DEFAULTS | defaults | dict(settings)
    x64 = checks.choice("precision", given["precision"], ("float32", "float64")) == "float64"
    with enable_x64(x64):
        lists = {
            axis: _entries(
                axis, given[axis], getattr(full, axis) if axis in changes else (), folder
            )
            for axis in _LISTS
            if axis in given
        }
    if "budget" in changes:  # a problem's own budget would keep a quick study slow
        inherited = "problems" not in changes
        lists["problems"] = [
            replace(entry, budgets=()) if inherited or (full and entry in full.problems) else entry
            for entry in lists["problems"]
        ]
    for key, example in _NEEDED.items():
        own = key == "budget" and all(entry.budgets for entry in lists["problems"])
        if key not in given and not own:
            raise ValueError(f"{key} is missing. Add a line such as: {key} = {example}")
    for entry in lists["metrics"]:
        if entry.label in COLUMNS:
            raise ValueError(f"A metric cannot be labelled {entry.label!r}, like another column.")
    if checks.flag("math", given.get("math", False)):
        from jaxmoo.plot.style import check_mathematics

        check_mathematics(entry.label for entries in lists.values() for entry in entries)
    checks.flag("coverage", given.get("coverage", False))

    size = given.get("batch_size")
    design = StudySpec(
        title=text_line("title", given["title"]),
        **lists,
        budgets=budgets(given["budget"]) if "budget" in given else (),
        seeds=_seeds(given["seeds"]),
        history_points=checks.integer("history_points", given["history_points"], 0, 1_000),
        x64=x64,
        batch_size=None if size is None else checks.integer("batch_size", size, 1, 2**16),
        rescore=_rescore(given.get("rescore", 0)),
        settings=settings,
    )
    _check_size(design)
    return design


def _check_size(design: StudySpec) -> None:
    """Count the cells without building any. The count stops at the limit."""
    n_cells = 0
    for problem, noise in itertools.product(design.problems, design.noises):
        if noise.applies(problems=problem):
            chosen = sum(one.applies(problems=problem, noises=noise) for one in design.algorithms)
            n_cells += chosen * len(problem.budgets or design.budgets)
            if n_cells > limits.CELLS.most:
                raise limits.CELLS.error("The study")
    limits.RUNS.check("The study", n_cells * len(design.seeds))


def _entries(axis: str, given: Any, known: Sequence[StudyEntry], folder: Path) -> list[StudyEntry]:
    """Parse one list. A label or pattern of ``known`` entries stands for those entries."""
    entries = []
    for item in listed(given):
        named = [entry for entry in known if isinstance(item, str) and entry.matches(item)]
        labelled = [entry for entry in named if entry.label == item]
        entries += labelled or named or sweeps.expanded(axis[:-1], item, folder)
        limits.CELLS.check(axis, len(entries))
    if not entries:
        raise ValueError(f"{axis} is empty. List at least one.")
    label, count = Counter(entry.label for entry in entries).most_common(1)[0]
    if count > 1:
        raise ValueError(f"{count} {axis} are called {label!r}. Remove one, or give it a label.")
    return entries


def _rescore(given: Any) -> int:
    if (n_samples := limits.SAMPLES.integer("rescore", given, 0)) == 1:
        raise ValueError("rescore must be at least 2, or 0 for no fresh samples, got 1.")
    return n_samples


def _seeds(given: Any) -> tuple[int, ...]:
    if checks.is_many(given) and not isinstance(given, Mapping):
        given = limits.SEEDS.listed("The list of seeds", given)
        return distinct("seeds", [checks.integer("each of seeds", s, 0, MAX_SEED) for s in given])
    table = given if isinstance(given, Mapping) else {"count": given}
    for key in table:
        checks.choice("key of seeds", key, ("count", "first"))
    count = limits.SEEDS.integer("The count of seeds", table.get("count"))
    first = checks.integer("The first seed", table.get("first", 0), 0, MAX_SEED - count)
    return tuple(range(first, first + count))
