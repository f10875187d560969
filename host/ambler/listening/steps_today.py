"""A live device's steps since midnight, counted cheaply enough to follow each step."""

from datetime import date

from ambler.core.events import Kind
from ambler.frames.clock_ratio import MAX_DRIFT
from ambler.storage.store import LiveDevice, Store
from ambler.storage.store.chunks import SECOND_US
from ambler.storage.store.clock import to_time_us
from ambler.timeline.periods import period_of_days


def steps_on(day: date, store: Store, report: LiveDevice) -> int:
    """The steps that a device has counted for its present wearer, since the start of a local day.

    They come from the device's own numbering, so steps whose frames were lost count too.
    """
    midnight_utc, _ = period_of_days(day, day, None)
    steps = 0
    with store.database.reading():
        entries = store.recordings.of_sender(report.device)
        wearers = [entry.wearer for entry in entries if entry.id == report.recording]
        for entry in entries:
            if entry.wearer not in wearers or entry.start_utc is None:
                continue
            if entry.start_utc + entry.duration_s * (1 + MAX_DRIFT) < midnight_utc:
                continue
            anchors = store.recordings.anchors(entry.id)
            midnight_us = to_time_us(anchors, round(midnight_utc * SECOND_US))
            earlier = max(
                store.events.total_before(entry.id, Kind.STEP, midnight_us),
                store.events.counted_before(entry).get(Kind.STEP, 0),
            )
            steps += store.events.total(entry.id, Kind.STEP) - earlier
    return steps
