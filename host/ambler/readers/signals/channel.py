"""One sensor's three columns in a table, read with their times."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import PurePosixPath

import numpy as np

from ambler.core.window import WINDOW_S
from ambler.errors import InputError
from ambler.readers.options import ReadOptions
from ambler.readers.problems import RowProblems, quote
from ambler.readers.signals import clock, evidence, mixing
from ambler.readers.signals.clock_choice import Clock, choose_clock, disagreement
from ambler.readers.signals.columns import Meaning, Role
from ambler.readers.signals.samples import TimedRows
from ambler.readers.signals.timebase import RATE_HINT, Timebase, find_timebases, time_columns
from ambler.readers.tables.arrays import fill_forward, map_distinct
from ambler.readers.tables.batch import ColumnBatch
from ambler.readers.tables.table import InputTable
from ambler.readers.units import MeasurementUnit

MIN_DURATION_S = WINDOW_S  # A shorter recording could not be classified at all.

_SURVEY_ROWS = 8000
_SURVEY_BLOCKS = 8
_LARGEST_TIME_S = 1e11
_UNREADABLE = "skipped {} with a missing or unreadable number"
_DEAD = "skipped {} of zeros or of -1, which a sensor that does not answer gives"
_MAX_UNREADABLE_SHARE = 0.2


@dataclass(frozen=True, eq=False)
class Triple:
    """The x, y and z columns of one sensor in a table.

    meanings: the meaning of every column of the table.
    stem: the part of the name that the three columns share.
    kind: selects this sensor's rows, if the table mixes kinds of sensor.
    device: selects this device's rows, if the table mixes devices.
    """

    table: InputTable
    meanings: list[Meaning]
    columns: tuple[int, ...]
    role: Role
    stem: str
    unit: MeasurementUnit | None
    kind: mixing.Marks = ()
    device: mixing.Marks = ()

    @property
    def only(self) -> mixing.Marks:
        """The marks that a row must have to belong to this sensor."""
        return self.device + self.kind

    @property
    def name(self) -> str:
        """The file name, column name and marks in lower case."""
        parts = [PurePosixPath(self.table.text.name).stem, self.table.names[self.columns[0]]]
        return " ".join([*parts, *(mark for _, mark in self.only)]).lower()

    @property
    def is_guess(self) -> bool:
        """Whether only its position among unnamed columns suggests what the sensor is."""
        return self.meanings[self.columns[0]].by_position and not (self.unit or self.kind)

    def describe(self, with_file: bool = False) -> str:
        """What messages call the sensor: its columns' names, or else their numbers."""
        text = ", ".join(map(self.table.title, self.columns))
        names = self.table.names
        if not self.table.has_header or names.count(names[self.columns[0]]) > 1:
            numbers = (at + 1 - self.table.dialect.arrival_columns for at in self.columns)
            text = f"columns {', '.join(map(str, numbers))}"
        if self.only:
            text += f" in rows marked {' and '.join(quote(mark) for _, mark in self.only)}"
        return f"{text} of {PurePosixPath(self.table.text.name).name}" if with_file else text


def find_triples(table: InputTable, meanings: list[Meaning]) -> list[Triple]:
    """Every set of x, y and z columns in a table, once for each sensor and device in it."""
    groups: dict[tuple[Role, str, MeasurementUnit | None], dict[str, list[int]]] = defaultdict(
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
    if not triples:
        return []
    column, kinds = mixing.sensor_marks(table, meanings) or (None, {})
    if column is not None and not any(triple.stem for triple in triples):
        # Some apps write every sensor into the same x, y and z, and name it on each row.
        triples = [
            replace(triple, role=role, kind=((column, mark),))
            for triple in triples
            for mark, role in kinds.items()
        ]
    else:
        column = None
    devices = mixing.device_marks(table, meanings, column)
    return [replace(triple, device=device) for device in devices for triple in triples]


class Channel:
    """A sensor's columns together with their clock, which is chosen from the first rows.

    Among several clocks, the one that the channel `like` uses is preferred.

    survey: those first rows, in the file's units and with their stamps unrepaired.
    anchor: a clock that tells the date or time of day, and its reading on the survey's first row.
    rival_clock: another clock of the table that runs at a different speed, and that speed.
    """

    def __init__(self, triple: Triple, options: ReadOptions, like: "Channel | None" = None) -> None:
        self.triple = triple
        self.table = table = triple.table
        self._may_be_dead = triple.role not in (Role.GYRO, Role.LINEAR)
        batch = self._survey_batch()
        timebases = find_timebases(table, triple.meanings, batch, options)
        values = np.array([batch.numbers[at] for at in triple.columns])
        stamps = {each: each.seconds(batch) for each in timebases}
        clocks = [Clock(each, _meaning_of(each, triple), stamps[each]) for each in timebases]
        chosen = choose_clock(clocks, triple.stem, like.timebase if like else None)
        self.timebase: Timebase = chosen.timebase
        own = chosen.stamps
        self.rival_clock = disagreement(chosen, clocks)
        timed = np.abs(own) < _LARGEST_TIME_S
        self._in_packets = bool(timed.mean() < 0.55)  # Only each packet's first row has a stamp.
        if self._in_packets:
            own = fill_forward(own, np.isfinite(own), np.nan)
        self.survey = TimedRows(own, values, batch.lines).where(np.abs(own) < _LARGEST_TIME_S)
        self.stamp_pattern = clock.find_stamp_pattern(self.survey)
        if not self.stamp_pattern.period_s > 1e-9:
            raise InputError(
                f"{table.place}: the {self.timebase.description} is too coarse to give a rate. "
                f"{RATE_HINT}"
            )
        self.period_s = self.stamp_pattern.period_s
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
        problems: RowProblems,
        numbers: Sequence[int] = (),
        codes: Mapping[int, Callable[[str], float]] | None = None,
    ) -> Iterator[TimedRows]:
        """Every sample in time order.

        Below x, y and z, the values hold the columns in `numbers` and then the text columns in
        `codes`, each turned into numbers by its function.
        """
        return clock.repair(
            self._rows(problems, numbers, codes or {}), self.timebase, self.stamp_pattern, problems
        )

    def _rows(
        self,
        problems: RowProblems,
        numbers: Sequence[int],
        codes: Mapping[int, Callable[[str], float]],
    ) -> Iterator[TimedRows]:
        timebase, columns = self.timebase, [*self.triple.columns, *numbers]
        seen = 0
        latest_s = np.nan
        for batch in self._batches(
            [*columns, *timebase.numeric], [*codes, *timebase.text], problems
        ):
            coded = [map_distinct(batch.strings(at), code) for at, code in codes.items()]
            values = np.array([*(batch.numbers[at] for at in columns), *coded])
            time = timebase.seconds(batch, seen)
            if self._in_packets:
                time = fill_forward(time, np.isfinite(time), latest_s)
                latest_s = time[-1]
            seen += len(batch.lines)
            readable = np.abs(values[:3]) < evidence.LARGEST_READING
            kept = readable.all(axis=0) & (np.abs(time) < _LARGEST_TIME_S)
            if not kept.all():
                blank = ~readable.any(axis=0)
                problems.add(
                    f"skipped {{}} without {self.triple.role}".replace(Role.AXIS, "readings"),
                    batch.lines[blank],
                )
                problems.add(_UNREADABLE, batch.lines[~kept & ~blank])
                self._check_readable(problems, seen)
            if self._may_be_dead and (dead := evidence.is_dead(values[:3]) & kept).any():
                problems.add(_DEAD, batch.lines[dead])
                kept &= ~dead
            yield TimedRows(time, values, batch.lines).where(kept)

    def _batches(
        self, numeric: list[int], text: list[int], problems: RowProblems
    ) -> Iterator[ColumnBatch]:
        only = self.triple.only
        text = list(dict.fromkeys([*text, *(column for column, _ in only)]))
        for batch in self.table.batches(numeric, text, problems):
            for column, mark in only:
                marked = map_distinct(batch.strings(column), partial(_is_marked, mark))
                batch = batch.where(marked > 0)
            if len(batch.lines):
                yield batch

    def _survey_batch(self) -> ColumnBatch:
        """The first readable rows, with the sensor's columns and every possible clock."""
        table, columns = self.table, list(self.triple.columns)
        clocks = time_columns(table, self.triple.meanings)
        numeric = columns + [at for at in clocks if table.is_numeric(at)]
        text = [at for at in clocks if not table.is_numeric(at)]
        problems, seen, found = RowProblems(table.place), 0, 0
        parts: list[ColumnBatch] = []
        for batch in self._batches(numeric, text, problems):
            values = np.array([batch.numbers[at] for at in columns])
            is_dead = self._may_be_dead and bool(evidence.is_dead(values).all())
            if is_dead and parts:
                continue
            readable = np.abs(values) < evidence.LARGEST_READING
            problems.add(_UNREADABLE, batch.lines[readable.any(axis=0) & ~readable.all(axis=0)])
            seen += len(batch.lines)
            self._check_readable(problems, seen)
            parts.append(batch.where(readable.all(axis=0)))
            found += len(parts[-1].lines)
            if (found >= _SURVEY_ROWS and not is_dead) or len(parts) == _SURVEY_BLOCKS:
                break
        if found < 2:
            raise InputError(
                f"{table.place}: too short: {found} of its rows {'holds' if found else 'hold'} "
                f"numbers in {self.triple.describe()}. Record for at least {MIN_DURATION_S:g} s, "
                "or choose other columns with --columns."
            )
        survey = ColumnBatch.join(parts)
        return replace(survey, texts={at: survey.texts[at] for at in text})

    def _check_readable(self, problems: RowProblems, seen: int) -> None:
        """Refuses the file if too many of the `seen` rows have been unreadable."""
        if problems.counts[_UNREADABLE] > max(20, _MAX_UNREADABLE_SHARE * seen):
            for at in self.triple.columns:
                if not self.table.sample(at):
                    raise InputError(
                        f"{self.table.place}: {self.table.title(at)} is empty. All three axes are "
                        "needed; --columns chooses others."
                    )
            raise InputError(
                f"{self.table.place}: too little is readable: {problems.describe(_UNREADABLE)} of "
                f"{seen:,}. Check those lines, or name the layout with --separator and --decimal."
            )


def _meaning_of(timebase: Timebase, triple: Triple) -> Meaning:
    """What the name of a clock's first column says."""
    return triple.meanings[timebase.columns[0]] if timebase.columns else Meaning(Role.TIME)


def _is_marked(mark: str, cell: str) -> bool:
    return cell.strip() == mark
