"""The settings and the breeding that generational genetic algorithms share."""

from collections.abc import Callable
from dataclasses import KW_ONLY, fields
from typing import Self

from jax import Array
from jax.typing import ArrayLike

from jaxmoo.core import Algorithm, Space, checks, random, rows, static
from jaxmoo.variation.breeding import (
    BinaryVariation,
    RealVariation,
    Variation,
    offspring,
)

_CODINGS: dict[str, type[Variation]] = {"real": RealVariation, "binary": BinaryVariation}


class Genetic(Algorithm):
    """A base class with crossover and mutation. A subclass chooses the parents and survivors.

    Args:
        pop_size: Parents, and children in a generation.
        n_samples: Evaluations of each design.
        crossover_rate: The chance that a pair of parents is crossed.
        crossover_eta, mutation_eta: The distribution indices of SBX and polynomial mutation.
        mutation_rate: The chance for each variable; ``1 / n_var`` by default.
        coding: ``"real"``, or ``"binary"`` for uniform crossover and bit flips on ``n_bits`` a
            variable. ``mutation_rate`` is then for each bit, ``1 / (n_var * n_bits)`` by default.
        variation: Another crossover and mutation, in place of those options.
    """

    _: KW_ONLY
    pop_size: int = static(default=100)
    n_samples: int = static(default=1)
    crossover_rate: float = 0.9
    crossover_eta: float = 20.0
    mutation_rate: float | None = None
    mutation_eta: float = 20.0
    coding: str = static(default="real")
    n_bits: int = static(default=15)
    variation: Variation | None = None

    def __post_init__(self) -> None:
        self._check("pop_size", checks.integer, 2)
        self._check("n_samples", checks.integer, 1)
        self._check("coding", checks.choice, _CODINGS)
        checked = {"coding": self.coding}
        for kind in _CODINGS.values():
            checked |= vars(self._build_variation(kind))
        vars(self).update(checked)
        if self.variation is None:
            used = ["coding", *vars(self.operators)]
            beside = f"coding={self.coding!r}. Drop it, or change coding."
        elif isinstance(self.variation, Variation):
            used, beside = [], f"variation={self.variation!r}. Set it on the variation."
        else:
            raise TypeError(
                "variation must be an instance of jaxmoo.algorithms.Variation, "
                f"got {self.variation!r}."
            )
        for name, value in checked.items():
            ignored = name not in used and isinstance(value, float | int | str)
            if ignored and value != self.__dataclass_fields__[name].default:
                raise ValueError(f"{name}={value!r} has no effect beside {beside}")

    @property
    def operators(self) -> Variation:
        """The crossover and mutation in use."""
        if self.variation is not None:
            return self.variation
        return self._build_variation(_CODINGS[self.coding])

    def prepare(self, space: Space, budget: int) -> Self:
        self._check_start(space, budget, self.pop_size, self.n_samples)
        return self

    def first_population(
        self, key: Array, space: Space, n: int | None = None, start: ArrayLike = 0
    ) -> Array:
        """The user's designs exactly as given, then random ones that the coding can hold.

        With ``n`` and ``start``, only ``n`` from number ``start`` on, as in :meth:`Space.sample`.
        """
        x = random.uniform(key, (n or self.pop_size, space.n_var))
        return space.with_initial(self.operators.nearest(x), start)

    def breed(
        self, key: Array, x: Array, choose: Callable[[Array, int], Array], n: int | None = None
    ) -> Array:
        """``n`` (or ``pop_size``) children of the rows of ``x`` that ``choose(key, k)`` picks."""
        n = self.pop_size if n is None else n
        return offspring(self.operators, key, n, lambda key, k: rows.take(x, choose(key, k)))

    def _build_variation(self, kind: type[Variation]) -> Variation:
        return kind(**{field.name: getattr(self, field.name) for field in fields(kind)})
