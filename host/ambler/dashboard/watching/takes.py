"""A take: a time in which one device's samples are labelled, whenever those samples arrive.

An activity gets one label, and a gesture gets one for each time that it is prompted for.
Each take is a file in the workspace until its samples are all labelled, so it outlives a crash.
"""

import json
import logging
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Self

import numpy as np

from ambler.files import replacing
from ambler.signals.recording import Span
from ambler.storage.store import Entry, LiveDevice, Store
from ambler.storage.store.chunks import SECOND_US

FORMAT_VERSION = 2
REST_S = 2.0  # This rest follows each prompt for a gesture.
_FOLDER = "takes"
_SETTLING_S = 1.0  # A take's end follows the device's clock until this long after it.
_RESTART_HEARD_S = 60.0  # Later than this, a device's clock is too poor a guide to a past take.
_EARLIEST_US = SECOND_US  # A drifting clock may move the first prompt this far before the take.

log = logging.getLogger(__name__)


@dataclass
class Part:
    """A take's time on one recording's clock.

    labelled_us: the start and end of what has been labelled so far. Empty if nothing has.
    labelled_prompts: the numbers, from 0, of the prompts that have their label.
    """

    from_us: int
    to_us: int
    labelled_us: list[int] = field(default_factory=list)
    labelled_prompts: list[int] = field(default_factory=list)

    @property
    def has_reached_its_end(self) -> bool:
        return bool(self.labelled_us) and self.labelled_us[1] >= self.to_us


@dataclass
class Take:
    """What is to be labelled.

    parts: a part for each recording, by its key. There are several if the device restarted.
    interrupted: why the take ended early, unless the user stopped it.
    prompts: how often a gesture is asked for, or 0 in a take of an activity.
    prompt_s: the time that the wearer has for each gesture.
    """

    device: int
    wearer: str
    activity: str
    start_utc: float
    end_utc: float
    parts: dict[str, Part] = field(default_factory=dict)
    interrupted: str = ""
    prompts: int = 0
    prompt_s: float = 0.0

    @property
    def period_s(self) -> float:
        """The time from one prompt to the next."""
        return self.prompt_s + REST_S

    @property
    def length_s(self) -> float:
        return self.end_utc - self.start_utc

    def end_at(self, utc: float, cause: str = "") -> None:
        """Ends the take early. A time after its end changes nothing."""
        end_utc = max(utc, self.start_utc)
        if end_utc < self.end_utc:
            for part in self.parts.values():
                part.to_us -= round((self.end_utc - end_utc) * SECOND_US)
            self.end_utc, self.interrupted = end_utc, cause

    def follow(self, device: LiveDevice, entry: Entry, now: float) -> None:
        """Puts the take on the clock of `entry`, the recording that the device is filling.

        Each end is fixed once it has passed, since that clock may drift from this computer's.
        """
        if device.origin_utc is None:
            return
        from_us, to_us = (
            round((utc - device.origin_utc) * SECOND_US) for utc in (self.start_utc, self.end_utc)
        )
        if part := self.parts.get(entry.key):
            if now <= self.start_utc:
                part.from_us = from_us
            if now <= self.end_utc + _SETTLING_S:
                part.to_us = to_us
        elif entry.wearer != self.wearer:
            self.end_at(now, "the device went to another wearer")
        elif to_us > entry.first_us and now <= self.end_utc + _RESTART_HEARD_S:
            self.parts[entry.key] = Part(from_us, to_us)

    def label(self, store: Store, now: float) -> None:
        """Labels only the samples that came since the last call, so that earlier edits stand."""
        to_come_us = round(max(self.end_utc - now, 0) * SECOND_US)
        for key, part in self.parts.items():
            entry = store.recordings.with_key(key)
            if not (entry and entry.samples):
                continue
            from_us = max(part.from_us, entry.first_us)
            to_us = min(part.to_us - to_come_us, entry.to_us(entry.duration_s))
            if from_us >= to_us:
                continue
            if not (part.labelled_us or len(store.signals.rows(entry, from_us, to_us)[0])):
                continue
            first_us, last_us = part.labelled_us or (from_us, from_us)
            spans = [
                Span(entry.to_s(start_us), entry.to_s(end_us), self.activity)
                for start_us, end_us in ((from_us, first_us), (last_us, to_us))
                if start_us < end_us
            ]
            if not spans:
                continue
            if self.prompts:
                self._label_prompts(store, entry, part, from_us, to_us)
            else:
                store.labels.paint(entry.id, *spans)
            part.labelled_us = [min(first_us, from_us), max(last_us, to_us)]

    def _label_prompts(
        self, store: Store, entry: Entry, part: Part, from_us: int, to_us: int
    ) -> None:
        """Labels each prompt whose samples have all come. Part of a gesture would teach wrongly."""
        # The take's end follows the device's clock, so times that are counted from it do too.
        origin_us = part.to_us - round(self.length_s * SECOND_US)
        gaps_s = store.signals.gaps(entry.id)
        for number in range(self.prompts):
            start_us = origin_us + round(number * self.period_s * SECOND_US)
            end_us = start_us + round(self.prompt_s * SECOND_US)
            has_come = start_us >= from_us - _EARLIEST_US and end_us <= to_us
            if number in part.labelled_prompts or not has_come:
                continue
            span = Span(entry.to_s(max(start_us, from_us)), entry.to_s(end_us), self.activity)
            if not np.diff(gaps_s.clip(span.start_s, span.end_s)).any():
                store.labels.paint(entry.id, span)
                part.labelled_prompts.append(number)

    def save(self, workspace: Path) -> None:
        with replacing(self._path(workspace)) as scratch:
            document = {"version": FORMAT_VERSION, **asdict(self)}
            scratch.write_text(json.dumps(document), encoding="utf-8")

    def delete(self, workspace: Path) -> None:
        self._path(workspace).unlink(missing_ok=True)

    @classmethod
    def load_all(cls, workspace: Path) -> list[Self]:
        """The workspace's unfinished takes, oldest first."""
        takes = []
        for path in sorted((workspace / _FOLDER).glob("[0-9]*.json")):
            try:
                document = json.loads(path.read_bytes())
                if document.pop("version") not in range(1, FORMAT_VERSION + 1):
                    raise ValueError("another version")
                parts = {key: Part(**part) for key, part in document.pop("parts").items()}
                takes.append(cls(**document, parts=parts))
            except (ValueError, KeyError, TypeError, AttributeError):
                log.warning("%s: it is damaged or from a later release, so it is not used.", path)
        return takes

    def _path(self, workspace: Path) -> Path:
        return workspace / _FOLDER / f"{self.start_utc * 1000:.0f}-{self.device:08x}.json"
