"""Finds where a table's data begins, and which of the rows above it name the columns."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace

from ambler.readers.tables.dates import match_stamp
from ambler.readers.tables.dialect import SEPARATOR_NAMES, Dialect, is_value

# A function that counts the cells of a row that are column names which the caller knows.
Recogniser = Callable[[list[str]], int]

_SETTING = re.compile(r"[a-z][:=]\d")
_UNIT = re.compile(
    r"[(\[]?(?:[mun\u00b5\u03bc]?s(?:ec(?:ond)?s?)?|m?g|[mn\u00b5\u03bcu]?t|hz|m?dps|lsb|counts?"
    r"|gauss|\S{1,4}/\(?s\S{0,5}|m\S?s\S?-2|°\w?|%)[)\]]?",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Header:
    """Where a table's header and data lie. Lines are counted from 0.

    names: one for each column, or none at all if the table has no header.
    title_lines: the number of lines above the header, or above the data if there is no header.
    data_line: the first line of data.
    width: the cells in a usual row, up to the last that is ever filled.
    """

    names: list[str]
    title_lines: int
    data_line: int
    width: int


def find_header(lines: list[str], dialect: Dialect, recognise: Recogniser) -> Header | None:
    """Finds the header among a table's first lines. Returns None if no row looks like data."""
    rows = [_trimmed(dialect.cells(line)) for line in lines]
    values = [{at for at, cell in enumerate(row) if is_value(cell)} for row in rows]
    shapes = Counter(
        (len(row), len(found)) for row, found in zip(rows, values, strict=True) if found
    )
    if not shapes:
        return None
    width, usual = max(shapes, key=lambda shape: shapes[shape] * shape[1])
    needed = min(usual, max(2, min(4, usual - 1)))
    first = next(at for at, found in enumerate(values) if len(found) >= needed)

    # Details above a header can be all numbers, so the search goes on past the first such row.
    candidates = {
        at: _names(lines[at], dialect, width)
        for at, row in enumerate(rows[:-1])
        if row and 2 * len(values[at]) < len(row) and not any(map(_SETTING.search, row))
    }
    scores = {at: recognise(names) for at, names in candidates.items()}
    above = [at for at in candidates if at < first]
    early = [at for at in candidates if at < max(first, len(rows) / 2)]
    known = [at for at in early if scores[at] >= (2 if len(candidates[at]) >= width - 1 else 3)]
    fitting = [at for at in above if len(candidates[at]) == width and _could_name(rows[at])]
    if known:
        line = max(known, key=lambda at: (scores[at], -at))
    elif fitting:
        line = fitting[-1]
    else:
        cells = [cell for cell in rows[first] if cell]
        if cells == [str(number) for number in range(len(cells))]:
            first += 1  # pandas writes 0, 1, 2 and so on above columns that have no names.
        return Header([], first, first, width)

    names, data_line = candidates[line], line + 1
    if line and rows[line - 1] and not values[line - 1]:
        has_repeated_names = len(set(names)) < len(names)
        if has_repeated_names and len(rows[line - 1]) > 1:
            names = _under_groups(names, rows[line - 1])
    if data_line < len(rows) and not values[data_line]:
        below = rows[data_line]
        if _is_units(below):
            names, data_line = _with_units(names, below), data_line + 1
        elif {"x", "y", "z"} <= {cell[:1].lower() for cell in below if len(cell.split("(")[0]) < 3}:
            names, data_line = _under_groups(below, names), data_line + 1
    data = next((rows[at] for at in range(data_line, len(rows)) if len(rows[at]) == width), [])
    if len(names) == width - 1 and _has_unnamed_first(data):
        names = ["", *names]
    return Header(names, line, data_line, width)


def _trimmed(cells: list[str]) -> list[str]:
    """A row without the empty cells at its end."""
    return cells[: max((at + 1 for at, cell in enumerate(cells) if cell), default=0)]


def _names(line: str, dialect: Dialect, width: int) -> list[str]:
    """Splits a line into column names.

    A sketch may print its header as a comment, or with another separator than its data.
    """
    line = re.sub(r"^(?:#+|//|%) ?(?=[\w\"])", "", line)
    names = _trimmed(dialect.cells(line))
    if len(names) == width + 1 and re.fullmatch(r";\w+|\w+:", names[0]):
        return names[1:]
    if len(names) != width:
        for separator in SEPARATOR_NAMES if len(names) == 1 else ",;":
            other = _trimmed(replace(dialect, separator=separator).cells(line))
            if len(other) == width:
                return other
    return names


def _could_name(row: list[str]) -> bool:
    """Whether a row could be a header, and is not units or a board's start-up message."""
    return not _is_units(row) and not any(re.search(r"[:=]|\.\.\.|!", cell) for cell in row)


def _is_units(row: list[str]) -> bool:
    filled = [cell for cell in row if cell]
    units = [cell for cell in filled if cell == "-" or _UNIT.fullmatch(cell)]
    return 2 * len(units) > len(filled)


def _with_units(names: list[str], units: list[str]) -> list[str]:
    units = [unit.strip("()[]-") for unit in units] + [""] * len(names)
    return [f"{name} ({unit})" if unit else name for name, unit in zip(names, units, strict=False)]


def _under_groups(names: list[str], groups: list[str]) -> list[str]:
    """Joins each name to the heading above it; a merged heading fills only its first cell."""
    joined, group = [], ""
    for at, name in enumerate(names):
        group = (groups[at] if at < len(groups) else "") or group
        joined.append(f"{group} {name}".strip())
    return joined


def _has_unnamed_first(row: list[str]) -> bool:
    """Whether a row begins with a cell that headers leave out.

    That is a row name as R writes it, or a date that a space has split from its time.
    """
    if len(row) < 2:
        return False
    day = match_stamp(row[0])
    split_date = bool(day and day["date"] and match_stamp(row[1]))
    return split_date or (row[0] == "1" and is_value(row[-1]))
