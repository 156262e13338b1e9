"""``Part``: one file of a study's store, with the fronts, histories and scores of some seeds."""

import contextlib
from collections.abc import Container
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from jaxmoo.core import limits
from jaxmoo.results import files
from jaxmoo.results.fields import Floats
from jaxmoo.results.result import Results, decode
from jaxmoo.results.setup import Setup
from jaxmoo.storage import archive
from jaxmoo.storage.versions import check_version
from jaxmoo.study.scoring import FrontArrays, Scorer

VERSION = 1

Rows = dict[int, int]  # from a seed to its row in a part


@dataclass(frozen=True)
class Part:
    """A results file with extra entries, so :func:`jaxmoo.load` can read its final fronts."""

    header: dict[str, Any]
    arrays: dict[str, Any]

    @classmethod
    def of(cls, runs: Results, **metadata: Any) -> "Part":
        """Pack finished runs. ``metadata`` is the cell's identity, grid, device and seconds."""
        setup = replace(runs[0].setup, front=None)  # it would be the same in many files
        finals = Results(replace(run, setup=setup, history=None) for run in runs)
        header, arrays = files.encode(finals)
        header["cell"] = {"version": VERSION, **metadata}
        if past := [front for run in runs for front in run.history or ()]:
            arrays["history/offsets"] = np.cumsum([0, *(len(front.f) for front in past)])
            for name in FrontArrays._fields:
                if getattr(past[0], name) is not None:
                    values = np.concatenate([getattr(front, name) for front in past])
                    arrays[f"history/{name}"] = _narrowed(values)
        return cls(header, arrays)

    @classmethod
    def read(cls, path: Path) -> "Part":
        header, arrays = archive.read(path, "results")
        metadata = header.get("cell")
        version = metadata.get("version") if isinstance(metadata, dict) else None
        check_version(path, "study cell", version, VERSION)
        return cls(header, arrays)

    def write(self, path: Path) -> None:
        archive.write(path, "results", self.header, self.arrays)

    @property
    def metadata(self) -> dict[str, Any]:
        return self.header["cell"]

    @property
    def seeds(self) -> list[int]:
        return [run["seed"] for run in self.header["runs"]]

    def fronts(self, setup: Setup | None = None) -> Results:
        return decode("A cell", self.header, self.arrays, setup)

    def rows(self, wanted: Container[int]) -> Rows:
        """Map each seed of ``wanted`` that this part holds to its row."""
        return {seed: row for row, seed in enumerate(self.seeds) if seed in wanted}

    def has(self, key: str) -> bool:
        return f"scores/{key}" in self.arrays

    def scores(self, key: str) -> tuple[Floats, Floats]:
        """The stored scores ``[seed]`` and ``[seed, point]``."""
        return self.arrays[f"scores/{key}"], self.arrays[f"curves/{key}"]

    def score(self, scorer: Scorer) -> tuple[Floats, Floats]:
        """Return :meth:`scores` for a metric, computing and keeping them if they are new."""
        if not self.has(scorer.key):
            curves = scorer(self._history()).reshape(len(self.seeds), -1)
            final = curves[:, -1] if curves.size else scorer(self.fronts())
            self.arrays.update({f"scores/{scorer.key}": final, f"curves/{scorer.key}": curves})
        return self.scores(scorer.key)

    def _history(self) -> list[FrontArrays]:
        offsets = self.arrays.get("history/offsets", ())
        stored = [self.arrays.get(f"history/{name}") for name in FrontArrays._fields]
        columns = [a if a is None else a.astype(np.float64) for a in stored]
        rows = map(slice, offsets[:-1], offsets[1:])
        return [FrontArrays(*(a if a is None else a[front] for a in columns)) for front in rows]


def read_header(path: Path) -> dict[str, Any]:
    """A file's header alone, whatever its version. Empty if it has none."""
    with contextlib.suppress(Exception), path.open("rb") as file:
        return dict(limits.parse_json(np.load(file, allow_pickle=False)["header"].tobytes()))
    return {}


def _narrowed(values: np.ndarray) -> np.ndarray:
    """The values in float32 if that loses nothing, and otherwise as they are."""
    with np.errstate(over="ignore"):
        narrow = values.astype(np.float32)
    return narrow if np.array_equal(narrow, values, equal_nan=True) else values
