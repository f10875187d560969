"""Runs the takes that the Record button starts, and says how far the latest has got.

It runs on the server, because the wearer walks away and a browser stops the timers of an idle tab.
"""

import threading
import time
from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from ambler.dashboard.watching import devices
from ambler.dashboard.watching.takes import Take
from ambler.errors import AmblerError, InputError
from ambler.signals.names import gesture_name
from ambler.storage.store import LiveDevice, Store

LENGTHS_S = 2, 3600
COUNTDOWNS_S = 0, 60
PROMPTS = 1, 100
PROMPT_LENGTHS_S = 1, 12
LATE_SAMPLES_S = 15.0  # The next take can start after this long, even if samples are missing.
KEPT_S = 30 * 86_400  # Missing samples, as from a card, are waited for this long.
_TICK_S = 0.5
_HANDOVER_S = 1.0  # If a second logger has the device, it reports within this time.

Phase = Literal["countdown", "recording", "saving", "done"]


@dataclass(frozen=True)
class Labelled:
    """A span that the recorder labelled. `sampled_s` says how much of it has samples."""

    recording: int
    start_s: float
    end_s: float
    sampled_s: float


@dataclass(frozen=True)
class Prompting:
    """How far a take of a gesture has got.

    number: the latest prompt, from 1.
    resting: its time is over, and the next has not begun.
    labels: how many prompts have a label so far.
    """

    prompts: int
    number: int
    resting: bool
    labels: int


@dataclass(frozen=True)
class Progress:
    """How far a take has got.

    left_s: the time until the phase ends.
    labelled: a span for each recording. There are several if the device restarted.
    silent: the device is not sending now.
    waiting: the take's last samples have not come, and will be labelled if they do.
    interrupted: why the take ended early, unless the user stopped it.
    prompting: None in a take of an activity.
    """

    activity: str
    phase: Phase
    length_s: float
    left_s: float
    labelled: list[Labelled]
    error: str
    wearer: str
    silent: bool
    waiting: bool
    interrupted: str
    prompting: Prompting | None


class Recorder:
    """Labels a workspace's takes, including any that an earlier dashboard left unfinished."""

    def __init__(self, workspace: Path, clock: Callable[[], float] = time.time) -> None:
        self._workspace, self._clock = workspace, clock
        self._unfinished = Take.load_all(workspace)
        self._latest = self._unfinished[-1] if self._unfinished else None
        self._outcome: list[Labelled] | None = None
        self._error = ""
        self._silent = False
        self._lock = threading.RLock()
        self._closing = threading.Event()
        self._thread: threading.Thread | None = None

    def start(
        self,
        store: Store,
        device: LiveDevice,
        activity: str,
        length_s: float,
        countdown_s: float,
        prompts: int | None = None,
    ) -> None:
        """Stores a new take. Its samples are labelled by `advance`.

        prompts: how often to ask for a gesture. `length_s` is then the time for each.
        """
        _check_take(activity, length_s, countdown_s, prompts)
        now, entry = self._clock(), devices.recording_of(store, device)
        wearer, start_utc = entry.wearer if entry else "", now + countdown_s
        take = Take(device.device, wearer, activity, start_utc, start_utc + length_s)
        if prompts:
            take.prompts, take.prompt_s = prompts, length_s
            take.end_utc = start_utc + prompts * take.period_s
        if entry:
            take.follow(device, entry, now)
        with self._lock:
            take.save(self._workspace)
            self._unfinished.append(take)
            self._latest, self._outcome, self._silent = take, None, False

    def stop(self) -> None:
        """Ends the latest take early. What has been recorded so far is labelled."""
        now = self._clock()
        with self._lock:
            if self._latest and now < self._latest.end_utc:
                self._latest.end_at(now)
                self._latest.save(self._workspace)

    def run_in_background(self) -> None:
        """Has a thread call `advance` for as long as any take is unfinished."""
        with self._lock:
            if self._unfinished and not (self._thread and self._thread.is_alive()):
                self._thread = threading.Thread(target=self._run, daemon=True)
                self._thread.start()

    def close(self) -> None:
        """Ends the latest take. Samples that come after this are labelled by the next dashboard."""
        self.stop()
        self._closing.set()
        if thread := self._thread:
            thread.join()

    def progress(self) -> Progress | None:
        take, outcome, now = self._latest, self._outcome, self._clock()
        if take is None:
            return None
        phase: Phase = "done"
        left_s = 0.0
        if take.length_s and now < take.start_utc:
            phase, left_s = "countdown", take.start_utc - now
        elif take.length_s and now < take.end_utc:
            phase, left_s = "recording", take.end_utc - now
        elif take.length_s and outcome is None and not self._error:
            phase = "saving"
        return Progress(
            activity=take.activity,
            phase=phase,
            length_s=take.length_s,
            left_s=left_s,
            labelled=outcome or [],
            error=self._error,
            wearer=take.wearer,
            silent=self._silent,
            waiting=bool(take.length_s) and not (_has_caught_up(take) or take.interrupted),
            interrupted=take.interrupted,
            prompting=_prompting(take, now) if take.prompts else None,
        )

    def advance(self, store: Store) -> None:
        """Labels whatever has arrived for each unfinished take."""
        with self._lock:
            now = self._clock()
            heard = {device.device: device for device in devices.heard(store)}
            for take in list(self._unfinished):
                before = deepcopy(take)
                if device := heard.get(take.device):
                    _follow(take, store, device, now)
                take.label(store, now)
                if take is self._latest:
                    self._silent = not (device and device.online)
                    if take != before or self._outcome is None:
                        self._outcome = _outcome(take, store, now)
                if _is_finished(take, now):
                    take.delete(self._workspace)
                    self._unfinished.remove(take)
                elif take != before:
                    take.save(self._workspace)

    def _run(self) -> None:
        while True:
            closing = self._closing.wait(_TICK_S)
            try:
                with Store(self._workspace) as store:
                    self.advance(store)
                self._error = ""
            except (AmblerError, OSError) as error:
                self._error = f"The take is kept, but cannot be labelled yet. {error}"
            with self._lock:
                if closing or not self._unfinished:
                    self._thread = None
                    return


def _check_take(activity: str, length_s: float, countdown_s: float, prompts: int | None) -> None:
    if gesture_name(activity) and prompts is None:
        raise InputError(f"{activity} is a gesture. Choose “A gesture”, and say how many times.")
    if prompts is not None and not gesture_name(activity):
        raise InputError("Only a gesture is prompted for. Give a name like gesture:wave.")
    limits = [("countdown", countdown_s, COUNTDOWNS_S, " s")]
    if prompts is None:
        limits.append(("length", length_s, LENGTHS_S, " s"))
    else:
        limits.append(("time for each gesture", length_s, PROMPT_LENGTHS_S, " s"))
        limits.append(("number of times", prompts, PROMPTS, ""))
    for what, value, (least, most), unit in limits:
        if not least <= value <= most:
            raise InputError(f"The {what} must be {least} to {most}{unit}, not {value:g}.")


def _prompting(take: Take, now: float) -> Prompting:
    elapsed_s = max(min(now, take.end_utc) - take.start_utc, 0)
    earlier = min(int(elapsed_s / take.period_s), take.prompts - 1)
    resting = elapsed_s - earlier * take.period_s >= take.prompt_s
    labels = sum(len(part.labelled_prompts) for part in list(take.parts.values()))
    return Prompting(take.prompts, earlier + 1, resting, labels)


def _follow(take: Take, store: Store, device: LiveDevice, now: float) -> None:
    if device.stopped_utc is not None:
        if now - device.stopped_utc > _HANDOVER_S:
            take.end_at(device.stopped_utc, "logging was stopped")
    elif entry := devices.recording_of(store, device):
        take.follow(device, entry, now)


def _has_caught_up(take: Take) -> bool:
    """Whether the device's newest recording is labelled to the end of the take."""
    parts = list(take.parts.values())
    return bool(parts) and parts[-1].has_reached_its_end


def _is_finished(take: Take, now: float) -> bool:
    if not take.length_s or now > take.end_utc + KEPT_S:
        return True
    return _has_caught_up(take) and all(part.has_reached_its_end for part in take.parts.values())


def _outcome(take: Take, store: Store, now: float) -> list[Labelled] | None:
    """What a take has labelled, or None while its samples are still expected."""
    if not (_has_caught_up(take) or take.interrupted or now > take.end_utc + LATE_SAMPLES_S):
        return None
    labelled = []
    for key, part in take.parts.items():
        entry = store.recordings.with_key(key)
        if entry and part.labelled_us:
            start_s, end_s = map(entry.to_s, part.labelled_us)
            gaps_s = store.signals.gaps(entry.id).clip(start_s, end_s)
            sampled_s = end_s - start_s - float((gaps_s[:, 1] - gaps_s[:, 0]).sum())
            labelled.append(Labelled(entry.id, start_s, end_s, sampled_s))
    return labelled
