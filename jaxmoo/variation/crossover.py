"""Crossover of real variables in the unit cube.

In simulated binary crossover (SBX; Deb and Agrawal 1995) a child lies ``beta`` times half the gap
between its parents from their midpoint. The distribution of ``beta`` is truncated where the child
would leave the cube, so children do not pile up on a bound as clipped ones do.
"""

import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from jaxmoo.core import random
from jaxmoo.kernels.control import materialize
from jaxmoo.kernels.power import in_whole_registers, power


def sbx(key: Array, parents: Array, *, rate: ArrayLike = 0.9, eta: ArrayLike = 20.0) -> Array:
    """Cross pairs of designs in the unit cube by simulated binary crossover.

    A pair is crossed with probability ``rate``, and then each variable with probability 1/2. A
    coin for each variable decides which child takes the lower value.

    Args:
        key: A JAX random key.
        parents: Designs ``[2 n, n_var]``, in which row ``i`` is paired with row ``n + i``.
        rate: The chance that a pair is crossed.
        eta: The distribution index. A larger one keeps children nearer to their parents.

    Returns:
        A child for each parent, within the cube.
    """
    if parents.ndim != 2 or len(parents) % 2:
        raise ValueError(f"parents must have the shape [2 n, n_var], got {parents.shape}.")
    pair_key, gene_key = random.split(key)
    n_pairs, n_var = len(parents) // 2, parents.shape[1]
    paired = materialize(random.uniform(pair_key, (n_pairs,)) < rate)
    genes = materialize(parents).reshape(2, -1)  # long rows fill the vector registers
    words = random.bits(gene_key, (1, n_pairs * n_var))
    genes, words, paired = materialize((genes, words, jnp.repeat(paired, n_var)[None]))
    a, b = genes[:1], genes[1:]
    middle, half_gap = (a + b) / 2, jnp.abs(a - b) / 2
    upward = random.coin(words, 1) ^ (jnp.arange(2)[:, None] == 1)
    step = _sbx_step(random.to_uniform(words), half_gap, jnp.where(upward, 1 - middle, middle), eta)
    children = jnp.clip(middle + jnp.where(upward, step, -step), 0, 1)
    children = jnp.where(paired & random.coin(words, 0), children, genes)
    return materialize(children).reshape(parents.shape)


def one_sided_sbx(key: Array, a: Array, b: Array, *, rate: ArrayLike, eta: ArrayLike) -> Array:
    """One child ``[n, n_var]`` for each pair, as in the program of RTEA's authors.

    Unlike :func:`sbx`, one coin sends all of a child's crossed variables up or all down, and the
    nearer bound limits ``beta`` in both directions. Other variables come from ``a``.
    """
    words = random.bits(key, (len(a), 1 + a.shape[1]))
    pair, gene = words[:, :1], words[:, 1:]
    middle, half_gap = (a + b) / 2, jnp.abs(a - b) / 2
    step = _sbx_step(random.to_uniform(gene), half_gap, jnp.minimum(middle, 1 - middle), eta)
    child = jnp.clip(middle + jnp.where(random.coin(pair), step, -step), 0, 1)
    return jnp.where((random.to_uniform(pair) < rate) & random.coin(gene), child, a)


def one_point(key: Array, a: Array, b: Array, *, rate: ArrayLike) -> Array:
    """One-point crossover: a child is ``a``, with ``b``'s tail with probability ``rate``."""
    u_cross, u_cut = random.uniform(key, (2, len(a), 1))
    after_cut = jnp.arange(a.shape[1])[None] > random.to_index(u_cut, a.shape[1] - 1)
    return jnp.where((u_cross < rate) & after_cut, b, a)


def _sbx_step(u: Array, half_gap: Array, max_step: Array, eta: ArrayLike) -> Array:
    """``beta * half_gap`` at quantile ``u`` of SBX's distribution, truncated at ``max_step``."""
    exponent = jnp.asarray(eta) + 1

    def step(u: Array, half_gap: Array, max_step: Array) -> Array:
        v = u * (2 - power(half_gap / jnp.maximum(max_step, 1e-18), exponent))
        return half_gap * power(jnp.minimum(v, 2 - v), jnp.where(v <= 1, 1, -1) / exponent)

    return in_whole_registers(step, u, half_gap, max_step)
