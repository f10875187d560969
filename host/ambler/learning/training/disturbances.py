"""Synthetic movement that is laid over real recordings, where the public sets lack the real thing.

The only bicycle in those sets is an exercise bike, and they have few kinds of busy hands. These
movements are only trained on, and never scored.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d
from scipy.spatial.transform import Rotation

from ambler.learning.positions import ARM, TRUNK
from ambler.learning.training.handling import wander
from ambler.signals.sampling import RATE_HZ

# The range of the road's vibration at each site. A wrist on a handlebar takes it undamped, and any
# less there would look like typing.
_ROAD_G = {ARM: (0.13, 0.5), TRUNK: (0.05, 0.2)}
_ROAD_ELSEWHERE_G = (0.05, 0.25)

_Signal = NDArray[np.floating]


def on_a_road(accel_g: _Signal, site: str, rng: np.random.Generator) -> _Signal:
    """Adds a slow sway, and a rattle that comes and goes and is strongest along gravity."""
    samples, gravity = len(accel_g), accel_g.mean(axis=0)
    up = gravity / max(float(np.linalg.norm(gravity)), 0.01)
    rattle = _rattle(samples, rng)
    rattle = 0.7 * rattle + np.outer(rattle @ up, up) * rng.uniform(0, 0.8)
    size_g = _log_uniform(rng, *_ROAD_G.get(site, _ROAD_ELSEWHERE_G))
    rattle *= size_g * np.exp(0.3 * wander(rng, samples, 1)[:, :1])
    return accel_g + rattle + wander(rng, samples, 0.25) * rng.uniform(0.01, 0.05)


def with_busy_hands(accel_g: _Signal, rng: np.random.Generator) -> _Signal:
    """Adds tapping, scrubbing, clapping or reaching to the signal of an arm at rest."""
    samples = len(accel_g)
    effort = np.maximum(
        wander(rng, samples, _log_uniform(rng, 0.2, 1.5))[:, :1] * rng.random() + 0.8, 0
    )
    kind = ("tap", "scrub", "clap", "reach")[rng.integers(4)]
    if kind == "tap":
        movement, turn_rad = _rattle(samples, rng) * _log_uniform(rng, 0.015, 0.09), 0.05
    elif kind in ("scrub", "clap"):
        mean_hz = rng.uniform(1.3, 4) if kind == "clap" else rng.uniform(2.5, 6.5)
        frequency_hz = mean_hz * (1 + 0.08 * wander(rng, samples, 0.4)[:, :1])
        phase = np.cumsum(frequency_hz, axis=0) * 2 * np.pi / RATE_HZ
        line = rng.normal(size=3) + 0.4 * wander(rng, samples, 1.5)
        line /= np.linalg.norm(line, axis=1, keepdims=True)
        strokes = np.sin(phase) + rng.uniform(0, 0.6) * np.cos(2 * phase + rng.uniform(0, 6))
        if kind == "clap":
            strokes += rng.uniform(2, 8) * np.exp(rng.uniform(4, 20) * (np.sin(phase) - 1))
            strokes -= strokes.mean()
        movement, turn_rad = line * strokes * _log_uniform(rng, 0.05, 0.6), 0.2
    else:
        jolts = wander(rng, samples, _log_uniform(rng, 0.03, 0.15))
        movement, turn_rad = jolts * _log_uniform(rng, 0.03, 0.3), 0.6
    turns = wander(rng, samples, _log_uniform(rng, 0.15, 0.6)) * turn_rad * rng.random() * effort
    return Rotation.from_rotvec(turns).apply(accel_g) + movement * effort


def _rattle(samples: int, rng: np.random.Generator) -> _Signal:
    noise = rng.normal(size=(samples, 3))
    return noise - gaussian_filter1d(noise, rng.uniform(1.5, 4), axis=0)


def _log_uniform(rng: np.random.Generator, least: float, most: float) -> float:
    return float(np.exp(rng.uniform(np.log(least), np.log(most))))
