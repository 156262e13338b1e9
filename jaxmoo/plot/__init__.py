"""Plots of fronts and scores. Each function takes matplotlib axes, or makes them."""

from jaxmoo.plot.comparisons import attainment, fronts
from jaxmoo.plot.effects import importance, slices
from jaxmoo.plot.estimates import front, parallel
from jaxmoo.plot.ranks import critical_difference
from jaxmoo.plot.scores import boxes, convergence
from jaxmoo.plot.traces import trace

__all__ = [
    "attainment",
    "boxes",
    "convergence",
    "critical_difference",
    "front",
    "fronts",
    "importance",
    "parallel",
    "slices",
    "trace",
]
