"""A progress bar for terminals and notebooks."""

import contextlib
import sys
import threading
import warnings
from collections.abc import Callable, Iterator


@contextlib.contextmanager
def progress_bar(total: int, label: str, show: bool | None) -> Iterator[Callable[[int], None]]:
    """Yield a function, safe in any thread, that adds evaluations to the bar.

    ``show=None`` draws it only where someone is watching, and only for runs that last.
    """
    if not (is_watched() if show is None else show):
        yield lambda n_evals: None
        return
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # without ipywidgets, tqdm warns and then draws text
        from tqdm.auto import tqdm

    lock = threading.Lock()
    with tqdm(
        total=total, desc=label, unit="eval", unit_scale=True, delay=0 if show else 0.5
    ) as bar:

        def add(n_evals: int) -> None:
            with lock:
                bar.update(n_evals)

        yield add


def is_watched() -> bool:
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
