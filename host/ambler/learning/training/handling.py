"""Synthetic handling of the device: shaken, waved about, dropped, knocked.

No public set labels these, yet a forest that has never met them must call them something. They
train the class `unknown`, and never count towards an accuracy figure.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d
from scipy.spatial.transform import Rotation

from ambler.learning.streams import UNLABELLED, Stream
from ambler.signals.activities import UNKNOWN
from ambler.signals.sampling import RATE_HZ, to_counts

_BEFORE_IMPACT_SAMPLES, _AFTER_IMPACT_SAMPLES = 75, 95

_Signal = NDArray[np.float64]


def handling(rng: np.random.Generator, up: NDArray[np.floating]) -> Stream:
    """An unlabelled rest, usually with gravity along `up`, followed by a shake, wave or drop."""
    kind = (_shake, _shake, _shake, _wave, _drop, _drop)[rng.integers(6)]
    size = np.linalg.norm(up)
    start = np.asarray(up / size, np.float64) if size and rng.random() < 0.6 else _direction(rng)
    rest = np.tile(start, (int(rng.integers(RATE_HZ, 3 * RATE_HZ)), 1))
    accel_g = np.concatenate([rest, kind(rng, start)])
    accel_g += rng.normal(0, 0.005, accel_g.shape)
    bout = np.zeros(len(accel_g), np.int32)
    bout[: len(rest)] = UNLABELLED
    return Stream(to_counts(accel_g), bout, np.zeros(len(bout), np.bool_), (UNKNOWN,))


def wander(rng: np.random.Generator, samples: int, seconds: float) -> _Signal:
    """Three smooth random curves of unit spread that change over about `seconds`."""
    curves = gaussian_filter1d(rng.normal(size=(samples, 3)), seconds * RATE_HZ, axis=0)
    return curves / np.sqrt(np.mean(curves**2))


def _direction(rng: np.random.Generator) -> _Signal:
    vector = rng.normal(size=3)
    return vector / np.linalg.norm(vector)


def _tumbling(rng: np.random.Generator, up: _Signal, samples: int, radians: float) -> _Signal:
    """Gravity as read by a sensor that turns at random by about `radians`."""
    return Rotation.from_rotvec(wander(rng, samples, 0.5) * radians).apply(up)


def _shake(rng: np.random.Generator, up: _Signal) -> _Signal:
    # Some shakes outlast the `lasting` view, or a model would take any long one for a bicycle.
    samples = int(rng.integers(4, 9) * rng.choice([1, 3])) * RATE_HZ
    line = _direction(rng) + up * rng.choice([0, 5])
    line /= np.linalg.norm(line)
    frequency_hz = np.exp(rng.uniform(np.log(0.7), np.log(10)))
    # A vertical shake at a walking cadence must stay on its line, or it would look just like gait.
    is_like_gait = abs(line @ up) > 0.7 and 1.2 < frequency_hz < 3.6
    looseness = rng.random() * (0.15 if is_like_gait else 1)
    drift = wander(rng, samples, 0.4) * rng.uniform(0, 0.15)
    phase = np.cumsum(frequency_hz * (1 + drift[:, 0] / 2)) * 2 * np.pi / RATE_HZ
    overtone = np.sin(rng.integers(2, 4) * phase + rng.uniform(0, 2 * np.pi))
    shaking = np.outer(np.sin(phase) + 0.3 * looseness * overtone, line)
    shaking += np.outer(np.cos(phase), _direction(rng)) * 0.5 * looseness
    shaking += rng.normal(0, rng.uniform(0, 0.1), shaking.shape)
    size_g = np.exp(rng.uniform(np.log(0.3), np.log(4))) * (1 + drift[:, 1:2])
    return _tumbling(rng, up, samples, 0.3 * looseness) + shaking * size_g


def _wave(rng: np.random.Generator, up: _Signal) -> _Signal:
    samples = int(rng.integers(4, 9)) * RATE_HZ
    jolts = wander(rng, samples, np.exp(rng.uniform(np.log(0.003), np.log(0.3))))
    size_g = np.exp(rng.uniform(np.log(0.15), np.log(2)))
    return _tumbling(rng, up, samples, 1.2 * rng.random() ** 2) + jolts * size_g


def _drop(rng: np.random.Generator, up: _Signal) -> _Signal:
    """A drop or a knock between two rests, which are so short that every window holds the event."""
    before = np.tile(up, (_BEFORE_IMPACT_SAMPLES, 1))
    if rng.random() < 0.7:
        before[-rng.integers(5, 30) :] *= rng.uniform(0, 0.1)
    up = up if rng.random() < 0.5 else _direction(rng)
    after = np.arange(_AFTER_IMPACT_SAMPLES)
    ringing = np.exp(-after / rng.uniform(0.5, 6))[:, None]
    swings = np.cos(after * rng.uniform(0, 3))[:, None]
    bounce = (up * swings + rng.normal(0, rng.uniform(0, 0.7), (len(after), 3))) * rng.uniform(1, 8)
    return np.concatenate([before, up + bounce * ringing])
