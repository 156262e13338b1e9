"""A base class for algorithms that run another one within them."""

from typing import Any

from jaxmoo.core import Algorithm


class Wrapper(Algorithm):
    """The state keeps that of ``algorithm`` in a field ``search``, and has its version."""

    algorithm: Any

    @property
    def state_version(self) -> int:  # type: ignore[override]
        return self.algorithm.state_version

    def migrate_state(self, version: int, arrays: dict[str, Any]) -> dict[str, Any]:
        inner = {k.removeprefix("search/"): a for k, a in arrays.items() if k.startswith("search/")}
        own = {name: array for name, array in arrays.items() if not name.startswith("search/")}
        migrated = self.algorithm.migrate_state(version, inner)
        return own | {f"search/{name}": array for name, array in migrated.items()}
