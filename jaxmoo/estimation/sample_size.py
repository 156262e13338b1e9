"""Sample sizes from the noise seen nearby (Rakshit and Konar 2015, section 4.1)."""

import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from jaxmoo.kernels.pairs import neighbour_weights


def local_spread(
    trials: Array, x: Array, spread: Array, count: Array, otherwise: Array | None = None
) -> Array:
    """Equations 6 and 7: the mean spread of each trial's neighbours, weighted by their samples.

    The population ``x [n, n_var]`` has ``spread [n, n_obj]`` and ``count [n]``. A neighbour lies
    within ``1 / n`` of the trial in every variable of the unit cube. With many variables there is
    seldom one, and trial ``i`` then gets the spread of its target, member ``i``, or
    ``otherwise[i]``.
    """
    weight = neighbour_weights(x, trials, 1 / len(x), count)
    total = weight.sum(0)[:, None]
    summed = (spread.T[:, :, None] * weight[None]).sum(1).T
    return jnp.where(
        total > 0, summed / jnp.maximum(total, 1), spread if otherwise is None else otherwise
    )


def adaptive_sample_size(spread: Array, *, min_samples: ArrayLike, max_samples: ArrayLike) -> Array:
    """Equation 5, rounded, for the objective of ``spread [n, n_obj]`` that needs the most.

    The spread enters in the objectives' own units, so rescaling them changes the sizes.

    >>> spread = jnp.array([[0, 0], [0.1, 0.7], [9, 0]])
    >>> adaptive_sample_size(spread, min_samples=10, max_samples=30).tolist()
    [10, 20, 30]
    """
    share = 1 - jnp.exp(-spread.max(1))
    return jnp.round(min_samples + share * max_samples - share * min_samples).astype(jnp.int32)
