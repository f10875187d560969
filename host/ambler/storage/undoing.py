"""Records and undoes a command's changes to labels and to activities.toml."""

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
    """Runs the block in one transaction, and records its changes so that `undo` can reverse them.

    Recordings that the block adds are not covered. `what` is the command, for messages.
    """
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
    """Undoes the latest change, or the latest that touched `recording`.

    The change is undone in every recording that it touched. Returns its command and their ids.
    """
    with store.database.writing() as sql:
        rows = sql.execute("SELECT id, change FROM changes ORDER BY id DESC").fetchall()
        for number, text in rows:
            change = json.loads(text)
            if recording is None or str(recording) in change["labels"]:
                sql.execute("DELETE FROM changes WHERE id = ?", (number,))
                return change["what"], _restore(store, change)
    raise InputError("There is no change to undo. The dashboard has an undo of its own.")


def _restore(store: Store, change: dict[str, Any]) -> list[int]:
    """Restores what a change replaced, unless it has been edited since. Returns the recordings."""
    now = _labels(store)
    labels = {int(id): rows for id, rows in change["labels"].items() if int(id) in now}
    edited = [f"recording {id}" for id, (_, after) in labels.items() if now[id] != after]
    file_before, file_after = change["file"] or (None, None)
    file_changed = file_before != file_after
    if file_changed and _file_text(store) != file_after:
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
    if file_changed:
        if file_before is None:
            _file(store).unlink()
        else:
            with replacing(_file(store)) as scratch:
                scratch.write_bytes(file_before.encode("latin-1"))
    return list(labels)


def _labels(store: Store) -> dict[int, list[list[Any]]]:
    """Each recording's rows in the labels table, in a fixed order so that they can be compared."""
    labels: dict[int, list[list[Any]]] = defaultdict(list)
    labels.update({id: [] for (id,) in store.database.query("SELECT id FROM recordings")})
    for recording, *row in store.database.query("SELECT * FROM labels ORDER BY 2, 3, 4, 5"):
        labels[recording].append(row)
    return labels


def _file(store: Store) -> Path:
    return store.database.path.with_name(FILE_NAME)


def _file_text(store: Store) -> str | None:
    """The bytes of activities.toml as Latin-1 text, which JSON can hold. None if it is absent."""
    return _file(store).read_bytes().decode("latin-1") if _file(store).is_file() else None
