"""``Sampler``: noisy values and Jacobians of a problem, for ``descend`` and ``refine``."""

from typing import Any, cast

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxmoo.core import Observations, Pytree, SampleStats, random, static
from jaxmoo.core.initializer import SCALE
from jaxmoo.core.problem import Problem

_SCENARIOS = np.uint32(2**31)  # the keys from here on are for common random numbers


class Sampler(Pytree):
    """Evaluates designs, with keys that no other part of the run uses."""

    problem: Problem
    key: Array
    drift: Array
    clock: Array  # evaluations made before, for noise that drifts
    reverse: bool = static()  # whether the function allows reverse mode

    @classmethod
    def of(cls, problem: Problem, key: Array, drift: Array, clock: int) -> "Sampler":
        """A sampler that uses reverse mode if the function allows it, and else forward mode."""
        traced = cast(Problem, problem.for_tracing())
        x = jax.ShapeDtypeStruct((problem.n_var,), jnp.result_type(float))
        for reverse in (True, False):
            sampler = cls(traced, key, drift, jnp.int32(clock), reverse)
            try:
                _jacobian.trace(sampler, 0, x)
            except (ValueError, TypeError, NotImplementedError) as error:
                cause = error
            else:
                return sampler
        reason = str(cause).partition("\n")[0]
        raise TypeError(
            f"JAX cannot differentiate {problem.name} ({reason}). Use minimize."
        ) from cause

    @property
    def units(self) -> tuple[Array, Array]:
        """The zero and the unit of each variable as an optimiser sees it.

        They are the lower bound and the range, or a weight's centre and scale.
        """
        domain = self.problem.domain
        if domain.unbounded:
            return (domain.lower + domain.upper) / 2, SCALE * (domain.upper - domain.lower)
        return domain.lower, jnp.where(domain.real, domain.upper - domain.lower, 1)

    def clipped(self, x: Array) -> Array:
        """Designs ``[..., n_var]`` within their bounds."""
        domain = self.problem.domain
        limits = (lax.broadcast_to_rank(a, x.ndim) for a in (domain.lower, domain.upper))
        return x if domain.unbounded else jnp.clip(x, *limits)

    def values(self, index: Array, x: Array, scenario: Array | None = None) -> Array:
        """One noisy sample of the minimised objectives, followed by the constraints."""
        key, shared = random.fold_in(self.key, index), None
        if scenario is not None and self.problem.common_random:
            shared = random.fold_in(self.key, _SCENARIOS + scenario.astype(jnp.uint32))
        f, g, _ = self.problem.sample_in_scenario(key, shared, x, self.clock + index, self.drift)
        return jnp.concatenate([f * self.problem.signs[0].astype(f.dtype), g])

    def jacobian(self, index: Array, x: Array) -> tuple[Array, Array]:
        """One sample and its Jacobian in :attr:`units`, set to 0 where it is not usable."""
        domain, differentiate = self.problem.domain, jax.jacrev if self.reverse else jax.jacfwd
        with_values = differentiate(lambda x: (self.values(index, x),) * 2, has_aux=True)
        jacobian, values = with_values(domain.inside(x))
        jacobian *= self.units[1][None]
        return values, jnp.where(domain.real[None] & jnp.isfinite(jacobian), jacobian, 0)

    def measure(
        self, x: Array, index: Array, stride: Any, n_samples: Any, first: Any
    ) -> SampleStats:
        """Sample each design ``n_samples`` times, on common random numbers if they are allowed.

        A design's evaluations are numbered from its ``index``, ``stride`` apart, and the
        scenarios from ``first``.
        """
        problem = self.problem

        def add(i: Array, stats: SampleStats) -> SampleStats:
            values = jax.vmap(self.values, (0, 0, None))(index + i * stride, x, first + i)
            f, g = jnp.split(values, [problem.n_obj], 1)
            seen = Observations.of(f, g, jnp.ones(len(x), bool))
            return stats.add(seen.by_design(1))

        space = problem.space.replace(n_obj=problem.n_obj, n_con=problem.n_con)
        return lax.fori_loop(0, n_samples, add, SampleStats.empty(len(x), space))


_jacobian = jax.jit(Sampler.jacobian)
