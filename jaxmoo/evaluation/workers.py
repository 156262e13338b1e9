"""Running calls of the user's function here, in worker processes, or on the user's executor."""

import contextlib
import queue
import time
from collections.abc import Iterable, Iterator
from concurrent import futures
from typing import Any, NamedTuple, Self

from jaxmoo.conversion.numbers import Floats
from jaxmoo.core import checks
from jaxmoo.evaluation.call import HostFunction, Reply
from jaxmoo.evaluation.errors import WorkersLost, describe
from jaxmoo.evaluation.executors import UserExecutor
from jaxmoo.evaluation.pool import Pool
from jaxmoo.evaluation.time_limit import POLL

MAX_PROCESSES = 512
MAX_EXECUTOR_SIZE = 100_000
_DIED = "The worker died, or could not load fn"
_FIRST_POLL = 0.001  # seconds; a call that was just submitted soon shows whether it has started


class Task(NamedTuple):
    """One call: its rows of the batch, their designs, and where its random numbers come from."""

    rows: slice
    x: Floats
    seed: int
    stream: tuple[int, ...]


class Workers:
    """A context that runs calls of a function. It ends only the processes that it started.

    Args:
        function: The user's function with its calling convention.
        executor: A ``concurrent.futures.Executor``, a Dask client, or None.
        n_workers: The number of worker processes to start or, with an executor, that executor's
            size. With neither, calls run in this process.
    """

    def __init__(self, function: HostFunction, executor: Any, n_workers: int | None = None) -> None:
        if n_workers is not None:
            most = MAX_PROCESSES if executor is None else MAX_EXECUTOR_SIZE
            n_workers = checks.integer("workers", n_workers, 1, most)
        self.function = function
        self._pool: Pool | UserExecutor | None = None
        if executor is not None:
            self._pool = UserExecutor(function, executor, n_workers)
        elif n_workers is not None:
            self._pool = Pool(function, n_workers)
        self._running: dict[futures.Future[Reply], Task] = {}

    def __enter__(self) -> Self:
        if isinstance(self._pool, Pool):
            try:
                self._pool.start()
            except BaseException:
                self._pool.close(wait=False)
                raise
        return self

    def __exit__(self, *error: object) -> None:
        if self._pool is not None:
            self._pool.close(wait=error[0] is None)

    @property
    def size(self) -> int | None:
        """The current number of workers, or None if it is not known."""
        return 1 if self._pool is None else self._pool.size

    @property
    def is_busy(self) -> bool:
        """Whether a call is running on a worker."""
        return any(future.running() for future in self._running)

    def run(
        self, tasks: Iterable[Task | None], *, eager: bool = False
    ) -> Iterator[tuple[Task, Reply]]:
        """Run tasks side by side.

        Args:
            tasks: The next is taken only when a worker is free, and after every reply that has
                arrived has been yielded. None means that there is nothing to start before the
                next reply, and ends the run if no call is in flight.
            eager: Give an executor of unknown size all tasks at once. This suits one step of an
                algorithm, and fills an executor whose futures never say that they are running.

        Returns:
            An iterator of each task with its reply, in the order in which they end.
        """
        waiting = iter(tasks)
        if self._pool is None:
            while (task := next(waiting, None)) is not None:
                yield task, self.function.attempt(*task[1:])
            return
        running = self._running = {}
        ended: queue.SimpleQueue[futures.Future[Reply]] = queue.SimpleQueue()
        may_ask, patience = True, _FIRST_POLL
        try:
            while running or may_ask:
                has_room = (eager and self.size is None) or self._pool.has_room(running)
                if may_ask and has_room and ended.empty():
                    task = next(waiting, None)
                    may_ask, patience = task is not None, _FIRST_POLL
                    if task is not None:
                        future = self._pool.submit(*task[1:])
                        running[future] = task
                        future.add_done_callback(ended.put)
                    continue
                try:
                    future = ended.get(timeout=patience)
                except queue.Empty:
                    patience = min(2 * patience, POLL)
                    if isinstance(self._pool, Pool):
                        self._pool.check()
                    continue
                if future in running:
                    may_ask = True
                    yield from self._recover() if _broke(future) else [self._collect(future)]
        finally:
            for future in running:
                future.cancel()

    def leftovers(self, seconds: float = 0.0) -> Iterator[tuple[Task, Reply]]:
        """Collect the calls that an interrupted ``run`` left in flight, so that they can be kept.

        Args:
            seconds: How long to wait for calls that have not ended. It may be infinite.

        Returns:
            An iterator of each task with its reply. Calls that were cancelled, or whose worker
            was interrupted too, are left out.
        """
        deadline = time.monotonic() + seconds
        for future in self._running:
            future.cancel()
        while True:
            for future in [future for future in self._running if future.done()]:
                task = self._running.pop(future)
                if not future.cancelled() and future.exception() is None:
                    yield task, future.result()
            if not self._running or time.monotonic() >= deadline:
                return
            futures.wait(self._running, POLL, futures.FIRST_COMPLETED)

    def _recover(self) -> Iterator[tuple[Task, Reply]]:
        """Finish the calls in flight on an executor that one dead process has broken.

        To fail only the call that killed it, each of those that it took down is tried again, alone.
        """
        assert self._pool is not None
        _wait(self._running)
        retry = sum(map(_broke, self._running)) > 1
        for future in sorted(self._running, key=_broke):
            if retry and _broke(future):
                task = self._running.pop(future)
                future = self._pool.submit(*task[1:])
                self._running[future] = task
                _wait([future])
            yield self._collect(future)

    def _collect(self, future: futures.Future[Reply]) -> tuple[Task, Reply]:
        task = self._running.pop(future)
        try:
            return task, future.result()
        except futures.CancelledError as error:
            raise WorkersLost(describe(error)) from error
        except Exception as error:
            died = _broke(future) or type(error).__name__ == "KilledWorker"
            return task, self.function.failure(len(task.x), _DIED if died else describe(error))


def _wait(calls: Iterable[futures.Future[Reply]]) -> None:
    """Wait in short spells, since Ctrl-C cannot interrupt an endless wait on Windows."""
    for future in calls:
        while not future.done():
            with contextlib.suppress(TimeoutError, futures.CancelledError):
                future.exception(POLL)


def _broke(future: futures.Future[Reply]) -> bool:
    return not future.cancelled() and isinstance(future.exception(), futures.BrokenExecutor)
