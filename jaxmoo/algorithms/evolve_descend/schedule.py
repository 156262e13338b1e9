"""The phases of a run, and the share of the budget that each gets.

A run of fewer than ``SHORT_RUN`` steps, or evaluations for each variable, is too short for a
descent to pay. It goes from ``EVOLVE`` straight to ``POLISH``.
"""

from enum import IntEnum
from typing import Any, Self

import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from jaxmoo.algorithms.common.arithmetic import interpolate
from jaxmoo.core import Pending, Pytree, static
from jaxmoo.kernels.control import select

REFERENCE_BUDGET = 30_000  # the budget at which the constants were tuned

EVOLVE_UNTIL, RUGGED_UNTIL, POLISH_UNTIL = 0.043, 0.67, 0.87  # shares of the budget
SENSITIVITY_SHARE = (0.018, 0.056)  # of the reference budget; a longer run needs a smaller share
DESCENT_SHARE = (0.3, 0.58)  # of the budget that is left when the descent starts
MERGE_SHARE = (0.0, 0.019)  # of the budget
SHORT_RUN = 100
OPEN_EVOLVE = 100  # evaluations for each variable after which an open loop starts to polish
MERGE_EVERY = 64  # steps of the descent, so that a run stopped early has something to show


class Phase(IntEnum):
    """The phases in order. Checkpoints store their numbers."""

    SAMPLE = 0  # evaluate random designs
    EVOLVE = 1  # run the genetic algorithm
    SENSITIVITY = 2  # estimate gradients at random points, to find the position variables
    RUGGEDNESS = 3  # perturb the best designs slightly, to see whether the landscape is rugged
    EVOLVE_LONGER = 4  # only on a rugged landscape
    DESCEND = 5  # move the iterates against their estimated gradients
    MERGE = 6  # evaluate the iterates and add them to the population
    POLISH = 7  # run the genetic algorithm with finer steps and more resampling
    MEASURE = 8  # resample the designs on or near the front


class Schedule(Pytree):
    """Where a run stands. Time is counted in steps, each of ``width`` evaluations."""

    phase: Array
    step: Array
    began: Array  # the step at which this phase began
    ends: Array  # the step at which it ends
    n_steps: Array  # the steps that the budget allows
    noisiness: Array  # the population's, when the sensitivity analysis began
    width: int = static()
    n_var: int = static()

    @classmethod
    def start(cls, budget: ArrayLike, width: int, n_var: int, n_initial: Any) -> "Schedule":
        """The first phase takes two steps, or enough to evaluate the user's initial designs."""
        zero, n_steps = jnp.zeros((), jnp.int32), -(-jnp.asarray(budget, jnp.int32) // width)
        ends = zero + jnp.maximum(2, -(-n_initial // width))
        return cls(zero, zero, zero, ends, n_steps, jnp.zeros((), float), width, n_var)

    def during(self, *phases: Phase) -> Array:
        return (self.phase == jnp.array(phases, jnp.int32)).any()

    @property
    def merging(self) -> Array:
        """Whether this step evaluates the iterates themselves, for the population."""
        due = (self.step - self.began + 1) % MERGE_EVERY == 0
        return self.during(Phase.MERGE) | (self.during(Phase.DESCEND) & due)

    @property
    def sampling_pairs(self) -> Array:
        """Whether this step evaluates pairs of points around the iterates."""
        return self.during(Phase.SENSITIVITY, Phase.RUGGEDNESS, Phase.DESCEND) & ~self.merging

    @property
    def length(self) -> Array:
        """The steps in this phase, at least 1."""
        return jnp.maximum(self.ends - self.began, 1).astype(float)

    @property
    def progress(self) -> Array:
        """The share of this phase that is over."""
        return (self.step - self.began).astype(float) / self.length

    @property
    def _long_run(self) -> float:
        """The steps from which a descent pays."""
        return SHORT_RUN * max(1, self.n_var / self.width)

    def extended(self, n_evals_left: ArrayLike) -> Self:
        """The schedule for so many more evaluations. A run that has come to its end starts again.

        It descends once more if the rest is long, and at least half of what is behind. Otherwise
        it goes on as a short run of the new length would.
        """
        left = -(-jnp.asarray(n_evals_left, jnp.int32) // self.width)
        total = self.step + left
        descends = (left >= self._long_run) & (2 * left >= self.step)
        evolves = descends | (left > self.step)
        ends = jnp.where(evolves, total // 2, self.step + jnp.round(POLISH_UNTIL * left))
        again = self.replace(
            phase=jnp.where(evolves, int(Phase.EVOLVE), int(Phase.POLISH)).astype(jnp.int32),
            began=self.step,
            ends=jnp.where(descends, self.step, ends).astype(jnp.int32),
        )
        sampled = self.during(Phase.SAMPLE) & (self.step >= self.ends)
        return select(sampled | (self.phase >= Phase.POLISH), again, self).replace(n_steps=total)

    def in_open_loop(self, pending: Pending) -> Self:
        """The phase for one suggestion. The descent needs whole steps, so it is left out."""
        late = (pending.spent > 0.5) | (pending.n_trials > OPEN_EVOLVE * self.n_var)
        phase = jnp.where(late, int(Phase.POLISH), int(Phase.EVOLVE))
        phase = jnp.where(pending.spent > POLISH_UNTIL, int(Phase.MEASURE), phase)
        return self.replace(
            phase=jnp.where(pending.n_trials < 2 * self.width, int(Phase.SAMPLE), phase)
        )

    def next_phase(self, noisiness: Array, rugged: Array) -> Self:
        """The schedule at the start of the next phase that applies."""
        total, now = self.n_steps.astype(float), self.step.astype(float)
        short = self.n_steps < self._long_run
        phase = jnp.minimum(self.phase + 1, int(Phase.MEASURE))
        phase = jnp.where((phase == Phase.SENSITIVITY) & short, int(Phase.POLISH), phase)
        phase = jnp.where((phase == Phase.EVOLVE_LONGER) & ~rugged, int(Phase.DESCEND), phase)
        noisiness = jnp.where(phase == Phase.SENSITIVITY, noisiness, self.noisiness)
        size = total * self.width / REFERENCE_BUDGET
        ends = {
            Phase.SAMPLE: now,
            Phase.EVOLVE: total * jnp.where(short, 0.5, EVOLVE_UNTIL),
            Phase.SENSITIVITY: now + total * interpolate(SENSITIVITY_SHARE, noisiness) * size**-0.4,
            Phase.RUGGEDNESS: now + 2,
            Phase.EVOLVE_LONGER: total * RUGGED_UNTIL,
            Phase.DESCEND: now + (total - now) * interpolate(DESCENT_SHARE, noisiness),
            Phase.MERGE: now + total * interpolate(MERGE_SHARE, noisiness),
            Phase.POLISH: total * POLISH_UNTIL,
            Phase.MEASURE: total + 1,
        }
        end = jnp.stack([ends[each] for each in Phase])[phase].round().astype(jnp.int32)
        return self.replace(phase=phase, began=self.step, ends=end, noisiness=noisiness)
