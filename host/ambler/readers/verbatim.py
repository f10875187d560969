"""Reads the columns of a table just as the file has them, for files whose form is known."""

from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

import pyarrow as pa

from ambler.errors import InputError
from ambler.readers.archive import Member
from ambler.readers.formats import parquet
from ambler.readers.options import ReadOptions
from ambler.readers.problems import RowProblems
from ambler.readers.signals.columns import count_known
from ambler.readers.tables.table import InputTable
from ambler.readers.tables.text import BLOCK_BYTES, Text, whole_lines
from ambler.signals.recording import Floats


def read_verbatim(
    path: Path, numbers: Sequence[str], texts: Sequence[str]
) -> Iterator[tuple[dict[str, Floats], dict[str, pa.Array]]]:
    """Batches of the named columns of numbers and of text, from a CSV or Parquet file.

    Nothing is repaired or converted. A missing column, a missing number or an irregular row
    raises `InputError`, and text that is not UTF-8 raises `UnicodeDecodeError`. Parquet's
    timestamps, asked for as text, keep their type.
    """
    table = InputTable(_open(path), ReadOptions(decimal="."), count_known)
    if table.data_line != 1 or not {*numbers, *texts} <= set(table.names):
        raise InputError(f"{path}: its first line does not name the expected columns.")
    at = table.names.index
    for batch in table.batches([*map(at, numbers)], [*map(at, texts)], RowProblems(table.place)):
        if not batch.intact:
            raise InputError(f"{path}: some of its rows are irregular or incomplete.")
        yield (
            {name: batch.numbers[at(name)] for name in numbers},
            {name: batch.texts[at(name)] for name in texts},
        )


def _open(path: Path) -> Text:
    """Opens a table without the clean-up that other text gets, which could alter a label."""
    member = Member.of_file(path)
    if member.suffix == ".parquet":
        return parquet.convert(member)[0]

    def blocks() -> Iterator[bytes]:
        with member.open() as file:
            yield from whole_lines(iter(partial(file.read, BLOCK_BYTES), b""), member.place)

    return Text(member.name, member.place, "UTF-8", blocks, converted=True)
