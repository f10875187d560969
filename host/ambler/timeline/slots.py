"""A wearer's day in slots of five minutes, which is how the dashboard and reports draw it."""

from dataclasses import dataclass

import numpy as np

from ambler.timeline.periods import Period
from ambler.timeline.wearer import WearerTimeline

SLOT_S = 300


@dataclass(frozen=True)
class Slot:
    """One slot in which something was recorded.

    activity: the commonest, which may be "not worn". None if only steps are known.
    asleep: whether most of its recorded time was spent asleep.
    """

    start_s: float
    activity: str | None
    steps: int
    asleep: bool


def slots(wearer: WearerTimeline, period: Period) -> list[Slot]:
    found = []
    for start_s in np.arange(*period, SLOT_S).tolist():
        slot = start_s, start_s + SLOT_S
        seconds, steps = wearer.seconds(slot), len(wearer.steps(slot))
        if steps or seconds.any():
            activity = str(wearer.names[seconds.argmax()]) if seconds.any() else None
            asleep = wearer.sleep_s(slot) > float(seconds.sum()) / 2
            found.append(Slot(start_s, activity, steps, asleep))
    return found
