"""Building a study's manifest once its cells have run."""

from collections.abc import Mapping, Sequence

from jaxmoo.evaluation.problem import HostProblem
from jaxmoo.results.setup import versions
from jaxmoo.storage.versions import NewerFormat
from jaxmoo.study import running, wording
from jaxmoo.study.design import StudySpec
from jaxmoo.study.grid import PlannedCell, higher_is_better
from jaxmoo.study.manifest import Manifest, Record
from jaxmoo.study.outcome import Metric
from jaxmoo.study.store import Store


def manifest(
    design: StudySpec, cells: Sequence[PlannedCell], store: Store, errors: Mapping[str, str]
) -> Manifest:
    """Build the manifest, and add any missing scores and true fronts to the store.

    ``errors`` maps the names of failed cells to their messages.
    """
    return Manifest(
        title=design.title,
        versions=versions(),
        settings=wording.setting(design.settings),
        seeds=design.seeds,
        metrics=[Metric(m.label, higher_is_better(m)) for m in design.metrics],
        cells=[_record(cell, design.seeds, store, errors.get(cell.name)) for cell in cells],
    )


def _record(cell: PlannedCell, seeds: Sequence[int], store: Store, error: str | None) -> Record:
    problem, setup, parts = cell.plan.problem, cell.plan.setup, []
    if error is None:
        try:
            parts = store.score(cell, seeds)
        except NewerFormat:
            raise
        except Exception as cause:
            error = running.error_text(cause)
    in_float64 = cell.identity["float64"] or isinstance(problem, HostProblem)
    return Record(
        problem=cell.problem,
        noise=cell.noise,
        algorithm=cell.algorithm,
        budget=cell.plan.budget,
        grid=cell.plan.grid,
        folder=cell.name,
        parts=parts,
        scores={label: scorer.key for label, scorer in cell.scorers.items()},
        reference=None if cell.reference is None else store.add_reference(cell.reference),
        name=problem.name,
        variables=problem.labels.variables,
        objectives=problem.labels.objectives,
        categories=problem.labels.categories,
        maximize=problem.maximize,
        reconstruction=cell.reconstruction,
        settings={
            "problem": repr(problem),
            "noise": setup.noise or "none",
            "algorithm": setup.algorithm,
            "precision": "float64" if in_float64 else "float32",
        },
        error=error,
    )
