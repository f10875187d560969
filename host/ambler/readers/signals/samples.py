"""Rows of sensor values on their way from a table to a recording."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ambler.signals.recording import Floats


@dataclass(frozen=True)
class TimedRows:
    """Rows of a table with their times in seconds, and their lines in the file.

    `values` has an array row for each column that was read, with the sensor's x, y and z first.
    """

    time: Floats
    values: Floats
    lines: NDArray[np.int64]

    def __len__(self) -> int:
        return len(self.time)

    def __getitem__(self, rows: slice | NDArray[Any]) -> "TimedRows":
        return TimedRows(self.time[rows], self.values[:, rows], self.lines[rows])

    def where(self, kept: NDArray[np.bool_]) -> "TimedRows":
        """The rows for which `kept` is true."""
        return self if kept.all() else self[kept]

    def at(self, time: Floats) -> "TimedRows":
        """The same rows with other times."""
        return TimedRows(time, self.values, self.lines)


def join(*parts: TimedRows | None) -> TimedRows:
    """The rows of all the parts in order, leaving out any part that is None."""
    present = [part for part in parts if part is not None]
    return TimedRows(
        np.concatenate([part.time for part in present]),
        np.concatenate([part.values for part in present], axis=1),
        np.concatenate([part.lines for part in present]),
    )
