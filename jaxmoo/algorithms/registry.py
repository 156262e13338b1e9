"""Algorithms by name.

The registry imports every module under ``jaxmoo.algorithms`` and collects the dictionaries called
``CATALOGUE``, so a new algorithm needs no change here.
"""

import importlib
import pkgutil
from pathlib import Path
from typing import Any

from jaxmoo.algorithms.common.entry import Entry
from jaxmoo.algorithms.passive import Passive
from jaxmoo.core import Algorithm, checks

DEFAULT = "auto"


def _discover() -> dict[str, Entry]:
    """Collect the ``CATALOGUE`` of every module in this package that has one."""
    found: dict[str, Entry] = {}
    for module in pkgutil.walk_packages([str(Path(__file__).parent)], f"{__package__}."):
        found |= getattr(importlib.import_module(module.name), "CATALOGUE", {})
    return dict(sorted(found.items()))


_ALGORITHMS = _discover()


def names() -> list[str]:
    """List the built-in algorithms.

    Returns:
        Every name that :func:`get` takes, in alphabetical order.
    """
    return list(_ALGORITHMS)


def get(name: str, *, passive: bool = False, **options: Any) -> Algorithm:
    """Build an algorithm by name.

    Args:
        name: One of :func:`names`.
        passive: Wrap it in :class:`Passive`, which reports the best of all its evaluations in place
            of its own front.
        **options: Settings of the algorithm's class. The others keep their defaults.

    Returns:
        The algorithm, to pass to :func:`~jaxmoo.minimize`.

    >>> algorithm = get("nsga2", pop_size=50)
    >>> type(algorithm).__name__, algorithm.pop_size, algorithm.crossover_rate
    ('NSGA2', 50, 0.9)
    """
    if options.get("sampling") is not None and not _takes_a_rule(name):
        raise ValueError(
            f"{name} takes no sampling rule, since it decides in its own way how often to evaluate "
            f"a design. These take one: {', '.join(filter(_takes_a_rule, names()))}."
        )
    algorithm = _entry(name).make(**options)
    return Passive(algorithm) if checks.flag("passive", passive) else algorithm


def describe(name: str) -> str:
    """Describe an algorithm in one line.

    Args:
        name: One of :func:`names`.

    Returns:
        Its source and how it treats noise, with a mark if it is a reconstruction.

    >>> describe("nsga2")
    'NSGA-II (Deb et al. 2002); takes each sample at face value'
    """
    return _entry(name).summary + " [reconstruction]" * is_reconstruction(name)


def is_reconstruction(name: str) -> bool:
    """Tell whether an algorithm was built from an outline, for lack of its formulas.

    Args:
        name: One of :func:`names`.

    Returns:
        True for a reconstruction. Do not report the results of one as its authors'.
    """
    return _entry(name).reconstruction


def _entry(name: str) -> Entry:
    return _ALGORITHMS[checks.choice("algorithm", name, _ALGORITHMS)]


def _takes_a_rule(name: str) -> bool:
    return hasattr(_entry(name).make(), "sampling")
