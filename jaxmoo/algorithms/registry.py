"""The name of each algorithm."""

import importlib
from typing import Any

from jaxmoo.algorithms.entry import Entry
from jaxmoo.algorithms.passive import Passive
from jaxmoo.core import Algorithm, checks

DEFAULT = "auto"

# Each has a CATALOGUE of entries by name.
_MODULES = (
    "auto",
    "bes",
    "cdr",
    "demo",
    "demon",
    "denmo",
    "elemas",
    "eps_moea",
    "eps_odemo",
    "ibea",
    "moea_rf",
    "moead",
    "moeo",
    "mopsea",
    "mosa",
    "nmoe_as",
    "noisy_nsga2",
    "nsga2",
    "nsga2_babbar",
    "nsga2_resample",
    "nsga3",
    "ntspea",
    "pae_myde",
    "pae_odemo",
    "paes",
    "parego",
    "plreda",
    "rtea",
    "spea2",
)
_ALGORITHMS: dict[str, Entry] = dict(
    sorted(
        item
        for module in _MODULES
        for item in importlib.import_module(f"jaxmoo.algorithms.{module}").CATALOGUE.items()
    )
)


def names() -> list[str]:
    """Every name that :func:`get` takes."""
    return list(_ALGORITHMS)


def get(name: str, *, passive: bool = False, **options: Any) -> Algorithm:
    """The algorithm of this name, with its default settings unless ``options`` change them.

    With ``passive``, it reports the archive of :class:`Passive` in place of its own front.
    """
    algorithm = _entry(name).make(**options)
    return Passive(algorithm) if checks.flag("passive", passive) else algorithm


def describe(name: str) -> str:
    """One line on its source and on how it treats noise."""
    return _entry(name).summary + " [reconstruction]" * is_reconstruction(name)


def is_reconstruction(name: str) -> bool:
    """Whether it was built from an outline, so that its results are not its authors'."""
    return _entry(name).reconstruction


def _entry(name: str) -> Entry:
    return _ALGORITHMS[checks.choice("algorithm", name, _ALGORITHMS)]
