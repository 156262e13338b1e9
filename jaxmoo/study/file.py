"""Reading a study's TOML file, with advice on common syntax errors."""

import re
import tomllib
import warnings
from pathlib import Path
from typing import Any

from jaxmoo.core import limits
from jaxmoo.metrics.files import text

_ADVICE = {
    "[“”‘’„]": 'Use straight quotes (").',
    r"\\": "Write paths with /, or in single quotes.",
    r"=\s*\d+[,.' ]\d{3}": "Write a large number as 10000 or 10_000.",
    r"\b(True|False|None|TRUE|FALSE)\b": 'Write true, false and "None".',
    r"[=\[,]\s*(?!true|false)[A-Za-z][\w:.-]*\s*([],}]|$)": "Text needs quotes.",
}
# A dotted key nests too, and the parser's time and memory grow with the square of its length.
_PART = r"""[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+"""
_DEEP_KEY = re.compile(rf"(?:\.{_PART}){{{limits.NESTING.most}}}")


def read(path: Path) -> dict[str, Any]:
    """Parse a TOML file in any Unicode encoding, with any line ends."""
    if not path.is_file():
        raise ValueError("There is no such file.")
    try:
        limits.TOML_BYTES.check("The file", path.stat().st_size)
        content = text.read(path, None, limits.TOML_BYTES).replace("\xa0", " ")
    except text.FileError:
        raise ValueError("This is not plain text. Save the study as UTF-8.") from None
    if _DEEP_KEY.search(content):
        raise limits.NESTING.error("The file")
    _warn_of_a_code_page(path)
    try:
        table = tomllib.loads(f"{content}\n", parse_float=_float)
    except RecursionError:
        raise limits.NESTING.error("The file") from None
    except tomllib.TOMLDecodeError as error:
        place = re.search(r"at line (\d+)", str(error))
        line = f"{content}\n".split("\n")[int(place[1]) - 1].strip()[:300] if place else ""
        advice = next((f" {a}" for pattern, a in _ADVICE.items() if re.search(pattern, line)), "")
        quoted = f": {line!r}" if line else ""
        raise ValueError(f"This is not TOML: {error}{quoted}.{advice}") from None
    limits.check_nesting("The file", table)
    return table


def _float(word: str) -> float:
    if re.fullmatch(r"[1-9]\d{0,2}\.000", word):
        raise ValueError(f"{word} could be {word[:-4]} or {word.replace('.', '')}. Write either.")
    return float(word)


def _warn_of_a_code_page(path: Path) -> None:
    data = path.read_bytes()
    try:
        data.decode()
    except UnicodeDecodeError as error:
        if b"\0" not in data:
            line = data.count(b"\n", 0, error.start) + 1
            warnings.warn(
                f"Line {line} of {path} is not UTF-8, so the file is read as Windows-1252. If a "
                "label looks wrong, save it as UTF-8.",
                stacklevel=5,
            )
