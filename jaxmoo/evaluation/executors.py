"""Running calls on an executor or a Dask client that belongs to the user."""

import contextlib
import multiprocessing
import os
import pickle
import time
from collections.abc import Collection
from concurrent import futures
from typing import Any

from jaxmoo.evaluation.call import HostFunction, Reply
from jaxmoo.evaluation.errors import WorkersLost, describe

_RECOUNT = 1.0  # seconds between counts of a Dask cluster's threads
_MOST_IN_FLIGHT = 1024  # on an executor of unknown size, which may claim to run all that it has


class UserExecutor:
    """The user's executor, with its size. Only a replacement made here is ever shut down."""

    def __init__(self, function: HostFunction, executor: Any, size: int | None) -> None:
        if getattr(multiprocessing.current_process(), "_inheriting", False):
            raise RuntimeError(
                "A worker process is running your script from the top. Put the call under "
                '`if __name__ == "__main__":`.'
            )
        self._cluster, self._next_count = None, 0.0
        if hasattr(executor, "get_executor") and hasattr(executor, "nthreads"):  # a Dask client
            self._cluster = executor if size is None else None
            executor = executor.get_executor(pure=False)
        if not isinstance(executor, futures.Executor):
            raise TypeError(
                "executor must be a concurrent.futures.Executor or a Dask client, "
                f"got {executor!r}."
            )
        if type(executor) is futures.ProcessPoolExecutor:
            _check_picklable(function)
        self._function, self._executor, self._replaced = function, executor, False
        self._settings = _pool_settings(executor)
        self._size: int | None = size or self._settings.get("max_workers")

    @property
    def size(self) -> int | None:
        """The number of workers, or None if it is unknown or a cluster has none yet."""
        if self._cluster is not None and time.monotonic() >= self._next_count:
            with contextlib.suppress(Exception):  # a lost cluster shows when a call is submitted
                self._size = sum(self._cluster.nthreads().values()) or None
            self._next_count = time.monotonic() + _RECOUNT
        return self._size

    def close(self, wait: bool) -> None:
        """Shut down the replacement of a broken pool, if there is one."""
        if self._replaced:
            self._executor.shutdown(wait=wait, cancel_futures=True)

    def has_room(self, running: Collection[futures.Future[Reply]]) -> bool:
        """Whether a worker is free. If the size is unknown, whether no call waits to start."""
        if (size := self.size) is not None:
            return len(running) < size
        if len(running) < (os.cpu_count() or 1):
            return True
        return len(running) < _MOST_IN_FLIGHT and all(future.running() for future in running)

    def submit(self, *arguments: Any) -> futures.Future[Reply]:
        """Queue a call of ``HostFunction.attempt``, in a new process pool if the last one broke."""
        try:
            return self._executor.submit(self._function.attempt, *arguments)
        except futures.BrokenExecutor as error:
            if type(self._executor) is not futures.ProcessPoolExecutor:
                raise WorkersLost(describe(error)) from error
            self.close(wait=True)
            fallback = {
                "max_workers": self._size,
                "mp_context": multiprocessing.get_context("spawn"),
            }
            settings: dict[str, Any] = fallback | self._settings
            self._executor, self._replaced = futures.ProcessPoolExecutor(**settings), True
            return self._executor.submit(self._function.attempt, *arguments)
        except RuntimeError as error:
            raise WorkersLost(describe(error)) from error


def _pool_settings(pool: futures.Executor) -> dict[str, Any]:
    """The arguments that a standard pool was made with, as far as they can be found.

    ``concurrent.futures`` has no public way to read them, yet the warning about narrow steps needs
    the size, and the replacement of a broken pool needs them all. This is the only place that reads
    a pool's private fields. One that is absent is left out, and its default applies.
    """
    names = ("max_workers", "mp_context", "initializer", "initargs", "max_tasks_per_child")
    found = {name: getattr(pool, f"_{name}", None) for name in names}
    return {name: value for name, value in found.items() if value is not None}


def _check_picklable(function: HostFunction) -> None:
    advice = "Define it at the top level of a file, or use workers=, threads or a Dask client."
    try:
        pickle.dumps(function)
    except (AttributeError, TypeError, pickle.PicklingError) as error:
        raise TypeError(f"fn cannot be sent to other processes ({error}). {advice}") from None
