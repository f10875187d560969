"""Follows a workspace's store, into which any logger writes what its devices report.

A listener only reads, and holds no lock between its looks. Any number can therefore listen, none
can hold up a logger, and the store's own permissions decide who may listen.
"""

import logging
import math
import time
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, suppress
from pathlib import Path

from ambler import locations
from ambler.arguments import checked
from ambler.errors import InputError
from ambler.listening.events import KINDS, LiveEvent
from ambler.listening.following import LATE_S, Follower
from ambler.storage.store import FILE_NAME, LiveDevice, Store
from ambler.storage.store.devices import REMEMBERED_S, device_id
from ambler.storage.store.findings import Finding, FindingCursor

log = logging.getLogger(__name__)

_LOOK_EVERY_S = 0.025
_LONGEST_CATCH_UP_S = 600.0  # A listener that was held up for longer skips what came before.
_NAMED_DEVICES = 10  # The comings and goings of a larger fleet are not announced.


@checked
def listen(
    *,
    kinds: Sequence[str] = (),
    devices: Sequence[str] = (),
    duration: float | None = None,
    workspace: str | Path | None = None,
) -> Iterator[LiveEvent]:
    """Yields what the workspace's devices and phones report from now on, as it happens.

    A logger must record them: `host log`, or the dashboard. Until one does, this waits.

    kinds, devices: the only kinds of event and the only ids to give. By default, all are given.
    duration: the seconds after which to end. By default, it never ends.
    """
    listener = Listener(workspace, kinds, devices, duration)

    def events() -> Iterator[LiveEvent]:
        with listener:
            for batch in listener.batches():
                yield from batch

    return events()


class Listener(AbstractContextManager["Listener"]):
    """Gives what a workspace's devices report from the moment that it is made.

    kinds, devices: the only ones to give. Empty stands for all.
    duration: the seconds after which `batches` ends, or None for never.
    reports: the latest report on each chosen device that was heard in the last hour, by its id.
    """

    def __init__(
        self,
        workspace: str | Path | None = None,
        kinds: Sequence[str] = (),
        devices: Sequence[str] = (),
        duration: float | None = None,
    ) -> None:
        for kind in kinds:
            if kind not in KINDS:
                raise InputError(f"kind {kind}: expected one of {', '.join(KINDS)}.")
        if duration is not None and not duration > 0:
            raise InputError(f"duration {duration:g}: expected seconds above 0.")
        self.kinds = tuple(kind for kind in KINDS if kind in kinds or not kinds)
        self.devices = sorted({device_id(text) for text in devices})
        self.workspace = locations.workspace(workspace).resolve()
        self.reports: dict[str, LiveDevice] = {}
        self._ends_at = time.monotonic() + (duration or math.inf)
        self._followers: dict[int, Follower] = {}
        self._online: set[str] | None = None
        self._looked_utc = time.time()
        self._cursor = FindingCursor()
        self._version: int | None = None  # SQLite changes this whenever another program writes.
        self._open()
        with self.store.database.reading():
            self._cursor.move_to_end(self.store.database)
            self.reports = self._read_reports()

    def __exit__(self, *_: object) -> None:
        self.store.close()

    def batches(self) -> Iterator[list[LiveEvent]]:
        """Yields the new events many times a second, so most of the lists are empty."""
        while True:
            yield self.look()
            if time.monotonic() >= self._ends_at:
                return
            time.sleep(_LOOK_EVERY_S)

    def look(self) -> list[LiveEvent]:
        """The events since the last look."""
        self._reopen_if_changed()
        since_utc = self._oldest_news_utc()
        events = []
        [(version,)] = self.store.database.query("PRAGMA data_version")
        if version != self._version:
            self._version = version
            with self.store.database.reading():
                events = self._read_events(since_utc)
        self._announce_devices()
        return [event for event in events if event.kind in self.kinds]

    def _open(self) -> None:
        """Opens the store. One that does not exist yet reads as empty, and is not created."""
        # The files are noted first, so that one which appears meanwhile is seen as a change.
        self._opened_files = self._files()
        self.store = Store(self.workspace, create=False)

    def _files(self) -> tuple[int | None, bool]:
        """The store's inode number if it exists, and whether it has a write-ahead log."""
        path = self.workspace / FILE_NAME
        try:
            return path.stat().st_ino, path.with_name(f"{path.name}-wal").exists()
        except FileNotFoundError:
            return None, False

    def _reopen_if_changed(self) -> None:
        """Follows a store that has been created, replaced or taken into use.

        A read-only store is opened as immutable unless it has a write-ahead log at the time.
        """
        inode, in_use = self._files()
        if (inode, in_use) == self._opened_files:
            return
        if inode != self._opened_files[0]:
            self._cursor, self._followers = FindingCursor(), {}
        with self.store:  # It stays open meanwhile, or closing it would delete the log again.
            self._open()
        self._version = None

    def _oldest_news_utc(self) -> float:
        """The time of the oldest thing that this look may give. Notes that there was a look."""
        now = time.time()
        looked_utc, self._looked_utc = self._looked_utc, now
        if now - looked_utc > _LONGEST_CATCH_UP_S:
            log.warning("Listening was held up for %.0f s, which are skipped.", now - looked_utc)
            looked_utc = now
        return looked_utc - LATE_S

    def _read_reports(self) -> dict[str, LiveDevice]:
        return {
            report.name: report
            for report in self.store.devices.live(REMEMBERED_S)
            if report.accepted and (report.device in self.devices or not self.devices)
        }

    def _read_events(self, since_utc: float) -> list[LiveEvent]:
        earlier, self.reports = self.reports, self._read_reports()
        # A recording is still followed for a while after its device has gone on to another.
        latest = [each.report for each in self._followers.values()] + list(self.reports.values())
        live = {
            report.recording: report
            for report in latest
            if report.recording and report.origin_utc is not None and report.seen_utc >= since_utc
        }
        findings: dict[int, list[Finding]] = defaultdict(list)
        for finding in self._cursor.unread(self.store.database, live):
            findings[finding.recording].append(finding)

        followers, events = {}, []
        for recording, report in live.items():
            follower = self._followers.get(recording)
            if follower is None:
                totals = self._cursor.totals(self.store.database, recording)
                heard_utc = earlier[report.name].seen_utc if report.name in earlier else 0.0
                follower = Follower(report, totals, heard_utc)
            followers[recording] = follower
            events += follower.take(report, self._wearer(recording), findings[recording], since_utc)
        self._followers = followers
        self._cursor.move_to_end(self.store.database)
        return events

    def _wearer(self, recording: int) -> str:
        with suppress(InputError):  # The recording may have been deleted.
            return self.store.recordings.get(recording).wearer
        return ""

    def _announce_devices(self) -> None:
        """Logs which devices have come and gone, and what to start if there is none."""
        online = {name for name, report in self.reports.items() if report.online}
        if online == self._online:
            return
        before, self._online = self._online or set(), online
        if len(online | before) <= _NAMED_DEVICES:
            for name in sorted(online - before):
                log.info("Listening to %s.", name)
            for name in sorted(before - online):
                log.info("%s has gone quiet.", name)
        if not online:
            wanted = " or ".join(f"{device:08x}" for device in self.devices) or "a device"
            log.warning(
                "No logger is hearing %s in the workspace %s. Start `host log` or "
                "`host dashboard` there. Waiting.",
                wanted,
                self.workspace,
            )
