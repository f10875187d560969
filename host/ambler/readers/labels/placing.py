"""Puts a label file's times on its recording's clock."""

import logging
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from ambler.errors import InputError
from ambler.readers.labels.sheet import LabelRow, Sheet
from ambler.readers.options import ReadOptions
from ambler.readers.problems import quote
from ambler.readers.signals.timebase import SPREADSHEET_EPOCH_DAYS
from ambler.readers.tables import dates
from ambler.readers.tables.arrays import to_strings
from ambler.readers.units import MICROSECOND, MILLISECOND, NANOSECOND, SECOND
from ambler.signals.names import gesture_name, is_activity
from ambler.signals.recording import Floats, Span
from ambler.signals.spans import clip, extend, join, subtract

log = logging.getLogger(__name__)

_SLACK_S = 0.1  # People round the ends of their spans.
_SHORTEST_USUAL_SPAN_S = 2.0  # A shorter median span suggests that the unit is wrong.
_SHORTEST_USUAL_GESTURE_S = 0.3
_MAX_WARNINGS = 5
_TIME_OF_DAY = "time of day"
_MAX_LEAD_S = 7200  # How long before the recording a time of day may lie.


@dataclass(frozen=True)
class RecordingClock:
    """A recording's length, and the time of its first sample on each clock that is known.

    period_s: the time between samples.
    own_s: the first sample on the file's time column, whose unit is `unit_s` seconds.
    utc_s: the first sample in Unix time.
    wall_s: the first sample in local time, since 1970 if `dated`, else since midnight.
    """

    duration_s: float
    period_s: float
    own_s: float = 0.0
    unit_s: float = 1.0
    utc_s: float | None = None
    wall_s: float | None = None
    dated: bool = False


@dataclass(frozen=True)
class _Interpretation:
    """One way to read a label file's times, and how well it fits the recording.

    inside: the share of the labelled time that falls within the recording.
    plausible: the spans are of a length that people label.
    """

    description: str
    spans: list[tuple[LabelRow, Span]]
    inside: float
    plausible: bool

    @classmethod
    def of(
        cls, description: str, spans: list[tuple[LabelRow, Span]], clock: RecordingClock
    ) -> "_Interpretation":
        edges = np.array([(span.start_s, span.end_s) for _, span in spans])
        lengths = np.diff(edges)
        covered = np.diff(np.clip(edges, 0, clock.duration_s)).clip(0).sum()
        inside = float(covered / np.abs(lengths).sum()) if covered > 0 else 0.0
        shortest_s = [
            _SHORTEST_USUAL_GESTURE_S if gesture_name(span.activity) else _SHORTEST_USUAL_SPAN_S
            for _, span in spans
        ]
        plausible = bool(np.median(lengths[:, 0] / shortest_s) >= 1)
        return cls(description, spans, inside, plausible)

    def rivals(self, other: "_Interpretation") -> bool:
        """True if both fit the recording, yet they put the labels at different times."""
        apart_s = abs(self.spans[0][1].start_s - other.spans[0][1].start_s)
        return self.plausible and min(self.inside, other.inside) > 0.99 and apart_s > 1


def place_spans(sheet: Sheet, clock: RecordingClock, options: ReadOptions) -> list[Span]:
    """The sheet's labels as spans, in seconds from the recording's first sample.

    The times may count from the first sample, or be on any clock that the recording knows. The
    interpretation that puts the most labelled time inside the recording is used.
    """
    cells = [cell for each in sheet.rows for cell in (each.start, each.end) if cell is not None]
    if all(isinstance(cell, float) for cell in cells):
        ways = _as_numbers(np.array(cells), sheet, clock)
    else:
        ways = _as_stamps(cells, sheet, clock, options)
    best: _Interpretation | None = None
    for description, seconds in ways:
        candidate = _Interpretation.of(
            description, _spans(sheet.rows, seconds, clock.duration_s), clock
        )
        if best is None or (candidate.plausible and candidate.inside > best.inside + 0.01):
            best = candidate
        elif description == _TIME_OF_DAY and candidate.rivals(best):
            raise InputError(
                f"{sheet.place}: its times fit both as times of day and as time from the first "
                "sample. Write them as seconds, or with their dates."
            )
    if best is None:
        raise InputError(
            f"{sheet.place}: its times are dates, but the recording does not say when it began. "
            "Write seconds from the start instead."
        )
    spans = _without_overlaps(_of_best_tracks(best.spans, sheet.place), sheet.place)
    if sheet.frame_s:
        spans = _closed_up(spans, sheet.frame_s, clock.duration_s)
    kept = _within(spans, clock.duration_s, sheet.place)
    log.info("%s: %s; times read as %s", sheet.place, sheet.origin, best.description)
    return kept


def _as_numbers(
    values: Floats, sheet: Sheet, clock: RecordingClock
) -> Iterator[tuple[str, Floats]]:
    """Yields each way to read numeric times: its description, and the times in seconds."""
    if sheet.in_samples:
        yield "sample numbers", values * clock.period_s
        return
    if sheet.on_own_clock:
        yield "values of the recording's time column", values * clock.unit_s - clock.own_s
        if not (values % 1).any():
            yield "sample numbers", values * clock.period_s
    units = [sheet.unit] if sheet.unit else [SECOND, MILLISECOND, MICROSECOND, NANOSECOND]
    for unit in units:
        name, unit_s = unit.name, unit.scale
        if sheet.unit or unit_s in (1.0, clock.unit_s):
            yield f"{name} from the first sample", values * unit_s
            yield f"{name} on the recording's own clock", values * unit_s - clock.own_s
        if clock.utc_s is not None:
            yield f"Unix time in {name}", values * unit_s - clock.utc_s
    if clock.wall_s is not None and not sheet.unit:
        # A spreadsheet shows its dates and times as days when their format is lost.
        wall = np.round((values - SPREADSHEET_EPOCH_DAYS) * dates.DAY_S, 3)
        if clock.dated and values.min() > SPREADSHEET_EPOCH_DAYS:
            yield "spreadsheet dates", wall - clock.wall_s


def _as_stamps(
    cells: list[float | str], sheet: Sheet, clock: RecordingClock, options: ReadOptions
) -> Iterator[tuple[str, Floats]]:
    """Yields each way to read times with colons: its description, and the times in seconds."""
    texts = [cell if isinstance(cell, str) else "" for cell in cells]
    stamps = [found for text in texts if (found := dates.match_stamp(text))]
    days = [found["date"] for found in stamps if found["date"]]
    strings = to_strings(texts)
    if not days:
        plain = np.array([np.nan if isinstance(cell, str) else cell for cell in cells])
        elapsed = np.where(np.isnan(plain), dates.parse_stamps(strings, None), plain)
        yield "time from the first sample", elapsed
        if clock.wall_s is not None and len(stamps) == len(cells):
            of_day = dates.parse_stamps(strings, None, pairs_are_hours=True)
            yield _TIME_OF_DAY, _time_since(of_day, clock.wall_s)
        elif clock.own_s:
            yield "time on the recording's own clock", elapsed - clock.own_s
        return
    orders = [options.date_order] if options.date_order else dates.date_orders(days)
    for order in orders or ["ymd"]:
        seconds = dates.parse_stamps(strings, order)
        if np.isnan(seconds).any():
            per_row = np.isnan(seconds).reshape(len(sheet.rows), -1)
            line = sheet.rows[per_row.any(axis=1).argmax()].line
            raise InputError(
                f"{sheet.place}, line {line}: expected a valid date "
                "and time, as on the other rows. Write them like 2025-03-14 14:05:00."
            )
        zone = stamps[0]["zone"]
        if zone and clock.utc_s is not None:
            yield "dates with their time zone", seconds - clock.utc_s
        if clock.wall_s is not None:
            wall = seconds + dates.zone_offset_s(zone or "")
            since = wall - clock.wall_s if clock.dated else _time_since(wall, clock.wall_s)
            yield "local time", since
        if not zone and clock.utc_s is not None:
            yield "UTC", seconds - clock.utc_s


def _time_since(of_day_s: Floats, start_s: float) -> Floats:
    """Seconds from a start to each time of day, which may lie past midnight.

    A time shortly before the start comes out negative, rather than on the next day.
    """
    return (of_day_s - start_s + _MAX_LEAD_S) % dates.DAY_S - _MAX_LEAD_S


def _spans(rows: list[LabelRow], seconds: Floats, duration_s: float) -> list[tuple[LabelRow, Span]]:
    """Pairs each row with its span. `seconds` holds each row's start, then its end if any."""
    per_row = np.round(seconds, 6).reshape(len(rows), -1).tolist()
    starts = sorted(times[0] for times in per_row)
    spans = []
    for row, (start_s, *rest) in zip(rows, per_row, strict=True):
        if rest:
            end_s = rest[0]
        elif row.duration_s is not None:
            end_s = start_s + row.duration_s
        else:
            following = int(np.searchsorted(starts, start_s, side="right"))
            end_s = starts[following] if following < len(starts) else max(duration_s, start_s + 1)
        spans.append((row, Span(start_s, end_s, row.activity)))
    return spans


def _describe(row: LabelRow, span: Span) -> str:
    return f"line {row.line} ({span.activity[:40]}, {span.start_s:g} to {span.end_s:g} s)"


def _of_best_tracks(spans: list[tuple[LabelRow, Span]], place: str) -> list[tuple[LabelRow, Span]]:
    """Leaves out each track that overlaps a better one, since a moment has one activity.

    The best track has the most time in known activities, and then the most labelled time.
    """
    tracks: dict[str, list[Span]] = defaultdict(list)
    for row, span in spans:
        tracks[row.track].append(span)

    if len(tracks) == 1:
        return spans

    def merit(track: str) -> tuple[float, float]:
        known = [span for span in tracks[track] if is_activity(span.activity)]
        return _total_s(known), _total_s(tracks[track])

    taken: list[Span] = []
    left_out = set()
    for track in sorted(tracks, key=merit, reverse=True):
        overlap_s = _total_s(tracks[track]) - _total_s(subtract(tracks[track], taken))
        if taken and overlap_s > _SLACK_S * len(tracks[track]):
            log.warning("%s: the track %s is left out, as it overlaps another", place, quote(track))
            left_out.add(track)
        else:
            taken = join([*taken, *tracks[track]])
    return [(row, span) for row, span in spans if row.track not in left_out]


def _total_s(spans: Iterable[Span]) -> float:
    return sum(span.end_s - span.start_s for span in spans)


def _closed_up(
    spans: list[tuple[LabelRow, Span]], frame_s: float, duration_s: float
) -> list[tuple[LabelRow, Span]]:
    """Extends each span that ends within a frame of the next one, or of the recording's end."""
    limits_s = [*(span.start_s for _, span in spans[1:]), duration_s]
    return [
        (row, replace(span, end_s=limit_s) if 0 < limit_s - span.end_s <= 1.1 * frame_s else span)
        for (row, span), limit_s in zip(spans, limits_s, strict=False)
    ]


def _without_overlaps(
    spans: list[tuple[LabelRow, Span]], place: str
) -> list[tuple[LabelRow, Span]]:
    """Sorts the spans, joins overlaps of one activity, trims slight ones, and refuses the rest."""
    kept: list[tuple[LabelRow, Span]] = []
    for row, span in sorted(spans, key=lambda pair: pair[1].start_s):
        if not span.end_s > span.start_s:
            raise InputError(
                f"{place}: {_describe(row, span)} does not end after it starts. Correct its times."
            )
        if not span.activity:
            continue
        if kept and span.start_s < kept[-1][1].end_s:
            earlier, before = kept[-1]
            overlap = f"{place}: {_describe(row, span)} overlaps {_describe(earlier, before)}"
            if span.activity == before.activity:
                log.warning("%s; they are joined", overlap)
                kept[-1] = earlier, extend(before, span)
                continue
            if before.end_s - span.start_s > _SLACK_S or span.start_s == before.start_s:
                raise InputError(f"{overlap}. A moment has one activity, so shorten one of them.")
            kept[-1] = earlier, replace(before, end_s=span.start_s)
        kept.append((row, span))
    return kept


def _within(spans: list[tuple[LabelRow, Span]], duration_s: float, place: str) -> list[Span]:
    """Clips the spans to the recording, with warnings. It is an error if none is left."""
    kept, problems = [], []
    for row, span in spans:
        inside = clip([span], 0.0, duration_s)
        kept += inside
        if not inside or span.start_s < -_SLACK_S or span.end_s > duration_s + _SLACK_S:
            extent = "partly " if inside else ""
            problems.append(
                f"{_describe(row, span)} lies {extent}outside the recording's {duration_s:g} s"
            )
    if problems and not kept:
        raise InputError(
            f"{place}: no span is in range: {problems[0]}. Check that the files belong together, "
            "and for dates give --timezone."
        )
    for problem in problems[:_MAX_WARNINGS]:
        log.warning("%s: %s; what is out of range is ignored", place, problem)
    if len(problems) > _MAX_WARNINGS:
        log.warning("%s: %d more spans are out of range", place, len(problems) - _MAX_WARNINGS)
    return kept
