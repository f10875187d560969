"""The options by which a user overrides what the readers would infer."""

import math
from dataclasses import dataclass
from pathlib import Path

from ambler.errors import InputError

DATE_ORDERS = ("dmy", "mdy", "ymd")
SIGNS = ("standard", "ios")
TIME_UNITS = ("s", "ms", "us", "ns", "min", "day")


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """How to read a file. Each field overrides one guess, and has a flag of the same name.

    labels: a label file, with rows of start, end and label.
    activity: one label for the whole recording.
    activity_from: "name" or "folder"; labels a recording that has no labels by what it is called.
    separator: a character, "tab" or "space".
    skip_rows: lines above the header, or above the data if there is no header.
    columns: every column's role in order ("time,ax,ay,az,-,label"), or some ("ax=Left,time=3").
    sensor: part of the column or file name of the accelerometer to use, if there are several.
    rate: in Hz; rows are taken as evenly spaced and any time column is ignored.
    timezone: of dates that state none, like "Europe/Oslo" or "+01:00"; by default the computer's.
    accel_unit: "g", "mg", "m/s2", or the counts in one g.
    accel_zero: the reading at 0 g, for analogue sensors.
    gyro_unit: "rad/s", "deg/s", or the counts in one degree a second.
    sign: "ios" if a resting axis that points up reads -1 g, "standard" if it reads +1 g.
    """

    labels: Path | str | None = None
    activity: str | None = None
    activity_from: str | None = None
    wearer: str | None = None
    position: str | None = None
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    skip_rows: int | None = None
    columns: str | None = None
    sensor: str | None = None
    rate: float | None = None
    time_unit: str | None = None
    date_order: str | None = None
    timezone: str | None = None
    accel_unit: str | float | None = None
    accel_zero: float | None = None
    gyro_unit: str | float | None = None
    sign: str | None = None

    def __post_init__(self) -> None:
        choices = {
            "activity_from": ("name", "folder"),
            "decimal": (".", ","),
            "time_unit": TIME_UNITS,
            "date_order": DATE_ORDERS,
            "sign": SIGNS,
        }
        for name, allowed in choices.items():
            if getattr(self, name) not in (None, *allowed):
                raise bad_option(name, getattr(self, name), " or ".join(map(repr, allowed)))
        if self.rate is not None and not 0 < self.rate < math.inf:
            raise bad_option("rate", self.rate, "a positive number of samples a second")
        if self.skip_rows is not None and self.skip_rows < 0:
            raise bad_option("skip_rows", self.skip_rows, "0 or more")
        if self.accel_zero is not None and not math.isfinite(self.accel_zero):
            raise bad_option("accel_zero", self.accel_zero, "a number")
        if self.labels and self.activity:
            raise InputError("--labels and --activity both say what was done. Give one of them.")
        if self.activity and self.activity_from:
            raise InputError("--activity and --activity-from both name the activity. Give one.")


def bad_option(name: str, value: object, expected: str) -> InputError:
    """The error for an option's invalid value, naming the option by its command-line flag."""
    return InputError(f"--{name.replace('_', '-')} {value}: expected {expected}.")
