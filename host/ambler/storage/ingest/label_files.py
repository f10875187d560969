"""Labels given for a recording that does not come through the table readers."""

from dataclasses import replace
from pathlib import Path

from ambler.errors import InputError
from ambler.readers import ReadOptions
from ambler.readers.archive import Member
from ambler.readers.formats import open_texts
from ambler.readers.labels.placing import Timeline, place_spans
from ambler.readers.labels.sheet import read_sheet
from ambler.readers.tables.dates import local_offset_s
from ambler.signals.recording import Span
from ambler.storage.store import Entry
from ambler.storage.store.labels import activity_name


def labels_beside(path: Path, options: ReadOptions) -> ReadOptions:
    """With no labels given, NAME.labels.csv serves, as it does for any other file."""
    beside = path.with_suffix(".labels.csv")
    if options.labels or options.activity or not beside.is_file():
        return options
    return replace(options, labels=beside)


def given_spans(entry: Entry, options: ReadOptions) -> list[Span]:
    """What `options.labels` or `options.activity` says of it."""
    if options.activity:
        return [Span(0.0, entry.duration_s, activity_name(options.activity))]
    if not options.labels:
        return []
    path = Path(options.labels)
    if not path.is_file():
        raise InputError(f"{path}: no such label file. Check the spelling.")
    sheet = read_sheet(open_texts(Member.of_file(path), options.encoding)[0], options.decimal)
    timeline = Timeline(entry.duration_s, 1 / entry.rate_hz)
    if (utc_s := entry.start_utc) is not None:
        wall_s = utc_s + local_offset_s(utc_s, options.timezone)
        timeline = replace(timeline, utc_s=utc_s, wall_s=wall_s, dated=True)
    return place_spans(sheet, timeline, options)
