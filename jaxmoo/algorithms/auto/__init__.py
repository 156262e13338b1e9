"""``auto``, the default: local quadratic models along the front, beside a genetic algorithm.

A *node* is a Gaussian that samples around one part of the front. Objectives are measured in
*extents*, their ranges over the nodes, so that units do not matter.

It is jaxmoo's own, and docs/algorithms/auto.md has the method and the evidence. Start reading at
``local_models.py`` and ``rounds.py``. ``mesh.py`` lays out the nodes, ``models.py`` fits models
to the samples in ``memory.py``, and ``nodes.py`` and ``newton.py`` move them. ``candidates.py``
measures designs between the nodes, and ``selection.py`` weighs those against the genetic
algorithm's.
"""

from jaxmoo.algorithms.auto.default import Auto
from jaxmoo.algorithms.auto.local_models import LocalModels
from jaxmoo.algorithms.common.entry import Entry

CATALOGUE = {
    "auto": Entry(Auto, "The default; 'bayesian' for small budgets, and else 'local-models'"),
    "local-models": Entry(LocalModels, "Local quadratic models, beside a genetic algorithm"),
}
