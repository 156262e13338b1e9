"""What an algorithm is."""

import abc
from typing import Any, ClassVar, NamedTuple, Self

import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from jaxmoo.core.batch import Batch, Observations
from jaxmoo.core.pytree import Pytree
from jaxmoo.core.space import Space
from jaxmoo.core.statistics import SampleStats


class Front(NamedTuple):
    """The designs that an algorithm would return now, padded to a fixed size."""

    x: Array  # [n, n_var], in the unit cube
    stats: SampleStats
    mask: Array  # [n], the rows on the front


class Algorithm(Pytree, abc.ABC):
    """Settings, and four pure methods over a state that keeps its shapes and types.

    An algorithm sees noisy observations only. It minimises in the unit cube; the driver maps
    designs and signs, evaluates, counts and stops.
    """

    lockstep: ClassVar[bool] = False
    """True if a step asks for the same number of evaluations whatever the seed and the traced
    settings. The driver then need not hold finished seeds still while others go on, which saves a
    copy of the state."""

    @abc.abstractmethod
    def init(self, key: Array, space: Space, budget: ArrayLike) -> Any:
        """The state before any evaluation. ``budget`` may be traced."""

    @abc.abstractmethod
    def ask(self, key: Array, state: Any) -> tuple[Batch, Any]:
        """The next evaluations, in a batch of the same width at every step."""

    @abc.abstractmethod
    def tell(self, key: Array, state: Any, batch: Batch, observations: Observations) -> Any:
        """Learn from a batch. The budget may have switched off its last rows, and any may fail."""

    @abc.abstractmethod
    def front(self, state: Any) -> Front:
        """The estimated front; while nothing is feasible, the least violating designs."""

    def prepare(self, space: Space, budget: int) -> Self:
        """Before a run, refuse one that cannot work, and fix any size that depends on it."""
        return self

    def overflows(self, state: Any) -> Array:
        """How often a store of fixed capacity lost something that could have changed the front."""
        return jnp.zeros((), jnp.int32)

    def _check_start(self, space: Space, budget: int, n_designs: int, n_samples: int = 1) -> None:
        """For ``prepare``: the first population must be affordable and hold the user's designs."""
        name = type(self).__name__
        if budget < n_designs * n_samples:
            raise ValueError(
                f"budget={budget} is below the {n_designs * n_samples} evaluations of {name}'s "
                "first population. Raise budget or lower pop_size."
            )
        if space.n_initial > n_designs:
            raise ValueError(
                f"initial has {space.n_initial} designs, and {name}'s first population has room "
                f"for {n_designs}. Give fewer, or raise pop_size."
            )
