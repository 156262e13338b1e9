"""PLREDA's likelihood correction: how far to distrust the winner of a noisy tournament."""

from collections.abc import Sequence

import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from jaxmoo.core import SampleStats
from jaxmoo.pareto.hughes import chance_dominates


def selection_error(winners: SampleStats, losers: SampleStats, sigma: ArrayLike) -> Array:
    """Equation 10: the chance that the loser truly dominates the winner.

    It is 0 where a constraint or a failure decided, as the objectives then played no part. Where
    the winner seems to dominate the loser, each objective's factor is at most 1/2. With two
    objectives or more, the product is then below the paper's first threshold of 0.25, however
    doubtful the win.
    """
    by_objectives = (winners.violation == 0) & (losers.violation == 0)
    return jnp.where(by_objectives, chance_dominates(losers.f, winners.f, sigma), 0)


def of_means(sigma: Array, a: SampleStats, b: SampleStats) -> Array:
    """The deviation ``[n, n_obj]`` of single samples that differ as widely as these means do."""
    shares = sum(1 / jnp.maximum(stats.count, 1).astype(sigma.dtype) for stats in (a, b))
    return sigma[None] * jnp.sqrt(shares / 2)[:, None]


def group_penalty(error: Array, thresholds: Sequence[float]) -> Array:
    """Equation 18: each error rounded down to a threshold, or to 0.

    >>> group_penalty(jnp.array([0.1, 0.25, 0.4, 0.9]), (0.25, 0.5)).tolist()
    [0.0, 0.25, 0.25, 0.5]
    """
    levels = jnp.asarray(thresholds, float)[:, None]
    return jnp.where(error[None] >= levels, levels, 0).max(0, initial=0)
