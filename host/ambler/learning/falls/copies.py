"""Finds the impacts to learn from, in clips and in randomly varied copies of them."""

from collections import defaultdict
from collections.abc import Sequence
from functools import partial

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d
from scipy.spatial.transform import Rotation

from ambler.core.events import BLOCK_SAMPLES, impacts
from ambler.learning.falls.clips import STAGED_SETS, Clip
from ambler.learning.falls.limp import limp_falls
from ambler.learning.training.augmentation import as_slower_sensor, read_at, with_amplitude
from ambler.learning.training.threads import in_threads
from ambler.signals.sampling import COUNTS_PER_G, RATE_HZ, saturate

# Copies vary in speed and amplitude. These are standard deviations of the factors' logarithms.
SPEED_SPREAD, AMPLITUDE_SPREAD = 0.12, 0.2
RANGES_G = (2, 4, 8, 8)
SLOW_SENSOR_SHARE = 0.3
# The nights come from a coarse sensor that reads flat at rest. So that this cannot mark a clip as
# no fall, a share of all copies is made as coarse, and the others get noise.
COARSE_SHARE, COARSE_STEP_G = 0.25, 1 / 32
MOST_NOISE_G = 0.012
FALL_COPIES, COPIES_AFTER_GAIT = 8, 2
# Wrists and staged clips hold most of what passes for a fall, so they get more copies.
HARD_COPIES = 3
# A long recording is varied in pieces, each in its own way.
PIECE_SAMPLES = 600 * RATE_HZ

_Signal = NDArray[np.float32]

Impacts = dict[Clip, NDArray[np.uint8]]
"""The network's inputs for each impact to learn from."""


def varied_impacts(clips: Sequence[Clip], seed: int = 0) -> Impacts:
    """The impacts in the clips, and in copies as other wearers and sensors might have made them.

    Synthetic limp falls are added to the clips.
    """
    clips = [*clips, *limp_falls(np.random.default_rng(seed))]
    gaits = defaultdict(list)
    for clip in clips:
        if clip.activity in ("walking", "jogging") and len(clip.stretches[0]) > 6 * RATE_HZ:
            gaits[clip.wearer, clip.position].append(clip.stretches[0])

    def vary(number: int, clip: Clip) -> NDArray[np.uint8]:
        rng = np.random.default_rng([seed, number])
        if clip.is_fall:
            return _of_fall(max(clip.stretches, key=len), gaits[clip.wearer, clip.position], rng)
        return _of_other(clip, rng)

    found = in_threads([partial(vary, *each) for each in enumerate(clips)])
    return {clip: inputs for clip, inputs in zip(clips, found, strict=True) if len(inputs)}


def _of_other(clip: Clip, rng: np.random.Generator) -> NDArray[np.uint8]:
    """The network's inputs for every impact of a clip with no fall, and of its varied copies."""
    copies = HARD_COPIES if clip.position == "wrist" or clip.dataset in STAGED_SETS else 1
    found = []
    for stretch in clip.stretches:
        found.append(impacts(stretch)[1])
        for first in range(0, len(stretch), PIECE_SAMPLES):
            piece = stretch[first : first + PIECE_SAMPLES].astype(np.float32)
            found += [impacts(_varied(piece, rng)[0])[1] for _ in range(copies)]
    return np.vstack(found)


def _of_fall(
    accel_q12: NDArray[np.int16], gaits: list[NDArray[np.int16]], rng: np.random.Generator
) -> NDArray[np.uint8]:
    """The network's inputs for the impact of a fall, in several varied copies."""
    accel = accel_q12.astype(np.float32)
    impact, found = _impact_in(accel), []
    for copy in range(FALL_COPIES):
        source = accel
        if copy < COPIES_AFTER_GAIT and gaits and impact > 70:
            source = _after_gait(accel, impact, gaits[rng.integers(len(gaits))], rng)
        varied, times = _varied(source, rng)
        samples, inputs = impacts(varied)
        found.append(inputs[abs(samples - np.searchsorted(times, impact)) <= BLOCK_SAMPLES])
    return np.vstack(found)


def _impact_in(accel: _Signal) -> int:
    """The sample at which a fall's clip hits the ground, which its label does not say.

    A stride may be as hard as the fall, but it tilts the body less.
    """
    accel_g, samples = accel / COUNTS_PER_G, np.arange(len(accel))
    gravity = uniform_filter1d(accel_g, RATE_HZ, axis=0, mode="nearest")
    before, after = (gravity.take(samples + lag, axis=0, mode="clip") for lag in (-75, 60))
    excess_g = uniform_filter1d(np.linalg.norm(accel_g, axis=1), 3) - 1
    return int(np.argmax(excess_g * (0.5 + np.linalg.norm(after - before, axis=1))))


def _after_gait(
    accel: _Signal, impact: int, gait: NDArray[np.int16], rng: np.random.Generator
) -> _Signal:
    """A fall with strides spliced in before it, since staged falls mostly begin at rest."""
    cut = impact - int(rng.integers(RATE_HZ // 2, RATE_HZ))
    middle = len(gait) // 2 + int(rng.integers(-RATE_HZ, RATE_HZ))
    strides = gait[middle - 2 * RATE_HZ : middle + 2 * RATE_HZ][-cut:]
    up = accel[max(cut - 60, 0) : cut].mean(axis=0)
    turned = Rotation.align_vectors([up], [strides.mean(axis=0)])[0].apply(strides)
    return np.vstack([accel[: cut - len(strides)], turned, accel[cut:]], dtype=np.float32)


def _varied(
    accel: _Signal, rng: np.random.Generator
) -> tuple[NDArray[np.int16], NDArray[np.floating]]:
    """A copy with another speed, amplitude, sensor and turn, and its samples' places in `accel`."""
    times = np.arange(
        rng.uniform(0, BLOCK_SAMPLES), len(accel) - 1, np.exp(rng.normal(0, SPEED_SPREAD))
    )
    if len(times) < RATE_HZ:
        return np.empty((0, 3), np.int16), times
    if rng.random() < SLOW_SENSOR_SHARE:
        accel = as_slower_sensor(accel, rng.uniform(12.5, 25))
    accel = with_amplitude(
        read_at(accel, times), np.exp(rng.normal(0, AMPLITUDE_SPREAD)), RATE_HZ // 2
    )
    turn = Rotation.from_quat(rng.normal(size=4)).as_matrix().astype(np.float32)
    return _as_sensed(accel @ turn, rng), times


def _as_sensed(accel: _Signal, rng: np.random.Generator) -> NDArray[np.int16]:
    """The counts of a sensor with a random range, which is either coarse or noisy."""
    if rng.random() < COARSE_SHARE:
        step = COARSE_STEP_G * COUNTS_PER_G
        accel = np.rint(accel / step) * step
    else:
        noise = rng.uniform(0, MOST_NOISE_G) * COUNTS_PER_G
        accel = accel + rng.standard_normal(accel.shape, np.float32) * noise
    most = int(rng.choice(RANGES_G)) * COUNTS_PER_G
    return saturate(accel.clip(-most, most))
