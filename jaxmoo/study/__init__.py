"""Grids of experiments, from one file to a report."""

from jaxmoo.study.driver import check, run
from jaxmoo.study.outcome import Cell, Outcome

__all__ = ["Cell", "Outcome", "check", "run"]
