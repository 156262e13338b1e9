"""``evolve-descend`` with one part switched off, by setting the constants that govern it."""

import contextlib
import importlib
from typing import Any
from unittest import mock

from jaxmoo.algorithms import EvolveAndDescend

NEVER = 1e9
WITHOUT: dict[str, dict[str, Any]] = {
    "The descent": {"schedule.SHORT_RUN": NEVER},
    "The polish": {"schedule.DESCENT_SHARE": (0.85, 0.85)},
    "Fixed position variables": {"sensitivity.SIGNIFICANT": NEVER},
    "The ruggedness test": {"sensitivity.RUGGED": NEVER},
    "Sharing among iterates": {"descent.SHARING": 0.0, "descent.SHRINKAGE": 0.0},
    "Pessimistic ranking": {"population.PESSIMISM": 0.0},
    "The shortlist": {"population.SHORTLIST": NEVER},
    "The last measurements": {"schedule.POLISH_UNTIL": 1.0},
}


class Ablated(EvolveAndDescend):
    """The constants are traced, so that all variants share one compiled program."""

    constants: Any = None

    @classmethod
    def of(cls, changes: dict[str, Any]) -> "Ablated":
        names = [name for changes in WITHOUT.values() for name in changes]
        values = {name: changes.get(name, getattr(*_place(name))) for name in names}
        return cls(
            constants={n: v if isinstance(v, tuple) else float(v) for n, v in values.items()}
        )

    def ask(self, *arguments: Any) -> Any:
        return self._patched(super().ask, arguments)

    def tell(self, *arguments: Any) -> Any:
        return self._patched(super().tell, arguments)

    def front(self, *arguments: Any) -> Any:
        return self._patched(super().front, arguments)

    def _patched(self, method: Any, arguments: tuple[Any, ...]) -> Any:
        with contextlib.ExitStack() as stack:
            for name, value in self.constants.items():
                stack.enter_context(mock.patch.object(*_place(name), value))
            return method(*arguments)


def _place(name: str) -> tuple[Any, str]:
    module, constant = name.split(".")
    return importlib.import_module(f"jaxmoo.algorithms.evolve_descend.{module}"), constant
