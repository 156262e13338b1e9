"""Turning a user's values into numbers, and matching their names.

Worker processes import this package, so it does not import JAX.
"""
