"""Streams one recording: merges its sensors, converts their units and attaches its labels."""

import logging
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ambler.csv_cells import cell_text
from ambler.errors import InputError
from ambler.readers.labels.column import SpanMaker
from ambler.readers.labels.named import named_activity, names_a_gesture
from ambler.readers.labels.placing import RecordingClock, place_spans
from ambler.readers.labels.sheet import Sheet
from ambler.readers.labels.spotting import find_label_column
from ambler.readers.options import ReadOptions
from ambler.readers.problems import RowProblems
from ambler.readers.signals.channel import MIN_DURATION_S, Channel
from ambler.readers.signals.columns import Role
from ambler.readers.signals.conventions import Conventions
from ambler.readers.signals.evidence import LARGEST_READING
from ambler.readers.signals.follower import Follower, interpolate
from ambler.readers.signals.layout import Layout, Sensor
from ambler.readers.signals.quality import Inspector
from ambler.readers.signals.samples import TimedRows
from ambler.readers.tables.arrays import fill_forward
from ambler.readers.tables.dates import DAY_S, local_offset_s
from ambler.readers.tables.table import InputTable
from ambler.signals.names import canonical, gesture_name
from ambler.signals.recording import Floats, Recording, Span

log = logging.getLogger(__name__)

_TIME_DECIMALS = 6  # A float of Unix time is no finer than a microsecond.
_MAX_PENDING_CHUNKS = 4  # Memory stays bounded even if no stretch is long enough yet.


class Assembly:
    """One pass over a recording's files, which `chunks` runs.

    place: what messages call the recording.
    sheet: its label file, if it has one.
    names: the names of its file and folders, for `options.activity_from`.
    named_activity: the label that those names gave, if any, once all the chunks have been read.
    """

    def __init__(
        self,
        name: str,
        place: str,
        layout: Layout,
        conventions: Conventions,
        sheet: Sheet | None,
        options: ReadOptions,
        accel_only: bool,
        names: Sequence[str],
    ) -> None:
        self.name, self._place = name, place
        self._layout, self._conventions = layout, conventions
        self._notes, self._warnings = list(conventions.notes), list(layout.warnings)
        self._sheet, self._options = sheet, options
        self._names = () if accel_only else names
        self._channel = channel = layout.accel.channel
        self._problems = RowProblems(channel.table.place)
        self._problems_by_table = [self._problems]
        self._inspector = Inspector(channel.period_s, channel.table.profile.repeats_at_rest)
        self._origin_s: float | None = None
        self._last_s = -np.inf

        self._numbers: list[int] = []
        self._gravity = self._attach(layout.gravity)
        self._gyro = self._attach(layout.gyro)
        self._mag = self._attach(layout.mag)
        self._codes: dict[int, Callable[[str], float]] = {}
        self._spans = SpanMaker(channel.table.text, channel.period_s)
        self._wearers = {"": 0}
        self._wearer = 0
        wants_labels = not (accel_only or sheet or options.activity)
        self._label_row = self._attach_labels() if wants_labels else None
        self._wearer_row = self._attach_wearers()
        self._position = options.position or _exported_position(channel.table)
        self.named_activity = ""

    def chunks(self) -> Iterator[Recording]:
        """The recording in consecutive chunks.

        The last chunk is held back until the file ends. So a recording that is too short is refused
        before any of it is yielded, and the final labels can go with the last chunk.
        """
        pending: list[Recording] = []
        try:
            for samples in self._channel.read(self._problems, self._numbers, self._codes):
                pending += self._convert(samples)
                if (
                    self._inspector.longest_stretch_s > MIN_DURATION_S
                    or len(pending) > _MAX_PENDING_CHUNKS
                ):
                    yield from pending[:-1]
                    del pending[:-1]
        finally:  # The rate is known only now. The notes also help to explain an error.
            notes = [self._layout.describe(self._inspector.rate_hz), *self._notes]
            log.info("%s: %s", self._place, "; ".join(notes))
        for problems in self._problems_by_table:
            problems.report()
        longest_s = self._inspector.longest_stretch_s if pending else 0.0
        period_s = 1 / self._inspector.rate_hz
        duration_s = round(self._last_s + period_s, _TIME_DECIMALS) if pending else 0.0
        if longest_s < MIN_DURATION_S - 0.005 and not (pending and self._is_a_gestures_clip()):
            what = "its longest stretch without a gap" if duration_s > longest_s + 0.1 else "it"
            raise InputError(
                f"{self._place}: too short: {what} lasts {longest_s:.2f} s, which is shorter than "
                f"one window of {MIN_DURATION_S:g} s. Record for longer, or if the time was "
                "misread, give --time-unit or --rate."
            )
        for warning in [*self._warnings, *self._inspector.warnings()]:
            log.warning("%s: %s", self._place, warning)
        last = pending.pop()
        spans = self._spans.finish()
        if self._sheet:
            spans = place_spans(self._sheet, self._clock(duration_s, period_s), self._options)
        elif activity := canonical(self._options.activity or ""):
            spans = [Span(0.0, duration_s, activity)]
        elif self._options.activity_from and self._names and not self._spans.has_labels:
            activity = named_activity(self._names, self._options.activity_from, self._place)
            spans = [Span(0.0, duration_s, activity)] if activity else []
            self.named_activity = activity
        yield from pending
        yield replace(last, labels=(*last.labels, *spans))

    def _is_a_gestures_clip(self) -> bool:
        """Whether the whole recording is labelled as a gesture, which needs no whole window."""
        if self._options.activity:
            return bool(gesture_name(self._options.activity))
        if self._sheet:
            return any(gesture_name(row.activity) for row in self._sheet.rows)
        where = self._options.activity_from
        return bool(where and self._names and names_a_gesture(self._names, where))

    def _attach(self, sensor: Sensor | None) -> Callable[[TimedRows], Floats] | None:
        """A function that gives another sensor's values at the times of the accelerometer's rows.

        A sensor that shares those rows is read with them, in the same pass. Any other is read in a
        pass of its own, and interpolated.
        """
        if sensor is None:
            return None
        channel, scale = sensor.channel, sensor.unit.scale
        if _shares_rows(channel, self._channel):
            rows = slice(3 + len(self._numbers), 6 + len(self._numbers))
            self._numbers += channel.triple.columns
            return lambda samples: (
                _patched(samples.time, samples.values[rows], channel.period_s) * scale
            )
        problems = RowProblems(channel.table.place)
        if channel.table is not self._channel.table:
            self._problems_by_table.append(problems)
        follower = Follower(channel.read(problems), channel.period_s)
        return lambda samples: follower.at(samples.time) * scale

    def _attach_labels(self) -> int | None:
        column, doubts = find_label_column(self._channel)
        self._warnings += doubts
        if column is not None and self._channel.triple.meanings[column].role is not Role.LABEL:
            self._notes.append(f"labels from {self._channel.table.title(column)}")
        return self._attach_text(column, self._spans.code)

    def _attach_wearers(self) -> int | None:
        table, meanings = self._channel.table, self._channel.triple.meanings
        columns = [at for at, each in enumerate(meanings) if each.role is Role.WEARER]
        return self._attach_text(
            min(columns, key=table.is_numeric, default=None), self._wearer_code
        )

    def _attach_text(self, column: int | None, code: Callable[[str], float]) -> int | None:
        """Asks for a text column to be read too, as numbers from `code`.

        Returns where it will be in `TimedRows.values`, or None if there is no column.
        """
        if column is None:
            return None
        self._codes[column] = code
        return 3 + len(self._numbers) + len(self._codes) - 1

    def _wearer_code(self, cell: str) -> int:
        return self._wearers.setdefault(cell_text(cell.strip()), len(self._wearers))

    def _convert(self, samples: TimedRows) -> list[Recording]:
        """Turns a batch of rows into chunks in standard units, one for each run of a wearer."""
        if not len(samples):
            return []
        accel = samples.values[:3] - (self._options.accel_zero or 0)
        accel *= self._layout.accel.unit.scale * self._conventions.accel_sign
        kept = np.ones(len(samples), dtype=bool)
        if self._gravity:
            accel += self._gravity(samples) * self._conventions.accel_sign
            kept = np.isfinite(accel).all(axis=0)
            self._problems.add("skipped {} with no gravity reading to add", samples.lines[~kept])
            if not kept.any():
                return []
        time = self._with_pauses(samples.time)
        if self._origin_s is None:
            self._origin_s = float(time[kept][0])
        time = np.round(time - self._origin_s, _TIME_DECIMALS)
        if time[0] <= self._last_s or not (np.diff(time) > 0).all():
            crowded = time <= np.maximum.accumulate(np.concatenate([[self._last_s], time[:-1]]))
            self._problems.add("skipped {} with no time of its own", samples.lines[crowded & kept])
            kept &= ~crowded
        if not kept.all():
            samples, time, accel = samples[kept], time[kept], accel[:, kept]
            if not len(samples):
                return []
        self._last_s = float(time[-1])
        self._inspector.watch(time, accel)
        gyro = self._filled(self._gyro, samples, Role.GYRO)
        mag = self._filled(self._mag, samples, Role.MAG)
        if mag is not None:
            mag *= self._conventions.mag_signs
        whole = Recording(
            time,
            np.ascontiguousarray(accel.T),
            gyro,
            mag,
            wearer=self._options.wearer or "",
            position=self._position,
            name=self.name,
            start_utc=self._clock(0.0, self._channel.period_s).utc_s,
        )
        parts = self._by_wearer(whole, samples)
        if self._label_row is not None:
            spans = self._spans.add(time, samples.values[self._label_row])
            parts[-1] = replace(parts[-1], labels=tuple(spans))
        return parts

    def _filled(
        self, read: Callable[[TimedRows], Floats] | None, samples: TimedRows, role: Role
    ) -> Floats | None:
        """Another sensor's values, with a row for each sample and zeros where it was silent."""
        if read is None:
            return None
        values = read(samples)
        silent = np.isnan(values).any(axis=0)
        self._problems.add(
            f"the {role} is silent for {{}}, and counts as zero there", samples.lines[silent]
        )
        values[:, silent] = 0
        return np.ascontiguousarray(values.T)

    def _by_wearer(self, whole: Recording, samples: TimedRows) -> list[Recording]:
        if self._wearer_row is None or self._options.wearer:
            return [whole]
        # An empty cell means the same wearer as above.
        codes = samples.values[self._wearer_row]
        codes = fill_forward(codes, codes > 0, self._wearer)
        self._wearer, names = int(codes[-1]), list(self._wearers)
        edges = [0, *(np.flatnonzero(np.diff(codes)) + 1), len(codes)]
        if len(edges) > 20 + len(codes) / 20:
            raise InputError(
                f"{self._place}: the wearer changes from row to row, from line "
                f"{samples.lines[edges[1]]}. Sort the rows by wearer and then by time, or name a "
                "single one with --wearer."
            )
        return [
            replace(cut(whole, slice(first, end)), wearer=names[int(codes[first])])
            for first, end in pairwise(edges)
        ]

    def _with_pauses(self, time: Floats) -> Floats:
        """Adds the pauses during which the file's clock stood still, as phyphox's does."""
        starts = self._conventions.starts
        if len(starts) < 2:
            return time
        own, unix = np.array(starts).T
        paused_s = np.maximum.accumulate(unix - own) - (unix[0] - own[0])
        return time + paused_s[np.maximum(np.searchsorted(own, time, side="right") - 1, 0)]

    def _clock(self, duration_s: float, period_s: float) -> RecordingClock:
        """Relates the recording's seconds to the file's clock and, if it is known, to the date."""
        channel, origin_s, zone = self._channel, self._origin_s or 0.0, self._options.timezone
        unit_s = channel.timebase.terms[0][1] if channel.timebase.terms else 1.0
        clock = RecordingClock(duration_s, period_s, origin_s, unit_s)
        facts = channel.table.facts
        if self._conventions.starts:
            own_s, unix_s = self._conventions.starts[0]
            calendar, start_s, zone_s = "utc", unix_s + origin_s - own_s, None
        elif facts.start_s and not (channel.anchor and channel.anchor[0].calendar != "day"):
            calendar, zone, zone_s = "local", facts.start_zone or zone, None
            start_s = facts.start_s + origin_s - float(channel.survey.time[0])
            if channel.anchor:  # The rows know the time of day better; the title adds the date.
                ahead_s = channel.anchor[1] + (channel.anchor[0].zone_s or 0) - facts.start_s
                start_s += (ahead_s + DAY_S / 2) % DAY_S - DAY_S / 2
        elif channel.anchor:
            timebase, first_s = channel.anchor
            calendar, zone, zone_s = timebase.calendar, timebase.zone or zone, timebase.zone_s
            start_s = first_s + origin_s - float(channel.survey.time[0])
        else:
            return clock
        start_s = round(start_s, _TIME_DECIMALS)
        if calendar == "day":
            return replace(clock, wall_s=(start_s + (zone_s or 0)) % DAY_S)
        ahead_s = local_offset_s(start_s, zone) if zone_s is None else zone_s
        utc_s = start_s if calendar == "utc" else start_s - ahead_s
        return replace(clock, utc_s=utc_s, wall_s=utc_s + ahead_s, dated=True)


def cut(recording: Recording, rows: slice) -> Recording:
    """The part of a recording in these rows. Its times and labels are left unchanged."""
    return replace(
        recording,
        time=recording.time[rows],
        accel=recording.accel[rows],
        gyro=None if recording.gyro is None else recording.gyro[rows],
        mag=None if recording.mag is None else recording.mag[rows],
    )


def _exported_position(table: InputTable) -> str:
    """Where the sensor was worn, if the table is one that Ambler exported with that column."""
    if "accel_x_g" not in table.names or "position" not in table.names:
        return ""
    cells = set(table.sample(table.names.index("position")))
    return cell_text(cells.pop()) if len(cells) == 1 else ""


def _shares_rows(channel: Channel, accel: Channel) -> bool:
    """Whether another sensor has its readings on nearly all of the accelerometer's own rows."""
    if channel.table is not accel.table or channel.triple.only != accel.triple.only:
        return False
    own = accel.survey.lines
    return bool(np.isin(own[own <= channel.survey.lines[-1]], channel.survey.lines).mean() > 0.9)


def _patched(time: Floats, values: Floats, period_s: float) -> Floats:
    """Fills in a sensor's missing readings by interpolating between their neighbours."""
    known = (np.abs(values) < LARGEST_READING).all(axis=0)
    return values if known.all() else interpolate(time, time[known], values[:, known], period_s)
