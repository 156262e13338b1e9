"""UF11–13, the five-objective problems of the CEC 2009 contest.

UF11 and UF12 are DTLZ2 and DTLZ3, rotated and extended beyond the unit cube. UF13 is WFG1.
"""

import os
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxmoo.core import checks, limits
from jaxmoo.core.problem import Problem
from jaxmoo.core.pytree import Pytree
from jaxmoo.problems import dtlz, fronts, uf_data, wfg
from jaxmoo.problems.benchmark import Listing
from jaxmoo.problems.formulas import root
from jaxmoo.problems.fronts import Points, TrueFront


class Rotated(Pytree):
    """``base`` at z = Rx. Outside the unit cube z is folded back in, at a penalty."""

    base: dtlz.DTLZ
    rotation: Any  # [n_var, n_var]
    fold: Any  # [n_var], the contest's λ

    def __call__(self, x: Array) -> Array:
        z = jnp.matmul(self.rotation, x, precision=jax.lax.Precision.HIGHEST)
        inside = jnp.clip(z, 0, 1)
        excess = z - inside
        i, m = np.arange(x.size), np.arange(5)[:, None]
        used = (i >= 4) | (i < 5 - m)  # [5, n_var], the variables that each objective reads
        outside = root(jnp.sum(jnp.where(used, excess[None] ** 2, 0), axis=1))
        return 2 * jax.nn.sigmoid(outside) * (self.base(inside - self.fold * excess) + 1)


def _front(n: int) -> Points:
    return 1 + fronts.sphere(n, 5)


def _build_rotated(
    name: str,
    formula: dtlz.Formula,
    n_var: int = 30,
    data: str | os.PathLike[str] | None = None,
    rotation: int | None = None,
) -> Problem:
    n_var = limits.ROTATED_VARIABLES.integer("n_var", n_var, 6)
    if rotation is None:
        instance = uf_data.official(name, formula.__name__, n_var, data)
    elif data is None:
        rotation = checks.integer("rotation", rotation)
        instance, name = uf_data.generated(n_var, rotation), f"{name}-unofficial{rotation}"
    else:
        raise ValueError(f"Give data or rotation, not both: got {data!r} and {rotation!r}.")
    fn = Rotated(dtlz.DTLZ(formula, 5), instance.rotation, instance.fold)
    return Problem(fn, instance.lower, instance.upper, name=name, front=TrueFront(_front))


def _build_uf13(n_var: int = 30) -> Problem:
    return wfg.build(wfg.wfg1, n_var, n_obj=5, k=8).replace(name="uf13")


def _entry(name: str, formula: dtlz.Formula) -> Listing:
    character = f"rotated {formula.__name__.upper()}; needs data=FOLDER or rotation=SEED"
    return Listing(
        partial(_build_rotated, name, formula), f"30 variables, 5 objectives; {character}"
    )


CATALOGUE = {
    "uf11": _entry("uf11", dtlz.dtlz2),
    "uf12": _entry("uf12", dtlz.dtlz3),
    "uf13": Listing(_build_uf13, "30 variables, 5 objectives; WFG1 with 8 position variables"),
}
