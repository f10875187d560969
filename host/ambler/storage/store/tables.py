"""Exports a stored recording as a CSV or Parquet file, and recognises such exports."""

import logging
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain
from pathlib import Path
from zlib import crc32

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from pyarrow import compute

from ambler.csv_cells import csv_cell
from ambler.errors import InputError
from ambler.files import refuse_foreign, replacing, start_of
from ambler.signals.streaming import map_ahead
from ambler.storage.store import Entry, Store
from ambler.storage.store.bin import FOLDER as BIN
from ambler.storage.store.chunks import AXES, SECOND_US
from ambler.storage.store.clock import to_utc_us

log = logging.getLogger(__name__)

_NAMES = {"accel": "accel_{}_g", "gyro": "gyro_{}_rad_s", "mag": "mag_{}_uT", "quaternion": "q{}"}
SENSOR_COLUMNS = {sensor: [*map(_NAMES[sensor].format, AXES[sensor])] for sensor in AXES}

# These patterns recognise an earlier export, which may be overwritten, by its header.
_SAMPLES_HEADER = (
    "time_s(,utc)?,{accel}(,{gyro})?(,{mag})?(,{quaternion})?,label(,wearer)?(,position)?"
).format_map({sensor: ",".join(names) for sensor, names in SENSOR_COLUMNS.items()})
_SMALL_HEADER = "time_s(,kind)?|start_s,end_s(,label|,activity,confidence)?"
# In an exported CSV file every time has a decimal point or an exponent, and no line ends in a
# carriage return. A table that someone has typed is unlikely to match in both.
_FIRST_CELLS = rb"[^\r\n]+\n(-?\d+(\.\d+|[.\d]*e-\d+)(,[^\r\n]*)?\n)*[^\r\n]*"
_Rows = Iterable[Iterable[object]]
_SPAN = [("start_s", pa.float64()), ("end_s", pa.float64())]


def write_table(
    store: Store, entry: Entry, path: Path, table: str = "samples", worked_out: _Rows = ()
) -> int:
    """Writes one table of a recording, in the format of the path's ending. Returns its row count.

    table: samples, labels, activities, events, marks or gaps.
    worked_out: rows that the caller has computed. They are used for events, and for activities if
        the store holds none.
    """
    writers = {".csv": _write_csv, ".parquet": _write_parquet}
    if path.suffix.lower() not in writers or path.is_dir():
        raise InputError(f"{path}: expected a file ending in .csv or .parquet.")
    if table == "samples" and not entry.samples:
        raise InputError(
            f"{entry.name}: it was recorded in private mode or tracker mode and has no samples. "
            "Export --table activities or events."
        )
    if table == "samples":
        pieces = _samples(store, entry)
    else:
        pieces = iter([_small_table(store, entry, table, worked_out)])
    refuse_foreign(path, _is_export)
    with replacing(path) as scratch:
        rows = writers[path.suffix.lower()](pieces, scratch)
        _keep_edited_labels(store, path, scratch)
    return rows


def columns_of(path: Path) -> list[str]:
    """The column names of a Parquet file, or the cells in the first line of any other file."""
    if path.suffix.lower() == ".parquet":
        with suppress(pa.ArrowException, OSError):
            return list(pq.read_schema(path).names)
    return start_of(path).partition(b"\n")[0].decode("latin-1").split(",")


def is_samples_table(columns: list[str]) -> bool:
    """Whether these are the columns of an exported table of samples."""
    return bool(re.fullmatch(_SAMPLES_HEADER, ",".join(columns)))


def _is_export(path: Path) -> bool:
    columns = columns_of(path)
    if not (is_samples_table(columns) or re.fullmatch(_SMALL_HEADER, ",".join(columns))):
        return False
    return path.suffix.lower() == ".parquet" or bool(re.fullmatch(_FIRST_CELLS, start_of(path)))


def _keep_edited_labels(store: Store, path: Path, new: Path) -> None:
    """Copies a label file to the bin before an export overwrites it with other labels.

    People edit label files, and an edited one cannot be told from an export.
    """
    if path.is_file() and columns_of(path) == ["start_s", "end_s", "label"]:
        old = path.read_bytes()
        if old != new.read_bytes():
            kept = store.database.path.with_name(BIN) / f"{crc32(old):08x}-{path.name}"
            with suppress(OSError), replacing(kept) as scratch:
                scratch.write_bytes(old)
                log.info("%s had other labels. A copy is at %s.", path, kept)


def _samples(store: Store, entry: Entry) -> Iterator[pa.Table]:
    """Yields a recording's table of samples in pieces."""
    anchors = store.recordings.anchors(entry.id)
    spans = store.labels.spans(entry.id)
    edges_us = [entry.to_us(edge) for span in spans for edge in (span.start_s, span.end_s)]
    # Item n is the label of a sample that has n edges at or before it.
    label_after_edge = pa.array(["", *(name for span in spans for name in (span.activity, ""))])
    for times_us, values in store.signals.blocks(entry):
        columns = {"time_s": (times_us - entry.first_us) / SECOND_US}
        if anchors:
            columns["utc"] = pa.array(to_utc_us(anchors, times_us), pa.timestamp("us", "UTC"))
        for sensor, signal in entry.layout.in_units(values).items():
            columns |= zip(SENSOR_COLUMNS[sensor], signal.T, strict=True)
        columns["label"] = label_after_edge.take(np.searchsorted(edges_us, times_us, side="right"))
        for name, text in (("wearer", entry.wearer), ("position", entry.position)):
            if text:
                columns[name] = pa.repeat(text, len(times_us))
        yield pa.table(columns)


def _small_table(store: Store, entry: Entry, table: str, rows: _Rows) -> pa.Table:
    """Any table but that of samples, whole. `rows` is the caller's `worked_out`."""
    if table == "activities":
        fields = [*_SPAN, ("activity", pa.string()), ("confidence", pa.float64())]
        rows = store.events.activities(entry.id) or rows
    elif table == "events":
        fields = [("time_s", pa.float64()), ("kind", pa.string())]
    elif table == "labels":
        fields = [*_SPAN, ("label", pa.string())]
        rows = [(each.start_s, each.end_s, each.activity) for each in store.labels.spans(entry.id)]
    elif table == "gaps":
        fields, rows = _SPAN, store.signals.gaps(entry.id).round(6).tolist()
    elif table == "marks":
        fields = [("time_s", pa.float64())]
        rows = [(time_s,) for time_s in store.events.marks(entry.id)]
    else:
        raise InputError(f"{table}: expected samples, labels, activities, events, marks or gaps.")
    schema = pa.schema(fields)
    return pa.Table.from_pylist([dict(zip(schema.names, row, strict=True)) for row in rows], schema)


def _write_csv(pieces: Iterator[pa.Table], path: Path) -> int:
    first, rows = next(pieces), 0
    with path.open("wb") as file:
        file.write(f"{','.join(first.column_names)}\n".encode())
        for count, text in map_ahead(_lines, chain([first], pieces), threads=2, ahead=2):
            file.write(text)
            rows += count
    return rows


def _lines(piece: pa.Table) -> tuple[int, bytes]:
    """The number of rows in a piece, and their lines of CSV."""
    if not len(piece):
        return 0, b""
    lines = compute.binary_join_element_wise(*map(_cells, piece.columns), ",")
    text = compute.binary_join(pa.ListArray.from_arrays([0, len(lines)], lines), "\n")
    return len(piece), bytes(text[0].as_buffer()) + b"\n"


def _cells(chunks: pa.ChunkedArray) -> pa.Array:
    """A column's CSV cells, formatted as Python would, which Arrow's own writer does not do."""
    column = chunks.combine_chunks()
    if pa.types.is_timestamp(column.type):
        stamps = column.cast(pa.timestamp("us")).cast(pa.string())
        # Arrow writes "2026-03-14 09:30:00.000000", which lacks ISO 8601's T and Z.
        stamps = compute.binary_replace_slice(stamps, start=10, stop=11, replacement="T")
        return compute.binary_replace_slice(stamps, start=26, stop=26, replacement="Z")
    if pa.types.is_string(column.type):
        coded = column.dictionary_encode()
        escaped = pa.array(map(csv_cell, coded.dictionary.to_pylist()), pa.string())
        return escaped.take(coded.indices)
    values = column.to_numpy(zero_copy_only=False)
    # Arrow is much faster than Python, but writes whole, tiny and huge numbers differently.
    unusual = ~((np.abs(values) >= 1e-4) & (np.abs(values) < 1e9)) | (values == np.rint(values))
    formatted = pa.array(map(repr, values[unusual].tolist()), pa.string())
    return compute.replace_with_mask(column.cast(pa.string()), unusual, formatted)


def _write_parquet(pieces: Iterator[pa.Table], path: Path) -> int:
    first = next(pieces)
    rows = len(first)
    with pq.ParquetWriter(path, first.schema, compression="zstd") as writer:
        writer.write_table(first)
        for piece in pieces:
            writer.write_table(piece)
            rows += len(piece)
    return rows
