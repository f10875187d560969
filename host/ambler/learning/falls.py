"""Fits the fall detector's network. Run as a module, it prints `ambler_fall_network.h`."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d
from scipy.spatial.transform import Rotation

from ambler.core.events import BLOCK_SAMPLES, impacts
from ambler.learning.streams import dataset_of
from ambler.learning.training.augmentation import as_slower_sensor, read_at, with_amplitude
from ambler.learning.training.network import Examples, FloatNetwork
from ambler.learning.training.threads import in_threads
from ambler.readers import datasets
from ambler.signals.recording import Recording
from ambler.signals.sampling import COUNTS_PER_G, RATE_HZ, device_blocks, saturate, stretches
from ambler_codegen import Network
from ambler_codegen.header import render_fall_header

UNITS = 8
VOTES = 255  # This gives the finest probabilities that the core's 16 bits hold.
# Copies vary in speed and amplitude. These are standard deviations of the factors' logarithms.
SPEED_SPREAD, AMPLITUDE_SPREAD = 0.12, 0.2
RANGES_G = (2, 4, 8, 8)
SLOW_SENSOR_SHARE = 0.3
FALL_COPIES, COPIES_AFTER_GAIT = 6, 2
# A data set's falls weigh 1 in all. These are the weights of its other clips, and of a data set of
# ordinary activity.
CLIP_WEIGHT, ORDINARY_WEIGHT = 2, 9

_Signal = NDArray[np.float32]


@dataclass(frozen=True, eq=False)
class Clip:
    """A recording as the stretches between its gaps. A fall's clip holds one, somewhere."""

    wearer: str
    position: str
    activity: str
    stretches: list[NDArray[np.int16]]

    @classmethod
    def of(cls, recording: Recording) -> "Clip":
        blocks = stretches(device_blocks([recording], accel_only=True))
        names = [span.activity for span in recording.labels]
        falls = [name for name in names if name.startswith("fall:")]
        activity = next(iter(falls + names), "")
        samples = [block.accel_q12 for block in blocks]
        return cls(recording.wearer, recording.position, activity, samples)

    @property
    def dataset(self) -> str:
        return dataset_of(self.wearer)

    @property
    def is_fall(self) -> bool:
        return self.activity.startswith("fall:")


Impacts = dict[Clip, NDArray[np.uint8]]
"""The network's inputs for each impact to learn from."""


def varied_impacts(clips: Sequence[Clip], seed: int = 0) -> Impacts:
    """The impacts in the clips, and in copies as other wearers and sensors might have made them."""
    staged = {clip.dataset for clip in clips if clip.is_fall}
    gaits = defaultdict(list)
    for clip in clips:
        if clip.activity in ("walking", "jogging") and len(clip.stretches[0]) > 6 * RATE_HZ:
            gaits[clip.wearer, clip.position].append(clip.stretches[0])

    def vary(number: int, clip: Clip) -> NDArray[np.uint8]:
        rng = np.random.default_rng([seed, number])
        if clip.is_fall:
            return _of_fall(max(clip.stretches, key=len), gaits[clip.wearer, clip.position], rng)
        copies = clip.stretches * (2 if clip.dataset in staged else 1)
        varied = [_varied(each.astype(np.float32), rng)[0] for each in copies]
        return np.vstack([impacts(each)[1] for each in (*clip.stretches, *varied)])

    found = in_threads([partial(vary, *each) for each in enumerate(clips)])
    return {clip: inputs for clip, inputs in zip(clips, found, strict=True) if len(inputs)}


def fit(examples: Impacts, seed: int = 0) -> Network:
    """Fits the network. Each data set counts the same, and its wrists as much as all its others."""
    staged = {clip.dataset for clip in examples if clip.is_fall}
    groups = defaultdict(list)
    for clip in examples:
        groups[clip.dataset, clip.position == "wrist", clip.is_fall].append(clip)
    inputs, labels, weights = [], [], []
    for (dataset, _, is_fall), clips in groups.items():
        counts = np.array([len(examples[clip]) for clip in clips])
        # Clips are scored whole, so one with many impacts counts for little more than another.
        if is_fall:
            evenness, total = 1.0, 1
        elif dataset in staged:
            evenness, total = 0.5, CLIP_WEIGHT
        else:
            evenness, total = 0.0, ORDINARY_WEIGHT
        weight = np.repeat(1 / counts**evenness, counts)
        inputs += [examples[clip] for clip in clips]
        labels.append(np.full(len(weight), is_fall, np.intp))
        weights.append(total * weight / weight.sum())
    table = np.vstack(inputs), np.concatenate(labels), np.concatenate(weights)
    return FloatNetwork(Examples(*table, np.eye(2, dtype=bool)), UNITS, seed).rounded(VOTES)


def clips_of(recordings: Iterable[Recording]) -> list[Clip]:
    return [Clip.of(each) for each in recordings if len(each) > 1]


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
    most = rng.choice(RANGES_G) * COUNTS_PER_G
    return saturate(Rotation.from_quat(rng.normal(size=4)).apply(accel).clip(-most, most)), times


if __name__ == "__main__":
    print(render_fall_header(fit(varied_impacts(clips_of(datasets.load_default())))), end="")
