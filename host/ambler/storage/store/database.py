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
_TEMPORARY_FILE = ""  # Under this name SQLite makes a file that it deletes on closing.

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
    """One connection to the store's file, which threads may share.

    path: None for a temporary database, which cannot outlive its process.
    create: if False, a missing file is replaced by an empty database in memory.
    """

    def __init__(self, path: Path | None, *, create: bool) -> None:
        self.path = path or _temporary_folder()
        self._is_temporary = path is None
        self._lock = threading.RLock()
        self._connection = sqlite3.connect(":memory:")
        try:
            with self._explaining_errors():
                self._open(path, create)
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        with self._lock:
            self._connection.close()

    @property
    def connection(self) -> sqlite3.Connection:
        """The raw connection, for statements inside a transaction that the caller holds."""
        return self._connection

    def query(self, statement: str, *values: object) -> list[Any]:
        """Runs one statement with these values, and returns all its rows."""
        with self._lock, self._explaining_errors():
            return self._connection.execute(statement, values).fetchall()

    def reading(self) -> AbstractContextManager[sqlite3.Connection]:
        """A transaction in which every query sees the same state."""
        return self._transaction("BEGIN")

    def writing(self) -> AbstractContextManager[sqlite3.Connection]:
        """A transaction that is kept whole or not at all. A nested one is part of the outer one."""
        return self._transaction("BEGIN IMMEDIATE")

    def release_space(self) -> None:
        """Returns unused pages to the file system, unless a transaction is open."""
        with self._lock, self._explaining_errors():
            if not self._connection.in_transaction:
                self._connection.executescript(
                    "PRAGMA incremental_vacuum; PRAGMA wal_checkpoint(PASSIVE)"
                )

    @contextmanager
    def _transaction(self, begin: str) -> Iterator[sqlite3.Connection]:
        with self._lock, self._explaining_errors():
            if self._connection.in_transaction:
                yield self._connection
                return
            self._connection.execute(begin)
            with self._connection:
                yield self._connection

    @contextmanager
    def _explaining_errors(self) -> Iterator[None]:
        """Turns the SQLite errors that a user can act on into a StoreError that says how."""
        try:
            yield
        except sqlite3.DatabaseError as error:
            code = getattr(error, "sqlite_errorcode", 0) & 0xFF  # The low byte is the main code.
            if code not in _CAUSES:
                raise
            kind = StoreBusyError if code == sqlite3.SQLITE_BUSY else StoreError
            cause = _NO_TEMPORARY_SPACE if self._is_temporary else _CAUSES[code]
            raise kind(f"{self.path}: {cause}.") from error

    def _open(self, path: Path | None, create: bool) -> None:
        if path is None:
            self._connect(_TEMPORARY_FILE)
            self._prepare()
            self.query("PRAGMA journal_mode = MEMORY")
        elif path.exists() and not all(os.access(each, os.W_OK) for each in (path, path.parent)):
            self._open_read_only(path)
        else:
            if create:
                path.parent.mkdir(parents=True, exist_ok=True)
            self._connect(str(path) if create or path.exists() else ":memory:")
            # With no temporary files, a full disk can only be the workspace's.
            self.query("PRAGMA temp_store = MEMORY")
            self._prepare()

    def _open_read_only(self, path: Path) -> None:
        """Opens a store that may not be written. An old format is migrated in a temporary copy.

        SQLite cannot make a write-ahead log here. If there is none, then nobody is writing, and the
        file is opened as immutable.
        """
        in_use = path.with_name(f"{path.name}-wal").exists()
        mode = "mode=ro" if in_use else "immutable=1"
        self._connect(f"{path.resolve().as_uri()}?{mode}", uri=True)
        if self._version() < len(schema.MIGRATIONS):
            with closing(self._connection) as old:
                self._connection = sqlite3.connect(":memory:")
                self._connect(_TEMPORARY_FILE)
                old.backup(self._connection)
            self._prepare()
        self.query("PRAGMA query_only = ON")

    def _connect(self, name: str, uri: bool = False) -> None:
        self._connection.close()
        self._connection = sqlite3.connect(
            name, timeout=BUSY_WAIT_S, isolation_level=None, check_same_thread=False, uri=uri
        )

    def _prepare(self) -> None:
        """Switches on foreign keys, and migrates the store to the current format."""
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
        """Sets the journal mode, trying again while the file is busy.

        SQLite does not wait for this lock, and two programs may be creating the store at once.
        """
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
        """The store's format version. Raises StoreError if it is too new or is not Ambler's."""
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
