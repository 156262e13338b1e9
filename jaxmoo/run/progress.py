"""A progress bar, and a notice during long compilation, for terminals and notebooks."""

import contextlib
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterator

NOTICE = "Compiling..."
NOTICE_AFTER = 2.0  # seconds

_thread = threading.local()  # its `patience` is the time that it may yet compile in silence


@contextlib.contextmanager
def progress_bar(total: int, label: str, show: bool | None) -> Iterator[Callable[[int], None]]:
    """Yield a function, safe in any thread, that adds evaluations to the bar.

    ``show=None`` draws it only where someone is watching, and only for runs that last. Its
    clock starts at the first report, so that compilation does not enter its first estimate.
    """
    if not (is_watched() if show is None else show):
        yield lambda n_evals: None
        return
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # without ipywidgets, tqdm warns and then draws text
        from tqdm.auto import tqdm

    look = {"desc": label, "unit": "eval", "unit_scale": True, "delay": 0 if show else 0.5}
    lock, bar = threading.Lock(), None
    with announcing(True), contextlib.ExitStack() as stack:

        def add(n_evals: int) -> None:
            nonlocal bar
            with lock:
                if bar is None:
                    bar = stack.enter_context(tqdm(total=total, initial=n_evals, **look))
                else:
                    bar.update(n_evals)

        yield add


@contextlib.contextmanager
def announcing(show: bool | None) -> Iterator[None]:
    """Let :func:`compiling` speak in this block. ``show`` is as for :func:`progress_bar`."""
    outer = getattr(_thread, "patience", None)
    _thread.patience = NOTICE_AFTER if (is_watched() if show is None else show) else None
    try:
        yield
    finally:
        _thread.patience = outer


@contextlib.contextmanager
def compiling() -> Iterator[None]:
    """Show a notice once such blocks have lasted long in all, and erase it at the end."""
    if (patience := getattr(_thread, "patience", None)) is None:
        yield
        return
    stream, began, is_over, is_shown = sys.stderr, time.monotonic(), threading.Event(), False

    def write(text: str) -> None:
        with contextlib.suppress(OSError, ValueError, AttributeError):  # closed, or there is none
            stream.write(f"\r{text}")
            stream.flush()

    def wait() -> None:
        nonlocal is_shown
        if is_shown := patience <= 0 or not is_over.wait(patience):
            write(NOTICE)

    waiter = threading.Thread(target=wait, daemon=True)
    with contextlib.suppress(RuntimeError):  # no thread starts once Python is exiting
        waiter.start()
    try:
        yield
    finally:
        is_over.set()
        if waiter.is_alive():
            waiter.join()
        _thread.patience = patience - (time.monotonic() - began)
        if is_shown:
            write(" " * len(NOTICE) + "\r")


def is_watched() -> bool:
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
