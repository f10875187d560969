"""The five pooled features of Sinha (2015), for a window of any length.

The core computes the same in integers, for the device's 2 s only.
"""

import numpy as np
from numpy.typing import NDArray

from ambler.readers.units import STANDARD_GRAVITY_M_S2
from ambler.signals.recording import Floats
from ambler.workbench.features.measures import TINY, Columns, centred

# The paper does not give these three values. They equal those in `ambler_axial.h`.
EXTREMUM_ORDER = 3
GRADIENT_BINS = 16
ROLLING_SAMPLES = 8


def axial(signals: Floats) -> Columns:
    signals = signals * STANDARD_GRAVITY_M_S2
    before, after = np.abs(signals[..., :-1]), np.abs(signals[..., 1:])
    crosses = (signals[..., :-1] < 0) != (signals[..., 1:] < 0)
    triangles = (before**2 + after**2) / (before + after + TINY)
    smooth = np.lib.stride_tricks.sliding_window_view(signals, ROLLING_SAMPLES, axis=-1).mean(-1)

    window, axis, sample = np.nonzero(key_points(signals))
    series = window * 3 + axis
    joined = series[1:] == series[:-1]
    gradients = np.diff(signals[window, axis, sample])[joined] / np.diff(sample)[joined]
    bins = np.floor(np.arctan(gradients) * GRADIENT_BINS / np.pi)
    return {
        "area": np.where(crosses, triangles, before + after).sum(axis=-1).mean(axis=1) / 2,
        "sum of squares": (centred(signals) ** 2).sum(axis=-1).mean(axis=1),
        "gradient variance": _pooled_variance(gradients, series[1:][joined], len(signals)),
        "binned gradient variance": _pooled_variance(bins, series[1:][joined], len(signals)),
        "smoothed variance": smooth.var(axis=-1, ddof=1).mean(axis=1),
    }


def key_points(signals: Floats) -> NDArray[np.bool_]:
    """The samples strictly above, or strictly below, all their neighbours on both sides."""
    reach, count = EXTREMUM_ORDER, signals.shape[-1]
    middle = signals[..., reach:-reach]
    above = sum(
        np.sign(middle - signals[..., first : count - 2 * reach + first])
        for first in range(2 * reach + 1)
    )
    found = np.zeros(signals.shape, np.bool_)
    found[..., reach:-reach] = np.abs(above) == 2 * reach
    return found


def _pooled_variance(values: Floats, series: NDArray[np.intp], windows: int) -> Floats:
    """Each window's variance, pooled over its axes. `series` holds 3 * window + axis."""
    count, total, squares = (
        np.bincount(series, weights, minlength=windows * 3).reshape(windows, 3)
        for weights in (None, values, values**2)
    )
    deviations = np.maximum(squares - total**2 / np.maximum(count, 1), 0).sum(axis=1)
    return deviations / np.maximum(np.maximum(count - 1, 0).sum(axis=1), 1)
