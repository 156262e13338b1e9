"""A control of plreda.toml."""

import numpy as np

import jaxmoo as jm
from jaxmoo.problems.zdt import zdt4


def problem() -> jm.Problem:
    """ZDT4 with every variable in [0, 1], which puts its optimum at the all-zero string."""
    return jm.Problem(zdt4, np.zeros(10), np.ones(10), front=jm.problems.get("zdt4").pareto_front)
