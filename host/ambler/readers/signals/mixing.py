"""Tables whose rows come from several sensors or devices, with a column that says which."""

import logging
import re
from collections import Counter

import numpy as np

from ambler.errors import InputError
from ambler.readers.problems import RowProblems
from ambler.readers.signals import evidence
from ambler.readers.signals.columns import Meaning, Role, meaning
from ambler.readers.tables.table import InputTable
from ambler.signals.names import is_activity

log = logging.getLogger(__name__)

MAX_DEVICES = 32
_FEWEST_ROWS = 10  # A garbled cell or a repeated header is no device.

Marks = tuple[tuple[int, str], ...]
"""Selects rows: each pair is a column, and the text that a row must have in that column."""


def sensor_marks(table: InputTable, meanings: list[Meaning]) -> tuple[int, dict[str, Role]] | None:
    """The column that names each row's kind of sensor, and the kind that each text names."""
    for at, each in enumerate(meanings):
        if each.role in (Role.SENSOR, Role.DEVICE):
            roles = {mark: meaning(f"{mark} x").role for mark in sorted(set(table.sample(at)))}
            is_lettered = each.role is Role.DEVICE and max(map(len, roles), default=0) < 3
            if {Role.ACCEL, Role.LINEAR} & set(roles.values()) and not is_lettered:
                return at, {mark: role for mark, role in roles.items() if role is not Role.OTHER}
    return None


def device_marks(table: InputTable, meanings: list[Meaning], taken: int | None) -> list[Marks]:
    """The marks that select each device's rows, or one empty set if there is a single device.

    `taken` is a column that is already known to name the kind of sensor.
    """
    moving = (Role.ACCEL, Role.LINEAR, Role.AXIS)
    axes = [at for at, each in enumerate(meanings) if each.axis and each.role in moving][:3]
    if len(axes) < 3:
        return [()]
    for at, each in enumerate(meanings):
        count = len(set(table.sample(at)))
        if at == taken or each.axis or each.stem == "ignored" or not 0 < count <= MAX_DEVICES:
            continue
        if len(table.sample(at)) < 0.9 * len(table.cells(at)):
            continue  # Rows without a mark would belong to nobody.
        if any(map(is_activity, set(table.sample(at)))):
            continue  # A column called "type" or "name" may hold labels.
        tells = each.role is Role.DEVICE or (each.role is Role.SENSOR and count > 1)
        if each.role is Role.OTHER and count > 1 and taken is None:
            accel = np.column_stack([table.numbers(axis) for axis in axes])
            tells = evidence.tells_sensors_apart(table.cells(at), accel)
        if tells and len(marks := _all_marks(table, at)) > 1:
            return [((at, mark),) for mark in marks]
    return [()]


def _all_marks(table: InputTable, column: int) -> list[str]:
    """Every device named in a column. The whole table is read, since a device may join late."""
    counts: Counter[str] = Counter()
    marks, rows = [], 0
    for batch in table.batches([], [column], RowProblems(table.place)):
        rows += len(batch.lines)
        counts.update(map(str.strip, filter(None, batch.strings(column).to_pylist())))
        marks = [mark for mark, count in counts.items() if mark and count >= _FEWEST_ROWS]
        if len(marks) > MAX_DEVICES or len(counts) > 10_000:
            raise InputError(
                f"{table.place}: {table.title(column)} names over the limit of {MAX_DEVICES} "
                f"devices. Split the file, or if it names none, give --columns=-={column + 1}."
            )
    strays = rows - sum(counts[mark] for mark in marks)
    if len(marks) > 1 and strays:
        log.warning("%s: skipped %d row(s) of no known device", table.place, strays)
    return sorted(marks, key=lambda mark: [part.zfill(9) for part in re.split(r"(\d+)", mark)])
