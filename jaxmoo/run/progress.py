"""A progress bar for terminals and notebooks."""

import contextlib
import sys
import threading
import warnings
from collections.abc import Callable, Iterator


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
    with contextlib.ExitStack() as stack:

        def add(n_evals: int) -> None:
            nonlocal bar
            with lock:
                if bar is None:
                    bar = stack.enter_context(tqdm(total=total, initial=n_evals, **look))
                else:
                    bar.update(n_evals)

        yield add


def is_watched() -> bool:
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
