"""Turns live streams of bytes into the frames of accepted devices, and counts the rest."""

import logging
import threading
import time
from collections import Counter
from typing import NamedTuple

from ambler.frames import Decoder, Frame, Reply, Samples, Status
from ambler.frames.seals import Opener, open_one
from ambler.storage.ingest.guards import ReplayWindow
from ambler.storage.store import LiveDevice

log = logging.getLogger(__name__)

# Anyone who can reach the port can make up senders and ids, so only so many are remembered.
MAX_SENDERS = 4096
MAX_UNACCEPTED = 256
_NAMED_DEVICES = 10  # Each warning is given for at most this many devices.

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
    """A frame, with the route and the Unix time of its arrival.

    trusted: it came by cable, or was signed.
    """

    frame: Frame
    route: str
    utc: float
    trusted: bool = True
    from_network: bool = False


class Intake:
    """Decodes and checks incoming bytes, and queues the frames that may be stored.

    Receiving threads call `feed`, and never wait for the disk.

    accepted: the ids of the devices to take from the network; None takes all.
    room: how many frames may be queued before further datagrams are dropped.
    keys, replay_windows: the key and the guard against replays of each device that signs.
    counts: what was dropped or doubtful, under the names that `LogSummary` uses.
    """

    def __init__(self, accepted: set[int] | None, room: int) -> None:
        self.accepted, self.room = accepted, room
        self.counts: Counter[str] = Counter()
        self.keys: dict[int, bytes] = {}
        self.replay_windows: dict[int, ReplayWindow] = {}
        self.lock = threading.RLock()
        self._streams: dict[tuple[str, bool], tuple[Opener, Decoder]] = {}
        self._verified = Decoder()
        self._arrivals: list[Arrival] = []
        self._unaccepted: dict[int, LiveDevice] = {}
        self._warned: dict[str, set[int]] = {reason: set() for reason in _WARNINGS}

    def feed(self, route: str, data: bytes, from_network: bool = False) -> None:
        """Takes the next bytes of the stream named `route`."""
        with self.lock:
            now = time.time()
            if from_network and len(self._arrivals) >= self.room:
                self.counts["overflowed"] += 1
                return
            # Nearly every datagram is exactly one signed frame, which needs no stream.
            if from_network and (frame := open_one(data, self.keys)):
                self._take_signed(self._verified.whole(frame), route, now)
                return
            opener, decoder = self._stream(route, from_network)
            if from_network:
                signed, data, forged, unreadable = opener.feed(data, self.keys)
                for each in signed:
                    self._take_signed(self._verified.whole(each), route, now)
                for device in forged:
                    self.count("forged", device)
                for device in unreadable:
                    self.count("unreadable", device)
            if data:
                self._take_unsigned(decoder.feed(data), decoder, route, from_network)

    def finish(self) -> None:
        """Ends every stream, and queues the frames that were held back."""
        with self.lock:
            for (route, from_network), (opener, decoder) in self._streams.items():
                frames = decoder.feed(opener.finish()) + decoder.finish()
                if not frames:  # The frame that was under way is cut short, not damaged.
                    decoder.damaged = 0
                self._take_unsigned(frames, decoder, route, from_network)

    def collect(self) -> list[Arrival]:
        """Hands over the frames queued since the last call."""
        with self.lock:
            arrivals, self._arrivals = self._arrivals, []
        return arrivals

    def holds_findings(self) -> bool:
        """Whether a frame is queued that a listener may be waiting for."""
        with self.lock:
            return any(not isinstance(each.frame, Samples | Status) for each in self._arrivals)

    def unaccepted(self) -> list[LiveDevice]:
        """Devices that have been heard and are still not accepted."""
        with self.lock:
            heard = list(self._unaccepted.values())
        return [each for each in heard if each.device not in (self.accepted or ())]

    def count(self, reason: str, device: int) -> None:
        """Counts a dropped or doubtful frame, and warns once for each of the first few devices."""
        self.counts[reason] += 1
        warned = self._warned[reason]
        if device not in warned and len(warned) < _NAMED_DEVICES:
            warned.add(device)
            log.warning("Device %08x: %s", device, _WARNINGS[reason])

    def _stream(self, route: str, from_network: bool) -> tuple[Opener, Decoder]:
        """The state of a sender's stream. The one that has been silent longest makes room."""
        key = route, from_network
        stream = self._streams.pop(key, None) or (Opener(), Decoder())
        self._streams[key] = stream
        if len(self._streams) > MAX_SENDERS:
            del self._streams[next(iter(self._streams))]
        return stream

    def _take_signed(self, frame: Frame | None, route: str, now: float) -> None:
        """Queues a frame whose tag was valid. None stands for one that could not be decoded."""
        if frame is None:
            self._count_damage(self._verified, route)
        elif self.accepted is not None and frame.device not in self.accepted:
            self._turn_away(frame.device, route, now)
        elif self._is_fresh(frame):
            self._arrivals.append(Arrival(frame, route, now, from_network=True))
        else:
            self.count("replayed", frame.device)

    def _is_fresh(self, frame: Frame) -> bool:
        """True unless a signed frame is a replay. Records it as seen."""
        window = self.replay_windows.get(frame.device)
        if window:
            return window.is_fresh(frame)
        self.replay_windows[frame.device] = ReplayWindow(
            frame.session, frame.sequence, frame.sample, seen=1
        )
        return True

    def _take_unsigned(
        self, frames: list[Frame], decoder: Decoder, route: str, from_network: bool
    ) -> None:
        """Queues frames that had no valid tag, if they came by cable or may be taken on trust."""
        now = time.time()
        for frame in frames:
            if from_network and frame.device in self.keys:
                self.count("forged", frame.device)
            elif from_network and self.accepted is not None and frame.device not in self.accepted:
                self._turn_away(frame.device, route, now)
            elif not isinstance(frame, Reply):
                if from_network:
                    self.count("unsigned", frame.device)
                self._arrivals.append(
                    Arrival(frame, route, now, trusted=not from_network, from_network=from_network)
                )
        self._count_damage(decoder, route)

    def _count_damage(self, decoder: Decoder, route: str) -> None:
        """Moves a decoder's counts of damage into `counts`."""
        if decoder.newer and not self.counts["newer"]:
            log.warning("%s: frames in a newer format are left out. Upgrade Ambler.", route)
        if decoder.skipped_bytes or decoder.damaged or decoder.newer:
            self.counts.update(
                skipped_bytes=decoder.skipped_bytes, damaged=decoder.damaged, newer=decoder.newer
            )
            decoder.skipped_bytes = decoder.damaged = decoder.newer = 0

    def _turn_away(self, device: int, route: str, now: float) -> None:
        """Counts a frame from a device that is not accepted, and says how to accept it."""
        self.counts["foreign"] += 1
        heard = LiveDevice(device, route, now, accepted=False)
        heard_before = self._unaccepted.pop(device, None)
        if not heard_before and len(self._unaccepted) < _NAMED_DEVICES:
            log.warning(
                "Device %s at %s is not accepted, so nothing it sends is stored. If it is yours, "
                "run this in another terminal, or log again with --accept %s:\n"
                "    host devices --accept %s",
                heard.name,
                route,
                heard.name,
                heard.name,
            )
        self._unaccepted[device] = heard
        if len(self._unaccepted) > MAX_UNACCEPTED:
            del self._unaccepted[next(iter(self._unaccepted))]
