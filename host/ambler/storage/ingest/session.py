"""Gathers one device session's frames and writes them to its recording."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ambler.frames import Activity, Frame, Mark, Samples
from ambler.frames.kinds import SAMPLE_BYTES
from ambler.model import Model, find_model
from ambler.storage.ingest.coverage import Coverage
from ambler.storage.ingest.timing import ClockFollower, Sighting
from ambler.storage.store import Entry, Store
from ambler.storage.store.chunks import DEVICE_PERIOD_US, SECOND_US, Times, Values
from ambler.storage.store.events import Answer

_COUNTER_RANGE = 2**32

AnswerNames = Mapping[int, Sequence[str]]
"""The answers of each known model, by its id."""


def answer_names(model: Model | str | Path | None, workspace: str | Path | None) -> AnswerNames:
    models = find_model(model, workspace), find_model("shipped")
    return {each.id: each.answers for each in models}


def recording_for(
    store: Store,
    device: int,
    session: int,
    blocks: Callable[[], Iterable[tuple[Times, Values]]],
    preferred: int | None = None,
) -> Entry:
    """The recording that these samples belong to, new if need be.

    A session's number can come round again, so one that holds other values for the same moments
    is another recording.
    """
    compatible = []
    for entry in store.recordings.of_session(device, session):
        verdicts = {store.signals.agreement(entry, *block) for block in blocks()}
        if False not in verdicts:
            compatible.append(((entry.id == preferred, True in verdicts, entry.id), entry))
    if compatible:
        return max(compatible)[1]
    return store.recordings.get(store.recordings.add_session(device, session))


@dataclass
class _Batch:
    frames: dict[int, bytes] = field(default_factory=dict)
    answers: list[Answer] = field(default_factory=list)
    marks_us: list[int] = field(default_factory=list)

    def samples(self) -> tuple[Times, Values]:
        numbers = [
            number
            for first, data in self.frames.items()
            for number in range(first, first + len(data) // SAMPLE_BYTES)
        ]
        counts = np.frombuffer(b"".join(self.frames.values()), "<i2").reshape(-1, SAMPLE_BYTES // 2)
        distinct, rows = np.unique(np.array(numbers, np.int64), return_index=True)
        return distinct * DEVICE_PERIOD_US, counts[rows]


class Session:
    """recording: where its frames last went. `new_samples` were not in the store before."""

    def __init__(self, device: int, number: int, names: AnswerNames, near_us: int | None) -> None:
        """`near_us` is a recent time on its clock, if known: its counter may have wrapped."""
        self.device, self.number = device, number
        self.recording: int | None = None
        self.coverage = Coverage()
        self.new_samples = 0
        self.latest_answer: Answer | None = None
        self._names = names
        self._clock = ClockFollower()
        self._near = None if near_us is None else near_us // DEVICE_PERIOD_US
        self._batches = [_Batch()]

    def take(self, frame: Frame, arrival_utc: float | None = None) -> None:
        batch, sample = self._batches[-1], self._unwrapped(frame.sample)
        reached = sample
        if isinstance(frame, Samples):
            reached = sample + len(frame) - 1
            self.coverage.add(sample, reached + 1)
            if batch.frames.setdefault(sample, frame.data) != frame.data:
                self._batches.append(_Batch({sample: frame.data}))
        elif isinstance(frame, Activity):
            end_us = (sample + 1) * DEVICE_PERIOD_US
            self.latest_answer = Answer(end_us, self._name(frame), frame.confidence, frame.model_id)
            batch.answers.append(self.latest_answer)
        elif isinstance(frame, Mark):
            batch.marks_us.append(sample * DEVICE_PERIOD_US)
        if arrival_utc is not None:
            self._clock.observe(
                Sighting(reached * DEVICE_PERIOD_US, round(arrival_utc * SECOND_US))
            )

    def write(self, store: Store) -> list[tuple[int, int, int]]:
        """Stores what was taken. Returns each stretch's recording, and its start and end in µs."""
        batches, self._batches = self._batches, [_Batch()]
        if batches[-1].marks_us and not self.recording and not batches[-1].frames:
            self._batches[0].marks_us = batches[-1].marks_us  # They wait for a recording.
        return [stretch for batch in batches if (stretch := self._write(store, batch))]

    def _write(self, store: Store, batch: _Batch) -> tuple[int, int, int] | None:
        if not (batch.frames or batch.answers or (batch.marks_us and self.recording)):
            return None
        times_us, counts = batch.samples()
        entry = recording_for(
            store, self.device, self.number, lambda: [(times_us, counts)], self.recording
        )
        self.recording = entry.id
        moments_us = times_us if batch.frames else sorted(each.end_us for each in batch.answers)
        if len(moments_us):
            current = store.recordings.anchor_at(entry.id, entry.last_us + DEVICE_PERIOD_US)
            for anchor in self._clock.anchors(current, entry.last_us, int(moments_us[0])):
                store.recordings.add_anchor(entry.id, anchor)
        self.new_samples += store.signals.add(entry, times_us, counts)
        store.events.add_answers(entry.id, batch.answers)
        if batch.marks_us:
            store.events.add_marks(entry.id, batch.marks_us)
        if not batch.frames:
            return None
        return entry.id, int(times_us[0]), int(times_us[-1]) + DEVICE_PERIOD_US

    def _unwrapped(self, sample: int) -> int:
        near, half = sample if self._near is None else self._near, _COUNTER_RANGE // 2
        self._near = near + (sample - near + half) % _COUNTER_RANGE - half
        return self._near

    def _name(self, frame: Activity) -> str:
        names = self._names.get(frame.model_id, ("unknown",))
        if frame.activity < len(names):
            return names[frame.activity]
        return f"answer {frame.activity} of model {frame.model_id:08x}"


def open_session(frame: Frame, names: AnswerNames, *stores: Store) -> Session:
    """Its clock carries on from whatever these stores already hold of it."""
    key = frame.device, frame.session
    earlier = [entry for store in stores for entry in store.recordings.of_session(*key)]
    return Session(frame.device, frame.session, names, earlier[-1].last_us if earlier else None)
