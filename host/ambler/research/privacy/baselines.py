"""Simple disguises that people try first. The audit measures them for comparison."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.spatial.transform import Rotation

from ambler.signals.recording import Recording

_NOISE_G = 0.5
_BLUR_S = 0.5


def _turned(recording: Recording, rng: np.random.Generator) -> Recording:
    turn = Rotation.from_quat(rng.normal(size=4)).as_matrix()
    return replace(recording, accel=recording.accel @ turn)


def _noisy(recording: Recording, rng: np.random.Generator) -> Recording:
    return replace(recording, accel=rng.normal(recording.accel, _NOISE_G))


def _blurred(recording: Recording, _rng: np.random.Generator) -> Recording:
    samples = max(round(_BLUR_S * recording.rate_hz), 1)
    return replace(recording, accel=uniform_filter1d(recording.accel, samples, axis=0))


BASELINES: dict[str, Callable[[Recording, np.random.Generator], Recording]] = {
    "turned at random": _turned,
    f"noise of {_NOISE_G:g} g": _noisy,
    f"averaged over {_BLUR_S:g} s": _blurred,
}
