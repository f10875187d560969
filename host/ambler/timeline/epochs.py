"""How the sensor lay and how much it moved, second by second."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Self

import numpy as np
from numpy.typing import NDArray

from ambler.core.window import HOP_SAMPLES
from ambler.signals.sampling import COUNTS_PER_G, Block


@dataclass(frozen=True, eq=False)
class Epochs:
    """The newer second of each window, so that its rows are those of the predictions.

    gravity_g: the mean of x, y and z. spread_g: their standard deviations.
    """

    gravity_g: NDArray[np.float32]
    spread_g: NDArray[np.float32]

    @classmethod
    def of_block(cls, block: Block, windows: int) -> Self:
        """The epochs of the `windows` that end in a block, which must begin on a whole epoch."""
        seconds = len(block.accel_q12) // HOP_SAMPLES
        rows = slice((seconds - windows) * HOP_SAMPLES, seconds * HOP_SAMPLES)
        axes = block.accel_q12[rows].T.astype(np.float32, order="C")
        axes = axes.reshape(3, windows, HOP_SAMPLES)
        mean = axes.mean(axis=2)
        axes -= mean[:, :, None]
        variance = np.einsum("aws,aws->aw", axes, axes) / HOP_SAMPLES
        return cls(mean.T / COUNTS_PER_G, np.sqrt(variance.T) / COUNTS_PER_G)

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        """The rows of one or more tables, in turn."""
        names = [each.name for each in fields(cls)]
        return cls(*(np.concatenate([getattr(part, name) for part in parts]) for name in names))

    def __len__(self) -> int:
        return len(self.gravity_g)

    def __getitem__(self, rows: slice | NDArray[np.intp]) -> Self:
        return type(self)(*(getattr(self, each.name)[rows] for each in fields(self)))
