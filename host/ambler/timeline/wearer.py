"""All of one wearer's recordings on one clock, so that no moment counts twice."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ambler.core.events import Kind
from ambler.model import Model
from ambler.signals.activities import STATIONARY, lineage, read_tree
from ambler.signals.recording import Floats
from ambler.signals.spans import overlay
from ambler.timeline.periods import Period
from ambler.timeline.recording import EventTable, Timeline

SHORTEST_BREAK_S = 10.0  # Anything shorter does not end a sedentary spell.
SAME_FALL_S = 5.0  # Falls that two recordings saw this close together are one fall.


class Fall(NamedTuple):
    """A fall, and how its alarm ended: "got_up", "dismissed", or "" if it did not end."""

    time_s: float
    ending: str


class WearerTimeline:
    """One wearer's timelines, merged. Where they overlap, the longest that has steps is used.

    Recorded time is held as pieces that do not overlap, each of one activity in one recording.
    names: the activities that occur.
    extent_s: how much time lies inside any recording, gaps included.
    """

    def __init__(self, timelines: Sequence[Timeline], tree: Mapping[str, str]) -> None:
        # In an overlay the last layer wins, so the best timeline comes last.
        timelines = sorted(timelines, key=lambda each: (each.counts_steps, np.ptp(each.extent_s)))
        edges_s, span = overlay([each.spans.edges_s for each in timelines])
        recorded = span >= 0
        span = span[recorded]
        self._starts_s, self._ends_s = edges_s[:-1][recorded], edges_s[1:][recorded]

        activities = np.concatenate([each.spans.activity for each in timelines])
        self.names, codes = np.unique(activities, return_inverse=True)
        self._codes = codes[span]
        sedentary = np.array([_is_sedentary(name, tree) for name in self.names.tolist()], bool)
        self._sedentary = sedentary[self._codes]

        span_counts = [len(each.spans.activity) for each in timelines]
        self._source = np.repeat(np.arange(len(timelines)), span_counts)[span]
        self._counts_steps = np.array([each.counts_steps for each in timelines], bool)[self._source]

        extent_edges_s, extent_source = overlay([each.extent_s[None] for each in timelines])
        self.extent_s = float(np.diff(extent_edges_s)[extent_source >= 0].sum())
        self._steps = self._steps_counted_once(timelines, extent_edges_s, extent_source)
        self._falls = _falls_counted_once(timelines)

    def seconds(self, period: Period) -> Floats:
        """The time spent in each of `names`."""
        pieces, starts_s, ends_s = self._pieces_in(period)
        return np.bincount(self._codes[pieces], ends_s - starts_s, len(self.names)).astype(float)

    def longest_sedentary_s(self, period: Period) -> float:
        pieces, starts_s, ends_s = self._pieces_in(period)
        sedentary = self._sedentary[pieces]
        if not sedentary.any():
            return 0.0
        starts_s, ends_s = starts_s[sedentary], ends_s[sedentary]
        breaks = starts_s[1:] - ends_s[:-1] >= SHORTEST_BREAK_S
        return float((ends_s[np.r_[breaks, True]] - starts_s[np.r_[True, breaks]]).max())

    def steps_unknown_s(self, period: Period) -> float:
        """The recorded time in which nothing counted steps."""
        pieces, starts_s, ends_s = self._pieces_in(period)
        return float((ends_s - starts_s)[~self._counts_steps[pieces]].sum())

    def steps(self, period: Period) -> EventTable:
        first, end = np.searchsorted(self._steps.time_s, period)
        return self._steps[first:end]

    def falls(self, period: Period) -> list[Fall]:
        return [fall for fall in self._falls if period[0] <= fall.time_s < period[1]]

    def _pieces_in(self, period: Period) -> tuple[slice, Floats, Floats]:
        """The pieces that reach into a period, and their starts and ends clipped to it."""
        first = np.searchsorted(self._ends_s, period[0], side="right")
        pieces = slice(first, np.searchsorted(self._starts_s, period[1]))
        return pieces, self._starts_s[pieces].clip(*period), self._ends_s[pieces].clip(*period)

    def _steps_counted_once(
        self, timelines: Sequence[Timeline], extent_edges_s: Floats, extent_source: NDArray[np.intp]
    ) -> EventTable:
        """Each timeline's steps, for the time in which it is the one that is used."""
        counting = self._counts_steps
        kept = []
        for number, timeline in enumerate(timelines):
            steps = timeline.events.of_kind(Kind.STEP)
            source = _value_at(
                steps.time_s,
                self._starts_s[counting],
                self._ends_s[counting],
                self._source[counting],
            )
            # A step outside every piece, as in a gap, belongs to the recording around it.
            around = _value_at(steps.time_s, extent_edges_s[:-1], extent_edges_s[1:], extent_source)
            source = np.where(source < 0, around, source)
            kept.append(steps[(source == number) | (source < 0)])
        return EventTable.merged(kept)


def by_wearer(timelines: Iterable[Timeline], model: Model) -> list[WearerTimeline]:
    """Merges each wearer's dated timelines. One with no date stands alone."""
    groups: dict[str | Timeline, list[Timeline]] = defaultdict(list)
    for timeline in timelines:
        groups[timeline.wearer if timeline.dated else timeline].append(timeline)
    tree = read_tree() | model.tree
    return [WearerTimeline(group, tree) for group in groups.values()]


def _is_sedentary(activity: str, tree: Mapping[str, str]) -> bool:
    ancestors = lineage(activity, tree)
    return STATIONARY in ancestors and "standing" not in ancestors


def _value_at(
    times_s: Floats, starts_s: Floats, ends_s: Floats, values: NDArray[np.intp]
) -> NDArray[np.intp]:
    """The value of the piece that each time falls in, or -1 if it falls in none."""
    if not len(values):
        return np.full(len(times_s), -1)
    piece = np.searchsorted(starts_s, times_s, side="right") - 1
    inside = (piece >= 0) & (times_s < ends_s[piece])
    return np.where(inside, values[piece], -1)


def _falls_counted_once(timelines: Sequence[Timeline]) -> list[Fall]:
    """Every fall that any timeline has. If two saw the same fall, the later in the list wins."""
    falls: list[Fall] = []
    for timeline in reversed(timelines):
        events = timeline.events[timeline.events.kind != Kind.STEP]
        new, ending = [], ""
        # Going backwards in time, an alarm's ending is met before the falls that raised it.
        for time_s, kind in zip(events.time_s[::-1].tolist(), events.kind[::-1], strict=True):
            if kind != Kind.FALL:
                ending = Kind(kind).name.lower()
            elif all(abs(time_s - other.time_s) > SAME_FALL_S for other in falls):
                new.append(Fall(time_s, ending))
        falls += new
    return sorted(falls)
