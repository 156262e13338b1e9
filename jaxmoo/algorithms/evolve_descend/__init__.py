"""``evolve-descend``: a genetic algorithm, then gradient descent on estimated gradients.

It is jaxmoo's own, and docs/algorithms/evolve-descend.md has the method. Start reading at
``algorithm.py``. The phases are in ``schedule.py``, the genetic algorithm in ``population.py`` and
``breeding.py``, and the descent in ``antithetic.py``, ``sensitivity.py`` and ``descent.py``.

Where a constant is a pair, its first value applies without noise and its second when noise swamps
the front. The population's ``noisiness``, from 0 to 1, interpolates between them.
"""

from jaxmoo.algorithms.common.entry import Entry
from jaxmoo.algorithms.evolve_descend.algorithm import EvolveAndDescend

CATALOGUE = {
    "evolve-descend": Entry(EvolveAndDescend, "Evolves, then descends along estimated gradients")
}
