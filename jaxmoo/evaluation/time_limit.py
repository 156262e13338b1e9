"""A time limit on a call that runs in this process. The module does not import JAX."""

import contextlib
import ctypes
import subprocess
import sys
import threading
import time
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

T = TypeVar("T")
POLL = 0.05  # seconds that any wait lasts, since Ctrl-C cannot interrupt one on Windows


class _Abandoned(BaseException):
    pass


def within(seconds: float, compute: Callable[[], T]) -> T:
    """Run in a thread. If that takes too long, stop it and kill the programs that it started."""
    ended: list[Any] = []

    def work() -> None:
        try:
            ended.append(compute())
        except BaseException as error:
            ended.append(error)

    thread, deadline = threading.Thread(target=work, daemon=True), time.monotonic() + seconds
    thread.start()
    try:
        while not ended and (left := deadline - time.monotonic()) > 0:
            thread.join(min(left, POLL))
    finally:
        if late := not ended:
            _stop(thread)
    if late:
        raise TimeoutError(f"no result within {seconds:g} s")
    if isinstance(ended[0], BaseException):
        raise ended[0]
    return ended[0]


def _stop(thread: threading.Thread) -> None:
    """The thread stops at its next line of Python, which it reaches once its programs are dead."""
    import psutil

    programs = []
    for pid in _children(thread):
        with contextlib.suppress(psutil.Error):
            process = psutil.Process(pid)
            programs += [process, *process.children(recursive=True)]
    stop = ctypes.pythonapi.PyThreadState_SetAsyncExc
    stop(ctypes.c_ulong(thread.ident or 0), ctypes.py_object(_Abandoned))
    for process in programs:
        with contextlib.suppress(psutil.Error):
            process.kill()


def _children(thread: threading.Thread) -> set[int]:
    """The thread's child processes, where the system lists them; else those that it holds."""
    with contextlib.suppress(OSError):
        listed = Path(f"/proc/self/task/{thread.native_id}/children").read_text()
        return set(map(int, listed.split()))
    top = sys._current_frames().get(thread.ident or 0)
    frames = [frame for frame, _ in traceback.walk_stack(top)] if top else []
    held = [value for frame in frames for value in list(frame.f_locals.values())]
    return {p.pid for p in held if isinstance(p, subprocess.Popen) and p.returncode is None}
