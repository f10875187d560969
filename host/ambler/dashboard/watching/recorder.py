"""Counts down, then labels what one device samples for a set time.

It runs on the server, because the wearer walks away and a browser stops the timers of an idle tab.
"""

import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from ambler.dashboard.watching import devices
from ambler.errors import AmblerError, InputError
from ambler.signals.recording import Span
from ambler.storage.store import Store
from ambler.storage.store.chunks import SECOND_US

LENGTHS_S = 2, 3600
COUNTDOWNS_S = 0, 60
LATE_SAMPLES_S = 15.0  # How long the last samples are waited for.
_TICK_S = 0.1

Phase = Literal["countdown", "recording", "saving", "done"]


@dataclass(frozen=True)
class Labelled:
    """A span that the recorder labelled. `sampled_s` says how much of it has samples."""

    recording: int
    start_s: float
    end_s: float
    sampled_s: float


@dataclass(frozen=True)
class Progress:
    """How far a recorder has got.

    left_s: the time until the phase ends.
    labelled: a span for each recording. There are several if the device restarted.
    """

    activity: str
    phase: Phase
    length_s: float
    left_s: float
    labelled: list[Labelled]
    error: str


class Recorder:
    """Labels one take. `start` begins a thread that calls `advance` until that returns False."""

    def __init__(
        self,
        device: int,
        activity: str,
        length_s: float,
        countdown_s: float,
        clock: Callable[[], float] = time.time,
    ) -> None:
        for what, seconds, (least, most) in (
            ("length", length_s, LENGTHS_S),
            ("countdown", countdown_s, COUNTDOWNS_S),
        ):
            if not least <= seconds <= most:
                raise InputError(f"The {what} must be {least} to {most} s, not {seconds:g}.")
        self._device, self._activity, self._clock = device, activity, clock
        self._start_utc = clock() + countdown_s
        self._end_utc = self._start_utc + length_s
        self._spans_us: dict[int, tuple[int, int]] = {}
        self._labelled: list[Labelled] = []
        self._error = ""
        self._done = False
        self._closing = threading.Event()
        self._thread: threading.Thread | None = None

    def start(self, workspace: Path) -> None:
        self._thread = threading.Thread(target=self._run, args=(workspace,), daemon=True)
        self._thread.start()

    def stop(self) -> None:
        """Ends the take early. What has been recorded so far is labelled."""
        self._end_utc = min(self._end_utc, max(self._clock(), self._start_utc))

    def close(self) -> None:
        """Stops without waiting for late samples."""
        self.stop()
        self._closing.set()
        if self._thread:
            self._thread.join()

    def progress(self) -> Progress:
        now = self._clock()
        phase: Phase = "done" if self._done else "saving"
        ends_utc = now
        if not self._done and now < self._end_utc:
            counting = now < self._start_utc
            phase = "countdown" if counting else "recording"
            ends_utc = self._start_utc if counting else self._end_utc
        length_s = self._end_utc - self._start_utc
        left_s = ends_utc - now
        return Progress(self._activity, phase, length_s, left_s, self._labelled, self._error)

    def advance(self, store: Store) -> bool:
        now = self._clock()
        if self._end_utc == self._start_utc:
            self._done = True
        elif now >= self._start_utc:
            caught_up = self._follow(store, now)
            overdue = now > self._end_utc + LATE_SAMPLES_S or self._closing.is_set()
            if now >= self._end_utc and (caught_up or overdue):
                self._label(store)
                self._done = True
        return not self._done

    def _run(self, workspace: Path) -> None:
        try:
            with Store(workspace) as store:
                while self.advance(store):
                    self._closing.wait(_TICK_S)
        except (AmblerError, OSError) as error:
            self._error = str(error)
        finally:
            self._done = True

    def _follow(self, store: Store, now: float) -> bool:
        """Puts the span so far on the device's clock. Returns whether its samples are all stored.

        The start is fixed when it passes, since that clock may drift from this computer's.
        """
        device = next((each for each in devices.heard(store) if each.device == self._device), None)
        if not device or not device.recording or device.origin_utc is None:
            return False
        from_us, to_us = (
            round((utc - device.origin_utc) * SECOND_US)
            for utc in (self._start_utc, min(now, self._end_utc))
        )
        from_us, _ = self._spans_us.get(device.recording, (from_us, to_us))
        self._spans_us[device.recording] = from_us, to_us
        with suppress(InputError):  # The recording has been deleted.
            return store.recordings.get(device.recording).last_us >= to_us
        return False

    def _label(self, store: Store) -> None:
        labelled = []
        with store.database.writing():
            for entry in store.recordings.all():
                if entry.id not in self._spans_us:
                    continue
                from_us, to_us = self._spans_us[entry.id]
                if len(store.signals.rows(entry, from_us, to_us)[0]):
                    start_s = max(entry.to_s(from_us), 0.0)
                    end_s = min(entry.to_s(to_us), entry.duration_s)
                    store.labels.paint(entry.id, Span(start_s, end_s, self._activity))
                    gaps_s = store.signals.gaps(entry.id).clip(start_s, end_s)
                    sampled_s = end_s - start_s - float((gaps_s[:, 1] - gaps_s[:, 0]).sum())
                    labelled.append(Labelled(entry.id, start_s, end_s, sampled_s))
        self._labelled = labelled
        if not labelled:
            self._error = (
                "No samples came in that time, so nothing was labelled. Check that the device is "
                "sending, and record again."
            )
