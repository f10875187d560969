"""Consecutive rows of a table, by column."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ambler.signals.recording import Floats


@dataclass(frozen=True)
class Batch:
    """A cell that is not a number is NaN. Lines count from 1."""

    lines: NDArray[np.int64]
    numbers: dict[int, Floats]
    texts: dict[int, pa.Array]

    @staticmethod
    def join(parts: "list[Batch]") -> "Batch":
        if len(parts) == 1:
            return parts[0]
        return Batch(
            np.concatenate([part.lines for part in parts]),
            {at: np.concatenate([part.numbers[at] for part in parts]) for at in parts[0].numbers},
            {at: pa.concat_arrays([part.texts[at] for part in parts]) for at in parts[0].texts},
        )

    def where(self, kept: NDArray[np.bool_]) -> "Batch":
        if kept.all():
            return self
        bits = pa.py_buffer(np.packbits(kept, bitorder="little"))
        mask = pa.Array.from_buffers(pa.bool_(), len(kept), [None, bits])
        return Batch(
            self.lines[kept],
            {at: values[kept] for at, values in self.numbers.items()},
            {at: cells.filter(mask) for at, cells in self.texts.items()},
        )
