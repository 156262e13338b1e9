"""The command line's store of compiled programs: JAX's persistent cache, and its upkeep."""

import contextlib
import hashlib
import os
import platform
import re
import sys
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from jaxmoo.cli import false_alarm

MOST_BYTES = 256 * 2**20

_FOLDER = re.compile(r"cpu-[0-9a-f]{12}")
_ENTRY = re.compile(r"[\w.-]+-[0-9a-f]{64}-cache")  # JAX's: the function's name and a SHA-256
_DAMAGED = r"Error reading persistent compilation cache entry for '(\w+)'"


@contextlib.contextmanager
def in_use() -> Iterator[None]:
    """Keep what is compiled inside. It changes settings of the whole process for good."""
    import jax

    if os.environ.get("JAX_COMPILATION_CACHE_DIR"):  # the user's own, and theirs to look after
        false_alarm.silence()
    elif (folder := writable_folder()) is not None:
        false_alarm.silence()
        jax.config.update("jax_compilation_cache_dir", str(folder))
        jax.config.update("jax_persistent_cache_min_compile_time_secs", 0.1)
        try:
            with replacing_damaged(folder):
                yield
        finally:
            trim(folder.parent, MOST_BYTES)
        return
    yield


def writable_folder() -> Path | None:
    """One for each kind of processor: entries are machine code, and machines may share a home."""
    chosen = os.environ.get("JAXMOO_CACHE", "")
    if chosen.lower() in {"off", "0", "false"}:
        return None
    try:
        folder = (Path(chosen).expanduser() if chosen else _default()) / f"cpu-{_processor()}"
        folder.mkdir(0o700, parents=True, exist_ok=True)
        if not os.access(folder, os.W_OK):
            raise PermissionError("it is read-only")
    except (OSError, RuntimeError) as error:  # the second where there is no home
        if chosen:
            warnings.warn(f"Running without JAXMOO_CACHE={chosen}: {error}", stacklevel=2)
        return None
    return folder.absolute()


@contextlib.contextmanager
def replacing_damaged(folder: Path) -> Iterator[None]:
    """JAX compiles in place of an entry that it cannot read, but never writes over one.

    Its warning names only the function, so all of that function's entries go.
    """
    show = warnings.showwarning

    def remove_or_show(message: Warning | str, *details: Any, **more: Any) -> None:
        if damaged := re.match(_DAMAGED, str(message)):
            for entry in filter(_is_entry, folder.glob(f"{damaged[1]}-*-cache")):
                with contextlib.suppress(OSError):
                    entry.unlink()
        else:
            show(message, *details, **more)

    with warnings.catch_warnings():
        warnings.filterwarnings("always", _DAMAGED)
        warnings.showwarning = remove_or_show
        yield


def trim(root: Path, most_bytes: int) -> None:
    """Remove the entries used longest ago. Another process may be doing the same."""
    entries = []
    for entry in filter(_is_entry, root.glob("cpu-*/*-cache")):
        with contextlib.suppress(OSError):
            status = entry.stat()
            entries.append((max(status.st_atime, status.st_mtime), status.st_size, entry))
    for _, size, entry in sorted(entries, reverse=True):
        most_bytes -= size
        if most_bytes < 0:
            with contextlib.suppress(OSError):
                entry.unlink()


def _is_entry(path: Path) -> bool:
    """Nothing else is ever deleted: JAXMOO_CACHE may name a folder that holds other files."""
    return bool(_FOLDER.fullmatch(path.parent.name) and _ENTRY.fullmatch(path.name))


def _default() -> Path:
    base = os.environ.get("LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME")
    return (Path(base) if base else Path.home() / ".cache") / "jaxmoo"


def _processor() -> str:
    try:
        features = re.findall(r"(?m)^(?:flags|Features)\b.*", Path("/proc/cpuinfo").read_text())[0]
    except (OSError, IndexError):
        features = platform.processor()
    return hashlib.sha256(f"{platform.machine()} {features}".encode()).hexdigest()[:12]
