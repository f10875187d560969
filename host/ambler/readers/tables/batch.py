"""Consecutive rows of a table, by column."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ambler.readers.tables.arrays import as_strings
from ambler.signals.recording import Floats


@dataclass(frozen=True)
class ColumnBatch:
    """Consecutive rows of a table. Each dictionary is keyed by the column's position.

    lines: each row's line in the file, counted from 1.
    numbers: the numeric columns, with NaN for a cell that is not a number.
    texts: the other columns, as strings. Timestamps from a binary format keep their type.
    intact: every cell was read as it stood, and no number was missing.
    """

    lines: NDArray[np.int64]
    numbers: dict[int, Floats]
    texts: dict[int, pa.Array]
    intact: bool

    def strings(self, column: int) -> pa.Array:
        """One of `texts` as strings, even if it holds timestamps."""
        return as_strings(self.texts[column])

    @staticmethod
    def join(parts: "list[ColumnBatch]") -> "ColumnBatch":
        """One batch with the rows of all the parts, in order."""
        if len(parts) == 1:
            return parts[0]
        return ColumnBatch(
            np.concatenate([part.lines for part in parts]),
            {at: np.concatenate([part.numbers[at] for part in parts]) for at in parts[0].numbers},
            {at: pa.concat_arrays([part.texts[at] for part in parts]) for at in parts[0].texts},
            all(part.intact for part in parts),
        )

    def where(self, kept: NDArray[np.bool_]) -> "ColumnBatch":
        """The rows for which `kept` is true."""
        if kept.all():
            return self
        bits = pa.py_buffer(np.packbits(kept, bitorder="little"))
        mask = pa.Array.from_buffers(pa.bool_(), len(kept), [None, bits])
        return ColumnBatch(
            self.lines[kept],
            {at: values[kept] for at, values in self.numbers.items()},
            {at: cells.filter(mask) for at, cells in self.texts.items()},
            self.intact,
        )
