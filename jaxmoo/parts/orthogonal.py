"""``orthogonal_design``: the first designs of paε-ODEMO."""

import jax
import jax.numpy as jnp
import numpy as np

from jaxmoo.algorithms.common.orthogonal import OrthogonalArray
from jaxmoo.core import checks, limits


def orthogonal_design(n_var: int, *, levels: int | None = None, min_rows: int = 1) -> np.ndarray:
    """Make an orthogonal array over the unit cube, as in Algorithm 2 of the paε-ODEMO paper.

    If ``levels`` is prime, any two variables take each pair of levels equally often. The rows
    include the lower corner, which is optimal on ZDT, so compare algorithms on shifted problems.

    Args:
        n_var: The number of variables.
        levels: The values that each variable takes, evenly spaced from 0 to 1. By default it is
            the least odd prime whose square is enough rows.
        min_rows: The fewest rows wanted.

    Returns:
        The designs ``[levels ** J, n_var]``, for the least ``J >= 2`` that gives enough rows and
        columns.

    >>> orthogonal_design(3, levels=2).tolist()
    [[0.0, 0.0, 0.0], [0.0, 1.0, 1.0], [1.0, 0.0, 1.0], [1.0, 1.0, 0.0]]
    """
    n_var = limits.VARIABLES.integer("n_var", n_var)
    min_rows = limits.DESIGNS.integer("min_rows", min_rows)
    limits.ARRAY.check("The orthogonal design", n_var * max(n_var, min_rows))
    if levels is None:
        array = OrthogonalArray.choose(n_var, min_rows)
    else:
        array = OrthogonalArray.of(checks.integer("levels", levels, 2, 2**15), n_var, min_rows)
    limits.ARRAY.check(f"The orthogonal design of levels={array.levels}", array.n_rows * n_var)
    with jax.ensure_compile_time_eval():
        return np.asarray(array.designs(jnp.arange(array.n_rows)))
