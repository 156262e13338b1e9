"""``read_fronts`` and ``read_front``: read fronts from text tables saved by any tool.

The steps are in ``text`` (decoding), ``layout`` and ``headers`` (finding the table), ``roles`` and
``native`` (which column is what), ``points`` (which rows count) and ``cells`` (numbers).
"""

import os
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

from jaxmoo.core import checks, limits
from jaxmoo.metrics import matching
from jaxmoo.metrics.files import fronts, layout, text
from jaxmoo.metrics.files.fronts import SavedFront

Columns = str | int | Sequence[str | int]


def read_fronts(
    path: str | os.PathLike[str],
    *,
    columns: Columns | None = None,
    by: Columns | None = None,
    blocks: bool = False,
    header: bool | None = None,
    skip: int = 0,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> list[SavedFront]:
    """Read the fronts in a text table that has one point in each row.

    The layout is detected. Where it is ambiguous or a row is damaged, ``ValueError`` names the
    line and the option that settles it. Failed trials and rows such as ``Total`` are left out, with
    a warning.

    Args:
        path: The file, which may be compressed with gzip, xz or bzip2.
        columns: The objectives, by name or by number from 1. By default they are those of a table
            from ``to_csv``; or ``f1``, ``f2``, ...; or Optuna's ``values_``; or those with a
            ``true_`` column; or else all columns but an index and those of ``by``. Their ``true_``
            columns come with them.
        by: Columns whose values tell fronts apart; by default ``seed``. ``[]`` reads one front.
        blocks: Start a new front after each blank or comment line.
        header: Whether the first row names the columns.
        skip: Lines to ignore at the top of the file.
        delimiter: One character; ``" "`` stands for any run of spaces and tabs.
        decimal: ``"."`` or ``","``. The other may then group thousands.
        encoding: A codec's name, for a header in a legacy code page.

    Returns:
        The fronts in the order of the file, which :func:`score` accepts.
    """
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must be a file's name, got {path!r}.")
    blocks, skip = checks.flag("blocks", blocks), checks.integer("skip", skip)
    header = None if header is None else checks.flag("header", header)
    if decimal not in (None, ".", ","):
        raise ValueError(f"decimal must be '.' or ',', got {decimal!r}.")
    if (
        delimiter is not None and not (isinstance(delimiter, str) and len(delimiter) == 1)
    ) or delimiter in ('"', "\n", "\r"):
        raise ValueError(f"delimiter must be one character, such as ';', got {delimiter!r}.")
    try:
        content = text.read(path, encoding, limits.TABLE_BYTES)
        table = layout.parse(content, skip, delimiter, decimal, header)
        found = fronts.of(table, columns, by, blocks, decimal)
    except text.FileError as error:
        place = f", line {error.line}" if error.line else ""
        message = " ".join(str(error).splitlines())  # a name may span lines
        raise ValueError(f"{os.fspath(path)}{place}: {message}") from None
    _warn(os.fspath(path), table.notes)
    return found


def read_front(path: str | os.PathLike[str], **options: Any) -> np.ndarray:
    """Read the points of a file that holds one front.

    Args:
        path: The file.
        **options: The keywords of :func:`read_fronts`.

    Returns:
        The objectives ``[n, n_obj]``. If the table also has noise-free values, these are the
        estimates.
    """
    return _only_front(path, options).f


def read_reference(path: str, columns: Sequence[str], options: dict[str, Any]) -> np.ndarray:
    """Like :func:`read_front`, but with the file's names matched to those of ``columns``."""
    front = _only_front(path, options)
    remedy = f"Rename them, or choose them in order with {text.option('columns', '1,2')}."
    order = None if "columns" in options else matching.order(front.columns, columns, path, remedy)
    return front.f if order is None else front.f[:, order]


def _only_front(path: str | os.PathLike[str], options: dict[str, Any]) -> SavedFront:
    checks.options("reading", options, read_fronts, without=["path"])
    found = read_fronts(path, **options)
    if len(found) > 1:
        raise ValueError(
            f"{os.fspath(path)} holds {len(found)} fronts, told apart by "
            f"{', '.join(found[0].label)}. Use read_fronts, or merge them with "
            f"{text.option('by', '')}."
        )
    return found[0]


def _warn(path: str, notes: list[tuple[int, str]]) -> None:
    """Give one warning for each thing that was done to some lines."""
    for what in dict.fromkeys(what for _, what in notes):
        lines = [str(line) for line, one in notes if one == what]
        more = f" and {len(lines) - 5:,} more" * (len(lines) > 5)
        place = f"line{'s' * (len(lines) > 1)} {', '.join(lines[:5])}{more}"
        warnings.warn(f"{path}, {place}: {what}.", stacklevel=3)
