"""Going on from an earlier result: ``initial=result``."""

import warnings
import zlib
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from jaxmoo.core import Algorithm, checks
from jaxmoo.core.base_problem import BaseProblem
from jaxmoo.evaluation.designs import designs_of, in_terms_of
from jaxmoo.results.fields import Floats, ResultFields
from jaxmoo.results.samples import Samples
from jaxmoo.run.initial import Initial

# An experiment that broke a linear constraint by more than this share of its range is kept, but
# it neither guides the search nor is recommended. Less is taken for a weighing error.
_LINEAR_TOLERANCE = 0.01
_ROWS = 1024  # that one call of `step.absorb` takes


class Earlier(NamedTuple):
    """What a run takes over from another, apart from starting designs."""

    samples: Samples | None  # for `Algorithm.observe`, where the algorithm has it
    salt: int  # mixed into the random streams, so that the run does not repeat the earlier one


def starting_point(
    problem: BaseProblem,
    algorithm: Algorithm,
    budget: int | None,
    initial: Any,
    f: Any = None,
    g: Any = None,
    hand_over: bool = True,
) -> tuple[Initial | None, Earlier | None]:
    """Read ``initial``, ``initial_f`` and ``initial_g``.

    A result of the same problem hands over its samples. An algorithm with no ``observe`` gets as
    much of the front as its first population holds, each design with its mean as one sample.
    """
    if not isinstance(initial, ResultFields):
        return _starting_at(Initial.of(problem, initial, f, g), hand_over)
    room = len(initial.x) if budget is None else checks.integer("budget", budget, 1)
    room = getattr(algorithm, "pop_size", None) or room
    rows = np.linspace(0, len(initial.x) - 1, min(len(initial.x), room)).round().astype(int)
    x = designs_of(problem, initial, "initial")[rows]
    if not (hand_over and f is None and g is None and _is_of(problem, initial)):
        return _starting_at(Initial.of(problem, x, f, g), hand_over)
    samples = samples_for(problem, initial)
    salt = salt_of(samples.x, samples.values)
    if algorithm.open_loop:
        return None, Earlier(samples, salt)
    g = initial.g[rows] if problem.n_con else None
    return Initial.of(problem, x, initial.f[rows], g), Earlier(None, salt)


def samples_for(problem: BaseProblem, result: ResultFields) -> Samples:
    """A result's samples. Its front must be within the bounds; other rows outside are left out."""
    problem.encode(designs_of(problem, result, "initial"), "initial", exact=False)
    samples = Samples.of(result)
    x = in_terms_of(problem.labels, result.setup.labels, samples.x, "initial")
    whole = ~np.array(problem.domain.integer) | (x % 1 == 0)
    return samples._replace(x=x).rows(((x >= problem.lower) & (x <= problem.upper) & whole).all(1))


def for_algorithm(problem: BaseProblem, samples: Samples, unit: Floats | None = None) -> Floats:
    """A row for each evaluation: its place in the unit cube, its values, and their told errors.

    ``unit`` is the encoding of ``samples.x``, if the caller has it already.
    """
    unit = problem.domain.encode(samples.x, "A design", exact=False) if unit is None else unit
    samples = samples._replace(x=unit).rows(keeps_linear(problem, samples.x))
    x, values = samples.one_by_one()
    stderr = samples.told_errors()
    f, g = problem.algorithm_values(*np.hsplit(values, [problem.n_obj]))
    f_errors = np.repeat(stderr[:, : problem.n_obj], f.shape[1] // problem.n_obj, 1)
    g_errors = np.hstack([stderr[:, problem.n_obj :], np.nan * g[:, problem.n_con :]])
    return np.hstack([x, f, g, f_errors, g_errors])


def row_width(problem: BaseProblem) -> int:
    """That of :func:`for_algorithm`'s rows."""
    space = problem.space
    return space.n_var + 2 * (space.n_obj + space.n_con)


def keeps_linear(problem: BaseProblem, x: Floats) -> Any:
    """Which designs meet the linear constraints, within what an experiment can be held to."""
    return problem.domain.linear_excess(x) <= _LINEAR_TOLERANCE


def in_blocks(rows: Floats, width: int) -> Iterator[tuple[Floats, Any]]:
    """Arguments for ``step.absorb``, all of one shape: some batches, and their rows in use."""
    size = max(_ROWS // width, 1) * width
    for start in range(0, len(rows), size):
        part = rows[start : start + size]
        padded = np.concatenate([part, np.zeros((size - len(part), rows.shape[1]))])
        yield padded.reshape(-1, width, rows.shape[1]), np.int32(len(part))


def _is_of(problem: BaseProblem, result: ResultFields) -> bool:
    """Whether the result's values are samples of this problem, as far as can be told."""
    setup, noise = result.setup, None if problem.noise is None else repr(problem.noise)
    ours = (problem.labels.objectives, problem.maximize, problem.n_con, problem.outputs.limits)
    theirs = (setup.labels.objectives, setup.maximize, result.g.shape[1], setup.outputs.limits)
    if (*ours, noise) != (*theirs, setup.noise):
        return False
    if setup.problem == problem.name or "problem" in (setup.problem, problem.name):
        return True
    warnings.warn(
        f"initial is a result of {setup.problem!r}, not of {problem.name!r}, so its designs are "
        f"evaluated again. To use its samples, give the problem name={setup.problem!r}.",
        stacklevel=4,
    )
    return False


def _starting_at(initial: Initial | None, salted: bool) -> tuple[Initial | None, Earlier | None]:
    """Designs from a run with the same seed would otherwise be followed by its rejected ones."""
    if initial is None or not salted:
        return initial, None
    return initial, Earlier(None, salt_of(np.sort(initial.given, 0)))


def salt_of(*arrays: Any) -> int:
    """A number below 2**31 that depends on these values."""
    return zlib.crc32(b"".join(np.nan_to_num(array).tobytes() for array in arrays)) >> 1
