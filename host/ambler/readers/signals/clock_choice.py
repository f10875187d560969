"""Chooses among the clocks of a table that has several, and notices when they disagree."""

import math
import re
from dataclasses import dataclass

import numpy as np

from ambler.readers.signals.columns import Meaning, Role
from ambler.readers.signals.timebase import Timebase, usual_step
from ambler.signals.recording import Floats

_ROS_STAMP = "headerstamp"
_OF_SENSOR = re.compile(rf"{_ROS_STAMP}|sensor|device|sample|imu|board|chip|hardware|millis|micros")
_OF_RECEIVER = re.compile(r"recei|recv|^rx|arriv|host|system|^pc|logg|wall|server|phone|bag")
_WIDEST_RATIO = 4.0  # A clock further than this from another counts ticks of some unknown length.
_TOLERANCE_S, _TOLERANCE_SHARE = 2.0, 0.02
_FEWEST_TICKS = 10


@dataclass(frozen=True, eq=False)
class Clock:
    """One way in which a table tells the time.

    named: what the name of its column says.
    stamps: its reading on each of the table's first rows, in seconds.
    """

    timebase: Timebase
    named: Meaning
    stamps: Floats


def choose_clock(clocks: list[Clock], sensor_stem: str, preferred: Timebase | None) -> Clock:
    """The best clock for the sensor whose columns share `sensor_stem`.

    First comes the `preferred` one, then one named for this sensor, then the finest, then one
    named as a time, then a stamp of measurement rather than of receipt, and then a numeric one.
    """

    def merit(clock: Clock) -> tuple[float, ...]:
        steps = np.diff(clock.stamps[np.isfinite(clock.stamps)])
        fineness = int(np.count_nonzero(steps)) / max(len(clock.stamps) - 1, 1)
        prefix = re.sub("time.*", "", clock.named.stem)
        return (
            bool(preferred and preferred.description == clock.timebase.description),
            len(prefix) > 2 and sensor_stem.startswith(prefix) and fineness > 0.1,
            math.ceil(4 * fineness),
            clock.named.role is Role.TIME,
            _nearness_to_sensor(clock, clocks),
            not clock.timebase.text,
        )

    return max(clocks, key=merit)


def disagreement(chosen: Clock, clocks: list[Clock]) -> tuple[Clock, float] | None:
    """Another clock that runs at a different speed, and its seconds for each of the chosen one."""
    for other in clocks:
        if other is chosen or other.named.role is not Role.TIME:
            continue
        known = np.isfinite(chosen.stamps) & np.isfinite(other.stamps)
        # The other clock is read only where it ticks, since it may be coarse or stale in between.
        ticks = np.flatnonzero(np.diff(other.stamps[known])) + 1
        if len(ticks) < _FEWEST_TICKS:
            continue
        ours, theirs = (each.stamps[known][ticks] for each in (chosen, other))
        if min(np.diff(ours).min(), np.diff(theirs).min()) < -_TOLERANCE_S:
            continue  # After a wrap or a restart, the spans cannot be compared.
        our_s, their_s = ours[-1] - ours[0], theirs[-1] - theirs[0]
        if our_s > 0 and abs(their_s - our_s) > max(_TOLERANCE_S, _TOLERANCE_SHARE * our_s):
            return other, float(their_s / our_s)
    return None


def _nearness_to_sensor(clock: Clock, clocks: list[Clock]) -> int:
    """1 for a sensor's own stamp, -1 for a time of receipt, and 0 if the name does not say."""
    stem = clock.named.stem
    if _OF_RECEIVER.search(stem):
        return -1
    if not _OF_SENSOR.search(stem):
        return 0
    if clock.timebase.unit_is_guess and _ROS_STAMP not in stem:
        sure = (each for each in clocks if not each.timebase.unit_is_guess)
        if any(_ratio(clock, each) > _WIDEST_RATIO for each in sure):
            return -2
    return 1


def _ratio(one: Clock, other: Clock) -> float:
    """How many times as fast the faster of two clocks runs, or NaN if that is unknown."""
    first, second = (usual_step(each.stamps[np.isfinite(each.stamps)]) for each in (one, other))
    return max(first / second, second / first)
