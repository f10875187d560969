"""Units of measurement, and the ways in which headers spell them."""

import math
import re
import unicodedata
from dataclasses import dataclass

STANDARD_GRAVITY_M_S2 = 9.80665


@dataclass(frozen=True)
class MeasurementUnit:
    """A unit of acceleration, rotation, magnetic field or time.

    Multiplying by `scale` converts a value to g, rad/s, microtesla or seconds.
    """

    name: str
    quantity: str
    scale: float


G = MeasurementUnit("g", "acceleration", 1.0)
MILLI_G = MeasurementUnit("mg", "acceleration", 1e-3)
M_S2 = MeasurementUnit("m/s2", "acceleration", 1 / STANDARD_GRAVITY_M_S2)
RAD_S = MeasurementUnit("rad/s", "rotation", 1.0)
DEG_S = MeasurementUnit("deg/s", "rotation", math.pi / 180)
MICROTESLA = MeasurementUnit("uT", "field", 1.0)
GAUSS = MeasurementUnit("gauss", "field", 100.0)
MILLIGAUSS = MeasurementUnit("milligauss", "field", 0.1)
NANOTESLA = MeasurementUnit("nT", "field", 1e-3)
TESLA = MeasurementUnit("tesla", "field", 1e6)
SECOND = MeasurementUnit("s", "time", 1.0)
MILLISECOND = MeasurementUnit("ms", "time", 1e-3)
MICROSECOND = MeasurementUnit("us", "time", 1e-6)
NANOSECOND = MeasurementUnit("ns", "time", 1e-9)
DAY = MeasurementUnit("day", "time", 86_400.0)

# Spellings are in lower case, without spaces or punctuation.
_SPELLINGS = {
    G: "g|gs|gforce|gn",
    MILLI_G: "mg|millig",
    M_S2: "m(p|per)?s(ec)?(2|s|sq)",
    MeasurementUnit("cm/s2", "acceleration", M_S2.scale / 100): "cms2",
    MeasurementUnit("mm/s2", "acceleration", M_S2.scale / 1000): "mms2",
    MeasurementUnit("ft/s2", "acceleration", M_S2.scale * 0.3048): "fts2",
    RAD_S: "rad(ian)?s?(p|per)?s(ec(ond)?)?1?",
    DEG_S: "(deg(rees?)?|°|o)(p|per)?s(ec(ond)?)?1?|dps",
    MeasurementUnit("mdps", "rotation", DEG_S.scale / 1000): "mdps",
    MICROTESLA: "ut|microtesla",
    GAUSS: "gauss",
    MILLIGAUSS: "m(illi)?gauss",
    NANOTESLA: "nt|nanotesla",
    TESLA: "tesla",
    SECOND: "s|secs?|seconds?|sek",
    MILLISECOND: "ms|msecs?|millis(ec(ond)?s?)?",
    MICROSECOND: "us|usecs?|micros(ec(ond)?s?)?",
    NANOSECOND: "ns|nsecs?|nanos(ec(ond)?s?)?",
    MeasurementUnit("min", "time", 60.0): "mins?|minutes?",
    MeasurementUnit("h", "time", 3600.0): "hr|hours?",
    DAY: "days?",
}
_PATTERNS = {unit: re.compile(spelling) for unit, spelling in _SPELLINGS.items()}


def find_unit(text: str) -> MeasurementUnit | None:
    """The unit that a text spells, or None if it spells none."""
    text = unicodedata.normalize("NFKC", text).lower().replace("\N{GREEK SMALL LETTER MU}", "u")
    if text.strip() == "m/s":
        return None  # This is a speed, but without its slash it would read as milliseconds.
    text = re.sub(r"[\W_](?<!°)", "", text)
    return next((unit for unit, pattern in _PATTERNS.items() if pattern.fullmatch(text)), None)
