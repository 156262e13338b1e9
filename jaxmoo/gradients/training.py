"""``Training``: one seed of ``descend``, as a pure function.

It trains a surface of designs as MOES does, but on true gradients. The stages are the ends, the
surface between them, each chosen design by itself, and fresh estimates.
"""

from dataclasses import replace
from typing import Any

import jax.numpy as jnp
from jax import Array

from jaxmoo.algorithms.moes.steering import Steering, best_rows
from jaxmoo.algorithms.moes.surface import Surface, rows
from jaxmoo.core import Pytree, Streams, random, static
from jaxmoo.gradients.sampler import Sampler
from jaxmoo.gradients.stage import Progress, Stage
from jaxmoo.pareto.ranking import nondominated
from jaxmoo.run.step import Snapshot

_WIDTH = 8  # gradients in a step, until each design is trained by itself
_ENDS_SHARE, _ALONE_SHARE = 0.25, 0.2  # of the gradients
_N_BENDS, _LENGTH = 12, 0.4  # of the surface, for each objective after the first
_SURFACE_RATE, _ALONE_RATE = 0.5, 0.15  # as shares of the rate at the ends


class Training(Pytree):
    """A call's problem and settings, which all its seeds share."""

    sampler: Sampler
    initial: Any  # [n, n_var], or None
    budget: Any
    n_samples: Any  # of each design, for the estimates
    n_designs: int = static()
    method: str = static()
    optimizer: Any = static()

    def run(self, seed: Array) -> Snapshot:
        streams, n_obj, n = Streams.of(seed), self.sampler.problem.n_obj, self.n_designs
        sampler = self.sampler.replace(key=streams.evaluation(0), drift=streams.drift)
        first = 0 if self.initial is None else len(self.initial)
        last = self.budget - n * self.n_samples
        ends_until = first + (_ENDS_SHARE * (last - first)).astype(jnp.int32)
        alone_from = last - (_ALONE_SHARE * (last - first)).astype(jnp.int32) // n * n

        surface = Surface.of(n_obj, _N_BENDS * min(n_obj - 1, 4), _LENGTH)
        trade_offs, basis = (rows(table, slice(None)) for table in surface)
        origin, ends, n_failed = self._start(sampler, streams.init)
        steering = Steering.start(len(basis), sampler.problem.space, decay=0.9)
        progress = Progress(ends, steering, n_failed)

        def draw(index: Array, ends_only: bool = False) -> tuple[Array, Array]:
            """With constraints, one trade-off comes twice, to show their noise."""
            n_repeats, shift = int(steering.duals.size > 0), random.uniform(streams.ask(index))
            drawn = surface.draw(shift, _WIDTH - n_repeats, jnp.array(ends_only))
            drawn = jnp.roll(drawn, index // _WIDTH)
            drawn = jnp.concatenate([drawn[:n_repeats], drawn])
            return drawn, surface.closeness(drawn, 0.06)

        shared = (sampler, self.method, self.optimizer, origin, trade_offs)
        stage = Stage(*shared, trade_offs, _WIDTH, lambda i: draw(i, True), _reach, (0, 0))
        progress = stage.train(progress, first, ends_until)

        ends, reach = progress.coefficients, _reach(progress.coefficients).mean()
        rates = jnp.where(surface.is_end, 0, _SURFACE_RATE)[:, None] * reach
        stage = replace(stage, basis=basis, draw=draw, rates=lambda _: rates, sharpness=(0, 1))
        coefficients = jnp.pad(ends, ((0, basis.shape[1] - n_obj), (0, 0)))
        progress = stage.train(progress._replace(coefficients=coefficients), ends_until, alone_from)

        chosen, each = surface.spread(progress.steering.places, n), (jnp.arange(n), jnp.eye(n))
        offsets = stage.designs(chosen, progress.coefficients)[0] - origin[None]
        estimates = progress.steering.only(chosen), progress.n_failed
        stage = replace(stage, trade_offs=trade_offs[chosen], basis=each[1], sharpness=(1, 1))
        stage = replace(stage, width=n, draw=lambda _: each, rates=lambda _: _ALONE_RATE * reach)
        progress = Progress(offsets / sampler.units[1][None], *estimates)
        progress = stage.train(progress, alone_from, last)
        x = stage.designs(each[0], progress.coefficients)[0]
        return self._front(sampler, x, progress.n_failed)

    def _start(self, sampler: Sampler, key: Array) -> tuple[Array, Array, Array]:
        """The surface's origin, its ends, and the failures among the starting designs."""
        problem, space = sampler.problem, sampler.problem.space
        if self.initial is None:
            unit = space.initializer(key) if space.initializer else space.sample(key, 1)[0]
            ends = jnp.zeros((problem.n_obj, problem.n_var))
            return problem.domain.decode(unit), ends, jnp.zeros((), jnp.int32)
        stats = sampler.measure(self.initial, jnp.arange(len(self.initial)), 0, 1, jnp.int32(0))
        ends = self.initial[best_rows(stats, problem.n_obj)]
        offsets = (ends - ends[:1]) / sampler.units[1][None]
        return ends[0], offsets, stats.n_failed.sum(dtype=jnp.int32)

    def _front(self, sampler: Sampler, x: Array, n_failed: Array) -> Snapshot:
        problem, first = sampler.problem, self.budget - len(x) * self.n_samples
        stats = sampler.measure(x, first + jnp.arange(len(x)), len(x), self.n_samples, first)
        true_f, true_g = problem.true_values(x) if problem.has_truth else (None, None)
        return Snapshot(
            x,
            *problem.user_values(stats.f, stats.g),
            stderr=stats.stderr,
            n_samples=stats.count,
            true_f=true_f,
            true_g=true_g,
            mask=nondominated(stats.f, stats.violation, mask=stats.count > 0),
            n_evals=self.budget,
            n_failed=n_failed + stats.n_failed.sum(dtype=jnp.int32),
            n_overflows=jnp.zeros((), jnp.int32),
            p_feasible=None,
            g_squares=stats.squares[:, stats.n_obj :][:, : problem.n_con],
        )


def _reach(ends: Array) -> Array:
    """Lengthens the steps of an end that has gone far, in case ``init`` draws tiny weights."""
    return jnp.sqrt((ends**2).mean(1, keepdims=True)).clip(1)
