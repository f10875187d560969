"""Converts between a recording's own clock and UTC."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ambler.storage.store.chunks import Times


class Anchor(NamedTuple):
    """Ties a recording's clock to UTC, from `time_us` until the next anchor.

    utc_us: the Unix time at `time_us`.
    clock_ratio: the seconds of UTC that pass in each of the recording's. The store's column for it
        is named `pace`.
    """

    time_us: int
    utc_us: int
    clock_ratio: float = 1.0

    def utc_at(self, time_us: int) -> int:
        """The Unix time, in µs, of a time on the recording's clock."""
        return self.utc_us + round((time_us - self.time_us) * self.clock_ratio)


def to_utc_us(anchors: Sequence[Anchor], times_us: Times) -> Times:
    """The Unix times, in µs, of times on a recording's clock.

    `anchors` are in order. The first also serves for the times before it.
    """
    starts_us, utcs_us, ratios = map(np.array, zip(*anchors, strict=True))
    nearest = np.maximum(np.searchsorted(starts_us, times_us, side="right") - 1, 0)
    elapsed_us = np.rint((times_us - starts_us[nearest]) * ratios[nearest]).astype(np.int64)
    return utcs_us[nearest] + elapsed_us


def to_time_us(anchors: Sequence[Anchor], utc_us: int) -> int:
    """The time on a recording's clock of a Unix time in µs."""
    anchor = next((each for each in reversed(anchors) if each.utc_us <= utc_us), anchors[0])
    return anchor.time_us + round((utc_us - anchor.utc_us) / anchor.clock_ratio)
