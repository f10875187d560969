"""Adds up activities, sleep, steps and falls over a period."""

import time
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ambler.signals.activities import NOT_WORN
from ambler.timeline.cadence import LONGEST_STEP_S, cadence
from ambler.timeline.periods import ALL_TIME, Period
from ambler.timeline.wearer import Fall, SleepPeriod, WearerTimeline


@dataclass(frozen=True)
class Totals:
    """The totals of a period. Each second is in one of `seconds`, `not_worn_s`, `not_recorded_s`.

    cadence: steps a minute while stepping. None without steps.
    cancelled_falls: those of `falls` whose alarm ended.
    seconds: the time in each activity, longest first.
    recorded_s: the activities' time and `not_worn_s` together.
    steps_unknown_s: recorded time whose device sent neither samples nor steps.
    wear_s: the activities' time.
    sleep_s: the part of the activities' time that was spent asleep.
    main_sleep: the longest sleep period that ends in the period, if any does.
    as_device_s: recorded time that has the device's answers, which know no sleep or unworn time.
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
    wear_s: float
    not_worn_s: float
    sleep_s: float
    main_sleep: SleepPeriod | None
    as_device_s: float


def summarise(wearers: Iterable[WearerTimeline], period: Period | None = None) -> Totals:
    """The totals of all the wearers together, in a period or over all of their recordings."""
    running = RunningTotals(period)
    for wearer in wearers:
        running.add(wearer)
    return running.totals()


class RunningTotals:
    """Adds wearers up one at a time, so that a whole study need not be in memory at once.

    Without a period, only gaps inside recordings count as not recorded. The future never does.
    """

    def __init__(self, period: Period | None) -> None:
        self._period = period
        self._wearers = self._steps = self._stepping_intervals = 0
        self._extent_s = self._stepping_s = self._longest_sedentary_s = 0.0
        self._steps_unknown_s = self._sleep_s = self._as_device_s = 0.0
        self._seconds: dict[str, float] = defaultdict(float)
        self._falls: list[Fall] = []
        self._sleep_periods: list[SleepPeriod] = []

    def add(self, wearer: WearerTimeline) -> None:
        period = self._period or ALL_TIME
        self._wearers += 1
        self._extent_s += wearer.extent_s
        for name, spent_s in zip(wearer.names, wearer.seconds(period).tolist(), strict=True):
            self._seconds[str(name)] += spent_s
        steps = wearer.steps(period)
        intervals_s = np.diff(steps.time_s)[steps.timed[1:] & steps.timed[:-1]]
        stepping_s = intervals_s[intervals_s < LONGEST_STEP_S]
        self._steps += len(steps)
        self._stepping_intervals += len(stepping_s)
        self._stepping_s += float(stepping_s.sum())
        self._falls += wearer.falls(period)
        self._sleep_periods += wearer.sleep_periods(period)
        sedentary_s = wearer.longest_sedentary_s(period)
        self._longest_sedentary_s = max(self._longest_sedentary_s, sedentary_s)
        self._steps_unknown_s += wearer.steps_unknown_s(period)
        self._sleep_s += wearer.sleep_s(period)
        self._as_device_s += wearer.as_device_s(period)

    def totals(self) -> Totals:
        # The parts are rounded before they are added, so that they add up exactly as shown.
        seconds = {name: round(total, 2) for name, total in self._seconds.items()}
        recorded_s = round(sum(seconds.values(), 0.0), 2)
        not_worn_s = seconds.pop(NOT_WORN, 0.0)
        longest_first = sorted(seconds.items(), key=lambda item: -item[1])
        mean_interval_s = self._stepping_s / max(self._stepping_intervals, 1)
        steps_a_minute = cadence(np.array([mean_interval_s]))
        return Totals(
            steps=self._steps,
            cadence=None if steps_a_minute is None else round(steps_a_minute, 1),
            falls=len(self._falls),
            cancelled_falls=len([fall for fall in self._falls if fall.ending]),
            seconds={name: total for name, total in longest_first if total},
            longest_sedentary_s=round(self._longest_sedentary_s, 2),
            recorded_s=recorded_s,
            not_recorded_s=round(max(self._expected_s() - recorded_s, 0.0), 2),
            steps_unknown_s=round(self._steps_unknown_s, 2),
            wear_s=round(recorded_s - not_worn_s, 2),
            not_worn_s=not_worn_s,
            sleep_s=round(self._sleep_s, 2),
            main_sleep=max(self._sleep_periods, key=lambda each: each.length_s, default=None),
            as_device_s=round(self._as_device_s, 2),
        )

    def _expected_s(self) -> float:
        """The time that could have been recorded."""
        if self._period is None:
            return self._extent_s
        start_s, end_s = self._period
        return max(min(end_s, time.time()) - start_s, 0) * max(self._wearers, 1)
