"""Takes back the tables that `host recordings export` wrote, exactly and only once."""

import csv
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet

from ambler.csv_cells import cell_text
from ambler.signals.names import canonical
from ambler.signals.recording import Span
from ambler.signals.sampling import run_edges
from ambler.storage.store import Entry, Store
from ambler.storage.store.chunks import AXES, SECOND_US, Times, Values
from ambler.storage.store.clock import Anchor, to_time_us
from ambler.storage.store.tables import SENSOR_COLUMNS, columns_of, is_samples_table

_CLOCK_TOLERANCE_US = 2
_SAME_TIME_US = 1000
_SAME_VALUE = 1e-4  # Under half a count, and more than a spreadsheet's rounding.
_TEXTS = ("label", "wearer", "position")


class NotAsExportedError(Exception):
    """The file has been through another program, so it needs the readers' care."""


class ExportedTable:
    """`spans` and `anchors` fill as the blocks are read, on the clock of the time column."""

    def __init__(self, path: Path) -> None:
        self._columns = columns_of(path) if path.is_file() else []
        if not is_samples_table(self._columns):
            raise NotAsExportedError
        self._path, self._is_csv = path, path.suffix.lower() == ".csv"
        self.sensors = tuple(name for name in AXES if SENSOR_COLUMNS[name][0] in self._columns)
        self.wearer = self.position = ""
        self.anchors: list[Anchor] = []
        self._changes: list[tuple[float, str]] = []

    def blocks(self) -> Iterator[tuple[Times, Values]]:
        names = [column for sensor in self.sensors for column in SENSOR_COLUMNS[sensor]]
        last_us = -1
        try:
            for batch in filter(len, self._batches(names)):
                values = np.column_stack([np.asarray(batch[name], float) for name in names])
                times_s = np.asarray(batch["time_s"], float)
                if any(each.null_count for each in batch) or not np.isfinite(values[:, :3]).all():
                    raise NotAsExportedError
                times_us = np.rint(
                    np.nan_to_num(times_s, nan=-1).clip(-1, 1e12) * SECOND_US
                ).astype(np.int64)
                if np.diff(times_us, prepend=last_us).min() <= 0:
                    raise NotAsExportedError
                last_us = int(times_us[-1])
                self._note(batch, times_us)
                yield times_us, values
        except (pa.ArrowException, csv.Error, ValueError, TypeError) as error:
            raise NotAsExportedError from error
        if last_us < 0:
            raise NotAsExportedError

    def spans(self, end_s: float) -> list[Span]:
        ends_s = [time_s for time_s, _ in self._changes[1:]] + [end_s]
        pairs = zip(self._changes, ends_s, strict=True)
        return [Span(start_s, end_s, name) for (start_s, name), end_s in pairs if name]

    def _batches(self, numbers: list[str]) -> Iterator[pa.RecordBatch]:
        if not self._is_csv:
            with pyarrow.parquet.ParquetFile(self._path) as file:
                yield from file.iter_batches()
            return
        types = dict.fromkeys(["time_s", *numbers], pa.float64()) | dict.fromkeys(
            _TEXTS, pa.string()
        )
        options = pyarrow.csv.ConvertOptions(
            column_types=types | {"utc": pa.timestamp("us", "UTC")}, null_values=[""]
        )
        with pyarrow.csv.open_csv(self._path, convert_options=options) as reader:
            yield from reader

    def _note(self, batch: pa.RecordBatch, times_us: Times) -> None:
        text = cell_text if self._is_csv else str
        for name in ("wearer", "position"):
            if name in self._columns:
                held, *others = map(text, batch[name].unique().to_pylist())
                if others or getattr(self, name) not in ("", held):
                    raise NotAsExportedError
                setattr(self, name, held)
        labels = batch["label"].dictionary_encode()
        for first, _ in run_edges(np.asarray(labels.indices)):
            name = canonical(text(labels[first].as_py()))
            if not self._changes or self._changes[-1][1] != name:
                self._changes.append((int(times_us[first]) / SECOND_US, name))
        if "utc" in self._columns:
            utc_us = np.asarray(batch["utc"].cast(pa.timestamp("us", "UTC")).cast(pa.int64()))
            if (np.diff(utc_us) <= 0).any():
                raise NotAsExportedError
            self._follow_clock(times_us, utc_us)

    def _follow_clock(self, times_us: Times, utc_us: Times) -> None:
        """Straight pieces, each split where it is furthest off until none is."""
        waiting = [(0, len(times_us))]
        while waiting:
            first, end = waiting.pop()
            elapsed_us, passed_us = (
                times_us[first:end] - times_us[first],
                utc_us[first:end] - utc_us[first],
            )
            pace = float(passed_us[-1] / elapsed_us[-1]) if end - first > 1 else 1.0
            errors_us = abs(passed_us - elapsed_us * pace)
            if errors_us.max() > _CLOCK_TOLERANCE_US:
                middle = first + int(errors_us.argmax())
                waiting += [(middle, end), (first, middle)]
                continue
            new = Anchor(int(times_us[first]), int(utc_us[first]), pace)
            last = self.anchors[-1] if self.anchors else None
            if not (last and last.pace == pace and last.utc_at(new.time_us) == new.utc_us):
                self.anchors.append(new)


def original_of(scratch: Store, source: Entry, store: Store) -> tuple[Entry, int] | None:
    """The stored recording that `source` is a copy of, and where on its clock the copy begins.

    A device's recording may have grown since it was exported.
    """
    for entry in store.recordings.all():
        fits = entry.samples == source.samples or (
            entry.samples > source.samples and not entry.key.startswith("file-")
        )
        if not fits or not set(source.sensors) <= set(entry.sensors):
            continue
        first_us = entry.first_us
        if source.start_utc is not None and (anchors := store.recordings.anchors(entry.id)):
            first_us = to_time_us(anchors, round(source.start_utc * SECOND_US))
        blocks = scratch.signals.blocks(source)
        shift_us = first_us - source.first_us
        if all(_holds(store, entry, times + shift_us, source, values) for times, values in blocks):
            return entry, first_us
    return None


def _holds(store: Store, entry: Entry, times_us: Times, source: Entry, values: Values) -> bool:
    # The first sample alone tells most recordings apart, and is quick to fetch.
    for count in (1, len(times_us)):
        wanted_us = times_us[:count] - _SAME_TIME_US // 2
        held_us, held = store.signals.rows(
            entry, int(wanted_us[0]), int(wanted_us[-1]) + _SAME_TIME_US
        )
        if not len(held_us):
            return False
        rows = held_us.searchsorted(times_us[:count] - 5).clip(max=len(held_us) - 1)
        ours, theirs = entry.layout.in_units(held[rows]), source.layout.in_units(values[:count])
        if abs(held_us[rows] - times_us[:count]).max() > _SAME_TIME_US or not all(
            np.allclose(ours[name], each, 0, _SAME_VALUE, equal_nan=True)
            for name, each in theirs.items()
        ):
            return False
    return True
