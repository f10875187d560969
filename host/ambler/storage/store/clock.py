"""From a recording's own clock to UTC."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ambler.storage.store.chunks import Times


class Anchor(NamedTuple):
    """From `time_us` on, UTC runs from `utc_us` at `pace` seconds for each of the recording's."""

    time_us: int
    utc_us: int
    pace: float = 1.0

    def utc_at(self, time_us: int) -> int:
        return self.utc_us + round((time_us - self.time_us) * self.pace)


def to_utc_us(anchors: Sequence[Anchor], times_us: Times) -> Times:
    """`anchors` are in order. The first also serves for the times before it."""
    starts_us, utcs_us, paces = map(np.array, zip(*anchors, strict=True))
    nearest = np.maximum(np.searchsorted(starts_us, times_us, side="right") - 1, 0)
    elapsed_us = np.rint((times_us - starts_us[nearest]) * paces[nearest]).astype(np.int64)
    return utcs_us[nearest] + elapsed_us


def to_time_us(anchors: Sequence[Anchor], utc_us: int) -> int:
    anchor = next((each for each in reversed(anchors) if each.utc_us <= utc_us), anchors[0])
    return anchor.time_us + round((utc_us - anchor.utc_us) / anchor.pace)
