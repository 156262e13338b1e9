"""Two analyses before the descent: which variables to fix, and whether the landscape is rugged.

Descending in every variable would gather the iterates at one end of a concave front. Often a few
*position variables* set a design's place along the front, and the others its distance from it.
Keeping the position variables fixed keeps the iterates apart. They are recognised by their
sensitivity: they change the objectives far more than the other variables do.

A landscape counts as rugged if a small perturbation of the best designs undoes much of what the
search has gained. Gradients then say little, so the genetic algorithm runs for longer.
"""

from typing import NamedTuple, Self

import jax.numpy as jnp
from jax import Array

from jaxmoo.algorithms.common.arithmetic import ratio
from jaxmoo.algorithms.evolve_descend.antithetic import Pairs
from jaxmoo.core import Pytree, SampleStats, Space
from jaxmoo.core.roots import root
from jaxmoo.kernels import ordering

POSITION_RATIO, CLEAR_RATIO = 2.8, 8.0  # multiples of an ordinary variable's sensitivity
SIGNIFICANT = 1.5  # standard errors by which a position variable's sensitivity must exceed 0
RELEVANT = 0.4  # the share of the most sensitive objective's sensitivity that earns full weight
RUGGED = 0.3  # the share of the search's gain that a perturbation undoes on a rugged landscape


class Sensitivities(NamedTuple):
    """What the sensitivity analysis tells the descent."""

    fixed: Array  # [n_var], the position variables
    clear: Array  # whether one of them stands out beyond doubt
    relevance: Array  # [n_obj], near 0 for an objective that only they change, else up to 1


class LandscapeAnalysis(Pytree):
    """The sums that the two analyses collect, around ``k`` centres."""

    slopes: Array  # [n_obj, k, n_var], gradient estimates: sums of half difference times offset
    chance: Array  # the sums of those products' squares: the mean of slopes**2 at zero gradient
    typical: Array  # [n_obj], the mean of the first, random designs
    spread: Array  # [n_obj], their standard deviation
    level: Array  # [n_obj], the sum of the best designs' values in the ruggedness test
    rise: Array  # [n_obj], the sum of the increases that perturbing them caused
    n_nudges: Array  # the number of perturbations in those two sums

    @classmethod
    def empty(cls, n_centres: int, space: Space) -> "LandscapeAnalysis":
        gradients = jnp.zeros((space.n_obj, n_centres, space.n_var), float)
        values = jnp.zeros(space.n_obj, float)
        return cls(gradients, gradients, values, values, values, values, jnp.zeros((), float))

    def with_random_designs(self, stats: SampleStats) -> Self:
        """Record the baseline from which the search's gain is measured."""
        ok = (stats.count > 0)[:, None]
        n = ok.sum(dtype=float)
        mean = ratio(jnp.where(ok, stats.f, 0).sum(0), n)
        squares = jnp.where(ok, (stats.f - mean[None]) ** 2, 0).sum(0)
        return self.replace(typical=mean, spread=root(ratio(squares, n)))

    def with_gradients(self, pairs: Pairs, draws: Array) -> Self:
        """Add antithetic pairs, whose offsets were proportional to ``draws [2, k, n_var]``."""
        difference = jnp.moveaxis(pairs.half_difference[..., : len(self.slopes)], 2, 0)
        products = difference[..., None] * draws[None]
        return self.replace(
            slopes=self.slopes + products.sum(1), chance=self.chance + (products**2).sum(1)
        )

    def with_perturbations(self, pairs: Pairs) -> Self:
        """Add pairs of a perturbed design and the design itself."""
        n_obj = len(self.level)
        return self.replace(
            level=self.level + (pairs.mean - pairs.half_difference).sum((0, 1))[:n_obj],
            rise=self.rise + 2 * pairs.half_difference.sum((0, 1))[:n_obj],
            n_nudges=self.n_nudges + pairs.ok.sum(dtype=float),
        )

    def sensitivities(self) -> Sensitivities:
        """Find the position variables, and the objectives that the other variables can improve.

        A variable's sensitivity is the excess of its squared gradient estimate over what a zero
        gradient would give, relative to that, and summed over the objectives. A front has one
        dimension fewer than there are objectives, so at most that many variables are fixed.
        """
        n_obj, n_centres, n_var = self.slopes.shape
        each = ratio(self.slopes**2 - self.chance, self.chance.mean(2, keepdims=True)).mean(1)
        total, error = each.sum(0), (2 / n_centres) ** 0.5
        place = ordering.places(-total)
        ordinary = jnp.where(place == min(max(n_obj, n_var // 4), n_var - 1), total, 0).sum()
        candidate = (place < min(n_obj, n_var) - 1) & (total > SIGNIFICANT * error * n_obj**0.5)
        fixed = candidate & (total > POSITION_RATIO * ordinary)

        to_free, margin = jnp.where(fixed[None], 0, each).sum(1).clip(0), 0.8 * error * n_var**0.5
        relevance = jnp.minimum((to_free + margin) / (RELEVANT * to_free.max() + margin), 1) ** 2
        return Sensitivities(fixed, (fixed & (total > CLEAR_RATIO * ordinary)).any(), relevance)

    def is_rugged(self, noise: Array) -> Array:
        """Whether the landscape is rugged in any objective, given the noise's deviation in each."""
        best, increase = ratio(self.level, self.n_nudges), ratio(self.rise, self.n_nudges)
        gain = jnp.maximum(self.typical - best, 0)
        return (increase > RUGGED * (gain + 2 * noise + self.spread / 2)).any()
