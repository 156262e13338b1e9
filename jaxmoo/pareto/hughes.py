"""The chance that one design dominates another, given their values under normal noise.

After E. J. Hughes, "Evolutionary multi-objective ranking with uncertainty and noise", EMO 2001, as
equations 8 to 10 of the PLREDA paper (Shim, Tan, Chia and Al Mamun) give it.
"""

import jax.numpy as jnp
from jax import Array, lax
from jax.typing import ArrayLike


def chance_better(a: ArrayLike, b: ArrayLike, sigma: ArrayLike, *, exact: bool = False) -> Array:
    """The chance that the true value behind ``a`` is below the one behind ``b``, entry by entry.

    Args:
        sigma: The deviation of each value; if they differ, the root mean square of the two.
            Where it is 0 the values are the truth, and neither of two equal ones is better.
        exact: Use the error function, and not Hughes's approximation by ``tanh``.
    """
    lead, sigma = jnp.asarray(b, float) - jnp.asarray(a, float), jnp.asarray(sigma, float)
    lead, sigma = jnp.broadcast_arrays(lead, sigma)
    z = lead / jnp.where(sigma > 0, sigma, 1)
    return jnp.where(sigma > 0, 0.5 + 0.5 * (lax.erf(z / 2) if exact else jnp.tanh(z / 1.6)), z > 0)


def chance_dominates(a: ArrayLike, b: ArrayLike, sigma: ArrayLike) -> Array:
    """The chance that ``a [..., n_obj]`` is truly better than ``b`` in every objective.

    >>> chance_dominates([[1, 1], [0, 0]], [1, 1], 0.01).tolist()
    [0.25, 1.0]
    """
    a, b, sigma = jnp.broadcast_arrays(*(jnp.asarray(v, float) for v in (a, b, sigma)))
    return chance_better(a, b, sigma).prod(-1)
