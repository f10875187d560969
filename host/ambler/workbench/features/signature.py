"""The 24 time and frequency features that Manikantan Shila calls a signature.

The paper names ten kinds and the total; how they are shared among the axes is chosen here.
"""

import numpy as np

from ambler.signals.recording import Floats
from ambler.workbench.features.measures import (
    PAIRS,
    Columns,
    amplitudes,
    centred,
    covariance,
    entropy,
    histogram,
    spread_out,
    standardised,
)

_BINS = 5
_ENTROPY_BINS = 16


def signature(signals: Floats) -> Columns:
    length = np.linalg.norm(signals, axis=1)
    scores, count = standardised(signals), signals.shape[-1]
    transform = np.fft.rfft(scores, 2 * count)
    lagged = np.fft.irfft(transform * np.roll(transform, -1, axis=1).conj()) / count
    spectrum = amplitudes(length)
    of_axes = {
        "rms": np.sqrt((signals**2).mean(axis=-1)),
        "maximum": signals.max(axis=-1),
        "minimum": signals.min(axis=-1),
    }
    return {
        **spread_out(of_axes),
        **spread_out({"correlation": covariance(scores)}, PAIRS),
        "cross-correlation": np.abs(lagged).max(axis=-1).mean(axis=1),
        "spectrum maximum": spectrum.max(axis=-1),
        "spectrum minimum": spectrum.min(axis=-1),
        "magnitude": length.mean(axis=-1),
        "differential magnitude": np.linalg.norm(np.diff(signals), axis=1).mean(axis=-1),
        **spread_out({"bin": histogram(length, _BINS)}, range(1, _BINS + 1)),
        "zero crossings": np.diff(centred(length) > 0).sum(axis=-1),
        "entropy": entropy(histogram(length, _ENTROPY_BINS)),
    }
