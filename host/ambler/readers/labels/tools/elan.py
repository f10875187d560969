"""Reads ELAN's annotations: its own .eaf files, and both layouts of its tab-delimited text.

The text gives a begin, an end and a duration, or two of those. Each may come in up to four forms,
in this order: 00:01:02.500, 62.5, 62500 (milliseconds), and a video's time code.
"""

import re
from itertools import dropwhile
from xml.etree import ElementTree

from ambler.errors import InputError
from ambler.readers.labels.rows import Annotation, LabelExport, NumberedRow, cell_at
from ambler.readers.tables.numbers import parse_number
from ambler.signals.names import is_activity

_TIME_HEADING = re.compile(r".+ - (hh:mm:ss\.ms|ss\.msec|msec|hh:mm:ss:ff|PAL(?:-50)?|NTSC)")
_CLOCK = re.compile(r"(\d{1,3}):(\d\d):(\d\d(?:[.,]\d{1,6})?)")
_TIME = re.compile(r"\d{1,3}(:\d\d){2,3}([.,;]\d{1,6})?|\d{1,12}([.,]\d{1,9})?")
_NOT_TIERS = ("file", "file path", "participant")
_ROUNDING_S = 0.002


def read_document(content: bytes, place: str) -> LabelExport | None:
    """The annotations of an .eaf file that have times of their own."""
    if not re.match(rb"\s*<(\?xml.{0,1000}<)?ANNOTATION_DOCUMENT", content[:2000], re.DOTALL):
        return None
    try:
        if b"<!DOCTYPE" in content:  # Its entities could expand without limit.
            raise ElementTree.ParseError("it declares a document type")
        root = ElementTree.fromstring(content.decode(errors="replace").strip())
    except ElementTree.ParseError as error:
        raise InputError(f"{place}: the ELAN file is damaged ({error}). Save it again.") from error
    times = {slot.get("TIME_SLOT_ID"): slot.get("TIME_VALUE") for slot in root.iter("TIME_SLOT")}
    found: list[Annotation] = []
    for tier in root.findall("TIER"):
        for each in tier.findall("ANNOTATION/ALIGNABLE_ANNOTATION"):
            start, end = (times.get(each.get(f"TIME_SLOT_REF{edge}")) for edge in (1, 2))
            value = each.findtext("ANNOTATION_VALUE", "").strip()
            if start and end:
                found.append(
                    _annotation(len(found) + 1, start, end, tier.get("TIER_ID", ""), value)
                )
    return _export(found, "ms")


def is_text(rows: list[NumberedRow]) -> bool:
    """Whether rows are in either layout of the tab-delimited export."""
    rows = _without_titles(rows)
    return bool(rows) and (_has_headings(rows[0][1]) or _first_time_column(rows) is not None)


def read_text(rows: list[NumberedRow]) -> LabelExport | None:
    """The annotations of a tab-delimited export."""
    if not (rows := _without_titles(rows)):
        return None
    if _has_headings(rows[0][1]):
        return _of_tier_columns(rows[0][1], rows[1:])
    first = _first_time_column(rows)
    return None if first is None else _of_tier_rows(rows, first)


def _without_titles(rows: list[NumberedRow]) -> list[NumberedRow]:
    return list(dropwhile(lambda each: sum(map(bool, each[1])) < 3, rows))


def _has_headings(row: list[str]) -> bool:
    return sum(bool(_TIME_HEADING.fullmatch(cell)) for cell in row) > 1


def _of_tier_columns(names: list[str], rows: list[NumberedRow]) -> LabelExport | None:
    """The layout with a header, and a column for each tier."""
    forms = {at: time[1] for at, name in enumerate(names) if (time := _TIME_HEADING.match(name))}
    form = next(iter(forms.values()))
    start, *others = [at for at in forms if forms[at] == form]
    if not others:
        return None
    tier = next((at for at, name in enumerate(names) if name.lower() == "tier"), None)
    values = [
        at
        for at, name in enumerate(names)
        if at not in forms and at != tier and name.lower() not in _NOT_TIERS
    ]
    is_duration = names[others[0]].lower().startswith("dur")
    found = [
        _annotation(
            line,
            cell_at(row, start),
            _end(cell_at(row, start), cell_at(row, others[0]), is_duration),
            cell_at(row, tier) or names[at],
            cell_at(row, at),
        )
        for line, row in rows
        for at in values
        if cell_at(row, at)
    ]
    return _export(found, "ms" if form == "msec" else "s")


def _first_time_column(rows: list[NumberedRow]) -> int | None:
    """Where the times begin, if the rows are a tier, perhaps a participant, times and a value."""
    row = rows[0][1]
    if not row[0] or _TIME.fullmatch(row[0]):
        return None
    # A participant may be a number too, but then it is the same on every row.
    is_constant = len(rows) > 1 and len({cell_at(each, 1) for _, each in rows}) == 1
    first = 1 if _TIME.fullmatch(cell_at(row, 1)) and not is_constant else 2
    timed = [
        all(_TIME.fullmatch(cell_at(each, at)) for at in (first, first + 1)) for _, each in rows
    ]
    has_times = timed[0] and 2 * sum(timed) > len(rows)
    is_plain = first == 1 and not any(any(each[3:]) for _, each in rows)  # As in walking,0,20.
    return first if has_times and not is_plain else None


def _of_tier_rows(rows: list[NumberedRow], first: int) -> LabelExport:
    """The layout with no header. Only the values show which forms of time were exported."""

    def seconds(column: int) -> list[float]:
        return [_seconds(cell_at(row, column)) for _, row in rows]

    def repeats_begin(column: int) -> bool:
        if cell_at(rows[0][1], column).count(":") == 3:
            return True  # A time code is never the only form.
        return any(
            all(
                abs(a - b / scale) < _ROUNDING_S
                for a, b in zip(begins, seconds(column), strict=True)
            )
            for scale in (1, 1000)
        )

    begins, forms = seconds(first), 1
    while forms < 4 and repeats_begin(first + forms):
        forms += 1
    ends, lengths = seconds(first + forms), seconds(first + 2 * forms)
    spans = list(zip(begins, ends, lengths, strict=True))
    has_all_three = all(abs(begin + length - end) < _ROUNDING_S for begin, end, length in spans)
    is_duration = 2 * sum(end <= begin for begin, end, _ in spans) > len(spans)
    value = first + forms * (3 if has_all_three else 2)
    found = [
        _annotation(
            line,
            cell_at(row, first),
            _end(cell_at(row, first), cell_at(row, first + forms), is_duration),
            row[0],
            cell_at(row, value),
        )
        for line, row in rows
    ]
    # A spreadsheet drops the ".0" of whole seconds, but then they are small numbers.
    is_ms = forms == 1 and max(ends) >= 1000 and all(each.end.isdecimal() for each in found)
    return _export(found, "ms" if is_ms else "s")


def _annotation(line: int, start: str, end: str, tier: str, value: str) -> Annotation:
    return Annotation(line, start, end, label=value, track=tier)


def _export(annotations: list[Annotation], unit: str) -> LabelExport:
    """Labels each annotation by its value, or by its tier where each activity has its own tier."""
    tiers_with_values = {each.track for each in annotations if each.label}
    labelled = []
    for each in annotations:
        is_named_by_tier = is_activity(each.track) and not is_activity(each.label)
        if is_named_by_tier or each.track not in tiers_with_values:
            labelled.append(each._replace(label=each.track, track=""))
        elif each.label:
            labelled.append(each)
    return LabelExport("ELAN", labelled, unit)


def _end(begin: str, second: str, is_duration: bool) -> str:
    """The end of an annotation, whose second time is either that or its duration."""
    return f"{_seconds(begin) + _seconds(second):.12g}" if is_duration else second


def _seconds(cell: str) -> float:
    """The number in a cell, or the seconds in a time like 00:01:02.500. Otherwise NaN."""
    if found := _CLOCK.fullmatch(cell):
        return int(found[1]) * 3600 + int(found[2]) * 60 + float(found[3].replace(",", "."))
    return parse_number(cell.replace(",", "."))
