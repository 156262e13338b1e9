"""``Space``: the search space and sizes of a problem, as an algorithm sees them."""

from typing import Any

import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from jaxmoo.core import random
from jaxmoo.core.domain import Domain
from jaxmoo.core.initializer import Initializer
from jaxmoo.core.pytree import Pytree, static

# Missing a threshold counts for this much beside breaking a constraint, which so comes first.
THRESHOLD_WEIGHT = 2.0**-20


class Space(Pytree):
    """Minimise ``n_obj`` objectives over the unit cube of ``n_var`` variables, with ``g <= 0``."""

    n_var: int = static()
    n_obj: int = static()
    n_con: int = static(default=0)
    initial: Array | None = None  # [n_initial, n_var], designs that the user wants tried first
    discrete: Domain | None = None  # to tell designs apart, where several points can be one
    n_given: Array | None = None  # the rows of `initial` in use, if it is padded
    common_random: bool = static(default=False)  # whether rows of one scenario share a key
    is_single: bool = static(default=False)  # whether the two objectives are copies of one
    # An objective's position and its worst value of interest. Each is one of the last constraints.
    thresholds: tuple[tuple[int, float], ...] = static(default=())
    # If the variables have no bounds: draws a starting point. Points may then leave the cube.
    initializer: Initializer | None = None

    @property
    def n_distinct(self) -> int:
        """The number of objectives that the user has."""
        return 1 if self.is_single else self.n_obj

    def beyond_thresholds(self, f: Array) -> Array:
        """The constraints ``[n, len(thresholds)]`` that stand for the thresholds, given ``f``."""
        columns = [THRESHOLD_WEIGHT * (f[:, i : i + 1] - worst) for i, worst in self.thresholds]
        return jnp.hstack([f[:, :0], *columns])

    def features(self, x: Array) -> Array:
        """Points as a model should see them, which is alike for all points of one design."""
        return x if self.discrete is None else self.discrete.features(self.discrete.decode(x))

    @property
    def n_initial(self) -> Any:
        """The number of starting designs: an ``int`` in ``prepare``, and traced in a run."""
        if self.n_given is not None:
            return self.n_given
        return 0 if self.initial is None else len(self.initial)

    @property
    def has_repeats(self) -> bool:
        """Whether two points drawn apart from each other can be one design."""
        return self.discrete is not None or (self.initial is not None and len(self.initial) > 1)

    def alike(self, a: Array, b: Array) -> Array:
        """``[len(a), len(b)]``, true where two points are the same design to the user."""
        return (self.decode(a)[:, None] == self.decode(b)[None]).all(2)

    def decode(self, x: Array) -> Array:
        """Map points to rows that are equal exactly when the user would see the same design."""
        return x if self.discrete is None else self.discrete.decode(x)

    def sample(self, key: Array, n: int, start: ArrayLike = 0) -> Array:
        """Draw a first population: the user's starting designs, then uniform random ones.

        Args:
            key: A JAX random key.
            n: How many designs to draw.
            start: How many were drawn before, if the population is made in parts.

        Returns:
            The designs ``[n, n_var]``.
        """
        return self.with_initial(random.uniform(key, (n, self.n_var)), start)

    def with_initial(self, x: Array, start: ArrayLike = 0) -> Array:
        """Put the user's starting designs at the head of a first population of your own.

        Args:
            x: The population ``[n, n_var]``, or a part of it.
            start: How many designs come before this part.

        Returns:
            ``x`` with its first rows replaced by the starting designs, if there are any.
        """
        if self.initial is None:
            return x
        row = start + jnp.arange(len(x))
        given = jnp.asarray(self.initial)[jnp.minimum(row, self.n_initial - 1)]
        return jnp.where((row < self.n_initial)[:, None], given, x)
