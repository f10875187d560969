"""What makes a set come out the same from its publisher's files as from the folder layout."""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from ambler.signals.recording import Floats, Recording, Span
from ambler.signals.sampling import GAP_S, RATE_HZ

_FASTEST_KEPT_HZ = 60
_OVERSAMPLING = 4


class DatasetClip(NamedTuple):
    """original: the publisher's name for the activity or placement, if there is one."""

    wearer: str
    position: str
    original: str
    time: Floats
    accel: Floats
    labels: tuple[Span, ...]


def named(dataset: str, clips: Iterable[DatasetClip]) -> Iterator[Recording]:
    """Each is called SET/WEARER/ORIGINAL/REPETITION/POSITION."""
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


def span(start_s: float, end_s: float, activity: str) -> Span:
    return Span(round(float(start_s), 2), round(float(end_s), 2), activity)


def throughout(time: Floats, activity: str) -> tuple[Span]:
    return (span(0, time[-1] - time[0], activity),)


def spread_evenly(time: Floats) -> Floats:
    """For stamps that tell when a burst of samples arrived, not when each was taken."""
    return np.linspace(time[0], time[-1], len(time))


def compact(time: Floats, accel: Floats) -> tuple[Floats, Floats]:
    """From zero, without stamps that fail to rise, and filtered down to 50 Hz if above 60 Hz."""
    in_order = time == np.maximum.accumulate(time)
    time, accel = time[in_order] - time[0], accel[in_order]
    steps_s = np.diff(time, prepend=-np.inf)
    usual_s = steps_s[(steps_s > 0) & (steps_s <= GAP_S)]
    if len(usual_s) <= _FASTEST_KEPT_HZ * usual_s.sum():
        return time[steps_s > 0], accel[steps_s > 0]
    from scipy.signal import resample_poly  # Slow to import.

    fine = np.arange(int(time[-1] * RATE_HZ * _OVERSAMPLING + 1e-6) + 1) / (RATE_HZ * _OVERSAMPLING)
    even = np.column_stack([np.interp(fine, time, axis) for axis in accel.T])
    slots = fine[::_OVERSAMPLING]
    recorded = np.append(steps_s, 0)[np.searchsorted(time, slots, side="right")] <= GAP_S
    return slots[recorded], resample_poly(even, 1, _OVERSAMPLING, padtype="edge")[recorded]


def position_name(text: str) -> str:
    return " ".join(text.lower().replace("-", " ").replace("_", " ").split())
