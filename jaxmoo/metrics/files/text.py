"""Reading a text file of unknown encoding, which may be compressed, within a limit on its size."""

import bz2
import codecs
import gzip
import io
import lzma
import os
import re
import zlib
from pathlib import Path

from jaxmoo.core import limits

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_BYTE_ORDER_MARKS = {
    (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE): "utf-32",
    (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE): "utf-16",
    (codecs.BOM_UTF8,): "utf-8",
}
_PACKED = {b"\x1f\x8b": gzip, b"\xfd7zXZ\0": lzma, b"BZh[1-9]1AY": bz2}
_BINARY = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x93NUMPY", b"MATLAB 5", b"PAR1", b"(\xb5/\xfd")
_REPLACED = dict.fromkeys("\ufeff\u200b\u200e\u200f\x1a", "")
_REPLACED |= dict.fromkeys(("\r\r\n", "\r\n", "\r", "\u2028", "\u2029"), "\n")
_SMALL = 2**25  # more than this is measured before it is unpacked into memory


class FileError(Exception):
    """A fault in a file's content, at a line counted from 1 if it has one."""

    def __init__(self, message: str, line: int | None = None) -> None:
        super().__init__(message)
        self.line = line


def option(name: str, value: object) -> str:
    """An option as Python and the command line spell it."""
    if isinstance(value, bool):
        return f"{name}={value} (--{'' if value else 'no-'}{name})"
    return f"{name}={value!r} (--{name} {value!r})"


def read(
    path: str | os.PathLike[str],
    encoding: str | None,
    limit: limits.Limit,
    lines: limits.Limit = limits.TABLE_LINES,
) -> str:
    """The file's text, with every line break as a line feed."""
    data = _bytes(Path(path), limit.most)
    if data is None:
        raise FileError(f"the text is longer than the limit of {limit.most:,} bytes.")
    if data.startswith(_BINARY):
        own = " Results that jaxmoo saved open with jaxmoo.load." * (b"header.npy" in data[:64])
        raise FileError(f"this is not plain text. Save or export it as CSV.{own}")
    text = _decode(data, encoding)
    for old, new in _REPLACED.items():
        text = text.replace(old, new) if old[0] in text else text
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise FileError("a NUL byte is not plain text. Save or export it as CSV.", line)
    if (n_lines := text.count("\n")) > lines.most:
        raise FileError(str(lines.error("the file", n_lines)))
    return text


def _bytes(path: Path, most: int) -> bytes | None:
    """The file's content, unpacked if it is compressed, or ``None`` if it has over ``most``."""
    if path.stat().st_size > most:
        return None
    with path.open("rb") as file:
        data = file.read(most + 1)  # a pipe has no size
    packer = next((module for start, module in _PACKED.items() if re.match(start, data)), None)
    if packer is None or len(data) > most:
        return data if len(data) <= most else None
    try:
        with packer.open(io.BytesIO(data)) as stream:
            if len(data := stream.read(min(_SMALL, most))) < min(_SMALL, most):
                return data
            if stream.seek(most + 1) > most:
                return None
            stream.seek(0)
            return stream.read()
    except (EOFError, OSError, lzma.LZMAError, zlib.error) as error:
        raise FileError(f"this compressed file is cut off or damaged ({error}).") from None


def _decode(data: bytes, encoding: str | None) -> str:
    marked = (name for marks, name in _BYTE_ORDER_MARKS.items() if data.startswith(marks))
    stated, start = encoding or next(marked, None), data[: 2**16]
    if stated is None and 8 * start.count(0) > len(start):  # bare UTF-16: digits have a zero byte
        stated = "utf-16-be" if start[::2].count(0) > start[1::2].count(0) else "utf-16-le"
    try:
        return data.decode(stated or "utf-8")
    except LookupError:
        raise ValueError(f"encoding must name a codec such as 'cp1252', got {stated!r}.") from None
    except UnicodeDecodeError as error:
        if stated is None:  # a code page can garble a name, but digits are the same in all
            return data.decode("cp1252", "replace")
        line = data[: error.start].decode(stated, "replace").count("\n") + 1
        raise FileError(
            f"this is not {stated} text. Save it as UTF-8, or name its encoding (--encoding).", line
        ) from None
