"""The check of a user's optax optimiser."""

from typing import Any

import jax
import numpy as np


def check_optimizer(optimizer: Any, n_var: int = 2) -> Any:
    """Return ``optimizer`` if it can step a vector from its gradient alone."""
    if not all(callable(getattr(optimizer, name, None)) for name in ("init", "update")):
        raise TypeError(f"optimizer must be like optax.adam(0.01), got {optimizer!r}.")
    try:
        jax.eval_shape(lambda x: optimizer.update(x, optimizer.init(x), x), np.zeros(n_var))
    except TypeError as error:
        raise TypeError(
            f"optimizer must work from gradients alone, but {error}. The weights of the objectives "
            "change at each step, so there is no loss to search along. Give a learning rate, as in "
            "optax.lbfgs(0.01, linesearch=None)."
        ) from None
    return optimizer
