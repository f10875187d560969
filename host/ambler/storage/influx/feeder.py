"""Keeps an InfluxDB up to date with the store."""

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
from ambler.storage.influx.claims import Claim, claims_on
from ambler.storage.influx.delivery import Delivery
from ambler.storage.influx.servers import InfluxError, connect
from ambler.storage.store import Entry, Store
from ambler.storage.store.outbox import UNSENT, Outbox, Sent

log = logging.getLogger(__name__)

BATCH_POINTS = 5000  # InfluxDB's manual advises this size.
_POLL_S = 0.5
_LONGEST_RETRY_S = 10.0
_RELABEL_EVERY_S = 5.0  # A live label grows all the time, and deleting is costly in InfluxDB.
_LAST_CALL_S = 30.0  # A feeder that is closing spends at most this long on its backlog.
_WAITS_IN_A_ROW = 3


class Feeder:
    """Sends a workspace's recordings, labels and deletions to one InfluxDB.

    Call `catch_up`, or let it work in a thread of its own inside a `with` block.

    error: why it is behind, or None while all is well.
    backlog: how much it had still to send when it last looked.
    sent: how many points it has written.
    skipped, undeleted: how many of its points and deletions the server refused.
    """

    def __init__(self, workspace: str | Path | None, url: str) -> None:
        self.address = parse(url)
        self.error: str | None = None
        self.sent = self.skipped = self.undeleted = 0
        self._server = connect(self.address)
        self._delivery = Delivery(self._server)
        self._store = Store(workspace)
        self._outbox = Outbox(self._store, str(self.address), self.address.samples)
        self.backlog = self._outbox.backlog()
        self._relabelled_at: dict[int, float] = {}
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._keep_feeding, daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        """Makes one last try to catch up. Whatever is left goes out with the next feeder."""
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
        """Marks everything as unsent, for a server that has lost its data."""
        self._outbox.rewind()

    def counts(self) -> dict[str, int]:
        return {
            "sent": self.sent,
            "backlog": self.backlog,
            "skipped": self.skipped,
            "undeleted": self.undeleted,
        }

    def refused_so_far(self) -> tuple[int, int]:
        """The points skipped and deletions refused, over every feed of this store to the server."""
        return self._outbox.refused()

    def catch_up(self, limit_s: float = math.inf, patience_s: float = 0) -> None:
        """Sends the backlog, until nothing is left or `limit_s` has passed.

        patience_s: the longest that it waits when the server asks it to; a longer wait is an error.
        """
        deadline, waits = time.monotonic() + limit_s, 0
        try:
            while time.monotonic() < deadline:
                try:
                    with self._outbox.turn() as ours:
                        if ours and not self._step_unless_held(relabel_every_s=0):
                            break
                    waits = 0
                    time.sleep(0 if ours else _POLL_S)
                except InfluxError as error:
                    waits += 1
                    if not 0 < error.wait_s <= patience_s or waits > _WAITS_IN_A_ROW:
                        raise
                    log.info("%s Waiting.", error)
                    time.sleep(error.wait_s)
            self.error = None
        finally:
            self.backlog = self._outbox.backlog()

    def _keep_feeding(self) -> None:
        pause_s = _POLL_S
        while not self._stopping.wait(pause_s):
            try:
                with self._outbox.turn() as ours:
                    before = self.sent
                    if ours and self._step_unless_held(_RELABEL_EVERY_S) and self.error:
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

    def _step_unless_held(self, relabel_every_s: float) -> bool:
        """Calls `_step`, or raises if the server has asked for a pause that is not over.

        The server's Retry-After is kept in the store, so that every feeder obeys it.
        """
        wait_s = self._outbox.not_before_utc() - time.time()
        if wait_s > 0:
            if not self._outbox.backlog():
                return False
            raise _asked_to_wait(f"{self.address}: over its limit.", wait_s)
        try:
            return self._step(relabel_every_s)
        except InfluxError as error:
            if not error.wait_s:
                raise
            self._outbox.hold_until(time.time() + error.wait_s)
            raise _asked_to_wait(str(error), error.wait_s) from error

    def _step(self, relabel_every_s: float) -> bool:
        """Sends deletions, descriptions and one batch. Returns whether there was anything to send.

        Deletions go first, because a new recording may have taken the key of a deleted one.
        """
        deleted = self._outbox.deleted()
        for recording, key in deleted:
            self._withdraw(key, self._outbox.sent(recording) or Sent())
            self._outbox.confirm_deleted(recording)
        now = time.monotonic()
        changed = [
            recording
            for recording in self._outbox.changed()
            if now - self._relabelled_at.get(recording, -math.inf) >= relabel_every_s
        ]
        if self._outbox.deleted():  # More were deleted meanwhile, and they too must go first.
            return True
        for recording in changed:
            with suppress(InputError):  # The recording may just have been deleted.
                self._send_description(recording)
            self._relabelled_at[recording] = now
        batch = self._outbox.next_batch(BATCH_POINTS)
        if batch.parcels:
            self._write(
                [point for each in batch.parcels.values() for point in lines.of_parcel(each)]
            )
            self._outbox.confirm(batch)
        return bool(batch.parcels or deleted or changed)

    def _withdraw(self, key: str, sent: Sent) -> None:
        """Deletes a recording from the server, but leaves its samples if others claim them."""
        _, others = self._split_claims(key, sent)
        if others:
            self._delete(key, lines.OF_A_WORKSPACE, self._tag(sent))
        else:
            self._delete(key, lines.SHARED + lines.OF_A_WORKSPACE)

    def _send_description(self, recording: int) -> None:
        """Replaces this workspace's labels and description of a recording on the server."""
        store, outbox = self._store, self._outbox
        with store.database.reading():
            entry, spans = store.recordings.get(recording), store.labels.spans(recording)
        before = outbox.sent(recording)
        sent = before or Sent()
        # A recording that was sent whole at its own date cannot move, so claims do not matter.
        settled = sent.revision != UNSENT and sent.assumed_utc_us is None and sent.tagged
        ours, others = ([], []) if settled else self._split_claims(entry.key, sent)
        sent = sent._replace(revision=UNSENT)
        outbox.note_sent(entry, sent)
        assumed_utc_us, dated = self._choose_time(entry, sent, [] if before else ours, others)
        if before or ours:
            whose = self._tag(sent) if sent.tagged or others else None
            self._delete(entry.key, lines.OF_A_WORKSPACE, whose)
        anchors = outbox.anchors(entry, assumed_utc_us)
        self._write(list(lines.of_description(entry, spans, anchors, outbox.workspace, dated)))
        with store.database.writing():
            if before and before.assumed_utc_us != assumed_utc_us:
                outbox.send_again(recording)
            outbox.note_sent(entry, Sent(entry.revision, assumed_utc_us))

    def _choose_time(
        self, entry: Entry, sent: Sent, inherited: list[Claim], others: list[Claim]
    ) -> tuple[int | None, bool]:
        """Decides at what time a recording's points lie on the server, as they can have only one.

        The first date to reach the server wins, and any date beats a guess. Points that lie at a
        guessed time are deleted, if possible, so that they can be sent again.

        inherited: this workspace's own claims, if the store has no record of having sent them.
        others: the claims of other workspaces.

        Returns the UTC of the zero of the recording's clock, or None to use its own anchors; and
        whether that time is a real date.
        """
        own = self._store.recordings.anchors(entry.id)
        rivals = [each for each in others + inherited if not own or each.contradicts(entry, own)]
        # The recording's own date replaces one that this workspace sent before.
        dated = [each for each in rivals if each.dated and not (own and each in inherited)]
        if dated:
            if own and sent.assumed_utc_us is None:
                log.warning(
                    "%s: InfluxDB keeps the date that another workspace gave it.", entry.name
                )
            return dated[0].zero_utc_us(entry), True
        sent_zero_us = sent.assumed_utc_us
        if sent_zero_us is None and rivals:
            sent_zero_us = rivals[0].zero_utc_us(entry)
        if not own:
            return sent_zero_us or self._store.recordings.assumed_utc_us(entry), False
        if sent_zero_us is None:
            return None, True
        if self._delete(entry.key, lines.SHARED):
            if sent.assumed_utc_us is None:  # Otherwise the caller sees the change, and resends.
                self._outbox.send_again(entry.id)
            return None, True
        log.warning(
            "%s: its points stay at their old time, since they cannot be moved.", entry.name
        )
        return sent_zero_us, False

    def _tag(self, sent: Sent) -> str:
        """The workspace tag that a recording was sent with. Old releases sent none."""
        return self._outbox.workspace if sent.tagged else ""

    def _split_claims(self, key: str, sent: Sent) -> tuple[list[Claim], list[Claim]]:
        """The claims on a recording in two lists: this workspace's, and the others'."""
        claims = claims_on(self._server, key)
        tags = self._outbox.workspace, self._tag(sent)
        ours = [each for each in claims if each.workspace in tags]
        return ours, [each for each in claims if each not in ours]

    def _write(self, points: list[str]) -> None:
        if skipped := self._delivery.write(points):
            if not self.skipped:
                log.warning(
                    "%s Those points are skipped; the store has them.", self._delivery.refusal
                )
            self._outbox.note_refused(skipped=skipped)
        self.sent += len(points) - skipped
        self.skipped += skipped

    def _delete(self, key: str, measurements: tuple[str, ...], whose: str | None = None) -> bool:
        if self._delivery.delete(key, measurements, whose):
            return True
        if not self.undeleted:
            refusal = self._delivery.refusal
            log.warning("%s It cannot delete, so old labels and recordings stay there.", refusal)
        self._outbox.note_refused(undeleted=1)
        self.undeleted += 1
        return False


def _asked_to_wait(why: str, wait_s: float) -> InfluxError:
    return InfluxError(f"{why} It asks for a pause of {math.ceil(wait_s)} s.", 429, wait_s=wait_s)
