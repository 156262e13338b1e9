"""JAX's Cholesky and eigenvalue routines, called in a way that is safe for many seeds on a CPU."""

from collections.abc import Callable
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.scipy.linalg import solve_triangular


@jax.custom_jvp
def inverse_cholesky(matrix: Array) -> Array:
    """``inv(cholesky(matrix))`` for a symmetric positive definite ``matrix [n, n]``.

    Under ``vmap`` a CPU takes the matrices one at a time. Given a batch, jaxlib's LAPACK calls wait
    for other threads of XLA's pool, and hang for ever once every thread is waiting in that way.
    """
    return _one_at_a_time(_plain, matrix)


def eigh(matrix: Array) -> tuple[Array, Array]:
    """The eigenvalues and eigenvectors of a symmetric ``matrix [n, n]``, called in the same way."""
    return _one_at_a_time(lambda matrix: tuple(jnp.linalg.eigh(matrix)), matrix)


def _one_at_a_time(function: Callable[[Array], Any], matrix: Array) -> Any:
    in_turn = jax.custom_batching.sequential_vmap(function)
    return lax.platform_dependent(matrix, cpu=in_turn, default=function)


@inverse_cholesky.defjvp
def _inverse_cholesky_jvp(primals: tuple[Array], tangents: tuple[Array]) -> tuple[Array, Array]:
    """In matrix products alone, which also lets reverse mode through."""
    inverse, product = inverse_cholesky(*primals), partial(jnp.matmul, precision="highest")
    change = product(product(inverse, (tangents[0] + tangents[0].T) / 2), inverse.T)
    return inverse, -product(jnp.tril(change) - jnp.diag(jnp.diag(change)) / 2, inverse)


def _plain(matrix: Array) -> Array:
    identity = jnp.eye(len(matrix), dtype=matrix.dtype)
    return solve_triangular(jnp.linalg.cholesky(matrix), identity, lower=True)
