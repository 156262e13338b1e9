"""``EpsilonArchive``: the archive of paε-ODEMO, in terms of designs and their statistics."""

from jax import Array

from jaxmoo.archives.box_archive import BoxArchive
from jaxmoo.archives.grids import ParetoAdaptiveGrid
from jaxmoo.core import Front, Pytree, SampleStats, Space, limits, static
from jaxmoo.pareto import nondominated
from jaxmoo.pareto.members import Members


class EpsilonArchive(Pytree):
    """The Pareto-adaptive ε-dominance (paε) archive, to keep in an algorithm's state.

    It holds the non-dominated designs until there are more than ``size``. It then fits a grid to
    the front's range and curvature, and keeps one design in each non-dominated box. The grid is
    fitted again when the front moves. It takes each estimate at face value.
    """

    boxes: BoxArchive
    size: int = static()

    @classmethod
    def empty(cls, size: int, space: Space) -> "EpsilonArchive":
        """Make an archive without members.

        Args:
            size: The number of designs wanted. The archive holds up to 1.5 times as many.
            space: The sizes of the problem.

        Returns:
            The archive.
        """
        size, grid = limits.DESIGNS.integer("size", size, 2), ParetoAdaptiveGrid.unit(space.n_obj)
        return cls(BoxArchive.empty(3 * size // 2, space, grid), size)

    def add(self, x: Array, stats: SampleStats) -> "EpsilonArchive":
        """Offer designs to the archive. Those without a good sample are ignored.

        Args:
            x: The designs ``[n, n_var]``.
            stats: Their statistics.

        Returns:
            The new archive.
        """
        boxes = self.boxes.offer(Members.of(x, stats), divisions=self.size, after=self.size)
        return self.replace(boxes=boxes)

    def draw(self, key: Array, n: int) -> Array:
        """Draw members uniformly, with replacement. The archive must not be empty.

        Args:
            key: A JAX random key.
            n: The number of draws.

        Returns:
            Their designs ``[n, n_var]``.
        """
        return self.boxes.draw(key, n).x

    def front(self) -> Front:
        """Read the archive.

        Returns:
            Its non-dominated members, as an algorithm's ``front`` returns them.
        """
        members = self.boxes.members
        best = nondominated(members.f, members.violation, mask=self.boxes.held)
        return Front(members.x, members.stats, best)
