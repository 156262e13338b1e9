"""A sheet's numbers: their decimal marks, and how many digits they show."""

import functools
import math
import re
from collections.abc import Iterable
from typing import NamedTuple

from jaxmoo.metrics.files import cells

_OTHER = {".": ",", ",": "."}
_TO_ASCII = {ord("−"): "-"} | {code + 0xFEE0: chr(code) for code in range(33, 127)}  # full width
_KEPT = 2e-14  # a spreadsheet keeps 15 digits, and may cut off the rest


class Number(NamedTuple):
    value: float
    unit: float = 0.0  # the place value of the last digit shown

    @property
    def tolerance(self) -> float:
        """How far away a number can be that a spreadsheet would show as this one."""
        return self.unit / 2 + _KEPT * abs(self.value)

    @property
    def strict_tolerance(self) -> float:
        """The same, but a single digit is taken to be typed: 1 in place of 0.7 is a change."""
        return self.tolerance if abs(self.value) > 9.5 * self.unit else _KEPT * abs(self.value)


@functools.lru_cache(2**16)
def readings(text: str) -> dict[str, Number]:
    """The number that the text is under each decimal mark that it fits."""
    text = text.translate(_TO_ASCII)
    found = {}
    for mark in _OTHER if text and len(text) < 400 else ():
        if (value := cells.number(text, mark)) is None or not math.isfinite(value):
            continue
        digits, *exponent = re.split("[eEdD]", text)
        place = int(exponent[0] if exponent else 0) - len(digits.partition(mark)[2])
        found[mark] = Number(value, float(f"1e{place}"))
    return found


def is_ambiguous(text: str) -> bool:
    """Whether it is like 1,234, whose mark may set off decimals or thousands."""
    return len({number.value for number in readings(text).values()}) > 1


class Numbers:
    """Reads one sheet's numbers. One like 1,234 is settled by ``decimal`` or by the others."""

    def __init__(self, texts: Iterable[str], delimiter: str, decimal: str | None) -> None:
        clear = {
            text: mark for text in texts if len(readings(text)) == 1 for mark in readings(text)
        }
        marks = set(clear.values()) or ({"."} if delimiter != ";" else set())
        self._mark = decimal or (marks.pop() if len(marks) == 1 else None)
        # 1,234 beside 0.5 may be a slip. Beside 1,234.5 it is not.
        self._groups = bool(decimal) or any(_OTHER[mark] in text for text, mark in clear.items())

    def read(self, text: str) -> Number:
        found = readings(text)
        if not found:
            hint = "Write it without % or a unit." if re.match(r"[^#]*\d", text) else ""
            raise ValueError(f"{text[:40]!r} is not a number. {hint}".strip())
        if not is_ambiguous(text):
            return next(iter(found.values()))
        if self._mark is None or not (self._mark in text.translate(_TO_ASCII) or self._groups):
            low, high = sorted((number.value for number in found.values()), key=abs)
            raise ValueError(
                f"{text!r} could be {low:g} or {high:g}. Name the decimal mark with --decimal . or "
                "--decimal , or write the number another way."
            )
        return found[self._mark]


def written(value: float, delimiter: str, decimal: str) -> str:
    """A number in full, in a form that reads back without options."""
    text = repr(value).replace(".", decimal)
    return text + "0" * ((decimal == "," or delimiter == ";") and is_ambiguous(text))
