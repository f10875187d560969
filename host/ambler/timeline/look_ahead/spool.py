"""Keeps a recording's samples, so that chosen windows can be run through a tracker again."""

import tempfile
from collections.abc import Iterator
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from ambler.core.window import HOP_SAMPLES, WINDOW_SAMPLES
from ambler.signals.sampling import run_edges
from ambler.timeline.tracking import TimedFindings

_SAMPLE_BYTES = 6
_MOST_BYTES_IN_MEMORY = 8_000_000  # This is seven hours. More goes to a temporary file.
_WINDOWS_AT_ONCE = 3600


class Spool:
    """The samples of every window of one recording. Windows are numbered as rows, from 0."""

    def __init__(self) -> None:
        self._file = tempfile.SpooledTemporaryFile(_MOST_BYTES_IN_MEMORY)  # noqa: SIM115
        self._last_samples = [np.empty(0, np.int64)]

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._file.close()

    def add(self, found: TimedFindings) -> None:
        """Takes the next block. It must be given every block that the tracker took."""
        self._file.write(np.ascontiguousarray(found.block.accel_q12).tobytes())
        self._last_samples.append(found.windows.last_sample)

    def samples_of(self, rows: NDArray[np.intp]) -> Iterator[tuple[bool, NDArray[np.int16]]]:
        """Batches of samples that give exactly these windows, and whether a gap precedes each."""
        ends = self._last_sample[rows] + 1
        # This is constant for as long as each window follows directly on the last.
        run = ends - HOP_SAMPLES * np.arange(len(rows))
        for first, end in run_edges(run):
            start = ends[first] - WINDOW_SAMPLES
            for row in range(first, end, _WINDOWS_AT_ONCE):
                stop = ends[min(row + _WINDOWS_AT_ONCE, end) - 1]
                yield row == first, self._read(start, stop)
                start = stop

    @cached_property
    def _last_sample(self) -> NDArray[np.int64]:
        """The last sample of each window. No block is added once this has been read."""
        return np.concatenate(self._last_samples)

    def _read(self, start: int, stop: int) -> NDArray[np.int16]:
        self._file.seek(start * _SAMPLE_BYTES)
        data = self._file.read((stop - start) * _SAMPLE_BYTES)
        return np.frombuffer(data, np.int16).reshape(-1, 3)
