"""The nine statistics of Li (2019), for each axis or pair of axes."""

from ambler.signals.recording import Floats
from ambler.workbench.features.measures import (
    PAIRS,
    Columns,
    covariance,
    skewness_and_kurtosis,
    spread_out,
    standardised,
)


def statistics(signals: Floats) -> Columns:
    skewness, kurtosis = skewness_and_kurtosis(signals)
    variance = signals.var(axis=-1)
    of_axes = {
        "mean": signals.mean(axis=-1),
        "deviation": variance**0.5,
        "maximum": signals.max(axis=-1),
        "minimum": signals.min(axis=-1),
        "variance": variance,
        "skewness": skewness,
        "kurtosis": kurtosis,
    }
    of_pairs = {"correlation": covariance(standardised(signals)), "covariance": covariance(signals)}
    return spread_out(of_axes) | spread_out(of_pairs, PAIRS)
