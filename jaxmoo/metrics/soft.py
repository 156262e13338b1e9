"""Smoothed IGD and hypervolume, which give every point a gradient.

Both tend to the hard metric as the temperature falls. They always compute in JAX, in its precision.
"""

import jax
import jax.numpy as jnp
from jax import Array

from jaxmoo.core import checks
from jaxmoo.core.roots import root
from jaxmoo.metrics import distance, inputs, pairs, sweep, volume
from jaxmoo.metrics.inputs import Values
from jaxmoo.metrics.matching import by_name


@by_name
def soft_igd(
    points: Values, reference: Values, *, temperature: Values, p: float = 1, mask: Values = None
) -> Array:
    """:func:`igd` with a soft minimum over the points: −T log mean exp(−distance / T).

    For n points it lies between IGD and IGD + T log n, if ``p`` is at least 1.

    Args:
        points: The front to score, ``[n, n_obj]``.
        reference: Points of the true front, ``[m, n_obj]``.
        temperature: T, a distance above 0.
        p: Any power above 0. ``math.inf`` gives the largest distance.
        mask: True for the rows of ``points`` that count. The others may hold anything.

    Returns:
        A JAX scalar, which is infinite if there are no points.

    >>> round(float(soft_igd([[0, 0], [3, 5]], [[0, 1]], temperature=0.01)), 3)
    1.007
    """
    reference = inputs.reference(jnp, reference)
    points, mask = inputs.points(jnp, points, mask, n_obj=reference.shape[1])
    (temperature,) = checks.scales("temperature", temperature, 1)
    least = _soft_nearest(points, reference, mask, temperature)
    return distance.average(jnp, least**2, mask.any(), p)


@by_name
def soft_hypervolume(
    points: Values,
    reference_point: Values,
    *,
    temperature: Values,
    maximize: Values = None,
    mask: Values = None,
) -> Array:
    """:func:`hypervolume` in two or three objectives, with each maximum made a log-sum-exp.

    It is never below the hypervolume, and exceeds it by O(T log n). Dominated points, and those
    beyond the reference point, are pulled in with a force that fades over a few temperatures. It is
    continuous, with a kink where two points swap order in an objective.

    Args:
        points: The front to score, ``[n, n_obj]``.
        reference_point: The worst corner of the region, in the same signs as the points.
        temperature: T, in the objectives' units: one number above 0, or one for each objective.
        maximize: A boolean for each objective, true if it is maximised. By default none is.
        mask: True for the rows of ``points`` that count. The others may hold anything.

    Returns:
        A JAX scalar, which is 0 if there are no points.

    >>> round(float(soft_hypervolume([[1, 3], [2, 2], [3, 1]], [4, 4], temperature=0.1)), 3)
    6.0
    """
    corner = volume.checked_corner(reference_point)
    if len(corner) not in (2, 3):
        raise ValueError(f"soft_hypervolume takes 2 or 3 objectives, got {len(corner)}.")
    points, mask = inputs.points(jnp, points, mask, n_obj=len(corner))
    temperature = checks.scales("temperature", temperature, len(corner))
    sides = (corner[None] - points) * inputs.signs(maximize, len(corner))[None]
    return _soft_volume(sides, mask, temperature)


@jax.jit
def _soft_nearest(points: Array, reference: Array, mask: Array, temperature: Array) -> Array:
    used = mask | ~mask.any()

    def one(target: Array) -> Array:
        distances = root(((points - target[None]) ** 2).sum(1))
        least = jax.lax.stop_gradient(distances.min(initial=jnp.inf, where=used))
        weights = jnp.exp(jnp.where(used, least - distances, 0) / temperature)
        return least - temperature * jnp.log(weights.mean(where=used))

    return pairs.map_rows(one, reference, len(points))


@jax.jit
def _soft_volume(sides: Array, mask: Array, temperature: Array) -> Array:
    """One sweep smooths the maxima of one objective only, so average a sweep for each."""

    def volume(sides: Array, temperature: Array) -> Array:
        scaled = sides / temperature[None]
        boxes = jnp.where(mask[:, None], temperature[None] * jax.nn.softplus(scaled), 0)

        def running_max(heights: Array) -> Array:
            return temperature[1] * jax.nn.softplus(jax.lax.cumlogsumexp(heights))

        return sweep.union_volume(boxes.at[:, 1].set(scaled[:, 1]), running_max, absent=-1e3)

    turns = jnp.arange(len(temperature))
    orders = (turns[:, None] + turns[None]) % len(turns)
    return jax.vmap(volume, (1, 0))(sides[:, orders], temperature[orders]).mean()
