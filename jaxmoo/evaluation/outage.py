"""Telling when to give up on a function: at an outage, or at a mistake in what it returns."""

import dis
import functools
import inspect
import math
from collections import deque
from collections.abc import Collection, Iterable
from typing import Any

from jaxmoo.evaluation.call import Reply
from jaxmoo.evaluation.command import Command
from jaxmoo.evaluation.values import WrongShape
from jaxmoo.storage.fingerprint import is_installed

_ERRORS, _NANS = 30, 100  # failed evaluations in a row, at least, that make an outage
_DOUBT = 7  # times as many, if they could all lie in a region where the function fails
_RARE = 0.01  # a share of failed calls below which no such region has shown
_LOG_CHANCE = math.log(1e-9)  # of so many failed calls in a row, at the highest earlier rate
_MEMORY = 200  # calls over which that rate is averaged
_MOST_KNOWN = 2_000  # latest designs that are remembered to have worked


class Outage:
    """Watches for a run of failures that is too long to be chance, after calls that worked.

    A design that has never worked counts once however often it fails, since the fault may be its
    own. Many functions return NaN on purpose, so it takes more of those than of errors.
    """

    def __init__(self, n_evals: int = 0, n_failed: int = 0, good: Iterable[Any] = ()) -> None:
        self.has_worked = n_evals > n_failed
        self.last_error: str | None = None
        self._good = deque(good, _MOST_KNOWN)
        self._n_calls = min(n_evals, _MEMORY)
        self._rate = self._highest_rate = n_failed / max(n_evals, 1)
        self._streak: _Streak | None = None

    def note_success(self, x: list[list[float]]) -> None:
        """Take in the designs for which one call gave values."""
        self._good += x
        n_failed = self._streak.n_calls if self._streak else 0
        if n_failed or self._rate or self._n_calls < _MEMORY:
            self._n_calls = min(self._n_calls, _MEMORY) + n_failed + 1
            self._rate += (n_failed - (n_failed + 1) * self._rate) / self._n_calls
            self._highest_rate = max(self._highest_rate, self._rate)
        self.has_worked, self._streak = True, None

    def is_shown_by(self, x: list[list[float]], error: str | None) -> bool:
        """Take in the designs of a call that gave no value, and say whether fn is down."""
        streak = self._streak = self._streak or _Streak()
        streak.add(list(map(tuple, x)), self._good, _ERRORS if error else _NANS)
        self.last_error = error
        rate = max(self._highest_rate, 0.1 / (self._n_calls + 1))
        is_plain = self._highest_rate < _RARE or len(streak.once_good) >= 3
        return (
            self.has_worked
            and len(streak.designs) >= 3
            and round(streak.weight, 9) >= (1 if is_plain else _DOUBT)
            and streak.n_calls * math.log(rate) < _LOG_CHANCE
        )


class _Streak:
    """Failed calls in a row."""

    def __init__(self) -> None:
        self.designs: set[tuple[float, ...]] = set()
        self.once_good: set[tuple[float, ...]] = set()
        self.n_calls, self.weight = 0, 0.0

    def add(self, designs: list[tuple[float, ...]], good: Collection[Any], needed: int) -> None:
        new = set(designs) - self.designs
        self.designs |= new
        self.once_good.update(design for design in new if list(design) in good)
        n_counted = len(new - self.once_good) + sum(design in self.once_good for design in designs)
        self.n_calls += n_counted > 0
        self.weight += n_counted / needed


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
