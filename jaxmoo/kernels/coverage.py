"""Zitzler and Thiele's coverage (the C-metric) between the samples of designs.

Samples are arrays ``[n, size, n_obj]``, in which a missing sample is +∞.
"""

from collections.abc import Callable

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxmoo.core import rows
from jaxmoo.core.form import for_accelerator
from jaxmoo.kernels.control import any_seed, materialize, pin
from jaxmoo.kernels.points import Points


def packed(f: Array, chosen: Array) -> Array:
    """``f [n, size, n_obj]`` with each design's ``chosen`` samples first, and the rest missing."""
    place = jnp.where(chosen, jnp.cumsum(chosen, 1, dtype=jnp.int32) - 1, f.shape[1])
    return jax.vmap(rows.put)(jnp.full_like(f, jnp.inf), place, f)


def present(samples: Array) -> Array:
    """Which of ``samples [..., n_obj]`` are not missing."""
    return samples[..., 0] < jnp.inf


def coverage(a: Array, b: Array) -> Array:
    """C(A, B) for each ``a[k]`` and ``b[k]``: the share of B that some sample of A dominates."""
    mine, theirs = materialize((_points(a), _points(b)))
    undominated = present(b).T & ~mine[:, None].dominate(theirs[None]).any(0)
    return 1 - undominated.sum(0) / jnp.maximum(present(b).sum(1), 1)


def covers(samples: Array) -> Array:
    """``[n, n]``, true where ``coverage`` of design ``i`` over design ``j`` is 1.

    The answer holds for designs with at least one sample. Only each design's own non-dominated
    samples can decide it, and those are few. An accelerator compares all samples at once.
    """
    (n, size, _), samples = samples.shape, lax.stop_gradient(samples)
    own, earlier = pin(_points(samples)), ~jnp.tri(size, dtype=bool)[..., None]
    if for_accelerator():
        beaten = own[:, None, :, None].dominate(own[None, :, None]).any(0)  # [size, n, n]
        return (beaten | ~present(samples).T[:, None]).all(0)
    on_front = present(samples) & ~own[:, None].dominate(own[None], earlier).any(0).T
    best, depth = materialize((_points(packed(samples, on_front)), on_front.sum(1).max()))

    def for_each_best(step: Callable[[Array, Array], Array], start: Array) -> Array:
        def advance(carry: tuple[Array, Array]) -> tuple[Array, Array]:
            return carry[0] + 1, step(*carry)

        return lax.while_loop(lambda c: any_seed(c[0] < depth), advance, (jnp.int32(0), start))[1]

    def still_covered(j: Array, covered: Array) -> Array:
        theirs = materialize(best[j])[None]

        def or_beaten(i: Array, beaten: Array) -> Array:
            return jnp.where(materialize(best[i])[:, None].dominate(theirs), 1, beaten)

        return covered & for_each_best(or_beaten, jnp.zeros((n, n), jnp.int32))

    return for_each_best(still_covered, jnp.ones((n, n), jnp.int32)) > 0


def _points(samples: Array) -> Points:
    """The samples as points of shape ``[size, n]``, with no constraint."""
    f = jnp.asarray(samples, float).T
    return Points(tuple(f), jnp.zeros_like(f[0]))
