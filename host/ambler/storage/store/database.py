"""The SQLite connection: transactions, migrations, and failures put into words."""

import os
import sqlite3
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, closing, contextmanager
from pathlib import Path
from typing import Any

from ambler.errors import AmblerError
from ambler.storage.store import schema

BUSY_WAIT_S = 30.0
_OPEN_ATTEMPTS = 50

_DAMAGED = "it is damaged, or not an Ambler store. Move it away and a new one will be made"
_NO_ACCESS = "it cannot be written. Check the folder's permissions, or choose another --workspace"
_NO_TEMPORARY_SPACE = (
    "the temporary folder is full or cannot be written. Nothing was stored; free some space, or "
    "name another folder in TMPDIR"
)
_CAUSES = {
    sqlite3.SQLITE_FULL: "the disk is full. What was stored before is safe; free some space",
    sqlite3.SQLITE_IOERR: "the disk is full or failing. What was stored before is safe; free some "
    "space or choose another --workspace",
    sqlite3.SQLITE_BUSY: "another program is keeping it locked. Try again when that has finished",
    sqlite3.SQLITE_CORRUPT: _DAMAGED,
    sqlite3.SQLITE_NOTADB: _DAMAGED,
    sqlite3.SQLITE_CANTOPEN: _NO_ACCESS,
    sqlite3.SQLITE_READONLY: _NO_ACCESS,
}


class StoreError(AmblerError):
    """The store cannot be read or written."""


class StoreBusyError(StoreError):
    """Another writer held the store for longer than this one was willing to wait."""


def _temporary_folder() -> Path:
    """Where SQLite keeps a temporary database."""
    choices = [os.environ.get("SQLITE_TMPDIR"), os.environ.get("TMPDIR"), "/var/tmp"]
    usable = (each for each in choices if each and os.access(each, os.W_OK))
    return Path(next(usable, tempfile.gettempdir()))


class Database:
    """path: None for a temporary one, which has no name and so cannot outlive its process."""

    def __init__(self, path: Path | None, *, create: bool) -> None:
        self.path, self._is_temporary = path or _temporary_folder(), path is None
        self._lock = threading.RLock()
        self._connection = sqlite3.connect(":memory:")
        try:
            with self._explained():
                self._open(path, create)
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        with self._lock:
            self._connection.close()

    @property
    def connection(self) -> sqlite3.Connection:
        """For statements inside a transaction that the caller holds."""
        return self._connection

    def query(self, statement: str, *values: object) -> list[Any]:
        with self._lock, self._explained():
            return self._connection.execute(statement, values).fetchall()

    def reading(self) -> AbstractContextManager[sqlite3.Connection]:
        """Every query in the block sees the same state."""
        return self._transaction("BEGIN")

    def writing(self) -> AbstractContextManager[sqlite3.Connection]:
        """The block is kept whole or not at all. One inside another is part of the outer one."""
        return self._transaction("BEGIN IMMEDIATE")

    def release_space(self) -> None:
        with self._lock, self._explained():
            if not self._connection.in_transaction:
                self._connection.executescript(
                    "PRAGMA incremental_vacuum; PRAGMA wal_checkpoint(PASSIVE)"
                )

    @contextmanager
    def _transaction(self, begin: str) -> Iterator[sqlite3.Connection]:
        with self._lock, self._explained():
            if self._connection.in_transaction:
                yield self._connection
                return
            self._connection.execute(begin)
            with self._connection:
                yield self._connection

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.DatabaseError as error:
            code = getattr(error, "sqlite_errorcode", 0) & 0xFF
            if code not in _CAUSES:
                raise
            kind = StoreBusyError if code == sqlite3.SQLITE_BUSY else StoreError
            cause = _NO_TEMPORARY_SPACE if self._is_temporary else _CAUSES[code]
            raise kind(f"{self.path}: {cause}.") from error

    def _open(self, path: Path | None, create: bool) -> None:
        if path is None:
            self._connect("")
            self._prepare()
            self.query("PRAGMA journal_mode = MEMORY")
        elif path.exists() and not all(os.access(each, os.W_OK) for each in (path, path.parent)):
            self._open_read_only(path)
        else:
            if create:
                path.parent.mkdir(parents=True, exist_ok=True)
            self._connect(str(path) if create or path.exists() else ":memory:")
            self.query("PRAGMA temp_store = MEMORY")  # A full disk is then the workspace's.
            self._prepare()

    def _open_read_only(self, path: Path) -> None:
        """Without a log beside it nobody is writing, and SQLite could not make one here."""
        in_use = path.with_name(f"{path.name}-wal").exists()
        self._connect(f"{path.resolve().as_uri()}?{'mode=ro' if in_use else 'immutable=1'}", True)
        if self._version() < len(schema.MIGRATIONS):
            with closing(self._connection) as old:
                self._connection = sqlite3.connect(":memory:")
                self._connect("")
                old.backup(self._connection)
            self._prepare()
        self.query("PRAGMA query_only = ON")

    def _connect(self, name: str, uri: bool = False) -> None:
        self._connection.close()
        self._connection = sqlite3.connect(
            name, timeout=BUSY_WAIT_S, isolation_level=None, check_same_thread=False, uri=uri
        )

    def _prepare(self) -> None:
        self.query("PRAGMA foreign_keys = ON")
        if self._version() == len(schema.MIGRATIONS):
            return
        self._use_write_ahead_log()
        with self.writing() as sql:
            for migration in schema.MIGRATIONS[self._version() :]:
                for statement in migration:
                    sql.execute(statement)
            sql.execute(f"PRAGMA application_id = {schema.APPLICATION_ID}")
            sql.execute(f"PRAGMA user_version = {len(schema.MIGRATIONS)}")

    def _use_write_ahead_log(self) -> None:
        """SQLite does not wait for this lock, and two programs may be making the store at once."""
        for attempts_left in reversed(range(_OPEN_ATTEMPTS)):
            try:
                self.query("PRAGMA auto_vacuum = INCREMENTAL")
                self.query("PRAGMA journal_mode = WAL")
                return
            except StoreBusyError:
                if not attempts_left:
                    raise
                time.sleep(0.05)

    def _version(self) -> int:
        [(version, application, tables)] = self.query(
            "SELECT user_version, application_id, (SELECT count(*) FROM sqlite_master) "
            "FROM pragma_user_version, pragma_application_id"
        )
        if tables and application != schema.APPLICATION_ID:
            raise StoreError(f"{self.path}: {_DAMAGED}.")
        if version > len(schema.MIGRATIONS):
            raise StoreError(
                f"{self.path}: its format is version {version}, newer than "
                f"{len(schema.MIGRATIONS)}. Upgrade Ambler."
            )
        return int(version)
