"""All of one wearer's recordings on one clock, so that no moment counts twice."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ambler.core.events import Kind
from ambler.model import Model
from ambler.signals.activities import NOT_WORN, STATIONARY, lineage, read_tree
from ambler.signals.recording import Floats
from ambler.signals.spans import overlay
from ambler.timeline.periods import Period
from ambler.timeline.recording import EventTable, Timeline

SHORTEST_BREAK_S = 10.0  # Anything shorter does not end a sedentary spell.
SAME_FALL_S = 5.0  # Falls that two recordings saw this close together are one fall.
SAME_SLEEP_S = 3600.0  # Sleep periods of two recordings that are this close together are one.


class Fall(NamedTuple):
    """A fall, and how its alarm ended: "got_up", "dismissed", or "" if it did not end."""

    time_s: float
    ending: str


@dataclass(frozen=True)
class SleepPeriod:
    """From falling asleep to waking for good, and how much of that was spent asleep.

    The start and end are Unix times if it is `dated`, and else seconds from the first sample.
    """

    start_s: float
    end_s: float
    asleep_s: float
    dated: bool

    @property
    def length_s(self) -> float:
        return self.end_s - self.start_s


class WearerTimeline:
    """One wearer's timelines, merged. Where they overlap, the longest that has steps is used.

    A device that was not worn gives way to any other. Recorded time is held as pieces that do not
    overlap. Each is of one activity in one recording, and is wholly asleep or wholly awake.

    names: the activities that occur, and "not worn" if that does.
    extent_s: how much time lies inside any recording, gaps included.
    """

    def __init__(self, timelines: Sequence[Timeline], tree: Mapping[str, str]) -> None:
        # In an overlay the last layer wins, so the best timeline comes last.
        timelines = sorted(timelines, key=lambda each: (each.counts_steps, np.ptp(each.extent_s)))
        self._starts_s, self._ends_s, span = _pieces(timelines)

        activities = np.concatenate([each.spans.activity for each in timelines])
        self.names, codes = np.unique(activities, return_inverse=True)
        self._codes = codes[span]

        span_counts = [len(each.spans.activity) for each in timelines]
        self._source = np.repeat(np.arange(len(timelines)), span_counts)[span]
        self._counts_steps = np.array([each.counts_steps for each in timelines], bool)[self._source]
        self._looked_ahead = np.array([each.looked_ahead for each in timelines], bool)[self._source]

        worn = (self.names != NOT_WORN)[self._codes]
        self._asleep = worn & (self._row_in([each.sleep.asleep_s for each in timelines]) >= 0)
        sleep_period = self._row_in([each.sleep.periods_s for each in timelines])
        self._sleep_periods = self._joined_sleep_periods(sleep_period, timelines[0].dated)
        # Lying awake in the night belongs to the sleep period, and is no sedentary spell either.
        sedentary = np.array([_is_sedentary(name, tree) for name in self.names.tolist()], bool)
        self._sedentary = sedentary[self._codes] & (sleep_period < 0)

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
        return self._time_in(period, ~self._counts_steps)

    def as_device_s(self, period: Period) -> float:
        """The recorded time that was named without looking ahead."""
        return self._time_in(period, ~self._looked_ahead)

    def sleep_s(self, period: Period) -> float:
        return self._time_in(period, self._asleep)

    def sleep_periods(self, period: Period) -> list[SleepPeriod]:
        """The sleep periods that end in a period, wherever they start."""
        return [each for each in self._sleep_periods if period[0] < each.end_s <= period[1]]

    def steps(self, period: Period) -> EventTable:
        first, end = np.searchsorted(self._steps.time_s, period)
        return self._steps[first:end]

    def falls(self, period: Period) -> list[Fall]:
        return [fall for fall in self._falls if period[0] <= fall.time_s < period[1]]

    def _pieces_in(self, period: Period) -> tuple[slice, Floats, Floats]:
        """The pieces that reach into a period, and their starts and ends clipped to it."""
        first = np.searchsorted(self._ends_s, period[0], side="right")
        pieces = slice(first, np.searchsorted(self._starts_s, period[1]))
        starts_s, ends_s = self._starts_s[pieces], self._ends_s[pieces]
        return pieces, np.maximum(starts_s, period[0]), np.minimum(ends_s, period[1])

    def _time_in(self, period: Period, chosen: NDArray[np.bool_]) -> float:
        """The time that the chosen pieces take up in a period."""
        pieces, starts_s, ends_s = self._pieces_in(period)
        return float((ends_s - starts_s)[chosen[pieces]].sum())

    def _row_in(self, spans_s: Sequence[Floats]) -> NDArray[np.intp]:
        """For each piece, the row of its own timeline's `spans_s` that it lies in, or else -1."""
        rows = np.full(len(self._starts_s), -1)
        for number, spans in enumerate(spans_s):
            own = self._source == number
            starts_s, ends_s = spans.T
            rows[own] = _value_at(self._starts_s[own], starts_s, ends_s, np.arange(len(spans)))
        return rows

    def _joined_sleep_periods(self, row: NDArray[np.intp], dated: bool) -> list[SleepPeriod]:
        """The sleep periods in order. One that a change of recording has split is made whole.

        row: for each piece, which of its timeline's sleep periods it lies in, or -1.
        """
        pieces = np.flatnonzero(row >= 0)
        if not len(pieces):
            return []
        starts_s, ends_s = self._starts_s[pieces], self._ends_s[pieces]
        is_same_recording = np.diff(self._source[pieces]) == 0
        is_close = starts_s[1:] - ends_s[:-1] <= SAME_SLEEP_S
        continues = np.where(is_same_recording, np.diff(row[pieces]) == 0, is_close)
        firsts, lasts = np.r_[True, ~continues], np.r_[~continues, True]
        periods = zip(starts_s[firsts].tolist(), ends_s[lasts].tolist(), strict=True)
        return [
            SleepPeriod(round(start, 2), round(end, 2), round(self.sleep_s((start, end)), 2), dated)
            for start, end in periods
        ]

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


def _pieces(timelines: Sequence[Timeline]) -> tuple[Floats, Floats, NDArray[np.intp]]:
    """The start and end of each piece, and its row among all the timelines' spans in turn."""
    worn = [each.spans.activity != NOT_WORN for each in timelines]
    layers = [each.spans.edges_s for each in timelines]
    # The worn spans are laid over the rest once more, so that none is hidden by an unworn one.
    worn_layers = [layer[rows] for layer, rows in zip(layers, worn, strict=True)]
    edges_s, topmost = overlay(layers + worn_layers)
    is_worn = np.concatenate(worn)
    span_rows = np.r_[np.arange(len(is_worn)), np.flatnonzero(is_worn)]
    recorded = topmost >= 0
    starts_s, ends_s = edges_s[:-1][recorded], edges_s[1:][recorded]

    sleep_edges_s = [np.r_[each.sleep.periods_s, each.sleep.asleep_s] for each in timelines]
    cuts_s = np.union1d(edges_s, np.concatenate(sleep_edges_s))
    span = _value_at(cuts_s[:-1], starts_s, ends_s, span_rows[topmost[recorded]])
    return cuts_s[:-1][span >= 0], cuts_s[1:][span >= 0], span[span >= 0]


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
