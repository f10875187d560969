"""Parses the rows of a label file. A row that cannot be understood is refused, not guessed at."""

import logging
import math
import re
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

from ambler.errors import InputError
from ambler.readers.labels.column import checked_name
from ambler.readers.labels.rows import Annotation, LabelExport, NumberedRow, cell_at
from ambler.readers.problems import quote
from ambler.readers.signals.columns import split_name
from ambler.readers.tables import dates
from ambler.readers.tables.dialect import is_value
from ambler.readers.tables.numbers import decimal_mark, match_number, parse_number, reads_both_ways
from ambler.readers.tables.text import Text
from ambler.readers.units import MeasurementUnit, find_unit

log = logging.getLogger(__name__)

_MAX_HEADER_CELLS = 20
_SAMPLE_WORDS = {"sample", "index", "frame", "row", "idx"}

# The column names that give each role. They are matched in lower case, without spaces or units.
_ROLES = {
    "start": r"(time|t|timestamp)?(start|begin|from|onset|first|beginn|debut|inicio|von).*|t0",
    "end": r"(time|t|timestamp)?(end|stop|finish|until|offset|last|ende|fin|bis).*|to|t1",
    "duration": r"(duration|length|dauer).*",
    "label": r"(class|action)?labels?|a[ck]tivi[td].*|class(name)?|action|annotation|behaviou?r",
    "file": r"(file|recording)(name)?",
    "date": r"date|day",
    "time": r"time(stamp)?|t|seconds",
}
_EARLIEST_UNIX_S = 1e9  # This was in 2001.
FORMAT_HINT = "A label file has rows like 0,20,walking under the header start,end,label."


@dataclass(frozen=True)
class LabelRow:
    """One row of a label file, with its times as they were written.

    start, end: a number, or the text of a time with a colon. A row with neither an end nor a
        duration lasts until the next row starts.
    file: the recording that the row labels, or "" if the file does not say.
    track: the tier or category that the row belongs to, if its tool has those.
    """

    line: int
    start: float | str
    end: float | str | None
    duration_s: float | None
    activity: str
    file: str
    track: str = ""


@dataclass(frozen=True)
class Sheet:
    """A parsed label file, whose times are not yet on a recording's clock.

    place, origin: the file and its format or encoding, for messages.
    unit: the unit of its times, if the header or a row of units states one.
    in_samples: its times are sample numbers.
    on_own_clock: its times were taken from the recording's own time column.
    frame_s: an end this near the next start, or the recording's end, was meant to reach it.
    """

    place: str
    origin: str
    rows: list[LabelRow]
    unit: MeasurementUnit | None
    in_samples: bool
    on_own_clock: bool = False
    frame_s: float = 0.0

    @cached_property
    def by_file(self) -> dict[str, list[LabelRow]]:
        """The rows that name each file, by that name in lower case."""
        rows = defaultdict(list)
        for row in self.rows:
            if row.file:
                rows[row.file.lower().replace("\\", "/").removesuffix(".zip")].append(row)
        return dict(rows)

    @property
    def in_clock_time(self) -> bool:
        """Whether its times are dates, Unix times or times of day, and so suit any recording."""
        return all(_is_clock_time(row.start) for row in self.rows)


def _is_clock_time(time: float | str) -> bool:
    """Times like 1:30 or 00:01:30 do not count, as they usually run from the first sample."""
    if not isinstance(time, str):
        return time >= _EARLIEST_UNIX_S
    stamp = dates.match_stamp(time)
    return bool(stamp and stamp["date"]) or bool(re.match(r"0?[1-9]\d?:\d\d:\d\d", time))


def sheet_of_export(text: Text, export: LabelExport) -> Sheet:
    """Parses the labels that an annotation tool wrote to `text`."""
    if export.instants:
        log.warning("%s: %d event(s) of no length are left out", text.place, export.instants)
    if not export.annotations:
        raise InputError(f"{text.place}: this export from {export.tool} holds no labelled spans.")
    times = [cell for each in export.annotations for cell in (each.start, each.end)]
    # No tool groups thousands, so a comma can only be a decimal mark.
    mark = "," if any("," in cell for cell in times) else "."
    unit = find_unit(export.unit)
    unit_s = unit.scale if unit else 1.0

    def parse(each: Annotation) -> LabelRow:
        columns = {"start": 0, "label": 2, "file": 3, "track": 4}
        if each.end or export.unit != "samples":
            columns["end"] = 1
        return _parse_row(text, each.line, list(each[1:]), columns, mark, unit_s, unit_s)

    return Sheet(
        text.place,
        f"labels from {export.tool}",
        list(map(parse, export.annotations)),
        unit,
        in_samples=export.unit == "samples",
        on_own_clock=export.unit == "own",
        frame_s=export.frame_s,
    )


def parse_sheet(text: Text, rows: list[NumberedRow], separator: str, decimal: str | None) -> Sheet:
    """Parses a table of labels. `decimal` is the mark to use if the times do not show it."""
    names, columns, rows = _find_columns(rows, text.place)
    words, unit = split_name(names[columns["start"]]) if names else ([], None)
    if rows and _is_row_of_units(rows[0][1]):
        unit = find_unit(cell_at(rows[0][1], columns["start"])) or unit
        rows = rows[1:]
    if not rows:
        raise InputError(f"{text.place}: holds no labels below its header. {FORMAT_HINT}")

    times = [
        cell_at(row, columns.get(role)) for _, row in rows for role in ("start", "end", "duration")
    ]
    mark = decimal_mark(times) or decimal or _guess_decimal_mark(times, separator, text.place)
    unit = unit if unit and unit.quantity == "time" else None
    unit_s = unit.scale if unit else 1.0
    length_unit = split_name(names[columns["duration"]])[1] if "duration" in columns else None
    duration_unit_s = length_unit.scale if length_unit else unit_s
    label_rows = [
        _parse_row(text, line, row, columns, mark, unit_s, duration_unit_s) for line, row in rows
    ]
    in_samples = not _SAMPLE_WORDS.isdisjoint(words)
    return Sheet(text.place, text.origin, label_rows, unit, in_samples)


def _find_columns(
    rows: list[NumberedRow], place: str
) -> tuple[list[str], dict[str, int], list[NumberedRow]]:
    """The header's cells (none without a header), each role's column, and the rows of data."""
    for at, (_, names) in enumerate(rows):
        if columns := header_columns(names):
            if "label" not in columns:
                columns["label"] = _only_spare_column(names, columns, place)
            return names, columns, rows[at + 1 :]
    for at, (_, row) in enumerate(rows):
        if sum(map(is_value, row)) >= 2:
            return [], _columns_by_content(row, place), rows[at:]
    raise InputError(f"{place}: holds no labels. {FORMAT_HINT}")


def _only_spare_column(names: list[str], columns: dict[str, int], place: str) -> int:
    """The one named column that has no role, which is then taken for the label."""
    spare = [at for at, name in enumerate(names) if name and at not in columns.values()]
    if len(spare) != 1:
        raise InputError(
            f"{place}: no column of {quote(','.join(names))} is the label. {FORMAT_HINT}"
        )
    return spare[0]


def _is_row_of_units(row: list[str]) -> bool:
    return all(cell in ("", "-") or find_unit(cell) for cell in row)


def _guess_decimal_mark(times: list[str], separator: str, place: str) -> str:
    """The decimal mark of times that do not show it. Only semicolons can settle one like 1,500."""
    ambiguous = next((cell for cell in times if "," in cell and reads_both_ways(cell)), None)
    if not ambiguous:
        return "."
    if separator != ";":
        raise InputError(
            f"{place}: {quote(ambiguous)} could be a fraction or thousands. Give --decimal."
        )
    return ","


def _parse_row(
    text: Text,
    line: int,
    row: list[str],
    columns: dict[str, int],
    mark: str,
    unit_s: float,
    duration_unit_s: float,
) -> LabelRow:
    def time(role: str, unit_s: float) -> float | str:
        """The time in a role's column: a number of `unit_s`, or text if it has a colon."""
        cell = cell_at(row, columns[role])
        if stamp := dates.match_stamp(cell):
            day = cell_at(row, columns.get("date"))
            if day and not stamp["date"] and role != "duration":
                return f"{day} {cell}"
            return cell
        found, value = match_number(cell), parse_number(cell, mark)
        if not found or not abs(value) < 1e20:
            raise InputError(
                f"{text.place}, line {line}: the {role} {quote(cell)} is not a time. Write seconds "
                "from the start, 1:30, 14:05:00 or 2025-03-14 14:05:00."
            )
        own_unit = find_unit(found["unit"] or "")
        return value * own_unit.scale / unit_s if own_unit else value

    start = time("start", unit_s)
    end = time("end", unit_s) if "end" in columns else None
    duration_s = None
    if end is None and "duration" in columns:
        length = time("duration", duration_unit_s)
        if isinstance(length, str):
            duration_s = dates.parse_stamp(length, None)
        else:
            duration_s = length * duration_unit_s
        if math.isnan(duration_s):
            raise InputError(
                f"{text.place}, line {line}: the duration {quote(str(length))} is not a length of "
                "time."
            )
    label = cell_at(row, columns["label"])
    if not label and (end is not None or duration_s is not None):
        raise InputError(
            f"{text.place}, line {line}: the label is missing. Fill it in, or delete the row."
        )
    overlong = len(row) > max(columns.values()) + 1
    if overlong and is_value(label) and row[-1] and not is_value(row[-1]):
        raise InputError(
            f"{text.place}, line {line}: the row has too many cells. If commas are both separator "
            "and decimal mark, save the file with semicolons."
        )
    file, track = (cell_at(row, columns.get(role)) for role in ("file", "track"))
    return LabelRow(line, start, end, duration_s, checked_name(label, text), file, track)


def header_columns(row: list[str]) -> dict[str, int]:
    """The column of each role that a header names. Empty if the row is not a header."""
    found: dict[str, int] = {}
    if any(map(is_value, row[:_MAX_HEADER_CELLS])):
        return {}
    for at, cell in enumerate(row[:_MAX_HEADER_CELLS]):
        stem = "".join(split_name(cell)[0])
        roles = (role for role, pattern in _ROLES.items() if re.fullmatch(pattern, stem))
        if role := next(roles, None):
            found.setdefault(role, at)
    if "start" not in found and "time" in found and "label" in found:
        found["start"] = found.pop("time")
    if "start" in found and found.keys() & {"end", "duration", "label"}:
        return found
    return {}


def _columns_by_content(row: list[str], place: str) -> dict[str, int]:
    """The columns of a file with no header: two times, and a word or a number as the label."""
    times = [at for at, cell in enumerate(row) if is_value(cell)]
    words = [at for at, cell in enumerate(row) if cell and at not in times]
    if (len(times), len(words)) not in ((2, 1), (3, 0)):
        raise InputError(
            f"{place}: cannot tell start, end and label apart in {quote(','.join(row))}. "
            f"{FORMAT_HINT}"
        )
    label = words[0] if words else times[2]
    return {"start": times[0], "end": times[1], "label": label}
