"""Resolving a user's path once, and keeping other processes away from a file."""

import contextlib
import errno
import hashlib
import os
import sys
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import Any

# The system's locks belong to a process, so its threads are told apart here.
_held: set[tuple[int, Path]] = set()
_guard = threading.Lock()


class InUse(ValueError):
    """Another run holds the file."""


def resolved(name: str, path: Any) -> Path:
    """The argument ``name`` as an absolute path, which a later ``os.chdir`` cannot redirect."""
    if not isinstance(path, str | os.PathLike) or not os.fspath(path):
        raise TypeError(f"{name} must be the path of a file, got {path!r}.")
    if Path(path).parts[:1] == ("~",) and not os.path.lexists("~"):
        return Path(path).expanduser()
    return Path(path).absolute()


@contextlib.contextmanager
def locked(path: Path) -> Iterator[bool]:
    """Hold ``path``, or raise :class:`InUse`. Yields false if the file system has no locks.

    The lock is on a hidden file beside it. The system releases it when its owner dies, and child
    processes do not inherit it.
    """
    lock = lock_of(path)
    busy = InUse(f"{path} is in use by another run. Wait for that to end, or give another path.")
    with contextlib.ExitStack() as stack:
        with _guard:
            if (key := (os.getpid(), lock)) in _held:
                raise busy
            _held.add(key)
            stack.callback(_held.discard, key)
        try:
            lock.parent.mkdir(parents=True, exist_ok=True)
            descriptor, is_locked = _acquire(lock)
        except BlockingIOError:
            raise busy from None
        except OSError as error:
            raise OSError(error.errno, error.strerror, str(path)) from error
        stack.callback(_release, lock, descriptor)
        yield is_locked


def lock_of(path: Path) -> Path:
    """The file that :func:`locked` uses, which is the same for every link to ``path``."""
    target = Path(os.path.realpath(path))
    name = os.fsencode(target.name.lstrip("."))
    short = os.fsdecode(name) if len(name) < 200 else hashlib.sha256(name).hexdigest()
    return target.with_name(f".{short}.lock")


def sync_folder(folder: Path) -> None:
    """Put the folder's list of files on disk, where the system allows it."""
    with contextlib.suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def _acquire(lock: Path) -> tuple[int, bool]:
    """Try again if the last owner removed the file between its opening and its locking here."""
    while True:
        descriptor = os.open(lock, os.O_RDWR | os.O_CREAT, 0o666)
        try:
            _lock(descriptor)
        except OSError as error:
            if error.errno not in (errno.EACCES, errno.EAGAIN):
                return descriptor, False
            os.close(descriptor)
            raise BlockingIOError from None
        with contextlib.suppress(FileNotFoundError):
            if os.path.samestat(os.fstat(descriptor), lock.stat()):
                return descriptor, True
        os.close(descriptor)


def _lock(descriptor: int) -> None:
    if sys.platform == "win32":
        import msvcrt

        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.lockf(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)


def _release(lock: Path, descriptor: int) -> None:
    if sys.platform == "win32":  # which cannot remove a file that anyone has open
        os.close(descriptor)
    with contextlib.suppress(OSError):
        lock.unlink()
    if sys.platform != "win32":
        os.close(descriptor)
