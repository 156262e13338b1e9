"""``HostProblem``: a problem whose function is any Python callable."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from jaxmoo.conversion.numbers import Floats
from jaxmoo.core import checks, static
from jaxmoo.core.base_problem import BaseProblem
from jaxmoo.core.function import n_arguments
from jaxmoo.core.problem import Problem
from jaxmoo.core.variables import Linear
from jaxmoo.evaluation.call import HostFunction


class HostProblem(BaseProblem):
    """A simulator that JAX need not trace. It is called once for each evaluation, in float64.

    An exception, NaN, infinity, a time-out or a dead worker is a failed sample: it is counted and
    reported, and the run goes on.

    Args:
        fn: ``fn(rng, x)``, with a NumPy ``Generator`` of its own for each call, or ``fn(x)``. It
            returns ``f [n_obj]``, or ``(f, g)`` with ``g [n_con]``, where ``g <= 0`` is feasible.
            With named ``variables`` it gets a dictionary in place of ``x``. With named
            ``objectives`` it may return a dictionary, whose other keys are kept in the log.
            A :class:`jaxmoo.Command` runs an external program.
        variables, objectives, constraints, thresholds, linear: As for :class:`jaxmoo.Problem`.
        common_random: Algorithms may give several designs the same generator, to compare them.
        n_obj, n_con: The numbers of objectives and of constraints, unless they are named.
        vectorized: ``fn`` takes ``x [n, n_var]`` and returns a row for each design. ``True`` gives
            it a whole step; a number gives it at most so many rows, so that workers share a step.
            Named variables and outputs are then dictionaries of arrays.
        timeout: Seconds that a call may take. With ``workers=`` its process is then killed;
            otherwise it is stopped at its next line of Python.
        true_fn: Called like ``fn`` but without ``rng``, outside the budget, for scoring only.
        lower, upper, maximize, integer, categories: As for :class:`jaxmoo.Problem`.
        name, front: As for :class:`jaxmoo.Problem`.

    >>> HostProblem(lambda rng, x: x + rng.normal(0, 0.1, 2), [0, 0], [1, 1], n_obj=2, name="toy")
    HostProblem('toy', n_var=2, n_obj=2, n_con=0, noise=None)
    """

    function: HostFunction = static()
    truth: HostFunction | None = static()

    def __init__(
        self,
        fn: Callable[..., Any],
        lower: ArrayLike | None = None,
        upper: ArrayLike | None = None,
        *,
        n_obj: int | None = None,
        n_con: int = 0,
        maximize: ArrayLike | None = None,
        integer: ArrayLike | None = None,
        categories: Mapping[str | int, Iterable[Any]] | None = None,
        vectorized: bool | int = False,
        timeout: float | None = None,
        name: str | None = None,
        variables: Any = None,
        objectives: Any = None,
        constraints: Mapping[str, Any] | None = None,
        thresholds: Mapping[str, float] | None = None,
        linear: Iterable[Linear] | None = None,
        common_random: bool = False,
        true_fn: Callable[[Floats], Any] | None = None,
        front: Callable[[int], ArrayLike] | None = None,
    ) -> None:
        super().__init__(
            lower,
            upper,
            n_obj=n_obj,
            n_con=n_con,
            integer=integer,
            constraints=constraints,
            thresholds=thresholds,
            linear=linear,
            common_random=common_random,
            maximize=maximize,
            name=name or str(getattr(fn, "__name__", "problem")),
            variables=variables,
            objectives=objectives,
            categories=categories,
            front=front,
        )
        if not isinstance(vectorized, bool):
            vectorized = checks.integer("vectorized", vectorized, 1)
        if timeout is not None:
            timeout = checks.real("timeout", timeout, 1e-6)
        if true_fn is not None and n_arguments(true_fn, "true_fn", "rng") != 1:
            raise TypeError("true_fn must take x alone.")
        sizes, stochastic = (self.n_obj, self.n_con), n_arguments(fn, "fn", "rng") == 2
        columns = self.outputs.columns(self.labels.objectives)
        function = HostFunction(fn, *sizes, stochastic, vectorized, timeout, columns)
        truth = true_fn and HostFunction(true_fn, *sizes, False, vectorized, None, columns)
        vars(self).update(function=function, truth=truth)

    @classmethod
    def from_pymoo(cls, problem: Any, **options: Any) -> "HostProblem":
        """Wrap a pymoo problem. An equality ``h = 0`` becomes ``|h| <= 1e-4``, as in pymoo.

        Args:
            problem: An instance of a pymoo ``Problem``.
            **options: Passed to :class:`HostProblem`. To score against noise-free values, give
                ``true_fn`` and ``front``.

        Returns:
            A ``HostProblem`` with its bounds, objectives and constraints.
        """
        from jaxmoo.evaluation import pymoo_adapter

        return cls(**pymoo_adapter.arguments(problem) | options)

    @property
    def has_truth(self) -> bool:
        return self.truth is not None

    def inputs(self, x: Floats) -> Any:
        """Rows of designs in the form that :attr:`function` takes them."""
        return self.params(x) if self.named else x

    def for_tracing(self) -> BaseProblem:
        return super().for_tracing().replace(function=None, truth=None)

    def _true_values(self, x: ArrayLike) -> tuple[Floats, Floats]:
        assert self.truth is not None
        designs, width = np.asarray(x, np.float64), self.n_obj + self.n_con
        rows = designs.reshape(-1, self.n_var)
        calls = self.truth.calls(len(rows))
        parts = [self.truth(None, self.inputs(rows[part])).values for part in calls]
        values = np.concatenate([np.empty((0, width)), *parts]).reshape(*designs.shape[:-1], width)
        return values[..., : self.n_obj], values[..., self.n_obj :]


def check_problem(problem: object, **host_options: object) -> None:
    if not isinstance(problem, Problem | HostProblem):
        raise TypeError(
            "problem must be a jaxmoo.Problem, such as problems.get('zdt1'), or a "
            f"jaxmoo.HostProblem, such as HostProblem.from_pymoo(...); got {problem!r}."
        )
    for name, value in host_options.items():
        if value is not None and value is not False and isinstance(problem, Problem):
            raise ValueError(
                f"{name} is for a HostProblem. A Problem is compiled, and uses every core anyway."
            )
