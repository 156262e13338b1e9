"""Designs that descend along slopes estimated from mirrored pairs of noisy values.

No value is trusted, or even kept. Each moves its climber a little, and the noise averages out on
the way, as in stochastic gradient descent. Wide probes also smooth away small local optima.
"""

from typing import Self

import jax
import jax.numpy as jnp
from jax import Array

from jaxmoo.algorithms.auto.arithmetic import log_blend, ratio
from jaxmoo.algorithms.auto.probes import Pairs
from jaxmoo.algorithms.auto.schedule import Clock
from jaxmoo.algorithms.auto.survey import Bearings
from jaxmoo.core import Pytree, Space, random
from jaxmoo.core.roots import root

# A pair is for no noise and for overwhelming noise.
LAST_RATE = (0.68, 0.105)  # as a share of the first, in a descent of 20 steps for each variable
FIRST_BEND, BEND_FALL = (0.67, 0.49), 2.8  # the curvature to aim for, and its logarithm's fall
NARROWING = (0.56, 1.37)  # the fall in the logarithm of the reach, whatever the curvature
ADAPT_EACH, ADAPT_ALL = 0.038, 0.22  # how fast one variable's reach, and all together, follow it

STAY = 0.3  # the share of climbers that keep their design's place on the front
OUTWARD, OUTWARD_UNHELD = 0.22, 1.6  # how much a climber favours the objectives that it leads in
SHARING = 0.13  # the weight of each other climber's slope, in a variable on which they agree
AVERAGE = 0.06  # the share of the descent over which positions are averaged
SHRINK = 0.38
FORGET = 0.2  # the weight of a step in the recent values


class Climbers(Pytree):
    x: Array  # [k, n_var]; a little beyond a bound if the optimum lies on it
    reach: Array  # [n_var], the deviation of the probes; 0 in a variable that is held
    widest: Array  # the reach at the start
    draws: Array  # [2, k, n_var], the last probes' offsets in units of `reach`
    average: Array  # [k, n_var], of recent positions
    wander: Array  # [n_var], the recent mean square of `x - average`
    level: Array  # [k, n_obj + n_con], recent values
    power: Array  # [n_obj + n_con], the recent mean square of a pair's half difference
    relevance: Array  # [n_obj]
    outward: Array

    @classmethod
    def at(cls, x: Array, reach: Array, bearings: Bearings, space: Space) -> "Climbers":
        level = jnp.zeros((len(x), space.n_obj + space.n_con), float)
        return cls(
            x=x,
            reach=reach.astype(float),
            widest=reach.max().astype(float),
            draws=jnp.zeros((2, *x.shape), float),
            average=x,
            wander=jnp.zeros(space.n_var, float),
            level=level,
            power=level[0],
            relevance=bearings.relevance,
            outward=jnp.where(bearings.clear, OUTWARD, OUTWARD_UNHELD).astype(float),
        )

    def moved(self, pairs: Pairs, clock: Clock) -> Self:
        """After a step of the descent. A longer one adapts more slowly, and ends more gently."""
        self = self._with_levels(pairs, first=clock.step == clock.began)
        size, weights = root(self.power)[None, None], self._weights()[None]

        def scalar(values: Array) -> Array:
            return (weights * jnp.clip(ratio(values, size), -3, 3)).sum(2)

        haste = (clock.length / (20 * clock.n_var)) ** -0.62
        bend = jnp.where(pairs.ok.all(0), pairs.middle[0] - pairs.middle[1], 0)
        x = self._stepped(scalar(pairs.half_difference), haste, clock)
        fresh = jnp.minimum(1 / (AVERAGE * clock.length), 1)
        average = self.average + fresh * (x - self.average)
        wander = ((x - average) ** 2).mean(0)
        return self.replace(
            x=x,
            reach=self._adapted(scalar(bend[None])[0], haste, clock),
            average=average,
            wander=self.wander + jnp.minimum(3 * fresh, 1) * (wander - self.wander),
        )

    def designs(self) -> Array:
        """The averaged positions, drawn together where they differ no more than they wander."""
        centre = self.average.mean(0, keepdims=True)
        pull = jnp.minimum(ratio(SHRINK * self.wander, self.average.var(0)), 1)
        return jnp.clip(self.average + pull[None] * (centre - self.average), 0, 1)

    def _stepped(self, rise: Array, haste: Array, clock: Clock) -> Array:
        """Against the slope that each pair's ``rise [2, k]`` along its offset implies."""
        slope = (rise[..., None] * self.draws).sum(0) / 2**0.5
        agreement = ratio(self.reach**2, self.reach**2 + 1.8 * self.x.var(0))
        slope += (SHARING * agreement * slope.sum(0))[None]
        last = jnp.minimum(log_blend(LAST_RATE, clock.noisiness) * haste, 1)
        rate, reach = last**clock.done / clock.n_var**0.5, self.reach[None]
        return jnp.clip(self.x - rate * reach * slope, -0.3 * reach, 1 + 0.3 * reach)

    def _adapted(self, bend: Array, haste: Array, clock: Clock) -> Array:
        """The reach at which curvature stays just visible against the slopes and the noise.

        Slopes cancel in a pair's mean. So the difference ``bend [k]`` between the two pairs' means
        shows the curvature in each variable in which one pair reached further than the other.
        """
        each = (bend[:, None] * (self.draws[0] ** 2 - self.draws[1] ** 2)).mean(0) / 4
        free = self.reach > 0
        overall = ratio(jnp.where(free, each, 0).sum(), free.sum(dtype=float))
        wanted = log_blend(FIRST_BEND, clock.noisiness) * jnp.exp(-BEND_FALL * clock.done)
        change = ADAPT_EACH * (overall - each) + ADAPT_ALL * (wanted / clock.n_var**0.5 - overall)
        narrowing = log_blend(NARROWING, clock.noisiness) * 2 * clock.done / clock.length
        reach = self.reach * jnp.exp(jnp.minimum(haste, 4) * change - narrowing)
        return jnp.minimum(reach, self.widest)

    def _with_levels(self, pairs: Pairs, first: Array) -> Self:
        """Outliers count as three deviations."""
        n_ok, squares, known = (
            pairs.ok.sum(0, dtype=float),
            pairs.half_difference**2,
            self.power > 0,
        )
        squares = jnp.minimum(squares, jnp.where(known, 9 * self.power, jnp.inf)[None, None])
        power, level = ratio(squares.sum((0, 1)), n_ok.sum()), ratio(pairs.middle.sum(0), n_ok)
        fresh = jnp.where(first, 1, jnp.where(n_ok > 0, FORGET, 0))
        return self.replace(
            level=self.level + fresh * (level - self.level),
            power=jnp.where(known, self.power + FORGET * (power - self.power), power),
        )

    def _weights(self) -> Array:
        """``[k, n_obj + n_con]``, of length 1 for each climber.

        A climber favours the objectives in which it leads the others, which keeps them apart. A
        constraint weighs in as the probes come near to breaking it.
        """
        n_obj = len(self.relevance)
        f, g = self.level[:, :n_obj], self.level[:, n_obj:]
        standing = ratio(f - f.mean(0, keepdims=True), root(f.var(0, keepdims=True)))
        taste = jax.nn.softmax(jnp.log(self.relevance)[None] - self.outward * standing, 1)
        barrier = 2 * jax.nn.sigmoid(2 * ratio(g, root(self.power[None, n_obj:])) - 1)
        weights = jnp.concatenate([taste, barrier], 1)
        return weights / root((weights**2).sum(1, keepdims=True))


def spread_out(key: Array, x: Array, held: Array) -> Array:
    """``x [k, n_var]``, with the held variables of most rows drawn from a Latin hypercube."""
    stay_key, strata_key = random.split(key)
    shuffle, offset = random.uniform(strata_key, (2, *x.shape))
    spread = ((shuffle[:, None] > shuffle[None]).sum(1, dtype=float) + offset) / len(x)
    return jnp.where(held[None] & (random.uniform(stay_key, (len(x), 1)) > STAY), spread, x)
