"""The two simplest feature sets: a window's samples, and its spectrum."""

import numpy as np

from ambler.signals.recording import Floats
from ambler.signals.sampling import RATE_HZ
from ambler.workbench.features.measures import AXES, Columns, centred, spread_out

_BAND_EDGES_HZ = (0.4, 0.8, 1.2, 1.6, 2, 2.4, 2.8, 3.5, 4.5, 6, 8, 11, 15, 20, 25)
_RESOLUTION_HZ = 0.1
_NOISE_FLOOR = 1e-8  # This power is added, so that a flat signal has a logarithm.


def raw(signals: Floats) -> Columns:
    return {
        f"{axis} {sample}": signals[:, index, sample]
        for index, axis in enumerate(AXES)
        for sample in range(signals.shape[-1])
    }


def spectrum(signals: Floats) -> Columns:
    """The log power in bands that are narrowest around the frequency of steps."""
    count = signals.shape[-1]
    padded = max(count, round(RATE_HZ / _RESOLUTION_HZ))
    tapered = centred(signals) * np.hanning(count)
    power = np.abs(np.fft.rfft(tapered, padded) / count) ** 2
    firsts = np.searchsorted(np.fft.rfftfreq(padded, 1 / RATE_HZ), _BAND_EDGES_HZ[:-1])
    bands = np.log10(np.add.reduceat(power, firsts, axis=-1) + _NOISE_FLOOR)
    return spread_out(
        {f"power to {edge} Hz": bands[..., index] for index, edge in enumerate(_BAND_EDGES_HZ[1:])}
    )
