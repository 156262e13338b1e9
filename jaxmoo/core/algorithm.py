"""The protocol that every algorithm follows: ``init``, ``ask``, ``tell`` and ``front``."""

import abc
from typing import Any, ClassVar, NamedTuple, Self

import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from jaxmoo.core.batch import Batch, Observations, Pending
from jaxmoo.core.pytree import Pytree
from jaxmoo.core.space import Space
from jaxmoo.core.statistics import SampleStats


class Front(NamedTuple):
    """The designs that an algorithm would return now, padded to a fixed size.

    Args:
        x: The designs ``[n, n_var]``, in the unit cube.
        stats: Their sample statistics.
        mask: Which rows ``[n]`` are on the front.
    """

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

    has_model: ClassVar[bool] = False
    """True if the front's estimates come from a model of the samples."""

    keeps_log: ClassVar[bool] = False
    """True if its runs always keep a log, from which a result can predict."""

    leaves_cube: ClassVar[bool] = False
    """True if it takes and asks for points outside the unit cube where the space has an
    ``initializer``, which means that the variables have no bounds."""

    state_version: ClassVar[int] = 1
    """Raise this when the state's layout or meaning changes, and write :meth:`migrate_state`."""

    @abc.abstractmethod
    def init(self, key: Array, space: Space, budget: ArrayLike) -> Any:
        """Make the state before any evaluation.

        Args:
            key: A JAX random key.
            space: The sizes of the problem, and the user's starting designs.
            budget: The number of evaluations to plan for. It may be traced.

        Returns:
            The state, which is any pytree of arrays.
        """

    @abc.abstractmethod
    def ask(self, key: Array, state: Any) -> tuple[Batch, Any]:
        """Choose the next evaluations.

        Args:
            key: A JAX random key.
            state: The current state.

        Returns:
            A batch, of the same width at every step, and the state to pass to :meth:`tell`.
        """

    @abc.abstractmethod
    def tell(self, key: Array, state: Any, batch: Batch, observations: Observations) -> Any:
        """Learn from the values of a batch.

        Args:
            key: A JAX random key.
            state: The state that :meth:`ask` returned.
            batch: The batch that it returned. The budget may have masked out its last rows.
            observations: A row of values for each row of the batch. Any of them may have failed.

        Returns:
            The next state.
        """

    @abc.abstractmethod
    def front(self, state: Any) -> Front:
        """Estimate the Pareto front.

        Args:
            state: The current state.

        Returns:
            The best designs so far; while nothing is feasible, the least violating ones.
        """

    def prepare(self, space: Space, budget: int) -> Self:
        """Check the settings against a problem before a run, and fill in sizes that depend on it.

        Args:
            space: The sizes of the problem, and the user's starting designs.
            budget: The number of evaluations to plan for.

        Returns:
            The algorithm to run: this one, or a copy with its sizes filled in.
        """
        return self

    def overflows(self, state: Any) -> Array:
        """Count the designs that a full archive dropped and that could have changed the front.

        Args:
            state: The current state.

        Returns:
            The count, which becomes ``Result.n_overflows``.
        """
        return jnp.zeros((), jnp.int32)

    def extend(self, state: Any, spent: ArrayLike, budget: ArrayLike) -> Any:
        """Plan again for a larger budget. Only a state that depends on the budget needs this.

        Args:
            state: The state of a run, finished or not.
            spent: The evaluations that it has been told.
            budget: The new total, ``spent`` included. Both may be traced.

        Returns:
            The state to go on from.
        """
        return state

    @property
    def open_loop(self) -> bool:
        """Whether it has :meth:`suggest` and :meth:`observe`, which an open loop needs."""
        return type(self).suggest is not Algorithm.suggest

    def suggest(self, key: Array, state: Any, pending: Pending) -> Array:
        """Choose one design while others are still being evaluated. This method is optional.

        The loop evaluates it ``n_samples`` times, if the algorithm has that setting.

        Args:
            key: A JAX random key.
            state: What :meth:`init` and :meth:`observe` have made of the values so far.
            pending: The designs that have no value yet, and how far the run has come.

        Returns:
            A design ``[n_var]`` in the unit cube: a new one, or a stored one to sample again.
        """
        raise NotImplementedError

    def observe(self, key: Array, state: Any, batch: Batch, observations: Observations) -> Any:
        """Learn from any designs, asked for or not. It is needed together with :meth:`suggest`.

        Args:
            key: A JAX random key.
            state: The current state. :meth:`ask` must be able to go on from the new one.
            batch: Designs in their order of arrival, in a batch as wide as :meth:`ask`'s. They
                may repeat each other or stored ones, and the last rows may be masked out.
            observations: A row of values for each.

        Returns:
            The next state.
        """
        raise NotImplementedError

    def migrate_state(self, version: int, arrays: dict[str, Any]) -> dict[str, Any]:
        """Convert a state that a checkpoint holds to the next :attr:`state_version`.

        Args:
            version: The version of ``arrays``. It is called once for each version up to today's.
            arrays: One seed's state as NumPy arrays, by paths such as ``"stats/mean"``.

        Returns:
            The arrays of ``version + 1``.
        """
        raise ValueError(
            f"{type(self).__name__} has no migration from version {version} of its state."
        )

    def _check_start(self, space: Space, budget: int, n_designs: int, n_samples: int = 1) -> None:
        """Check that the budget covers the first population, and that the user's designs fit."""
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
