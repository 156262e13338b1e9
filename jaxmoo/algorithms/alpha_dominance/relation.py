"""α-dominance, which assumes no distribution for the noise.

P. Boonma and J. Suzuki, "A confidence-based dominance operator in evolutionary algorithms for
noisy multiobjective optimization problems". Equations and listings are the paper's.

Departures:

- Listing 2 tests the interval the other way round from the text and its example, and on a count
  where they use a rate. This follows the text.
- Entropy is normalised by the number of cubes (equation 8), not of designs (Listing 2). The
  number of divisions is not stated.
- Listing 4 takes the entropy of the front built so far, which depends on the order of the
  population. Here the parents' sample means set one confidence for the whole generation.
- The paper has no failed evaluations. The classifier gets equally many samples of both designs,
  because with unequal classes and small values it would put them all in the larger.
"""

import math
from dataclasses import KW_ONLY
from functools import partial
from typing import ClassVar

import jax.numpy as jnp
from jax import Array, lax
from jax.typing import ArrayLike

from jaxmoo.algorithms.common.relation import Evidence, Relation, constrained
from jaxmoo.core import Observations, checks, rows, static
from jaxmoo.estimation.student import MAX_CONFIDENCE, t_quantile
from jaxmoo.kernels.coverage import coverage, covers, packed, present
from jaxmoo.kernels.pairs import ball_gaps, count_equal, failing_pairs
from jaxmoo.kernels.svm import linear_svm
from jaxmoo.pareto.extent import scaled
from jaxmoo.variation.parents import distinct_pairs


class AlphaDominance(Relation):
    """The α-dominance of Boonma and Suzuki, a relation for ``NSGA2(relation=...)``.

    A beats B if each of B's samples is dominated by one of A's, and a linear support vector machine
    can tell the two sets apart. It keeps each design's raw samples, and its state is the confidence
    α.

    Args:
        min_confidence, max_confidence: The range of α, which rises with the population's entropy.
        svm_cost: The classifier's C. It acts on the objectives in their own units.
        divisions: Cubes along each objective, for the entropy.
    """

    min_samples: ClassVar[int] = 2

    _: KW_ONLY
    min_confidence: float = 0.90
    max_confidence: float = 0.99
    svm_cost: float = 1.0
    divisions: int = static(default=10)

    def __post_init__(self) -> None:
        self._check("max_confidence", checks.real, 0.5, MAX_CONFIDENCE)
        self._check("min_confidence", checks.real, 0.5, MAX_CONFIDENCE)
        low, high = self.min_confidence, self.max_confidence
        if isinstance(low, float) and isinstance(high, float) and low > high:
            raise ValueError(f"min_confidence={low} is above max_confidence={high}. Lower it.")
        self._check("svm_cost", checks.real, 1e-6, 1e6)
        self._check("divisions", checks.integer, 2)

    def keep(self, samples: Observations) -> Array:
        return packed(lax.stop_gradient(samples.f), samples.ok)

    def init(self) -> Array:
        return jnp.asarray(self.min_confidence, float)

    def adapt(self, evidence: Evidence, state: Array) -> Array:
        """Equation 9: the confidence for the next generation (lines 25-26 of Listing 2)."""
        f = lax.stop_gradient(evidence.stats.f)
        entropy = grid_entropy(f, evidence.stats.count > 0, self.divisions)  # equation 8
        rise = jnp.sqrt(1 - (1 - entropy) ** 2)
        return self.min_confidence + (self.max_confidence - self.min_confidence) * rise

    def compare(self, a: Array, b: Array, confidence: ArrayLike) -> Array:
        """Listing 2, for each pair of samples in ``[n, size, n_obj]``: 1, −1, or 0 for neither.

        Dominance is strict, so C(A, B) = 1 implies C(B, A) < 1.
        """
        verdict = (coverage(a, b) == 1).astype(jnp.int32) - (coverage(b, a) == 1)
        t = _t_values(confidence, a.shape[1])
        return jnp.where(self._classifiable(a, b, verdict != 0, t), verdict, 0)

    def dominates(self, evidence: Evidence, state: Array) -> Array:
        """:meth:`compare` for all pairs of designs, from which Listing 4 ranks them.

        A classifier is trained only where it could change the verdict. A gap g between balls around
        two sets of samples allows the classifier's objective to be 2 / g², and an error costs C. So
        with g above √(2 / C) it makes no error.
        """
        samples, feasible = evidence.kept, evidence.stats.violation == 0
        covered = covers(samples) & feasible[:, None] & feasible[None]  # C(A, B) = 1
        doubtful = covered & ~(ball_gaps(samples, evidence.stats.f) > jnp.sqrt(2 / self.svm_cost))
        t = _t_values(state, samples.shape[1])
        return covered & ~failing_pairs(partial(self._classifiable, t=t), samples, doubtful)

    def tournament(
        self, key: Array, n: int, evidence: Evidence, state: Array, rank: Array, crowding: Array
    ) -> Array:
        """Listing 3. The entrants come in random order, so the second can win when it is a draw."""
        a, b = distinct_pairs(key, len(rank), n)
        known = evidence.kept, evidence.stats.violation
        (samples_a, violation_a), (samples_b, violation_b) = (rows.take(known, i) for i in (a, b))
        wins = self.compare(samples_a, samples_b, state) == 1
        return jnp.where(constrained(wins, violation_a, violation_b), a, b)

    @property
    def _is_acyclic(self) -> bool:
        """Coverage is a strict partial order. A subclass may compare in another way."""
        return type(self) is AlphaDominance

    def _classifiable(self, a: Array, b: Array, wanted: Array, t: Array) -> Array:
        """Whether the interval on the classifier's error reaches 0, for the ``wanted`` pairs."""
        used = present(a) & present(b) & wanted[:, None]
        cost = lax.stop_gradient(self.svm_cost)
        n_errors, size = linear_svm(a, b, used, cost=cost).n_errors, used.sum(1)  # lines 2-14
        error, half_width = error_interval(n_errors, 2 * size, rows.take(t, size))  # line 27
        return error <= half_width  # lines 16 and 28


def grid_entropy(f: Array, mask: Array, divisions: int) -> Array:
    """Equation 8: how evenly the rows ``mask`` of ``f [n, n_obj]`` fill their bounding box.

    This is their entropy over ``divisions ** n_obj`` cubes, divided by the logarithm of the number
    of cubes so that it lies in [0, 1].
    """
    cube = jnp.minimum(jnp.floor(scaled(f.T, mask) * divisions), divisions - 1)
    n_in_cube = count_equal(cube, mask)
    n = jnp.maximum(mask.sum(), 1)
    information = jnp.where(mask, jnp.log(n / jnp.maximum(n_in_cube, 1)), 0)
    return information.sum() / (n * f.shape[1] * math.log(divisions))


def error_interval(n_errors: ArrayLike, n: ArrayLike, t: ArrayLike) -> tuple[Array, Array]:
    """Equations 3 and 4: the error rate e over ``n`` samples, and the half-width t √(e / n)."""
    n = jnp.maximum(n, 1)
    error = jnp.divide(n_errors, n)
    return error, jnp.sqrt(error / n) * t


def _t_values(confidence: ArrayLike, size: int) -> Array:
    """Student's t for a pair of designs with each number of samples from 0 to ``size``."""
    return t_quantile(confidence, jnp.maximum(2 * jnp.arange(size + 1) - 1, 1))
