"""A stretch of a stored recording, cut down to what a screen can show."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ambler.errors import InputError
from ambler.storage.store import Entry, Overview, Store

SENSORS = ("accel", "gyro", "mag")
COLUMNS = 500
"""The columns across the screen. Each gets two points an axis, and at most one gap and one mark."""


@dataclass(frozen=True, eq=False)
class SignalView:
    """One sensor's signal over a range, ready to draw.

    rows: time, x, y, z. A row whose values are NaN breaks the line at a gap.
    exact: whether these are the samples themselves. If not, x, y and z are the highest in each
        column of the screen, and three more values give the lowest.
    gaps: rows of start and end. Those too close to tell apart are merged.
    """

    rows: NDArray[np.float64]
    exact: bool
    gaps: NDArray[np.float64]
    marks: NDArray[np.float64]


def signal_view(
    store: Store, entry: Entry, sensor: str, start_s: float, end_s: float
) -> SignalView:
    if sensor not in SENSORS or sensor not in entry.sensors:
        raise InputError(f"{entry.name}: it has no sensor called {sensor!r}.")
    column_s = (end_s - start_s) / COLUMNS
    # A sample beyond each edge lets the line run to the edge.
    reach_s = 1.5 / entry.rate_hz
    few = (end_s - start_s) * entry.rate_hz <= 2 * COLUMNS - 5
    overview = store.signals.overview(
        entry.id, start_s - reach_s, end_s + reach_s, 2 * COLUMNS if few else COLUMNS
    )
    gaps = store.signals.gaps(entry.id)
    gaps = gaps[(gaps[:, 1] > start_s) & (gaps[:, 0] < end_s)]
    marks = np.array(store.events.marks(entry.id), float)
    marks = marks[(marks >= start_s) & (marks <= end_s)]
    _, first_in_column = np.unique(marks // column_s, return_index=True)
    return SignalView(
        _broken(_rows(overview, sensor), gaps, overview.bucket_s),
        not overview.bucket_s,
        _merged(gaps, column_s),
        marks[first_in_column],
    )


def _rows(overview: Overview, sensor: str) -> NDArray[np.float64]:
    low, high = overview.low[sensor], overview.high[sensor]
    if not overview.bucket_s:
        return np.column_stack([overview.time, low])
    lasts_s = np.minimum(np.diff(overview.time, append=np.inf), overview.bucket_s)
    return np.column_stack([overview.time + lasts_s / 2, high, low])


def _broken(
    rows: NDArray[np.float64], gaps: NDArray[np.float64], bucket_s: float
) -> NDArray[np.float64]:
    """The rows, with a row of NaN in each gap that is wide enough to be seen."""
    middles = gaps[gaps[:, 1] - gaps[:, 0] > 2 * bucket_s].mean(axis=1)
    breaks = np.column_stack([middles, np.full((len(middles), rows.shape[1] - 1), np.nan)])
    return np.insert(rows, np.searchsorted(rows[:, 0], middles), breaks, axis=0)


def _merged(gaps: NDArray[np.float64], within_s: float) -> NDArray[np.float64]:
    if not len(gaps):
        return gaps
    apart = gaps[1:, 0] - gaps[:-1, 1] > within_s
    return np.column_stack([gaps[np.r_[True, apart], 0], gaps[np.r_[apart, True], 1]])
