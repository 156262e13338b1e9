"""A restricted Boltzmann machine, trained by one-step contrastive divergence.

This is Algorithm 2 of the PLREDA paper, with the signs of its energy, equation 15:
``E(x, h) = -h·Wx - b·x - c·h``.
"""

from typing import Any

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.typing import ArrayLike

from jaxmoo.core import Pytree, random
from jaxmoo.kernels import bitset, units


class RBM(Pytree):
    """An RBM's parameters. The same class holds their gradient."""

    weights: Array  # [n_hidden, n_visible]
    visible_bias: Array  # [n_visible]
    hidden_bias: Array  # [n_hidden]

    @classmethod
    def untrained(cls, key: Array, n_visible: int, n_hidden: int) -> "RBM":
        """Normal weights of deviation 0.01, and no bias."""
        weights = 0.01 * random.normal(key, (n_hidden, n_visible))
        return cls(weights, jnp.zeros(n_visible, float), jnp.zeros(n_hidden, float))

    @classmethod
    def blank(cls, n_visible: int, n_hidden: int) -> "RBM":
        shapes = (n_hidden, n_visible), n_visible, n_hidden
        return cls(*(jnp.zeros(shape, float) for shape in shapes))

    def hidden_log_odds(self, strings: Array) -> Array:
        """The log-odds ``[n_hidden, n]`` of the hidden units, given ``bool [n, n_visible]``."""
        return _hidden_input(self, units.pack_and_unpack(strings)[1])[:, : len(strings)]

    def free_energy(self, strings: Array) -> Array:
        """``-log Σ exp(-E(x, h))`` over all hidden states, for each row of ``strings``."""
        own = jnp.where(strings, self.visible_bias[None], 0).sum(1)
        return -own - jax.nn.softplus(self.hidden_log_odds(strings)).sum(0)


def train(key: Array, rbm: RBM, strings: Array, optimizer: Any, *, n_epochs: int) -> RBM:
    """``n_epochs`` steps of an optax optimiser, each on all of ``strings [n, n_visible]``."""
    data = units.pack_and_unpack(strings)

    def epoch(carry: tuple[RBM, Any], key: Array) -> tuple[tuple[RBM, Any], None]:
        rbm, state = carry
        updates, state = optimizer.update(_gradient(key, rbm, *data, len(strings)), state, rbm)
        return (jax.tree.map(jnp.add, rbm, updates), state), None

    return lax.scan(epoch, (rbm, optimizer.init(rbm)), random.split(key, n_epochs))[0][0]


def sgd(learning_rate: ArrayLike) -> Any:
    """Plain gradient descent, as in the paper. The rate may be traced."""
    import optax

    return optax.sgd(learning_rate)


def check_optimizer(name: str, optimizer: Any) -> Any:
    """Return ``optimizer`` if :func:`train` can use it."""

    def one_step(key: Array) -> None:
        rbm = RBM.untrained(key, 2, 2)
        optimizer.update(rbm, optimizer.init(rbm), rbm)

    try:
        jax.eval_shape(one_step, jax.eval_shape(jax.random.key, 0))
    except (AttributeError, TypeError) as error:
        raise TypeError(
            f"{name} must be an optax optimiser that needs only gradients and no loss, such as "
            f"optax.adam(0.01), got {optimizer!r}."
        ) from error
    return optimizer


def _hidden_input(rbm: RBM, unpacked: Array) -> Array:
    return jnp.matmul(rbm.weights, unpacked, precision="highest") + rbm.hidden_bias[:, None]


def _gradient(key: Array, rbm: RBM, x0: Array, x0_unpacked: Array, n: int) -> RBM:
    """One step of contrastive divergence (Algorithm 2), on the ``n`` strings packed in ``x0``.

    It is a sample of the mean free energy's gradient on the data, less that on reconstructions.
    """
    hidden_key, visible_key = random.split(key)
    width = x0_unpacked.shape[1]
    u0, u1 = random.uniform(hidden_key, (2, len(rbm.weights), width))
    real = jnp.arange(width)[None] < n  # the other rows are padding

    h0 = real & (u0 < jax.nn.sigmoid(_hidden_input(rbm, x0_unpacked)))  # given the data
    x1 = units.sample(visible_key, h0, rbm.weights, rbm.visible_bias)  # the reconstruction
    h1 = real & (u1 < jax.nn.sigmoid(_hidden_input(rbm, units.unpack(x1))))

    def counts(h: Array, x: Array) -> RBM:
        """The sums of h x, x and h over the rows. An extra, always-on unit gives that of x."""
        hidden = units.pack_transposed(jnp.concatenate([h, real]))
        together = units.count_together(hidden, x)
        return RBM(together[:-1], together[-1], bitset.size(hidden)[:-1])

    return jax.tree.map(lambda a, b: (b - a).astype(float) / n, counts(h0, x0), counts(h1, x1))
