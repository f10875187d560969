"""Cleans, labels and names the recordings of the data sets that also come in the folder layout.

These sets must give the same recordings from their publishers' files as from that layout.
"""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from ambler.signals.recording import Floats, Recording, Span
from ambler.signals.sampling import GAP_S, RATE_HZ

_FASTEST_KEPT_HZ = 60
_OVERSAMPLING = 4


class DatasetClip(NamedTuple):
    """One recording of a data set, before it has been named.

    original: the publisher's name for the activity or placement, or "" if there is none.
    """

    wearer: str
    position: str
    original: str
    time: Floats
    accel: Floats
    labels: tuple[Span, ...]


def to_recordings(dataset: str, clips: Iterable[DatasetClip]) -> Iterator[Recording]:
    """Makes a recording of each clip, named SET/WEARER/ORIGINAL/REPETITION/POSITION."""
    repetitions: Counter[tuple[str, str, str]] = Counter()
    for wearer, position, original, time, accel, labels in clips:
        repetitions[wearer, position, original] += 1
        parts = original, str(repetitions[wearer, position, original]), position.replace(" ", "-")
        yield Recording(
            time,
            accel.astype(np.float32, copy=False),
            labels=labels,
            wearer=f"{dataset}/{wearer}",
            position=position,
            name="/".join([dataset, wearer, *filter(None, parts)]),
        )


def rounded_span(start_s: float, end_s: float, activity: str) -> Span:
    """A span whose ends are rounded to 10 ms, as they are in the folder layout."""
    return Span(round(float(start_s), 2), round(float(end_s), 2), activity)


def label_throughout(time: Floats, activity: str) -> tuple[Span]:
    """The labels of a clip that shows one activity from its first sample to its last."""
    return (rounded_span(0, time[-1] - time[0], activity),)


def spread_evenly(time: Floats) -> Floats:
    """Evenly spaced times, to replace stamps that only tell when a burst of samples arrived."""
    return np.linspace(time[0], time[-1], len(time))


def clean_samples(time: Floats, accel: Floats) -> tuple[Floats, Floats]:
    """Starts the time at zero, and drops samples whose stamps do not rise.

    A signal faster than 60 Hz is also filtered and resampled to 50 Hz. Gaps stay gaps.
    """
    in_order = time == np.maximum.accumulate(time)
    time, accel = time[in_order] - time[0], accel[in_order]
    steps_s = np.diff(time, prepend=-np.inf)
    usual_s = steps_s[(steps_s > 0) & (steps_s <= GAP_S)]
    if len(usual_s) <= _FASTEST_KEPT_HZ * usual_s.sum():
        return time[steps_s > 0], accel[steps_s > 0]
    from scipy.signal import resample_poly  # SciPy is slow to import.

    # The filter needs evenly spaced samples, so they are first interpolated onto a finer grid.
    fine = np.arange(int(time[-1] * RATE_HZ * _OVERSAMPLING + 1e-6) + 1) / (RATE_HZ * _OVERSAMPLING)
    even = np.column_stack([np.interp(fine, time, axis) for axis in accel.T])
    slots = fine[::_OVERSAMPLING]
    recorded = np.append(steps_s, 0)[np.searchsorted(time, slots, side="right")] <= GAP_S
    return slots[recorded], resample_poly(even, 1, _OVERSAMPLING, padtype="edge")[recorded]


def position_name(text: str) -> str:
    """The standard spelling of a position: "Left-Thigh" gives "left thigh"."""
    return " ".join(text.lower().replace("-", " ").replace("_", " ").split())
