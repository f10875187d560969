"""`Recording`, which every reader yields, and the `Span` that labels a part of one."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import groupby
from typing import Any

import numpy as np

from ambler.arguments import described
from ambler.errors import InputError
from ambler.signals import arrays
from ambler.signals.arrays import Floats as Floats
from ambler.signals.names import canonical
from ambler.signals.rate import RateMeter


@dataclass(frozen=True)
class Span:
    """An activity from `start_s` up to `end_s`, on its recording's clock."""

    start_s: float
    end_s: float
    activity: str


@dataclass(frozen=True, eq=False)
class Recording:
    """Motion at the rate it was recorded. A gap is a jump in `time`, never filled in.

    time: seconds from the first sample, strictly increasing.
    accel: a row of x, y, z for each time, in g, gravity included; a resting axis that points up
        reads +1.
    gyro: the same shape in rad/s, if recorded.
    mag: the same shape in microtesla and in the accelerometer's axes, if recorded.
    wearer: who wore the sensor; evaluation never puts one wearer on both sides of a split.
    start_utc: Unix time of the first sample, if known.
    longest_step_s: a longer step in `time` is a gap. None allows for the jitter of phones' clocks.

    Lists, Series and DataFrames become arrays, and datetimes become seconds. `labels` may also be
    one name, a name for each sample, or rows of start, end and name.
    """

    time: Floats
    accel: Floats
    gyro: Floats | None = None
    mag: Floats | None = None
    labels: tuple[Span, ...] = ()
    wearer: str = ""
    position: str = ""
    name: str = ""
    start_utc: float | None = None
    longest_step_s: float | None = None

    def __post_init__(self) -> None:
        fields = vars(self)  # The class is frozen, so fields are converted through its dictionary.
        for text in ("wearer", "position", "name"):
            fields[text] = "" if fields[text] is None else str(fields[text])
        try:
            fields["time"], start_utc = arrays.seconds(self.time)
            for sensor in ("accel", "gyro", "mag"):
                if sensor == "accel" or fields[sensor] is not None:
                    fields[sensor] = arrays.axes(fields[sensor], sensor, len(self))
            fields["labels"] = _spans(self.labels, self)
        except InputError as error:
            raise InputError(f"{self.name or 'recording'}: {error}") from None
        if self.start_utc is None:
            fields["start_utc"] = start_utc

    def __len__(self) -> int:
        return len(self.time)

    @property
    def rate_hz(self) -> float:
        """The samples a second over the whole recording. Gaps do not lower it."""
        meter = RateMeter(self.longest_step_s)
        meter.add(self.time)
        return meter.rate_hz

    @property
    def duration_s(self) -> float:
        """The time from the first sample to the end of the last one, gaps included."""
        rate_hz = self.rate_hz
        return float(self.time[-1] - self.time[0]) + 1 / rate_hz if rate_hz else 0.0


def _spans(labels: Any, recording: Recording) -> tuple[Span, ...]:
    """Converts any of the forms that `Recording.labels` accepts into spans."""
    if labels is None:
        return ()
    if isinstance(labels, str):
        labels = [labels] * len(recording)
    elif hasattr(labels, "columns"):
        labels = [row if len(row) > 1 else row[0] for row in np.asarray(labels).tolist()]
    items = list(labels) if isinstance(labels, Iterable) else [labels]
    if all(hasattr(each, "activity") for each in items):
        return tuple(items)
    if len(items) == len(recording) and not np.ndim(items[0]):
        return _runs(map(str, items), recording)
    try:
        rows = [(float(start), float(end), canonical(str(name))) for start, end, name in items]
    except (TypeError, ValueError):
        raise InputError(
            "labels takes Spans, rows of start_s, end_s and name, one name, or a name for each of "
            f"the {len(recording):,} samples, not {described(labels)} with {len(items):,} item(s)."
        ) from None
    return tuple(Span(*row) for row in rows if row[2])


def _runs(names: Iterable[str], recording: Recording) -> tuple[Span, ...]:
    """Turns a name for each sample into spans. Each lasts until a different name begins."""
    edges_s = [*recording.time.tolist(), float(recording.time[0]) + recording.duration_s]
    spans, first = [], 0
    for name, run in groupby(names):
        end = first + len(list(run))
        if activity := canonical(name.replace("<NA>", "")):
            spans.append(Span(edges_s[first], edges_s[end], activity))
        first = end
    return tuple(spans)
