"""Cuts recordings into windows at 50 Hz."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ambler.errors import InputError
from ambler.learning.streams import ADD_LABELS, with_wearers_unified
from ambler.signals.recording import Floats, Recording, Span
from ambler.signals.sampling import (
    COUNTS_PER_G,
    RATE_HZ,
    device_blocks,
    run_edges,
    span_rows,
    stretches,
)

SHORTEST_S, LONGEST_S = 0.4, 60.0
MAX_VALUES = 10**9  # This many values take 4 GB.


@dataclass(frozen=True, eq=False)
class Windows:
    """Windows of motion, a row each, in recorded order.

    signals: windows x sensors x axes x samples, in g or rad/s.
    sensors: names like "accel", "gyro" or "chest accel".
    bout: numbers the unbroken stretches of one activity that the windows come from.
    """

    signals: NDArray[np.float32]
    sensors: tuple[str, ...]
    activity: NDArray[np.str_]
    wearer: NDArray[np.str_]
    bout: NDArray[np.intp]

    def __len__(self) -> int:
        return len(self.signals)

    def __getitem__(self, rows: NDArray[Any]) -> "Windows":
        return Windows(
            self.signals[rows],
            self.sensors,
            self.activity[rows],
            self.wearer[rows],
            self.bout[rows],
        )

    def only(self, sensors: Sequence[str]) -> "Windows":
        kept = [self.sensors.index(name) for name in sensors]
        return replace(self, signals=self.signals[:, kept], sensors=tuple(sensors))


def cut(
    recordings: Iterable[Recording],
    seconds: float = 2.0,
    hop_s: float | None = None,
    *,
    gyro: bool = False,
    together: bool = False,
    unlabelled: bool = False,
) -> Windows:
    """Windows that lie inside one labelled activity and span no gap.

    hop_s: from one window's start to the next; half a window unless given.
    together: joins positions that were recorded at once (a data set's) into one window.
    unlabelled: keeps the time between labels too, as the activity "".
    """
    hop_s = seconds / 2 if hop_s is None else hop_s
    if not SHORTEST_S <= seconds <= LONGEST_S:
        raise InputError(f"a window of {seconds:g} s: expected {SHORTEST_S:g} to {LONGEST_S:g} s.")
    if not 1 / RATE_HZ <= hop_s < np.inf:
        raise InputError(f"a hop of {hop_s:g} s: expected {1 / RATE_HZ:g} s or more.")
    length, hop = round(seconds * RATE_HZ), round(hop_s * RATE_HZ)
    kinds = ("accel", "gyro") if gyro else ("accel",)
    trials = _trials(with_wearers_unified(each for each in recordings if len(each) > 1), together)

    pieces, activities, wearers = [], [], []
    for number, trial in enumerate(trials, start=1):
        first = trial[0]
        for time, samples in _stretches(trial, gyro):
            for activity, rows in _bouts(time, first.labels):
                if rows.stop - rows.start >= length and (activity or unlabelled):
                    view = np.lib.stride_tricks.sliding_window_view(samples[rows], length, axis=0)
                    pieces.append(view[::hop])
                    activities.append(activity)
                    wearers.append(first.wearer or f"{first.name or 'recording'} #{number}")
    if not pieces:
        raise InputError(
            f"No recording has {seconds:g} s without a gap."
            if unlabelled
            else f"No window of {seconds:g} s lies inside a labelled activity. {ADD_LABELS}"
        )
    if (values := sum(piece.size for piece in pieces)) > MAX_VALUES:
        raise InputError(
            f"The windows would hold {values:,} values, past the limit of {MAX_VALUES:,}. "
            "Use a longer hop or fewer recordings."
        )
    places = [f"{each.position} " for each in trials[0]] if together else [""]
    bout = np.repeat(np.arange(len(pieces)), [len(piece) for piece in pieces])
    return Windows(
        np.concatenate(pieces),
        tuple(place + kind for place in places for kind in kinds),
        np.array(activities)[bout],
        np.array(wearers)[bout],
        bout,
    )


def _trials(recordings: list[Recording], together: bool) -> list[list[Recording]]:
    """Groups the recordings that were made at once, or leaves each alone unless `together`."""
    if not together:
        return [[each] for each in recordings]
    trials: dict[tuple[str, str], list[Recording]] = {}
    for each in recordings:
        trials.setdefault((each.wearer, each.name.rpartition("/")[0]), []).append(each)
    places = list(dict.fromkeys(each.position for each in recordings))
    for trial in trials.values():
        in_step = all(np.array_equal(each.time, trial[0].time) for each in trial)
        if not in_step or [each.position for each in trial] != places:
            raise InputError(
                f"{trial[0].name}: was not recorded once, and at once, at {', '.join(places)}. "
                "Use the positions of one data set."
            )
    return list(trials.values())


def _stretches(trial: list[Recording], gyro: bool) -> Iterator[tuple[Floats, Floats]]:
    """The times and the samples x sensors x axes of each stretch of a trial's recordings."""
    for parts in zip(*(_unbroken(each, gyro=gyro) for each in trial), strict=True):
        yield parts[0][0], np.concatenate([samples for _, samples in parts], axis=1)


def _unbroken(recording: Recording, *, gyro: bool = False) -> Iterator[tuple[Floats, Floats]]:
    """The times and the samples x sensors x axes of each stretch of one recording."""
    if gyro and recording.gyro is None:
        raise InputError(f"{recording.name}: has no gyroscope. Use acceleration alone.")
    for stretch in stretches(device_blocks([replace(recording, mag=None)], accel_only=not gyro)):
        sensors: list[Floats] = [stretch.accel_q12 / COUNTS_PER_G]
        if stretch.gyro is not None:
            sensors.append(stretch.gyro)
        samples = np.stack(sensors, axis=1).astype(np.float32)
        if not np.isfinite(samples).all():
            raise InputError(f"{recording.name}: its gyroscope has holes. Use acceleration alone.")
        yield stretch.time, samples


def _bouts(time: Floats, labels: Sequence[Span]) -> Iterator[tuple[str, slice]]:
    names = ["", *dict.fromkeys(span.activity for span in labels)]
    codes = np.zeros(len(time), np.int32)
    for span in labels:
        codes[span_rows(time, span)] = names.index(span.activity)
    for first, end in run_edges(codes):
        yield names[codes[first]], slice(first, end)
