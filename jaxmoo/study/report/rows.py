"""What a table is made of."""

from typing import NamedTuple


class Entry(NamedTuple):
    text: str
    detail: str = ""
    best: bool = False
    beaten: bool = False
    warning: str = ""

    @property
    def asides(self) -> list[str]:
        return [f"({self.detail})"] * bool(self.detail) + [f"[{self.warning}]"] * bool(self.warning)


class Row(NamedTuple):
    label: str
    entries: list[Entry]
    group: str = ""  # a heading that neighbouring rows share
    anchor: str = ""  # where on the page the label leads
