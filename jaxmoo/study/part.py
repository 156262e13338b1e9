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
from jaxmoo.run.plan import Plan
from jaxmoo.storage import archive
from jaxmoo.storage.versions import check_version
from jaxmoo.study.outcome import Metric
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

    def fronts(self, setup: Setup | None = None, rescore: int = 0) -> Results:
        """The final fronts: as the search left them, or from ``rescore`` fresh samples."""
        if not rescore:
            return decode("A cell", self.header, self.arrays, setup)
        prefix = f"fresh/{rescore}/"
        arrays = {k.removeprefix(prefix): a for k, a in self.arrays.items() if k.startswith(prefix)}
        return decode("A cell", self.metadata["fresh"][str(rescore)], arrays, setup)

    def rows(self, wanted: Container[int]) -> Rows:
        """Map each seed of ``wanted`` that this part holds to its row."""
        return {seed: row for row, seed in enumerate(self.seeds) if seed in wanted}

    def has(self, key: str) -> bool:
        return f"scores/{key}" in self.arrays

    def scores(self, key: str) -> tuple[Floats, Floats]:
        """The stored scores ``[seed]`` and ``[seed, point]``."""
        return self.arrays[f"scores/{key}"], self.arrays[f"curves/{key}"]

    def values(self, key: str, metric: Metric) -> str:
        """What the scores rest on. Files of jaxmoo 0.1 tell only whether true values were known."""
        guess = "true" if "0/true_f" in self.arrays else "estimated"
        guess = "run" if metric.higher_is_better is None else guess
        return self.metadata.get("values", {}).get(key, guess)

    def score(self, scorer: Scorer, plan: Plan) -> None:
        """Add a metric's scores, and the fresh samples that its study asks for, if they are new."""
        if self.has(scorer.key):
            return
        if scorer.rescore and str(scorer.rescore) not in self.metadata.get("fresh", {}):
            self._rescore(plan, scorer.rescore)
        curves = scorer(self._history() if scorer.has_curves else [])
        curves = curves.reshape(len(self.seeds), -1)
        rescore = scorer.rescore if scorer.values == "fresh" or not scorer.has_curves else 0
        if curves.size and not rescore:
            final = curves[:, -1]
        else:
            final = scorer(self.fronts(plan.setup, rescore))
        self.arrays.update({f"scores/{scorer.key}": final, f"curves/{scorer.key}": curves})
        self.metadata.setdefault("values", {})[scorer.key] = scorer.values

    def _rescore(self, plan: Plan, n_samples: int) -> None:
        runs = self.fronts(replace(plan.setup, front=None))
        fresh = (replace(run.rescore(plan.problem, n_samples=n_samples), log=None) for run in runs)
        header, arrays = files.encode(Results(fresh))
        self.arrays.update({f"fresh/{n_samples}/{name}": array for name, array in arrays.items()})
        self.metadata.setdefault("fresh", {})[str(n_samples)] = header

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
