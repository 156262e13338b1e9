"""Tasks on a Dask cluster. A worker gets all it needs with its task, and writes no result."""

import contextlib
import functools
import pickle
import threading
from collections.abc import Generator, Iterator, Sequence
from typing import Any

from jaxmoo.study import identity, running
from jaxmoo.study.part import Part
from jaxmoo.study.running import Task

_importing = threading.Lock()


@contextlib.contextmanager
def connected(scheduler: Any) -> Iterator[Any]:
    """A client for an address or a cluster. One that is given stays open."""
    try:
        from distributed import Client
    except ImportError:
        raise ValueError("A scheduler needs Dask: install jaxmoo's `cluster` extra.") from None
    if isinstance(scheduler, Client):
        yield scheduler
    elif isinstance(scheduler, str) or hasattr(scheduler, "scheduler_address"):
        with Client(scheduler, set_as_default=False) as client:
            yield client
    else:
        raise TypeError(f"scheduler must be an address or a Dask client, got {scheduler!r}.")


def run(
    client: Any, tasks: Sequence[Task]
) -> Generator[tuple[Task, Part | str | None], None, None]:
    """Each task with its result or its error, as they end. Dask repeats a dead worker's tasks."""
    import cloudpickle  # type: ignore[import-untyped]
    from distributed import as_completed

    @functools.cache
    def shared(pickled: bytes) -> Any:
        """Sent once. Unlike scattered data, it can be made again after its worker has died."""
        return client.submit(bytes, pickled, pure=False)

    pending = {}
    for position, task in enumerate(tasks):
        case = task.case
        try:
            objects = (case.sources, case.plan.problem, case.plan.algorithm, case.scorers)
            pickled = [cloudpickle.dumps(one) for one in objects]
        except Exception as error:
            yield task, f"The cell cannot be sent to a worker. {running.explain(error)}"
            continue
        arguments = (
            *map(shared, pickled),
            pickle.dumps((case.identity, task.seeds, case.plan.grid)),
        )
        pending[client.submit(_work, *arguments, pure=False, priority=-position)] = task
    try:
        for future in as_completed(list(pending), loop=client.loop):
            try:
                answer = future.result()
            except Exception as error:  # it killed several workers, or the scheduler is gone
                answer = f"{type(error).__name__}: {error}"
            future.release()
            yield pending.pop(future), answer
    finally:
        for future in pending:
            future.release()


def _work(sources: bytes, problem: bytes, algorithm: bytes, scorers: bytes, rest: bytes) -> Any:
    try:
        described, seeds, grid = pickle.loads(rest)
        if described["versions"] != identity.versions():
            return f"A worker has {identity.versions()}, and the study {described['versions']}."
        with _importing:
            objects = _unpickled(sources, problem), _unpickled(sources, algorithm)
        return running.execute(*objects, described, seeds, grid, pickle.loads(scorers).values())
    except Exception as error:
        return running.explain(error)


@functools.lru_cache(maxsize=16)
def _unpickled(sources: bytes, pickled: bytes) -> Any:
    """Once, since a new function object would compile again."""
    for one in pickle.loads(sources):
        one.unpacked().module()
    return pickle.loads(pickled)
