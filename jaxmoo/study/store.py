"""``Store``: the files of a study's cells and true fronts.

Files appear whole or not at all, and each is complete by itself. So it needs no lock: the worst
that two processes can do is the same work twice.
"""

import contextlib
import tempfile
import time
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from jaxmoo.core.precision import enable_x64
from jaxmoo.results.fields import Floats
from jaxmoo.storage.atomic import replacing
from jaxmoo.storage.versions import NewerFormat
from jaxmoo.study import identity
from jaxmoo.study.grid import PlannedCell
from jaxmoo.study.part import Part, Rows, read_header

_STALE_SECONDS = 3_600  # seconds after which a half-written file has no writer
_PARTS = "[!.]*.npz"


class Store:
    def __init__(self, folder: Path) -> None:
        self._cells = folder.absolute() / "cells"
        self._references = folder.absolute() / "references"
        self._fronts: dict[str, Floats] = {}  # by file, since many cells share one

    def prepare(self) -> None:
        """Check that the folder can be written, and remove what killed writers left."""
        try:
            self._cells.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=self._cells).close()
        except OSError as error:
            folder = self._cells.parent
            raise ValueError(f"The folder {folder} cannot be written: {error.strerror}.") from None
        for partial in self._cells.glob(f"*/.*.npz.{'?' * 32}.partial"):
            with contextlib.suppress(OSError):
                if time.time() - partial.stat().st_mtime > _STALE_SECONDS:
                    partial.unlink()

    def add(self, cell: PlannedCell, part: Part) -> None:
        part.write(self._path(cell, part.seeds))

    def has_part(self, cell: PlannedCell, seeds: Sequence[int]) -> bool:
        """Whether the file of exactly these seeds exists, as another process may have added it."""
        try:
            Part.read(self._path(cell, seeds))
        except NewerFormat:
            raise
        except (OSError, ValueError):
            return False
        return True

    def missing(self, cell: PlannedCell, seeds: Sequence[int]) -> tuple[list[int], list[str]]:
        """The seeds that are still to be run, and the metrics that stored seeds lack."""
        found: set[int] = set()
        unscored: dict[str, None] = {}
        for _, part, rows in self._parts(cell, seeds):
            found.update(rows)
            unscored |= {name: None for name, one in cell.scorers.items() if not part.has(one.key)}
        return [seed for seed in seeds if seed not in found], list(unscored)

    def score(self, cell: PlannedCell, seeds: Sequence[int]) -> list[str]:
        """Give these seeds' files any scores that they lack, and return the files' names."""
        names, n_seeds = [], 0
        for path, part, rows in self._parts(cell, seeds):
            if new := [scorer for scorer in cell.scorers.values() if not part.has(scorer.key)]:
                with enable_x64(cell.identity["float64"]):
                    for scorer in new:
                        part.score(scorer, cell.plan)
                part.write(path)
            names.append(path.name)
            n_seeds += len(rows)
        if n_seeds < len(seeds):
            raise OSError(f"Files in {self._cells / cell.name} were removed. Run the study again.")
        return names

    def part(self, folder: str, name: str) -> Part:
        return Part.read(self._cells / folder / name)

    def has_any_seed(self, cell: PlannedCell) -> bool:
        """Whether any of its seeds has ever been stored."""
        return any((self._cells / cell.name).glob(_PARTS))

    def headers(self) -> Iterator[dict[str, Any]]:
        """Yield the header of one file of each cell, whichever study and version wrote it."""
        for folder in self._cells.glob("*"):
            yield next(filter(None, map(read_header, folder.glob(_PARTS))), {})

    def add_reference(self, front: Floats) -> str:
        """Store a true front, and return the name of its file."""
        name = f"{identity.digest(front)}.npy"
        if name not in self._fronts:
            with replacing(self._references / name) as file:
                np.save(file, front, allow_pickle=False)
            self._fronts[name] = front
        return name

    def reference(self, name: str) -> Floats:
        if name not in self._fronts:
            path = self._references / name
            try:
                self._fronts[name] = np.load(path, allow_pickle=False)
            except (EOFError, MemoryError, ValueError):
                raise ValueError(f"{path} is cut off or damaged.") from None
        return self._fronts[name]

    def _path(self, cell: PlannedCell, seeds: Sequence[int]) -> Path:
        return self._cells / cell.name / f"{identity.digest([seeds, cell.plan.grid])}.npz"

    def _parts(self, cell: PlannedCell, seeds: Sequence[int]) -> Iterator[tuple[Path, Part, Rows]]:
        """Yield the files with the history that the cell needs, and the rows of their seeds."""
        wanted = set(seeds)
        for path in sorted((self._cells / cell.name).glob(_PARTS)):
            try:
                part = Part.read(path)
            except FileNotFoundError:
                continue
            except NewerFormat:
                raise
            except ValueError as error:
                warnings.warn(f"{error} It is left out.", stacklevel=1)
                continue
            rows = part.rows(wanted)
            if rows and set(cell.plan.grid) <= set(part.metadata["grid"]):
                wanted -= rows.keys()
                yield path, part, rows
