"""PLREDA's model as a ``Variation``, so that other algorithms can breed with it."""

from dataclasses import KW_ONLY

import jax.numpy as jnp
from jax import Array

from jaxmoo.algorithms.plreda import marginals, rbm
from jaxmoo.core import checks, limits, random, static
from jaxmoo.kernels import bitset
from jaxmoo.variation import binary
from jaxmoo.variation.breeding import Variation


class RBMSampler(Variation):
    """Train a restricted Boltzmann machine on the parents' bits, and sample children from it.

    These are steps 4 to 6 of PLREDA, without its likelihood correction. A machine is trained in
    every step, so give an algorithm that breeds one child at a time a larger ``batch``.

    Args:
        n_bits: Bits for each variable, in plain binary code.
        n_hidden, n_epochs: The hidden units, and the steps of contrastive divergence.
        learning_rate: The size of those steps.
        n_selected: The fewest parents to train on. It takes one for each child if that is more.
    """

    _: KW_ONLY
    n_bits: int = static(default=15)
    n_hidden: int = static(default=10)
    n_epochs: int = static(default=20)
    learning_rate: float = 0.1
    n_selected: int = static(default=100)

    def __post_init__(self) -> None:
        self._check("n_bits", checks.integer, 1, binary.MAX_BITS)
        self._check("n_hidden", limits.TRAINING.integer)
        self._check("n_epochs", limits.TRAINING.integer)
        self._check("learning_rate", checks.real, 0)
        self._check("n_selected", limits.DESIGNS.integer)

    def n_parents(self, n_children: int) -> int:
        return max(n_children, self.n_selected)

    def cross(self, key: Array, parents: Array) -> Array:
        start_key, train_key, sample_key = random.split(key, 3)
        strings = bitset.to_bits(binary.encode(parents, self.n_bits), self.n_bits)
        machine = rbm.RBM.untrained(start_key, strings.shape[1], self.n_hidden)
        optimizer = rbm.sgd(self.learning_rate)
        machine = rbm.train(train_key, machine, strings, optimizer, n_epochs=self.n_epochs)
        costs = marginals.bit_costs(machine, strings)
        chance = marginals.marginals(strings, costs, jnp.zeros(len(strings), float))
        children = marginals.sample_strings(sample_key, chance, len(strings))
        return binary.decode(bitset.from_bits(children, self.n_bits), self.n_bits)

    def mutate(self, key: Array, x: Array) -> Array:
        return x  # the model leaves each bit a chance to flip

    def nearest(self, x: Array) -> Array:
        return binary.decode(binary.encode(x, self.n_bits), self.n_bits)
