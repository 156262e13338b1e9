"""One worker process, and both ends of the pipe to it. The module does not import JAX."""

import contextlib
import faulthandler
import math
import multiprocessing
import os
import pickle
import sys
import threading
import time
import traceback
from collections.abc import Iterator
from multiprocessing.connection import Connection
from typing import Any

import cloudpickle
from loky.backend import get_context

from jaxmoo.evaluation.errors import describe
from jaxmoo.evaluation.processes import ProcessTree, describe_exit
from jaxmoo.evaluation.time_limit import POLL

_GRACE = 2.0  # seconds for an idle worker to run its exit handlers
_starting = threading.Lock()

is_loading = threading.Event()  # set in a worker while it imports the function's modules


class WorkerDied(Exception):
    """The process ended, or is about to be ended, without an answer."""


class WorkerProcess:
    """The parent's end. Waits for the process give up once ``closing`` is set."""

    def __init__(
        self, process: Any, pipe: Any, tree: ProcessTree, closing: threading.Event
    ) -> None:
        self._process, self._pipe, self._tree, self._closing = process, pipe, tree, closing

    @classmethod
    @contextlib.contextmanager
    def started(cls, closing: threading.Event) -> Iterator["WorkerProcess"]:
        """Start a process through loky, which neither forks JAX nor runs the main script again."""
        with contextlib.ExitStack() as stack:
            tree = stack.enter_context(contextlib.closing(ProcessTree()))
            ours, theirs = multiprocessing.Pipe()
            stack.enter_context(ours)
            process = get_context("loky").Process(
                target=_serve, args=(theirs,), env=tree.environment
            )
            with theirs, _starting:
                process.start()
            worker = cls(process, ours, tree, closing)
            stack.callback(worker.kill)
            tree.adopt(process.pid)
            yield worker

    @property
    def is_alive(self) -> bool:
        return self._process.is_alive()

    def exchange(self, message: bytes, timeout: float | None = None) -> Any:
        """Send a pickle and return the answer. Raises ``TimeoutError`` or ``WorkerDied``."""
        with contextlib.suppress(ConnectionError, EOFError):
            self._pipe.send_bytes(message)
        return self.receive(timeout)

    def receive(self, timeout: float | None = None) -> Any:
        """The next message from the process. Raises ``TimeoutError`` or ``WorkerDied``."""
        deadline = time.monotonic() + (timeout or math.inf)
        # The process is asked too, because its children may keep the pipe open after its death.
        while not self._pipe.poll(min(POLL, max(deadline - time.monotonic(), 0))):
            if self._closing.is_set() or not (self.is_alive or self._pipe.poll()):
                raise self._death()
            if time.monotonic() >= deadline:
                raise TimeoutError(f"no result within {timeout:g} s")
        try:
            message = self._pipe.recv_bytes()
        except (OSError, EOFError):
            raise self._death() from None
        return pickle.loads(message)

    def retire(self) -> None:
        """Let an idle process end normally, so that its files are flushed."""
        self._pipe.close()
        self._wait()

    def kill(self) -> None:
        """Kill the process and all that it started."""
        self._tree.kill()
        self._process.terminate()  # in case it is too young to be recognised as part of the tree
        self._wait()

    def _wait(self) -> None:
        deadline = time.monotonic() + _GRACE
        while self.is_alive and time.monotonic() < deadline:
            time.sleep(0.005)

    def _death(self) -> WorkerDied:
        if not self._closing.is_set():
            self._wait()
        code = self._process.exitcode
        return WorkerDied("The worker died" + ("" if code is None else f" ({describe_exit(code)})"))


def _serve(pipe: Connection) -> None:
    """The worker's end: greet, load the function, and answer calls until the pipe closes."""
    if os.name == "posix":
        os.setsid()  # so Ctrl-C reaches only the parent, which decides what to end
        os.set_inheritable(pipe.fileno(), False)
    if sys.stderr is not None:
        faulthandler.enable()
    with contextlib.suppress(EOFError, ConnectionError):
        pipe.send(None)
        pickled = pipe.recv_bytes()
        is_loading.set()
        try:
            function = pickle.loads(pickled)
        except (Exception, SystemExit) as error:
            pipe.send("".join(traceback.format_exception_only(error)).strip())
            return
        is_loading.clear()
        del pickled
        pipe.send(None)
        while True:
            pipe.send_bytes(_answer(function, *pipe.recv()))


def _answer(function: Any, x: Any, *randomness: Any) -> bytes:
    try:
        return cloudpickle.dumps(function.attempt(x, *randomness))
    except KeyboardInterrupt as interrupt:
        return pickle.dumps(interrupt)
    except Exception as error:  # the reply holds something that cannot be pickled
        return pickle.dumps(function.failure(len(x), describe(error), traceback.format_exc()))
    finally:
        for stream in (sys.stdout, sys.stderr):
            with contextlib.suppress(AttributeError, OSError, ValueError):
                stream.flush()  # the process may be killed during its next call
