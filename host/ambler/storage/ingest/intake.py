"""Turns live streams of bytes into the frames of accepted devices, and counts the rest."""

import logging
import threading
import time
from collections import Counter
from typing import NamedTuple

from ambler.frames import Decoder, Frame, Reply
from ambler.frames.seals import Opener, open_one
from ambler.storage.ingest.guards import Newest
from ambler.storage.store import LiveDevice

log = logging.getLogger(__name__)

# Anyone who can reach the port can make up senders and ids, so only so many are remembered.
MAX_SENDERS = 4096
MAX_UNACCEPTED = 256
_NAMED_DEVICES = 10

_WARNINGS = {
    "forged": "frames under its id that its key did not sign are dropped. If they are its own, "
    "run `host configure --wifi` in this workspace.",
    "replayed": "frames that it has sent before are dropped.",
    "unreadable": "its frames are encrypted, and this workspace has no key for it. Copy its file "
    "from `keys` in the workspace that configured it.",
    "unsigned": "its frames are taken on trust, since this workspace has no key for it. Run "
    "`host flash`, then `host configure --wifi`.",
    "limited": "unsigned frames that start many sessions or move its clock far are dropped.",
}


class Arrival(NamedTuple):
    """trusted: it came by cable, or was signed."""

    frame: Frame
    route: str
    utc: float
    trusted: bool = True


class Intake:
    """Receiving threads call `feed`, and never wait for the disk.

    accepted: the ids taken from the network; None takes all.
    keys, newest: for each device that signs.
    room: how many frames from the network may wait; more are dropped.
    """

    def __init__(self, accepted: set[int] | None, room: int) -> None:
        self.accepted, self.room = accepted, room
        self.counts: Counter[str] = Counter()
        self.keys: dict[int, bytes] = {}
        self.newest: dict[int, Newest] = {}
        self.lock = threading.RLock()
        self._streams: dict[tuple[str, bool], tuple[Opener, Decoder]] = {}
        self._verified = Decoder()
        self._arrivals: list[Arrival] = []
        self._unaccepted: dict[int, LiveDevice] = {}
        self._warned: dict[str, set[int]] = {reason: set() for reason in _WARNINGS}

    def feed(self, route: str, data: bytes, from_network: bool = False) -> None:
        with self.lock:
            key, now = (route, from_network), time.time()
            if from_network and len(self._arrivals) >= self.room:
                self.counts["overflowed"] += 1
                return
            if from_network and (frame := open_one(data, self.keys)):  # As nearly all are.
                self._take_signed(self._verified.whole(frame), route, now)
                return
            known = self._streams.pop(key) if key in self._streams else (Opener(), Decoder())
            opener, decoder = self._streams[key] = known
            if len(self._streams) > MAX_SENDERS:
                del self._streams[next(iter(self._streams))]
            if from_network:
                signed, data, forged, unreadable = opener.feed(data, self.keys)
                for each in signed:
                    self._take_signed(self._verified.whole(each), route, now)
                for device in forged:
                    self.count("forged", device)
                for device in unreadable:
                    self.count("unreadable", device)
            if data:
                self._sort(decoder.feed(data), decoder, *key)

    def finish(self) -> None:
        with self.lock:
            for key, (opener, decoder) in self._streams.items():
                frames = decoder.feed(opener.finish()) + decoder.finish()
                if not frames:  # The frame that was under way is cut short, not damaged.
                    decoder.damaged = 0
                self._sort(frames, decoder, *key)

    def collect(self) -> list[Arrival]:
        with self.lock:
            arrivals, self._arrivals = self._arrivals, []
        return arrivals

    def unaccepted(self) -> list[LiveDevice]:
        """Devices that have been heard and are still not accepted."""
        with self.lock:
            heard = list(self._unaccepted.values())
        return [each for each in heard if each.device not in (self.accepted or ())]

    def count(self, reason: str, device: int) -> None:
        """And says so, once for each of the first few devices."""
        self.counts[reason] += 1
        warned = self._warned[reason]
        if device not in warned and len(warned) < _NAMED_DEVICES:
            warned.add(device)
            log.warning("Device %08x: %s", device, _WARNINGS[reason])

    def _take_signed(self, frame: Frame | None, route: str, now: float) -> None:
        if frame is None:
            self._count_damage(self._verified, route)
        elif self.accepted is not None and frame.device not in self.accepted:
            self._turn_away(frame.device, route, now)
        elif (newest := self.newest.get(frame.device)) and not newest.is_fresh(frame):
            self.count("replayed", frame.device)
        else:
            if not newest:
                self.newest[frame.device] = Newest(frame.session, frame.sequence, frame.sample, 1)
            self._arrivals.append(Arrival(frame, route, now))

    def _sort(self, frames: list[Frame], decoder: Decoder, route: str, guarded: bool) -> None:
        now = time.time()
        for frame in frames:
            if guarded and frame.device in self.keys:
                self.count("forged", frame.device)
            elif guarded and self.accepted is not None and frame.device not in self.accepted:
                self._turn_away(frame.device, route, now)
            elif not isinstance(frame, Reply):
                if guarded:
                    self.count("unsigned", frame.device)
                self._arrivals.append(Arrival(frame, route, now, not guarded))
        self._count_damage(decoder, route)

    def _count_damage(self, decoder: Decoder, route: str) -> None:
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
        if not self._unaccepted.pop(device, None) and len(self._unaccepted) < _NAMED_DEVICES:
            log.warning(
                "Device %s at %s is not accepted, so nothing it sends is stored. If it is yours, "
                "run this in another terminal, or log again with --accept %s:\n"
                "    host devices --accept %s",
                *(heard.name, route, heard.name, heard.name),
            )
        self._unaccepted[device] = heard
        if len(self._unaccepted) > MAX_UNACCEPTED:
            del self._unaccepted[next(iter(self._unaccepted))]
