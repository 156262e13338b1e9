"""``record=``: a function of the algorithm's state, kept at each point of the history."""

import contextlib
import dataclasses
from collections.abc import Callable, Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from jaxmoo.core.devices import host_memory, on_host_in_float64
from jaxmoo.results import traces
from jaxmoo.results.result import Result
from jaxmoo.run import step


class Recorder:
    """Calls the user's function between chunks, so a new one does not compile the run again."""

    def __init__(
        self, fn: Callable[[Any], Any], job: Callable[[], step.Job], on_host: bool, n_records: int
    ) -> None:
        if not callable(fn):
            raise TypeError(f"record must be a function of the algorithm's state, got {fn!r}.")
        self._precision = on_host_in_float64 if on_host else contextlib.nullcontext
        self._fn = jax.jit(lambda state: fn(state))  # `fn` may be unhashable
        with self._precision():
            state = step.start.eval_shape(job(), np.zeros(2, np.uint32)).state
            self._like = self._shapes(state)
        size = n_records * sum(a.size * a.dtype.itemsize for a in jax.tree.leaves(self._like))
        if 2 * size > host_memory():
            raise ValueError(
                f"record would keep {size / 1e9:,.1f} GB, and this machine has "
                f"{host_memory() / 1e9:,.1f} GB. Return less, or lower the points of history."
            )

    def describe(self) -> dict[str, list[int]]:
        """The name and shape of each array, which a run must keep when it goes on."""
        return {
            "/".join(map(str, path)): list(like.shape)
            for path, like in traces.by_path(self._like).items()
        }

    def noted(self, front: Result, state: Any) -> Result:
        """A point of the history, with the record of the state behind it."""
        with self._precision():
            return dataclasses.replace(front, trace=jax.device_get(self._fn(state)))

    def stacked(self, history: Sequence[Result]) -> Any:
        """The records with a leading axis. Those from a checkpoint get their classes back."""
        records = [traces.by_path(front.trace) for front in history]
        arrays = [
            np.array([record[path] for record in records], like.dtype).reshape(
                len(records), *like.shape
            )
            for path, like in traces.by_path(self._like).items()
        ]
        return jax.tree.unflatten(jax.tree.structure(self._like), arrays)

    def _shapes(self, state: Any) -> Any:
        fields = getattr(state, "__dataclass_fields__", None) or getattr(state, "_fields", ())
        try:
            like = self._fn.eval_shape(state)
        except Exception as error:
            first_line = str(error).partition("\n")[0]
            raise TypeError(
                "record must be a JAX function from the algorithm's state to arrays, and it "
                f"raised {type(error).__name__}: {first_line}"
                + (f" (The state has {', '.join(fields)}.)" if fields else "")
            ) from error
        leaves = jax.tree.leaves(like)
        if not leaves or any(jnp.issubdtype(a.dtype, jax.dtypes.prng_key) for a in leaves):
            raise TypeError(f"record must return arrays of numbers, got {like!r:.200}.")
        return like
