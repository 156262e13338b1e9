"""The crossover and mutation of an algorithm, as one object that can be replaced."""

import abc
from collections.abc import Callable
from dataclasses import KW_ONLY

import jax.numpy as jnp
from jax import Array

from jaxmoo.core import Pytree, checks, random, rows, static
from jaxmoo.variation import binary, differential
from jaxmoo.variation.crossover import sbx
from jaxmoo.variation.mutation import polynomial_mutation


class Variation(Pytree, abc.ABC):
    """A crossover and a mutation. Subclass it to give an algorithm your own operators.

    Implement :meth:`cross` and :meth:`mutate` with JAX, and pass an instance as in
    ``NSGA2(variation=...)``. Both take and return designs in the unit cube.
    """

    @abc.abstractmethod
    def cross(self, key: Array, parents: Array) -> Array:
        """Cross the parents. By default they come in pairs; see :meth:`n_parents`.

        Args:
            key: A JAX random key.
            parents: Designs ``[2 n, n_var]``, in which row ``i`` is paired with row ``n + i``.

        Returns:
            Two children for each pair, ``[2 n, n_var]``. The algorithm takes as many as it needs
            from the start.
        """

    @abc.abstractmethod
    def mutate(self, key: Array, x: Array) -> Array:
        """Mutate each design.

        Args:
            key: A JAX random key.
            x: Designs ``[n, n_var]``.

        Returns:
            The mutants, ``[n, n_var]``.
        """

    def n_parents(self, n_children: int) -> int:
        """Say how many parents :meth:`cross` needs, for an operator that does not work on pairs.

        The algorithm draws them by its own selection, with replacement. One whose children each
        challenge a member, as in differential evolution, puts those members first, and rounds the
        number up to a multiple of ``n_children`` that is at least twice that.

        Args:
            n_children: The children that the algorithm wants.

        Returns:
            The number of parents. By default it is ``n_children``, rounded up to an even number.
        """
        return n_children + n_children % 2

    def nearest(self, x: Array) -> Array:
        """Round designs to those that this variation's coding can represent.

        Args:
            x: Designs ``[n, n_var]``.

        Returns:
            The closest such designs. By default that is ``x`` itself.
        """
        return x


class RealVariation(Variation):
    """Simulated binary crossover (SBX) and polynomial mutation, as in NSGA-II.

    Args:
        crossover_rate: The chance that a pair of parents is crossed.
        crossover_eta, mutation_eta: The distribution indices. Larger values keep children nearer
            to their parents.
        mutation_rate: The chance that each variable mutates; ``1 / n_var`` by default.
    """

    _: KW_ONLY
    crossover_rate: float = 0.9
    crossover_eta: float = 20.0
    mutation_rate: float | None = None
    mutation_eta: float = 20.0

    def __post_init__(self) -> None:
        self._check("crossover_rate", checks.real, 0, 1)
        self._check("crossover_eta", checks.real, 0)
        self._check("mutation_eta", checks.real, 0)
        if self.mutation_rate is not None:
            self._check("mutation_rate", checks.real, 0, 1)

    def cross(self, key: Array, parents: Array) -> Array:
        return sbx(key, parents, rate=self.crossover_rate, eta=self.crossover_eta)

    def mutate(self, key: Array, x: Array) -> Array:
        return polynomial_mutation(key, x, rate=self.mutation_rate, eta=self.mutation_eta)


class BinaryVariation(Variation):
    """Uniform crossover and bit flips, on ``n_bits`` of plain binary code for each variable.

    ``mutation_rate`` is the chance for each bit; by default one bit of a design flips on average.
    """

    _: KW_ONLY
    n_bits: int = static(default=15)
    crossover_rate: float = 0.8
    mutation_rate: float | None = None

    def __post_init__(self) -> None:
        self._check("n_bits", checks.integer, 1, binary.MAX_BITS)
        self._check("crossover_rate", checks.real, 0, 1)
        if self.mutation_rate is not None:
            self._check("mutation_rate", checks.real, 0, 1)

    def cross(self, key: Array, parents: Array) -> Array:
        genes = binary.encode(parents, self.n_bits)
        genes = binary.uniform_crossover(key, genes, rate=self.crossover_rate)
        return binary.decode(genes, self.n_bits)

    def mutate(self, key: Array, x: Array) -> Array:
        genes = binary.encode(x, self.n_bits)
        genes = binary.bit_flip_mutation(key, genes, self.n_bits, rate=self.mutation_rate)
        return binary.decode(genes, self.n_bits)

    def nearest(self, x: Array) -> Array:
        return binary.decode(binary.encode(x, self.n_bits), self.n_bits)


class DifferentialEvolution(Variation):
    """DE/rand/1 on four parents a child, followed by polynomial mutation.

    The child is its first parent, crossed with a base vector plus a scaled difference of two
    others. Parents may repeat, and a small front offers few differences, so mutation is on.

    Args:
        scale_factor: F, the weight of the difference.
        crossover_rate: CR, the chance that a variable comes from the mutant.
        crossover: ``"binomial"`` or ``"exponential"``.
        repair: For variables that leave their bounds: ``"clip"``, ``"redraw"`` or ``"reflect"``.
        mutation_rate: The chance that each variable mutates; ``1 / n_var`` by default.
        mutation_eta: The distribution index of that mutation.
    """

    _: KW_ONLY
    scale_factor: float = 0.5
    crossover_rate: float = 0.9
    crossover: str = static(default="binomial")
    repair: str = static(default="clip")
    mutation_rate: float | None = None
    mutation_eta: float = 20.0

    def __post_init__(self) -> None:
        self._check("scale_factor", checks.real, 0, 2)
        self._check("crossover_rate", checks.real, 0, 1)
        self._check("crossover", checks.choice, differential.CROSSOVERS)
        self._check("repair", checks.choice, differential.REPAIRS)
        self._check("mutation_eta", checks.real, 0)
        if self.mutation_rate is not None:
            self._check("mutation_rate", checks.real, 0, 1)

    def n_parents(self, n_children: int) -> int:
        return 4 * n_children

    def cross(self, key: Array, parents: Array) -> Array:
        cross_key, repair_key = random.split(key)
        targets, a, base, b = jnp.split(parents, 4)  # `a` and `b` are mates, which seldom repeat
        mutants = differential.add_differences(base, [a, b], self.scale_factor)
        cross = differential.CROSSOVERS[self.crossover]
        trials = cross(cross_key, targets, mutants, rate=self.crossover_rate)
        return differential.repair(repair_key, trials, rule=self.repair)

    def mutate(self, key: Array, x: Array) -> Array:
        return polynomial_mutation(key, x, rate=self.mutation_rate, eta=self.mutation_eta)


def offspring(
    variation: Variation,
    key: Array,
    n: int,
    draw: Callable[[Array, int], Array],
    targets: Array | None = None,
) -> Array:
    """``n`` children of the ``k`` designs that ``draw(key, k)`` selects.

    With ``targets [n, n_var]``, child ``i`` has ``targets[i]`` as its first parent.
    """
    draw_key, cross_key, mutate_key = random.split(key, 3)
    k = variation.n_parents(n)
    if targets is None:
        parents = draw(draw_key, k)
    else:
        parents = jnp.concatenate([targets, draw(draw_key, n * max(1, (k - 1) // n))])
    children = variation.mutate(mutate_key, variation.cross(cross_key, parents)[:n])
    if children.shape != (n, parents.shape[1]):
        raise ValueError(
            f"{type(variation).__name__} must make {n} designs of {parents.shape[1]} variables "
            f"from {len(parents)} parents, and made the shape {children.shape}."
        )
    return children


def uniformly(x: Array) -> Callable[[Array, int], Array]:
    """A ``draw`` for :func:`offspring`, among all rows of ``x``."""
    return lambda key, k: rows.take(x, random.integers(key, len(x), (k,)))
