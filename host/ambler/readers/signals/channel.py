"""One sensor's three columns in a table, read with their times."""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import PurePosixPath

import numpy as np

from ambler.errors import InputError
from ambler.readers.options import ReadOptions
from ambler.readers.problems import Tally, quote
from ambler.readers.signals import clock
from ambler.readers.signals.columns import Meaning, Role, meaning
from ambler.readers.signals.samples import Samples
from ambler.readers.signals.timebase import RATE_HINT, Timebase, find_timebases, time_columns
from ambler.readers.tables.arrays import map_distinct
from ambler.readers.tables.batch import Batch
from ambler.readers.tables.table import Table
from ambler.readers.units import Unit

MIN_DURATION_S = 2.0

_SURVEY_ROWS = 8000
_SURVEY_BLOCKS = 8
_LARGEST_READING = 1e12
_LARGEST_TIME_S = 1e11
_UNREADABLE = "skipped {} with a missing or unreadable number"
_MAX_UNREADABLE_SHARE = 0.2


@dataclass(frozen=True, eq=False)
class Triple:
    """`only` is a column and a text, if the table mixes sensors and just those rows count."""

    table: Table
    meanings: list[Meaning]
    columns: tuple[int, ...]
    role: Role
    stem: str
    unit: Unit | None
    only: tuple[int, str] | None = None

    @property
    def name(self) -> str:
        """Everything that might tell it from another sensor."""
        parts = [PurePosixPath(self.table.text.name).stem, self.table.names[self.columns[0]]]
        return " ".join([*parts, self.only[1]] if self.only else parts).lower()

    def describe(self, with_file: bool = False) -> str:
        text = ", ".join(map(self.table.title, self.columns))
        if not self.table.has_header:
            numbers = (at + 1 - self.table.dialect.stamped for at in self.columns)
            text = f"columns {', '.join(map(str, numbers))}"
        if self.only:
            text += f" in rows marked {quote(self.only[1])}"
        return f"{text} of {PurePosixPath(self.table.text.name).name}" if with_file else text


def find_triples(table: Table, meanings: list[Meaning]) -> list[Triple]:
    groups: dict[tuple[Role, str, Unit | None], dict[str, list[int]]] = defaultdict(
        lambda: defaultdict(list)
    )
    units = {(each.role, each.stem): each.unit for each in meanings if each.unit}
    for at, each in enumerate(meanings):
        if each.axis and each.role is not Role.OTHER:
            unit = each.unit or units.get((each.role, each.stem))
            groups[each.role, each.stem, unit][each.axis].append(at)
    triples = [
        Triple(table, meanings, columns, role, stem, unit)
        for (role, stem, unit), axes in groups.items()
        for columns in zip(axes["x"], axes["y"], axes["z"], strict=False)
    ]
    return [part for triple in triples for part in _by_sensor_column(triple)]


def _by_sensor_column(triple: Triple) -> list[Triple]:
    """Some apps write every sensor into the same x, y and z, and name it on each row."""
    for at, each in enumerate(triple.meanings):
        if each.role is not Role.SENSOR:
            continue
        marks = sorted(set(triple.table.sample(at)))
        roles = {mark: meaning(f"{mark} x").role for mark in marks}
        if triple.stem or not {Role.ACCEL, Role.LINEAR} & set(roles.values()):
            roles = dict.fromkeys(marks if 1 < len(marks) <= 16 else [], triple.role)
        if roles:
            return [
                replace(triple, role=role, only=(at, mark))
                for mark, role in roles.items()
                if role is not Role.OTHER
            ]
    return [triple]


class Channel:
    """Surveys the first rows to settle the clock; `survey` holds them, unscaled and unrepaired.

    anchor: a clock with a calendar, and its reading on the survey's first row.
    """

    def __init__(self, triple: Triple, options: ReadOptions, like: "Channel | None" = None) -> None:
        self.triple = triple
        self.table = table = triple.table
        batch = self._survey_batch()
        timebases = find_timebases(table, triple.meanings, batch, options)
        values = np.array([batch.numbers[at] for at in triple.columns])
        stamps = {each: each.seconds(batch) for each in timebases}
        self.timebase = max(timebases, key=lambda each: self._merit(each, stamps[each], like))
        timed = np.abs(stamps[self.timebase]) < _LARGEST_TIME_S
        self.survey = Samples(stamps[self.timebase], values, batch.lines).where(timed)
        self.pace = clock.measure_pace(self.survey)
        if not self.pace.period_s > 1e-9:
            raise InputError(
                f"{table.place}: the {self.timebase.description} is too coarse to give a rate. "
                f"{RATE_HINT}"
            )
        self.period_s = self.pace.period_s
        calendars = [
            each for each in timebases if each.calendar and np.isfinite(stamps[each][timed][0])
        ]
        best = min(
            calendars,
            key=lambda each: (each.calendar == "day", each != self.timebase),
            default=None,
        )
        self.anchor = (best, float(stamps[best][timed][0])) if best else None

    def read(
        self,
        tally: Tally,
        numbers: Sequence[int] = (),
        codes: Mapping[int, Callable[[str], float]] | None = None,
    ) -> Iterator[Samples]:
        """Every sample in time order, with further columns of numbers and of coded text."""
        return clock.repair(
            self._rows(tally, numbers, codes or {}), self.timebase, self.pace, tally
        )

    def _rows(
        self, tally: Tally, numbers: Sequence[int], codes: Mapping[int, Callable[[str], float]]
    ) -> Iterator[Samples]:
        timebase, columns = self.timebase, [*self.triple.columns, *numbers]
        seen = 0
        started = False
        for batch in self._batches([*columns, *timebase.numeric], [*codes, *timebase.text], tally):
            coded = [map_distinct(batch.texts[at], code) for at, code in codes.items()]
            values = np.array([*(batch.numbers[at] for at in columns), *coded])
            time = timebase.seconds(batch, seen)
            seen += len(batch.lines)
            readable = np.abs(values[:3]) < _LARGEST_READING
            kept = readable.all(axis=0) & (np.abs(time) < _LARGEST_TIME_S)
            if not kept.all():
                blank = ~readable.any(axis=0)
                tally.add(
                    f"skipped {{}} without {self.triple.role}".replace(Role.AXIS, "readings"),
                    batch.lines[blank],
                )
                tally.add(_UNREADABLE, batch.lines[~kept & ~blank])
                self._check_readable(tally, seen)
            if not started:
                # Apps write zeros until the sensor first answers.
                answered = np.logical_or.accumulate(kept & values[:3].any(axis=0))
                if self.triple.role not in (Role.GYRO, Role.LINEAR):
                    tally.add("skipped {} of zeros at the start", batch.lines[kept & ~answered])
                    kept &= answered
                started = bool(answered[-1])
            yield Samples(time, values, batch.lines).where(kept)

    def _batches(self, numeric: list[int], text: list[int], tally: Tally) -> Iterator[Batch]:
        only = self.triple.only
        text = list(dict.fromkeys([*text, only[0]] if only else text))
        for batch in self.table.batches(numeric, text, tally):
            if only:
                marked = map_distinct(batch.texts[only[0]], lambda cell: cell.strip() == only[1])
                batch = batch.where(marked > 0)
            if len(batch.lines):
                yield batch

    def _survey_batch(self) -> Batch:
        table, columns = self.table, list(self.triple.columns)
        clocks = time_columns(table, self.triple.meanings)
        numeric = columns + [at for at in clocks if table.is_numeric(at)]
        text = [at for at in clocks if not table.is_numeric(at)]
        tally, parts, seen, found = Tally(table.place), [], 0, 0
        for batch in islice(self._batches(numeric, text, tally), _SURVEY_BLOCKS):
            values = np.array([batch.numbers[at] for at in columns])
            readable = np.abs(values) < _LARGEST_READING
            tally.add(_UNREADABLE, batch.lines[readable.any(axis=0) & ~readable.all(axis=0)])
            seen += len(batch.lines)
            self._check_readable(tally, seen)
            parts.append(batch.where(readable.all(axis=0)))
            found += len(parts[-1].lines)
            if found >= _SURVEY_ROWS:
                break
        if found < 2:
            raise InputError(
                f"{table.place}: too short: {found} of its rows {'holds' if found else 'hold'} "
                f"numbers in {self.triple.describe()}. Record for at least {MIN_DURATION_S:g} s."
            )
        survey = Batch.join(parts)
        return replace(survey, texts={at: survey.texts[at] for at in text})

    def _check_readable(self, tally: Tally, seen: int) -> None:
        if tally.counts[_UNREADABLE] > max(20, _MAX_UNREADABLE_SHARE * seen):
            for at in self.triple.columns:
                if not self.table.sample(at):
                    raise InputError(
                        f"{self.table.place}: {self.table.title(at)} is empty. All three axes are "
                        "needed."
                    )
            raise InputError(
                f"{self.table.place}: too little is readable: {tally.describe(_UNREADABLE)} of "
                f"{seen:,}. Check those lines, or name the layout with --separator and --decimal."
            )

    def _merit(
        self, timebase: Timebase, stamps: np.ndarray, like: "Channel | None"
    ) -> tuple[float, ...]:
        """The finest clock wins, and among equals the sensor's own."""
        steps = np.diff(stamps[np.isfinite(stamps)])
        fineness = int(np.count_nonzero(steps)) / max(len(stamps) - 1, 1)
        columns = [*timebase.text, *timebase.numeric]
        named = self.triple.meanings[columns[0]] if columns else Meaning(Role.TIME)
        prefix = re.sub("time.*", "", named.stem)
        own = len(prefix) > 2 and self.triple.stem.startswith(prefix) and fineness > 0.1
        shared = bool(like and like.timebase.description == timebase.description)
        return (shared, own, math.ceil(4 * fineness), named.role is Role.TIME, not timebase.text)
