"""The manifest, a JSON record of one finished run of a study, and the numbered ``outcomes/``.

With the files that it names, a manifest holds all that an ``Outcome`` needs. It never changes once
written.
"""

import contextlib
import dataclasses
import itertools
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from jaxmoo.core import limits
from jaxmoo.storage.atomic import replacing
from jaxmoo.storage.versions import NewerFormat, check_version
from jaxmoo.study.outcome import Metric, Outcome, write_scores

FORMAT, VERSION = "jaxmoo study", 1
_MANIFEST = "manifest.json"


@dataclass(frozen=True, kw_only=True)
class Record:
    """One cell. The names of these fields are part of the format."""

    problem: str
    noise: str
    algorithm: str
    budget: int
    grid: Sequence[int]
    folder: str
    parts: Sequence[str]  # files in that folder; the first with a seed gives it
    scores: Mapping[str, str]  # for each metric's label, its key in the parts
    reference: str | None  # a file of the store
    name: str  # the problem's own
    variables: Sequence[str]
    objectives: Sequence[str]
    categories: Sequence[Sequence[Any]]
    maximize: Sequence[bool]
    reconstruction: bool
    settings: Mapping[str, str]
    error: str | None


@dataclass(frozen=True, kw_only=True)
class Manifest:
    """A whole study. The names of these fields, and of ``Metric``'s, are part of the format."""

    title: str
    versions: Mapping[str, str]
    settings: Mapping[str, Any]
    seeds: Sequence[int]
    metrics: Sequence[Metric]
    cells: Sequence[Record]

    @classmethod
    def read(cls, path: Path) -> "Manifest":
        try:
            stored = dict(limits.parse_json(path.read_bytes()))
            version = stored.pop("version") if stored.pop("format") == FORMAT else None
            check_version(path, "study", version, VERSION)
            stored["metrics"] = [Metric(**metric) for metric in stored["metrics"]]
            stored["cells"] = [Record(**cell) for cell in stored["cells"]]
            return cls(**stored)
        except NewerFormat:
            raise
        except (KeyError, TypeError, ValueError) as error:
            raise ValueError(
                f"{path} is not a study's manifest, or it is cut off or damaged ({error!r})."
            ) from None

    def text(self) -> str:
        stored = {"format": FORMAT, "version": VERSION, **dataclasses.asdict(self)}
        return json.dumps(stored, indent=1) + "\n"


def add_outcome(folder: Path, manifest: Manifest, outcome: Outcome) -> None:
    """Write the manifest and scores under the next number, unless the latest manifest is equal."""
    text, kept = manifest.text(), _manifests(folder)
    latest = max(kept, default=0)
    if kept and kept[latest].read_text(encoding="utf-8", errors="replace") == text:
        return
    (folder / "outcomes").mkdir(exist_ok=True)
    for number in itertools.count(latest + 1):
        own = folder / "outcomes" / str(number)
        with contextlib.suppress(FileExistsError):
            own.mkdir()  # which only one process can do
            break
    write_scores(outcome, own / "scores.csv")
    with replacing(own / _MANIFEST, "w", encoding="utf-8", newline="\n") as file:
        file.write(text)


def find_manifest(folder: Path, number: int) -> Manifest:
    """Read the manifest of outcome ``number``. A negative one counts back from the latest."""
    kept = _manifests(folder)
    if not folder.is_dir():
        raise ValueError(f"There is no folder {folder}. Give the one that a study was run into.")
    if not kept:
        raise ValueError(f"No study has run to its end in {folder}. Run it, and it will go on.")
    numbers = sorted(kept)
    if -len(numbers) <= number < 0:
        number = numbers[number]
    if number not in kept:
        raise ValueError(
            f"number is {number}, but the outcomes in {folder} are {', '.join(map(str, numbers))}. "
            "Give one of those, or -1 for the latest."
        )
    return Manifest.read(kept[number])


def _manifests(folder: Path) -> dict[int, Path]:
    paths = folder.glob(f"outcomes/*/{_MANIFEST}")
    return {int(path.parent.name): path for path in paths if path.parent.name.isdecimal()}
