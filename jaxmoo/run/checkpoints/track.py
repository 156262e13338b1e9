"""``Track``: one seed's entry in a checkpoint."""

from dataclasses import dataclass, field
from typing import Any

from jaxmoo.results.result import Result
from jaxmoo.storage.journal import Answer


@dataclass(frozen=True)
class Track:
    """A seed's result so far, and what it needs to go on."""

    result: Result
    state: Any = None  # a pytree of host arrays
    reached: int = 0  # the last count of evaluations at which history and callback were served
    answers: dict[int, Answer] = field(default_factory=dict)  # those that `state` has not been told
    failures: dict[str, int] = field(default_factory=dict)  # of the evaluations in `state`

    @property
    def lacks_state(self) -> bool:
        """Whether it has only its result to go on from. ``stateless.py`` says when."""
        return self.state is None and not self.answers and self.result.n_evals > 0
