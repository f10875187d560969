"""Reduces a stretch of a recording to few enough points to draw, without losing a peak."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ambler.storage.store.catalogue import Entry
from ambler.storage.store.chunks import (
    CHUNK_SECONDS,
    CHUNK_US,
    SECOND_US,
    Times,
    Values,
    starts_of_groups,
)


@dataclass(frozen=True, eq=False)
class Overview:
    """The lowest and highest value in each bucket of time that has samples.

    time: where each bucket starts.
    low, high: for each sensor, an array with a row for each bucket and a column for each axis.
    bucket_s: how long each lasts; 0 when these are the samples themselves, and `low` is `high`.
    """

    time: NDArray[np.float64]
    low: dict[str, NDArray[np.float64]]
    high: dict[str, NDArray[np.float64]]
    bucket_s: float


def of_samples(entry: Entry, times_us: Times, values: Values) -> Overview:
    """An overview that is simply the samples."""
    signals = entry.layout.in_units(values)
    return Overview((times_us - entry.first_us) / SECOND_US, signals, signals, 0.0)


def in_buckets(
    entry: Entry, times_us: Times, low: Values, high: Values, bucket_us: int
) -> Overview:
    """An overview of the extremes of `low` and `high` in buckets of `bucket_us`.

    Buckets are fixed to the recording's clock, so the picture holds still while it is panned.
    """
    buckets = times_us // bucket_us
    starts = starts_of_groups(buckets)
    if len(starts):
        low, high = np.fmin.reduceat(low, starts), np.fmax.reduceat(high, starts)
    return Overview(
        np.maximum(buckets[starts] * bucket_us - entry.first_us, 0) / SECOND_US,
        entry.layout.in_units(low),
        entry.layout.in_units(high),
        bucket_us / SECOND_US,
    )


def each_second(entry: Entry, rows: list[tuple[int, bytes]]) -> tuple[Times, Values, Values]:
    """The start, minima and maxima of each second with samples, from chunks' summaries."""
    layout = entry.layout
    extremes = np.frombuffer(b"".join(summary for _, summary in rows), layout.extreme_dtype)
    extremes = extremes.reshape(-1, 2, layout.width)
    chunks_us = np.array([number for number, _ in rows], np.int64) * CHUNK_US
    times_us = (chunks_us[:, None] + np.arange(CHUNK_SECONDS) * SECOND_US).ravel()
    held = extremes[:, 0, 0] <= extremes[:, 1, 0]
    return times_us[held], extremes[held, 0], extremes[held, 1]
