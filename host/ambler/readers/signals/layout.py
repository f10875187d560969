"""Decides which columns of which tables make up one recording."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import groupby

import numpy as np

from ambler.errors import InputError
from ambler.readers.options import ReadOptions, bad_option
from ambler.readers.problems import NotARecordingError, quote
from ambler.readers.signals import evidence, gravity, scales
from ambler.readers.signals.channel import Channel, Triple, find_triples
from ambler.readers.signals.columns import Role, count_known, split_file_name
from ambler.readers.signals.roles import COLUMNS_HINT, assign_roles
from ambler.readers.tables.table import InputTable
from ambler.readers.tables.text import Text
from ambler.readers.units import MeasurementUnit

MIN_RATE_HZ = 4.5  # Any slower and every step between samples would count as a gap.
MAX_RATE_HZ = 20_000

_SECOND_CHOICE = re.compile(
    r"uncal|filt|smooth|world|earth|global|high.?g|watch|headphone|wristmotion"
)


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

    def describe(self) -> str:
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
            f"{channel.timebase.description}, {1 / channel.period_s:.4g} Hz",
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
    gyro = _companion(Role.GYRO, accel, triples, options, warnings)
    rates = scales.on_clock_of(accel, gyro) if gyro else None
    if gyro and rates is not None and _is_guess(gyro, options):
        turns = evidence.turns_gravity(rates, accel.survey.values, accel.period_s)
        if not (turns or options.gyro_unit):
            warnings.append(_unproven(gyro))
            gyro = rates = None
    if gyro and (unit := scales.gyro_unit(gyro, accel, layout.accel.unit, options)):
        layout.gyro = Sensor(gyro, unit)
    elif gyro:
        warnings.append(
            "the gyroscope is left out, as it is in counts of unknown size. Give the counts in "
            "one degree a second with --gyro-unit (131 at 250 deg/s full scale, 16.4 at 2000)"
        )
    if mag := _companion(Role.MAG, accel, triples, options, warnings):
        if not _is_guess(mag, options) or (
            rates is not None
            and evidence.turns_like_a_field(scales.on_clock_of(accel, mag), rates, accel.period_s)
        ):
            layout.mag = Sensor(mag, scales.mag_unit(mag))
        else:
            warnings.append(_unproven(mag))
    table = accel.table
    if not (table.has_header or options.columns or any(each.stem for each in triples)):
        used = {*accel.triple.columns, *accel.timebase.numeric}
        unused = [at for at in range(len(table.names)) if table.is_numeric(at) and at not in used]
        if len(unused) >= 3:
            warnings.append(f"{len(unused)} unnamed columns are left out. --columns names them")


def _is_guess(channel: Channel, options: ReadOptions) -> bool:
    """Whether only its position among unnamed columns suggests what a sensor is."""
    triple = channel.triple
    return not (channel.table.has_header or options.columns or triple.unit or triple.kind) and (
        triple.stem in ("gyro", "mag")
    )


def _unproven(channel: Channel) -> str:
    return (
        f"{channel.triple.describe()} are left out, as they have no names and do not move like a "
        f"{channel.triple.role}. If they are one, say so with --columns"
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
        or [each for each in triples if each.stem == "g" and not each.unit]
    )
    if options.sensor and found:
        names = ", ".join(each.describe(with_file=True) for each in found)
        wanted = options.sensor.lower()
        marked = [each for each in found if _device(each).lower() == wanted]
        found = marked or [each for each in found if wanted in each.name]
        if not found:
            raise bad_option("sensor", options.sensor, f"part of a name among {names}")
    return found


def _choose(candidates: list[Triple], triples: list[Triple], options: ReadOptions) -> Layout:
    """The layout of the best accelerometer. Refuses to choose between equals that disagree."""

    def rank(triple: Triple) -> tuple[bool, bool]:
        return bool(_SECOND_CHOICE.search(triple.name)), triple.role is Role.LINEAR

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
        gravity_channel = _companion(Role.GRAVITY, channel, triples, options, [])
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


def _companion(
    role: Role, accel: Channel, triples: list[Triple], options: ReadOptions, warnings: list[str]
) -> Channel | None:
    """The sensor of this kind that was worn together with the accelerometer, or None."""

    def place_worn(triple: Triple) -> str:
        _, rest = split_file_name(re.sub(r"[(\[].*", "", triple.table.names[triple.columns[0]]))
        return re.sub(r"\b\w\b|\s", "", rest) + re.sub(r"\D", "", triple.stem)

    def is_unwanted(triple: Triple) -> bool:
        return bool(options.sensor and options.sensor.lower() not in triple.name)

    def distance(triple: Triple) -> tuple[bool, ...]:
        return (
            triple.table is not accel.table,
            place_worn(triple) != place_worn(accel.triple),
            is_unwanted(triple),
            bool(_SECOND_CHOICE.search(triple.name)),
        )

    found = [each for each in triples if each.role is role and each is not accel.triple]
    filled = [
        each for each in found if each.table.sample(each.columns[0]) or each.table.text.converted
    ]
    if not filled:
        return None
    triple = min(filled, key=distance)
    worn_elsewhere = place_worn(triple) not in ("", place_worn(accel.triple))
    if worn_elsewhere and is_unwanted(triple) and not triple.device:
        return None
    try:
        channel = Channel(triple, options, like=accel)
    except InputError as problem:
        warnings.append(f"the {role} is left out: {str(problem).rstrip('.')}")
        return None
    if role is not Role.GYRO and not channel.survey.values.any():
        return None
    own, other = accel.survey.time, channel.survey.time
    if triple.table is not accel.table and (other.min() > own.max() or other.max() < own.min()):
        warnings.append(f"the {role} is left out, as its times do not meet the accelerometer's")
        return None
    return channel


def _check_rate(channel: Channel) -> None:
    rate_hz = 1 / channel.period_s
    if not MIN_RATE_HZ <= rate_hz <= MAX_RATE_HZ:
        raise InputError(
            f"{channel.table.place}: a rate of {rate_hz:.3g} Hz ({channel.timebase.description}) "
            f"is too {'low' if rate_hz < MIN_RATE_HZ else 'high'}. Record at 20 to 1,000 Hz, or, "
            "if the time was misread, give --time-unit or --rate."
        )
