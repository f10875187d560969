"""Records and undoes a command's changes to labels, descriptions and activities.toml.

A recording keeps its id in the bin, so a change is recorded and undone there too.
"""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from ambler.errors import InputError
from ambler.files import replacing
from ambler.signals.activities import FILE_NAME
from ambler.storage.store import Store
from ambler.storage.store.bin import Bin

KEPT_CHANGES = 100
_DESCRIPTION = ("name", "wearer", "position")


class Undoable(NamedTuple):
    """A recorded change: its number, which `undo` takes, and the command that made it."""

    number: int
    what: str


class _State(NamedTuple):
    """What can be undone of one recording, and the store that holds the recording.

    labels: its rows in the labels table, in a fixed order so that they can be compared.
    """

    store: Store
    labels: list[list[Any]]
    description: dict[str, str]


@contextmanager
def undoable(store: Store, what: str) -> Iterator[Store]:
    """Runs the block in one transaction, and records its changes so that `undo` can reverse them.

    Yields the store of the bin, which the block may change too. Undoing removes the labels of a
    recording that the block added, but not the recording. `what` is the command, for messages.
    """
    with _writing_with_bin(store) as bin:
        before, file_before = _states(store, bin), _file_text(store)
        yield bin
        labels, descriptions = _differences(before, _states(store, bin))
        file_after = _file_text(store)
        file = None if file_before == file_after else [file_before, file_after]
        if labels or descriptions or file:
            change = {"what": what, "labels": labels, "descriptions": descriptions, "file": file}
            sql = store.database.connection
            added = sql.execute("INSERT INTO changes (change) VALUES (?)", (json.dumps(change),))
            sql.execute("DELETE FROM changes WHERE id <= ? - ?", (added.lastrowid, KEPT_CHANGES))


def latest_change(store: Store) -> Undoable | None:
    """The change that `undo` would reverse next, if there is one."""
    rows = store.database.query("SELECT id, change FROM changes ORDER BY id DESC LIMIT 1")
    return next((Undoable(number, json.loads(text)["what"]) for number, text in rows), None)


def undo(
    store: Store, recording: int | None = None, *, number: int | None = None
) -> tuple[str, list[int]]:
    """Undoes the latest change, the latest that touched `recording`, or the one with `number`.

    The change is undone in every recording that it touched. Returns its command and their ids.
    """
    with _writing_with_bin(store) as bin:
        for found, text in store.database.query("SELECT id, change FROM changes ORDER BY id DESC"):
            change = {"descriptions": {}} | json.loads(text)  # Older releases recorded none.
            touched = [int(id) for id in change["labels"] | change["descriptions"]]
            if number in (None, found) and recording in (None, *touched):
                store.database.query("DELETE FROM changes WHERE id = ?", found)
                states = _states(store, bin)
                _refuse_if_edited(store, states, change)
                _restore(store, states, change)
                return change["what"], sorted(id for id in touched if id in states)
    if number is not None:
        raise InputError("That change has been undone already, or is too old to undo.")
    raise InputError("There is no change to undo. The dashboard has an undo of its own.")


@contextmanager
def _writing_with_bin(store: Store) -> Iterator[Store]:
    """Holds a transaction in the store and one in its bin, and yields the store of the bin."""
    with store.database.writing(), Bin(store) as bin, bin.held.database.writing():
        yield bin.held


def _states(store: Store, bin: Store) -> dict[int, _State]:
    """Each recording's state, by its id. If a crash left one in both places, the store's counts."""
    states: dict[int, _State] = {}
    for holder in (bin, store):
        query = holder.database.query
        for id, *texts in query(f"SELECT id, {', '.join(_DESCRIPTION)} FROM recordings"):
            states[id] = _State(holder, [], dict(zip(_DESCRIPTION, texts, strict=True)))
        for id, *row in query("SELECT * FROM labels ORDER BY 2, 3, 4, 5"):
            states[id].labels.append(row)
    return states


def _differences(
    before: dict[int, _State], after: dict[int, _State]
) -> tuple[dict[int, Any], dict[int, Any]]:
    """The labels that changed, and the fields of descriptions, each as a pair of old and new."""
    labels: dict[int, Any] = {}
    descriptions: dict[int, Any] = {}
    for id, new in after.items():
        old = before.get(id) or new._replace(labels=[])
        if old.labels != new.labels:
            labels[id] = [old.labels, new.labels]
        for field in _DESCRIPTION:
            if old.description[field] != new.description[field]:
                pair = [old.description[field], new.description[field]]
                descriptions.setdefault(id, {})[field] = pair
    return labels, descriptions


def _still_held(states: dict[int, _State], by_id: dict[str, Any]) -> list[tuple[int, _State, Any]]:
    """Each item of a change with its recording's id and state, unless that is deleted for good."""
    return [(int(id), states[int(id)], item) for id, item in by_id.items() if int(id) in states]


def _refuse_if_edited(store: Store, states: dict[int, _State], change: dict[str, Any]) -> None:
    """Raises InputError if anything that a change set has been set to something else since."""
    edited = []
    for id, state, pair in _still_held(states, change["labels"]):
        if state.labels not in pair:
            edited.append(f"recording {id}")
    for id, state, fields in _still_held(states, change["descriptions"]):
        for field, pair in fields.items():
            if state.description[field] not in pair:
                edited.append(f"The {field} of recording {id}")
    if change["file"] and _file_text(store) not in change["file"]:
        edited.append(FILE_NAME)
    if edited:
        raise InputError(
            f"{edited[0]} has been edited since `{change['what']}`, and undoing that would lose "
            "the edit. Undo or reverse the edit first."
        )


def _restore(store: Store, states: dict[int, _State], change: dict[str, Any]) -> None:
    """Puts back what a change replaced."""
    for id, state, (before, _) in _still_held(states, change["labels"]):
        with state.store.database.writing() as sql:
            sql.execute("DELETE FROM labels WHERE recording = ?", (id,))
            sql.executemany(
                "INSERT INTO labels VALUES (?, ?, ?, ?, ?, ?)", [[id, *row] for row in before]
            )
            sql.execute("UPDATE recordings SET revision = revision + 1 WHERE id = ?", (id,))
    for id, state, fields in _still_held(states, change["descriptions"]):
        state.store.recordings.describe(id, **{field: old for field, (old, _) in fields.items()})
    if change["file"]:
        file_before, _ = change["file"]
        if file_before is None:
            _file(store).unlink(missing_ok=True)
        else:
            with replacing(_file(store)) as scratch:
                scratch.write_bytes(file_before.encode("latin-1"))


def _file(store: Store) -> Path:
    return store.database.path.with_name(FILE_NAME)


def _file_text(store: Store) -> str | None:
    """The bytes of activities.toml as Latin-1 text, which JSON can hold. None if it is absent."""
    return _file(store).read_bytes().decode("latin-1") if _file(store).is_file() else None
