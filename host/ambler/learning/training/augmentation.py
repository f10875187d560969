"""Replays a wearer's recordings as another person, pocket and sensor might have made them."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d
from scipy.spatial.transform import Rotation

from ambler.learning.streams import Stream, WearerRecordings, transformed, with_opening
from ambler.learning.training.transitions import join_with_transitions
from ambler.signals.sampling import COUNTS_PER_G, RATE_HZ, saturate

# Standard deviations.
PACE = 0.07
AMPLITUDE = 0.12
GAIN = 0.02
OFFSET_G = 0.025
SLIP_DEGREES = 1.5
NOISE_G = 0.004

SLOW_SENSOR_SHARE = 0.3
SLOW_RATES_HZ = (20, 25)
NO_OPENING_SHARE = 0.15


def vary(group: WearerRecordings, rng: np.random.Generator) -> Stream:
    """The recordings come in a random order, so that the order of a study teaches nothing."""
    slips = Rotation.from_rotvec(rng.normal(0, SLIP_DEGREES, (len(group.streams), 3)), degrees=True)
    streams = [
        transformed(group.streams[index], slip)
        for index, slip in zip(rng.permutation(len(group.streams)), slips.as_matrix(), strict=True)
    ]
    stream = join_with_transitions(streams, rng)
    if rng.random() >= NO_OPENING_SHARE:
        stream = with_opening(stream, rng)

    times = np.arange(0, len(stream) - 1, np.exp(rng.normal(0, PACE)))
    accel = _read_at(stream.accel_q12.astype(np.float32), times)
    if rng.random() < SLOW_SENSOR_SHARE and len(accel) > RATE_HZ:
        step = RATE_HZ / float(rng.choice(SLOW_RATES_HZ))
        slow = _read_at(accel, np.arange(0.0, len(accel) - 1, step))
        accel = _read_at(slow, np.arange(len(accel)) / step)
    accel = _with_amplitude(accel, float(np.exp(rng.normal(0, AMPLITUDE))))
    accel *= rng.normal(1, GAIN, 3).astype(np.float32)
    accel += rng.normal(0, OFFSET_G * COUNTS_PER_G, 3).astype(np.float32)
    accel += rng.standard_normal(accel.shape, np.float32) * abs(
        rng.normal(0, NOISE_G * COUNTS_PER_G)
    )

    nearest = np.rint(times).astype(np.intp)
    after_gap = np.diff(np.cumsum(stream.after_gap)[nearest], prepend=0) > 0
    return replace(
        stream, accel_q12=saturate(accel), bout=stream.bout[nearest], after_gap=after_gap
    )


def _read_at(accel: NDArray[np.float32], times: NDArray[np.number]) -> NDArray[np.float32]:
    before = times.astype(np.intp)
    fraction = (times - before).astype(np.float32)[:, None]
    start = accel.take(before, axis=0, mode="clip")
    return start + (accel.take(before + 1, axis=0, mode="clip") - start) * fraction


def _with_amplitude(accel: NDArray[np.float32], factor: float) -> NDArray[np.float32]:
    """Scales the movement and leaves gravity, taken as the mean over a second and a half."""
    gravity = uniform_filter1d(accel, 3 * RATE_HZ // 2, axis=0, mode="nearest")
    return gravity + (accel - gravity) * np.float32(factor)
