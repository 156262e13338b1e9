"""What a call must know of an existing checkpoint before it makes its plan."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from jaxmoo.algorithms import Auto, EvolveAndDescend, PaeODEMO, Passive
from jaxmoo.core import Algorithm
from jaxmoo.run.plan import Plan, chosen_algorithm
from jaxmoo.storage import archive, settings


@dataclass(frozen=True)
class Stored:
    """The contents of a checkpoint. Version 1 lacks some keys, and each has its default here."""

    path: Path
    header: dict[str, Any]
    arrays: dict[str, Any]

    @classmethod
    def at(cls, path: Path | None) -> "Stored | None":
        if path is None or not path.exists():
            return None
        return cls(path, *archive.read(path, "checkpoint"))

    @property
    def settings(self) -> dict[str, Any]:
        return self.header["identity"]["settings"]

    def algorithm(self, asked: Algorithm | str | None = None) -> Algorithm:
        """The algorithm to go on with: that which wrote the file, unless another is ``asked``."""
        if asked is None:
            return settings.algorithm_from_json(self.path, self.settings["algorithm"])
        return _as_written(chosen_algorithm(asked), self.settings["algorithm"])

    @property
    def sized_for(self) -> int:
        """The evaluations by which the algorithm chose its sizes."""
        initial = settings.from_json(self.settings["initial"])
        first = self.settings["budget"] + (initial.n_known if initial else 0)
        return self.header.get("sized_for", first)

    @property
    def took_samples(self) -> bool:
        """Whether ``initial`` gave the run samples or new streams. Version 1 took only designs."""
        return self.settings.get("earlier") is not None

    def extended_at(self, budget: int) -> int:
        """The last smaller budget that this run has had, or 0."""
        earlier = self.settings["budget"]
        return earlier if budget > earlier else self.header.get("extended_at", 0)

    def continued(self, plan: Plan) -> Plan:
        """The plan, with the points of history that smaller budgets have already fixed."""
        if not (plan.grid and self.settings["history"]):
            return plan
        past = self.extended_at(plan.budget)
        grid = [n for n in self.settings["history"] if n <= past] + [
            n for n in plan.grid if n > past
        ]
        return replace(plan, grid=grid)

    def to_finish_first(self, plan: Plan) -> Plan | None:
        """The plan at the stored budget, if that is not spent and the new one outgrows its method.

        The default changes its method only between finished runs, whose logs hold every sample.
        """
        budget, tracks = self.settings["budget"], self.header["tracks"]
        if plan.asynchronous or plan.budget <= budget or plan.successor is None:
            return None
        begun = [t for t in tracks if t["reached"] < budget and (t["has_state"] or t["answers"])]
        if not begun and len(tracks) >= len(plan.seeds):
            return None
        grid, setup = [n for n in plan.grid if n <= budget], replace(plan.setup, budget=budget)
        return replace(plan, budget=budget, grid=grid, setup=setup)


def _as_written(asked: Algorithm, stored: Any) -> Algorithm:
    """``asked``; but a default that has changed since 0.1.0 means what it did for this file."""
    if isinstance(asked, Passive) and stored.get("class") == "Passive":
        return asked.replace(algorithm=_as_written(asked.algorithm, stored["fields"]["algorithm"]))
    if type(asked) is Auto and stored.get("class") == "EvolveAndDescend":
        return EvolveAndDescend(batch=asked.batch, pop_size=asked.pop_size)
    if type(asked) is PaeODEMO and asked.uncrossed is asked.repair is None:
        fields = stored.get("fields", {})
        if (fields.get("uncrossed"), fields.get("repair")) == ("base", "redraw"):
            return asked.replace(uncrossed="base", repair="redraw")
    return asked
