"""The table of a study: a row for each wearer and day, and its CSV file."""

import csv
import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime, tzinfo
from pathlib import Path
from typing import Any

from ambler.analysis.summary.days import WearerDay
from ambler.csv_cells import spreadsheet_text
from ambler.files import refuse_foreign, replacing

Row = dict[str, Any]

DAY_TABLE = rb"wearer,day,valid,day_s,wear_s,"
_OF_TOTALS = (
    "wear_s",
    "not_worn_s",
    "not_recorded_s",
    "recorded_s",
    "steps",
    "cadence",
    "falls",
    "cancelled_falls",
    "longest_sedentary_s",
    "steps_unknown_s",
    "as_device_s",
    "sleep_s",
)
_OF_MAIN_SLEEP = (
    "main_sleep_start",
    "main_sleep_end",
    "main_sleep_start_s",
    "main_sleep_end_s",
    "main_sleep_asleep_s",
)
_COLUMNS = ("wearer", "day", "valid", "day_s", *_OF_TOTALS, *_OF_MAIN_SLEEP, "recordings")


def activity_columns(answers: Iterable[str], others: Iterable[str] = ()) -> dict[str, str]:
    """The column of each activity, like on_foot_s. No two are alike, nor like another column.

    answers: the model's, which always have columns, in their own order.
    others: any more that occurred, as from a device that ran another model.
    """
    columns: dict[str, str] = {}
    for activity in dict.fromkeys([*answers, *sorted(others)]):
        column = re.sub(r"\W+", "_", activity).strip("_") + "_s"
        while column in (*_COLUMNS, *columns.values()) or not column[0].isalpha():
            column = f"activity_{column}"
        columns[activity] = column
    return columns


def as_row(day: WearerDay, activities: Mapping[str, str], zone: tzinfo | None) -> Row:
    """A day as plain values, with None for what it lacks. `activities` gives their columns."""
    totals = day.totals
    values = [
        day.wearer,
        day.day and day.day.isoformat(),
        day.valid,
        day.period and day.period[1] - day.period[0],
        *(getattr(totals, name) for name in _OF_TOTALS),
        *_main_sleep(day, zone),
        "; ".join(day.recordings),
    ]
    seconds = {column: totals.seconds.get(name, 0.0) for name, column in activities.items()}
    return dict(zip(_COLUMNS, values, strict=True)) | seconds


def write_table(path: Path, rows: Iterable[Row], activities: Mapping[str, str]) -> None:
    refuse_foreign(path, DAY_TABLE)
    with (
        replacing(path) as scratch,
        # A file's name need not be valid Unicode.
        scratch.open("w", encoding="utf-8", errors="backslashreplace", newline="") as file,
    ):
        writer = csv.writer(file)
        writer.writerow([*_COLUMNS, *activities.values()])
        writer.writerows(map(_cell, row.values()) for row in rows)


def _main_sleep(day: WearerDay, zone: tzinfo | None) -> Sequence[object]:
    """The values of `_OF_MAIN_SLEEP`. Seconds count from midnight, or from the first sample."""
    sleep = day.totals.main_sleep
    if sleep is None:
        return [None] * len(_OF_MAIN_SLEEP)
    edges_s = sleep.start_s, sleep.end_s
    if day.period is None:
        return None, None, *edges_s, sleep.asleep_s
    moments = [datetime.fromtimestamp(round(each), zone).astimezone(zone) for each in edges_s]
    from_midnight_s = [round(each - day.period[0], 2) for each in edges_s]
    return *(moment.isoformat(" ") for moment in moments), *from_midnight_s, sleep.asleep_s


def _cell(value: object) -> object:
    if isinstance(value, bool):
        return "TRUE" if value else "FALSE"  # R, pandas and spreadsheets all know this spelling.
    return spreadsheet_text(value) if isinstance(value, str) else value
