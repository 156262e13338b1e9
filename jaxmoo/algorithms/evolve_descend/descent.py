"""Stochastic gradient descent from several designs, on evolution-strategy gradient estimates.

Each of ``k`` iterates minimises its own weighted sum of the objectives and constraints. For normal
draws ε and a step size σ, ``ε (f(x + σε) − f(x − σε)) / 2σ`` estimates the gradient of ``f``
smoothed by a Gaussian of width σ. This is the estimate from antithetic samples in T. Salimans,
J. Ho, X. Chen, S. Sidor and I. Sutskever, "Evolution strategies as a scalable alternative to
reinforcement learning", arXiv:1703.03864, 2017.

No single value is trusted or kept. Each moves its iterate a little, and the noise averages out on
the way. A large step size also smooths away small local optima. jaxmoo adds the weights, the
sharing of gradients among iterates, and a step size for each variable that follows the curvature.
"""

from typing import Self

import jax
import jax.numpy as jnp
from jax import Array

from jaxmoo.algorithms.common.arithmetic import log_interpolate, ratio
from jaxmoo.algorithms.evolve_descend.antithetic import Pairs
from jaxmoo.algorithms.evolve_descend.schedule import Schedule
from jaxmoo.algorithms.evolve_descend.sensitivity import Sensitivities
from jaxmoo.core import Pytree, Space, random
from jaxmoo.core.roots import root

FINAL_RATE = (0.68, 0.105)  # the last learning rate over the first, at 20 steps for each variable
TARGET_CURVATURE, TARGET_DECAY = (0.67, 0.49), 2.8  # at first, and the fall in its logarithm
STEP_DECAY = (0.56, 1.37)  # the fall in the step size's logarithm, whatever the curvature
ADAPT_EACH, ADAPT_ALL = 0.038, 0.22  # adaptation rates of one variable's step size, and of all

STAY_SHARE = 0.3  # the share of iterates that keep their design's position variables
PREFERENCE, PREFERENCE_UNCLEAR = 0.22, 1.6  # `outward`, with clear position variables and without
SHARING = 0.13  # the weight of the iterates' summed gradient, in a variable on which they agree
AVERAGING_WINDOW = 0.06  # the share of the descent over which positions are averaged
SHRINKAGE = 0.38  # how strongly the final designs are pulled towards their mean
SMOOTHING = 0.2  # the weight of the newest step in the moving averages `level` and `power`


class Descent(Pytree):
    """The iterates, and the moving averages that steer them."""

    x: Array  # [k, n_var], the iterates; a little beyond a bound if the optimum lies on it
    reach: Array  # [n_var], the step size σ; 0 in a fixed variable
    widest: Array  # the initial step size, which σ never exceeds
    draws: Array  # [2, k, n_var], the normal draws ε of the last batch
    average: Array  # [k, n_var], the moving average of `x`
    wander: Array  # [n_var], the moving variance of `x` about `average`
    level: Array  # [k, n_obj + n_con], the moving average of each iterate's values
    power: Array  # [n_obj + n_con], the moving mean square of a pair's half difference
    relevance: Array  # [n_obj], the objectives' base weights, from the sensitivity analysis
    outward: Array  # how strongly an iterate prefers the objectives in which it leads the others

    @classmethod
    def start(cls, x: Array, step_size: Array, found: Sensitivities, space: Space) -> "Descent":
        values = jnp.zeros((len(x), space.n_obj + space.n_con), float)
        return cls(
            x=x,
            reach=step_size.astype(float),
            widest=step_size.max().astype(float),
            draws=jnp.zeros((2, *x.shape), float),
            average=x,
            wander=jnp.zeros(space.n_var, float),
            level=values,
            power=values[0],
            relevance=found.relevance,
            outward=jnp.where(found.clear, PREFERENCE, PREFERENCE_UNCLEAR).astype(float),
        )

    def step(self, pairs: Pairs, schedule: Schedule) -> Self:
        """Take a gradient step and adapt the step size, given the values around the iterates.

        ``rate_scale`` falls as the descent gets longer, so a longer one adapts more slowly and
        ends with a lower learning rate.
        """
        self = self._with_moving_averages(pairs, first=schedule.step == schedule.began)
        scale, weights = root(self.power)[None, None], self._weights()[None]

        def scalarize(values: Array) -> Array:
            return (weights * jnp.clip(ratio(values, scale), -3, 3)).sum(2)

        rate_scale = (schedule.length / (20 * schedule.n_var)) ** -0.62
        mean_gap = jnp.where(pairs.ok.all(0), pairs.mean[0] - pairs.mean[1], 0)
        x = self._next_iterates(scalarize(pairs.half_difference), rate_scale, schedule)
        newest = jnp.minimum(1 / (AVERAGING_WINDOW * schedule.length), 1)
        average = self.average + newest * (x - self.average)
        variance = ((x - average) ** 2).mean(0)
        return self.replace(
            x=x,
            reach=self._next_step_size(scalarize(mean_gap[None])[0], rate_scale, schedule),
            average=average,
            wander=self.wander + jnp.minimum(3 * newest, 1) * (variance - self.wander),
        )

    def designs(self) -> Array:
        """The averaged iterates, shrunk to their mean where noise could explain their spread."""
        centre = self.average.mean(0, keepdims=True)
        pull = jnp.minimum(ratio(SHRINKAGE * self.wander, self.average.var(0)), 1)
        return jnp.clip(self.average + pull[None] * (centre - self.average), 0, 1)

    def _next_iterates(self, difference: Array, rate_scale: Array, schedule: Schedule) -> Array:
        """Step against the gradient, estimated from each pair's half ``difference [2, k]``.

        In a variable in which the iterates lie within about a step size of each other, they
        measure the same gradient, so each borrows from the others' estimates.
        """
        gradient = (difference[..., None] * self.draws).sum(0) / 2**0.5
        agreement = ratio(self.reach**2, self.reach**2 + 1.8 * self.x.var(0))
        gradient += (SHARING * agreement * gradient.sum(0))[None]
        final = jnp.minimum(log_interpolate(FINAL_RATE, schedule.noisiness) * rate_scale, 1)
        rate, step_size = final**schedule.progress / schedule.n_var**0.5, self.reach[None]
        return jnp.clip(self.x - rate * step_size * gradient, -0.3 * step_size, 1 + 0.3 * step_size)

    def _next_step_size(self, mean_gap: Array, rate_scale: Array, schedule: Schedule) -> Array:
        """Adapt σ so that curvature stays just visible against the gradient and the noise.

        The gradient cancels in a pair's mean. So ``mean_gap [k]``, the difference between the two
        pairs' means, shows the curvature in each variable in which one pair had the larger offset.
        """
        noisiness, n_var = schedule.noisiness, schedule.n_var
        curvature = (mean_gap[:, None] * (self.draws[0] ** 2 - self.draws[1] ** 2)).mean(0) / 4
        free = self.reach > 0
        overall = ratio(jnp.where(free, curvature, 0).sum(), free.sum(dtype=float))
        target = log_interpolate(TARGET_CURVATURE, noisiness)
        target *= jnp.exp(-TARGET_DECAY * schedule.progress)
        change = ADAPT_EACH * (overall - curvature) + ADAPT_ALL * (target / n_var**0.5 - overall)
        decay = log_interpolate(STEP_DECAY, noisiness) * 2 * schedule.progress / schedule.length
        step_size = self.reach * jnp.exp(jnp.minimum(rate_scale, 4) * change - decay)
        return jnp.minimum(step_size, self.widest)

    def _with_moving_averages(self, pairs: Pairs, first: Array) -> Self:
        """Update ``level`` and ``power``. The latter clips outliers at three deviations."""
        n_ok, squares = pairs.ok.sum(0, dtype=float), pairs.half_difference**2
        known = self.power > 0
        squares = jnp.minimum(squares, jnp.where(known, 9 * self.power, jnp.inf)[None, None])
        power, values = ratio(squares.sum((0, 1)), n_ok.sum()), ratio(pairs.mean.sum(0), n_ok)
        newest = jnp.where(first, 1, jnp.where(n_ok > 0, SMOOTHING, 0))
        return self.replace(
            level=self.level + newest * (values - self.level),
            power=jnp.where(known, self.power + SMOOTHING * (power - self.power), power),
        )

    def _weights(self) -> Array:
        """Each iterate's weights ``[k, n_obj + n_con]``, as a vector of length 1.

        An iterate prefers the objectives in which it leads the others, which keeps them apart. A
        constraint is a soft barrier, whose weight grows as the samples come near to breaking it.
        """
        n_obj = len(self.relevance)
        f, g = self.level[:, :n_obj], self.level[:, n_obj:]
        z_score = ratio(f - f.mean(0, keepdims=True), root(f.var(0, keepdims=True)))
        preference = jax.nn.softmax(jnp.log(self.relevance)[None] - self.outward * z_score, 1)
        barrier = 2 * jax.nn.sigmoid(2 * ratio(g, root(self.power[None, n_obj:])) - 1)
        weights = jnp.concatenate([preference, barrier], 1)
        return weights / root((weights**2).sum(1, keepdims=True))


def spread_out(key: Array, x: Array, fixed: Array) -> Array:
    """``x [k, n_var]``, with the ``fixed`` variables of most rows drawn from a Latin hypercube."""
    stay_key, strata_key = random.split(key)
    shuffle, offset = random.uniform(strata_key, (2, *x.shape))
    drawn = ((shuffle[:, None] > shuffle[None]).sum(1, dtype=float) + offset) / len(x)
    return jnp.where(fixed[None] & (random.uniform(stay_key, (len(x), 1)) > STAY_SHARE), drawn, x)
