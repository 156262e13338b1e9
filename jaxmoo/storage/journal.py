"""The answers since a checkpoint was written, a line of JSON for each call."""

import json
import os
import time
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from jaxmoo.core import limits
from jaxmoo.storage.paths import sync_folder

_DEAR = 0.1  # seconds. Quicker calls are synced to disk about once a second


class Answer(NamedTuple):
    """One evaluation by the user's function, as plain data."""

    x: list[float]
    values: list[float] | None  # objectives, then constraints; None if it failed
    error: str | None
    duration: float | None = None
    extra: dict[str, Any] | None = None  # its other outputs


class Journal:
    """Append-only, so that a crash can spoil only the line that was being written."""

    def __init__(self, path: Path) -> None:
        self._path, self._synced = path, 0.0

    def append(self, position: int, answers: Mapping[int, Answer]) -> None:
        """Add a line. It survives a crash at once, and a power cut too unless calls are cheap."""
        is_dear = any((answer.duration or 0) > _DEAR for answer in answers.values())
        try:
            with self._path.open("a", encoding="utf-8") as file:
                is_new = not file.tell()
                file.write("\n" + json.dumps([position, list(answers.items())]))
                if is_dear or time.monotonic() - self._synced > 1:
                    file.flush()
                    os.fsync(file.fileno())
                    self._synced = time.monotonic()
            if is_new:
                sync_folder(self._path.parent)
        except OSError as error:
            raise OSError(error.errno, error.strerror, str(self._path)) from error

    def read(self) -> Iterator[tuple[int, dict[int, Answer]]]:
        for line in self._path.read_bytes().splitlines() if self._path.exists() else ():
            try:
                position, answers = limits.parse_json(line)
                yield position, {index: Answer(*answer) for index, answer in answers}
            except (TypeError, ValueError):
                continue  # cut off: that call was still in flight

    def clear(self) -> None:
        self._path.unlink(missing_ok=True)
