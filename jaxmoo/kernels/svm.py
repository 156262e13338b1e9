"""Many small linear support vector machines, each like scikit-learn's ``SVC(kernel="linear")``.

Each minimises ½|w|² + C Σ max(0, 1 − y (w·x + b)), the problem of LIBSVM's C-SVC. With few
dimensions, a primal-dual interior-point method needs only a tiny linear system a step. Unlike
coordinate methods it takes about as many steps for any data, so a batch finishes together.
"""

import functools
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from jaxmoo.kernels.control import bounded, materialize

_GAP = 1e-5  # the duality gap to stop at, as a share of the objective
_MAX_STEPS = 50
_NEGLIGIBLE = 1e-20  # stands for an unused sample's surplus and loss; 0 could not be divided by


class Classifier(NamedTuple):
    """``weights · x + bias`` is positive on the first class's side."""

    weights: Array  # [batch, n_dim]
    bias: Array  # [batch]
    n_errors: Array  # [batch], training samples on the wrong side


class _Iterate(NamedTuple):
    """The solver's variables. The batch is the last axis throughout, to fill vector registers."""

    plane: Array  # [n_dim + 1, batch]: w, then b
    alpha: Array  # [2, size, batch], the multiplier of `surplus >= 0`
    beta: Array  # the multiplier of `loss >= 0`, which is C − alpha
    surplus: Array  # y (w·x + b) + loss − 1
    loss: Array
    target: Array  # [batch], the next step's target for alpha · surplus and beta · loss
    active: Array  # [batch]


def linear_svm(first: Array, second: Array, used: Array, *, cost: ArrayLike = 1.0) -> Classifier:
    """Separate ``first[k]`` from ``second[k]``, each ``[batch, size, n_dim]``, for every ``k``.

    ``used [batch, size]`` marks the samples that count, in both classes; the others may hold
    anything. ``cost`` is C. Where a range of biases is optimal, this takes its middle, as LIBSVM
    does. A sample on the plane is put in the first class.
    """
    both, used = jnp.stack([first, second]).astype(float), materialize(used.T[None])
    y, counted = jnp.array([1, -1], float)[:, None, None], used.astype(both.dtype)
    size = materialize(_total(counted))
    x = materialize([jnp.where(used, one, 0) for one in both.transpose(3, 0, 2, 1)])
    centre = materialize([_total(one) / jnp.maximum(2 * size, 1) for one in x])
    centred = (one - middle[None, None] for one, middle in zip(x, centre, strict=True))
    z = materialize([y * counted * one for one in (*centred, counted)])
    plane = _solve(z, 2 * size, jnp.asarray(cost, y.dtype))
    weights, projection = plane[:-1], materialize(y * _dot(plane[:-1], z[:-1]))
    bias = materialize(_middle_bias(plane[-1], projection, y, used, size))
    wrong = used & ((projection + bias[None, None] >= 0) != (y > 0))
    n_errors = _total(materialize(wrong.astype(y.dtype))).astype(jnp.int32)
    return Classifier(weights.T, bias - (weights * jnp.stack(centre)).sum(0), n_errors)


def _solve(z: list[Array], n: Array, cost: Array) -> Array:
    """The optimal plane for ``z = y (x, 1)``. An unused sample has z = 0, and so no effect."""
    used, ridge = materialize(jnp.abs(z[-1])), [1.0] * (len(z) - 1) + [0.0]

    def step(iterate: _Iterate) -> _Iterate:
        plane, alpha, beta, surplus, loss, target, active = iterate
        # Newton's step changes alpha by shift − weight · (the change in y (w·x + b)).
        target, scale = target[None, None], surplus * beta + loss * alpha
        weight = materialize(alpha * beta / scale)
        shift = materialize((target * (beta - alpha) + alpha * beta * (loss - surplus)) / scale)
        matrix = [
            [_total(weight * z[i] * z[j]) + ridge[i] * (i == j) for j in range(i + 1)]
            for i in range(len(z))
        ]
        residual = [_total((alpha + shift) * z[i]) - ridge[i] * plane[i] for i in range(len(z))]
        d_plane = materialize(_solve_symmetric(matrix, residual))

        # The share by which each variable grows in a full step.
        of_alpha = materialize((shift - weight * _dot(d_plane, z)) / alpha)
        of_beta = materialize(-of_alpha * alpha / beta)
        of_surplus = materialize(used * (target / (alpha * surplus) - 1 - of_alpha))
        of_loss = materialize(used * (target / (beta * loss) - 1 - of_beta))
        growth = of_alpha, of_beta, of_surplus, of_loss

        # Go as far as keeps all four positive. A step spoilt by rounding is not taken.
        # `where` is quicker than `minimum`, and the sum carries any NaN that it would drop.
        least = functools.reduce(lambda a, b: jnp.where(a < b, a, b), growth)
        largest_fall = _class_maxima(0 * sum(growth) - least).max(0)
        step_size = 0.99 / jnp.maximum(largest_fall, 0.99)
        active = active & jnp.isfinite(d_plane).all(0) & (step_size > 0)
        active, step_size = materialize((active, step_size))
        plane = jnp.where(active[None], plane + step_size[None] * d_plane, plane)
        positive = zip((alpha, beta, surplus, loss), growth, strict=True)
        grown = [value * (1 + step_size[None, None] * share) for value, share in positive]
        alpha, beta, surplus, loss = materialize(grown)

        gap = _total(alpha * surplus) + _total(beta * loss)
        objective = (plane[:-1] ** 2).sum(0) / 2 + cost * _total(loss)
        target = jnp.clip((1 - step_size) ** 2, 0.03, 0.5) * gap / (2 * n)  # low after a long step
        active &= gap > _GAP * objective
        return _Iterate(plane, alpha, beta, surplus, loss, target, active)

    plane, half = jnp.zeros((len(z), len(n)), n.dtype), jnp.ones_like(used) * cost / 2
    surplus, loss = used + _NEGLIGIBLE, 2 * used + _NEGLIGIBLE
    start = _Iterate(plane, half, half, surplus, loss, jnp.full_like(n, 0.07) * cost, n > 0)
    return bounded(lambda iterate: iterate.active.any(), step, start, _MAX_STEPS).plane


def _solve_symmetric(lower: list[list[Array]], right: list[Array]) -> Array:
    """``linalg.solve`` of a positive definite system, given its lower triangle, for a batch.

    This is Gaussian elimination, unrolled so that it vectorises over the batch. With
    ``jax.scipy.linalg.solve``, which takes the tiny systems one by one, training takes twice as
    long.
    """
    if len(right) == 1:
        return (right[0] / lower[0][0])[None]
    *column, pivot = lower[-1]
    factors = [entry / pivot for entry in column]
    smaller = [[lower[i][j] - f * column[j] for j in range(i + 1)] for i, f in enumerate(factors)]
    rest = _solve_symmetric(smaller, [right[i] - f * right[-1] for i, f in enumerate(factors)])
    last = right[-1] / pivot - sum(f * known for f, known in zip(factors, rest, strict=True))
    return jnp.concatenate([rest, last[None]])


def _middle_bias(bias: Array, projection: Array, y: Array, used: Array, size: Array) -> Array:
    """The middle of the range of optimal biases, or ``bias`` if there is only one.

    The loss has a kink at each b = y − w·x, and is flat where half of the kinks lie below b.
    """
    kinks = y - projection
    below = used & (kinks <= bias[None, None])
    low = _class_maxima(jnp.where(below, kinks, -jnp.inf)).max(0)
    high = -_class_maxima(jnp.where(used & ~below, -kinks, -jnp.inf)).max(0)
    flat = _total(materialize(below.astype(y.dtype))) == size
    # With every sample inside the margin, y cancels. Leaving it out keeps tiny values exact.
    top, bottom = _class_maxima(jnp.where(used, y * projection, -jnp.inf))
    middle = jnp.where(top + bottom < 2, bottom - top, low + high) / 2
    return jnp.where(flat & (size > 0), middle, bias)


def _class_maxima(values: Array) -> Array:
    """The greatest of ``values [2, size, batch]`` in each class."""
    return materialize(materialize(values).max(1))


def _dot(plane: Array, z: list[Array]) -> Array:
    first, *rest = (p[None, None] * one for p, one in zip(plane, z, strict=True))
    return sum(rest, first)


def _total(values: Array) -> Array:
    """The sum of ``values [2, size, batch]`` over the classes and their samples."""
    return functools.reduce(jnp.add, materialize(values.sum(1)))
