"""Tables from binary formats, whose columns already have types and so need no parsing."""

import io
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np
import pyarrow as pa
from pyarrow import csv

from ambler.errors import InputError
from ambler.readers.archive import Member
from ambler.readers.tables import text
from ambler.readers.tables.arrays import as_strings, to_floats, widen_float32
from ambler.readers.tables.batch import ColumnBatch
from ambler.readers.tables.dates import find_zone
from ambler.readers.tables.rows import csv_line
from ambler.signals.recording import Floats

_FIRST_DATA_LINE = 2  # Messages number the rows as a spreadsheet would, below a header.


@dataclass(frozen=True, kw_only=True)
class TypedTable(text.Text):
    """A table that a binary format gives as Arrow record batches.

    Its samples are taken straight from the columns. It is also a `Text`, so that its first rows
    go through the same inference as any other table's, and so that it can serve as a label file.

    record_batches: starts a new pass over the file each time it is called.
    """

    record_batches: Callable[[], Iterator[pa.RecordBatch]]

    @classmethod
    def of_member(
        cls,
        member: Member,
        origin: str,
        record_batches: Callable[[], Iterator[pa.RecordBatch]],
        notes: tuple[str, ...] = (),
    ) -> "TypedTable":
        """The table in a file. `origin` names the format, and `notes` count as title rows."""
        return cls(
            member.name,
            member.place,
            origin,
            blocks=lambda: text.whole_lines(_as_csv(record_batches()), member.place),
            converted=True,
            notes=notes,
            record_batches=record_batches,
        )

    def head(self, count: int) -> list[str]:
        """The header and the first rows as text, `count` lines in all."""
        lines = _as_csv(_first_rows(self.record_batches(), count - 1))
        return text.first_lines(text.whole_lines(lines, self.place), count)

    def holds_numbers(self, columns: Sequence[int]) -> bool:
        """Whether all of these columns are stored as binary numbers, rather than as text."""
        types = next(self.record_batches()).schema.types
        return all(
            pa.types.is_integer(types[at]) or types[at] in (pa.float32(), pa.float64())
            for at in columns
        )

    def batches(
        self, numeric: Sequence[int], texts: Sequence[int], line_bytes: float
    ) -> Iterator[ColumnBatch]:
        """The chosen columns of every row that is not blank.

        Inference surveys whole batches. So each batch is given as many rows as a block of text
        with lines of `line_bytes` would hold, and a table reads alike in either form.
        """
        line, rows = _FIRST_DATA_LINE, 0
        parts = []
        for record_batch in self.record_batches():
            parts.append(_column_batch(record_batch, numeric, texts, line))
            line += len(record_batch)
            rows += len(record_batch)
            if rows * line_bytes >= text.BLOCK_BYTES:
                yield ColumnBatch.join(parts)
                parts, rows = [], 0
        if parts:
            yield ColumnBatch.join(parts)


def _column_batch(
    rows: pa.RecordBatch, numeric: Sequence[int], texts: Sequence[int], first_line: int
) -> ColumnBatch:
    columns = rows.columns
    batch = ColumnBatch(
        np.arange(first_line, first_line + len(rows)),
        {at: _numbers(columns[at]) for at in numeric},
        {at: _text_or_timestamps(columns[at]) for at in texts},
        intact=not any(columns[at].null_count for at in (*numeric, *texts)),
    )
    if all(column.null_count for column in columns):
        return batch.where(np.any([to_floats(column.is_valid()) for column in columns], axis=0))
    return batch


def _numbers(column: pa.Array) -> Floats:
    values = to_floats(column)
    return widen_float32(values) if column.type == pa.float32() else values


def _text_or_timestamps(column: pa.Array) -> pa.Array:
    return column if pa.types.is_timestamp(column.type) else as_strings(column)


def _first_rows(batches: Iterable[pa.RecordBatch], count: int) -> Iterator[pa.RecordBatch]:
    for batch in batches:
        yield batch.slice(0, count)
        count -= len(batch)
        if count <= 0:
            return


def _as_csv(batches: Iterable[pa.RecordBatch]) -> Iterator[bytes]:
    for number, batch in enumerate(batches):
        if number == 0:
            yield csv_line(batch.schema.names)
        columns = [_with_offset(each) if _has_zone(each) else each for each in batch.columns]
        sink = io.BytesIO()
        csv.write_csv(
            pa.RecordBatch.from_arrays(columns, names=batch.schema.names),
            sink,
            csv.WriteOptions(include_header=False),
        )
        yield sink.getvalue()


def _has_zone(column: pa.Array) -> bool:
    return pa.types.is_timestamp(column.type) and bool(column.type.tz)


def _with_offset(column: pa.Array) -> pa.Array:
    """Writes zoned timestamps as text, all with the UTC offset that held at the earliest.

    Arrow could apply the zone itself, but on Windows it has no database of zones.
    """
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
