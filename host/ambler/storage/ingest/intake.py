"""Turns live streams of bytes into the frames of accepted devices, and counts the rest."""

import logging
import threading
import time
from collections import Counter
from typing import NamedTuple

from ambler.frames import Decoder, Frame, Reply
from ambler.storage.store import LiveDevice

log = logging.getLogger(__name__)

# Anyone who can reach the port can make up senders and ids, so only so many are remembered.
MAX_SENDERS = 4096
MAX_UNACCEPTED = 256
_NAMED_UNACCEPTED = 10


class Arrival(NamedTuple):
    frame: Frame
    route: str
    utc: float


class Intake:
    """Receiving threads call `feed`, and never wait for the disk.

    accepted: the ids taken on routes that ask for that; None takes all.
    """

    def __init__(self, accepted: set[int] | None) -> None:
        self.accepted = accepted
        self.counts: Counter[str] = Counter()
        self._lock = threading.Lock()
        self._decoders: dict[tuple[str, bool], Decoder] = {}
        self._arrivals: list[Arrival] = []
        self._unaccepted: dict[int, LiveDevice] = {}

    def feed(self, route: str, data: bytes, needs_acceptance: bool = False) -> None:
        with self._lock:
            key = route, needs_acceptance
            decoder = self._decoders.pop(key, None) or Decoder()
            self._decoders[key] = decoder
            if len(self._decoders) > MAX_SENDERS:
                del self._decoders[next(iter(self._decoders))]
            self._sort(decoder.feed(data), decoder, *key)

    def finish(self) -> None:
        with self._lock:
            for key, decoder in self._decoders.items():
                frames = decoder.finish()
                if not frames:  # The frame that was under way is cut short, not damaged.
                    decoder.damaged = 0
                self._sort(frames, decoder, *key)

    def collect(self) -> list[Arrival]:
        with self._lock:
            arrivals, self._arrivals = self._arrivals, []
        return arrivals

    def unaccepted(self) -> list[LiveDevice]:
        """Devices that have been heard and are still not accepted."""
        with self._lock:
            heard = list(self._unaccepted.values())
        return [each for each in heard if each.device not in (self.accepted or ())]

    def _sort(self, frames: list[Frame], decoder: Decoder, route: str, guarded: bool) -> None:
        now = time.time()
        for frame in frames:
            if guarded and self.accepted is not None and frame.device not in self.accepted:
                self._turn_away(frame.device, route, now)
            elif not isinstance(frame, Reply):
                self._arrivals.append(Arrival(frame, route, now))
        if decoder.newer and not self.counts["newer"]:
            log.warning("%s: frames in a newer format are left out. Upgrade Ambler.", route)
        if decoder.skipped_bytes or decoder.damaged or decoder.newer:
            self.counts.update(
                skipped_bytes=decoder.skipped_bytes, damaged=decoder.damaged, newer=decoder.newer
            )
            decoder.skipped_bytes = decoder.damaged = decoder.newer = 0

    def _turn_away(self, device: int, route: str, now: float) -> None:
        self.counts["foreign"] += 1
        heard = LiveDevice(device, route, now, accepted=False)
        if not self._unaccepted.pop(device, None) and len(self._unaccepted) < _NAMED_UNACCEPTED:
            log.warning(
                "Device %s at %s is not accepted, so nothing it sends is stored. If it is yours, "
                "run this in another terminal, or log again with --accept %s:\n"
                "    host devices --accept %s",
                *(heard.name, route, heard.name, heard.name),
            )
        self._unaccepted[device] = heard
        if len(self._unaccepted) > MAX_UNACCEPTED:
            del self._unaccepted[next(iter(self._unaccepted))]
