"""Parquet, a batch of rows at a time."""

import io
from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, datetime

import pyarrow as pa
from pyarrow import csv

from ambler.errors import InputError
from ambler.readers.archive import Member
from ambler.readers.formats.rows import csv_line
from ambler.readers.tables.dates import find_zone
from ambler.readers.tables.text import Text, whole_lines

_BATCH_ROWS = 8192


def convert(member: Member) -> list[Text]:
    def blocks() -> Iterator[bytes]:
        return whole_lines(_lines(member), member.place)

    return [Text(member.name, member.place, "Parquet", blocks, converted=True)]


def _lines(member: Member) -> Iterator[bytes]:
    from pyarrow import parquet

    try:
        with member.open() as file:
            source = parquet.ParquetFile(file if file.seekable() else io.BytesIO(file.read()))
            for number, batch in enumerate(source.iter_batches(_BATCH_ROWS, use_threads=False)):
                columns = dict(_plain_columns(pa.Table.from_batches([batch]).flatten()))
                if not number:
                    yield csv_line(columns)
                sink = io.BytesIO()
                csv.write_csv(pa.table(columns), sink, csv.WriteOptions(include_header=False))
                yield sink.getvalue().decode(errors="replace").encode()
    except (pa.ArrowException, OSError, UnicodeError) as error:
        raise InputError(
            f"{member.place}: the Parquet file is damaged or cut short ({error}). Export it again."
        ) from error


def _plain_columns(table: pa.Table) -> Iterator[tuple[str, pa.ChunkedArray]]:
    for name, column in zip(table.column_names, table.columns, strict=True):
        name = "" if name.startswith("__index_level_") else name
        kind = column.type
        if pa.types.is_duration(kind):
            yield f"{name or 'time'} ({kind.unit})", column.cast(pa.int64())
        elif pa.types.is_timestamp(kind) and kind.tz:
            yield name, _with_offset(column)
        elif pa.types.is_dictionary(kind):
            yield name, column.cast(kind.value_type)
        elif not (pa.types.is_nested(kind) or "binary" in str(kind)):
            yield name, column


def _with_offset(column: pa.ChunkedArray) -> pa.ChunkedArray:
    """As text, in the zone's time at the earliest. On Windows, Arrow itself knows no zones."""
    from pyarrow import compute

    kind, offset_min = column.type, 0
    utc = column.cast(pa.timestamp(kind.unit))
    with suppress(InputError, OverflowError, ValueError, TypeError, OSError):
        earliest = compute.min(utc).cast(pa.timestamp("s"), safe=False).cast(pa.int64()).as_py()
        offset = datetime.fromtimestamp(earliest, UTC).astimezone(find_zone(kind.tz)).utcoffset()
        offset_min = round(offset.total_seconds() / 60) if offset else 0
    shift = pa.scalar(60 * offset_min, pa.duration("s"))
    hours, minutes = divmod(abs(offset_min), 60)
    suffix = f"{'-' if offset_min < 0 else '+'}{hours:02}{minutes:02}"
    return compute.binary_join_element_wise(compute.add(utc, shift).cast(pa.string()), suffix, "")
