"""Makes the scenes that the step counter learns from: real traces, varied and combined.

The public sets hold mostly long, brisk walks. A day at home has short, slow and uneven ones, with
hands that are busy meanwhile, so those are made here from the long ones.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d, uniform_filter1d
from scipy.spatial.transform import Rotation

from ambler.learning.positions import ARM, CARRIED
from ambler.learning.steps.traces import COUNTED_SETS, ON_FOOT, Motion, Trace
from ambler.learning.training.augmentation import as_slower_sensor, read_at, with_amplitude
from ambler.learning.training.disturbances import in_a_vehicle, on_a_road
from ambler.signals.sampling import COUNTS_PER_G, RATE_HZ

SCENE_SAMPLES = 40 * RATE_HZ
# How many scenes are drawn for each motion. Walks with counted steps are drawn more often.
SCENES = {
    Motion.WALKING: 2600,
    Motion.RUNNING: 300,
    Motion.REST: 700,
    Motion.DESK: 700,
    Motion.CHORES: 450,
    Motion.VEHICLE: 700,
    Motion.BICYCLE: 450,
}
COUNTED_PREFERENCE = 4
# This many more scenes are counted walks, varied only a little.
PLAIN_SCENES = 1800
# Real drives are scarce, so this many more are a wearer at rest in a synthetic vehicle.
SYNTHETIC_DRIVES = 500

# These are shares of the scenes of walking.
SLOWED_SHARE, FAINT_SHARE, UNEVEN_SHARE, BUSY_SHARE, SHORT_SHARE = 0.15, 0.08, 0.25, 0.2, 0.3
CUSHIONED_SHARE = 0.08  # A soft bag or a loose coat lets through little but the bounce.
SHORT_WALK_STEPS = (5, 13)
MOST_JOLTS = 3  # So few steps on their own cannot be told from a bump, and are taught as none.
DRIVER_SHARE = 0.4  # of the scenes in vehicles
ROUGH_ROAD_SHARE = 0.3  # of the scenes on bicycles
SLOW_SENSOR_SHARE = 0.35

_Signal = NDArray[np.float32]
_Disturbance = Callable[[NDArray[np.floating], str, np.random.Generator], NDArray[np.floating]]


class Stock:
    """Pieces of traces, by their motion. Large data sets are drawn from only a little more."""

    def __init__(self, traces: Iterable[Trace]) -> None:
        groups: dict[tuple[Motion, str, str], list[Trace]] = defaultdict(list)
        for trace in traces:
            for piece in _pieces(trace):
                counts = np.bincount(piece.motion, minlength=len(Motion))
                counts[Motion.UNSURE] = 0
                if counts.sum() > len(piece) / 3:
                    groups[Motion(int(counts.argmax())), piece.dataset, piece.site].append(piece)
        self._pieces: dict[Motion, list[Trace]] = defaultdict(list)
        self._weights: dict[Motion, list[float]] = defaultdict(list)
        self._counted: dict[str, list[Trace]] = defaultdict(list)
        for (motion, dataset, _), pieces in groups.items():
            weight = sum(map(len, pieces)) ** -0.7
            if motion in ON_FOOT and dataset in COUNTED_SETS:
                weight *= COUNTED_PREFERENCE
                self._counted[dataset] += pieces
            self._pieces[motion] += pieces
            self._weights[motion] += [weight * len(piece) for piece in pieces]

    def draw(self, motion: Motion, rng: np.random.Generator) -> Trace:
        weights = np.array(self._weights[motion])
        return self._pieces[motion][rng.choice(len(weights), p=weights / weights.sum())]

    def counted_walk(self, rng: np.random.Generator) -> Trace:
        """A piece of a walk whose steps were counted. Each such set is as likely as another."""
        pieces = self._counted[rng.choice(sorted(self._counted))]
        return pieces[rng.integers(len(pieces))]

    def hands(self, samples: int, rng: np.random.Generator) -> _Signal:
        """The acceleration of a wrist that is busy at a desk or with chores."""
        while True:
            piece = self.draw(Motion.DESK if rng.random() < 0.6 else Motion.CHORES, rng)
            if piece.site == ARM and not piece.on_foot.any():
                return np.pad(piece.accel, ((0, samples), (0, 0)), "reflect")[:samples]


def scenes(stock: Stock, rng: np.random.Generator, share: float = 1) -> Iterator[Trace]:
    """Draws the scenes. A `share` below 1 draws fewer of each kind."""
    for motion, count in SCENES.items():
        for _ in range(round(share * count)):
            scene = stock.draw(motion, rng)
            if motion == Motion.WALKING:
                scene = _another_walk(scene, stock, rng)
            else:
                scene = _varied(scene, np.exp(rng.normal(0, 0.1)), np.exp(rng.normal(0, 0.3)))
            if motion == Motion.VEHICLE and rng.random() < DRIVER_SHARE:
                scene = _on_busy_hands(scene, stock, rng)
            if motion == Motion.BICYCLE and rng.random() < ROUGH_ROAD_SHARE:
                scene = _disturbed(scene, on_a_road, rng)
            yield _by_another_sensor(scene, rng)
    for _ in range(round(share * PLAIN_SCENES)):
        speed, amplitude = np.exp(rng.normal(0, [0.04, 0.1]))
        yield _by_another_sensor(_varied(stock.counted_walk(rng), speed, amplitude), rng)
    for _ in range(round(share * SYNTHETIC_DRIVES)):
        rest = stock.draw(Motion.REST if rng.random() < 0.6 else Motion.DESK, rng)
        if not rest.on_foot.any():
            drive = replace(rest, motion=np.full_like(rest.motion, Motion.VEHICLE))
            yield _by_another_sensor(_disturbed(drive, in_a_vehicle, rng), rng)


def _disturbed(trace: Trace, disturbance: _Disturbance, rng: np.random.Generator) -> Trace:
    accel_g = disturbance(trace.accel / COUNTS_PER_G, trace.site, rng)
    return replace(trace, accel=(accel_g * COUNTS_PER_G).astype(np.float32))


def _by_another_sensor(trace: Trace, rng: np.random.Generator) -> Trace:
    """The trace with another gain and more noise, and at times from a slower sensor."""
    accel = trace.accel
    if rng.random() < SLOW_SENSOR_SHARE:
        accel = as_slower_sensor(accel, rng.choice([12.5, 12.5, 20]))
    noise = rng.standard_normal(accel.shape, np.float32) * rng.uniform(0, 0.008) * COUNTS_PER_G
    return replace(trace, accel=accel * rng.normal(1, 0.02) + noise)


def _pieces(trace: Trace) -> list[Trace]:
    """The trace in equal pieces, each about as long as a scene."""
    edges = np.linspace(0, len(trace), max(round(len(trace) / SCENE_SAMPLES), 1) + 1).astype(int)
    return [trace[first:end] for first, end in pairwise(edges)]


def _another_walk(walk: Trace, stock: Stock, rng: np.random.Generator) -> Trace:
    speed, amplitude = np.exp(rng.normal(0, 0.07)), np.exp(rng.normal(0, 0.2))
    chance = rng.random()
    if chance < SLOWED_SHARE:
        speed = _slowed(walk, rng)
        amplitude *= speed ** rng.uniform(1, 2.2)
    elif chance < SLOWED_SHARE + FAINT_SHARE:
        amplitude = np.exp(rng.uniform(np.log(0.12), np.log(0.5)))
    if rng.random() < UNEVEN_SHARE:
        drift = gaussian_filter1d(rng.standard_normal(3 * len(walk)), 25)
        speed = speed * np.exp(0.1 * drift / drift.std())
    walk = _varied(walk, speed, amplitude)
    if rng.random() < CUSHIONED_SHARE:
        walk = replace(walk, accel=gaussian_filter1d(walk.accel, rng.uniform(2, 4), axis=0))
    on_an_arm = walk.site in (ARM, CARRIED)
    if chance > SLOWED_SHARE + FAINT_SHARE and on_an_arm and rng.random() < BUSY_SHARE:
        walk = _on_busy_hands(walk, stock, rng)
    if rng.random() < SHORT_SHARE:
        busy = on_an_arm and rng.random() < 0.6
        walk = _in_short_walks(walk, stock.hands(len(walk), rng) if busy else None, rng)
    return walk


def _slowed(walk: Trace, rng: np.random.Generator) -> float:
    """A factor for the walk's speed that brings it to between 54 and 90 steps a minute."""
    intervals = np.diff(np.flatnonzero(walk.footfall))
    if not len(intervals):
        return 1.0
    return min(rng.uniform(54, 90) * float(np.median(intervals)) / (60 * RATE_HZ), 1.0)


def _varied(trace: Trace, speed: float | NDArray[np.float64], amplitude: float) -> Trace:
    """The trace at another amplitude and speed. The speed may be given for each new sample."""
    times = np.cumsum(np.broadcast_to(speed, 3 * len(trace)))
    times = times[times < len(trace) - 1]
    nearest = np.rint(times).astype(np.intp)
    return replace(
        trace,
        accel=read_at(with_amplitude(trace.accel, amplitude), times),
        motion=trace.motion[nearest],
        footfall=np.diff(np.cumsum(trace.footfall)[nearest], prepend=0) > 0,
    )


def _on_busy_hands(trace: Trace, stock: Stock, rng: np.random.Generator) -> Trace:
    """The trace's vertical shaking, as a wrist would feel it that is busy with something else."""
    hands = with_amplitude(stock.hands(len(trace), rng), rng.uniform(0.3, 1))
    length = np.linalg.norm(trace.accel, axis=1, keepdims=True)
    shaking = (length - length.mean()) / COUNTS_PER_G * np.float32(rng.uniform(0.7, 1.2))
    return replace(trace, accel=hands + uniform_filter1d(hands, 25, axis=0) * shaking)


def _in_short_walks(walk: Trace, hands: _Signal | None, rng: np.random.Generator) -> Trace:
    """Keeps a few steps at a time. In between, the sensor rests or moves with the given `hands`."""
    steps = np.flatnonzero(walk.footfall)
    between = (steps[:-1] + steps[1:]) // 2
    moving = np.zeros(len(walk), np.float32)
    motion = np.full_like(walk.motion, Motion.CHORES)
    first = int(rng.integers(8))
    while True:
        only_jolts = rng.random() < 0.15
        count = rng.integers(2, MOST_JOLTS + 1) if only_jolts else rng.integers(*SHORT_WALK_STEPS)
        if first + count >= len(between):
            break
        rows = slice(between[first], between[first + count])
        moving[rows] = 1
        if not only_jolts:
            motion[rows] = walk.motion[rows]
        first += int(count + rng.integers(4, 13))
    moving = uniform_filter1d(moving, int(rng.integers(2, 30)))[:, None]
    up = walk.accel.mean(axis=0)
    if hands is None:
        standing = up * (COUNTS_PER_G / np.linalg.norm(up))
    else:
        turn = Rotation.align_vectors([up], [hands.mean(axis=0)])[0].as_matrix()
        standing = hands @ turn.T.astype(np.float32)
    accel = moving * walk.accel + (1 - moving) * standing
    return replace(
        walk, accel=accel, motion=motion, footfall=walk.footfall & np.isin(motion, ON_FOOT)
    )
