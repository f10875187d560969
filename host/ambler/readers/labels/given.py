"""Labels given for a recording that is no table: a capture, a card log or a stored one."""

from dataclasses import replace
from pathlib import Path
from typing import Protocol

from ambler.errors import InputError
from ambler.readers.archive import Member
from ambler.readers.formats import open_texts
from ambler.readers.labels.named import named_activity, names_around
from ambler.readers.labels.placing import Timeline, place_spans
from ambler.readers.labels.sheet import read_sheet
from ambler.readers.options import ReadOptions
from ambler.readers.tables.dates import local_offset_s
from ambler.signals.names import activity_name
from ambler.signals.recording import Span


class Timed(Protocol):
    @property
    def duration_s(self) -> float: ...
    @property
    def rate_hz(self) -> float: ...
    @property
    def start_utc(self) -> float | None: ...


def labels_beside(path: Path, options: ReadOptions) -> ReadOptions:
    """With no labels given, NAME.labels.csv serves, as it does for any other file."""
    beside = path.with_suffix(".labels.csv")
    if options.labels or options.activity:
        return options
    return replace(options, labels=beside) if beside.is_file() else _named(path, options)


def spans_by_name(recording: Timed, name: str, options: ReadOptions) -> list[Span]:
    """What `options.activity_from` says of a stored recording, whose name may hold folders."""
    if not options.activity_from:
        return []
    activity = named_activity(name.split("/")[::-1], options.activity_from, name)
    return [Span(0.0, recording.duration_s, activity)] if activity else []


def _named(path: Path, options: ReadOptions) -> ReadOptions:
    if not options.activity_from:
        return options
    activity = named_activity(names_around(path)[0], options.activity_from, str(path))
    return replace(options, activity=activity, activity_from=None)


def given_spans(recording: Timed, options: ReadOptions) -> list[Span]:
    """What `options.labels` or `options.activity` says of it."""
    if options.activity:
        return [Span(0.0, recording.duration_s, activity_name(options.activity))]
    if not options.labels:
        return []
    path = Path(options.labels)
    if not path.is_file():
        raise InputError(f"{path}: no such label file. Check the spelling.")
    sheet = read_sheet(open_texts(Member.of_file(path), options.encoding)[0], options.decimal)
    timeline = Timeline(recording.duration_s, 1 / recording.rate_hz)
    if (utc_s := recording.start_utc) is not None:
        wall_s = utc_s + local_offset_s(utc_s, options.timezone)
        timeline = replace(timeline, utc_s=utc_s, wall_s=wall_s, dated=True)
    return place_spans(sheet, timeline, options)
