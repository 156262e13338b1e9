"""The phases of a run, and the share of the budget that each gets."""

from enum import IntEnum
from typing import Self

import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from jaxmoo.algorithms.auto.arithmetic import blend
from jaxmoo.core import Pytree, static

REFERENCE_BUDGET = 30_000

# Where a phase ends, as a share of the budget. A pair is for no noise and for overwhelming noise.
EVOLVE_UNTIL, RUGGED_UNTIL, POLISH_UNTIL = 0.043, 0.67, 0.87
SURVEY_SHARE = (0.018, 0.056)  # at the reference budget; a longer run needs a smaller share
DESCENT_SHARE = (0.3, 0.58)  # of what is left
LANDING_SHARE = (0.0, 0.019)
SHORT_RUN = 100  # steps, or evaluations for each variable, below which a descent does not pay
REPORT_EVERY = 64  # steps of the descent, so that a run stopped early has something to show


class Phase(IntEnum):
    SAMPLE = 0  # random designs
    EVOLVE = 1
    SURVEY = 2  # which variables move a design along the front?
    NUDGE = 3  # is the ground rugged?
    EVOLVE_ON = 4  # only if it is
    DESCEND = 5
    LAND = 6  # the climbers join the population
    POLISH = 7
    MEASURE = 8  # resamples only


class Clock(Pytree):
    """Where a run stands, in steps."""

    phase: Array
    step: Array
    began: Array  # this phase
    ends: Array
    n_steps: Array  # that the budget allows
    noisiness: Array  # the population's, when the survey began
    width: int = static()
    n_var: int = static()

    @classmethod
    def start(cls, budget: ArrayLike, width: int, n_var: int, n_initial: int) -> "Clock":
        zero, n_steps = jnp.zeros((), jnp.int32), -(-jnp.asarray(budget, jnp.int32) // width)
        ends = zero + max(2, -(-n_initial // width))
        return cls(zero, zero, zero, ends, n_steps, jnp.zeros((), float), width, n_var)

    def during(self, *phases: Phase) -> Array:
        return (self.phase == jnp.array(phases, jnp.int32)).any()

    @property
    def landing(self) -> Array:
        """Whether this step evaluates the climbers themselves."""
        due = (self.step - self.began + 1) % REPORT_EVERY == 0
        return self.during(Phase.LAND) | (self.during(Phase.DESCEND) & due)

    @property
    def probing(self) -> Array:
        """Whether this step evaluates pairs of points around the climbers."""
        return self.during(Phase.SURVEY, Phase.NUDGE, Phase.DESCEND) & ~self.landing

    @property
    def length(self) -> Array:
        """Of this phase, which takes a step at least."""
        return jnp.maximum(self.ends - self.began, 1).astype(float)

    @property
    def done(self) -> Array:
        """The share of this phase that is behind."""
        return (self.step - self.began).astype(float) / self.length

    def turned(self, noisiness: Array, rugged: Array) -> Self:
        """At the start of the next phase."""
        total, now = self.n_steps.astype(float), self.step.astype(float)
        short = self.n_steps < SHORT_RUN * max(1, self.n_var / self.width)
        phase = jnp.minimum(self.phase + 1, int(Phase.MEASURE))
        phase = jnp.where((phase == Phase.SURVEY) & short, int(Phase.POLISH), phase)
        phase = jnp.where((phase == Phase.EVOLVE_ON) & ~rugged, int(Phase.DESCEND), phase)
        noisiness = jnp.where(phase == Phase.SURVEY, noisiness, self.noisiness)
        longer = total * self.width / REFERENCE_BUDGET
        ends = {
            Phase.SAMPLE: now,
            Phase.EVOLVE: total * jnp.where(short, 0.5, EVOLVE_UNTIL),
            Phase.SURVEY: now + total * blend(SURVEY_SHARE, noisiness) * longer**-0.4,
            Phase.NUDGE: now + 2,
            Phase.EVOLVE_ON: total * RUGGED_UNTIL,
            Phase.DESCEND: now + (total - now) * blend(DESCENT_SHARE, noisiness),
            Phase.LAND: now + total * blend(LANDING_SHARE, noisiness),
            Phase.POLISH: total * POLISH_UNTIL,
            Phase.MEASURE: total + 1,
        }
        end = jnp.stack([ends[each] for each in Phase])[phase].round().astype(jnp.int32)
        return self.replace(phase=phase, began=self.step, ends=end, noisiness=noisiness)
