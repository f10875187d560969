"""Imports the tables that `host recordings export` wrote, unchanged."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyarrow as pa

from ambler.csv_cells import cell_text
from ambler.errors import InputError
from ambler.readers import read_verbatim
from ambler.signals.names import canonical
from ambler.signals.recording import Span
from ambler.signals.sampling import run_edges
from ambler.storage.store.chunks import AXES, SECOND_US, Times, Values
from ambler.storage.store.clock import Anchor
from ambler.storage.store.tables import SENSOR_COLUMNS, columns_of, is_samples_table

_CLOCK_TOLERANCE_US = 2
_TEXTS = ("utc", "label", "wearer", "position")


class NotAsExportedError(Exception):
    """The file is not an untouched export, so it must be read as any other recording is."""


class ExportedTable:
    """A table of samples that Ambler exported, read without repairing or converting anything.

    Its labels, `wearer`, `position` and `anchors` are known once `blocks` has been read to the end.
    Their times are those of the time column.
    """

    def __init__(self, path: Path) -> None:
        self._columns = columns_of(path) if path.is_file() else []
        if path.suffix.lower() not in (".csv", ".parquet") or not is_samples_table(self._columns):
            raise NotAsExportedError
        self._path, self._is_csv = path, path.suffix.lower() == ".csv"
        self.sensors = tuple(name for name in AXES if SENSOR_COLUMNS[name][0] in self._columns)
        self.wearer = self.position = ""
        self.anchors: list[Anchor] = []
        self._changes: list[tuple[float, str]] = []

    def blocks(self) -> Iterator[tuple[Times, Values]]:
        """The times and values of the samples. Raises `NotAsExportedError` at any irregularity."""
        names = [column for sensor in self.sensors for column in SENSOR_COLUMNS[sensor]]
        text_names = [name for name in _TEXTS if name in self._columns]
        last_us = -1
        try:
            for numbers, texts in read_verbatim(self._path, ["time_s", *names], text_names):
                values = np.stack([numbers[name] for name in names], axis=1, dtype=np.float64)
                times_s = numbers["time_s"]
                if not np.isfinite(values[:, :3]).all():
                    raise NotAsExportedError
                times_us = np.rint(
                    np.nan_to_num(times_s, nan=-1).clip(-1, 1e12) * SECOND_US
                ).astype(np.int64)
                if np.diff(times_us, prepend=last_us).min() <= 0:
                    raise NotAsExportedError
                last_us = int(times_us[-1])
                self._note(texts, times_us)
                yield times_us, values
        except (InputError, pa.ArrowException, ValueError, TypeError) as error:
            raise NotAsExportedError from error
        if last_us < 0:
            raise NotAsExportedError

    def spans(self, end_s: float) -> list[Span]:
        """The labelled spans of a table that ends at `end_s`."""
        ends_s = [time_s for time_s, _ in self._changes[1:]] + [end_s]
        pairs = zip(self._changes, ends_s, strict=True)
        return [Span(start_s, end_s, name) for (start_s, name), end_s in pairs if name]

    def _text(self, cell: str) -> str:
        """A cell as it was before it was exported."""
        if "\N{REPLACEMENT CHARACTER}" in cell:  # The cell was not valid UTF-8.
            raise NotAsExportedError
        return cell_text(cell) if self._is_csv else cell

    def _note(self, texts: dict[str, pa.Array], times_us: Times) -> None:
        """Records a batch's wearer, position, changes of label and UTC times."""
        for name in ("wearer", "position"):
            if name in self._columns:
                held, *others = map(self._text, texts[name].unique().to_pylist())
                if others or getattr(self, name) not in ("", held):
                    raise NotAsExportedError
                setattr(self, name, held)
        labels = texts["label"].dictionary_encode()
        for first, _ in run_edges(np.asarray(labels.indices)):
            name = canonical(self._text(labels[first].as_py()))
            if not self._changes or self._changes[-1][1] != name:
                self._changes.append((int(times_us[first]) / SECOND_US, name))
        if "utc" in self._columns:
            utc_us = np.asarray(texts["utc"].cast(pa.timestamp("us", "UTC")).cast(pa.int64()))
            if (np.diff(utc_us) <= 0).any():
                raise NotAsExportedError
            self._follow_clock(times_us, utc_us)

    def _follow_clock(self, times_us: Times, utc_us: Times) -> None:
        """Adds anchors that reproduce the UTC column as straight pieces.

        A piece is split at the row where it is furthest off, until every row is within tolerance.
        """
        waiting = [(0, len(times_us))]
        while waiting:
            first, end = waiting.pop()
            elapsed_us = times_us[first:end] - times_us[first]
            elapsed_utc_us = utc_us[first:end] - utc_us[first]
            clock_ratio = float(elapsed_utc_us[-1] / elapsed_us[-1]) if end - first > 1 else 1.0
            errors_us = abs(elapsed_utc_us - elapsed_us * clock_ratio)
            if errors_us.max() > _CLOCK_TOLERANCE_US:
                middle = first + int(errors_us.argmax())
                waiting += [(middle, end), (first, middle)]
                continue
            new = Anchor(int(times_us[first]), int(utc_us[first]), clock_ratio)
            if not (self.anchors and _continues(self.anchors[-1], new)):
                self.anchors.append(new)


def _continues(last: Anchor, new: Anchor) -> bool:
    """Whether `new` lies on the same straight line as `last`, and so adds nothing."""
    return new == last._replace(time_us=new.time_us, utc_us=last.utc_at(new.time_us))
