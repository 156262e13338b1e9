"""A control of plreda.toml."""

import numpy as np

import jaxmoo as jm


def problem() -> jm.Problem:
    """ZDT4 with every variable in [0, 1], which puts its optimum at the all-zero string."""
    zdt4 = jm.problems.get("zdt4")
    return jm.Problem(zdt4.true_f, np.zeros(10), np.ones(10), name="zdt4", front=zdt4.pareto_front)
