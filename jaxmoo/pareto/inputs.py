"""The shapes that the public functions on points accept."""

import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike


def objectives(f: ArrayLike, **per_row: ArrayLike | None) -> Array:
    """``f`` as floats, once it is ``[n, n_obj]`` and each of ``per_row`` is ``[n]`` or absent."""
    f = jnp.asarray(f, float)
    if f.ndim != 2 or not f.shape[1]:
        raise ValueError(f"f must have shape [n, n_obj], got {f.shape}. Use jax.vmap for a batch.")
    check_rows(len(f), **per_row)
    return f


def check_rows(n: int, **per_row: ArrayLike | None) -> None:
    for name, values in per_row.items():
        if values is not None and (shape := jnp.asarray(values).shape) != (n,):
            raise ValueError(f"{name} needs one entry for each of {n} rows, got shape {shape}.")
