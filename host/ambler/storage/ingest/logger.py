"""Records live devices and phones into the store."""

import logging
import threading
import time
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass, fields
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Self

from ambler import locations
from ambler.frames import RATE_HZ
from ambler.model import Model
from ambler.signals.names import activity_name, checked_text
from ambler.signals.recording import Span
from ambler.storage.ingest.intake import Arrival, Intake
from ambler.storage.ingest.keys import Keys, Signers
from ambler.storage.ingest.naming import KnownModels
from ambler.storage.ingest.parts import Claim
from ambler.storage.ingest.phones.phyphox import PhyphoxRoute
from ambler.storage.ingest.phones.predicting import ModelInUse
from ambler.storage.ingest.phones.push import PushRoute
from ambler.storage.ingest.phones.sessions import Phones
from ambler.storage.ingest.presence import Presence
from ambler.storage.ingest.routes import SerialRoute, UdpRoute
from ambler.storage.ingest.session import DeviceSession
from ambler.storage.ingest.writer import WrittenRange
from ambler.storage.store import LiveDevice, Store, StoreBusyError
from ambler.storage.store.devices import LIVE_S

log = logging.getLogger(__name__)

WRITE_EVERY_S = 0.4  # A frame holds 0.1 s more, so a crash costs about half a second.
MAX_BACKLOG_FRAMES = 60_000  # This many may wait for the writer: some seconds of a full load.
MAX_WAITING_FRAMES = 1_000_000  # While another program locks the store, about 400 MB may wait.
_SHORTEST_PAUSE_S = 0.02  # The writer leaves other threads this long, even when it is behind.
# Findings are written early for the sake of listeners, as long as writing takes no more than this
# share of a core. A large fleet is therefore still written every WRITE_EVERY_S.
_EARLY_WRITING_LOAD = 0.1
_DEVICES_PUBLISHED_AT_ONCE = 150  # The devices of a larger fleet take turns.
_FRAMES_A_POST = 20  # A phone's post takes roughly the memory of this many frames.


@dataclass(frozen=True)
class LogSummary:
    """What a logger has received.

    samples: distinct samples; `new_samples` of them were not in the store already.
    lost: samples missing between the first and last of each session.
    repeated, reordered: samples that came again, or after later ones.
    damaged: frames that failed their checksum; `skipped_bytes` belonged to no good frame.
    foreign: frames from devices that are not accepted; `newer` were in a later format.
    forged, replayed: frames without their device's tag, and signed ones that had come before.
    unreadable: encrypted frames for which there is no key.
    unsigned: frames from the network that were taken on trust, unless they were `limited`.
    limited: unsigned frames dropped for starting too many sessions or moving a clock too far.
    overflowed: datagrams dropped because the logger could not keep up.
    posts: what phones sent; some were repeated, came late, or were malformed in whole or part.
    lost_posts: posts that never came. `refused_posts` had no secret, or were too large or fast.
    unpaired: a phone's acceleration readings for which no gravity came.
    """

    samples: int
    lost: int
    new_samples: int
    repeated: int
    reordered: int
    damaged: int
    skipped_bytes: int
    foreign: int
    newer: int
    recordings: tuple[int, ...]
    devices: tuple[str, ...]
    not_accepted: tuple[str, ...]
    posts: int
    repeated_posts: int
    late_posts: int
    malformed_posts: int
    lost_posts: int
    refused_posts: int
    unpaired: int
    forged: int
    replayed: int
    unreadable: int
    unsigned: int
    limited: int
    overflowed: int


class Logger:
    """Records live devices and phones into a workspace's store.

    It runs in threads of its own inside a `with` block, whose end raises whatever stopped it.

    serial: the ports to read. Any device on them is taken.
    udp: "HOST:PORT", or "PORT" on loopback. Only accepted devices are taken, unless `accept_any`.
    phone: where Sensor Logger is to post, as `where_to_listen` reads it; "" is loopback.
    phyphox: the addresses of phones that run phyphox.
    wearer, position, label: given to everything that is recorded. If a running session was last
        logged with another wearer or position, it continues in a new recording.
    model: predicts for phones. It also names what devices report, as the workspace's models do.
    """

    def __init__(
        self,
        workspace: str | Path | None = None,
        *,
        serial: Sequence[str] = (),
        udp: str | None = None,
        phone: str | None = None,
        phyphox: Sequence[str] = (),
        wearer: str | None = None,
        position: str | None = None,
        label: str | None = None,
        model: Model | str | Path | None = None,
        accept_any: bool = False,
    ) -> None:
        self.error: Exception | None = None
        self._wearer = checked_text("wearer", wearer or "")
        self._position = checked_text("position", position or "")
        self._started_utc = time.time()
        self._label = activity_name(label) if label else None
        self._models = KnownModels(model, workspace)
        self._phones = Phones(ModelInUse(model, workspace), self._new_claim)
        self.push: PushRoute | None = None
        with ExitStack() as stack:
            self.routes: list[SerialRoute | UdpRoute | PushRoute | PhyphoxRoute] = []
            for port in serial:
                self.routes.append(stack.enter_context(closing(SerialRoute(port))))
            if udp:
                self.routes.append(stack.enter_context(closing(UdpRoute(udp))))
            if phone is not None:
                self.push = PushRoute(phone, locations.workspace(workspace))
                self.routes.append(stack.enter_context(closing(self.push)))
            for address in phyphox:
                self.routes.append(stack.enter_context(closing(PhyphoxRoute(address))))
            self._store = stack.enter_context(Store(workspace))
            accepted = None if accept_any else self._store.devices.accepted()
            self._intake = Intake(accepted, MAX_BACKLOG_FRAMES)
            self._signers = Signers(Keys(workspace), self._store, self._intake)
            self._resources = stack.pop_all()
        self._stopping = threading.Event()
        self._lock = threading.Lock()
        self._closing = threading.Lock()
        self._closed = False
        self._threads: list[threading.Thread] = []
        self._waiting: list[Arrival] = []
        self._devices: dict[int, Presence] = {}
        self._unpublished: dict[int, None] = {}  # The keys are a queue of devices, without repeats.
        self._overflowed = 0
        # For each recording, the range of time that this logger has labelled.
        self._labelled_us: dict[int, tuple[int, int]] = {}

    def __enter__(self) -> Self:
        for route in self.routes:
            if isinstance(route, PushRoute | PhyphoxRoute):
                self._start(partial(route.listen, self._phones.feed, self._stopping))
            else:
                deliver = partial(self._intake.feed, from_network=route.from_network)
                self._start(partial(route.listen, deliver, self._stopping))
        self._start(self._keep_writing)
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Stores what has arrived and lets go of the ports. A second call does nothing."""
        self._stopping.set()
        with self._closing, self._resources:
            if self._closed:
                return
            self._closed = True
            for thread in self._threads:
                thread.join()
            if self.error:
                raise self.error
            self._intake.finish()
            self._write(last=True)
            if reports := self._reports(time.time()):
                self._store.devices.note_stopped(reports)

    def wait(self, seconds: float | None = None) -> bool:
        """Waits up to `seconds` for a failure or `close` to stop the logger. True if one has."""
        return self._stopping.wait(seconds)

    def feed(self, data: bytes, route: str = "replay") -> None:
        """Takes bytes as if a serial port of that name had brought them."""
        self._intake.feed(route, data)

    def live(self) -> list[LiveDevice]:
        """A report on each device and phone that has been heard in the last few seconds."""
        now = time.time()
        return [each for each in self._reports(now) if now - each.seen_utc < LIVE_S]

    def _reports(self, now: float) -> list[LiveDevice]:
        with self._lock:
            known = [each.live(now) for each in self._devices.values()]
        return known + self._phones.live() + self._intake.unaccepted()

    @property
    def phone_routes(self) -> list[PushRoute | PhyphoxRoute]:
        return [each for each in self.routes if isinstance(each, PushRoute | PhyphoxRoute)]

    def summary(self) -> LogSummary:
        """The counts since the logger started."""
        with self._lock:
            devices = [s for each in self._devices.values() for s in each.sessions.values()]
            phones = list(self._phones.sessions.values())
            writers = [each.writer for each in devices] + [each.writer for each in phones]
            recordings = {each.recording for each in writers if each.recording}
            for claim in [each.claim for each in devices] + [each.claim for each in phones]:
                recordings |= claim.recordings
            counts: Counter[str] = Counter()
            for writer in writers:
                counts.update(vars(writer.counts()))
            for phone in phones:
                counts.update(phone.post_counts())
        for source in (self._intake, *self.phone_routes):
            counts.update(dict(source.counts))
        counts["overflowed"] = self._count_overflow()
        return LogSummary(
            **{each.name: counts[each.name] for each in fields(LogSummary) if each.type is int},
            recordings=tuple(sorted(recordings)),
            devices=tuple(dict.fromkeys(f"{each.device:08x}" for each in writers)),
            not_accepted=tuple(each.name for each in self._intake.unaccepted()),
        )

    def _start(self, work: Callable[[], None]) -> None:
        """Runs `work` in a thread. If it fails, the logger stops and keeps the error."""

        def guarded() -> None:
            try:
                work()
            except Exception as error:
                self.error = self.error or error
                self._stopping.set()

        self._threads.append(threading.Thread(target=guarded, daemon=True))
        self._threads[-1].start()

    def _keep_writing(self) -> None:
        wrote_at, write_cpu_s = time.monotonic(), 0.0
        while not self._stopping.wait(_SHORTEST_PAUSE_S):
            if not self._write_is_due(time.monotonic() - wrote_at, write_cpu_s):
                continue
            wrote_at, cpu_before_s = time.monotonic(), time.thread_time()
            try:
                self._write()
            except StoreBusyError:
                posts = len(self._phones.arrivals)
                if len(self._waiting) + posts * _FRAMES_A_POST > MAX_WAITING_FRAMES:
                    raise
                log.warning("The store is locked by another program. Samples wait in memory.")
            write_cpu_s = time.thread_time() - cpu_before_s

    def _write_is_due(self, waited_s: float, write_cpu_s: float) -> bool:
        """Whether to write now, given how long ago the last write began and what it cost."""
        if waited_s + _SHORTEST_PAUSE_S > WRITE_EVERY_S:
            return True
        if write_cpu_s > waited_s * _EARLY_WRITING_LOAD:
            return False
        return bool(self._phones.arrivals) or self._intake.holds_findings()

    def _write(self, last: bool = False) -> None:
        """Stores all that has arrived, in one transaction. `last` is set when the logger closes."""
        store = self._store
        if self._intake.accepted is not None:
            self._intake.accepted = store.devices.accepted()
        self._signers.refresh()
        overflowed = self._count_overflow()
        if overflowed and not self._overflowed:
            log.warning(
                "More is arriving than this logger can take, so datagrams are being dropped. "
                "Share the devices between loggers, or raise net.core.rmem_max."
            )
        self._overflowed = overflowed
        self._waiting += self._intake.collect()
        others = self._phones.waiting or self._phones.live() or self._intake.unaccepted()
        if not (self._waiting or self._unpublished or others):
            return
        self._intake.room = MAX_WAITING_FRAMES  # Taking the store's lock may mean a long wait.
        with store.database.writing():
            self._intake.room = MAX_BACKLOG_FRAMES
            arrivals, self._waiting = self._waiting + self._intake.collect(), []
            with self._lock:
                heard = self._take(arrivals)
            for device, number in heard:
                session = self._devices[device].sessions[number]
                self._extend_labels(session.write(store))
                self._unpublished[device] = None
            self._signers.note(device for device, _ in heard)
            self._extend_labels(self._phones.write(store, last))
            self._publish(every_device=last)

    def _count_overflow(self) -> int:
        """The datagrams dropped so far, by the operating system or by the intake."""
        by_system = sum(each.dropped() for each in self.routes if isinstance(each, UdpRoute))
        return by_system + self._intake.counts["overflowed"]

    def _publish(self, every_device: bool) -> None:
        """Puts live reports in the store, where other processes can see them."""
        now = time.time()
        turn = list(islice(self._unpublished, None if every_device else _DEVICES_PUBLISHED_AT_ONCE))
        with self._lock:
            known = [self._devices[device].live(now) for device in turn]
        for each in known:
            del self._unpublished[each.device]
            if each.rate_hz:  # It goes back in the queue, so that falling silent is published too.
                self._unpublished[each.device] = None
        others = self._phones.live() + self._intake.unaccepted()
        self._store.devices.publish(known + [e for e in others if now - e.seen_utc < LIVE_S])

    def _take(self, arrivals: list[Arrival]) -> list[tuple[int, int]]:
        """Passes each frame to its session, within the limits on unsigned frames.

        Returns the device and number of each session that took one.
        """
        heard: dict[tuple[int, int], None] = {}
        for arrival in arrivals:
            frame, _, utc, trusted, _ = arrival
            presence = self._devices.get(frame.device) or Presence(frame.device)
            session = presence.sessions.get(frame.session)
            if session is None and (trusted or presence.new_sessions.take(1, utc)):
                session = self._new_session(arrival)
            if not (session and session.limit.admits(frame.sample, utc, trusted)):
                self._intake.count("limited", frame.device)
                continue
            self._devices[frame.device] = presence
            presence.take(arrival, session)
            heard[frame.device, frame.session] = None
        return list(heard)

    def _new_claim(self) -> Claim:
        return Claim(self._wearer, self._position)

    def _new_session(self, first: Arrival) -> DeviceSession:
        """The session of a frame, which is told whether it began before its device was accepted."""
        frame, began_unaccepted = first.frame, False
        if first.from_network and frame.sample > 0:
            accepted_utc = self._store.devices.accepted_utc(frame.device)
            if accepted_utc is None:  # This logger accepts any device.
                accepted_utc = self._started_utc
            began_unaccepted = first.utc - frame.sample / RATE_HZ < accepted_utc
        return DeviceSession(
            frame.device,
            frame.session,
            self._models,
            self._store,
            self._new_claim(),
            began_unaccepted=began_unaccepted,
        )

    def _extend_labels(self, ranges: list[WrittenRange]) -> None:
        if self._label:
            for written in ranges:
                self._extend_label(written, self._label)

    def _extend_label(self, written: WrittenRange, label: str) -> None:
        """Labels only what lies outside the range labelled so far, so that edits there stand."""
        recording, from_us, to_us = written
        first_us, last_us = self._labelled_us.get(recording, (0, 0))
        if first_us == last_us:
            first_us = last_us = from_us
        entry = self._store.recordings.get(recording)
        spans = [
            Span(entry.to_s(start_us), entry.to_s(end_us), label)
            for start_us, end_us in ((from_us, first_us), (last_us, to_us))
            if start_us < end_us
        ]
        self._store.labels.paint(recording, *spans, continuing=True)
        self._labelled_us[recording] = min(first_us, from_us), max(last_us, to_us)
