"""Applies the label options to a capture, a card log or a stored recording."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Protocol

from ambler.errors import InputError
from ambler.readers.labels.loading import load_sheet
from ambler.readers.labels.named import named_activity, names_around, without_endings
from ambler.readers.labels.placing import RecordingClock, place_spans
from ambler.readers.labels.sheet import Sheet
from ambler.readers.options import ReadOptions
from ambler.readers.tables.dates import local_offset_s
from ambler.signals.names import activity_name
from ambler.signals.recording import Span

log = logging.getLogger(__name__)


class Timed(Protocol):
    """What must be known of a recording to place labels on it."""

    @property
    def name(self) -> str: ...
    @property
    def device(self) -> int | None: ...
    @property
    def duration_s(self) -> float: ...
    @property
    def rate_hz(self) -> float: ...
    @property
    def start_utc(self) -> float | None: ...


def labels_beside(path: Path, options: ReadOptions) -> ReadOptions:
    """The options with which to label the file at `path`.

    If they give no labels, NAME.labels.csv beside the file is used. Failing that, `activity_from`
    is resolved to an activity.
    """
    if options.labels or options.activity:
        return options
    beside = path.with_suffix(".labels.csv")
    if beside.is_file():
        return replace(options, labels=beside)
    if options.activity_from:
        activity = named_activity(names_around(path)[0], options.activity_from, str(path))
        return replace(options, activity=activity, activity_from=None)
    return options


def spans_by_name(recording: Timed, name: str, options: ReadOptions) -> list[Span]:
    """Labels a stored recording by its name, which may hold folders, if the options ask for it."""
    if not options.activity_from:
        return []
    activity = named_activity(name.split("/")[::-1], options.activity_from, name)
    return [Span(0.0, recording.duration_s, activity)] if activity else []


def given_spans(recording: Timed, options: ReadOptions, file_name: str = "") -> list[Span]:
    """The spans that `options.labels` or `options.activity` gives a recording, if either is set.

    file_name: the name of the capture or card log that it is being read from.
    """
    if options.activity:
        return [Span(0.0, recording.duration_s, activity_name(options.activity))]
    if not options.labels:
        return []
    sheet = load_sheet(Path(options.labels), options)
    # A device's stored recording does not know its file, so a file column of one name is trusted.
    is_trusted = len(sheet.by_file) == 1 and recording.device is not None and not file_name
    if sheet.by_file and not is_trusted:
        sheet = _own_rows(sheet, [file_name, recording.name] if file_name else [recording.name])
        if not sheet.rows:
            return []
    clock = RecordingClock(recording.duration_s, 1 / recording.rate_hz)
    utc_s = recording.start_utc
    if utc_s is not None:
        wall_s = utc_s + local_offset_s(utc_s, options.timezone)
        clock = replace(clock, utc_s=utc_s, wall_s=wall_s, dated=True)
    return place_spans(sheet, clock, options)


def _own_rows(sheet: Sheet, names: Sequence[str]) -> Sheet:
    """The sheet with only the rows whose file column gives one of a recording's names."""
    wanted = [_parts(name) for name in names]
    files = [file for file in sheet.by_file if _parts(file) in wanted]
    if not files:  # The column and the name may each have folders that the other leaves out.
        files = [
            file for file in sheet.by_file if any(_end_alike(_parts(file), each) for each in wanted)
        ]
        if len(set(map(_parts, files))) > 1:
            raise InputError(
                f"{sheet.place}: {files[0]} and {files[1]} could both be {names[0]}. Rename the "
                "recording with `host recordings edit`, or keep only its rows."
            )
    rows = sorted((row for file in files for row in sheet.by_file[file]), key=lambda row: row.line)
    if not rows:
        log.warning(
            "%s: no row names %s in its file column, so none is used", sheet.place, names[0]
        )
    elif skipped := len(sheet.rows) - len(rows):
        log.info("%s: skipped %d row(s) for other files than %s", sheet.place, skipped, files[0])
    return replace(sheet, rows=rows)


def _parts(name: str) -> tuple[str, ...]:
    return tuple(without_endings(name.lower()).split("/"))


def _end_alike(one: Sequence[str], other: Sequence[str]) -> bool:
    """Whether the shorter of two paths is the end of the longer."""
    return all(a == b for a, b in zip(reversed(one), reversed(other), strict=False))
