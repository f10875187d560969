"""Turns lists, Series and DataFrames into the arrays that a Recording holds."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ambler.arguments import described
from ambler.errors import InputError

Floats = NDArray[np.floating]


def seconds(time: Any) -> tuple[Floats, float | None]:
    """The times in seconds, and the Unix time of the first if they are dates with a time zone.

    Numbers stay as they are. Dates and timedeltas become seconds from the first.
    """
    values = _array(time, "time")
    if values.ndim == 2 and values.shape[1] == 1:
        values = values[:, 0]
    if values.ndim != 1:
        raise InputError(
            f"time takes a value in seconds for each sample, not {described(time)}. "
            "For samples at 50 Hz, give numpy.arange(len(accel)) / 50."
        )
    if values.dtype.kind not in "Mm":
        try:
            return _floats(values), None
        except (TypeError, ValueError):
            pass
    return _from_dates(values)


def axes(given: Any, sensor: str, samples: int) -> Floats:
    """A sensor's values as floats of shape (samples, 3). The shape (3, samples) is transposed."""
    values = _array(given, sensor)
    if values.shape == (3, samples) and samples != 3:
        values = np.ascontiguousarray(values.T)
    if values.shape != (samples, 3):
        came = f"has shape {values.shape}" if values.ndim else f"is {described(given)}"
        raise InputError(
            f"{sensor} {came}, expected {(samples, 3)}: a row of x, y, z for each time."
            + _advice(given, values.shape, samples)
        )
    try:
        if values.dtype.kind in "Mmc":
            raise TypeError(f"it holds {values.dtype}")
        return _floats(values)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"{sensor} takes numbers: {error}. Convert or drop the samples that are not."
        ) from None


def _array(given: Any, what: str) -> NDArray[Any]:
    try:
        return np.asarray(given)
    except ValueError:
        lengths = sorted({np.size(part) for part in given})
        raise InputError(
            f"the parts of {what} differ in length, from {lengths[0]} to {lengths[-1]}. "
            "Give a value for each axis at each time."
        ) from None


def _floats(values: NDArray[Any]) -> Floats:
    return values if values.dtype.kind == "f" else values.astype(np.float64)


def _advice(given: Any, shape: tuple[int, ...], samples: int) -> str:
    """A sentence on how to correct an array of the wrong shape, or "" if there is no advice."""
    if len(shape) != 2:
        return ""
    if 3 in shape and samples not in shape:
        rows = shape[0] if shape[1] == 3 else shape[1]
        return f" There are {samples:,} times and {rows:,} samples; cut them to the same length."
    if hasattr(given, "columns"):
        return f" Choose three of its columns: {', '.join(map(str, list(given.columns)[:12]))}."
    return ""


def _from_dates(values: NDArray[Any]) -> tuple[Floats, float | None]:
    import pandas as pd  # pandas is slow to import, and reading files does not need it.

    if not len(values):
        return np.empty(0), None
    is_elapsed = pd.api.types.infer_dtype(values).startswith("timedelta")
    try:
        times: Any
        if is_elapsed:
            times = pd.to_timedelta(values)
        else:
            # Dates are converted to UTC, since a zone's offset may change during a recording.
            times = pd.to_datetime(values, format="ISO8601", utc=True)
        if times.hasnans:
            raise InputError(f"time is missing at row {times.isna().argmax()}. Drop such rows.")
        is_zoned = not is_elapsed and pd.Timestamp(values[0]).tzinfo is not None
    except InputError:
        raise
    except (TypeError, ValueError):
        raise InputError(
            f"time takes seconds, datetimes or timedeltas, and it begins with "
            f"{described(values[0])}. Convert text with pandas.to_datetime."
        ) from None
    elapsed_s = np.asarray((times - times[0]).total_seconds())
    return elapsed_s, times[0].timestamp() if is_zoned else None
