"""The evaluated designs that the models are fitted to."""

from typing import Self

import jax.numpy as jnp
from jax import Array

from jaxmoo import pareto
from jaxmoo.core import Batch, Observations, Pytree, SampleStats, Space, rows
from jaxmoo.kernels.control import select, when
from jaxmoo.surrogate.likelihood import Evidence
from jaxmoo.surrogate.outputs import evidence_of


class History(Pytree):
    """A row for each design, with its samples pooled. A sample with a known error has its own."""

    x: Array  # [capacity, n_var]
    stats: SampleStats
    stderr: Array  # [capacity, n_obj + n_con], NaN where it is not known
    n_overflows: Array  # designs that were forgotten although none dominated them

    @classmethod
    def empty(cls, capacity: int, space: Space) -> "History":
        stats = SampleStats.empty(capacity, space)
        x, unknown = jnp.zeros((capacity, space.n_var), float), jnp.full_like(stats.mean, jnp.nan)
        return cls(x, stats, unknown, jnp.zeros((), jnp.int32))

    def add(
        self, space: Space, batch: Batch, seen: Observations, believed: SampleStats
    ) -> tuple[Self, Array]:
        """The history with a batch in it, and which of its rows hold a new design.

        If it is full, the designs that are ``believed`` to be most dominated make room. To judge
        by their own samples would keep the lucky ones, and bias the models.
        """
        width, capacity = len(batch.x), len(self.x)
        stderr = jnp.full_like(self.stderr[:width], jnp.nan) if seen.stderr is None else seen.stderr
        pools, used = jnp.isnan(stderr).all(1), self.stats.n_tried > 0
        stored = space.alike(batch.x, self.x) & (used & jnp.isnan(self.stderr).all(1))[None]
        stored &= (pools & batch.mask)[:, None]
        twins = space.alike(batch.x, batch.x) & pools[:, None] & pools[None]
        first = (twins | jnp.eye(width, dtype=bool)).argmax(1)
        is_new = batch.mask & ~stored.any(1) & (first == jnp.arange(width))

        full = used.sum() + is_new.sum() > capacity
        worth = when(full, lambda: _worth(believed), jnp.zeros(capacity, float))
        free = jnp.argsort(jnp.where(used, jnp.where(stored.any(0), jnp.inf, worth), -jnp.inf))
        slots = jnp.where(stored.any(1), stored.argmax(1), free[(jnp.cumsum(is_new) - 1)[first]])
        taken = jnp.where(is_new, slots, capacity)
        renewed = rows.put(jnp.zeros(capacity, bool), taken, is_new)
        stats = select(renewed, SampleStats.empty(capacity, space), self.stats)
        grown = self.replace(
            x=rows.put(self.x, taken, batch.x),
            stats=stats.add(seen.by_owner(slots, jnp.arange(capacity))),
            stderr=rows.put(self.stderr, taken, stderr),
            n_overflows=self.n_overflows + (renewed & used & (worth == 0)).sum(dtype=jnp.int32),
        )
        return grown, renewed

    def evidence(self, space: Space) -> Evidence:
        """A row for each modelled output, and last the share of evaluations that failed."""
        stats = self.stats
        failed = stats.n_failed / jnp.maximum(stats.n_tried, 1).astype(float)
        last = Evidence(failed, stats.n_tried, stats.count * failed, jnp.full_like(failed, jnp.nan))
        return rows.join(evidence_of(space, stats, self.stderr), rows.take(last, None))


def _worth(stats: SampleStats) -> Array:
    """Lowest for the most dominated designs. Failures stay longer, to mark their region.

    The violation counts as one more objective, so that both sides of a limit stay in the models.
    """
    measured = stats.count > 0
    dominates = pareto.dominance(jnp.column_stack([stats.f, stats.violation])) & measured[:, None]
    dominators = dominates.sum(0, dtype=float) / jnp.maximum(stats.count, 1)
    return -jnp.where(measured, dominators, len(measured) / 4)
