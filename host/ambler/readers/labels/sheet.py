"""Reads a start, end, label file. A row that cannot be understood is refused, never guessed at."""

import csv
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass

from ambler.errors import InputError
from ambler.readers.labels.column import checked_name
from ambler.readers.problems import quote
from ambler.readers.signals.columns import split_name
from ambler.readers.tables import dates
from ambler.readers.tables.dialect import SEPARATOR_NAMES, SPACE, Dialect, is_value
from ambler.readers.tables.numbers import decimal_mark, match_number, parse_number, reads_both_ways
from ambler.readers.tables.text import Text
from ambler.readers.units import Unit, find_unit

MAX_BYTES = 2**24

_ROLES = {
    "start": r"(time|t|timestamp)?(start|begin|from|onset|first|beginn|debut|inicio|von).*|t0",
    "end": r"(time|t|timestamp)?(end|stop|finish|until|offset|last|ende|fin|bis).*|to|t1",
    "duration": r"(duration|length|dauer).*",
    "label": r"(class|action)?labels?|a[ck]tivi[td].*|class(name)?|action|annotation",
    "file": r"(file|recording)(name)?",
    "date": r"date|day",
    "time": r"time(stamp)?|t|seconds",
}
FORM = "A label file has rows like 0,20,walking under the header start,end,label."


@dataclass(frozen=True)
class Entry:
    """One row. Times are numbers, or text with a colon. With no end, it lasts until the next."""

    line: int
    start: float | str
    end: float | str | None
    duration_s: float | None
    activity: str
    file: str


@dataclass(frozen=True)
class Sheet:
    """`unit` is what the header or the cells state; `in_samples` if they count samples."""

    place: str
    origin: str
    entries: list[Entry]
    unit: Unit | None
    in_samples: bool


def read_sheet(text: Text, decimal: str | None) -> Sheet:
    rows, separator = _split(text)
    header = next((at for at, (_, row) in enumerate(rows) if _columns(row)), None)
    if header is None:
        first = next((at for at, (_, row) in enumerate(rows) if sum(map(is_value, row)) >= 2), None)
        if first is None:
            raise InputError(f"{text.place}: holds no labels. {FORM}")
        names, rows = [], rows[first:]
        columns = _by_content(rows[0][1], text.place)
    else:
        names, rows = rows[header][1], rows[header + 1 :]
        columns = _columns(names)
        if "label" not in columns:
            spare = [at for at in range(len(names)) if at not in columns.values() and names[at]]
            if len(spare) != 1:
                raise InputError(
                    f"{text.place}: no column of {quote(','.join(names))} is the label. {FORM}"
                )
            columns["label"] = spare[0]
    words, unit = split_name(names[columns["start"]]) if names else ([], None)
    if rows and all(cell in ("", "-") or find_unit(cell) for cell in rows[0][1]):
        unit, rows = find_unit(_cell(rows[0][1], columns["start"])) or unit, rows[1:]
    if not rows:
        raise InputError(f"{text.place}: holds no labels below its header. {FORM}")

    times = [
        _cell(row, columns.get(role)) for _, row in rows for role in ("start", "end", "duration")
    ]
    mark = decimal_mark(times) or decimal
    doubtful = next((cell for cell in times if "," in cell and reads_both_ways(cell)), None)
    if not mark and doubtful and separator != ";":
        raise InputError(
            f"{text.place}: {quote(doubtful)} could be a fraction or thousands. Give --decimal."
        )
    mark = mark or ("," if doubtful else ".")
    unit = unit if unit and unit.quantity == "time" else None
    unit_s = unit.scale if unit else 1.0
    length_unit = split_name(names[columns["duration"]])[1] if "duration" in columns else None
    duration_unit_s = length_unit.scale if length_unit else unit_s
    entries = [
        _entry(text, line, row, columns, mark, unit_s, duration_unit_s) for line, row in rows
    ]
    in_samples = bool({"sample", "index", "frame", "row", "idx"} & set(words))
    return Sheet(text.place, text.origin, entries, unit, in_samples)


def _entry(
    text: Text,
    line: int,
    row: list[str],
    columns: dict[str, int],
    mark: str,
    unit_s: float,
    duration_unit_s: float,
) -> Entry:
    def time(role: str, unit_s: float) -> float | str:
        cell = _cell(row, columns[role])
        if stamp := dates.match_stamp(cell):
            day = _cell(row, columns.get("date"))
            return f"{day} {cell}" if day and not stamp["date"] and role != "duration" else cell
        found, value = match_number(cell), parse_number(cell, mark)
        if not found or not abs(value) < 1e20:
            raise InputError(
                f"{text.place}, line {line}: the {role} {quote(cell)} is not a time. Write seconds "
                "from the start, 1:30, 14:05:00 or 2025-03-14 14:05:00."
            )
        typed = find_unit(found["unit"] or "")
        return value * typed.scale / unit_s if typed else value

    start = time("start", unit_s)
    end = time("end", unit_s) if "end" in columns else None
    duration_s = None
    if end is None and "duration" in columns:
        length = time("duration", duration_unit_s)
        duration_s = (
            dates.parse_stamp(length, None) if isinstance(length, str) else length * duration_unit_s
        )
        if math.isnan(duration_s):
            raise InputError(
                f"{text.place}, line {line}: the duration {quote(str(length))} is not a length of "
                "time."
            )
    label = _cell(row, columns["label"])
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
    return Entry(
        line, start, end, duration_s, checked_name(label, text), _cell(row, columns.get("file"))
    )


def _split(text: Text) -> tuple[list[tuple[int, list[str]]], str]:
    content = bytearray()
    for block in text.blocks():
        content += block
        if len(content) > MAX_BYTES:
            raise InputError(
                f"{text.place}: past the limit of {MAX_BYTES // 2**20} MiB for a label file. {FORM}"
            )
    lines = [
        "\n" if line.lstrip().startswith("```") else f"{line}\n"
        for line in content.decode().split("\n")
    ]

    def merit(separator: str) -> int:
        rows = [Dialect(separator).cells(line) for line in lines[:300]]
        return sum(
            1000 * bool(_columns(row)) + sum(len(c) for c in row[:9] if is_value(c))
            for row in rows
            if len(row) > 1
        )

    separator = "," if text.converted else max(SEPARATOR_NAMES, key=merit)
    rows = list(_rows(lines, separator, text.place))
    return [
        (line, row)
        for line, row in rows
        if any(row) and not (row[0].startswith("#") and row[0][1:2] in "# " and not _columns(row))
    ], separator


def _rows(lines: list[str], separator: str, place: str) -> Iterator[tuple[int, list[str]]]:
    if separator == SPACE:
        for number, line in enumerate(lines, 1):
            cells = Dialect(SPACE).cells(line)
            times = len(cells) > 3 and is_value(cells[0]) and is_value(cells[1])
            yield number, [*cells[:2], " ".join(cells[2:])] if times else cells
        return
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    number = 1
    try:
        for row in reader:
            if any(cell.count("\n") and separator in cell for cell in row):
                raise csv.Error("a quotation mark is never closed")
            yield number, [cell.strip() for cell in row]
            number = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{place}, line {number}: {error}. {FORM}") from error


def _columns(row: list[str]) -> dict[str, int]:
    """The roles that a header names; empty if the row is no header."""
    found: dict[str, int] = {}
    if any(map(is_value, row[:20])):
        return {}
    for at, cell in enumerate(row[:20]):
        stem = "".join(split_name(cell)[0])
        roles = (role for role, pattern in _ROLES.items() if re.fullmatch(pattern, stem))
        if role := next(roles, None):
            found.setdefault(role, at)
    if "start" not in found and "time" in found and "label" in found:
        found["start"] = found.pop("time")
    return found if "start" in found and found.keys() & {"end", "duration", "label"} else {}


def _by_content(row: list[str], place: str) -> dict[str, int]:
    times = [at for at, cell in enumerate(row) if is_value(cell)]
    words = [at for at, cell in enumerate(row) if cell and at not in times]
    if (len(times), len(words)) not in ((2, 1), (3, 0)):
        raise InputError(
            f"{place}: cannot tell start, end and label apart in {quote(','.join(row))}. {FORM}"
        )
    return {"start": times[0], "end": times[1], "label": (words or times)[-1]}


def _cell(row: list[str], column: int | None) -> str:
    return row[column] if column is not None and column < len(row) else ""
