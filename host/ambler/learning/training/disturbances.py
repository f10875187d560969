"""Synthetic movement that is laid over real recordings, where the public sets lack the real thing.

Those sets have real bicycles only on a thigh and a back, few vehicles, and few kinds of busy hands.
These movements are only trained on, and never scored.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d
from scipy.signal import lfilter
from scipy.spatial.transform import Rotation

from ambler.learning.positions import ARM, TRUNK
from ambler.learning.training.handling import wander
from ambler.signals.sampling import RATE_HZ

# The range of the road's vibration at each site. A wrist on a handlebar takes it undamped, and any
# less there would look like typing.
_ROAD_G = {ARM: (0.13, 0.5), TRUNK: (0.05, 0.2)}
_ROAD_ELSEWHERE_G = (0.05, 0.25)
_BUMP_EVERY_S = 20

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


def in_a_vehicle(accel_g: _Signal, site: str, rng: np.random.Generator) -> _Signal:
    """Adds a car, a bus or a train to the signal of a wearer at rest.

    The body of a vehicle bounces on its springs at about the cadence of a walk, but unevenly.
    """
    samples, gravity = len(accel_g), accel_g.mean(axis=0)
    up = gravity / max(float(np.linalg.norm(gravity)), 0.01)
    roughness = _log_uniform(rng, 0.4, 3.5) * np.exp(0.5 * wander(rng, samples, 2)[:, :1])
    bounce = _ringing(rng.normal(size=(samples, 3)), rng.uniform(1, 2.5), rng.uniform(0.2, 0.8))
    seat = _ringing(rng.normal(size=(samples, 3)), rng.uniform(3, 10), rng.uniform(0.05, 0.3))
    shaking = sum(
        each / each.std() * _log_uniform(rng, 0.008, 0.04)
        for each in (bounce, seat, _rattle(samples, rng))
    )
    jolts = np.zeros((samples, 3))
    bumps = rng.integers(samples, size=rng.poisson(samples / RATE_HZ / _BUMP_EVERY_S))
    jolts[bumps] = rng.normal(0, 0.08, (len(bumps), 3)) + np.outer(
        rng.uniform(0.1, 0.5, len(bumps)), up
    )
    movement = shaking * roughness + _ringing(jolts, rng.uniform(1.2, 3), rng.uniform(0.3, 1.5))
    vertical = np.outer(movement @ up, up)
    movement = vertical + (movement - vertical) * rng.uniform(0.3, 1)
    braking = wander(rng, samples, 1.5) * rng.uniform(0.01, 0.1)
    movement += braking - np.outer(braking @ up, up)
    if site == ARM:  # A driver's hand follows the wheel.
        steering = wander(rng, samples, _log_uniform(rng, 0.3, 2)) * rng.uniform(0, 0.3)
        return Rotation.from_rotvec(steering).apply(accel_g + movement)
    return accel_g + movement


def _ringing(jolts: _Signal, frequency_hz: float, decay_s: float) -> _Signal:
    """The answer of a damped spring to the jolts. A lone jolt of 1 rings with an amplitude of 1."""
    angle, kept = 2 * np.pi * frequency_hz / RATE_HZ, np.exp(-1 / (decay_s * RATE_HZ))
    return lfilter([np.sin(angle)], [1, -2 * kept * np.cos(angle), kept**2], jolts, axis=0)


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
