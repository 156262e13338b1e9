"""A study's folder of cells.

Files appear whole or not at all, and each is complete by itself. So it needs no lock: the worst
that two processes can do is the same work twice.
"""

import contextlib
import functools
import tempfile
import time
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from jaxmoo.run.results.result import Result, Results
from jaxmoo.run.results.setup import Setup
from jaxmoo.study import identity
from jaxmoo.study.grid import Case
from jaxmoo.study.part import Part

_ABANDONED = 3_600  # seconds after which a half-written file has no writer


class Store:
    def __init__(self, folder: Path) -> None:
        self._cells = folder.absolute() / "cells"

    def prepare(self) -> None:
        """Find out before any run whether it can be stored, and clear what killed writers left."""
        try:
            self._cells.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=self._cells).close()
        except OSError as error:
            folder = self._cells.parent
            raise ValueError(f"The folder {folder} cannot be written: {error.strerror}.") from None
        for partial in self._cells.glob(f"*/.*.npz.{'?' * 32}.partial"):
            with contextlib.suppress(OSError):
                if time.time() - partial.stat().st_mtime > _ABANDONED:
                    partial.unlink()

    def add(self, case: Case, part: Part) -> None:
        part.write(self._path(case, part.seeds))

    def holds(self, case: Case, seeds: Sequence[int]) -> bool:
        """Whether just these seeds have been added, as another process may have done."""
        try:
            Part.read(self._path(case, seeds))
        except (OSError, ValueError):
            return False
        return True

    def missing(self, case: Case, seeds: Sequence[int]) -> tuple[list[int], list[str]]:
        """The seeds that are still to be run, and the metrics that stored seeds lack."""
        found: set[int] = set()
        unscored: dict[str, None] = {}
        for _, part, rows in self._parts(case, seeds):
            found.update(rows)
            unscored |= {label: None for label, one in case.scorers.items() if not part.has(one)}
        return [seed for seed in seeds if seed not in found], list(unscored)

    def collect(self, case: Case, seeds: Sequence[int]) -> dict[str, Any]:
        """The fields of a ``Cell`` that come from its runs. New metrics are scored and stored."""
        grid, position = case.plan.grid, {seed: i for i, seed in enumerate(seeds)}
        scores = {label: np.empty(len(seeds)) for label in case.scorers}
        curves = {label: np.empty((len(seeds), len(grid))) for label in case.scorers}
        places, runs, devices, seconds = {}, [], set(), 0.0
        for path, part, rows in self._parts(case, seeds):
            complete = all(map(part.has, case.scorers.values()))
            to, taken = [position[seed] for seed in rows], list(rows.values())
            points = np.searchsorted(part.facts["grid"], grid)
            for label, scorer in case.scorers.items():
                final, curve = part.score(scorer)
                scores[label][to], curves[label][to] = final[taken], curve[taken][:, points]
            if not complete:
                part.write(path)
            places[path] = rows
            runs += [part.header["runs"][row] for row in taken]
            devices.add(part.facts["device"])
            seconds += part.facts["seconds"] * len(rows) / len(part.seeds)
        if len(runs) < len(seeds):
            raise OSError(f"Files in {self._cells / case.name} were removed. Run the study again.")
        setup = replace(case.plan.setup, front=case.reference)
        troubles = {
            "seeds without a front": sum(run["status"] != "ok" for run in runs),
            "failed evaluations": sum(run["n_failed"] for run in runs),
            "seeds that overflowed a capacity": sum(run["n_overflows"] > 0 for run in runs),
        }
        return {
            "scores": scores,
            "grid": np.array(grid, np.int64),
            "curves": curves if grid else {},
            "fronts": functools.partial(_fronts, places, seeds, setup),
            "device": ", ".join(sorted(devices)),
            "seconds": seconds,
            "settings": {name: f"{count:,}" for name, count in troubles.items() if count},
        }

    def _path(self, case: Case, seeds: Sequence[int]) -> Path:
        return self._cells / case.name / f"{identity.digest([seeds, case.plan.grid])}.npz"

    def _parts(
        self, case: Case, seeds: Sequence[int]
    ) -> Iterator[tuple[Path, Part, dict[int, int]]]:
        """The files that hold the case's history, each with its row for the seeds it adds."""
        wanted = set(seeds)
        for path in sorted((self._cells / case.name).glob("[!.]*.npz")):
            try:
                part = Part.read(path)
            except FileNotFoundError:
                continue
            except ValueError as error:
                warnings.warn(f"{error} It is left out.", stacklevel=1)
                continue
            rows = {seed: row for row, seed in enumerate(part.seeds) if seed in wanted}
            if rows and set(case.plan.grid) <= set(part.facts["grid"]):
                wanted -= rows.keys()
                yield path, part, rows


def _fronts(places: dict[Path, dict[int, int]], seeds: Sequence[int], setup: Setup) -> Results:
    found: dict[int, Result] = {}
    for path, rows in places.items():
        fronts = Part.read(path).fronts(setup)
        found |= {seed: fronts[row] for seed, row in rows.items()}
    return Results(found[seed] for seed in seeds)
