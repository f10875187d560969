"""Gives each column of a table its meaning: as stated, by its name, or by its content."""

import re
from dataclasses import replace
from pathlib import PurePosixPath

import numpy as np

from ambler.errors import InputError
from ambler.readers.options import ReadOptions, bad_option
from ambler.readers.problems import NotARecordingError, quote
from ambler.readers.signals import evidence, gravity
from ambler.readers.signals.columns import (
    Meaning,
    Role,
    is_derived,
    meaning,
    sensor_role,
    split_file_name,
    split_name,
)
from ambler.readers.tables.dates import match_stamp
from ambler.readers.tables.numbers import match_number
from ambler.readers.tables.table import InputTable
from ambler.readers.units import find_unit
from ambler.signals.names import is_activity
from ambler.signals.recording import Floats

COLUMNS_HINT = "Name the columns in order, like --columns time,ax,ay,az (- skips one)."

_IGNORED = Meaning(Role.OTHER, "ignored")
_NOMINAL_RATE_HZ = 50


def assign_roles(table: InputTable, options: ReadOptions) -> list[Meaning]:
    """The meaning of each column: from --columns, else from its name, else from its content."""
    if options.columns:
        return _as_stated(table, options.columns, options)
    meanings = _by_name(table)
    if not table.has_header:
        meanings = _by_content(table, meanings, options)
    elif table.unnamed_numbers and any(each.axis for each in meanings):
        named = len(table.names) - table.unnamed_numbers
        advice = COLUMNS_HINT
        if table.dialect.separator == ",":
            advice = (
                "If commas are both separator and decimal mark, save the file with semicolons. "
                f"Otherwise: {advice}"
            )
        raise InputError(
            f"{table.place}: the header names {named} columns, but the rows hold "
            f"{len(table.names)}. {advice}"
        )
    file_role, _ = split_file_name(PurePosixPath(table.text.name).stem)
    if file_role and not any(each.axis and each.role is file_role for each in meanings):
        meanings = [_from_file_name(each, file_role) for each in meanings]
    if any(each.role is Role.AXIS for each in meanings):
        _refuse_rotations(table, meanings, options)
    return meanings


def columns_flag(table: InputTable, roles: dict[str, int]) -> str:
    """The --columns flag that gives these columns these roles, ready to be typed."""

    def spelling(column: int) -> str:
        name = table.names[column]
        if re.fullmatch(r"[A-Za-z][\w.]*", name) and _find_column(table, name, "") == column:
            return name
        return str(column + 1 - table.dialect.arrival_columns)

    return "--columns " + ",".join(f"{role}={spelling(at)}" for role, at in roles.items())


def _refuse_rotations(table: InputTable, meanings: list[Meaning], options: ReadOptions) -> None:
    """Refuses a table whose bare x, y and z are really angles, a quaternion or a matrix."""
    axes = [at for at, each in enumerate(meanings) if each.role is Role.AXIS]
    if options.accel_unit or any(each.role in (Role.ACCEL, Role.LINEAR) for each in meanings):
        return
    spans = [
        range(axes[0] - 1, axes[0] + 3),
        range(axes[0], axes[0] + 4),
        range(axes[0], axes[0] + 9),
    ]
    has_w = any("w" in split_name(name)[0] for name in table.names)
    if is_derived(table.text.name) or any(
        evidence.is_rotation(np.column_stack([table.numbers(at) for at in span]), has_w)
        for span in spans
        if span[0] >= 0 and span[-1] < len(meanings) and all(map(table.is_numeric, span))
    ):
        raise NotARecordingError(
            f"{table.place}: not a recording: it holds an orientation, not acceleration. If that "
            f"is wrong: {COLUMNS_HINT}"
        )


def _from_file_name(column: Meaning, role: Role) -> Meaning:
    """Gives a bare column, like "X (m/s^2)", the role of the sensor that the file is named for."""
    # The unit alone cannot tell acceleration from its two parts.
    in_doubt = column.role is Role.ACCEL and role in (Role.LINEAR, Role.GRAVITY)
    bare = not column.stem and (column.role is Role.AXIS or in_doubt)
    return replace(column, role=role) if bare else column


def _by_name(table: InputTable) -> list[Meaning]:
    meanings = [_with_cell_unit(meaning(name), table, at) for at, name in enumerate(table.names)]
    if not any(each.axis for each in meanings):
        for at in range(len(meanings) - 2):  # Axes may be numbered, as in acc_0, acc_1, acc_2.
            found = [re.fullmatch(r"(.*\D)(\d)", each.stem) for each in meanings[at : at + 3]]
            parts = [(each[1], each[2]) for each in found if each]
            digits = "".join(digit for _, digit in parts)
            if len({stem for stem, _ in parts}) == 1 and digits in ("012", "123"):
                meanings[at : at + 3] = [
                    replace(meaning(f"{parts[0][0]} {axis}"), unit=meanings[at].unit)
                    for axis in "xyz"
                ]

    if not any(each.axis for each in meanings):
        # Axes may be named for the body, as in acc_forward, acc_sideways, acc_up.
        named = [at for at, each in enumerate(meanings) if sensor_role(each.stem) is Role.ACCEL]
        if len(named) == 3:
            for at, axis in zip(named, "xyz", strict=True):
                meanings[at] = Meaning(Role.ACCEL, "acc", axis, meanings[at].unit)
    return meanings


def _with_cell_unit(column: Meaning, table: InputTable, at: int) -> Meaning:
    """Gives a column the unit that is written in its cells, as in "9.8 m/s2", if there is one."""
    found = match_number(next(iter(table.sample(at)), ""))
    typed = find_unit(found["unit"]) if found and found["unit"] else None
    return replace(column, unit=typed) if typed else column


def _as_stated(table: InputTable, columns: str, options: ReadOptions) -> list[Meaning]:
    """The meanings that the --columns option gives."""
    entries = [entry.strip() for entry in columns.split(",")]
    own = _by_name(table)
    lead = table.dialect.arrival_columns
    width = len(own) - lead
    if all("=" in entry for entry in entries):
        pairs = [entry.partition("=") for entry in entries]
        stated = {_find_column(table, name.strip(), columns): role for role, _, name in pairs}
        names_accel = any(meaning(role).role in (Role.ACCEL, Role.AXIS) for role in stated.values())
        if not (table.has_header or names_accel):
            own = _by_content(table, own, options)
    elif len(entries) <= width:
        stated = dict(enumerate(entries + ["-"] * (width - len(entries)), lead))
    else:
        raise bad_option("columns", columns, f"at most the {width} columns of {table.place}")

    meanings = {
        at: _IGNORED if role in ("", "-", "_") else meaning(role) for at, role in stated.items()
    }
    for at, each in meanings.items():
        if each.role is Role.OTHER and each is not _IGNORED:
            expected = "roles among time, date, ax ay az, gx gy gz, mx my mz, label, wearer and -"
            raise bad_option("columns", columns, f"{expected}, not {quote(stated[at])}")
    taken = {each.role for each in meanings.values()}
    merged = [_IGNORED if each.role in taken else each for each in own]
    for at, each in meanings.items():
        merged[at] = replace(each, unit=each.unit or own[at].unit)
    return merged


def _find_column(table: InputTable, name: str, columns: str) -> int:
    names = [each.casefold() for each in table.names]
    if name.casefold() in names:
        return names.index(name.casefold())
    lead = table.dialect.arrival_columns
    if name.isdecimal() and 1 <= int(name) <= len(names) - lead:
        return int(name) - 1 + lead
    raise bad_option("columns", columns, f"the name or number of a column of {table.place}")


def _by_content(table: InputTable, meanings: list[Meaning], options: ReadOptions) -> list[Meaning]:
    """Guesses the meanings of a table without a header.

    A column that keeps rising is the time. Three neighbours that hold gravity are acceleration.
    """
    roles = dict(enumerate(meanings))
    numbers: dict[int, Floats] = {}
    for at in range(table.dialect.arrival_columns, len(meanings)):
        cells = table.sample(at)
        if table.is_numeric(at):
            numbers[at] = table.numbers(at)
        elif cells and match_stamp(cells[len(cells) // 2]):
            roles[at] = meaning("time")
        elif any(map(is_activity, set(cells))):
            roles[at] = meaning("label")
        elif any(meaning(f"{cell} x").role is Role.ACCEL for cell in set(cells)):
            roles[at] = meaning("sensor")
    if _is_wisdm(table):
        stated = ("wearer", "label", "time", "x", "y", "z")
        return [meaning(name) for name in stated]

    for at in [at for at, values in numbers.items() if _rises(values)]:
        roles[at] = replace(meaning("time"), unit=roles[at].unit)
        del numbers[at]
    if len(numbers) % 3:  # A column that is left over may be a code, such as a device's number.
        few = {at for at, values in numbers.items() if _is_code(values)}
        kept = {at: values for at, values in numbers.items() if at not in few}
        numbers = kept if len(kept) in (3, 6, 9) else numbers
    if len(numbers) % 3:
        varied = {at: values for at, values in numbers.items() if len(np.unique(values)) > 1}
        numbers = varied if len(varied) >= 3 else numbers
    columns = list(numbers)
    if len(columns) < 3:
        raise NotARecordingError(
            f"{table.place}: not a recording: it lacks columns for x, y and z. If it has them, "
            "give --separator or --columns."
        )
    first = 0 if len(columns) == 3 else _find_acceleration(table, list(numbers.values()), options)
    others = columns[:first] + columns[first + 3 :]
    sensors = {"": columns[first : first + 3]}
    if len(others) in (3, 6) and first % 3 == 0:
        sensors |= {"gyro": others[:3], "mag": others[3:]}
    elif len(others) == 4 and not first:
        sensors["gyro"] = others[1:]  # An MPU-6050 gives its temperature before the gyroscope.
    for sensor, found in sensors.items():
        for at, axis in zip(found, "xyz", strict=False):
            roles[at] = replace(meaning(f"{sensor} {axis}"), unit=roles[at].unit, by_position=True)
    return list(roles.values())


def _is_wisdm(table: InputTable) -> bool:
    """Whether the columns look like WISDM's: user, activity, timestamp, x, y and z."""
    kinds = [table.is_numeric(at) for at in range(min(len(table.names), 7))]
    return (
        kinds == [True, False, True, True, True, True]
        and all(cell.isdigit() for cell in table.sample(0) + table.sample(2))
        and len(set(table.sample(0))) < len(table.sample(0)) / 4
    )


def _is_code(values: Floats) -> bool:
    """Whether a column holds only a few whole numbers, as an identifier would."""
    return len(values) > 50 and 1 < len(np.unique(values)) <= 8 and not (values % 1).any()


def _rises(values: Floats) -> bool:
    steps = np.diff(values[np.isfinite(values)])
    return bool((steps > 0).sum() >= max(2, 10 * (steps < 0).sum()))


def _find_acceleration(table: InputTable, columns: list[Floats], options: ReadOptions) -> int:
    """The position in `columns` of the first of the three that hold gravity."""

    def holds_gravity(first: int) -> bool:
        triple = np.column_stack(columns[first : first + 3]) - (options.accel_zero or 0)
        readable = (np.abs(triple) < evidence.LARGEST_READING).all(axis=1)
        triple = triple[readable & ~evidence.is_dead(triple.T)]
        if not len(triple) or len(set((triple == np.rint(triple)).all(axis=0))) > 1:
            return False
        found = gravity.measure(triple, _NOMINAL_RATE_HZ)
        return bool(found.unit() or (options.accel_unit and found.steady))

    aligned = len(columns) % 3 == 0
    found = [
        at for at in range(0, min(len(columns), 30) - 2, 3 if aligned else 1) if holds_gravity(at)
    ]
    if len(found) == 1 or (found and found[0] == 0 and len(columns) in (6, 7, 9, 10)):
        return found[0]
    cause = "several sets of them could be" if found else "no three of them look like"
    problem = InputError if found else NotARecordingError
    raise problem(
        f"{table.place}: the columns have no names, and {cause} acceleration with gravity. "
        f"{COLUMNS_HINT}"
    )
