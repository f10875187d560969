"""Parses the times that users type, such as 1:30, mark2 or a date."""

import math
import re
from datetime import datetime

from ambler.errors import InputError
from ambler.storage.store import Entry, Store
from ambler.storage.store.chunks import SECOND_US
from ambler.storage.store.clock import to_time_us

_ELAPSED = re.compile(r"(?:(\d{1,6}):)?(\d{1,6}):([0-5]\d(?:\.\d+)?)")
_MARK = re.compile(r"mark ?(\d{1,9})")


def utc_of(text: str) -> float:
    """Unix time of an ISO 8601 date and time, which is this computer's if it states no zone."""
    try:
        return datetime.fromisoformat(text.strip()).timestamp()
    except (ValueError, OverflowError, OSError):
        raise InputError(f"{text}: expected a date and time like 2026-03-14T09:30:00.") from None


def seconds_into(store: Store, entry: Entry, text: str) -> float:
    """The seconds into a recording that a text names.

    The text is seconds, [H:]MM:SS, "start", "end", a mark such as "mark2", or a date and time.
    """
    word = text.strip().lower()
    if word in ("start", "end"):
        return 0.0 if word == "start" else entry.duration_s
    if mark := _MARK.fullmatch(word):
        marks = store.events.marks(entry.id)
        if not 1 <= int(mark[1]) <= len(marks):
            raise InputError(f"{text}: the button was pressed {len(marks)} times in {entry.name}.")
        return marks[int(mark[1]) - 1]
    if elapsed := _ELAPSED.fullmatch(word):
        return int(elapsed[1] or 0) * 3600 + int(elapsed[2]) * 60 + float(elapsed[3])
    if re.match(r"\d{4}-\d\d-\d\d", word):
        if not (anchors := store.recordings.anchors(entry.id)):
            raise InputError(f"{entry.name}: it does not say when it began. Give seconds instead.")
        return entry.to_s(to_time_us(anchors, round(utc_of(text) * SECOND_US)))
    try:
        if math.isfinite(seconds := float(word.removesuffix("s"))):
            return seconds
    except ValueError:
        pass
    raise InputError(
        f"{text}: expected seconds (12.5), minutes and seconds (1:30), start, end, a press of the "
        "button (mark2), or a date and time (2026-03-14T09:30:00)."
    )
