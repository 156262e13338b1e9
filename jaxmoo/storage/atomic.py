"""Writing a file whole or not at all."""

import contextlib
import glob
import os
import shutil
import time
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

from jaxmoo.storage import paths

_STALE = 3_600  # seconds after which a partial file has no writer, if no lock can tell


@contextlib.contextmanager
def replacing(path: str | os.PathLike[str], mode: str = "wb", **options: Any) -> Iterator[IO[Any]]:
    """Open a file that takes the place of ``path`` only once it is complete and on disk.

    A link stays a link and a file keeps its permissions. A pipe or device is written to directly.
    """
    if Path(path).exists() and not Path(path).is_file():
        with Path(path).open(mode, **options) as file:
            yield file
        return
    target = Path(os.path.realpath(paths.resolved("path", path)))
    partial = target.with_name(f".{target.name[:50]}.{uuid.uuid4().hex}.partial")
    try:
        _remove_leftovers(target)
        with paths.locked(partial):
            try:
                with partial.open(mode, **options) as file:
                    with contextlib.suppress(OSError):  # there is no such file yet, or no modes
                        shutil.copymode(target, partial)
                    yield file
                    file.flush()
                    os.fsync(file.fileno())
                partial.replace(target)
            finally:
                partial.unlink(missing_ok=True)
        paths.sync_folder(target.parent)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from error


def _remove_leftovers(target: Path) -> None:
    """Delete what killed writers left. A living writer holds the lock of its partial file."""
    for partial in target.parent.glob(f".{glob.escape(target.name[:50])}*.{'?' * 32}.partial"):
        has_lock = paths.lock_of(partial).exists()  # jaxmoo 0.1 writes without one
        with contextlib.suppress(paths.InUse, OSError), paths.locked(partial) as is_locked:
            if (has_lock and is_locked) or time.time() - partial.stat().st_mtime > _STALE:
                partial.unlink()
