"""Built-in problems by name: benchmarks, engineering designs, simulations and networks.

>>> get("uf1", n_var=10)
Benchmark('uf1', n_var=10, n_obj=2, n_con=0, noise=None)
"""

import inspect
from typing import Any

from jaxmoo.core import checks, limits
from jaxmoo.core.problem import Problem
from jaxmoo.problems import (
    cf,
    dtlz,
    engineering,
    networks,
    quadratics,
    simulations,
    uf,
    uf_extended,
    wfg,
    zdt,
)

__all__ = ["describe", "get", "names"]

_FAMILIES = (zdt, dtlz, wfg, uf, uf_extended, cf, quadratics, engineering, simulations, networks)
CATALOGUE = {name: entry for family in _FAMILIES for name, entry in family.CATALOGUE.items()}
_SIZES = {"n_var": limits.VARIABLES, "n_obj": limits.OBJECTIVES, "k": limits.VARIABLES}


def names() -> list[str]:
    """List the built-in problems.

    Returns:
        The names that :func:`get` takes.
    """
    return list(CATALOGUE)


def describe(name: str) -> str:
    """Describe a built-in problem in one line.

    Args:
        name: One of :func:`names`.

    Returns:
        Its default sizes and what characterises it.
    """
    return CATALOGUE[checks.choice("problem", name, CATALOGUE)].summary


def get(name: str, /, **options: Any) -> Problem:
    """Build a built-in problem, without added noise.

    Args:
        name: One of :func:`names`, such as ``"zdt1"``.
        **options: Every problem takes ``n_var`` and ``n_obj``, and refuses a size it does not come
            in. WFG also takes ``k``, and UF11 and UF12 take ``data`` or ``rotation``. The
            spheres and ellipsoids take ``instance``, the seed of their optima and rotations. The
            networks take ``n_hidden``, the width of their two hidden layers.

    Returns:
        The problem, with its true front where that is known. Add noise with ``with_noise``.

    >>> get("dtlz2", n_obj=4).n_var
    13
    """
    build = CATALOGUE[checks.choice("problem", name, CATALOGUE)].build
    free = list(inspect.signature(build).parameters)
    fixed = [size for size in ("n_var", "n_obj") if size not in free]
    try:
        for option in options:
            checks.choice(f"{name} option", option, free + fixed)
    except ValueError as error:
        raise TypeError(str(error)) from None
    given = {option: value for option, value in options.items() if value is not None}
    for size, limit in _SIZES.items():
        limit.check_argument(size, given.get(size))
    problem = build(**{option: given[option] for option in free if option in given})
    for size in fixed:
        actual = getattr(problem, size)
        if checks.integer(size, given.get(size, actual)) != actual:
            raise ValueError(f"{name} comes only with {size}={actual}, got {given[size]!r}.")
    return problem
