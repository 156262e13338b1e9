"""``Checkpoint``: collects each seed's progress, and keeps it in a file to resume from."""

import itertools
import threading
import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from jaxmoo.results import files
from jaxmoo.results.fields import Stop
from jaxmoo.results.result import Result, Results, decode
from jaxmoo.run import reading
from jaxmoo.run.checkpoints import identity, states
from jaxmoo.run.checkpoints.sources import Sources
from jaxmoo.run.checkpoints.stored import Stored
from jaxmoo.run.checkpoints.track import Track
from jaxmoo.run.plan import Plan
from jaxmoo.storage import archive
from jaxmoo.storage.journal import Answer, Journal


class Checkpoint:
    """Tracks by position in the plan's seeds. Without a path it only collects them."""

    def __init__(self, plan: Plan, path: Path | None = None, every: float = 0.0) -> None:
        self.path = path
        self.tracks: dict[int, Track] = {}
        self._plan, self._every, self._write_seconds = plan, every, 0.0
        # Whether this call, and the one before it, stopped because the function went down.
        self.had_outage = self.follows_outage = False
        self._extended_at, self._has_noted = 0, False
        self._discarded: set[int] = set()
        self._lock = threading.Lock()
        if path is not None:
            self.identity, self._sources = identity.describe(plan), Sources(plan.problem)
            self._journal = Journal(path.with_name(f"{path.name}.journal"))

    def open(
        self,
        stored: Stored | None,
        template: Any,
        same_function: bool = False,
        extend: Callable[[Any], Any] | None = None,
    ) -> None:
        """Resume from what is ``stored``, or else create the file.

        ``template`` has the shapes of one state, and ``extend`` plans one for a larger budget.
        """
        if stored is not None:
            self._resume(stored, template, same_function, extend)
        elif self.path is not None:
            self._journal.clear()
            self.write()

    def _resume(
        self, stored: Stored, template: Any, same_function: bool, extend: Callable[..., Any] | None
    ) -> None:
        assert self.path is not None
        header, arrays = stored.header, stored.arrays
        identity.check(self.path, header, self.identity, same_function)
        self._sources.check(self.path, header, same_function)
        self.follows_outage = header.get("outage", False)
        found = decode(self.path, header, arrays, self._plan.setup)
        for setup in header["setups"]:
            _add_earlier_versions(self._plan.setup.versions, setup["versions"])
        is_extended = self._plan.budget > stored.settings["budget"]
        is_outgrown = self._plan.successor is not None
        if is_outgrown:  # a result names the method that ran last, and the plan the first
            ran = (result.setup.algorithm for result in decode(self.path, header, arrays))
            found = [replace(r, setup=replace(r.setup, algorithm=next(ran))) for r in found]
        self._extended_at = stored.extended_at(self._plan.budget)
        rows, of = itertools.count(), (self._plan.algorithm, header.get("state_version", 1))
        for entry, result in zip(header["tracks"], found, strict=True):
            answers, state = {index: Answer(*answer) for index, answer in entry["answers"]}, None
            row = next(rows) if entry["has_state"] else None
            if row is not None and not (is_outgrown and result.stopped_by == "budget"):
                state = states.restore(self.path, arrays, row, template, *of)
                state = extend(state) if is_extended and extend else state
            if is_extended and result.stopped_by == "budget":
                result = replace(result, stopped_by="interrupt")
            track = Track(result, state, entry["reached"], answers, entry["failures"])
            self.tracks[entry["position"]] = track
        for i, answers in self._journal.read():
            self._hold(i, answers)
        if is_extended:
            self.write()  # the journal's next lines belong to the larger budget

    def unfinished(self, wants_to_stop: Callable[[Result], bool]) -> list[tuple[int, Track | None]]:
        """The seeds to run. One that a callback stopped goes on only if it now allows that."""

        def ended(track: Track) -> bool:
            stopped = track.result.stopped_by == "callback" and wants_to_stop(track.result)
            return stopped or track.lacks_state or track.reached >= self._plan.budget

        tracks = ((i, self.tracks.get(i)) for i in range(len(self._plan.seeds)))
        return [(i, track) for i, track in tracks if not (track and ended(track))]

    def keep(self, position: int, track: Track) -> None:
        with self._lock:
            self.tracks[position] = track

    def discard(self, position: int) -> None:
        """Report this seed's result, but have the next call start it afresh."""
        self._discarded.add(position)

    def note(self, position: int, answers: Mapping[int, Answer]) -> None:
        if self.path is not None:
            self._hold(position, answers)
            self._journal.append(position, answers)
            if not self._has_noted and self._sources.refresh():
                self.write()  # a file that the program writes must not count after a crash
            self._has_noted = True

    def _hold(self, position: int, answers: Mapping[int, Answer]) -> None:
        if position not in self.tracks:
            self.tracks[position] = Track(reading.unstarted(self._plan, self._plan.seeds[position]))
        self.tracks[position].answers.update(answers)

    def is_due(self, last: float) -> bool:
        """Large checkpoints are written less often, so as to take a tenth of the time at most."""
        pause = max(self._every, 10 * self._write_seconds) if self._every else 0
        return self.path is not None and time.monotonic() - last >= pause

    def write(self, **more: Any) -> None:
        """Write the file, with every answer noted so far, and empty the journal."""
        if self.path is None:
            return
        with self._lock:
            began = time.monotonic()
            tracks = {i: t for i, t in sorted(self.tracks.items()) if i not in self._discarded}
            header, arrays = files.encode(Results(track.result for track in tracks.values()))
            header["tracks"] = [
                {
                    "position": i,
                    "has_state": track.state is not None,
                    "reached": track.reached,
                    "answers": list(track.answers.items()),
                    "failures": track.failures,
                }
                for i, track in tracks.items()
            ]
            arrays |= states.stack([t.state for t in tracks.values() if t.state is not None])
            version = self._plan.algorithm.state_version
            header |= {"identity": self.identity, "state_version": version, **more}
            header |= {"sized_for": self._plan.sized_for, "extended_at": self._extended_at}
            self._sources.refresh()
            header |= {"sources": self._sources.to_json(), "outage": self.had_outage}
            archive.write(self.path, "checkpoint", header, arrays)
            self._journal.clear()
            self._write_seconds = time.monotonic() - began

    def close(self) -> None:
        """Write the file for the last time. One that would hold nothing is removed."""
        if self.path is not None and self.tracks.keys() <= self._discarded:
            self._journal.clear()
            self.path.unlink(missing_ok=True)
        else:
            self.write()

    def results(self, stop: Stop) -> Results:
        """Every seed's result. ``stop`` is why those without a track never began."""
        plan = self._plan
        return Results(
            self.tracks[i].result
            if i in self.tracks and self.tracks[i].result.stopped_by
            else reading.completed(plan, reading.unstarted(plan, seed), (), (), stop)
            for i, seed in enumerate(plan.seeds)
        )


def _add_earlier_versions(versions: dict[str, str], earlier: dict[str, str]) -> None:
    """A run that was resumed after an upgrade names every version that it has used."""
    for name, now in versions.items():
        used = f"{earlier.get(name, now)}, {now}".split(", ")
        versions[name] = ", ".join(dict.fromkeys(used))
