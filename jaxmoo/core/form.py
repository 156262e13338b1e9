"""The one place that chooses between a program's two forms: for a CPU, and for an accelerator.

A CPU gains from skipping work and from storing values. An accelerator gains from never waiting for
the host, and from few wide operations. The choice is made while a program is traced, so the other
form costs nothing. It is part of the key of JAX's caches.
"""

from contextlib import AbstractContextManager
from typing import Any, TypeVar

import jax
from jax import lax

from jaxmoo.core.devices import default_devices

T = TypeVar("T")

_chosen = jax.make_user_context()  # None follows the default device


def for_accelerator() -> bool:
    """Whether the program that is being traced takes the accelerator form."""
    return _default_is_accelerator() if _chosen.value is None else _chosen.value


def traced_for(platform: str) -> AbstractContextManager[Any]:
    """A context in which this thread traces the form for a platform, such as ``"cpu"``.

    Either form runs on any device, so a CPU can test both.
    """
    wanted = platform != "cpu"
    return _chosen(None if wanted == _default_is_accelerator() else wanted)


def materialize(tree: T) -> T:
    """``tree`` itself, computed once and stored: on a CPU, an optimisation barrier.

    Left alone, XLA's CPU backend recomputes cheap-looking values inside each loop that reads them,
    even a loop over all pairs, and may then fail to vectorise it.
    """
    return tree if for_accelerator() else lax.optimization_barrier(tree)


def _default_is_accelerator() -> bool:
    return default_devices()[0].platform != "cpu"
