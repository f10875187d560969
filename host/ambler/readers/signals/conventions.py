"""Applies a logger's profile, and what an export's files say about it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from ambler.errors import InputError
from ambler.readers.options import ReadOptions
from ambler.readers.signals.columns import file_words
from ambler.readers.signals.layout import Layout
from ambler.readers.tables.dialect import infer_dialect
from ambler.readers.tables.numbers import parse_number
from ambler.readers.tables.table import HEAD_LINES
from ambler.readers.tables.text import Text
from ambler.readers.units import G


@dataclass
class Conventions:
    """The corrections that a logger's habits call for.

    accel_sign: -1 if acceleration has iOS's sign, and otherwise 1.
    mag_signs: factors that turn the magnetometer's axes into the accelerometer's.
    starts: the file's time and the Unix time, at each moment when recording began or resumed.
    notes: the corrections in words, for the log.
    """

    accel_sign: float = 1.0
    mag_signs: Sequence[float] = (1.0, 1.0, 1.0)
    starts: list[tuple[float, float]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def find_conventions(layout: Layout, details: Sequence[Text], options: ReadOptions) -> Conventions:
    """The corrections for a recording. `details` are the files that describe its export."""
    found = Conventions()
    records = {file_words(text.name).split(" ")[-1]: _records(text) for text in details}
    profile = layout.accel.channel.table.profile
    if options.sign == "ios" or (not options.sign and _is_ios(layout, records.get("metadata", []))):
        found.accel_sign = -1.0
        found.notes.append("iOS sign")
    if layout.mag and profile.mag_signs:
        found.mag_signs = profile.mag_signs
        found.notes.append("magnetometer turned to the accelerometer's axes")
    if not options.rate:
        found.starts = _phyphox_starts(records.get("time", []))
    return found


def notes_in(text: Text) -> list[str]:
    """The lines of a file that describes a recording.

    A header with a single row below it is rewritten as "name: value" lines.
    """
    try:
        lines = text.head(HEAD_LINES)
    except InputError:
        return []
    if len(records := _records(text)) == 1 and len(records[0]) > 2:
        return [f"{name}: {value}" for name, value in records[0].items()]
    return lines


def _is_ios(layout: Layout, metadata: list[dict[str, str]]) -> bool:
    if metadata and "platform" in metadata[0]:
        standardised = metadata[0].get("standardisation", "").lower() == "true"
        return metadata[0]["platform"].lower() == "ios" and not standardised
    holds = {"always": True, "in g": layout.accel.unit is G, "apart": layout.gravity is not None}
    return any(holds[each] for each in layout.accel.channel.table.profile.ios)


def _phyphox_starts(events: list[dict[str, str]]) -> list[tuple[float, float]]:
    """The file's time and the Unix time at each START in phyphox's list of events.

    phyphox's clock stands still during a pause, so only this list shows how long a pause was.
    """
    starts = [
        (parse_number(event.get("experiment time", "")), parse_number(event.get("system time", "")))
        for event in events
        if event.get("event") == "START"
    ]
    usable = all(math.isfinite(own) and 0 < unix < 1e10 for own, unix in starts)
    return sorted(starts) if usable else []


def _records(text: Text) -> list[dict[str, str]]:
    """The first rows of a small table, each keyed by the header's names in lower case."""
    try:
        lines = [line for line in text.head(HEAD_LINES) if line.strip()]
    except InputError:
        return []
    dialect = infer_dialect(
        lines, next((each for each in "\t;," if lines and each in lines[0]), ",")
    )
    rows = [dialect.cells(line) for line in lines]
    return [dict(zip(map(str.lower, rows[0]), row, strict=False)) for row in rows[1:]]
