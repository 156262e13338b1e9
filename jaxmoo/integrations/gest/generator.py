"""``Generator``: jaxmoo's default algorithm in the gest-api standard."""

import copy
import tempfile
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from gest_api import generator as standard
from gest_api.vocs import VOCS

from jaxmoo.conversion.numbers import is_missing
from jaxmoo.core import checks
from jaxmoo.integrations.gest.translation import outputs_of, params_of, point_of, spec_of
from jaxmoo.integrations.opening import open_optimizer
from jaxmoo.results.result import Result
from jaxmoo.run.optimizer import Optimizer


class Generator(standard.Generator):
    """jaxmoo's default algorithm as a generator for Xopt, libEnsemble or a loop of your own.

    Args:
        vocs: The variables, objectives, constraints and constants, as a ``gest_api.vocs.VOCS``.
            A constraint limits the mean of its output.
        seed: Chooses the random numbers.
        thresholds: For any objective, by name, the worst value that is still of interest.

    Example:
        >>> vocs = VOCS(variables={"heat": [20, 80]}, objectives={"yield": "MAXIMIZE"})
        >>> generator = Generator(vocs)
        >>> generator.ingest([{"heat": 45, "yield": 0.7}])
        >>> generator.data.to_dict("records")
        [{'heat': 45.0, 'yield': 0.7}]
    """

    returns_id = True

    def __init__(
        self, vocs: VOCS, *, seed: int = 0, thresholds: Mapping[str, float] | None = None
    ) -> None:
        super().__init__(vocs)
        self.vocs = copy.deepcopy(vocs)
        self._spec: dict[str, Any] = spec_of(vocs) | {"seed": seed, "thresholds": thresholds}
        self._optimizer = open_optimizer(**self._spec)
        self._ids: set[int] = set()  # of all points that were suggested
        self._results: list[dict[str, Any]] = []

    def _validate_vocs(self, vocs: VOCS) -> None:
        spec_of(vocs)

    def suggest(self, num_points: int | None = None) -> list[dict]:
        """Choose points to evaluate, away from those whose results are still awaited.

        Args:
            num_points: How many. By default one.

        Returns:
            A dictionary for each, with its variables, the constants and an ``"_id"``.
        """
        n = 1 if num_points is None else checks.integer("num_points", num_points)
        trials = self._optimizer.ask(n)
        self._ids.update(trials.id.tolist())
        constants = {name: constant.value for name, constant in self.vocs.constants.items()}
        return [
            point_of(self._spec, trial.x) | constants | {"_id": int(trial.id)} for trial in trials
        ]

    def ingest(self, results: list[dict]) -> None:
        """Take in results, in any order. Nothing is kept from a call that is refused.

        Args:
            results: A dictionary for each, with the variables as they were really set, the
                objectives and constraints, and the ``"_id"`` if this generator suggested it. NaN
                or ``None`` marks a failed evaluation.
        """
        if isinstance(results, Mapping) or not isinstance(results, Iterable):
            raise TypeError(f"results must be a list of dictionaries, got {results!r:.100}.")
        read = [self._read(result) for result in results]
        pending: dict[Any, Any] = {
            int(trial.id): point_of(self._spec, trial.x) for trial in self._optimizer.pending
        }
        for i, params, outputs in read:
            if i is None:
                i = next((j for j, asked in pending.items() if asked == params), None)
            is_awaited = pending.pop(i, None) is not None
            try:
                if is_awaited:
                    self._optimizer.tell(i, outputs, params=params)
                else:
                    self._optimizer.add(params, outputs)
                self._results.append(params | outputs)
            except ValueError as error:
                if is_awaited:
                    self._optimizer.abandon(i)
                warnings.warn(f"A result outside the VOCS is left out: {error}", stacklevel=2)

    def _read(self, result: Any) -> tuple[int | None, dict[str, Any], dict[str, float]]:
        """One result's id if it has one, its variables and its outputs."""
        if not isinstance(result, Mapping):
            raise TypeError(f"Each of results must be a dictionary, got {result!r:.100}.")
        i = None if is_missing(result.get("_id")) else result["_id"]
        if i is not None and i not in self._ids:
            raise ValueError(
                f"A result has the _id {i!r}, which this generator did not suggest. Leave out _id "
                "for points from elsewhere."
            )
        params, outputs = params_of(self._spec, result), outputs_of(self._spec, result)
        return i if i is None else int(i), params, outputs

    def result(self) -> Result:
        """Estimate the front.

        Returns:
            The ``Result`` from all that has been ingested.
        """
        return self._optimizer.result()

    # Xopt uses the next three, which are not in the standard.

    def generate(self, n_candidates: int) -> list[dict]:
        """Do as :meth:`suggest`, under the name that ``AsynchronousXopt`` calls.

        Args:
            n_candidates: How many points.

        Returns:
            The points.
        """
        return self.suggest(n_candidates)

    def add_data(self, new_data: Any) -> None:
        """Take in the results of an earlier run, as ``Xopt(data=...)`` does.

        Args:
            new_data: A pandas ``DataFrame`` with a row for each. Its ``_id`` column is ignored.
        """
        if new_data is not None:
            self.ingest(new_data.drop(columns="_id", errors="ignore").to_dict("records"))

    @property
    def data(self) -> Any:
        """A table of the results. Setting it replaces them, as Xopt's ``remove_data`` does."""
        import pandas as pd

        return pd.DataFrame(self._results)

    @data.setter
    def data(self, table: Any) -> None:
        fresh = Generator(self.vocs, seed=self._spec["seed"], thresholds=self._spec["thresholds"])
        fresh.add_data(table)
        self._optimizer, self._results = fresh._optimizer, fresh._results

    def __getstate__(self) -> dict[str, Any]:
        with tempfile.TemporaryDirectory() as folder:
            self._optimizer.save(path := Path(folder, "optimizer.npz"))
            return vars(self) | {"_optimizer": path.read_bytes()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        with tempfile.TemporaryDirectory() as folder:
            (path := Path(folder, "optimizer.npz")).write_bytes(state["_optimizer"])
            self.__dict__.update(state, _optimizer=Optimizer.load(path))
