"""Writes another format's rows as the comma-separated text that the table parser reads."""

import re
from collections.abc import Callable, Iterable
from datetime import datetime, time, timedelta

from ambler.readers.tables.text import Text, whole_lines

_LINE_BREAK = re.compile(r"[\r\n\0]+")


def text_of_rows(
    name: str, place: str, origin: str, rows: Callable[[], Iterable[Iterable[object]]]
) -> Text:
    """A table of the rows that `rows` gives, which is called again for each pass."""
    return Text(
        name, place, origin, lambda: whole_lines(map(csv_line, rows()), place), converted=True
    )


def csv_line(row: Iterable[object]) -> bytes:
    """One row as a line of comma-separated UTF-8."""
    return f"{','.join(map(_cell, row))}\n".encode(errors="replace")


def _cell(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, float | int):
        return str(value)
    if isinstance(value, timedelta):
        return str(value.total_seconds())
    if isinstance(value, datetime) and value.time() == time():
        return value.date().isoformat()
    text = _LINE_BREAK.sub(" ", str(value)).replace("\N{MINUS SIGN}", "-")
    return '"' + text.replace('"', '""') + '"' if "," in text or '"' in text else text
