"""The SQLite file that holds a table of trials. docs/formats.md gives its format."""

import contextlib
import json
import os
import sqlite3
import time
import uuid
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from jaxmoo.core import limits
from jaxmoo.storage.paths import resolved
from jaxmoo.storage.versions import check_version

VERSION = 1
_APPLICATION_ID = int.from_bytes(b"jmoo")
_PATIENCE = 600  # seconds to wait for other processes

_PLAIN = ("id", "state", "arrival", "free", "count", "asked_at", "duration")
_JSON = ("x", "values", "stderr", "error", "extra")
_SCHEMA = (
    "CREATE TABLE facts (name TEXT PRIMARY KEY, value TEXT NOT NULL)",
    """CREATE TABLE trials (
        revision INTEGER NOT NULL, id INTEGER PRIMARY KEY, state TEXT NOT NULL, arrival INTEGER,
        free INTEGER NOT NULL, count INTEGER NOT NULL, asked_at REAL, duration REAL,
        x TEXT NOT NULL, "values" TEXT NOT NULL, stderr TEXT NOT NULL, error TEXT NOT NULL,
        extra TEXT NOT NULL)""",
    "CREATE INDEX by_revision ON trials (revision)",
    f"PRAGMA application_id = {_APPLICATION_ID}",
    f"PRAGMA user_version = {VERSION}",
)


class Transaction:
    """Reads and writes that take effect together, or not at all."""

    def __init__(self, connection: sqlite3.Connection) -> None:
        self._connection = connection

    def facts(self) -> dict[str, Any]:
        """What the file says about its problem and algorithm."""
        rows = self._connection.execute("SELECT name, value FROM facts")
        return {name: limits.parse_json(value) for name, value in rows}

    def set_fact(self, name: str, value: Any) -> None:
        self._connection.execute("REPLACE INTO facts VALUES (?, ?)", (name, json.dumps(value)))

    def latest(self) -> int:
        """The revision of the last write to the trials."""
        return self._connection.execute("SELECT max(revision) FROM trials").fetchone()[0] or 0

    def changed_since(self, revision: int) -> list[dict[str, Any]]:
        """The trials written after ``revision`` in order of arrival."""
        query = "SELECT * FROM trials WHERE revision > ? ORDER BY arrival, id"
        rows = self._connection.execute(query, (revision,)).fetchall()
        return [
            {name: row[name] for name in _PLAIN}
            | {name: limits.parse_json(row[name]) for name in _JSON}
            for row in rows
        ]

    def write(self, revision: int, records: Iterable[Mapping[str, Any]]) -> None:
        rows = (
            (revision, *(record[k] for k in _PLAIN), *(json.dumps(record[k]) for k in _JSON))
            for record in records
        )
        places = ", ".join("?" * (1 + len(_PLAIN) + len(_JSON)))
        self._connection.executemany(f"REPLACE INTO trials VALUES ({places})", rows)


class Database:
    """Any number of processes may share the file. No connection stays open between calls."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        """Open the file, or create it. Any other kind of file is refused and left as it is."""
        if not isinstance(path, str | os.PathLike) or "://" in str(path) or path == ":memory:":
            raise TypeError(f"storage must be the path of a file, such as 'lab.db', got {path!r}.")
        self.path = resolved("storage", path)
        if self.path.exists() and not self.path.is_file():
            raise ValueError(f"storage must be the path of a file, and {self.path} is not one.")
        self.path.parent.mkdir(parents=True, exist_ok=True)
        # Closing a writable connection would move another program's write-ahead log into its file.
        has_log = self.path.exists() and Path(f"{self.path.resolve()}-wal").exists()
        with self._connected("ro" if has_log else "rwc", write=False) as connection:
            is_new = self._is_new(connection)
        if is_new:
            with self._connected("rwc", write=True) as connection:
                if self._is_new(connection):
                    for statement in _SCHEMA:
                        connection.execute(statement)
                    Transaction(connection).set_fact("store", uuid.uuid4().hex)
        with self._connected("rw", write=False) as connection:
            if (finding := connection.execute("PRAGMA integrity_check(1)").fetchone()[0]) != "ok":
                raise sqlite3.DatabaseError(" ".join(finding.split()))
            self._store = _store_of(connection)

    @contextlib.contextmanager
    def transaction(self, write: bool) -> Iterator[Transaction]:
        """While one process may ``write``, the others that want to wait their turn."""
        with self._connected("rw", write) as connection:
            if _store_of(connection) != self._store:
                raise ValueError(
                    f"{self.path} was replaced by another trial store while it was in use. "
                    "Nothing was changed. Make a new Optimizer to open it."
                )
            yield Transaction(connection)

    def _is_new(self, connection: sqlite3.Connection) -> bool:
        application, version, n_tables = (
            connection.execute(query).fetchone()[0]
            for query in (
                "PRAGMA application_id",
                "PRAGMA user_version",
                "SELECT count(*) FROM sqlite_master",
            )
        )
        if application == version == n_tables == 0 and self.path.stat().st_size != 1:
            return True  # SQLite itself takes a file of one byte for an empty one
        if application != _APPLICATION_ID:
            raise ValueError(f"{self.path} is not a jaxmoo trial store. Give another path.")
        check_version(self.path, "trial store", version, VERSION)
        return False

    @contextlib.contextmanager
    def _connected(self, mode: str, write: bool) -> Iterator[sqlite3.Connection]:
        address = f"{self.path.as_uri()}?mode={mode}"
        try:
            connection = sqlite3.connect(address, timeout=0.05, isolation_level=None, uri=True)
            with contextlib.closing(connection):  # which rolls back what was not committed
                connection.row_factory, connection.text_factory = sqlite3.Row, bytes.decode
                _when_free(connection, "BEGIN IMMEDIATE" if write else "BEGIN")
                _when_free(connection, "SELECT count(*) FROM sqlite_master")  # takes the read lock
                yield connection
                _when_free(connection, "COMMIT")
        except sqlite3.OperationalError as error:
            why = error if self.path.exists() else "there is no such file"
            raise OSError(f"Cannot use {self.path} ({why}). Nothing was changed.") from error
        except (sqlite3.DatabaseError, json.JSONDecodeError, UnicodeDecodeError) as error:
            raise ValueError(
                f"{self.path} is not a jaxmoo trial store, or it is damaged ({error})."
            ) from None


def _store_of(connection: sqlite3.Connection) -> list[str]:
    """The random name that tells this store from another at the same path."""
    return [row[0] for row in connection.execute("SELECT value FROM facts WHERE name = 'store'")]


def _when_free(connection: sqlite3.Connection, statement: str) -> None:
    """Wait for a lock in short turns, so that Ctrl-C works and every process gets its chance."""
    deadline = time.monotonic() + _PATIENCE
    while True:
        try:
            connection.execute(statement).fetchall()
            return
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode & 255 != sqlite3.SQLITE_BUSY or time.monotonic() > deadline:
                raise
