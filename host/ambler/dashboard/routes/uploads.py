"""The route that imports files and folders sent by a browser."""

import logging
import os
import re
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from logging.handlers import BufferingHandler
from pathlib import Path
from typing import Any

from flask import Blueprint, abort, request
from werkzeug.datastructures import FileStorage

from ambler.dashboard.state import state, store
from ambler.dashboard.wording import IMPORT_FIELDS, for_the_page
from ambler.errors import InputError
from ambler.files import scratch_folder
from ambler.readers import ReadOptions
from ambler.readers.options import bad_option
from ambler.storage.ingest.importing import import_files
from ambler.storage.undoing import latest_change

LIMIT_BYTES = 500_000_000
REQUEST_LIMIT_BYTES = LIMIT_BYTES + 1_000_000  # Room for the options and a label file.

_MOST_FILES = 10_000
_LONGEST_FILE_NAME_BYTES = 200
_MOST_NOTES = 8

routes = Blueprint("uploads", __name__)


@routes.post("/recordings")
def upload() -> dict[str, Any]:
    """Imports the form's `file`. With `paths` there may be several, each named by its path."""
    request.max_form_parts = _MOST_FILES + len(IMPORT_FIELDS)
    request.max_content_length = REQUEST_LIMIT_BYTES
    if (request.content_length or 0) > REQUEST_LIMIT_BYTES:
        abort(413, f"Uploads stop at {LIMIT_BYTES // 10**6} MB. `host import` has no limit.")
    if not request.files.get("file"):
        raise InputError("The request has no file. Send it as the form field 'file'.")
    change_before = latest_change(store())
    wearers = {each.id: (each.wearer, each.position) for each in store().recordings.all()}
    with ExitStack() as stack, _warnings() as notes:
        scratch = _Scratch(stack)
        files, labels = request.files.getlist("file"), request.files.get("labels")
        if "paths" in request.form:
            paths = scratch.save_paths(files)
        else:
            paths = [scratch.save_file(files[0])]
        try:
            options = _options(scratch.save_file(labels) if labels else None)
            imported = import_files(paths, state().workspace, options)
        except InputError as error:
            raise InputError(scratch.hidden_in(str(error))) from None
    reassigned = any(
        each.id in wearers and wearers[each.id] != (each.wearer, each.position)
        for each in imported.recordings
    )
    change = latest_change(store())
    messages = [scratch.hidden_in(note.getMessage()) for note in notes[:_MOST_NOTES]]
    return {
        "recordings": [each.id for each in imported.recordings],
        "samples": imported.new_samples,
        "lost": imported.lost,
        "did_you_mean": imported.did_you_mean,
        "wearers": sorted({each.wearer for each in imported.recordings} - {""}),
        "from_names": imported.from_names,
        "undo": change.number if reassigned and change and change != change_before else None,
        "notes": [for_the_page(message) for message in messages],
    }


class _Scratch:
    """Saves a request's files in temporary folders, which last as long as `stack`.

    Each file or folder that the user chose gets one to itself, since readers also look at the files
    beside one.
    """

    def __init__(self, stack: ExitStack) -> None:
        self._stack = stack
        self._folders: list[Path] = []

    def save_file(self, upload: FileStorage) -> Path:
        path = self._new_folder() / _names(upload)[-1]
        upload.save(path)
        return path

    def save_paths(self, uploads: list[FileStorage]) -> list[Path]:
        """Saves each file under its path. Returns the files and folders that the paths begin at."""
        tops: dict[str, Path] = {}
        for upload in uploads:
            top, *inside = _names(upload)
            if top not in tops:
                tops[top] = self._new_folder() / top
            path = tops[top].joinpath(*inside)
            if path.exists():
                raise InputError(f"{upload.filename}: two files have that name. Import each alone.")
            path.parent.mkdir(parents=True, exist_ok=True)
            upload.save(path)
        return list(tops.values())

    def hidden_in(self, message: str) -> str:
        """The message without the temporary folders, which mean nothing to the user."""
        for folder in self._folders:
            message = message.replace(f"{folder}{os.sep}", "")
        return message

    def _new_folder(self) -> Path:
        self._folders.append(self._stack.enter_context(scratch_folder()).resolve())
        return self._folders[-1]


def _names(upload: FileStorage) -> list[str]:
    """A safe form of each name in the path that an upload came with. None leads out of a folder.

    The names are kept because readers and messages use them.
    """
    names = []
    for name in re.split(r"[/\\]", upload.filename or ""):
        name = re.sub(r'[\x00-\x1f:"*?|<>]' if os.name == "nt" else r"[\x00-\x1f]", "_", name)
        name = name.encode(errors="replace")[-_LONGEST_FILE_NAME_BYTES:].decode(errors="ignore")
        names.append(name.strip(". ") or "upload")
    return names


def _options(labels: Path | None) -> ReadOptions:
    given: dict[str, Any] = {"activity_from": request.form.get("activity_from") or None}
    for name, field in IMPORT_FIELDS.items():
        if text := request.form.get(name, "").strip():
            try:
                given[name] = field.number(text) if field.number else text
            except ValueError:
                expected = "a whole number" if field.number is int else "a number"
                raise bad_option(name, text, expected) from None
    return ReadOptions(labels=labels, **given)


@contextmanager
def _warnings() -> Iterator[list[logging.LogRecord]]:
    """Collects this thread's warnings for the page, since the user is not watching the terminal."""
    log, thread = logging.getLogger("ambler"), threading.get_ident()
    collector = BufferingHandler(sys.maxsize)
    collector.setLevel(logging.WARNING)
    collector.addFilter(lambda record: record.thread == thread)
    log.addHandler(collector)
    try:
        yield collector.buffer
    finally:
        log.removeHandler(collector)
