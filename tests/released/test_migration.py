import gzip
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

from ambler.storage.store import FILE_NAME, Store, schema

# Opens a store, and waits to be killed when it comes to a statement that starts with some text.
# Its cache is tiny, so that the unfinished migration has already reached the disk.
STALLING = """
import sqlite3, sys
from ambler.storage.store import Store

def stall(statement):
    if statement.startswith(sys.argv[2]):
        print("stalled", flush=True)
        sys.stdin.read()

def connect(*arguments, real=sqlite3.connect, **options):
    connection = real(*arguments, **options)
    connection.execute("PRAGMA cache_size = 1")
    connection.set_trace_callback(stall)
    return connection

sqlite3.connect = connect
Store(sys.argv[1]).database.query("SELECT 'migrated'")
"""


def old_workspace(folder, name):
    folder.mkdir()
    packed = Path(__file__).with_name("workspace") / name
    (folder / FILE_NAME).write_bytes(gzip.decompress(packed.read_bytes()))
    return folder


def contents(workspace):
    """A store's format version and all of its rows but its random name, without migrating it."""
    with closing(sqlite3.connect(workspace / FILE_NAME)) as sql:
        assert sql.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
        rows = [row for row in sql.iterdump() if not row.startswith('INSERT INTO "identity"')]
        return sql.execute("PRAGMA user_version").fetchone()[0], rows


@pytest.mark.parametrize("name", ["store.sqlite.gz", "store-2.sqlite.gz", "store-3.sqlite.gz"])
@pytest.mark.parametrize(
    "moment", ["ALTER TABLE destinations ADD gestures", "COMMIT", "SELECT 'migrated'"]
)
def test_a_kill_during_a_migration_loses_nothing(tmp_path, name, moment):
    undisturbed, killed = (old_workspace(tmp_path / each, name) for each in ("one", "two"))
    before = contents(undisturbed)
    Store(undisturbed).close()
    after = contents(undisturbed)
    assert before[0] < after[0] == len(schema.MIGRATIONS)

    command = [sys.executable, "-c", STALLING, killed, moment]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as child:
        assert child.stdout.readline().strip() == b"stalled"
        child.kill()

    assert contents(killed) == (after if moment == "SELECT 'migrated'" else before)
    Store(killed).close()
    assert contents(killed) == after
