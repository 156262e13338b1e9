"""Expanding a study's entries into its grid of cells. All is built and checked, and nothing run."""

import functools
import itertools
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from jaxmoo import metrics
from jaxmoo.core import checks
from jaxmoo.core.base_problem import BaseProblem
from jaxmoo.core.devices import chosen_devices
from jaxmoo.core.precision import enable_x64, is_x64
from jaxmoo.metrics import matching
from jaxmoo.noise.level import Stationary
from jaxmoo.results.fields import Floats
from jaxmoo.results.setup import versions
from jaxmoo.run import build, placement
from jaxmoo.run.plan import Plan, even_grid
from jaxmoo.run.sizes import Shapes
from jaxmoo.run.step import Job
from jaxmoo.study import identity, library, loading, programs
from jaxmoo.study.design import StudySpec
from jaxmoo.study.entries import StudyEntry, error_context
from jaxmoo.study.loading import Loaded
from jaxmoo.study.outcome import Metric, checked_targets
from jaxmoo.study.scoring import Scorer
from jaxmoo.study.sources import Sources

NOISE_SIGMA = "noise.sigma"  # as the value of an algorithm's option
_SMALL = 5_000


@dataclass(frozen=True, eq=False)
class PlannedCell:
    """A cell that is ready to run."""

    problem: str
    noise: str
    algorithm: str
    plan: Plan
    identity: Mapping[str, Any]
    program: Hashable  # equal for cells that share their compiled programs
    scorers: Mapping[str, Scorer]  # by label
    reference: Floats | None
    sources: tuple[Sources, ...]
    reconstruction: bool

    @functools.cached_property
    def name(self) -> str:
        """The name of the cell's folder in the store."""
        return identity.digest(self.identity)


def cells(design: StudySpec, folder: Path) -> list[PlannedCell]:
    """Build all cells, in order of budget, problem, noise and algorithm.

    Relative paths are taken from ``folder``.
    """
    with enable_x64(design.x64):
        builder = _Builder(design, folder)
        found = [cell for problem in design.problems for cell in builder.cells(problem)]
    if is_x64() and not design.x64 and "precision" not in design.settings:
        raise ValueError('Your code turns on float64. Say so here too: precision = "float64".')
    if not found:
        raise ValueError("No algorithm is left to run on these problems and noises.")
    _check_targets(design, found)
    return sorted(found, key=lambda cell: cell.plan.budget)


def _check_targets(design: StudySpec, found: list[PlannedCell]) -> None:
    known = [Metric(metric.label, higher_is_better(metric)) for metric in design.metrics]
    for metric in checked_targets(design.settings.get("targets", {}), known):
        if not (design.history_points and all(c.scorers[metric.label].has_curves for c in found)):
            raise ValueError(
                f"The target of {metric.label} needs its curves. Set history_points above 0, and "
                "use a metric of a front's points."
            )


def check_memory(cells: Iterable[PlannedCell], x64: bool) -> None:
    """Refuse a cell of which one seed does not fit this machine, as running it here would.

    Measuring means tracing a step, so cells whose sizes are all small are passed over.
    """
    for cell in cells:
        settings = vars(getattr(cell.plan.algorithm, "algorithm", cell.plan.algorithm)).values()
        if max([cell.plan.problem.n_var, *(n for n in settings if type(n) is int)]) > _SMALL:
            place = f"algorithm {cell.algorithm!r} on {cell.problem!r}"
            with error_context(place), enable_x64(x64):
                memory = placement.memory_limit(chosen_devices(None), None)
                placement.check_one_fits(memory, build.measure(cell.plan.job(), memory).least_bytes)


class _Builder:
    def __init__(self, design: StudySpec, folder: Path) -> None:
        self._design, self._folder = design, folder
        self._loaded: dict[tuple[StudyEntry, str], Loaded] = {}
        self._traced: dict[Hashable, str] = {}

    def cells(self, entry: StudyEntry) -> Iterator[PlannedCell]:
        design = self._design
        with error_context(f"problem {entry.label!r}"):
            problem = self._load(entry, entry.options)
            if entry.shift is not None:
                problem = problem._replace(value=problem.value.shifted(entry.shift))
            front = functools.cache(problem.value.pareto_front)
            reference = None if problem.value.front is None else front(None)
        scorers = {m.label: self._scorer(m, entry, problem.value, front) for m in design.metrics}
        described = identity.of(problem)

        for noise_entry in (noise for noise in design.noises if noise.applies(problems=entry)):
            with error_context(f"noise {noise_entry.label!r} on {entry.label!r}"):
                noise = self._load(noise_entry, noise_entry.options_with(problems=entry))
                if noise.value is None:  # the problem keeps its own, which may be the user's
                    noisy = problem.value
                    noise = Loaded(noisy.noise, problem.built_in or noisy.noise is None, {})
                else:
                    with noise_entry.with_hints(noise.options):
                        noisy = problem.value.with_noise(noise.value)
            others = {"problems": entry, "noises": noise_entry}
            chosen = (algorithm for algorithm in design.algorithms if algorithm.applies(**others))
            for own, budget in itertools.product(chosen, entry.budgets or design.budgets):
                with error_context(f"algorithm {own.label!r} on {entry.label!r}"):
                    algorithm = self._load(own, _with_sigma(own.options_with(**others), noisy))
                    grid = tuple(even_grid(budget, design.history_points))
                    plan = Plan.of(noisy, algorithm.value, budget, design.seeds[:1], grid)
                    job = plan.job()
                    program = Shapes.of(job)
                    custom = not all(map(identity.is_plain, (algorithm, noise)))
                    traced = self._trace(job, program) if custom else None
                parts: Any = (problem, noise, algorithm, *scorers.values())
                yield PlannedCell(
                    problem=entry.label,
                    noise=noise_entry.label,
                    algorithm=own.label,
                    plan=plan,
                    identity={
                        "problem": described,
                        "noise": identity.of(noise._replace(value=noisy.noise)),
                        "algorithm": identity.of(algorithm._replace(value=plan.algorithm)),
                        "program": traced,
                        "budget": budget,
                        "float64": design.x64,
                        "batch_size": design.batch_size,
                        "versions": versions(),
                        "library": library.digest(plan.algorithm),
                    },
                    program=program,
                    scorers=scorers,
                    reference=reference,
                    sources=tuple(part.sources for part in parts if part.sources),
                    reconstruction=loading.is_reconstruction(algorithm.value),
                )

    def _load(self, entry: StudyEntry, options: Mapping[str, Any]) -> Loaded:
        """Load an entry once for each set of options, since a new function would compile again."""
        key = entry, identity.digest(options) + repr(options)
        if key not in self._loaded:
            data = self._data(entry)
            with entry.with_hints(options):
                loaded = loading.load(entry.kind, entry.name, options, self._folder, data)
            self._loaded[key] = loaded
        return self._loaded[key]

    def _data(self, entry: StudyEntry) -> list[str]:
        """The data files of all entries from this one's Python file, which importing may read."""
        design, file = self._design, loading.file_of(entry.name)
        entries = (*design.problems, *design.noises, *design.algorithms, *design.metrics)
        return [
            one for e in entries if e.files and loading.file_of(e.name) == file for one in e.files
        ]

    def _trace(self, job: Job, program: Hashable) -> str:
        """The fingerprint of a run's step, for cells with a user's algorithm or noise."""
        if program not in self._traced:
            try:
                self._traced[program] = programs.mark(program, lambda: identity.of_program(job))
            except Exception as error:
                cause = f"{type(error).__name__}: {str(error).partition(chr(10))[0]}"
                raise ValueError(f"JAX cannot trace a step with this noise ({cause}).") from error
        return self._traced[program]

    def _scorer(
        self,
        metric: StudyEntry,
        entry: StudyEntry,
        problem: BaseProblem,
        front: Callable[[Any], Floats],
    ) -> Scorer:
        with error_context(f"metric {metric.label!r} on {entry.label!r}"):
            options = metric.options_with(problems=entry)
            for key in matching.BY_OBJECTIVE & options.keys():
                options[key] = matching.arranged(key, options[key], problem.labels.objectives)
            given = options.pop("reference", None)
            reference: Floats | None
            if isinstance(given, str):
                path = loading.located(given, self._folder)
                if not path.is_file():
                    raise ValueError(f"There is no file {path}.")
                reference = metrics.files.read_reference(str(path), problem.labels.objectives, {})
            elif checks.is_many(given):
                reference = checks.real("reference", given, max_ndim=2)
            elif given is not None:
                reference = front(checks.integer("reference", given, 1, 10**6))
            else:
                reference = None if problem.front is None else front(None)
            rest = (options, reference, problem, self._design.rescore)
            with metric.with_hints(options):
                if metric.is_built_in:
                    return Scorer.of(metric.name, *rest)
                higher_is_better(metric)
                found = loading.find("metric", metric.name, self._folder, self._data(metric))
                return Scorer.of_user(found, *rest)


def higher_is_better(metric: StudyEntry) -> bool | None:
    """A metric's direction. For the user's own, lower is better unless the entry says otherwise."""
    if metric.is_built_in:
        return metrics.catalogue.find(metric.name).higher_is_better
    given = metric.options.get("higher_is_better", False)
    return None if given is None else checks.flag("higher_is_better", given)


def _with_sigma(options: Mapping[str, Any], problem: BaseProblem) -> dict[str, Any]:
    """Replace any option ``"noise.sigma"`` with the noise's deviation in each objective."""
    asking = [k for k, value in options.items() if isinstance(value, str) and value == NOISE_SIGMA]
    if not asking:
        return dict(options)
    if not isinstance(noise := problem.noise, Stationary | None):
        raise ValueError(f"{asking[0]} is {NOISE_SIGMA!r}, but {noise!r} has no one deviation.")
    sigma = 0.0 if noise is None else noise.scale()
    return {**options, **dict.fromkeys(asking, np.zeros(problem.n_obj) + np.asarray(sigma))}
