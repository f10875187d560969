"""Runs scenes through the core, and labels each peak that its step counter finds."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, fields, replace

import numpy as np
from numpy.typing import NDArray

from ambler.core.steps import peaks
from ambler.core.tracker import Tracker
from ambler.learning.positions import ARM
from ambler.learning.steps.traces import Motion, Trace
from ambler.signals.sampling import saturate
from ambler_codegen import DeviceModel

# The recogniser knows these recordings, and errs more on others. In this share of the rides it is
# made to believe in steps, so that the network learns to tell a ride by itself too.
MISTAKEN_RIDE_SHARE = 0.2
# In this share of the walks and runs it is made to doubt them, for the same reason.
DOUBTED_WALK_SHARE = 0.2
# Pedalling can look just like a walk. This share of the steady walks is shown again as a ride that
# the recogniser is sure of, so that the network heeds it.
LOOKALIKE_RIDE_SHARE = 0.08


@dataclass(frozen=True, eq=False)
class Peaks:
    """Peaks in their order, a row each.

    in_a_run: false for a peak that follows a pause, or begins a scene.
    motion: the `Motion` at the peak.
    steps: how many steps it stands for, which are those since the peak before. It is a fraction
        where the peaks fall between footfalls.
    """

    inputs: NDArray[np.uint8]
    in_a_run: NDArray[np.bool_]
    motion: NDArray[np.uint8]
    steps: NDArray[np.float32]


def labelled_peaks(scenes: Iterable[Trace], model: DeviceModel, rng: np.random.Generator) -> Peaks:
    """The peaks of all the scenes, with `model` as the recogniser."""
    parts = [
        _peaks_of(version, stepping)
        for scene in scenes
        for version, stepping in _versions(scene, _stepping(scene, model), rng)
    ]
    names = [field.name for field in fields(Peaks)]
    return Peaks(*(np.concatenate([getattr(part, name) for part in parts]) for name in names))


def _stepping(scene: Trace, model: DeviceModel) -> NDArray[np.uint8]:
    """What the recogniser tells the step counter at each sample."""
    windows = Tracker(model, finds_events=False).push(saturate(scene.accel)).windows
    lengths = np.diff([0, *(windows.last_sample + 1), len(scene)])
    return np.repeat(np.insert(windows.stepping, 0, 0), lengths)


def _versions(
    scene: Trace, stepping: NDArray[np.uint8], rng: np.random.Generator
) -> Iterator[tuple[Trace, NDArray[np.uint8]]]:
    """The scene, at times with another verdict of the recogniser, and at times a copy as a ride."""
    is_ride = np.isin(scene.motion, (Motion.VEHICLE, Motion.BICYCLE)).mean() > 0.5
    if is_ride and rng.random() < MISTAKEN_RIDE_SHARE:
        stepping = np.maximum(stepping, np.uint8(rng.integers(60, 256)))
    if scene.on_foot.any() and rng.random() < DOUBTED_WALK_SHARE:
        stepping = (stepping * rng.uniform(0.25, 0.7)).astype(np.uint8)
    yield scene, stepping
    is_steady_walk = (scene.motion == Motion.WALKING).mean() > 0.9
    if is_steady_walk and scene.site != ARM and rng.random() < LOOKALIKE_RIDE_SHARE:
        ride = replace(scene, motion=np.full_like(scene.motion, Motion.BICYCLE))
        yield ride, (stepping * rng.uniform(0, 0.2)).astype(np.uint8)


def _peaks_of(scene: Trace, stepping: NDArray[np.uint8]) -> Peaks:
    samples, rows = peaks(saturate(scene.accel), stepping)
    in_a_run = rows["interval"] > 0
    steps = np.ones(len(samples), np.float32)
    footfalls = np.flatnonzero(scene.footfall)
    if len(footfalls) > 1:
        walking = scene.on_foot
        walking[: footfalls[0]] = walking[footfalls[-1] :] = False
        walked_since_last = np.diff(np.cumsum(~walking)[samples], prepend=-1) == 0
        taken = np.diff(np.interp(samples, footfalls, np.arange(len(footfalls))), prepend=0)
        known = in_a_run & walked_since_last
        steps[known] = taken[known]
    return Peaks(rows["inputs"], in_a_run, scene.motion[samples], steps)
