"""What describes a public data set, and the parts that its parsers share."""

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
    positions: what `name:position` may choose, if the set has more than one.
    default_positions: what the bare name gives; all of them if empty.
    page: where to get it by hand, if there is no `url`.
    version: raised whenever `parse` changes its result, which outdates the cache.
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
    """A table of numbers with a known count of columns."""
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
    member: Member, types: dict[int, str], skip_rows: int = 0, delimiter: str = ",", note: str = ";"
) -> list[NDArray[Any]]:
    """Some columns of a table, by number and NumPy type. Whatever follows `note` is ignored."""
    text = member.read().decode("utf-8-sig", "replace")
    lines = [row for line in text.splitlines()[skip_rows:] if (row := line.split(note)[0].strip())]
    try:
        if not lines:
            raise ValueError("it has no rows")
        fields = [(str(column), kind) for column, kind in types.items()]
        table = np.loadtxt(lines, fields, None, delimiter, usecols=list(types), ndmin=1)
        columns = [table[name] for name, _ in fields]
        if not all(np.isfinite(each).all() for each in columns if each.dtype.kind in "fM"):
            raise ValueError("it has values that are not numbers")
    except ValueError as error:
        raise not_as_published(member.place, str(error).rstrip(".")) from error
    return columns


def sorted_files(archive: Archive, pattern: str) -> list[tuple[tuple[str, ...], Member]]:
    """The matching members, once each, with the pattern's groups and in their order."""
    found = {match.groups(): member for match, member in archive.matching(pattern)}
    return sorted(found.items())


def not_as_published(place: object, cause: str) -> InputError:
    return InputError(f"{place}: not as published: {cause}. Download the data set again.")
