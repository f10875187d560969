"""Keeps an InfluxDB up with the store."""

import logging
import math
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import Self

from ambler.errors import AmblerError, InputError
from ambler.storage.influx import lines
from ambler.storage.influx.address import parse
from ambler.storage.influx.servers import InfluxError, connect
from ambler.storage.store import Store
from ambler.storage.store.outbox import UNSENT, Outbox

log = logging.getLogger(__name__)

BATCH_POINTS = 5000  # What InfluxDB's manual advises.
_POLL_S = 0.5
_LONGEST_RETRY_S = 10.0
_RELABEL_EVERY_S = 5.0  # A live label grows all the time, and deleting is dear in InfluxDB.
_LAST_CALL_S = 30.0
_CANNOT_DELETE = 400, 404, 405, 501


class Feeder:
    """Call `catch_up`, or let it work in a thread of its own inside a `with` block.

    error: why it is behind, while it is.
    backlog: how much it had still to send when it last looked.
    sent: the points that it has written.
    """

    def __init__(self, workspace: str | Path | None, url: str) -> None:
        self.address = parse(url)
        self.error: str | None = None
        self.sent = 0
        self._server = connect(self.address)
        self._store = Store(workspace)
        self._outbox = Outbox(self._store, str(self.address))
        self.backlog = self._outbox.backlog()
        self._relabelled_at: dict[int, float] = {}
        self._warned_of_deleting = False
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._keep_feeding, daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        """Makes one last try. Whatever is left goes out with the next feeder."""
        self._stopping.set()
        self._thread.join()
        try:
            self.catch_up(_LAST_CALL_S)
        except AmblerError as error:
            self.error = str(error)
        finally:
            self.close()

    def close(self) -> None:
        self._server.close()
        self._store.close()

    def rewind(self) -> None:
        """Has everything sent again, for a server that has lost its data."""
        self._outbox.rewind()

    def catch_up(self, limit_s: float = math.inf) -> None:
        """Returns when nothing is left to send, or the time is up."""
        deadline = time.monotonic() + limit_s
        try:
            while time.monotonic() < deadline:
                with self._outbox.turn() as ours:
                    if ours and not self._step(relabel_every_s=0):
                        break
                if not ours:
                    time.sleep(_POLL_S)
            self.error = None
        finally:
            self.backlog = self._outbox.backlog()

    def _keep_feeding(self) -> None:
        pause_s = _POLL_S
        while not self._stopping.wait(pause_s):
            try:
                with self._outbox.turn() as ours:
                    before = self.sent
                    if ours and self._step(_RELABEL_EVERY_S) and self.error:
                        log.info("%s: answering again. Catching up.", self.address.base)
                        self.error = None
                pause_s = 0 if self.sent - before >= BATCH_POINTS else _POLL_S
            except AmblerError as error:
                if self.error is None:
                    log.warning("%s Everything waits in the store meanwhile.", error)
                self.error = str(error)
                pause_s = min(2 * pause_s + _POLL_S, _LONGEST_RETRY_S)
            if pause_s:
                with suppress(AmblerError):
                    self.backlog = self._outbox.backlog()

    def _step(self, relabel_every_s: float) -> bool:
        """Whether there was anything to send. Deletions go first: a key may have come back."""
        deleted = self._outbox.deleted()
        for recording, key in deleted:
            self._delete(key, *lines.MEASUREMENTS)
            self._outbox.confirm_deleted(recording)
        now = time.monotonic()
        changed = [
            (recording, sent_before)
            for recording, sent_before in self._outbox.changed()
            if now - self._relabelled_at.get(recording, -math.inf) >= relabel_every_s
        ]
        if self._outbox.deleted():
            return True
        for recording, sent_before in changed:
            with suppress(InputError):  # It has just been deleted.
                self._describe(recording, sent_before)
            self._relabelled_at[recording] = now
        return self._send_batch() or bool(deleted or changed)

    def _describe(self, recording: int, sent_before: bool) -> None:
        store = self._store
        with store.database.reading():
            entry, spans = store.recordings.get(recording), store.labels.spans(recording)
        self._outbox.note_revision(entry, UNSENT)
        if sent_before:
            self._delete(entry.key, lines.LABELS, lines.RECORDINGS)
        if anchors := store.recordings.anchors_or_guess(entry):
            self._write(list(lines.of_description(entry, spans, anchors)))
        self._outbox.note_revision(entry, entry.revision)

    def _send_batch(self) -> bool:
        batch = self._outbox.next_batch(BATCH_POINTS)
        points: list[str] = []
        for parcel in batch.parcels.values():
            if anchors := self._store.recordings.anchors_or_guess(parcel.entry):
                points += lines.of_parcel(parcel, anchors)
        if batch.parcels:
            self._write(points)
            self._outbox.confirm(batch)
        return bool(batch.parcels)

    def _write(self, points: list[str]) -> None:
        if points:
            self._server.write("\n".join(points))
            self.sent += len(points)

    def _delete(self, key: str, *measurements: str) -> None:
        try:
            for measurement in measurements:
                self._server.delete(measurement, key)
        except InfluxError as error:
            if error.status not in _CANNOT_DELETE:
                raise
            if not self._warned_of_deleting:
                log.warning("%s It cannot delete, so old labels and recordings stay there.", error)
            self._warned_of_deleting = True
