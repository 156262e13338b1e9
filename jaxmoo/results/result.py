"""``Result`` and ``Results``, and what they can do. Their fields are in ``fields.py``."""

import functools
import itertools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from jaxmoo import metrics
from jaxmoo.conversion import names
from jaxmoo.core import checks, limits
from jaxmoo.results import decision, display, files, frames, rescoring, tables
from jaxmoo.results.comparison import Differences, compare
from jaxmoo.results.fields import Design, FilePath, Floats, ResultFields
from jaxmoo.results.modelling import LogModel
from jaxmoo.results.sampling import Sampling
from jaxmoo.results.setup import Setup
from jaxmoo.storage import archive


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result(ResultFields):
    """The estimated Pareto front of one run: a row a design, in the user's units and signs.

    Attributes:
        x: The designs ``[n, n_var]``, in order of their first objective.
        f: Their estimated objectives ``[n, n_obj]``. The search chose them for these values, so
            under noise they are optimistic, and the more so the fewer their samples.
        stderr: The standard errors of ``f``; NaN for one sample, unless one was told with it.
        stderr_known: Which entries of ``stderr`` come from told standard errors, or ``None``.
        p_feasible: Each design's probability that its constraints truly hold: by the model, if the
            algorithm has one, or else by its samples. It is NaN if none was sampled twice.
        n_samples: The good samples behind each row.
        g: The mean of each constraint ``[n, n_con]``; ``g <= 0`` is feasible.
        true_f, true_g: Noise-free values, or ``None`` where they are not known.
        status: ``"ok"``; ``"infeasible"`` if no design met the constraints; ``"failed"`` if no
            design got the good samples that it needs. In the last two the front is empty.
        least_violating: With status ``"infeasible"``, the design that came nearest.
        stopped_by: ``"budget"``, ``"time"``, ``"callback"``, ``"interrupt"``, ``"failure"`` (the
            first evaluations all failed) or ``"executor"`` (it broke); ``None`` on the way.
        n_evals: Evaluations that the search made.
        n_rescore_evals: Fresh evaluations behind ``f``, if it comes from :meth:`rescore`.
        n_gradient_evals: Evaluations that :func:`jaxmoo.refine` made to move and check the designs.
        n_failed, failures: How many of the search's evaluations failed, in all and for each reason.
        n_overflows: How often a full store dropped a design on the front or just behind it.
        history, log: The fronts on the way, and every evaluation, if asked for.
        trace: What ``record=`` returned, with a row of each array for each front of ``history``.
        setup: The problem, noise, algorithm, budget and versions.
    """

    history: "Results | None" = None

    @property
    def params(self) -> list[Any]:
        """Each row of ``x`` as a dictionary of variables, with choices as they were given.

        For a problem from ``Problem.from_params``, each is a pytree like those of its ``init``.
        """
        return self.setup.params(self.x)

    def predict(self, x: Any) -> tuple[Floats, Floats]:
        """Estimate the objectives of any designs, by Gaussian processes fitted to the log.

        Args:
            x: One design or several, as rows or as dictionaries.

        Returns:
            The means and their standard errors, each ``[n, n_obj]``; ``[n_obj]`` for one design.
        """
        return self._model.predict(x)

    def importance(self) -> Floats:
        """Estimate how much each variable matters, from the same models as :meth:`predict`.

        Returns:
            Each variable's share ``[n_var, n_obj]`` of each objective's variation within the
            bounds: its total Sobol index, scaled so that a column sums to 1.
        """
        return self._model.importance()

    @functools.cached_property
    def _model(self) -> LogModel:
        return LogModel(self)

    def compare(
        self,
        problem: Any,
        baseline: Any,
        *,
        n_samples: int = 100,
        confidence: float = 0.95,
        seed: int = 0,
        executor: Any = None,
        workers: int | None = None,
    ) -> Differences:
        """Measure how each design differs from a baseline, on common random numbers.

        Each design and the baseline meet the same ``n_samples`` fresh keys or generators, so noise
        that they share cancels. The noise of ``with_noise`` stays independent.

        Args:
            problem: The problem that this result is for.
            baseline: One design, as a row, a dictionary or a pytree, or what :meth:`pick` gave.
            n_samples: Fresh evaluations of each design, and of the baseline.
            confidence: The probability that an interval holds the true difference.
            seed: Chooses the fresh samples.
            executor, workers: Where to call a ``HostProblem``, as for :func:`jaxmoo.minimize`.

        Returns:
            The ``difference`` of each design's objectives less the baseline's, ``[n, n_obj]``,
            with the ``low`` and ``high`` limits of Student's paired interval.
        """
        sampling = Sampling.of(problem, self, n_samples, seed, executor, workers)
        return compare(self, sampling, baseline, checks.real("confidence", confidence, 0, 1))

    def rescore(
        self,
        problem: Any,
        *,
        n_samples: int = 100,
        seed: int = 0,
        executor: Any = None,
        workers: int | None = None,
    ) -> "Result":
        """Estimate the same designs again, from fresh evaluations.

        No selection has touched these samples, so the estimates are unbiased and :meth:`interval`
        covers as it says. Designs stay in their order even if they now look dominated or
        infeasible; only one whose fresh samples all failed is left out.

        Args:
            problem: The problem that this result is for.
            n_samples: Fresh evaluations of each design.
            seed: Chooses the fresh samples. None of them is one that the search drew.
            executor, workers: Where to call a ``HostProblem``, as for :func:`jaxmoo.minimize`.

        Returns:
            A copy with new ``f``, ``g``, ``stderr`` and ``n_samples``.
        """
        return rescoring.rescore(
            self, Sampling.of(problem, self, n_samples, seed, executor, workers)
        )

    def interval(self, confidence: float = 0.95) -> tuple[Floats, Floats]:
        """Compute Student's confidence intervals for ``f``. Trust them after :meth:`rescore`.

        Args:
            confidence: The probability that an interval holds the true value.

        Returns:
            The lower and upper limits, each ``[n, n_obj]``; NaN for a design with one sample.
        """
        half_width = decision.half_width(
            self.stderr, self._freedom, checks.real("confidence", confidence, 0, 1)
        )
        return self.f - half_width, self.f + half_width

    def p_nondominated(self, *, n_draws: int = 2_000, seed: int = 0) -> Floats:
        """Estimate each design's probability that no other design here truly dominates it.

        Errors are taken as independent, and constraints as met.

        Args:
            n_draws: The number of Monte Carlo draws.
            seed: Chooses the draws.

        Returns:
            The probabilities ``[n]``. All are NaN if no design has two samples.
        """
        draws = limits.DRAWS.integer("n_draws", n_draws), checks.integer("seed", seed)
        estimates = self._minimized, self.stderr, self.n_samples, self._freedom
        return decision.chance_nondominated(*estimates, *draws)

    def pick(self, weights: ArrayLike | None = None) -> Design:
        """Choose one compromise: the feasible design whose worst weighted shortfall is least.

        A shortfall is from an objective's best value on the front, as a share of its range there,
        so units do not matter.

        Args:
            weights: One for each objective, in order or by name. A larger one counts more, and
                by default they are equal.

        Returns:
            The design, with its ``x``, ``f``, ``stderr``, ``n_samples``, ``g`` and ``params``.
        """
        n_obj, feasible = self.f.shape[1], np.flatnonzero((self.g <= 0).all(1))
        weights = names.in_order("weights", weights, self.setup.labels.objectives)
        weights = (
            np.ones(n_obj) if weights is None else checks.real("weights", weights, 0, max_ndim=1)
        )
        if np.shape(weights) != (n_obj,) or not np.any(weights):
            raise ValueError(f"weights needs {n_obj} numbers, not all 0, got {weights}.")
        if not feasible.size:
            raise ValueError(f"There is no feasible design to pick; the status is {self.status!r}.")
        best = decision.compromise(self._minimized[feasible], np.asarray(weights))
        return Design.at(vars(self), feasible[best], self.setup)

    @property
    def _minimized(self) -> Floats:
        return np.where(self.setup.maximize, -self.f, self.f)

    @property
    def _freedom(self) -> Floats:
        """The degrees of freedom of each standard error. A known one has as good as no limit."""
        known = np.zeros(self.f.shape, bool) if self.stderr_known is None else self.stderr_known
        known = known | (self.setup.estimates == "model" and not self.n_rescore_evals)
        return np.where(known, 1e9, self.n_samples[:, None] - 1)

    def score(self, name: str, **options: Any) -> float:
        """Score the front by the noise-free values of its designs.

        Args:
            name: One of ``metrics.names()``, such as ``"igd"`` or ``"hypervolume"``.
            **options: Those of :func:`jaxmoo.metrics.score`.

        Returns:
            The score.
        """
        return float(Results([self]).score(name, **options)[0])

    def save(self, path: FilePath) -> None:
        """Write everything to a file of plain arrays and JSON, which :func:`jaxmoo.load` reads.

        Args:
            path: The file, by convention ending in ``.npz``.
        """
        archive.write(path, "results", *files.encode(self))

    def to_csv(self, path: FilePath) -> None:
        """Write the front as a table, with a row for each design.

        Args:
            path: The CSV file.
        """
        Results([self]).to_csv(path)

    def to_frame(self) -> Any:
        """Tabulate the front.

        Returns:
            A pandas ``DataFrame`` with a row for each design.
        """
        return Results([self]).to_frame()

    def __str__(self) -> str:
        return display.text(self)

    def _repr_html_(self) -> str:
        return display.markup(self)

    def __repr__(self) -> str:
        return (
            f"Result({self.setup.problem!r}, seed={self.seed}, status={self.status!r}, "
            f"{len(self.x)} designs, n_evals={self.n_evals}, n_failed={self.n_failed})"
        )


class Results(Sequence[Result]):
    """A sequence of results: one for each seed, or one for each point of a history.

    Args:
        results: The ``Result`` objects.
    """

    def __init__(self, results: Iterable[Result]) -> None:
        self._results = tuple(results)

    def __len__(self) -> int:
        return len(self._results)

    @overload
    def __getitem__(self, index: int) -> Result: ...
    @overload
    def __getitem__(self, index: slice) -> "Results": ...
    def __getitem__(self, index: int | slice) -> "Result | Results":
        return Results(self._results[index]) if isinstance(index, slice) else self._results[index]

    @property
    def n_evals(self) -> NDArray[np.int64]:
        """The evaluations behind each result."""
        return np.array([result.n_evals for result in self], np.int64)

    def score(self, name: str, **options: Any) -> Floats:
        """Score each front, by its noise-free values and the problem's own reference front.

        Args:
            name: One of ``metrics.names()``, such as ``"igd"`` or ``"hypervolume"``.
            **options: Those of :func:`jaxmoo.metrics.score`.

        Returns:
            One score for each result.
        """
        scores = [np.empty(0)]
        for setup, group in itertools.groupby(self, lambda result: result.setup):
            known = {"reference": setup.reference, "maximize": setup.maximize}
            scores.append(metrics.score(name, list(group), **known | options))
        return np.concatenate(scores)

    def score_history(self, name: str, **options: Any) -> Floats:
        """Score the fronts that runs with ``history=`` recorded on the way.

        Args:
            name, **options: As for :meth:`score`.

        Returns:
            The scores ``[seed, point]``.
        """
        histories = [result.history for result in self if result.history is not None]
        if len(histories) < len(self):
            raise ValueError("These runs kept no history. Pass history=True to minimize_many.")
        if len(set(map(len, histories))) > 1:
            raise ValueError("Some runs stopped early. Score each result.history by itself.")
        fronts = Results(itertools.chain.from_iterable(histories))
        return fronts.score(name, **options).reshape(len(self), -1)

    def save(self, path: FilePath) -> None:
        """Write everything to a file of plain arrays and JSON, which :func:`jaxmoo.load` reads.

        Args:
            path: The file, by convention ending in ``.npz``.
        """
        archive.write(path, "results", *files.encode(self))

    def to_csv(self, path: FilePath) -> None:
        """Write all fronts as one table, with a column for the seed.

        Args:
            path: The CSV file.
        """
        frames.write_csv(tables.for_file(self), path)

    def to_frame(self) -> Any:
        """Tabulate all fronts.

        Returns:
            A pandas ``DataFrame`` with a row for each design and a column for the seed.
        """
        return frames.data_frame(tables.joined(self))

    def __repr__(self) -> str:
        problems = ", ".join(map(repr, dict.fromkeys(result.setup.problem for result in self)))
        return f"Results({len(self)} fronts of {problems})"


def load(path: FilePath) -> Result | Results:
    """Read saved results, or the results so far in a checkpoint. No code in the file is run.

    Args:
        path: A file written by ``save``, by ``checkpoint=``, or by a study.

    Returns:
        A ``Result`` if one was saved alone, and otherwise ``Results``.
    """
    return decode(path, *archive.read(path, "results", "checkpoint"))


def decode(
    path: FilePath, header: dict[str, Any], arrays: dict[str, Any], setup: Setup | None = None
) -> Any:
    """The results in a file's contents, with ``setup`` in place of the stored ones if given."""
    return files.decode(path, header, arrays, setup, Result, Results)
