"""Puts a label file's times on its recording's clock."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ambler.errors import InputError
from ambler.readers.labels.sheet import Entry, Sheet
from ambler.readers.options import ReadOptions
from ambler.readers.signals.timebase import SPREADSHEET_EPOCH_DAYS
from ambler.readers.tables import dates
from ambler.readers.tables.arrays import to_strings
from ambler.readers.units import MICROSECOND, MILLISECOND, NANOSECOND, SECOND
from ambler.signals.recording import Floats, Span
from ambler.signals.spans import clip, extend

log = logging.getLogger(__name__)

_SLACK_S = 0.1  # People round the ends of their spans.
_SHORTEST_USUAL_SPAN_S = 2.0
_NAMED_SPANS = 5
_TIME_OF_DAY = "time of day"


@dataclass(frozen=True)
class Timeline:
    """When a recording's first sample was taken, by every clock that knows.

    own_s: on the file's time column, whose unit is `unit_s`.
    wall_s: on the local clock, since 1970 if `dated`, else since midnight.
    """

    duration_s: float
    period_s: float
    own_s: float = 0.0
    unit_s: float = 1.0
    utc_s: float | None = None
    wall_s: float | None = None
    dated: bool = False


@dataclass(frozen=True)
class _Reading:
    """One way to read the times. `inside` is the share of them that lands in the recording."""

    description: str
    spans: list[tuple[Entry, Span]]
    inside: float
    plausible: bool

    @classmethod
    def of(
        cls, description: str, spans: list[tuple[Entry, Span]], timeline: Timeline
    ) -> "_Reading":
        edges = np.array([(span.start_s, span.end_s) for _, span in spans])
        lengths = np.diff(edges)
        covered = np.diff(np.clip(edges, 0, timeline.duration_s)).clip(0).sum()
        inside = float(covered / np.abs(lengths).sum()) if covered > 0 else 0.0
        return cls(description, spans, inside, bool(np.median(lengths) >= _SHORTEST_USUAL_SPAN_S))

    def rivals(self, other: "_Reading") -> bool:
        apart_s = abs(self.spans[0][1].start_s - other.spans[0][1].start_s)
        return self.plausible and min(self.inside, other.inside) > 0.99 and apart_s > 1


def place_spans(sheet: Sheet, timeline: Timeline, options: ReadOptions) -> list[Span]:
    """Of the ways to read the times, takes the one that puts the most inside the recording."""
    cells = [cell for each in sheet.entries for cell in (each.start, each.end) if cell is not None]
    if all(isinstance(cell, float) for cell in cells):
        readings = _as_numbers(np.array(cells), sheet, timeline)
    else:
        readings = _as_stamps(cells, sheet, timeline, options)
    best: _Reading | None = None
    for description, seconds in readings:
        reading = _Reading.of(
            description, _spans(sheet.entries, seconds, timeline.duration_s), timeline
        )
        if best is None or (reading.plausible and reading.inside > best.inside + 0.01):
            best = reading
        elif description == _TIME_OF_DAY and reading.rivals(best):
            raise InputError(
                f"{sheet.place}: its times fit both as times of day and as time from the first "
                "sample. Write them as seconds, or with their dates."
            )
    if best is None:
        raise InputError(
            f"{sheet.place}: its times are dates, but the recording does not say when it began. "
            "Write seconds from the start instead."
        )
    kept = _within(_without_overlaps(best.spans, sheet.place), timeline.duration_s, sheet.place)
    log.info("%s: %s; times read as %s", sheet.place, sheet.origin, best.description)
    return kept


def _as_numbers(values: Floats, sheet: Sheet, timeline: Timeline) -> Iterator[tuple[str, Floats]]:
    if sheet.in_samples:
        yield "sample numbers", values * timeline.period_s
        return
    units = [sheet.unit] if sheet.unit else [SECOND, MILLISECOND, MICROSECOND, NANOSECOND]
    for name, unit_s in ((unit.name, unit.scale) for unit in units):
        if sheet.unit or unit_s in (1.0, timeline.unit_s):
            yield f"{name} from the first sample", values * unit_s
            yield f"{name} on the recording's own clock", values * unit_s - timeline.own_s
        if timeline.utc_s is not None:
            yield f"Unix time in {name}", values * unit_s - timeline.utc_s
    if timeline.wall_s is not None and not sheet.unit:
        # A spreadsheet shows its dates and times as days when their format is lost.
        wall = np.round((values - SPREADSHEET_EPOCH_DAYS) * dates.DAY_S, 3)
        if timeline.dated and values.min() > SPREADSHEET_EPOCH_DAYS:
            yield "spreadsheet dates", wall - timeline.wall_s


def _as_stamps(
    cells: list[float | str], sheet: Sheet, timeline: Timeline, options: ReadOptions
) -> Iterator[tuple[str, Floats]]:
    texts = [cell if isinstance(cell, str) else "" for cell in cells]
    stamps = [found for text in texts if (found := dates.match_stamp(text))]
    days = [found["date"] for found in stamps if found["date"]]
    strings = to_strings(texts)
    if not days:
        plain = np.array([np.nan if isinstance(cell, str) else cell for cell in cells])
        elapsed = np.where(np.isnan(plain), dates.parse_stamps(strings, None), plain)
        yield "time from the first sample", elapsed
        if timeline.wall_s is not None and len(stamps) == len(cells):
            of_day = dates.parse_stamps(strings, None, pairs_are_hours=True)
            yield _TIME_OF_DAY, _since(of_day, timeline.wall_s)
        elif timeline.own_s:
            yield "time on the recording's own clock", elapsed - timeline.own_s
        return
    orders = [options.date_order] if options.date_order else dates.date_orders(days) or ["ymd"]
    for order in orders:
        seconds = dates.parse_stamps(strings, order)
        if np.isnan(seconds).any():
            per_entry = np.isnan(seconds).reshape(len(sheet.entries), -1)
            line = sheet.entries[per_entry.any(axis=1).argmax()].line
            raise InputError(
                f"{sheet.place}, line {line}: expected a valid date "
                "and time, as on the other rows. Write them like 2025-03-14 14:05:00."
            )
        zone = stamps[0]["zone"]
        if zone and timeline.utc_s is not None:
            yield "dates with their time zone", seconds - timeline.utc_s
        if timeline.wall_s is not None:
            wall = seconds + dates.zone_offset_s(zone or "")
            since = wall - timeline.wall_s if timeline.dated else _since(wall, timeline.wall_s)
            yield "local time", since
        if not zone and timeline.utc_s is not None:
            yield "UTC", seconds - timeline.utc_s


def _since(seconds: Floats, start_s: float) -> Floats:
    """Times of day after a start, across midnight. Up to two hours before it count as before."""
    lead_s = 7200
    return (seconds - start_s + lead_s) % dates.DAY_S - lead_s


def _spans(entries: list[Entry], seconds: Floats, duration_s: float) -> list[tuple[Entry, Span]]:
    per_entry = np.round(seconds, 6).reshape(len(entries), -1).tolist()
    starts = sorted(times[0] for times in per_entry)
    spans = []
    for entry, (start_s, *rest) in zip(entries, per_entry, strict=True):
        if rest:
            end_s = rest[0]
        elif entry.duration_s is not None:
            end_s = start_s + entry.duration_s
        else:
            following = int(np.searchsorted(starts, start_s, side="right"))
            end_s = starts[following] if following < len(starts) else max(duration_s, start_s + 1)
        spans.append((entry, Span(start_s, end_s, entry.activity)))
    return spans


def _name(entry: Entry, span: Span) -> str:
    return f"line {entry.line} ({span.activity[:40]}, {span.start_s:g} to {span.end_s:g} s)"


def _without_overlaps(spans: list[tuple[Entry, Span]], place: str) -> list[tuple[Entry, Span]]:
    kept: list[tuple[Entry, Span]] = []
    for entry, span in sorted(spans, key=lambda pair: pair[1].start_s):
        if not span.end_s > span.start_s:
            raise InputError(
                f"{place}: {_name(entry, span)} does not end after it starts. Correct its times."
            )
        if not span.activity:
            continue
        if kept and span.start_s < kept[-1][1].end_s:
            earlier, before = kept[-1]
            overlap = f"{place}: {_name(entry, span)} overlaps {_name(earlier, before)}"
            if span.activity == before.activity:
                log.warning("%s; they are joined", overlap)
                kept[-1] = earlier, extend(before, span)
                continue
            if before.end_s - span.start_s > _SLACK_S or span.start_s == before.start_s:
                raise InputError(f"{overlap}. A moment has one activity, so shorten one of them.")
            kept[-1] = earlier, replace(before, end_s=span.start_s)
        kept.append((entry, span))
    return kept


def _within(spans: list[tuple[Entry, Span]], duration_s: float, place: str) -> list[Span]:
    kept, problems = [], []
    for entry, span in spans:
        inside = clip([span], 0.0, duration_s)
        kept += inside
        if not inside or span.start_s < -_SLACK_S or span.end_s > duration_s + _SLACK_S:
            extent = "partly " if inside else ""
            problems.append(
                f"{_name(entry, span)} lies {extent}outside the recording's {duration_s:g} s"
            )
    if problems and not kept:
        raise InputError(
            f"{place}: no span is in range: {problems[0]}. Check that the files belong together, "
            "and for dates give --timezone."
        )
    for problem in problems[:_NAMED_SPANS]:
        log.warning("%s: %s; what is out of range is ignored", place, problem)
    if len(problems) > _NAMED_SPANS:
        log.warning("%s: %d more spans are out of range", place, len(problems) - _NAMED_SPANS)
    return kept
