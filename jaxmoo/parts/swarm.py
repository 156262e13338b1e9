"""``BinarySwarm``: the particle swarm of PLREDA, in terms of designs and their statistics."""

from jax import Array

from jaxmoo.algorithms.plreda.binary_swarm import Swarm
from jaxmoo.core import Pytree, SampleStats, Space, checks, static
from jaxmoo.kernels import bitset
from jaxmoo.pareto.dominance import Points
from jaxmoo.variation import binary


class BinarySwarm(Pytree):
    """PLREDA's binary particle swarm (its equations 5 to 7), to keep in an algorithm's state.

    Each particle has a velocity and a personal best. It is one row of every array, so
    ``core.rows`` can select and join particles along with their statistics.
    """

    particles: Swarm
    n_bits: int = static()

    @classmethod
    def at_rest(cls, key: Array, x: Array, space: Space, *, n_bits: int = 15) -> "BinarySwarm":
        """Put a particle on each design.

        Args:
            key: A JAX random key, for the particles' thresholds.
            x: The designs ``[n, n_var]``, which are rounded to the nearest code.
            space: The sizes of the problem.
            n_bits: Bits for each variable, in plain binary code.

        Returns:
            A swarm without velocities or personal bests.
        """
        n_bits = checks.integer("n_bits", n_bits, 1, binary.MAX_BITS)
        strings = bitset.to_bits(binary.encode(x, n_bits), n_bits)
        return cls(Swarm.at_rest(key, strings, space.n_obj), n_bits)

    @property
    def x(self) -> Array:
        """The particles' designs ``[n, n_var]``."""
        return binary.decode(bitset.from_bits(self.particles.strings, self.n_bits), self.n_bits)

    def fly(
        self,
        key: Array,
        stats: SampleStats,
        leaders: Array,
        *,
        inertia: float = 0.99,
        cognitive: float = 2.0,
        social: float = 1.5,
        max_velocity: float = 1.0,
    ) -> "BinarySwarm":
        """Update each particle's personal best, and move it towards that and towards its leader.

        Args:
            key: A JAX random key.
            stats: The statistics of the particles' present designs.
            leaders: For each particle, the row ``[n]`` of the one that it follows.
            inertia: The share of its velocity that a particle keeps.
            cognitive, social: The weights of the pulls to the personal best and to the leader.
            max_velocity: The speed limit in each bit.

        Returns:
            The moved swarm, whose ``x`` is still to be evaluated.
        """
        particles = self.particles.remember(Points.of(stats.f, stats.violation))
        moved = particles.fly(key, leaders, inertia, cognitive, social, max_velocity)
        return self.replace(particles=moved)
