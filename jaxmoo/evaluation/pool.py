"""Worker processes that a run owns, and so can kill and replace one at a time."""

import dataclasses
import pickle
import queue
import threading
import time
import warnings
from collections.abc import Collection
from concurrent.futures import Future
from typing import Any

import cloudpickle

from jaxmoo.evaluation.call import HostFunction, Reply
from jaxmoo.evaluation.errors import WorkersLost, describe
from jaxmoo.evaluation.worker_process import WorkerDied, WorkerProcess, is_loading

_STARTS = 3  # failed starts in a row after which a worker is given up

_Call = tuple[Future[Reply], tuple[Any, ...]]


class Pool:
    """``size`` processes, each watched by a thread here that hands it calls from one queue.

    The threads enforce time-outs and replace workers even while the caller is busy compiling.
    """

    def __init__(self, function: HostFunction, size: int) -> None:
        if is_loading.is_set():
            raise RuntimeError(
                "The module that defines fn starts a run when it is imported. Put that call under "
                '`if __name__ == "__main__":`.'
            )
        try:
            self._pickled = cloudpickle.dumps(dataclasses.replace(function, timeout=None))
        except Exception as error:
            raise TypeError(
                f"fn cannot be sent to worker processes ({describe(error)}). Create locks, open "
                "files and connections inside fn, or pass a ThreadPoolExecutor as executor."
            ) from None
        self._function, self.size = function, size
        self._calls: queue.SimpleQueue[_Call | None] = queue.SimpleQueue()
        self._closing, self._has_loaded = threading.Event(), False
        self._lost: list[str] = []  # why each worker that was given up could not start
        self._n_workers = size
        self._threads: list[threading.Thread] = []

    def start(self) -> None:
        """Start the workers, without waiting for them."""
        for _ in range(self.size):
            thread = threading.Thread(target=self._supervise, name="jaxmoo-worker", daemon=True)
            thread.start()
            self._threads.append(thread)

    def close(self, wait: bool) -> None:
        """End every worker and its children. Calls in flight are killed, whatever ``wait`` is."""
        self._closing.set()
        for _ in self._threads:
            self._calls.put(None)
        for thread in self._threads:
            while thread.is_alive():
                thread.join(0.1)

    def has_room(self, running: Collection[Future[Reply]]) -> bool:
        """Whether a worker is free."""
        return len(running) < self.size

    def submit(self, *arguments: Any) -> Future[Reply]:
        """Queue a call of ``HostFunction.attempt``."""
        future: Future[Reply] = Future()
        self._calls.put((future, arguments))
        return future

    def check(self) -> None:
        """Raise if no worker is left, and warn if some have been given up."""
        left = self._n_workers - len(self._lost)
        if not left and not self._has_loaded:
            raise TypeError(
                f"fn cannot be loaded in a worker process ({self._lost[0]}). A new Python process "
                "must be able to import the modules that it uses. Or pass a ThreadPoolExecutor "
                "as executor."
            )
        if not left:
            raise WorkersLost(f"no worker can be started: {self._lost[-1]}")
        if left < self.size and self._has_loaded:
            self.size = left
            warnings.warn(
                f"Only {left} of {self._n_workers} workers could be started ({self._lost[-1]}).",
                stacklevel=2,
            )

    def _supervise(self) -> None:
        """Keep one worker going until the pool closes."""
        failed_starts = 0
        while not self._closing.is_set():
            try:
                with WorkerProcess.started(self._closing) as worker:
                    worker.receive()  # sending before its greeting could block a closing pool
                    if (refusal := worker.exchange(self._pickled)) is not None:
                        raise WorkerDied(refusal)
                    self._has_loaded, failed_starts = True, 0
                    self._feed(worker)
            except Exception as error:
                failed_starts += 1
                if failed_starts == _STARTS or not self._has_loaded:
                    self._lost.append(_reason(error))
                    return

    def _feed(self, worker: WorkerProcess) -> None:
        """Hand calls to the worker until it has to be replaced, or the pool closes."""
        while (call := self._calls.get()) is not None and not self._closing.is_set():
            future, arguments = call
            if not worker.is_alive:  # it died while idle, which is no fault of this call
                self._calls.put(call)
                return
            if not future.set_running_or_notify_cancel():
                continue
            began = time.perf_counter()
            try:
                answer = worker.exchange(pickle.dumps(arguments), self._function.timeout)
            except Exception as error:
                reply = self._function.failure(len(arguments[0]), _reason(error))
                reply = reply._replace(seconds=time.perf_counter() - began)
                worker.kill()
                if not self._closing.is_set():
                    future.set_result(reply)
                return
            if isinstance(answer, KeyboardInterrupt):
                future.set_exception(answer)
            else:
                future.set_result(answer)
        worker.retire()


def _reason(error: Exception) -> str:
    return str(error) if isinstance(error, WorkerDied) else describe(error)
