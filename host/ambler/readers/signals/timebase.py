"""Chooses the column that tells the time, and works out its unit or date format."""

import math
import re
from dataclasses import dataclass, replace

import numpy as np

from ambler.errors import InputError
from ambler.readers.options import ReadOptions
from ambler.readers.problems import quote
from ambler.readers.signals.columns import Meaning, Role
from ambler.readers.tables import dates
from ambler.readers.tables.arrays import map_distinct
from ambler.readers.tables.batch import ColumnBatch
from ambler.readers.tables.table import InputTable
from ambler.readers.units import (
    DAY,
    MICROSECOND,
    MILLISECOND,
    NANOSECOND,
    SECOND,
    MeasurementUnit,
    find_unit,
)
from ambler.signals.recording import Floats

SPREADSHEET_EPOCH_DAYS = 25_569  # A spreadsheet's number for the first day of 1970.

_UNITS = (SECOND, MILLISECOND, MICROSECOND, NANOSECOND)
# Units lie a factor of 1000 apart, so just one puts the rate in this range.
_PLAUSIBLE_HZ = (1.5, 1500.0)
_COUNTER = re.compile(
    r"ind(ex|ice)|idx|sample|count|seq|packet|frame|unnamed|^(|n|i|no|nr|id|row)$"
)
RATE_HINT = "Give the samples a second with --rate."


@dataclass(frozen=True)
class Timebase:
    """How to get seconds from a table's rows.

    terms: numeric columns that add up to the time, each with the seconds in its unit.
    clock, date: columns of text. With no `date_order`, dates are left out of the seconds.
    rate_hz: is set if there is no clock, and rows are taken to be evenly spaced.
    calendar: "utc" or "local" for seconds since 1970, "day" for a time of day, "" for neither.
    zone_s: how far ahead of UTC the stamps say that they are.
    zone: the zone of local stamps that state no offset. None means the computer's zone.
    arrival: the stamps tell when a computer received each line, not when it was measured.
    unit_is_guess: only the size of the steps suggests the unit.
    """

    description: str
    terms: tuple[tuple[int, float], ...] = ()
    offset_s: float = 0.0
    clock: int | None = None
    date: int | None = None
    date_order: str | None = None
    rate_hz: float | None = None
    calendar: str = ""
    zone_s: float | None = None
    zone: str | None = None
    arrival: bool = False
    unit_is_guess: bool = False

    @property
    def numeric(self) -> list[int]:
        return [column for column, _ in self.terms]

    @property
    def text(self) -> list[int]:
        return [column for column in (self.clock, self.date) if column is not None]

    @property
    def columns(self) -> list[int]:
        return [*self.text, *self.numeric]

    def seconds(self, batch: ColumnBatch, rows_before: int = 0) -> Floats:
        """The time of each row of a batch, which follows `rows_before` earlier rows."""
        if self.rate_hz:
            return np.arange(rows_before, rows_before + len(batch.lines)) / self.rate_hz
        seconds = np.full(len(batch.lines), self.offset_s)
        for column, unit_s in self.terms:
            seconds += batch.numbers[column] * unit_s
        order = self.date_order
        if self.clock is not None:
            own_order = order if self.date is None else None
            seconds += dates.parse_stamps(batch.texts[self.clock], own_order)
        if order and self.date is not None:
            days = map_distinct(
                batch.strings(self.date), lambda text: dates.day_number(text, order)
            )
            seconds += days * dates.DAY_S
        return seconds


def time_columns(table: InputTable, meanings: list[Meaning]) -> list[int]:
    """The columns that are named as times, then unknown ones at either end that may be times."""
    named = [at for at, each in enumerate(meanings) if each.role is Role.TIME]
    unknown = [at for at, each in enumerate(meanings) if each.role is Role.OTHER and not each.axis]
    last = max((at for at, name in enumerate(table.names) if name or table.sample(at)), default=0)
    ends = [at for at in unknown if meanings[at].stem != "ignored" and (at < 3 or at == last)]
    return [at for at in named[:20] + ends if table.sample(at)]


def find_timebases(
    table: InputTable, meanings: list[Meaning], survey: ColumnBatch, options: ReadOptions
) -> list[Timebase]:
    """Every way in which the table tells the time. Raises `InputError` if there is none."""
    if options.rate:
        return [Timebase("rows evenly spaced", rate_hz=options.rate)]
    parts = _clock_parts(meanings, survey)
    fractions = tuple((column, unit_s) for unit_s, column in parts.items() if unit_s < 1)
    in_parts = _in_parts(table, parts, survey)
    found = [in_parts] if in_parts else []
    used = [column for each in found for column in each.numeric] or [at for at, _ in fractions]
    problems = []
    for column in time_columns(table, meanings):
        named = meanings[column].role is Role.TIME
        counts_rows = _COUNTER.search(meanings[column].stem)
        may_guess = not (counts_rows or any(each.terms for each in found))
        timebase = None
        try:
            if column in survey.texts:
                timebase = _of_text(table, column, list(survey.texts), fractions, options)
            elif (named or may_guess) and not (found and column in used):
                timebase = _of_numbers(table, column, meanings[column], survey, options)
        except InputError as problem:
            if named:
                problems.append(problem)
        if timebase:
            found.append(timebase)
    if found:
        zone = table.facts.zone or options.timezone
        return [replace(each, zone=each.zone or zone) for each in found]
    if rate_hz := table.facts.rate_hz:
        return [Timebase("rows evenly spaced as its notes or title rows state", rate_hz=rate_hz)]
    if rate_hz := table.profile.rate_hz:
        return [Timebase(f"rows evenly spaced as in {table.profile.name}", rate_hz=rate_hz)]
    if problems:
        raise problems[0]
    raise InputError(f"{table.place}: no column tells the time. {RATE_HINT}")


def usual_step(stamps: Floats) -> float:
    """The usual time from row to row, even if stamps repeat or come in bursts. NaN if unknown."""
    firsts = np.flatnonzero(np.diff(stamps, prepend=-np.inf))
    if len(firsts) > 1 and firsts[1] > 1:
        firsts = firsts[1:]  # The first stamp was current for an unknown time.
    lag = min(max(len(firsts) // 8, 1), 64)
    steps = (stamps[firsts[lag:]] - stamps[firsts[:-lag]]) / (firsts[lag:] - firsts[:-lag])
    steps = np.abs(steps[steps != 0])
    return float(np.median(steps)) if len(steps) else math.nan


def _of_numbers(
    table: InputTable, column: int, named: Meaning, survey: ColumnBatch, options: ReadOptions
) -> Timebase | None:
    """The timebase of a numeric column, or None if it is not named as a time and does not rise."""
    stamps = survey.numbers[column]
    stamps = stamps[np.abs(stamps) < 1e20]
    steps = np.diff(stamps)
    rising, falling = (steps > 0).sum(), (steps < 0).sum()
    title = table.title(column)
    if named.role is not Role.TIME and rising < 0.9 * len(steps) + 1:
        return None
    if rising + falling == 0 or min(rising, falling) > 0.3 * (rising + falling) + 1:
        raise InputError(f"{table.place}: the times in {title} do not advance. {RATE_HINT}")
    step, size = usual_step(stamps), float(np.median(stamps))
    stated = find_unit(options.time_unit or "") or named.unit
    unit = stated if stated and stated.quantity == "time" else _infer_unit(step, size)
    if unit is None:
        doubt = (
            "so it may count samples or milliseconds (in seconds, 1 Hz is too low a rate)"
            if step == 1
            else "which is no usable rate in any unit"
        )
        raise InputError(
            f"{table.place}: {title} rises by {step:.3g} a row, {doubt}. "
            f"Name its unit with --time-unit, or the samples a second with --rate."
        )
    timebase = Timebase(f"time from {title} in {unit.name}", terms=((column, unit.scale),))
    if unit is DAY and size > SPREADSHEET_EPOCH_DAYS:
        return replace(timebase, offset_s=-SPREADSHEET_EPOCH_DAYS * DAY.scale, calendar="local")
    since_start = re.search("boot|elapsed|start|uptime", named.stem)
    if dates.is_unix_time(size * unit.scale) and not since_start:
        return replace(timebase, calendar="utc")
    return replace(timebase, unit_is_guess=unit is not stated)


def _infer_unit(step: float, size: float) -> MeasurementUnit | None:
    """The unit of stamps that are about `size` and rise by `step` a row, or None if unclear."""
    if not step > 0:
        return None
    for unit in _UNITS:
        if dates.is_unix_time(size * unit.scale) and 2e-4 < step * unit.scale <= 1.5:
            return unit
    if step == 1:
        return None
    slowest_hz, fastest_hz = _PLAUSIBLE_HZ
    units = (each for each in (*_UNITS, DAY) if slowest_hz <= 1 / (step * each.scale) < fastest_hz)
    return next(units, None)


def _clock_parts(meanings: list[Meaning], survey: ColumnBatch) -> dict[float, int]:
    """The columns that may each hold a part of the time, by the seconds in their unit."""
    parts: dict[float, int] = {}
    for column, values in survey.numbers.items():
        role, unit = meanings[column].role, meanings[column].unit
        if role is Role.TIME and unit and unit.quantity == "time" and unit is not DAY:
            whole = np.nan_to_num(values)
            is_fraction = (whole == np.rint(whole)).all() and whole.max() < 1 / unit.scale
            if unit.scale >= 1 or is_fraction:
                parts.setdefault(unit.scale, column)
    return parts


def _in_parts(table: InputTable, parts: dict[float, int], survey: ColumnBatch) -> Timebase | None:
    """The timebase of a time that is split over columns, or None if the table has none.

    The parts are hours, minutes and seconds, or seconds and their fraction.
    """
    if 1 not in parts or len(parts) < 2:
        return None
    seconds = np.nan_to_num(survey.numbers[parts[1]])
    if (min(parts) < 1 and (seconds % 1).any()) or (max(parts) > 1 and seconds.max() > 60):
        return None
    titles = " + ".join(table.title(column) for column in parts.values())
    terms = tuple((column, unit_s) for unit_s, column in parts.items())
    return Timebase(f"time from {titles}", terms, calendar="day" if 3600 in parts else "")


def _of_text(
    table: InputTable,
    column: int,
    texts: list[int],
    fractions: tuple[tuple[int, float], ...],
    options: ReadOptions,
) -> Timebase | None:
    """The timebase of a column of written times, or None if it holds only dates.

    texts: all the text columns, one of which may hold the date.
    fractions: numeric columns that may hold the fraction of a second.
    """

    def stamps(at: int) -> list[re.Match[str]]:
        return [found for cell in table.sample(at) if (found := dates.match_stamp(cell))]

    own = stamps(column)
    if 2 * len(own) <= len(table.sample(column)):
        raise InputError(
            f"{table.place}: cannot read {quote(table.sample(column)[0])} in {table.title(column)} "
            f"as a time. Write it like 2025-03-14 09:30:00.020. Or: {RATE_HINT}"
        )
    if not any(found["first"] for found in own):
        return None
    typical = own[len(own) // 2]
    in_name = re.search(r"(?<![A-Z])((?:UTC|GMT)(?: ?[-+][\d:]+)?)", table.names[column].upper())
    timebase = Timebase(
        f"time from {table.title(column)}",
        terms=() if any(found["fraction"] for found in own) else fractions,
        clock=column,
        calendar="day" if typical["third"] else "",
        zone_s=dates.zone_offset_s(typical["zone"]) if typical["zone"] else None,
        zone=dates.zone_in(typical["region"] or (in_name[1] if in_name else "")),
        arrival=table.dialect.stamped and column == 0,
    )
    if not typical["date"]:
        dated = (
            at
            for at in texts
            if any(each["date"] for each in stamps(at))
            and not any(each["first"] for each in stamps(at))
        )
        date = min(dated, key=lambda at: abs(at - column), default=None)
        if date is None:
            return timebase
        timebase, own = replace(timebase, date=date), stamps(date)
    days = [found["date"] for found in own if found["date"]]
    if "day" in days[0]:
        return replace(timebase, date_order="ymd", calendar="")
    orders = [options.date_order] if options.date_order else dates.date_orders(days)
    if len(orders) != 1:
        # The motion does not depend on it, so only the date is given up.
        note = f"date {quote(days[0])} left unread (--date-order settles day and month)"
        return replace(timebase, description=f"{timebase.description}, {note}", calendar="day")
    order = orders[0] if options.date_order or not re.match(r"\d{4}", days[0]) else "ymd"
    return replace(
        timebase,
        description=f"{timebase.description} with {order} dates",
        date_order=order,
        calendar="utc" if typical["zone"] else "local",
    )
