"""Adds up activities, steps and falls over a period."""

import time
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ambler.signals.recording import Floats
from ambler.timeline.cadence import cadence
from ambler.timeline.periods import Period
from ambler.timeline.wearer import WearerTimeline

_ALL_TIME = (-np.inf, np.inf)


@dataclass(frozen=True)
class Summary:
    """The totals of a period.

    cadence: steps a minute while stepping. None without steps.
    cancelled_falls: those of `falls` whose alarm ended.
    seconds: the time in each activity, longest first.
    steps_unknown_s: recorded time whose device sent neither samples nor steps.
    """

    steps: int
    cadence: float | None
    falls: int
    cancelled_falls: int
    seconds: dict[str, float]
    longest_sedentary_s: float
    recorded_s: float
    not_recorded_s: float
    steps_unknown_s: float


def summarise(wearers: Sequence[WearerTimeline], period: Period | None = None) -> Summary:
    """The totals of all the wearers together, in a period or over all of their recordings.

    Without a period, only gaps inside recordings count as not recorded. The future never does.
    """
    if period is None:
        period, expected_s = _ALL_TIME, sum(wearer.extent_s for wearer in wearers)
    else:
        elapsed_s = max(min(period[1], time.time()) - period[0], 0)
        expected_s = elapsed_s * max(len(wearers), 1)

    seconds: dict[str, float] = defaultdict(float)
    step_count = 0
    intervals_s: list[Floats] = [np.empty(0)]
    for wearer in wearers:
        for name, spent_s in zip(wearer.names, wearer.seconds(period).tolist(), strict=True):
            seconds[str(name)] += spent_s
        steps = wearer.steps(period)
        step_count += len(steps)
        intervals_s.append(np.diff(steps.time_s)[steps.timed[1:] & steps.timed[:-1]])
    steps_a_minute = cadence(np.concatenate(intervals_s))
    falls = [fall for wearer in wearers for fall in wearer.falls(period)]
    longest_s = max((wearer.longest_sedentary_s(period) for wearer in wearers), default=0.0)
    recorded_s = sum(seconds.values(), 0.0)
    longest_first = sorted(seconds.items(), key=lambda item: -item[1])
    return Summary(
        steps=step_count,
        cadence=None if steps_a_minute is None else round(steps_a_minute, 1),
        falls=len(falls),
        cancelled_falls=len([fall for fall in falls if fall.ending]),
        seconds={name: round(total, 2) for name, total in longest_first if total},
        longest_sedentary_s=round(longest_s, 2),
        recorded_s=round(recorded_s, 2),
        not_recorded_s=round(max(expected_s - recorded_s, 0.0), 2),
        steps_unknown_s=round(sum((wearer.steps_unknown_s(period) for wearer in wearers), 0.0), 2),
    )
