"""Reading the input of ``jaxmoo score``: a text table or saved results."""

import zipfile
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import jaxmoo
from jaxmoo.metrics.files import SavedFront, read_fronts
from jaxmoo.results.result import Result
from jaxmoo.results.tables import front_labels


class Source(NamedTuple):
    """The fronts in a file. Only saved results have a ``reference``."""

    fronts: list[SavedFront]
    reference: np.ndarray | None = None
    maximize: tuple[bool, ...] | None = None


def read(path: str, options: dict[str, Any]) -> Source:
    """Read the file. ``options`` are the keywords of ``read_fronts`` that the user gave."""
    if not _holds_results(Path(path)):
        fronts = read_fronts(path, **options)
        if len(signs := {front.maximize for front in fronts} - {None}) > 1:
            raise ValueError(f"The fronts in {path} maximise different objectives. Split the file.")
        return Source(fronts, maximize=next(iter(signs), None))
    if options:
        raise ValueError(f"--{next(iter(options))} is for a table of text, but {path} is not one.")
    loaded = jaxmoo.load(path)
    results = [loaded] if isinstance(loaded, Result) else list(loaded)
    if not results:
        raise ValueError(f"{path} holds no results.")
    first = results[0].setup
    for setup in {result.setup for result in results}:
        alike = (setup.maximize, setup.labels) == (first.maximize, first.labels)
        references = np.asarray(setup.reference), np.asarray(first.reference)
        if not alike or not np.array_equal(*references):
            raise ValueError(
                f"{path} holds results of different problems. Score them in Python, with "
                "jaxmoo.load(path).score(name)."
            )
    return Source(
        list(map(_front, results, front_labels(results))), first.reference, first.maximize
    )


def _holds_results(path: Path) -> bool:
    """Whether the file is saved results, which may have any suffix. Not every zip file is."""
    if path.suffix.lower() == ".npz":
        return True
    try:
        return path.is_file() and zipfile.Path(path, "header.npy").exists()
    except zipfile.BadZipFile:
        return False


def _front(result: Result, label: dict[str, int]) -> SavedFront:
    headings = result.setup.labels.columns(result.g.shape[1])
    return SavedFront(
        label={name: str(value) for name, value in label.items()},
        columns=headings["f"],
        true_columns=() if result.true_f is None else headings["true_f"],
        f=result.f,
        g=result.g,
        true_f=result.true_f,
        true_g=result.true_g,
        n_samples=result.n_samples,
    )
