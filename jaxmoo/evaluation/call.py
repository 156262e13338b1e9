"""One call of the user's function. Workers import this module, so it does not import JAX."""

import functools
import time
import traceback
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from jaxmoo.conversion import names
from jaxmoo.conversion.numbers import Floats, has_complex, is_missing
from jaxmoo.evaluation.errors import COMPLEX, message
from jaxmoo.evaluation.generators import generator
from jaxmoo.evaluation.time_limit import within
from jaxmoo.evaluation.values import WrongOutput, by_name, by_position


class Reply(NamedTuple):
    """The values ``[n, n_obj + n_con]`` of a call, NaN if it failed, and then why."""

    values: Floats
    error: str | None = None
    traceback: str | None = None
    seconds: float | None = None
    extra: Sequence[dict[str, Any]] | None = None  # the other outputs of each design
    wrong: type[WrongOutput] | None = None  # the kind of fault, if the output could not be read


@dataclass(frozen=True, eq=False)
class HostFunction:
    """The user's function with its calling convention. It is what gets sent to workers."""

    fn: Callable[..., Any]
    n_obj: int
    n_con: int
    stochastic: bool = False
    vectorized: bool | int = False
    timeout: float | None = None
    columns: tuple[tuple[str, float, float], ...] = ()  # how to read a dictionary of outputs

    def calls(self, n: int) -> list[slice]:
        """Split ``n`` designs into the rows of each call, regardless of the workers."""
        size = max(n if self.vectorized is True else self.vectorized, 1)
        return [slice(start, min(start + size, n)) for start in range(0, n, size)]

    def attempt(self, x: Any, seed: int, stream: tuple[int, ...]) -> Reply:
        """Evaluate some designs, which is one unless vectorised. Only Ctrl-C escapes.

        ``x`` is an array ``[n, n_var]``, or a list of dictionaries for named variables.
        """
        rng, began = generator(seed, stream) if self.stochastic else None, time.perf_counter()
        try:
            call = functools.partial(self, rng, x)
            reply = call() if self.timeout is None else within(self.timeout, call)
        except WrongOutput as error:
            reply = self.failure(len(x), str(error))._replace(wrong=type(error))
        except (Exception, SystemExit) as error:
            reply = self.failure(len(x), message(error), traceback.format_exc())
        return Reply(*reply[:3], time.perf_counter() - began, *reply[4:])

    def failure(self, n: int, error: str, trace: str | None = None) -> Reply:
        return Reply(np.full((n, self.n_obj + self.n_con), np.nan), error, trace)

    def __call__(self, rng: np.random.Generator | None, x: Any) -> Reply:
        designs = _together(x) if self.vectorized else x[0].copy()
        output = self.fn(rng, designs) if self.stochastic else self.fn(designs)
        rows = (len(x),) if self.vectorized else ()
        is_plain = type(output) is np.ndarray and output.dtype == np.float64 and not self.n_con
        if is_plain and output.shape == (*rows, self.n_obj):  # the common case, at the least cost
            return Reply(output.reshape(len(x), -1).copy())
        if output is not None and is_missing(output):
            return Reply(np.full((len(x), self.n_obj + self.n_con), np.nan))
        reply = self._read(output, x, rows)
        is_complex = np.isnan(reply.values).any() and has_complex(output)
        return reply._replace(error=COMPLEX) if is_complex else reply

    def _read(self, output: Any, x: Any, rows: tuple[int, ...]) -> Reply:
        has_all = len(self.columns) == self.n_obj + self.n_con
        keys = list(dict.fromkeys(name for name, *_ in self.columns))
        if has_all and (each := self._by_design(output, keys, len(x))):
            values, extra = zip(*(by_name(o, self.columns, self.n_obj) for o in each), strict=True)
            return Reply(np.array(values), extra=extra)
        if has_all and (self.n_con or (output is None and isinstance(x, list))):
            raise WrongOutput(f"fn must return a dictionary with {keys}, got {output!r:.100}.")
        read = by_position(output, rows, keys, self.n_obj, self.n_con)
        return Reply(read.reshape(len(x), -1))

    def _by_design(self, output: Any, keys: list[str], n: int) -> list[Any]:
        """Each design's outputs by name. A series or table with no known name gives none."""
        if (named := names.as_dict(output, keys)) is None:
            is_list = self.vectorized and isinstance(output, list) and len(output) == n
            each = [names.as_dict(row, keys) for row in output] if is_list else []
            return [] if None in each else each
        if not self.vectorized:
            return [named]
        for name in keys[: self.n_obj]:
            if n > 1 and name in named and length(named[name]) != n:
                raise WrongOutput(f"The output {name!r} needs a value for each of the designs.")
        return by_design(named, n)


def _together(x: Any) -> Any:
    """The argument of a vectorised function: an array, or an array for each variable."""
    if not isinstance(x, list):
        return x.copy()
    columns = {name: [params[name] for params in x] for name in x[0]}
    return {
        name: np.array(column)
        if {type(value) for value in column} in ({int}, {float}, {bool})
        else np.fromiter(column, object)
        for name, column in columns.items()
    }


def by_design(output: Any, n: int) -> list[dict[str, Any]]:
    """A dictionary for each design, from a vectorised function's columns."""
    shared = dict(output)
    columns = {
        name: list(column if isinstance(column, list | tuple) else np.asanyarray(column))
        for name, column in shared.items()
        if length(column) == n
    }
    return [shared | {name: column[i] for name, column in columns.items()} for i in range(n)]


def length(value: Any) -> int | None:
    """The entries in a list or an array; ``None`` for anything else, such as a number or text."""
    is_many = isinstance(value, list | tuple) or getattr(value, "ndim", 0) > 0
    return len(value) if is_many else None
