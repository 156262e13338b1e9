"""NSGA-II under α-dominance, and under the two operators that its paper compares it with.

The paper changes only how NSGA-II compares designs, so ``ask`` and ``tell`` are ``NSGA2``'s. Its
Listings 2 to 4 are the methods ``compare``, ``tournament`` and ``dominates`` in ``relation.py``.
"""

import dataclasses
import functools
from typing import Any

from jaxmoo.algorithms.alpha_dominance.parametric import NormalDominance, UniformDominance
from jaxmoo.algorithms.alpha_dominance.relation import AlphaDominance
from jaxmoo.algorithms.baselines.nsga2 import NSGA2
from jaxmoo.algorithms.common.entry import Entry
from jaxmoo.algorithms.common.relation import Relation
from jaxmoo.core import checks


def _nsga2_with(relation: type[Relation], /, **options: Any) -> NSGA2:
    """NSGA-II with this relation and the paper's 30 samples; ``options`` may belong to either."""
    shared = [f.name for f in dataclasses.fields(NSGA2) if f.name != "relation"]
    own = [f.name for f in dataclasses.fields(relation)]
    for name in options:
        try:
            checks.choice(f"NSGA2 or {relation.__name__} option", name, shared + own)
        except ValueError as error:
            raise TypeError(str(error)) from None
    settings = {name: options.pop(name) for name in own if name in options}
    if options.get("sampling") is None:
        options.setdefault("n_samples", 30)
    return NSGA2(relation=relation(**settings), **options)


CATALOGUE = {
    "nsga2-alpha": Entry(
        functools.partial(_nsga2_with, AlphaDominance),
        "NSGA-II with α-dominance (Boonma and Suzuki); a classifier compares raw samples",
    ),
    "nsga2-uniform": Entry(
        functools.partial(_nsga2_with, UniformDominance),
        "NSGA-II with Teich's (2001) dominance for uniform noise",
        reconstruction=True,
    ),
    "nsga2-normal": Entry(
        functools.partial(_nsga2_with, NormalDominance),
        "NSGA-II with Eskandari et al.'s (2007) dominance for normal noise",
        reconstruction=True,
    ),
}
