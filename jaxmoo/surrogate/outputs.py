"""From the samples of a problem's designs to a model of each output, and on to its estimates."""

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxmoo.core import Pytree, SampleStats, Space
from jaxmoo.core.statistics import ModelStats
from jaxmoo.surrogate.gaussian_process import GaussianProcess
from jaxmoo.surrogate.likelihood import Evidence

N_CHECKS = 3  # the most repeats that are spent on finding out whether there is noise
_COINCIDENCE = 0.02  # agreeing repeats show that there is no noise once they are this unlikely
_SAME_COUNT = 0.2  # the least chance that two noisy whole numbers are taken to have of agreeing


class Estimates(Pytree):
    """What the models say of the evaluated designs."""

    stats: ModelStats
    stderr: Array  # [n, output], for the outputs of `modelled`

    @classmethod
    def of(cls, space: Space, models: GaussianProcess, x: Array, raw: SampleStats) -> "Estimates":
        """``models`` has a first axis for the outputs. Those without noise stay as measured."""
        x, n_obj, seen = space.features(x), space.n_distinct, raw.mean[:, _columns(space)]
        found = lax.map(lambda model: model.summary(x, 0.0), models)
        mean, stderr, p_below = (a.T for a in found)
        exact, is_floor = is_exact(space, raw)[None], _stops_at_the_limit(space, raw)[None]
        p_below = jnp.where(exact | (is_floor & (seen > 0)), seen <= 0, p_below)
        mean, stderr = jnp.where(exact | is_floor, seen, mean), jnp.where(exact, 0, stderr)
        order = jnp.array([0] * (space.n_obj - n_obj) + list(range(seen.shape[1])))
        stats = ModelStats(
            raw.count,
            raw.n_failed,
            jnp.hstack([mean[:, order], space.beyond_thresholds(mean)]),
            raw.squares,
            space.n_obj,
            errors=stderr[:, order[: space.n_obj]],
            p_feasible=p_below[:, n_obj:].prod(1),
        )
        return cls(stats, stderr)


def modelled(space: Space) -> list[int]:
    """The outputs that get a model: the distinct objectives, and the constraints but thresholds."""
    end = space.n_obj + space.n_con - len(space.thresholds)
    return [*range(space.n_distinct), *range(space.n_obj, end)]


def evidence_of(space: Space, stats: SampleStats, stderr: Array | None = None) -> Evidence:
    """A row for each modelled output, given any told standard errors ``[n, n_obj + n_con]``."""
    stderr = jnp.full_like(stats.mean, jnp.nan) if stderr is None else stderr
    y, squares, stderr = (a[:, _columns(space)].T for a in (stats.mean, stats.squares, stderr))
    # A constraint that is 0 wherever it holds would be modelled as forever in doubt. Its zeros
    # are put as far below the limit as its smallest excess is above.
    excess = jnp.where(y > 0, y, jnp.inf).min(1, keepdims=True)
    lowered = _stops_at_the_limit(space, stats)[:, None] & (y == 0)
    y = jnp.where(lowered, -jnp.where(excess < jnp.inf, excess, 1), y)
    return Evidence(y, jnp.broadcast_to(stats.count, y.shape), squares, stderr)


def is_exact(space: Space, stats: SampleStats) -> Array:
    """For each modelled output, whether its repeats show that it has no noise.

    Noisy samples can agree by chance, if their value is a whole number or other designs share it.
    An output with only two values may always be a rare event, so nothing shows it to be exact.
    """
    y = stats.mean[:, _columns(space)].T
    n_alike = jax.vmap(lambda y: Evidence(y, stats.count, y, y).n_alike)(y)
    shared = n_alike.astype(y.dtype) / jnp.maximum((stats.count > 0).sum(dtype=y.dtype) - 1, 1)
    chance = jnp.maximum(shared, jnp.where(y % 1 == 0, _SAME_COUNT, 1e-9))
    n_repeats = jnp.maximum(stats.count - 1, 0).astype(y.dtype)[None]
    by_chance = jnp.exp((n_repeats * jnp.log(chance)).sum(1))
    seen = jnp.where(stats.count[None] > 0, y, jnp.nan)
    low, high = jnp.nanmin(seen, 1, keepdims=True), jnp.nanmax(seen, 1, keepdims=True)
    is_event = ~((low < seen) & (seen < high)).any(1)
    return _repeats_agree(space, stats) & (by_chance <= _COINCIDENCE) & ~is_event


def n_checks_left(space: Space, stats: SampleStats) -> Array:
    """How many more repeats to make, while it is not known whether some output has noise."""
    in_doubt = (_repeats_agree(space, stats) & ~is_exact(space, stats)).any()
    return in_doubt * (N_CHECKS - jnp.maximum(stats.count - 1, 0).sum(dtype=jnp.int32))


def _columns(space: Space) -> Array:
    return jnp.array(modelled(space))


def _repeats_agree(space: Space, stats: SampleStats) -> Array:
    return (stats.squares[:, _columns(space)] == 0).all(0)


def _stops_at_the_limit(space: Space, stats: SampleStats) -> Array:
    """For each modelled output, whether it is a constraint whose lowest value is exactly 0."""
    lowest = jnp.where((stats.count > 0)[:, None], stats.mean[:, _columns(space)], jnp.inf).min(0)
    return (lowest == 0) & (_columns(space) >= space.n_obj)
