"""The description of a public data set, and helpers for the parsers of its files."""

import io
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ambler.errors import InputError
from ambler.readers.archive import Archive, Member
from ambler.signals.recording import Floats, Recording


@dataclass(frozen=True)
class DataSet:
    """A public data set.

    url: the publisher's archive, or "" if it has to be fetched by hand.
    marker: a regular expression for the end of a path that only this set's archive holds.
    parse: yields every recording, each wearer's in recorded order.
    positions: the positions that `name:position` may choose.
    default_positions: the positions that the name alone loads. Empty means all of them.
    page: where to get it by hand, if there is no `url`.
    version: raise it whenever `parse` changes its result, so that cached copies are parsed again.
    """

    name: str
    url: str
    marker: str
    parse: Callable[[Archive], Iterable[Recording]]
    positions: tuple[str, ...] = ()
    default_positions: tuple[str, ...] = ()
    page: str = ""
    version: int = 1


def read_numbers(
    member: Member, columns: int, delimiter: str | None = None, skip_rows: int = 0
) -> Floats:
    """Reads a table of numbers, and checks that it has the expected number of columns."""
    content = member.read()
    try:
        if len(content.strip().split(b"\n", skip_rows)) <= skip_rows or not content.strip():
            raise ValueError("it has no rows")
        table = np.loadtxt(io.BytesIO(content), delimiter=delimiter, skiprows=skip_rows, ndmin=2)
        if table.shape[1] != columns:
            raise ValueError(f"it has {table.shape[1]} columns, not {columns}")
    except ValueError as error:
        raise not_as_published(member.place, str(error).rstrip(".")) from error
    return table


def read_columns(
    member: Member,
    types: dict[int, str],
    skip_rows: int = 0,
    delimiter: str = ",",
    comment: str = ";",
) -> list[NDArray[Any]]:
    """Reads some columns of a table. Whatever follows `comment` on a line is ignored.

    types: the NumPy type of each wanted column, by its number from 0.
    """
    text = member.read().decode("utf-8-sig", "replace")
    stripped = (line.split(comment)[0].strip() for line in text.splitlines()[skip_rows:])
    lines = [line for line in stripped if line]
    try:
        if not lines:
            raise ValueError("it has no rows")
        fields = [(str(column), kind) for column, kind in types.items()]
        table = np.loadtxt(
            lines, dtype=fields, comments=None, delimiter=delimiter, usecols=list(types), ndmin=1
        )
        columns = [table[name] for name, _ in fields]
        if not all(np.isfinite(each).all() for each in columns if each.dtype.kind in "fM"):
            raise ValueError("it has values that are not numbers")
    except ValueError as error:
        raise not_as_published(member.place, str(error).rstrip(".")) from error
    return columns


def sorted_files(archive: Archive, pattern: str) -> list[tuple[tuple[str, ...], Member]]:
    """Each matching file with the pattern's groups, sorted by them. Repeated groups count once."""
    found = {match.groups(): member for match, member in archive.matching(pattern)}
    return sorted(found.items())


def not_as_published(place: object, cause: str) -> InputError:
    """The error for a data set's file that differs from what its publisher released."""
    return InputError(f"{place}: not as published: {cause}. Download the data set again.")
