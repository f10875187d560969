"""Takes back a command's changes to labels, and to activities.toml with them."""

import json
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ambler.errors import InputError
from ambler.files import replacing
from ambler.signals.activities import FILE_NAME
from ambler.storage.store import Store

KEPT_CHANGES = 100


@contextmanager
def undoable(store: Store, what: str) -> Iterator[None]:
    """Notes what the block changes in the recordings that were there before it."""
    with store.database.writing() as sql:
        before, file_before = _labels(store), _file_text(store)
        yield
        after, file_after = _labels(store), _file_text(store)
        changed = {id: [rows, after[id]] for id, rows in before.items() if rows != after[id]}
        file = None if file_before == file_after else [file_before, file_after]
        if changed or file:
            change = json.dumps({"what": what, "labels": changed, "file": file})
            newest = sql.execute("INSERT INTO changes (change) VALUES (?)", (change,)).lastrowid
            sql.execute("DELETE FROM changes WHERE id <= ? - ?", (newest, KEPT_CHANGES))


def undo(store: Store, recording: int | None = None) -> tuple[str, list[int]]:
    """The latest change, or the latest to `recording`, whole. Returns what it was, and to which."""
    with store.database.writing() as sql:
        rows = sql.execute("SELECT id, change FROM changes ORDER BY id DESC").fetchall()
        for number, change in ((number, json.loads(text)) for number, text in rows):
            if recording is None or str(recording) in change["labels"]:
                sql.execute("DELETE FROM changes WHERE id = ?", (number,))
                return change["what"], _take_back(store, change)
    raise InputError("There is no change to undo. The dashboard has an undo of its own.")


def _take_back(store: Store, change: dict[str, Any]) -> list[int]:
    now = _labels(store)
    labels = {int(id): rows for id, rows in change["labels"].items() if int(id) in now}
    edited = [f"recording {id}" for id, (_, after) in labels.items() if now[id] != after]
    if change["file"] and _file_text(store) != change["file"][1]:
        edited.append(FILE_NAME)
    if edited:
        raise InputError(
            f"{edited[0]} has been edited since `{change['what']}`, and undoing that would lose "
            "the edit. Undo or reverse the edit first."
        )
    with store.database.writing() as sql:
        for id, (before, _) in labels.items():
            sql.execute("DELETE FROM labels WHERE recording = ?", (id,))
            sql.executemany(
                "INSERT INTO labels VALUES (?, ?, ?, ?, ?, ?)", [[id, *r] for r in before]
            )
            sql.execute("UPDATE recordings SET revision = revision + 1 WHERE id = ?", (id,))
    if change["file"] and change["file"][0] is None:
        _file(store).unlink()
    elif change["file"]:
        with replacing(_file(store)) as scratch:
            scratch.write_bytes(change["file"][0].encode("latin-1"))
    return list(labels)


def _labels(store: Store) -> dict[int, list[list[Any]]]:
    labels: dict[int, list[list[Any]]] = defaultdict(list)
    labels.update({id: [] for (id,) in store.database.query("SELECT id FROM recordings")})
    for recording, *row in store.database.query("SELECT * FROM labels ORDER BY 2, 3, 4, 5"):
        labels[recording].append(row)
    return labels


def _file(store: Store) -> Path:
    return store.database.path.with_name(FILE_NAME)


def _file_text(store: Store) -> str | None:
    """Latin-1 carries any bytes through JSON."""
    return _file(store).read_bytes().decode("latin-1") if _file(store).is_file() else None
