"""Designs that the user wants tried first, and the values already known for them."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxmoo.conversion import names
from jaxmoo.core import Batch, Observations, Pytree, rows
from jaxmoo.core.base_problem import BaseProblem
from jaxmoo.evaluation.designs import designs_of, rows_of
from jaxmoo.evaluation.values import constraint_names
from jaxmoo.kernels.control import when


class Initial(Pytree):
    """Starting designs. A known value stands in for one evaluation of its design, at no cost."""

    x: Any  # [n, n_unit], those with known values first
    known: Observations  # [n_known]
    n_given: Any = None  # the rows of `x` in use, once it is padded
    given: Any = None  # [n, n_var], `x` as the user gave it, until it is padded

    @classmethod
    def of(cls, problem: BaseProblem, x: Any, f: Any = None, g: Any = None) -> "Initial | None":
        """Check the user's rows. A row of ``f`` that is all NaN has no known value."""
        if x is None:
            if f is not None or g is not None:
                raise ValueError("initial_f and initial_g are values of initial, which is missing.")
            return None
        x = designs_of(problem, x, "initial")
        unit = problem.encode(x, "initial")
        if (g is not None) != (f is not None and problem.n_con > 0):
            raise ValueError("Give initial_g with initial_f, if the problem has constraints.")
        f = names.in_order("initial_f", f, problem.labels.objectives)
        g = names.in_order("initial_g", g, constraint_names(problem.n_con))
        values = np.full((len(x), problem.n_obj + problem.n_con), np.nan)
        if f is not None:
            values[:, : problem.n_obj] = rows_of("initial_f", f, problem.n_obj, len(x))
        if g is not None:
            values[:, problem.n_obj :] = rows_of("initial_g", g, problem.n_con, len(x))
        known = ~np.isnan(values[:, : problem.n_obj]).all(1)
        for row in np.flatnonzero(known & ~np.isfinite(values).all(1)):
            raise ValueError(
                f"The values of row {row} of initial are not all finite. To have it evaluated, "
                "fill its row of initial_f with NaN."
            )
        if not len(x):
            return None
        ok = np.ones(known.sum(), bool)
        told: Any = (*problem.algorithm_values(*np.hsplit(values[known], [problem.n_obj])), ok, ~ok)
        order = np.argsort(~known, kind="stable")
        return cls(unit[order], Observations(*told), given=x[order])

    @property
    def n_known(self) -> int:
        return len(self.known.ok)

    def padded(self) -> "Initial":
        """In one of a few sizes, so that another number of designs need not compile again."""
        size = 1
        while size < len(self.x):
            size = max(128, 4 * size)

        def pad(rows: Any) -> Any:
            blank = np.zeros((size - len(rows) if len(rows) else 0, *rows.shape[1:]), rows.dtype)
            return np.concatenate([rows, blank])

        return Initial(pad(self.x), jax.tree.map(pad, self.known), np.int32(len(self.x)))

    def match(self, batch: Batch, unused: Array) -> Array:
        """For each row, the ``unused`` known value that answers it, or -1."""

        def search() -> Array:
            same = (batch.x[:, None] == self.x[None, : self.n_known]).all(2)
            same &= batch.mask[:, None] & unused[None]
            # The second request for a design takes the second value given for it.
            paired = same & (jnp.cumsum(same, 0) == jnp.cumsum(same, 1))
            return jnp.where(paired.any(1), paired.argmax(1), -1).astype(jnp.int32)

        return when(unused.any(), search, jnp.full(len(batch.mask), -1, jnp.int32))

    def values(self, match: Array) -> Observations:
        return rows.take(self.known, jnp.maximum(match, 0))
