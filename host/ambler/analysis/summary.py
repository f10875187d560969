"""Totals over diaries: for recordings, a day or a range. No wearer's moment counts twice."""

import time
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta, tzinfo

import numpy as np
from numpy.typing import NDArray

from ambler.analysis.diary import Diary, dated, of_stored
from ambler.core.events import Kind
from ambler.errors import InputError
from ambler.model import Model
from ambler.signals.activities import STATIONARY, lineage, read_tree
from ambler.signals.recording import Floats
from ambler.storage.store import Entry, Store

LONGEST_STRIDE_S = 2.0  # A longer wait for the next step is a pause, and no part of the cadence.
SHORTEST_BREAK_S = 10.0  # Anything shorter does not end a sedentary spell.
SAME_FALL_S = 5.0
_CLOCK_DRIFT = 0.05  # Of a device's clock, at the very worst.

Period = tuple[float, float]
"""From one Unix time up to another."""


@dataclass(frozen=True)
class Summary:
    """seconds: in each activity, longest first. `cancelled_falls` are among `falls`.

    cadence: steps a minute while stepping; None without steps.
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


def owners(spans: Sequence[Floats]) -> tuple[Floats, NDArray[np.intp]]:
    """Cuts time at every edge of the spans, which come as arrays of starts and ends.

    Each piece gets the number of the last span that covers it, counted across the arrays, or -1.
    Within an array, spans are in order and do not overlap.
    """
    edges = np.unique(np.concatenate([np.empty(0), *(each.ravel() for each in spans)]))
    owner, numbered = np.full(max(len(edges) - 1, 0), -1), 0
    for each in filter(len, spans):
        pieces = np.arange(*np.searchsorted(edges, [each[0, 0], each[-1, 1]]))
        rows = np.searchsorted(each[:, 0], edges[pieces], side="right") - 1
        covered = edges[pieces] < each[rows, 1]
        owner[pieces[covered]] = numbered + rows[covered]
        numbered += len(each)
    return edges, owner


class Timeline:
    """One wearer's diaries on one clock. Where they overlap, the longest that has steps is used."""

    def __init__(self, diaries: Sequence[Diary], tree: Mapping[str, str]) -> None:
        diaries = sorted(diaries, key=lambda each: (bool(each.counts_steps), np.ptp(each.span_s)))
        edges, spell = owners([each.spells_s for each in diaries])
        diary_of = np.repeat(np.arange(len(diaries)), [len(each.spells_s) for each in diaries])
        names = np.concatenate([np.empty(0, str), *(each.activities for each in diaries)])
        self.names, codes = np.unique(names, return_inverse=True)
        recorded = spell >= 0
        self.starts_s, self.ends_s = edges[:-1][recorded], edges[1:][recorded]
        self.codes = codes[spell[recorded]]
        diary_of = diary_of[spell[recorded]]
        self._uncounted = np.array([not each.counts_steps for each in diaries], bool)[diary_of]
        sedentary = [_is_sedentary(name, tree) for name in self.names.tolist()]
        self._sedentary = np.array(sedentary, bool)[self.codes]
        spans, owner = owners([each.span_s[None] for each in diaries])
        self.spanned_s = float(np.diff(spans)[owner >= 0].sum())

        steps_s, timed = [np.empty(0)], [np.empty(0, bool)]
        counting = self.starts_s[~self._uncounted], self.ends_s[~self._uncounted]
        for number, diary in enumerate(diaries):
            steps = diary.kinds == Kind.STEP
            times_s = diary.events_s[steps]
            # Steps outside every spell, as in a gap, go to the recording that spans them.
            spanning = _at(spans[:-1], spans[1:], owner, times_s, number)
            used = _at(*counting, diary_of[~self._uncounted], times_s, spanning)
            own = (used == number) | (used < 0)
            steps_s.append(times_s[own])
            timed.append(diary.timed[steps][own])
        order = np.argsort(np.concatenate(steps_s), kind="stable")
        self.steps_s, self._timed = np.concatenate(steps_s)[order], np.concatenate(timed)[order]
        self.falls = _falls(diaries)

    def seconds(self, period: Period) -> Floats:
        """In each of `names`."""
        pieces, starts_s, ends_s = self._within(period)
        return np.bincount(self.codes[pieces], ends_s - starts_s, len(self.names)).astype(float)

    def longest_sedentary_s(self, period: Period) -> float:
        pieces, starts_s, ends_s = self._within(period)
        starts_s, ends_s = starts_s[self._sedentary[pieces]], ends_s[self._sedentary[pieces]]
        if not len(starts_s):
            return 0.0
        breaks = starts_s[1:] - ends_s[:-1] >= SHORTEST_BREAK_S
        return float((ends_s[np.r_[breaks, True]] - starts_s[np.r_[True, breaks]]).max())

    def uncounted_s(self, period: Period) -> float:
        pieces, starts_s, ends_s = self._within(period)
        return float((ends_s - starts_s)[self._uncounted[pieces]].sum())

    def steps(self, period: Period) -> tuple[int, Floats]:
        """How many, and the intervals between those that follow each other."""
        steps = slice(*np.searchsorted(self.steps_s, period))
        intervals_s, timed = np.diff(self.steps_s[steps]), self._timed[steps]
        return len(timed), intervals_s[timed[1:] & timed[:-1] & (intervals_s < LONGEST_STRIDE_S)]

    def _within(self, period: Period) -> tuple[slice, Floats, Floats]:
        first = np.searchsorted(self.ends_s, period[0], side="right")
        pieces = slice(first, np.searchsorted(self.starts_s, period[1]))
        return pieces, self.starts_s[pieces].clip(*period), self.ends_s[pieces].clip(*period)


def timelines(diaries: Iterable[Diary], model: Model) -> list[Timeline]:
    """One for each wearer, and one for each recording that has no date."""
    groups: dict[str | Diary, list[Diary]] = defaultdict(list)
    for diary in diaries:
        groups[diary.wearer if diary.dated else diary].append(diary)
    tree = read_tree() | model.tree
    return [Timeline(group, tree) for group in groups.values()]


def summarise(lines: Sequence[Timeline], period: Period | None = None) -> Summary:
    """Without a period, only gaps within recordings are not recorded. The future never is."""
    if period:
        expected_s = max(min(period[1], time.time()) - period[0], 0) * max(len(lines), 1)
    else:
        expected_s, period = sum(line.spanned_s for line in lines), (-np.inf, np.inf)
    seconds: Counter[str] = Counter()
    for line in lines:
        seconds.update(dict(zip(line.names.tolist(), line.seconds(period).tolist(), strict=True)))
    steps = [line.steps(period) for line in lines]
    intervals_s = np.concatenate([np.empty(0), *(intervals for _, intervals in steps)])
    falls = [ended for line in lines for at, ended in line.falls if period[0] <= at < period[1]]
    return Summary(
        steps=sum(count for count, _ in steps),
        cadence=round(60 / float(intervals_s.mean()), 1) if intervals_s.any() else None,
        falls=len(falls),
        cancelled_falls=sum(map(bool, falls)),
        seconds={name: round(total, 2) for name, total in seconds.most_common() if total},
        longest_sedentary_s=round(max([0.0, *(x.longest_sedentary_s(period) for x in lines)]), 2),
        recorded_s=round(float(seconds.total()), 2),
        not_recorded_s=round(max(expected_s - seconds.total(), 0.0), 2),
        steps_unknown_s=round(sum((line.uncounted_s(period) for line in lines), 0.0), 2),
    )


def stored_diaries(
    store: Store, entries: Iterable[Entry], model: Model, period: Period | None
) -> list[Diary]:
    """Of those that may have something in the period."""

    def matters(entry: Entry) -> bool:
        if period is None or entry.start_utc is None:
            return period is None
        # A device's totals go back to its start, which may be before anything was heard.
        before_s = entry.first_us / 1e6 if entry.device is not None else 0
        first_utc = entry.start_utc - before_s * (1 + _CLOCK_DRIFT)
        last_utc = entry.start_utc + entry.duration_s * (1 + _CLOCK_DRIFT)
        return first_utc < period[1] and last_utc > period[0]

    return [dated(store, each, of_stored(store, each, model)) for each in entries if matters(each)]


def local_day(text: str, zone: tzinfo | None) -> date:
    word = text.strip().lower()
    if word in ("today", "yesterday"):
        return datetime.now(zone).date() - timedelta(word == "yesterday")
    try:
        if 1971 <= (day := date.fromisoformat(word)).year <= 2999:
            return day
    except ValueError:
        pass
    raise InputError(f"{text}: expected today, yesterday, or a date like 2026-03-14.")


def days(first: date, last: date, zone: tzinfo | None) -> Period:
    """From midnight to midnight, so a day has 23 or 25 hours when the clocks change."""
    start, end = (
        datetime(*day.timetuple()[:3], tzinfo=zone) for day in (first, last + timedelta(1))
    )
    return start.timestamp(), end.timestamp()


def _is_sedentary(activity: str, tree: Mapping[str, str]) -> bool:
    line = lineage(activity, tree)
    return STATIONARY in line and "standing" not in line


def _at(
    starts_s: Floats,
    ends_s: Floats,
    values: NDArray[np.intp],
    times_s: Floats,
    otherwise: int | NDArray[np.intp],
) -> NDArray[np.intp]:
    """The value of the piece that each time falls in."""
    pieces = np.searchsorted(starts_s, times_s, side="right") - 1
    inside = times_s < np.r_[ends_s, -np.inf][pieces]
    return np.where(inside, np.r_[values, 0][pieces], otherwise)


def _falls(diaries: Sequence[Diary]) -> list[tuple[float, str]]:
    """When each was, and how its alarm ended, if it did. One that any recording saw counts."""
    falls: list[tuple[float, str]] = []
    for diary in reversed(diaries):
        rare = diary.kinds != Kind.STEP
        own, ending = [], ""
        for time_s, kind in zip(diary.events_s[rare][::-1], diary.kinds[rare][::-1], strict=True):
            if kind != Kind.FALL:
                ending = Kind(kind).name.lower()
            elif all(abs(time_s - other_s) > SAME_FALL_S for other_s, _ in falls):
                own.append((float(time_s), ending))
        falls += own
    return sorted(falls)
