"""Reads Parquet files, a batch of rows at a time."""

import io
from collections.abc import Iterator
from functools import partial

import pyarrow as pa

from ambler.errors import InputError
from ambler.readers.archive import Member
from ambler.readers.tables.arrays import to_strings
from ambler.readers.tables.text import Text
from ambler.readers.tables.typed import TypedTable

_BATCH_ROWS = 8192


def convert(member: Member) -> list[Text]:
    """The one table in a Parquet file."""
    return [TypedTable.of_member(member, "Parquet", partial(_record_batches, member))]


def _record_batches(member: Member) -> Iterator[pa.RecordBatch]:
    from pyarrow import parquet

    try:
        with member.open() as file:
            source = parquet.ParquetFile(file if file.seekable() else io.BytesIO(file.read()))
            for batch in source.iter_batches(_BATCH_ROWS, use_threads=False):
                columns = dict(_plain_columns(pa.Table.from_batches([batch]).flatten()))
                yield pa.RecordBatch.from_arrays(list(columns.values()), names=list(columns))
    except (pa.ArrowException, OSError, UnicodeError) as error:
        raise InputError(
            f"{member.place}: the Parquet file is damaged or cut short ({error}). Export it again."
        ) from error


def _plain_columns(table: pa.Table) -> Iterator[tuple[str, pa.Array]]:
    """The name and values of each column that holds numbers, times or text."""
    for name, chunks in zip(table.column_names, table.columns, strict=True):
        if name.startswith("__index_level_"):  # This is what pandas calls an unnamed index.
            name = ""
        column = chunks.chunk(0)
        if pa.types.is_dictionary(column.type):
            column = column.dictionary_decode()
        kind = column.type
        if pa.types.is_duration(kind):
            yield f"{name or 'time'} ({kind.unit})", column.cast(pa.int64())
        elif "string" in str(kind) and not pa.types.is_nested(kind):
            yield name, _as_valid_utf8(column)
        elif not (pa.types.is_nested(kind) or "binary" in str(kind)):
            yield name, column


def _as_valid_utf8(column: pa.Array) -> pa.Array:
    """Replaces bytes that are not UTF-8, which Arrow does not check as it reads."""
    try:
        column.validate(full=True)
    except pa.ArrowInvalid:
        cells = column.cast(pa.large_binary()).to_pylist()
        return to_strings([(cell or b"").decode(errors="replace") for cell in cells])
    return column
