"""Divides a session among its wearers. Each part is a recording, and each moment has one part."""

import logging
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ambler.frames.sessions import Block, FrameBatch
from ambler.storage.store import Entry, Store
from ambler.storage.store.catalogue import EARLIEST_US, LATEST_US
from ambler.storage.store.chunks import DEVICE_PERIOD_US

log = logging.getLogger(__name__)


class Share(NamedTuple):
    """A stretch of a session's clock, and the recording to which its contents belong."""

    entry: Entry
    from_us: int = EARLIEST_US
    until_us: int = LATEST_US

    def samples(self, block: Block) -> Block:
        """The samples of a block that lie within the stretch."""
        times_us, values = block
        rows = slice(*np.searchsorted(times_us, [self.from_us, self.until_us]))
        return times_us[rows], values[rows]

    def holds(self, time_us: int) -> bool:
        return self.from_us <= time_us < self.until_us

    def holds_window(self, end_us: int) -> bool:
        """Whether the last sample of a device's window lies within the stretch."""
        return self.holds(end_us - DEVICE_PERIOD_US)

    def events(self, batch: FrameBatch) -> FrameBatch:
        """The activities, marks, steps, falls and gestures of a batch that lie in the stretch."""
        return FrameBatch(
            activities=[each for each in batch.activities if self.holds_window(each[0])],
            marks_us=list(filter(self.holds, batch.marks_us)),
            counted=[each for each in batch.counted if self.holds(each.time_us)],
            gestures=[each for each in batch.gestures if self.holds(each.time_us)],
        )


def shares_of(store: Store, parts: Sequence[Entry], first_us: int, last_us: int) -> list[Share]:
    """Divides the time from `first_us` to `last_us` among a session's parts, in order.

    Where a part has been deleted, a new one is added. The first and last shares have open ends, so
    that an event which was reported late goes with the frame that reported it.
    """
    shares = []
    time_us = first_us
    while time_us <= last_us:
        next_us = min((e.from_us for e in parts if e.from_us > time_us), default=LATEST_US)
        # Parts overlap only if one was restored from the bin. Then the later one wins.
        holding = [each for each in parts if each.from_us <= time_us < each.until_us]
        entry = holding[-1] if holding else store.recordings.add_part(parts[0], time_us, next_us)
        until_us = min(entry.until_us, next_us)
        shares.append(Share(entry, time_us, until_us))
        time_us = until_us
    shares[0] = shares[0]._replace(from_us=EARLIEST_US)
    shares[-1] = shares[-1]._replace(until_us=LATEST_US)
    return shares


class Claim:
    """A logger's claim to a session for its wearer and position, from when it first hears it.

    If the session's latest part is described otherwise, the claim starts a new part. It does that
    only once, so two loggers never take a session from each other back and forth.

    recordings: the ids of the parts that are this logger's. One stays so if its wearer is edited.
    """

    def __init__(self, wearer: str = "", position: str = "") -> None:
        self.wearer, self.position = wearer, position
        self._heard_us = LATEST_US
        self.recordings: set[int] = set()
        self._displaced = False

    def owns(self, recording: int | None) -> bool:
        """Whether a recording is this logger's to label."""
        return recording in self.recordings

    def shares(
        self, store: Store, parts: Sequence[Entry], first_us: int, last_us: int
    ) -> list[Share]:
        """Divides newly heard time as `shares_of` does, after starting a part if one is due."""
        self._heard_us = min(self._heard_us, first_us)
        latest = parts[-1]
        if not (self.recordings or self._suits(latest)) and latest.until_us == LATEST_US:
            # What is stored already stays with the wearer that it was stored for.
            from_us = max(first_us, latest.last_us + 1)
            if from_us <= last_us:
                parts = self._split(store, latest, from_us)
        shares = shares_of(store, parts, first_us, last_us)
        for entry, _, _ in shares:
            if not self.owns(entry.id) and self._suits(entry):
                store.recordings.describe(entry.id, wearer=self.wearer, position=self.position)
                self.recordings.add(entry.id)
        last = shares[-1].entry
        if self.recordings and last.id > max(self.recordings) and not self._displaced:
            self._displaced = True
            log.warning(
                "%s: another logger now records this device for another wearer or position, so "
                "this logger's wearer and label no longer apply. Stop one of the two.",
                last.name,
            )
        return shares

    def _suits(self, entry: Entry) -> bool:
        """Whether a part is described as this logger would, or is blank and was heard whole."""
        pairs = (entry.wearer, self.wearer), (entry.position, self.position)
        if not entry.duration_s or self._heard_us <= entry.first_us:
            return all(stored in ("", wanted) for stored, wanted in pairs)
        return all(stored == wanted for stored, wanted in pairs)

    def _split(self, store: Store, latest: Entry, from_us: int) -> list[Entry]:
        """Ends the latest part and adds one after it. Returns all the session's parts."""
        store.recordings.end_part(latest.id, from_us)
        added = store.recordings.add_part(latest, from_us, LATEST_US)
        log.info("%s has another wearer or position, so %s begins here.", latest.name, added.name)
        return store.recordings.parts(latest.series)
