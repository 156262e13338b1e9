"""``Optimizer``: an ask-and-tell loop for people who evaluate designs themselves."""

import contextlib
import warnings
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from jaxmoo.core import Algorithm, checks, limits
from jaxmoo.core.base_problem import BaseProblem
from jaxmoo.core.variables import Linear
from jaxmoo.evaluation.designs import designs_of
from jaxmoo.results import frames
from jaxmoo.results.fields import FilePath
from jaxmoo.results.result import Result
from jaxmoo.run.cache.compiler import preparing
from jaxmoo.run.earlier import starting_point
from jaxmoo.run.open import editing, records, saving
from jaxmoo.run.open.campaign import Campaign
from jaxmoo.run.open.handles import Trials, ids_of
from jaxmoo.run.open.stepwise import Stepwise
from jaxmoo.run.plan import Plan, check_open_loop, chosen_algorithm
from jaxmoo.run.progress import announcing
from jaxmoo.storage.trials import TrialTable

MAX_ASK = 100_000


class Optimizer:
    """Ask for designs, evaluate them anywhere, and tell the values in any order or in part.

    >>> import jaxmoo as jm
    >>> lab = jm.Optimizer(variables={"heat": jm.Float(20, 80)}, objectives={"yield": "max"})
    >>> _ = lab.add({"heat": 45}, {"yield": 0.7})
    >>> for trial in lab.ask(5):
    ...     lab.tell(trial, {"yield": 1 - abs(trial.params["heat"] - 60) / 50})
    >>> lab.result().n_evals, len(lab.result().params)
    (5, 1)

    Every algorithm works with a budget and :meth:`ask` without a number; it then gives the same
    result as :func:`jaxmoo.minimize`. All else needs the default, ``"bayesian"``, ``"rtea"`` or
    ``"nsga2"``.

    Args:
        storage: A SQLite file that keeps the trials. It is opened if it exists, and any number of
            processes may share it. Each call takes effect whole or not at all.
        budget: The most trials to hand out, abandoned ones aside. By default there is no limit.
        algorithm: An algorithm or its name. By default the one in ``storage``, or ``"auto"``.
        variables, objectives, constraints, thresholds, linear, lower, upper, n_obj, n_con,
            maximize, integer, categories, name: As for :class:`jaxmoo.HostProblem`.
        seed, initial, initial_f, initial_g, history, log: As for :func:`jaxmoo.minimize`.
    """

    def __init__(
        self,
        lower: ArrayLike | None = None,
        upper: ArrayLike | None = None,
        *,
        n_obj: int | None = None,
        budget: int | None = None,
        algorithm: Algorithm | str | None = None,
        seed: int = 0,
        n_con: int = 0,
        maximize: ArrayLike | None = None,
        integer: ArrayLike | None = None,
        categories: Mapping[str | int, Iterable[Any]] | None = None,
        name: str | None = None,
        variables: Any = None,
        objectives: Any = None,
        constraints: Mapping[str, Any] | None = None,
        thresholds: Mapping[str, float] | None = None,
        linear: Iterable[Linear] | None = None,
        storage: FilePath | None = None,
        initial: Any = None,
        initial_f: ArrayLike | None = None,
        initial_g: ArrayLike | None = None,
        history: bool | int | Iterable[int] = False,
        log: bool = False,
    ) -> None:
        problem = BaseProblem(
            lower,
            upper,
            n_obj=n_obj,
            n_con=n_con,
            maximize=maximize,
            integer=integer,
            categories=categories,
            name=name or "problem",
            variables=variables,
            objectives=objectives,
            constraints=constraints,
            thresholds=thresholds,
            linear=linear,
        )
        seed = checks.integer("seed", seed, 0, checks.MAX_SEED)
        is_open = budget is None or storage is not None

        def plan_with(chosen: Algorithm) -> Plan:
            if is_open:
                check_open_loop(chosen, "Leaving out budget" if storage is None else "storage=")
            start = starting_point(problem, chosen, budget, initial, initial_f, initial_g)
            return Plan.of(problem, chosen, budget, [seed], history, log, *start)

        plan = plan_with(chosen_algorithm(algorithm))
        self._campaign = Campaign(plan, seed, TrialTable())
        if storage is not None:
            self._campaign = saving.attach(storage, plan, plan_with if algorithm is None else None)
        self._stepwise = None if is_open else Stepwise(self._campaign)
        table = self._campaign.table
        with table.transaction(write=initial is not None and not table.rows):
            if not table.rows:
                self._campaign.add_known()
                if is_open:
                    self._campaign.enqueue_initial()
            elif not self._campaign.has_initial():
                warnings.warn(
                    f"initial is not used, since {storage} already has trials. Use add or enqueue.",
                    stacklevel=2,
                )

    @property
    def done(self) -> bool:
        """Whether the whole budget has been told. Without a budget it is never true."""
        with self._reading() as campaign:
            return campaign.n_evals >= campaign.plan.budget

    @property
    def pending(self) -> Trials:
        """The trials that have been handed out, and are neither told nor abandoned."""
        with self._reading() as campaign:
            return self._handles(sorted(campaign.table.pending.values(), key=lambda t: t.id))

    def ask(self, n: int | None = None) -> Trials:
        """Get designs to evaluate.

        Args:
            n: How many new trials to make, whatever is pending. Without it, the pending trials
                come again until they are all told, and then those of the algorithm's next step.

        Returns:
            The trials, each with an ``id``, ``params`` and ``x``. They are fewer than ``n`` only
            where the budget ends.
        """
        if n is not None:
            n = checks.integer("n", n, 0, MAX_ASK)
            limits.ARRAY.check("n × n_var", n * self._campaign.plan.problem.n_var)
            check_open_loop(self._campaign.plan.algorithm, "ask(n)")
        with announcing(None), self._reading() as campaign:
            if n is None and self._stepwise is not None:
                with self._changing():
                    return self._hand_out(self._stepwise.ask())
            if campaign.plan.after(len(campaign.table.arrivals)) is campaign.plan:
                with preparing():  # side by side, where catching up would compile one at a time
                    campaign.engine.compile(campaign.seed)
            campaign.get_ready()
        with self._changing("ask(n)") as campaign:
            if n is None and campaign.table.pending:
                return self._hand_out(sorted(campaign.table.pending.values(), key=lambda t: t.id))
            return self._hand_out(campaign.ask(campaign.learner.engine.width if n is None else n))

    def tell(
        self,
        trials: Any,
        f: Any,
        g: ArrayLike | None = None,
        *,
        stderr: Any = None,
        params: Any = None,
        error: str | None = None,
        replace: bool = False,
    ) -> None:
        """Give the values of some trials. Nothing is kept from a call that is refused.

        Args:
            trials: One or more trials from :meth:`ask`, or their ids.
            f: For each, a dictionary of outputs or a row of objectives. Outputs that the problem
                does not name are kept too. NaN or ``None`` marks a failed evaluation.
            g: A row of constraints for each, if the problem has ``n_con``.
            stderr: Standard errors that are known, by output name or as a row for the objectives.
            params: The variables that were set otherwise than asked, with their real values.
            error: Why the evaluation failed. It marks the trials as failed.
            replace: Allow a trial that was told or abandoned before, and replace its values.
        """
        ids, replace = ids_of(trials), checks.flag("replace", replace)
        given = {"stderr=": stderr, "params=": params, "replace=True": replace or None}
        feature = next((name for name, value in given.items() if value is not None), None)
        with self._changing(feature) as campaign:
            if self._stepwise is not None:
                self._stepwise.list_in_table(ids.ravel().tolist())
            editing.check_unchanged(campaign, trials, params)
            told = editing.tell(campaign, ids, f, g, stderr, params, error, replace)
            if self._stepwise is not None and feature is None:
                self._stepwise.tell(told)

    def abandon(self, trials: Any) -> None:
        """Give up trials that will get no value. They count neither as failures nor as a cost.

        Args:
            trials: One or more pending or queued trials, or their ids.
        """
        with self._changing("abandon") as campaign:
            editing.abandon(campaign, trials)

    def add(self, params: Any, values: Any = None, g: Any = None, *, stderr: Any = None) -> Trials:
        """Add experiments that were made without being asked for. They cost no budget.

        Args:
            params: One design or several, as dictionaries or rows. Or, with no ``values``, a
                pandas table with a column for each variable and output.
            values, g, stderr: As ``f``, ``g`` and ``stderr`` for :meth:`tell`.

        Returns:
            The new trials, whose ids serve to correct them.
        """
        with self._changing("add") as campaign:
            return self._handles(editing.add(campaign, params, values, g, stderr))

    def enqueue(self, params: Any) -> Trials:
        """Have designs of your own come first in the next :meth:`ask`.

        Args:
            params: One design or several, as dictionaries or rows.

        Returns:
            The queued trials.
        """
        problem = self._campaign.plan.problem
        x = designs_of(problem, params, "params")
        problem.encode(x, "params")
        with self._changing("enqueue") as campaign:
            return self._handles(campaign.enqueue(np.asarray(problem.domain.tidy(x))))

    def result(self) -> Result:
        """Estimate the front.

        Returns:
            The ``Result`` from all that has been told.
        """
        with self._reading() as campaign:
            if self._stepwise is not None:
                return self._stepwise.session.track(None).result
            return campaign.result(None)

    def to_frame(self) -> Any:
        """Tabulate the trials.

        Returns:
            A pandas ``DataFrame`` with a row for each: its ``id``, its ``state`` (``"queued"``,
            ``"pending"``, ``"complete"``, ``"failed"`` or ``"abandoned"``), the variables, the
            outputs, the ``duration`` in seconds from ``ask`` to ``tell``, and any ``error``.
        """
        with self._reading() as campaign:
            trials = sorted(campaign.table.rows.values(), key=lambda trial: trial.id)
            return frames.data_frame(records.table_of(campaign.plan, trials))

    def save(self, path: FilePath) -> None:
        """Write everything, open trials included, as plain arrays and JSON.

        Args:
            path: The file, by convention ending in ``.npz``. It is refused if another optimiser
                has saved to it since this one loaded or saved it.
        """
        with self._reading() as campaign:
            saving.save(path, campaign, self._stepwise.session if self._stepwise else None)

    @classmethod
    def load(cls, path: FilePath, *, algorithm: Algorithm | None = None) -> "Optimizer":
        """Go on from a saved optimiser.

        Args:
            path: A file that :meth:`save` wrote.
            algorithm: The same algorithm again, if it holds a function or is your own.

        Returns:
            The optimiser, with the same open trials.
        """
        self = object.__new__(cls)
        self._campaign, session = saving.load(path, algorithm)
        self._stepwise = Stepwise(self._campaign, session) if session else None
        return self

    @contextlib.contextmanager
    def _reading(self) -> Iterator[Campaign]:
        with self._campaign.table.as_of_now():
            yield self._campaign

    @contextlib.contextmanager
    def _changing(self, feature: str | None = None) -> Iterator[Campaign]:
        """One transaction. The first use of a ``feature`` of the open loop ends whole steps."""
        with self._campaign.table.transaction():
            opens = feature is not None and self._stepwise is not None
            if opens:
                check_open_loop(self._campaign.plan.algorithm, str(feature))
                self._campaign.enqueue_initial()
            yield self._campaign
            if opens:
                self._stepwise = None

    def _hand_out(self, trials: Any) -> Trials:
        handles = self._handles(trials)
        self._campaign.handed_out.update(zip(handles.id.tolist(), handles.x, strict=True))
        return handles

    def _handles(self, trials: Any) -> Trials:
        return Trials.of(trials, self._campaign.plan.setup)
