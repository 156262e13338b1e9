"""Layers of binary units over a population, for PLREDA's RBM and swarm.

A layer is ``uint32 [ceil(n / 16), n_units]``: bit ``r`` of word ``[k, i]`` is unit ``i`` in row
``16 k + r``. Sums of products over the rows are then bit counts.
"""

import math

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxmoo.core import random, rows
from jaxmoo.kernels.control import materialize

ROWS = 16  # in a word; 32 would pad a population of 100 to 128
_LOOK_UP_TO = 16  # with so few inputs, tables beat a matrix product and an exponential
_PLACES = np.arange(ROWS, dtype=np.uint32)


def pack(states: Array) -> Array:
    """``bool [n, n_units]`` as a layer. The rows that fill the last word are 0."""
    padded = materialize(jnp.pad(states, ((0, -len(states) % ROWS), (0, 0))))
    blocks = padded.reshape(-1, ROWS, states.shape[1]).astype(jnp.uint32)
    return materialize((blocks << _PLACES[None, :, None]).sum(1, dtype=jnp.uint32))


def pack_transposed(states: Array) -> Array:
    """``pack(states.T)`` for ``bool [n_units, n]``, with ``n`` a multiple of 16."""
    blocks = materialize(states.astype(jnp.uint32)).reshape(len(states), -1, ROWS)
    return materialize((blocks << _PLACES[None, None]).sum(2, dtype=jnp.uint32).T)


def unpack(layer: Array) -> Array:
    """A layer as zeros and ones, transposed to ``[n_units, n]``, padding included."""
    bits = (layer.T[:, :, None] >> _PLACES[None, None]) & 1
    return bits.astype(jnp.int32).astype(float).reshape(layer.shape[1], -1)


def pack_and_unpack(states: Array) -> tuple[Array, Array]:
    """``(pack(states), unpack(pack(states)))``, both stored for use in every epoch of training."""
    layer = pack(states)
    return layer, materialize(unpack(layer))


def threshold_by_last_column(y: Array) -> Array:
    """``column_stack([y[:, :-1] >= y[:, -1:], y[:, -1]])``, in one pass over whole rows."""
    threshold = materialize(y[:, -1:])
    return jnp.where(jnp.arange(y.shape[1])[None] == y.shape[1] - 1, threshold, y >= threshold)


def count_together(a: Array, b: Array) -> Array:
    """``unpack(a) @ unpack(b).T``: for each two units, in how many rows both are on."""
    return lax.population_count(a[:, :, None] & b[:, None]).astype(jnp.int32).sum(0, jnp.int32)


def sample(key: Array, inputs: Array, weights: Array, bias: Array) -> Array:
    """A layer whose units are on with probability ``sigmoid(bias + inputsᵀ weights)``.

    ``inputs`` is ``bool [n_inputs, n]`` with ``n`` a multiple of 16. Each unit takes 16 random
    bits, so one call of the generator serves four rows and probabilities are right to 2⁻¹⁷.
    """
    counter = (jnp.arange(n, dtype=jnp.uint32) for n in (inputs.shape[1] // 4, len(bias)))
    high, low = jnp.meshgrid(*counter, indexing="ij")
    a, b = random.threefry(materialize(key), high, low)
    draws = (a >> 16, a & 0xFFFF, b >> 16, b & 0xFFFF)
    quarters = inputs.reshape(len(inputs), -1, 4).transpose(2, 0, 1)
    nibbles = jnp.zeros_like(a)
    for place, odds in enumerate(_odds_against(quarters, weights, bias)):
        on = (draws[place].astype(jnp.int32).astype(float) + 0.5) * (1 + odds) < 2**16
        nibbles |= jnp.where(on, np.uint32(1 << place), 0)
    parts = jnp.unstack(materialize(nibbles).reshape(-1, 4, len(bias)), axis=1)
    return materialize(parts[0] | parts[1] << 4 | parts[2] << 8 | parts[3] << 12)


def _odds_against(blocks: Array, weights: Array, bias: Array) -> list[Array]:
    """``exp(-bias - inputsᵀ weights)`` for each of ``blocks [k, n_inputs, n]``.

    It is a product with a factor for each pair of inputs, and a pair has only four states.
    """
    if len(weights) > _LOOK_UP_TO:
        activation = jnp.einsum("kjn,ji->kni", blocks.astype(float), weights, precision="highest")
        return list(jnp.exp(-activation - bias[None, None]))
    odd = len(weights) % 2
    weights = jnp.pad(weights, ((0, odd), (0, 0)))
    blocks = jnp.pad(blocks, ((0, 0), (0, odd), (0, 0))).astype(jnp.int32)
    n_pairs, state = len(weights) // 2, np.arange(4)[None, :, None]
    first, second = weights[:n_pairs, None], weights[n_pairs:, None]
    activation = jnp.where(state & 1, first, 0) + jnp.where(state & 2, second, 0)
    factors = jnp.exp(-jnp.clip(activation + bias[None, None] / n_pairs, -80, 80))
    index = blocks[:, :n_pairs] + 2 * blocks[:, n_pairs:] + 4 * jnp.arange(n_pairs)[None, :, None]
    table, index = materialize((factors.reshape(-1, len(bias)), index))
    return [math.prod(rows.take(table, pair) for pair in block) for block in index]  # type: ignore[misc]
