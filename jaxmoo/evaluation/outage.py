"""Telling when to give up on a function: at an outage, or at a mistake in what it returns."""

import dis
import functools
import inspect
import math
from collections.abc import Iterable
from typing import Any

from jaxmoo.evaluation.call import Reply
from jaxmoo.evaluation.command import Command
from jaxmoo.evaluation.values import WrongShape
from jaxmoo.storage.fingerprint import is_installed

_ERRORS, _NANS = 30, 100  # failed evaluations in a row, at least, that make an outage
_LOG_CHANCE = math.log(1e-9)  # of so many failed calls in a row, at the rate before them
_MEMORY = 200  # calls over which that rate is averaged
_MOST_KNOWN = 100_000  # designs that are remembered to have worked


class Outage:
    """Watches for a run of failures that is too long to be chance, after calls that worked.

    A design that has never worked counts once however often it fails, since the fault may be its
    own. Many functions return NaN on purpose, so it takes more of those than of errors.
    """

    def __init__(self, n_evals: int = 0, n_failed: int = 0, good: Iterable[Any] = ()) -> None:
        self._good = {hash(tuple(row)) for row in good}
        self.has_worked = n_evals > n_failed
        self._n_calls = min(n_evals, _MEMORY) + 1
        self._rate = (n_failed + 0.1) / (n_evals + 1)
        self._failing: set[int] = set()
        self._n_in_a_row, self._weight = 0, 0.0
        self.last_error: str | None = None

    def is_shown_by(self, x: Iterable[Any], reply: Reply) -> bool:
        """Take in the reply to one call, and say whether the function is down."""
        if any(map(math.isfinite, sums := list(map(sum, reply.values.tolist())))):
            if len(self._good) < _MOST_KNOWN:
                rows = zip(x, sums, strict=True)
                self._good.update(hash(tuple(row)) for row, s in rows if math.isfinite(s))
            n_new = self._n_in_a_row + 1
            self._n_calls = min(self._n_calls + n_new, max(_MEMORY, n_new + 1))
            self._rate += (self._n_in_a_row - n_new * self._rate) / self._n_calls
            self.has_worked, self._n_in_a_row, self._weight = True, 0, 0.0
            self._failing.clear()
            return False
        keys = [hash(tuple(row)) for row in x]
        n_counted = sum(key in self._good or key not in self._failing for key in keys)
        self._failing.update(keys)
        self._n_in_a_row += n_counted > 0
        self._weight += n_counted / (_ERRORS if reply.error else _NANS)
        self.last_error = reply.error
        is_long = self._weight > 1 - 1e-9 and min(self._n_in_a_row, len(self._failing)) >= 3
        is_unlikely = self._n_in_a_row * math.log(max(self._rate, 1e-3)) < _LOG_CHANCE
        return self.has_worked and is_long and is_unlikely


def is_mistake(fn: Any, reply: Reply) -> bool:
    """Whether an output that could not be read will be the same in every call.

    A function that has several ways to return may give ``None`` or the like to mark a failure.
    """
    return reply.wrong is WrongShape or (reply.wrong is not None and not _has_choice(fn, 3))


def _has_choice(fn: Any, depth: int) -> bool:
    """Whether it, or one of the user's functions that it calls, may return more than one thing."""
    while isinstance(fn, functools.partial):
        fn = fn.func
    if isinstance(fn, Command):
        return True
    fn = inspect.unwrap(fn if inspect.isroutine(fn) else type(fn).__call__)
    if not hasattr(fn, "__code__"):
        return True
    steps = list(dis.get_instructions(fn))
    returns = [i for i, step in enumerate(steps) if step.opname.startswith("RETURN_")]
    ends = [steps[i - (steps[i].opname == "RETURN_VALUE")] for i in returns]
    if any(steps[i].opname == "RETURN_VALUE" and steps[i].is_jump_target for i in returns):
        return True  # a conditional expression
    if all(end.opname.endswith("_CONST") and end.argval is None for end in ends):
        return False
    if len(returns) > 1:
        return True
    variables = inspect.getclosurevars(fn)
    called = [*variables.nonlocals.values(), *variables.globals.values()]
    own = [one for one in called if not is_installed(getattr(one, "__module__", "builtins"))]
    return depth > 0 and any(_has_choice(one, depth - 1) for one in own if callable(one))
