"""The interface of a dominance relation for NSGA-II, and Pareto dominance."""

import abc
from typing import Any, ClassVar, NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxmoo.core import Observations, Pytree, SampleStats
from jaxmoo.kernels import all_pairs
from jaxmoo.pareto.dominance import dominance
from jaxmoo.pareto.ranking import rank, rank_acyclic, rank_by
from jaxmoo.variation.parents import crowded_tournament


class Evidence(NamedTuple):
    """What a relation knows of the designs. Each array has a row for each design."""

    stats: SampleStats  # the counts, means and variances of their samples
    kept: Any = ()  # whatever `Relation.keep` returned


class Relation(Pytree, abc.ABC):
    """A rule for when one design's samples beat another's. Only :meth:`dominates` is required.

    Pass an instance as ``NSGA2(relation=...)``.

    >>> class ByMargin(Relation):
    ...     margin: float = 0.1
    ...
    ...     def dominates(self, evidence, state):
    ...         f = evidence.stats.f
    ...         return (f[:, None] + self.margin < f[None]).all(-1)
    """

    min_samples: ClassVar[int] = 1
    """The fewest samples of a design with which the relation means anything."""

    @abc.abstractmethod
    def dominates(self, evidence: Evidence, state: Any) -> Array:
        """Compare all pairs of designs.

        The result is read only where both are feasible and have a good sample. It may have cycles.

        Args:
            evidence: The statistics of ``n`` designs, and what :meth:`keep` stored.
            state: The relation's state, from :meth:`init` or :meth:`adapt`.

        Returns:
            Booleans ``[n, n]``, true at ``[i, j]`` where design ``i`` beats design ``j``.
        """

    def keep(self, samples: Observations) -> Any:
        """Choose what to store with each new design, beside its statistics.

        Args:
            samples: The raw samples, with axes [design, sample].

        Returns:
            A pytree with a row for each design, which becomes ``evidence.kept``; by default empty.
        """
        return ()

    def init(self) -> Any:
        """Make the state that the relation carries from one generation to the next.

        Returns:
            Any pytree of arrays; by default empty.
        """
        return ()

    def adapt(self, evidence: Evidence, state: Any) -> Any:
        """Update the state at the end of a generation.

        Args:
            evidence: That of the generation's survivors.
            state: The state so far.

        Returns:
            The next state, of the same shapes and types; by default unchanged.
        """
        return state

    def rank(self, evidence: Evidence, state: Any, *, mask: Array, enough: int) -> Array:
        """The front of each design, as from :func:`~jaxmoo.pareto.rank_by`."""
        mine, theirs = all_pairs.sides(evidence.stats.violation)
        beats = constrained(self.dominates(evidence, state), mine, theirs)
        sort = rank_acyclic if self._is_acyclic else rank_by
        return sort(beats & ~jnp.eye(len(beats), dtype=bool), mask=mask, enough=enough)

    def tournament(
        self, key: Array, n: int, evidence: Evidence, state: Any, rank: Array, crowding: Array
    ) -> Array:
        """Choose parents by binary tournaments; by default on rank, then crowding distance.

        Args:
            key: A random key.
            n: The number of tournaments.
            evidence: That of the population.
            state: The relation's state.
            rank, crowding: Each member's front, counted from 0, and its crowding distance.

        Returns:
            The rows of the ``n`` winners.
        """
        return crowded_tournament(key, rank, crowding, n)

    @property
    def _is_acyclic(self) -> bool:
        """Whether :meth:`dominates` is known to have no cycle."""
        return False


class ParetoDominance(Relation):
    """Pareto dominance of the sample means, which is NSGA-II's default. It has no settings."""

    def dominates(self, evidence: Evidence, state: Any) -> Array:
        return dominance(evidence.stats.f)

    def rank(self, evidence: Evidence, state: Any, *, mask: Array, enough: int) -> Array:
        """The same ranks, without storing the matrix."""
        return rank(evidence.stats.f, evidence.stats.violation, mask=mask, enough=enough)


def constrained(beats: Array, mine: Array, theirs: Array) -> Array:
    """``beats`` between feasible designs. Otherwise the smaller violation wins."""
    return (mine < theirs) | (beats & (mine == 0) & (theirs == 0))
