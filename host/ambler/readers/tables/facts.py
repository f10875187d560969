"""What title rows, side sheets and companion files state: start, zone, rate and scale."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime

from ambler.readers.tables import dates
from ambler.readers.tables.numbers import parse_number

_LONGEST_LINE = 400
_RATE = re.compile(
    r"(?:(?<!baud.)(?<!baud)rate|freq(?:uency)?|\bfs|\bodr|\bat(?= [\d.]+ ?hz)"
    r"|(?P<period>sampl\w*[ _]?(?:time|period|interval)))"
    r"[\W_]{0,6}?(?:(?P<before>hz|ms)\W{0,6})?"
    r"(?P<number>0\.\d{1,6}(?= ?s\b)|[1-9]\d{0,3}(?:\.\d+)?)\W{0,2}(?P<unit>hz|ms|s\b|$)",
    re.IGNORECASE,
)
_NOT_THE_SAMPLES = re.compile(r"heart|cut.?off|filter|pass|gps|bandwidth|cpu", re.IGNORECASE)
_LEAD = r"(?:^[\W_]*|[,;\t|]\s*\"?)"
_START = re.compile(
    rf"{_LEAD}(?:(?:recording|session|measurement|log(?:ging)?|data|trial)[ _]?)?"
    r"(?P<key>(?:start(?:ed|ing)?|begin)(?:[ _]?(?:date|time(?:stamp)?|at|on|utc|unix|epoch))*"
    r"|date(?:[ _/]?time)?|time|recorded(?: at| on)?)"
    r"(?: ?[(\[](?P<remark>[^)\]]{1,12})[)\]])?[\s\"]*[:=,;\t ][\s\",;]*(?P<value>\w.*)",
    re.IGNORECASE,
)
_NEXT_SETTING = re.compile(r"[,;\t|]\s*\"?[A-Za-z][A-Za-z_ ()]+[:=]|[;\t|\"]|,,")
_ZONE = re.compile(
    rf"{_LEAD}(?:\w+[ _])?(?:time[ _]?zone|tz|utc[ _]offset)[\s\":=,;]+(?P<value>[^,;\t\"]+)",
    re.IGNORECASE,
)
_OFFSET = re.compile(r"(?:(?:UTC|GMT) ?|(?<=\d) ?(?=[-+]\d\d:?\d\d\b))([-+]\d\d?(?::?\d\d)?)")
_DATE_FORMAT = re.compile(r"date format\W+([dmy])", re.IGNORECASE | re.ASCII)
_CLOCK = re.compile(r"(?<![\d:])(\d\d?:\d\d(?::\d\d)?)(?:[:.,_](\d{1,6}))?")
_NUMBER = r"(\d{1,6}(?:\.\d{1,12})?(?:e-\d)?)"
_COUNT = r"(?:lsbs?|counts?|digits?)"
_UNIT_OF = {"accel": "g", "gyro": r"\(?(?:dps|(?:deg|°) ?/ ?s(?:ec)?)\)?"}


@dataclass(frozen=True)
class Facts:
    """What the text around a table states about it. Whatever is not stated is None.

    start_s: the start of the recording, in seconds since 1970 on a clock in `start_zone`.
    zone: the time zone of the rows' stamps.
    accel: the counts in one g.
    gyro: the counts in one deg/s.
    """

    rate_hz: float | None = None
    start_s: float | None = None
    start_zone: str | None = None
    zone: str | None = None
    accel: float | None = None
    gyro: float | None = None


def stated_in(lines: Sequence[str], date_order: str | None) -> Facts:
    """The facts that these title rows or notes state."""
    lines = [line.rstrip(",; \t") for line in lines if len(line) < _LONGEST_LINE]
    if not lines:
        return Facts()
    text = "\n".join(lines)
    if found := _DATE_FORMAT.search(text):
        date_order = date_order or {"d": "dmy", "m": "mdy", "y": "ymd"}[found[1].lower()]
    zones = (dates.zone_in(found["value"]) for line in lines if (found := _ZONE.search(line)))
    zone = next(filter(None, zones), None)
    start_s, start_zone = _start(lines, date_order)
    return Facts(
        rate_hz=next(_rates(lines), None),
        start_s=start_s,
        start_zone=start_zone or zone,
        zone=zone,
        accel=_counts("accel", text),
        gyro=_counts("gyro", text),
    )


def states_start(line: str) -> bool:
    """Whether a line looks as if it gives the start of a recording."""
    return len(line) < _LONGEST_LINE and bool(_START.search(line))


def bare_facts(rows: list[list[str]]) -> list[str]:
    """Rewrites a bare start and rate in a table's first two rows as lines for `stated_in`.

    Some loggers begin every column with the start and then the rate. Other tables give no lines.
    """
    if len(rows) < 3 or len(rows[0]) < 3 or any(len(set(row)) != 1 for row in rows[:2]):
        return []
    start, rate_hz = rows[0][0], parse_number(rows[1][0])
    is_start = dates.is_unix_time(parse_number(start)) or bool(dates.match_stamp(start))
    return [f"start utc: {start}", f"rate: {rate_hz:g}"] if is_start and 1 <= rate_hz < 1e4 else []


def _rates(lines: list[str]) -> Iterator[float]:
    """Each sample rate that the lines state, beginning with lines about the accelerometer."""
    for line in sorted(lines, key=lambda line: "acc" not in line.lower()):
        for found in _RATE.finditer(line):
            number, unit = float(found["number"]), (found["unit"] or found["before"] or "").lower()
            context = re.split("[,;]", line[: found.start()])[-1][-20:]
            if number and not _NOT_THE_SAMPLES.search(context) and (unit or not found["period"]):
                yield {"ms": 1000 / number, "s": 1 / number}.get(unit, number)


def _start(lines: list[str], order: str | None) -> tuple[float | None, str | None]:
    """The stated start in seconds since 1970, and its zone. Day and time may be on two lines."""
    found = [each for line in lines if (each := _START.search(line))][:10]
    explicit = [each for each in found if re.match("start|begin", each["key"], re.IGNORECASE)]
    for group in (explicit, found):
        values = [_NEXT_SETTING.split(each["value"])[0].strip() for each in group]
        days = [each for each in values if not _CLOCK.search(each)]
        for each, value in zip(group, values, strict=True):
            zone = "UTC" if "utc" in each["key"].lower() else dates.zone_in(each["remark"] or "")
            seconds = (parse_number(value) / 1000**power for power in range(4))
            if unix_s := next(filter(dates.is_unix_time, seconds), None):
                return unix_s, "UTC"
            for text in (value, *(f"{day} {value}" for day in days[:3])):
                if _CLOCK.search(value) and (moment := _moment(text, order)):
                    return moment[0], moment[1] or zone
    return None, None


def _moment(text: str, order: str | None) -> tuple[float, str | None] | None:
    """A date and time as seconds since 1970, with its zone, or None if the day is ambiguous.

    The zone is read here and not by dateutil, which inverts the sign of GMT+1.
    """
    from dateutil import parser

    zone = None
    if clock := _CLOCK.search(text):
        after = text[clock.end() - 1 :]
        if named := _OFFSET.search(after) or re.search(r"(?<![A-Z])([A-Z]{3,4}|Z)\b", after):
            zone = dates.zone_in(named[1])
            after = after[: named.start()] + after[named.end() :]
        fraction = f".{clock[2]}" if clock[2] else ""
        after = re.sub(r"[(\[].*", "", after[1:])
        text = f"{text[: clock.start()]}{clock[1]}{fraction}{after}"
    text = re.sub("[,_]", " ", text)
    if re.match(r"\d{4}", text) or order in ("mdy", "ymd"):
        days_first = [False]
    else:
        days_first = [True] if order or re.match(r"\d\d?\.\d", text) else [False, True]
    try:
        readings = {
            parser.parse(
                text,
                default=datetime(2000 + other, other, other),
                dayfirst=day_first,
                yearfirst=order == "ymd",
                ignoretz=True,
            )
            for day_first in days_first
            for other in (1, 3)  # With two defaults, a missing day or month gives two readings.
        }
    except (ValueError, ArithmeticError):
        return None
    moment = readings.pop()
    if readings or not 2001 <= moment.year < 2100:
        return None
    return moment.replace(tzinfo=UTC).timestamp(), zone


def _counts(sensor: str, text: str) -> float | None:
    """The counts in one g or one deg/s that a text states for a sensor, or None."""
    unit = _UNIT_OF[sensor]
    # The counts in a unit are factor * number**power. A power of 0 marks a scale with no unit.
    for pattern, power, factor in (
        (rf"{_NUMBER} ?{_COUNT} ?(?:/|per) ?{unit}(?!\w)", 1, 1),
        (rf"{_COUNT}[ _]?(?:/|per)[ _]?{unit}\W{{1,4}}{_NUMBER}", 1, 1),
        (rf"{_NUMBER} ?m{unit} ?(?:/|per) ?{_COUNT}", -1, 1000),
        (rf"{_NUMBER} ?{unit} ?(?:/|per) ?{_COUNT}", -1, 1),
        (rf"\b1/{_NUMBER} ?{unit}(?!\w)", 1, 1),
        (rf"{sensor[:3]}\w*[ _]?(?:scale|sensitivity)\W{{1,4}}{_NUMBER}\W*$", 0, 1),
    ):
        found = re.search(pattern, text, re.IGNORECASE | re.MULTILINE)
        if found and 1e-6 < (number := float(found[1])) < 1e6:
            # A bare scale may be given either way round, and there is more than a count to a unit.
            return float(factor * number**power) if power else max(number, 1 / number)
    return None
