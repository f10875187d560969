"""Decides which columns of which tables make up one recording."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby

import numpy as np

from ambler.errors import InputError
from ambler.readers.options import ReadOptions, bad_option
from ambler.readers.problems import NotARecordingError, quote
from ambler.readers.signals import evidence, gravity, scales
from ambler.readers.signals.channel import MIN_DURATION_S, Channel, Triple, find_triples
from ambler.readers.signals.columns import Role, count_known
from ambler.readers.signals.companions import (
    SECOND_CHOICE,
    gyroscope_by_motion,
    named_companion,
    unproven,
)
from ambler.readers.signals.roles import COLUMNS_HINT, assign_roles, columns_flag
from ambler.readers.tables.table import InputTable
from ambler.readers.tables.text import Text
from ambler.readers.units import MILLISECOND, MeasurementUnit

MIN_RATE_HZ = 4.5  # Any slower and every step between samples would count as a gap.
MAX_RATE_HZ = 20_000
_DOUBTFUL_RATE_HZ = 450  # In the next unit up, such a rate is that of a slow logger.


@dataclass(frozen=True)
class Sensor:
    """A sensor's columns, and the unit that they were found to be in."""

    channel: Channel
    unit: MeasurementUnit


@dataclass
class Layout:
    """The sensors that make up one recording.

    gravity: is added to `accel`, if the two were recorded separately.
    device: the mark of the device's rows, in a table that has several devices.
    """

    accel: Sensor
    gravity: Sensor | None = None
    gyro: Sensor | None = None
    mag: Sensor | None = None
    device: str = ""
    warnings: list[str] = field(default_factory=list)

    def describe(self, rate_hz: float) -> str:
        """What was inferred about the file, its clock and its sensors, for the log."""
        channel = self.accel.channel
        sensors = {
            "acceleration": self.accel,
            "plus gravity": self.gravity,
            "gyroscope": self.gyro,
            "magnetometer": self.mag,
        }
        present = {name: sensor for name, sensor in sensors.items() if sensor}
        several = len({sensor.channel.table for sensor in present.values()}) > 1
        parts = [
            channel.table.describe(),
            f"{channel.timebase.description}, {rate_hz:.4g} Hz",
        ]
        if channel.stamp_pattern.backwards:
            parts.append("newest row first")
        if channel.stamp_pattern.shared:
            parts.append("rows that share a time spaced evenly")
        for name, sensor in present.items():
            parts.append(
                f"{name} from {sensor.channel.triple.describe(several)} in {sensor.unit.name}"
            )
        return "; ".join(parts)


def find_layouts(
    texts: Sequence[Text], companions: Sequence[Text], options: ReadOptions, *, accel_only: bool
) -> list[Layout]:
    """A layout for each device in `texts`.

    Acceleration must come from `texts`. The other sensors may also come from `companions`.
    """
    triples, problems = _all_triples(texts, options)
    candidates = _candidates(triples, options)
    if not candidates:
        raise _no_acceleration(triples, problems)
    triples += _all_triples(companions, options)[0]
    layouts, refusals = [], {}
    for device in dict.fromkeys(map(_device, candidates)):
        own = [each for each in triples if _device(each) in (device, "")]
        try:
            layouts.append(_choose([each for each in candidates if each in own], own, options))
        except InputError as problem:
            refusals[device] = problem
            continue
        layouts[-1].device = device
        layouts[-1].warnings += _clock_warnings(layouts[-1].accel.channel)
        if not accel_only:
            _add_others(layouts[-1], own, options)
    if not layouts:
        raise next(iter(refusals.values()))
    for device, refusal in refusals.items():
        layouts[0].warnings.append(f"device {quote(device)} is left out: {refusal}".rstrip("."))
    return layouts


def _device(triple: Triple) -> str:
    return triple.device[0][1] if triple.device else ""


def _add_others(layout: Layout, triples: list[Triple], options: ReadOptions) -> None:
    """Adds the gyroscope and magnetometer to a layout, or a warning of why one is left out."""
    accel, warnings = layout.accel.channel, layout.warnings
    if any(each.role is Role.GYRO for each in triples):
        gyro = named_companion(Role.GYRO, accel, triples, options, warnings)
    else:
        gyro = gyroscope_by_motion(accel, triples, options, warnings)
    rates = scales.on_clock_of(accel, gyro) if gyro else None
    if gyro and rates is not None and gyro.triple.is_guess:
        turns = evidence.turns_gravity(rates, accel.survey.values, accel.period_s)
        if not (turns or options.gyro_unit):
            warnings.append(unproven(gyro))
            gyro = rates = None
    if gyro:
        unit, doubt = scales.gyro_unit(gyro, accel, layout.accel.unit, options)
        if unit:
            layout.gyro = Sensor(gyro, unit)
        if doubt:
            warnings.append(doubt)
    if mag := named_companion(Role.MAG, accel, triples, options, warnings):
        if not mag.triple.is_guess or (
            rates is not None
            and evidence.turns_like_a_field(scales.on_clock_of(accel, mag), rates, accel.period_s)
        ):
            layout.mag = Sensor(mag, scales.mag_unit(mag))
        else:
            warnings.append(unproven(mag))
    table = accel.table
    if not (table.has_header or options.columns or any(each.stem for each in triples)):
        used = {*accel.triple.columns, *accel.timebase.numeric}
        used.update(gyro.triple.columns if gyro else ())
        unused = [at for at in range(len(table.names)) if table.is_numeric(at) and at not in used]
        if len(unused) >= 3:
            warnings.append(f"{len(unused)} unnamed columns are left out. --columns names them")


def _clock_warnings(channel: Channel) -> Iterator[str]:
    """Warns of a second clock that disagrees with the one in use, and of a doubtful unit."""
    table, timebase = channel.table, channel.timebase
    if channel.rival_clock:
        rival, ratio = channel.rival_clock
        column = rival.timebase.columns[0]
        yield (
            f"its clocks disagree: {table.title(column)} counts {ratio:.3g} s for each second of "
            f"{table.title(timebase.columns[0])}, which is used. To use the other, give "
            f"{columns_flag(table, {'time': column})}"
        )
    if _may_be_slow(channel) and evidence.is_jumpy(channel.survey.values):
        yield (
            f"the readings jump as if the rate were {0.001 / channel.period_s:.3g} Hz, which is "
            "too low. --time-unit settles it"
        )


def _all_triples(
    texts: Sequence[Text], options: ReadOptions
) -> tuple[list[Triple], list[InputError]]:
    triples, problems = [], []
    for text in texts:
        try:
            table = InputTable(text, options, count_known)
            found = find_triples(table, assign_roles(table, options))
            if not found:
                names = quote(", ".join(filter(None, table.names)), 120)
                raise NotARecordingError(
                    f"{table.place}: not a recording: no three columns among {names} are x, y and "
                    f"z of acceleration. {COLUMNS_HINT}"
                )
            triples += found
        except InputError as problem:
            problems.append(problem)
    return triples, problems


def _no_acceleration(triples: list[Triple], problems: list[InputError]) -> InputError:
    """The error that best explains why no acceleration was found."""
    problems = sorted(problems, key=lambda problem: isinstance(problem, NotARecordingError))
    if problems and not (triples and isinstance(problems[0], NotARecordingError)):
        return problems[0]
    held = " and ".join(sorted({triple.role for triple in triples}))
    return NotARecordingError(
        f"{triples[0].table.place}: holds {held} readings, but no acceleration. "
        "Name the accelerometer's file or the whole export, or correct that with --columns."
    )


def _candidates(triples: list[Triple], options: ReadOptions) -> list[Triple]:
    """The triples that may be acceleration, narrowed down by --sensor."""
    found = (
        [each for each in triples if each.role in (Role.ACCEL, Role.LINEAR)]
        or [each for each in triples if each.role is Role.AXIS]
        or [each for each in triples if _may_be_g_force(each)]
    )
    return _matching(found, options.sensor) if options.sensor and found else found


def _may_be_g_force(triple: Triple) -> bool:
    """Whether columns are called gx, gy and gz, which may mean acceleration in g."""
    return triple.role is Role.GYRO and triple.stem.endswith("g") and not triple.unit


def _matching(triples: list[Triple], sensor: str) -> list[Triple]:
    """The triples that fit --sensor most closely, so that "X" does not also choose "MAx"."""

    def plain(text: str) -> str:
        return re.sub(r"""['"]""", "", text).lower().strip()

    wanted = plain(sensor)
    as_word = re.compile(rf"(?<![^\W_]){re.escape(wanted)}(?![^\W_])")
    tests: list[Callable[[Triple], object]] = [
        lambda each: wanted == plain(_device(each)),
        lambda each: wanted in (plain(each.table.names[at]) for at in each.columns),
        lambda each: wanted in (plain(each.describe()), plain(each.describe(with_file=True))),
        lambda each: as_word.search(each.name),
        lambda each: wanted in each.name,
        lambda each: wanted in plain(each.describe(with_file=True)),
    ]
    for test in tests:
        if found := list(filter(test, triples)):
            return found
    names = "; ".join(each.describe(with_file=True) for each in triples)
    raise bad_option("sensor", sensor, f"part of a name among {names}")


def _choose(candidates: list[Triple], triples: list[Triple], options: ReadOptions) -> Layout:
    """The layout of the best accelerometer. Refuses to choose between equals that disagree."""

    def rank(triple: Triple) -> tuple[bool, ...]:
        column = triple.table.names[triple.columns[0]].lower()
        by_file, by_column = (bool(SECOND_CHOICE.search(each)) for each in (triple.name, column))
        return by_file, by_column, triple.role is Role.LINEAR

    problems = []
    for _, equals in groupby(sorted(candidates, key=rank), key=rank):
        layouts = []
        for triple in equals:
            try:
                layouts.append(_with_gravity(Channel(triple, options), triples, options))
            except InputError as problem:
                problems.append(problem)
        layouts = [each for each in layouts if not each.gravity] or layouts
        if rivals := [each for each in layouts[1:] if not _same_motion(layouts[0], each)]:
            names = "; ".join(
                each.accel.channel.triple.describe(with_file=True) for each in [layouts[0], *rivals]
            )
            raise InputError(
                f"{layouts[0].accel.channel.table.place}: there are several accelerometers: "
                f"{names}. Choose one by part of its name with --sensor, or with --columns."
            )
        if layouts:
            return layouts[0]
    raise min(problems, key=lambda problem: isinstance(problem, scales.NoGravityError))


def _with_gravity(channel: Channel, triples: list[Triple], options: ReadOptions) -> Layout:
    """A layout whose acceleration includes gravity, added from other columns if need be."""
    _check_rate(channel)
    try:
        unit, doubt = scales.accel_unit(channel, options)
        return Layout(Sensor(channel, unit), warnings=[doubt] if doubt else [])
    except scales.NoGravityError:
        gravity_channel = named_companion(Role.GRAVITY, channel, triples, options, [])
        if gravity_channel is None:
            raise
    gravity_unit, _ = scales.accel_unit(gravity_channel, options)
    stated = channel.triple.unit
    unit = stated if stated and stated.quantity == "acceleration" else gravity_unit
    total = (
        channel.survey.values * unit.scale
        + scales.on_clock_of(channel, gravity_channel) * gravity_unit.scale
    )
    if not gravity.measure(total.T, 1 / channel.period_s).fits(gravity.counts(1)):
        raise InputError(
            f"{channel.table.place}: acceleration and the gravity in "
            f"{gravity_channel.table.place} do not add up to 1 g. Check that they belong together, "
            "or give their unit with --accel-unit."
        )
    return Layout(Sensor(channel, unit), gravity=Sensor(gravity_channel, gravity_unit))


def _same_motion(one: Layout, other: Layout) -> bool:
    """Whether two accelerometers agree, as when a logger writes one in counts and again in g."""
    first, second = (
        each.accel.channel.survey.values * each.accel.unit.scale for each in (one, other)
    )
    return first.shape == second.shape and bool(np.abs(first - second).mean() < 0.03)


def _check_rate(channel: Channel) -> None:
    rate_hz = 1 / channel.period_s
    if not MIN_RATE_HZ <= rate_hz <= MAX_RATE_HZ:
        raise InputError(
            f"{channel.table.place}: a rate of {rate_hz:.3g} Hz ({channel.timebase.description}) "
            f"is too {'low' if rate_hz < MIN_RATE_HZ else 'high'}. Record at 20 to 1,000 Hz, or, "
            "if the time was misread, give --time-unit or --rate."
        )
    if _may_be_slow(channel):
        is_brief = len(channel.survey) * channel.period_s < 0.99 * MIN_DURATION_S
        # Stamps that are a millisecond or two apart seldom have fractions, but seconds often do.
        in_seconds = channel.timebase.terms[0][1] == MILLISECOND.scale
        if is_brief or (in_seconds and evidence.is_jumpy(channel.survey.values)):
            raise InputError(
                f"{channel.table.place}: a rate of {rate_hz / 1000:.3g} Hz is too low. Record at "
                f"20 to 1,000 Hz. If the rate is really {rate_hz:.0f} Hz "
                f"({channel.timebase.description}), confirm that with --time-unit."
            )


def _may_be_slow(channel: Channel) -> bool:
    """Whether a high rate rests on a guessed unit of time, and could be a thousand times lower."""
    timebase = channel.timebase
    is_guess = timebase.unit_is_guess and timebase.terms[0][1] < 1
    return is_guess and 1 / channel.period_s > _DOUBTFUL_RATE_HZ
