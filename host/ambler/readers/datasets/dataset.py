"""What describes a public data set, and the parts that its parsers share."""

import io
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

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
    version: raised whenever `parse` changes its result, which outdates the cache.
    """

    name: str
    url: str
    marker: str
    parse: Callable[[Archive], Iterable[Recording]]
    positions: tuple[str, ...] = ()
    default_positions: tuple[str, ...] = ()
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


def not_as_published(place: object, cause: str) -> InputError:
    return InputError(f"{place}: not as published: {cause}. Download the data set again.")
