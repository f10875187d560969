"""192 features for each sensor, modelled on those of UCI HAR (Anguita and others 2013).

They use the same signals and most of the same measures, but are not the publisher's 561 columns.
"""

import numpy as np
from scipy.signal import butter, sosfiltfilt

from ambler.signals.recording import Floats
from ambler.signals.sampling import RATE_HZ
from ambler.workbench.features.measures import (
    AXES,
    PAIRS,
    TINY,
    Columns,
    amplitudes,
    autocorrelation,
    covariance,
    entropy,
    histogram,
    skewness_and_kurtosis,
    spread_out,
    standardised,
)

_GRAVITY_FILTER = butter(3, 0.3, fs=RATE_HZ, output="sos")
_LAGS = (1, 2, 4, 8)
_BANDS = 4
_ENTROPY_BINS = 10


def smartphone(signals: Floats) -> Columns:
    """Measures the `slow` part (gravity), the remaining `body` part, and its derivative, `jerk`."""
    slow = sosfiltfilt(_GRAVITY_FILTER, signals, padtype="even", padlen=signals.shape[-1] - 1)
    body = signals - slow
    mean = slow.mean(axis=-1)
    columns = spread_out(
        {
            "slow mean": mean,
            "slow deviation": slow.std(axis=-1),
            "slow maximum": slow.max(axis=-1),
            "slow minimum": slow.min(axis=-1),
            "slow angle": np.arccos(mean / (np.linalg.norm(mean, axis=1, keepdims=True) + TINY)),
        }
    )
    columns["slow magnitude area"] = np.abs(slow).sum(axis=1).mean(axis=-1)
    for name, part in (("body", body), ("jerk", np.diff(body) * RATE_HZ)):
        with_length = np.concatenate([part, np.linalg.norm(part, axis=1, keepdims=True)], axis=1)
        measures = {**_in_time(with_length), **_in_frequency(with_length)}
        columns |= spread_out({f"{name} {key}": measures[key] for key in measures}, (*AXES, "all"))
        columns |= spread_out({f"{name} correlation": covariance(standardised(part))}, PAIRS)
        columns[f"{name} magnitude area"] = np.abs(part).sum(axis=1).mean(axis=-1)
    return columns


def _in_time(signals: Floats) -> Columns:
    lowest, lower, median, upper, highest = np.quantile(signals, [0, 0.25, 0.5, 0.75, 1], axis=-1)
    lagged = autocorrelation(signals, _LAGS)
    return {
        "mean": signals.mean(axis=-1),
        "deviation": signals.std(axis=-1),
        "median deviation": np.median(np.abs(signals - median[..., None]), axis=-1),
        "maximum": highest,
        "minimum": lowest,
        "energy": (signals**2).mean(axis=-1),
        "quartile range": upper - lower,
        "entropy": entropy(histogram(signals, _ENTROPY_BINS)),
        **{f"autocorrelation {lag}": lagged[..., index] for index, lag in enumerate(_LAGS)},
    }


def _in_frequency(signals: Floats) -> Columns:
    spectrum = amplitudes(signals)
    hertz = np.fft.rfftfreq(signals.shape[-1], 1 / RATE_HZ)[1:]
    skewness, kurtosis = skewness_and_kurtosis(spectrum)
    bands = np.array_split(spectrum**2, _BANDS, axis=-1)
    return {
        "peak frequency": hertz[spectrum.argmax(axis=-1)],
        "mean frequency": (spectrum * hertz).sum(axis=-1) / (spectrum.sum(axis=-1) + TINY),
        "spectral entropy": entropy(spectrum**2),
        "spectral skewness": skewness,
        "spectral kurtosis": kurtosis,
        **{f"band {number} energy": band.sum(axis=-1) for number, band in enumerate(bands, 1)},
    }
