"""``Sources``: refuses a checkpoint whose function reads other code or data than it did."""

import warnings
from typing import Any

import jax

from jaxmoo._version import __version__
from jaxmoo.core import jaxprs
from jaxmoo.core.base_problem import BaseProblem
from jaxmoo.core.problem import Problem
from jaxmoo.evaluation.problem import HostProblem
from jaxmoo.run.checkpoints import identity
from jaxmoo.storage.ingredients import Digests, changed, digest, ingredients


class Sources:
    """Digests of what a function read when the call began.

    What changes during a run, such as a counter, a cache or a list of calls, is the function's own
    state. It is noted as changing, and never compared again.
    """

    def __init__(self, problem: BaseProblem) -> None:
        self._fn = problem.function.fn if isinstance(problem, HostProblem) else None
        self._changing: set[str] = set()
        self._digests: Digests = {}
        if isinstance(problem, Problem):
            self._digests = _constants(problem)
        elif self._fn is not None:
            self._digests = ingredients(self._fn)
            self._digests["objectives"] = [digest(problem.labels.objectives), ""]

    def check(self, path: object, header: dict[str, Any], same_function: bool) -> None:
        """Compare with a checkpoint's ``header``. One of version 1 has nothing to compare."""
        stored = header.get("sources", {"digests": {}, "changing": []})
        self._set_aside(stored["changing"])
        if same_function or not (names := changed(stored["digests"], self._digests)):
            return
        what = names[0].rpartition(": ")[2] if len(names[0]) > 60 else names[0].removeprefix("fn: ")
        if header.get("outage"):
            warnings.warn(
                f"{what} has changed since {path} was written. That is taken for the repair of "
                "the failures that stopped the run, and its earlier values are kept.",
                stacklevel=5,
            )
            return
        raise ValueError(
            f"{path} is from another problem: {what} has changed. Give another path to start "
            "afresh. If the function still computes the same values, pass same_function=True."
        )

    def refresh(self) -> bool:
        """Set aside what has changed since the call began, and say whether anything has."""
        if self._fn is None:
            return False
        names = changed(self._digests, ingredients(self._fn, self._changing))
        self._set_aside(names)
        return bool(names)

    def to_json(self) -> dict[str, Any]:
        return {"digests": self._digests, "changing": sorted(self._changing)}

    def _set_aside(self, names: list[str]) -> None:
        self._changing.update(names)
        within = tuple(name + mark for name in names for mark in ".[:")
        self._digests = {
            name: value
            for name, value in self._digests.items()
            if name not in self._changing and not name.startswith(within)
        }


def _constants(problem: Problem) -> Digests:
    """The numbers in a JAX function's trace. They are compared only if its operations are equal."""
    traced: Any = problem.for_tracing()
    jaxpr = identity.probe.trace(traced).jaxpr
    numbers = [*jaxprs.constants(jaxpr), *map(jaxprs.as_bytes, jax.tree.leaves(traced.function))]
    version = "jax " + digest(__version__, jax.__version__, jaxprs.operations(jaxpr))
    return {"a number or array that fn uses": [digest(*sorted(numbers)), version]}
