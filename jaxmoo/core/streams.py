"""Where every random number of a run comes from."""

from collections.abc import Sequence

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike
from numpy.typing import NDArray

from jaxmoo.core import random
from jaxmoo.core.pytree import Pytree


class Streams(Pytree):
    """The keys of one run, each a function of the seed and a step or an evaluation's index.

    So chunks, checkpoints, workers and other seeds cannot change them, and evaluation ``i`` of a
    seed meets the same noise whichever algorithm asks for it.
    """

    words: Array  # [6, 2], raw key data

    @classmethod
    def of(cls, seed: int | Array) -> "Streams":
        """From an integer seed, or from its high and low 32-bit words, which may be traced."""
        words = seed_words([seed])[0] if isinstance(seed, int) else seed
        return cls(jax.random.key_data(random.fold_in(_wrap(words), jnp.arange(6))))

    @property
    def init(self) -> Array:
        """The key for the algorithm's ``init``."""
        return _wrap(self.words[0])

    def ask(self, step: ArrayLike) -> Array:
        """The key for ``ask`` in this step."""
        return random.fold_in(_wrap(self.words[1]), step)

    def tell(self, step: ArrayLike) -> Array:
        """The key for ``tell`` in this step."""
        return random.fold_in(_wrap(self.words[2]), step)

    def evaluation(self, index: ArrayLike) -> Array:
        return random.fold_in(_wrap(self.words[3]), index)

    @property
    def drift(self) -> Array:
        """For noise that changes in the course of the run."""
        return _wrap(self.words[4])

    def fresh(self, seed: Array) -> Array:
        """For samples after the run, given another seed's words. The search never used it."""
        return random.fold_in(random.fold_in(_wrap(self.words[5]), seed[0]), seed[1])


def seed_words(seeds: Sequence[int]) -> NDArray[np.uint32]:
    """Seeds of up to 64 bits as ``[n, 2]`` words, whether or not JAX has 64-bit types on."""
    return np.array([divmod(seed, 2**32) for seed in seeds], np.uint32)


def _wrap(words: ArrayLike) -> Array:
    return jax.random.wrap_key_data(jnp.asarray(words), impl="threefry2x32")
