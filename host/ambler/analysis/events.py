"""The steps, falls and gestures of a recording."""

from operator import attrgetter
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ambler import readers, sources
from ambler.analysis.source_timelines import may_hold_a_devices_findings, timelines_as_stored
from ambler.arguments import checked
from ambler.core.events import Kind
from ambler.errors import InputError
from ambler.model import Model, find_model
from ambler.signals.names import GESTURE_PREFIX
from ambler.signals.recording import Recording
from ambler.timeline.recording import Timeline, timeline_of_samples


class Event(NamedTuple):
    """A step, a fall, or the end of a gesture or an alarm, in seconds from the first sample.

    kind: "step", "fall" or "gesture:NAME". An alarm ends with "got_up", or with "dismissed" by
        the button.
    """

    time_s: float
    kind: str


@checked
def events(
    source: str | Path | Recording,
    model: Model | str | Path | None = None,
    *,
    cancellations: bool = False,
    options: readers.ReadOptions | None = None,
    workspace: str | Path | None = None,
) -> list[Event]:
    """Each step, fall and gesture in order: the device's own if it sent them, else by its code.

    cancellations: also gives the end of each fall's alarm.
    """
    model, options = find_model(model, workspace), options or readers.ReadOptions()
    if isinstance(source, Recording):
        timeline = timeline_of_samples([source], model)
    elif may_hold_a_devices_findings(source, workspace):
        timeline = _only_timeline(source, model, options, workspace)
    else:
        timeline = timeline_of_samples(sources.stream(source, options, workspace), model)
    return listed_events(timeline, cancellations=cancellations)


def listed_events(timeline: Timeline, *, cancellations: bool) -> list[Event]:
    """A timeline's events as users get them, to the millisecond."""
    table = timeline.events
    if not cancellations:
        table = table[(table.kind == Kind.STEP) | (table.kind == Kind.FALL)]
    names = [Kind(kind).name.lower() for kind in table.kind.tolist()]
    names += [GESTURE_PREFIX + name for name in timeline.gestures.name.tolist()]
    times_s = np.concatenate([table.time_s, timeline.gestures.time_s]).clip(0).round(3)
    return sorted(map(Event, times_s.tolist(), names), key=attrgetter("time_s"))


def _only_timeline(
    source: str | Path, model: Model, options: readers.ReadOptions, workspace: str | Path | None
) -> Timeline:
    stored = timelines_as_stored(source, model, options, workspace)
    timelines = [timeline for _, _, timeline in stored]
    if len(timelines) > 1:
        raise InputError(
            f"{source}: that is {len(timelines)} recordings. Give the id of one, after "
            "`host import` if it is a file."
        )
    if not (timelines[0].counts_steps or timelines[0].events or timelines[0].gestures):
        raise InputError(
            f"{source}: it has no samples, and its device counted no steps. Run `host flash`."
        )
    return timelines[0]
