"""Reads serial dumps that name each value, like "Accel X: 0.1, Y: 0.2, Z: 9.8 m/s^2".

A sample may take several lines. It ends where one of its names appears again.
"""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain

from ambler.readers.archive import Member
from ambler.readers.signals.columns import meaning
from ambler.readers.tables.dialect import take_arrival
from ambler.readers.tables.rows import text_of_rows
from ambler.readers.tables.table import ARRIVAL_NAME, HEAD_LINES
from ambler.readers.tables.text import Text

_MIN_REPEATS = 10
_MAX_LINE_CHARACTERS = 2000
_NAMING = re.compile(r"(?:[A-Za-z)\]\"]|[A-Za-z]\d(?!\d))\s*[:=]\s*[\[(]?\s*[-+]?\.?\d")
_ADDRESS = re.compile(r"\b(?:[0-9a-f]{2}[:-]){5}[0-9a-f]{2}\b", re.IGNORECASE)
_VALUE = re.compile(
    r"(?<![\w^./])(?<!\w-)([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)(?![\d.])"
    r"(?: ?(?:m/s(?:\^?2|²|/s)|(?:rad|deg|°)/s|dps|[uµ]T|m?[gG]|ms|s|degC|°?C)(?![\w/]|\s*[:=]))?"
)
_BARE_AXIS = re.compile(r"[xyz]( \(.*\))?", re.IGNORECASE)
_AXIS_IN_NAME = re.compile(r"\b[xyz]\b", re.IGNORECASE)


def convert(member: Member, text: Text) -> list[Text] | None:
    """A table with a column for each name, or None unless lines name an x, a y and a z."""
    lines = [line for line in text.head(HEAD_LINES) if _NAMING.search(_ADDRESS.sub("", line))]
    if len(lines) < _MIN_REPEATS:
        return None
    seen = Counter(name for line in lines for name, _ in _pairs(take_arrival(line)[1]))
    names = [name for name, count in seen.items() if count >= _MIN_REPEATS]
    if not {"x", "y", "z"} <= {meaning(name).axis for name in names}:
        return None
    stamped = any(take_arrival(line)[0] for line in lines)
    rows = partial(_rows, text, names, stamped)
    return [text_of_rows(member.name, member.place, f"{text.origin}, named values", rows)]


def _rows(text: Text, names: list[str], stamped: bool) -> Iterator[Iterable[object]]:
    """The header, then a row for each sample.

    Empty rows are added so that each sample keeps the number of the line that it began on.
    """
    columns = [ARRIVAL_NAME, *names] if stamped else names
    yield columns
    lines = chain.from_iterable(block.decode().split("\n")[:-1] for block in text.blocks())
    sample: dict[str, str] = {}
    written = 1
    unread = 0
    for number, line in enumerate(chain(lines, [None]), 1):
        arrival, rest = take_arrival(line or "")
        values = {name: value for name, value in _pairs(rest) if name in names}
        if line is None or (values and (not sample or sample.keys() & values.keys())):
            rows = [[sample.get(name) for name in columns]] if sample else []
            rows += [["unreadable"]] * unread
            rows += [[]] * (number - 1 - written - len(rows))
            yield from rows
            written += len(rows)
            sample, unread = {ARRIVAL_NAME: arrival}, 0
        sample |= values
        if rest.strip() and not values:
            unread += 1


def _pairs(line: str) -> list[tuple[str, str]]:
    """The name and text of each value on a line. A bare "Y" joins the sensor named before it."""
    runs: list[tuple[str, list[str]]] = []
    end = 0
    line = _ADDRESS.sub(" ", line[:_MAX_LINE_CHARACTERS])
    for found in _VALUE.finditer(line):
        name = " ".join(re.sub(r'[:=,;|>{}"]', " ", line[end : found.start()]).split())
        name = name.lstrip(")] ").rstrip("([ ")
        end = found.end()
        if name or not runs:
            runs.append((name, []))
        runs[-1][1].append(found[1])

    pairs: list[tuple[str, str]] = []
    group = ""
    for name, values in runs:
        if _BARE_AXIS.fullmatch(name):
            name = f"{group} {name}".strip()
        else:
            group = _AXIS_IN_NAME.sub("", name).strip() if _AXIS_IN_NAME.search(name) else ""
            name = " ".join(name.split())
        if len(values) == 3:
            stem = _AXIS_IN_NAME.sub("", name).strip()
            pairs += [(f"{stem} {axis}", value) for axis, value in zip("xyz", values, strict=True)]
        elif len(values) == 1:
            pairs.append((name or "first value", values[0]))
    return pairs
