"""Grids of experiments, from one file to a report."""
