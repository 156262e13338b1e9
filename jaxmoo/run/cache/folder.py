"""The cache's files: where they are, who may have written them, and their size limit."""

import contextlib
import functools
import hashlib
import os
import platform
import re
import sys
import warnings
from pathlib import Path

MOST_BYTES = 256 * 2**20

_LEAST_BYTES = 2**15  # that an entry counts for, which limits their number too
_FOLDER = re.compile(r"cpu-[0-9a-f]{12}")
_ENTRY = re.compile(r"[\w.-]+-[0-9a-f]{64}-cache")  # a name and a SHA-256, as in jaxmoo 0.1


def writable_folder() -> Path | None:
    """The cache folder, or ``None`` if the cache is off, cannot be written or cannot be trusted.

    Each kind of processor has its own, since entries are machine code and machines may share a
    home.
    """
    chosen = os.environ.get("JAXMOO_CACHE", "")
    if chosen.lower() in {"off", "0", "false"}:
        return None
    try:
        folder = (Path(chosen).expanduser() if chosen else _default()) / f"cpu-{processor()[:12]}"
        folder.mkdir(0o700, parents=True, exist_ok=True)
        if not os.access(folder, os.W_OK):
            raise PermissionError("it is read-only")
        _check_private(folder.stat())
    except (OSError, RuntimeError) as error:  # the second where there is no home
        if chosen:
            warnings.warn(f"Running without JAXMOO_CACHE={chosen}: {error}", stacklevel=1)
        return None
    return folder.absolute()


def read(folder: Path, name: str, key: str) -> bytes | None:
    """What was written under this key, or ``None`` if it is missing or damaged."""
    path = folder / f"{name}-{key}-cache"
    try:
        with path.open("rb") as file:
            _check_private(os.fstat(file.fileno()))
            checksum, data = file.read(32), file.read()
    except OSError:
        return None
    with contextlib.suppress(OSError):
        os.utime(path)  # for `trim`
    return data if checksum == _checksum(key, data) else None


def write(folder: Path, name: str, key: str, data: bytes) -> None:
    """Store an entry whole, or not at all. Another process may be storing the same one."""
    if len(data) > MOST_BYTES // 4:
        return
    partial = folder / f"partial-{os.urandom(32).hex()}-cache"  # `trim` takes a killed writer's
    with contextlib.suppress(OSError):
        try:
            partial.touch(0o600)
            partial.write_bytes(_checksum(key, data) + data)
            partial.replace(folder / f"{name}-{key}-cache")
        finally:
            partial.unlink(missing_ok=True)


def trim(root: Path, most_bytes: int) -> None:
    """Remove the least recently used entries. Another process may be doing the same."""
    entries = []
    with contextlib.suppress(OSError):
        for entry in filter(_is_entry, root.glob("cpu-*/*-cache")):
            with contextlib.suppress(OSError):
                status = entry.stat()
                entries.append((status.st_mtime, max(status.st_size, _LEAST_BYTES), entry))
    for _, size, entry in sorted(entries, key=lambda one: one[0], reverse=True):
        most_bytes -= size
        if most_bytes < 0:
            with contextlib.suppress(OSError):
                entry.unlink()


@functools.cache
def processor() -> str:
    """A hash of this processor's architecture, model and instruction sets."""
    try:
        with Path("/proc/cpuinfo").open() as file:
            first = file.read(8192).partition("\n\n")[0]
    except OSError:
        first = ""
    lines = re.findall(r"(?m)^(?:flags|Features|model|cpu family|CPU part)\b.*", first)
    described = lines or [platform.processor(), platform.node()]
    return hashlib.sha256(f"{platform.machine()} {described}".encode()).hexdigest()


def _check_private(status: os.stat_result) -> None:
    """An entry is run as code, so no one else may have written it."""
    if hasattr(os, "geteuid") and (status.st_uid != os.geteuid() or status.st_mode & 0o022):
        raise PermissionError("other users can write to it")


def _checksum(key: str, data: bytes) -> bytes:
    return hashlib.sha256(key.encode() + data).digest()


def _is_entry(path: Path) -> bool:
    """Whether jaxmoo wrote this file. JAXMOO_CACHE may name a folder that holds others too."""
    return bool(_FOLDER.fullmatch(path.parent.name) and _ENTRY.fullmatch(path.name))


def _default() -> Path:
    base = os.environ.get("LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME")
    return (Path(base) if base else Path.home() / ".cache") / "jaxmoo"
