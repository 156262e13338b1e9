"""Runs a file of ``studies/`` at the paper's size, the manual's, or its quick one."""

import sys
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

import jaxmoo as jm
from jaxmoo.study import Outcome, loading
from scripts.reproductions._sharing import sharing_programs

STUDIES = Path(__file__).parents[2] / "studies"

Changes = Mapping[str, Any]  # read as a [quick] table is, except that problems are exact labels


@dataclass(frozen=True)
class Runner:
    quick: bool
    full: bool
    out: Path

    def run(self, name: str, size: Changes | None = None, noise: str | None = None) -> Outcome:
        """``size`` is what the manual changes in the file, and ``noise`` limits that to one."""
        if self.quick or self.full:
            if noise is not None:
                sys.exit("--noise is for the manual's size. Leave out --quick and --full.")
            return self.study(STUDIES / f"{name}.toml", name, self.quick, report=True)
        changes = {**(size or {}), **({"noises": [noise]} if noise else {})}
        return self.study(derive(name, changes), name, quick=True)

    def study(self, study: Any, name: str, quick: bool, report: bool = False) -> Outcome:
        outcome = jm.study.run(study, self.out / name, quick=quick, report=report, progress=True)
        if outcome.failed:
            sys.exit("\n".join(f"{cell}: {cell.error}" for cell in outcome.failed))
        cells, seconds = outcome.cells, sum(cell.seconds for cell in outcome.cells)
        print(f"{len(cells)} cells of {len(cells[0].seeds)} seeds took {seconds:.0f} s.\n")
        return outcome


def read(name: str) -> dict[str, Any]:
    return tomllib.loads((STUDIES / f"{name}.toml").read_text(encoding="utf-8"))


def derive(name: str, changes: Changes) -> dict[str, Any]:
    """The study, with ``changes`` as its quick form."""
    study = read(name)
    for entry in study["algorithms"]:  # a dictionary has no folder to find its files from
        if isinstance(entry, dict) and loading.file_of(entry["name"]):
            entry["name"] = str(STUDIES / entry["name"])
    problems = sharing_programs(study["problems"], changes.get("problems"), STUDIES)
    return study | {"quick": {**changes, "problems": problems}}


def labels(outcome: Outcome, axis: str) -> list[str]:
    return list(dict.fromkeys(getattr(cell, axis) for cell in outcome.cells))


def means(outcome: Outcome, metric: str, **where: str) -> dict[str, float]:
    """By algorithm, of the cells with these labels. Runs without a score are left out."""
    cells = (c for c in outcome.cells if all(getattr(c, k) == v for k, v in where.items()))
    return {cell.algorithm: float(np.nanmean(cell.scores[metric])) for cell in cells}
