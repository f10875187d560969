"""The route that imports a file sent by a browser."""

import logging
import os
import re
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from logging.handlers import BufferingHandler
from pathlib import Path
from typing import Any

from flask import Blueprint, abort, request
from werkzeug.datastructures import FileStorage

from ambler.dashboard.state import state
from ambler.errors import InputError
from ambler.files import scratch_folder
from ambler.readers import ReadOptions
from ambler.readers.options import bad_option
from ambler.storage.ingest.importing import import_files

LIMIT_BYTES = 500_000_000
REQUEST_LIMIT_BYTES = LIMIT_BYTES + 1_000_000  # Room for the options and a label file.

_TEXT_OPTIONS = (
    "activity_from",
    "wearer",
    "columns",
    "accel_unit",
    "gyro_unit",
    "time_unit",
    "date_order",
    "timezone",
)
_LONGEST_FILE_NAME_BYTES = 200
_MOST_NOTES = 8

routes = Blueprint("uploads", __name__)


@routes.post("/recordings")
def upload() -> dict[str, Any]:
    request.max_content_length = REQUEST_LIMIT_BYTES
    if (request.content_length or 0) > REQUEST_LIMIT_BYTES:
        abort(413, f"Uploads stop at {LIMIT_BYTES // 10**6} MB. `host import` has no limit.")
    if not request.files.get("file"):
        raise InputError("The request has no file. Send it as the form field 'file'.")
    with scratch_folder() as scratch, _warnings() as notes:
        # Each file gets a folder of its own, since readers also look at the files beside one.
        folders = Path(scratch, "motion").resolve(), Path(scratch, "labels").resolve()
        scratch_paths = re.compile("|".join(re.escape(f"{each}{os.sep}") for each in folders))
        path = _save(request.files["file"], folders[0])
        labels = request.files.get("labels")
        try:
            options = _options(_save(labels, folders[1]) if labels else None)
            imported = import_files([path], state().workspace, options)
        except InputError as error:
            raise InputError(scratch_paths.sub("", str(error))) from None
    return {
        "recordings": [each.id for each in imported.recordings],
        "samples": imported.new_samples,
        "lost": imported.lost,
        "did_you_mean": imported.did_you_mean,
        "notes": [scratch_paths.sub("", note.getMessage()) for note in notes[:_MOST_NOTES]],
    }


def _save(upload: FileStorage, folder: Path) -> Path:
    """Saves an upload inside `folder`, under a safe form of the name that it came with.

    The name is kept because readers and messages use it.
    """
    name = re.split(r"[/\\]", upload.filename or "")[-1]
    name = re.sub(r'[\x00-\x1f:"*?|<>]' if os.name == "nt" else r"[\x00-\x1f]", "_", name)
    name = name.encode(errors="replace")[-_LONGEST_FILE_NAME_BYTES:].decode(errors="ignore")
    folder.mkdir()
    path = folder / (name.strip(". ") or "upload")
    upload.save(path)
    return path


def _options(labels: Path | None) -> ReadOptions:
    given: dict[str, Any] = {
        name: text for name in _TEXT_OPTIONS if (text := request.form.get(name, "").strip())
    }
    if rate := request.form.get("rate"):
        try:
            given["rate"] = float(rate)
        except ValueError:
            raise bad_option("rate", rate, "a number") from None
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
