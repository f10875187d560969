"""Measures that several feature sets use. Samples run along the last axis."""

from collections.abc import Mapping, Sequence

import numpy as np

from ambler.signals.recording import Floats

Columns = dict[str, Floats]
AXES = ("x", "y", "z")
PAIRS = ("xy", "yz", "zx")
TINY = 1e-12  # Adding this makes a measure of a flat signal 0 instead of undefined.


def spread_out(measures: Mapping[str, Floats], suffixes: Sequence[object] = AXES) -> Columns:
    """Splits each measure into a column for each axis, pair or bin, named with its suffix."""
    return {
        f"{name} {suffix}": values[:, index]
        for name, values in measures.items()
        for index, suffix in enumerate(suffixes)
    }


def centred(signals: Floats) -> Floats:
    return signals - signals.mean(axis=-1, keepdims=True)


def standardised(signals: Floats) -> Floats:
    deviations = centred(signals)
    return deviations / np.sqrt((deviations * deviations).mean(axis=-1, keepdims=True) + TINY)


def covariance(signals: Floats) -> Floats:
    """The covariance of each axis with the next, in the order of `PAIRS`."""
    deviations = centred(signals)
    return (deviations * np.roll(deviations, -1, axis=1)).mean(axis=-1)


def skewness_and_kurtosis(signals: Floats) -> tuple[Floats, Floats]:
    scores = standardised(signals)
    squares = scores * scores
    return (squares * scores).mean(axis=-1), (squares * squares).mean(axis=-1) - 3


def amplitudes(signals: Floats) -> Floats:
    """The spectrum without its constant term."""
    return np.abs(np.fft.rfft(signals, norm="forward"))[..., 1:]


def histogram(signals: Floats, bins: int) -> Floats:
    """The share of samples in equal bins from each window's minimum to its maximum."""
    above = signals - signals.min(axis=-1, keepdims=True)
    bins_a_unit = bins / (above.max(axis=-1, keepdims=True) * (1 + 1e-9) + TINY)
    index = (above * bins_a_unit).astype(np.int8)
    return np.stack([(index == each).mean(axis=-1) for each in range(bins)], axis=-1)


def entropy(weights: Floats) -> Floats:
    shares = weights / (weights.sum(axis=-1, keepdims=True) + TINY)
    return -(shares * np.log2(shares + TINY)).sum(axis=-1)


def autocorrelation(signals: Floats, lags: Sequence[int]) -> Floats:
    scores, count = standardised(signals), signals.shape[-1]
    products = [(scores[..., lag:] * scores[..., : count - lag]).sum(axis=-1) for lag in lags]
    return np.stack(products, axis=-1) / count
