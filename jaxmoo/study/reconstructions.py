"""Whether an algorithm, however it was made, is one that the catalogue marks."""

import functools

from jaxmoo import algorithms
from jaxmoo.core import Algorithm


def includes(algorithm: Algorithm) -> bool:
    """By its class or, where only some entries of that class are marked, by its relation."""
    while isinstance(algorithm, algorithms.Passive):
        algorithm = algorithm.algorithm
    marks = _marks().get(type(algorithm), {})
    return bool(marks) and marks.get(_relation(algorithm), all(marks.values()))


@functools.cache
def _marks() -> dict[type, dict[type, bool]]:
    marks: dict[type, dict[type, bool]] = {}
    for name in algorithms.names():
        listed = algorithms.get(name)
        marks.setdefault(type(listed), {})[_relation(listed)] = algorithms.is_reconstruction(name)
    return marks


def _relation(algorithm: Algorithm) -> type:
    return type(getattr(algorithm, "relation", None))
