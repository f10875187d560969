"""Settles each sensor's unit: as the user says, as the header says, or as physics gives away."""

import math

import numpy as np

from ambler.errors import InputError
from ambler.readers import units
from ambler.readers.options import ReadOptions, bad_option
from ambler.readers.signals import evidence, gravity
from ambler.readers.signals.channel import Channel
from ambler.readers.signals.columns import Role
from ambler.readers.units import MeasurementUnit
from ambler.signals.recording import Floats

_FASTEST_TURN_RAD_S = 35.0  # Gyroscopes saturate at 2000 deg/s, which is this many rad/s.
_FASTEST_TURN_DEG_S = 2300.0
_BRISK_TURN_RAD_S = 1.5
_SPIN_RAD_S = 3.5  # Few wearers keep up half a revolution a second.
_EARTH_FIELD_UT = 45.0
_FIELD_UNITS = (units.MICROTESLA, units.GAUSS, units.MILLIGAUSS, units.NANOTESLA, units.TESLA)


class UnitError(InputError):
    """The readings are not acceleration with gravity in any known unit."""

    def __init__(self, channel: Channel, cause: str) -> None:
        super().__init__(f"{channel.table.place}: {cause}")
        self.triple = channel.triple


class NoGravityError(UnitError):
    """Gravity has been taken out, or cannot be found."""


def stated_accel_unit(options: ReadOptions) -> MeasurementUnit | None:
    """The unit that --accel-unit gives, or None."""
    if options.accel_unit is None:
        return None
    found = _stated(
        options.accel_unit, "accel_unit", "acceleration", "g, mg, m/s2 or the counts in one g"
    )
    return found if isinstance(found, MeasurementUnit) else gravity.counts(found)


def accel_unit(channel: Channel, options: ReadOptions) -> tuple[MeasurementUnit, str]:
    """The unit of acceleration that includes gravity, and a warning if it is in doubt."""
    triple, values = channel.triple, channel.survey.values
    values = values.T[~evidence.is_dead(values)] - (options.accel_zero or 0)
    if not len(values):
        raise NoGravityError(
            channel,
            "acceleration is zero throughout, or -1, without even gravity. Check the sensor's "
            "wiring and record again, or choose other columns with --columns.",
        )
    found = gravity.measure(values, 1 / channel.period_s)
    forced = stated_accel_unit(options)
    in_header = triple.unit if triple.unit and triple.unit.quantity == "acceleration" else None
    if (per_g := channel.table.facts.accel) and not in_header and found.fits(gravity.counts(per_g)):
        in_header = gravity.counts(per_g)
    stated, is_linear = forced or in_header, triple.role is Role.LINEAR
    if stated and found.fits(stated) and (found.steady or not is_linear):
        return stated, ""
    measured = found.unit()
    # A weak level that fits no usual unit is more likely to mean that gravity has been removed.
    least_g = 0.3 if measured is None else 0.0
    if forced and found.steady and found.level * forced.scale > least_g:
        return forced, f"gravity reads {found.level * forced.scale:.2g} g, so check --accel-unit"
    if measured and not stated and found.wanders and triple.role is Role.AXIS:
        return measured, (
            "the columns' length at rest varies too much for gravity, so they may be angles or "
            "another sensor's. If they are acceleration, calibrate the sensor"
        )
    if measured and not forced and not (in_header and is_linear):
        return (
            measured,
            f"the header says {in_header.name}, but gravity shows {measured.name}"
            if in_header
            else "",
        )
    if is_linear or found.lifted:
        possible_units = []
    elif stated:
        possible_units = [stated]
    else:
        possible_units = found.usual_units()
    for unit in possible_units:
        if found.holds_in_motion(unit, stated=bool(stated)):
            doubt = f"the sensor never rests, so {unit.name} is a guess; --accel-unit settles it"
            return unit, "" if stated else doubt
    level_g = found.level * stated.scale if stated else found.level
    amount = f"{level_g:.2g} g" if stated else f"only {found.level:.2g}"
    if is_linear or found.lacks_gravity(stated):
        raise NoGravityError(
            channel,
            f"acceleration averages {amount}, so gravity has been removed. "
            'Export "Acceleration with g", or put the gravity file beside this one as Gravity.csv. '
            "If it has not been, give the reading for one g with --accel-unit.",
        )
    if forced:
        return forced, "gravity cannot be told from the motion, so check that it is included"
    if not found.steady or level_g < 0.7:
        raise NoGravityError(
            channel,
            f"acceleration averages {amount}, and never rests, so it may be without gravity. "
            'If so, export "Acceleration with g". If not, confirm its unit, like --accel-unit '
            f"{stated.name if stated else 'g'}.",
        )
    if found.whole and values.min() >= 0 and 2**15 < values.max() < 2**16:
        raise UnitError(
            channel,
            f"readings reach {values.max():.0f} but are never negative, so they were "
            "printed as unsigned. Read them into an int16_t and record again. If they are centred "
            "on 32768, give that with --accel-zero.",
        )
    if found.lifted:
        raise UnitError(
            channel,
            "all three axes stay far above zero, as an analogue sensor's readings do. "
            "Give the reading at 0 g with --accel-zero and the counts in one g with --accel-unit.",
        )
    raise UnitError(
        channel,
        f"gravity reads {found.level:.4g} in {triple.describe()}, which fits no usual "
        "unit. If that is acceleration, give the reading for one g, like --accel-unit "
        f"{found.level:.4g}.",
    )


def gyro_unit(
    gyro: Channel, accel: Channel, unit: MeasurementUnit, options: ReadOptions
) -> tuple[MeasurementUnit | None, str]:
    """The gyroscope's unit, and a warning if it is in doubt. `unit` is the accelerometer's.

    The unit is None if the gyroscope reads counts of a size that nothing states.
    """
    if options.gyro_unit is not None:
        expected = "rad/s, deg/s or the counts in one degree a second"
        found = _stated(options.gyro_unit, "gyro_unit", "rotation", expected)
        return (found if isinstance(found, MeasurementUnit) else _gyro_counts(found)), ""
    if gyro.triple.unit and gyro.triple.unit.quantity == "rotation":
        return gyro.triple.unit, ""
    rates = gyro.survey.values
    if profiled := units.find_unit(gyro.table.profile.gyro_unit):
        return profiled, ""
    fastest = np.percentile(np.abs(rates).max(axis=0), 99)
    whole = (rates == np.rint(rates)).all() and rates.any()
    if whole and gyro.table.facts.gyro:
        return _gyro_counts(gyro.table.facts.gyro), ""
    if fastest > _FASTEST_TURN_DEG_S or (whole and unit.scale < 0.02):
        return None, (
            "the gyroscope is left out, as it is in counts of unknown size. Give the counts in "
            "one degree a second with --gyro-unit (131 at 250 deg/s full scale, 16.4 at 2000)"
        )
    if fastest > _FASTEST_TURN_RAD_S or whole:
        return units.DEG_S, ""
    # Gravity's direction turns about as far as the gyroscope says, and the units differ 57-fold.
    if _tilt_per_reading(gyro, accel) < math.sqrt(units.DEG_S.scale):
        return units.DEG_S, ""
    sustained = _sustained_rate(gyro)
    if sustained < _BRISK_TURN_RAD_S or evidence.turns_gravity(
        on_clock_of(accel, gyro), accel.survey.values, accel.period_s
    ):
        return units.RAD_S, ""
    # A level turn does not move gravity, so only the size of the readings is left to go by.
    guess = units.DEG_S if sustained > _SPIN_RAD_S else units.RAD_S
    return guess, (
        f"the sensor hardly tilts, so {guess.name} for the gyroscope is a guess; --gyro-unit "
        "settles it"
    )


def _sustained_rate(gyro: Channel) -> float:
    """The reading that the gyroscope keeps up for a whole second, in its faster turns."""
    rates = gyro.survey.values
    rows = min(max(round(1 / gyro.period_s), 1), rates.shape[1])
    means = rates[:, : rates.shape[1] // rows * rows].reshape(3, -1, rows).mean(axis=2)
    return float(np.percentile(np.linalg.norm(means, axis=0), 90))


def _gyro_counts(per_deg_s: float) -> MeasurementUnit:
    return MeasurementUnit(
        f"counts, {per_deg_s:g} a deg/s", "rotation", units.DEG_S.scale / per_deg_s
    )


def mag_unit(mag: Channel) -> MeasurementUnit:
    """The magnetometer's stated unit, or else the one that brings it nearest the Earth's field."""
    stated = mag.triple.unit or units.find_unit(mag.table.profile.mag_unit)
    if stated in (units.G, units.MILLI_G):
        return units.GAUSS if stated is units.G else units.MILLIGAUSS
    if stated and stated.quantity == "field":
        return stated
    strength = float(np.median(np.linalg.norm(mag.survey.values, axis=0))) or _EARTH_FIELD_UT
    return min(
        _FIELD_UNITS,
        key=lambda unit: abs(math.log(strength) + math.log(unit.scale / _EARTH_FIELD_UT)),
    )


def on_clock_of(target: Channel, channel: Channel) -> Floats:
    """The survey of `channel` interpolated at the survey of `target`, a row for each axis."""
    source = channel.survey
    if channel.table is target.table and not channel.triple.kind:
        return np.array(
            [np.interp(target.survey.lines, source.lines, axis) for axis in source.values]
        )
    source = source[np.argsort(source.time, kind="stable")]
    return np.array([np.interp(target.survey.time, source.time, axis) for axis in source.values])


def _tilt_per_reading(gyro: Channel, accel: Channel) -> float:
    """How many rad/s gravity's direction turns for each unit that the gyroscope reads."""
    rows = max(round(0.25 / accel.period_s), 1)
    count = len(accel.survey) // rows

    def means(values: Floats) -> Floats:
        return values[:, : count * rows].reshape(3, count, rows).mean(axis=2).T

    up = means(accel.survey.values)
    up = up / np.maximum(np.linalg.norm(up, axis=1, keepdims=True), 1e-9)
    turned = np.linalg.norm(np.cross(means(on_clock_of(accel, gyro)), up)) * rows * accel.period_s
    return float(np.linalg.norm(np.diff(up, axis=0)) / turned) if turned else 1.0


def _stated(
    value: str | float, option: str, quantity: str, expected: str
) -> MeasurementUnit | float:
    """Reads an option that gives either a unit of `quantity` or a number of counts."""
    unit = units.find_unit(str(value))
    if unit and unit.quantity == quantity:
        return unit
    try:
        if 1e-6 < float(value) < 1e9:
            return float(value)
    except ValueError:
        pass
    raise bad_option(option, value, expected)
