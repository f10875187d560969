"""Applies the label options to a capture, a card log or a stored recording."""

from dataclasses import replace
from pathlib import Path
from typing import Protocol

from ambler.readers.labels.loading import load_sheet
from ambler.readers.labels.named import named_activity, names_around
from ambler.readers.labels.placing import RecordingClock, place_spans
from ambler.readers.options import ReadOptions
from ambler.readers.tables.dates import local_offset_s
from ambler.signals.names import activity_name
from ambler.signals.recording import Span


class Timed(Protocol):
    """What must be known of a recording to place labels on it."""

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


def given_spans(recording: Timed, options: ReadOptions) -> list[Span]:
    """The spans that `options.labels` or `options.activity` gives a recording, if either is set."""
    if options.activity:
        return [Span(0.0, recording.duration_s, activity_name(options.activity))]
    if not options.labels:
        return []
    sheet = load_sheet(Path(options.labels), options)
    clock = RecordingClock(recording.duration_s, 1 / recording.rate_hz)
    utc_s = recording.start_utc
    if utc_s is not None:
        wall_s = utc_s + local_offset_s(utc_s, options.timezone)
        clock = replace(clock, utc_s=utc_s, wall_s=wall_s, dated=True)
    return place_spans(sheet, clock, options)
