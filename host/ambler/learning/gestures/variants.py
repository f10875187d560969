"""Synthetic movements made from a gesture's examples: some to accept, and some to refuse."""

import numpy as np

from ambler.core.gestures import (
    LOG_DURATION,
    LOG_SIZE,
    LOG_UNREST,
    POSTURE,
    POSTURE_LENGTH,
    SHAPE,
    SHAPE_RMS,
    movements,
)
from ambler.learning.gestures.finding import Descriptions
from ambler.learning.gestures.templates import as_descriptions, shapes_of
from ambler.signals.recording import Floats
from ambler.signals.sampling import to_counts

# Each is a standard deviation.
_TIMING = 0.04  # of the whole duration, at the start, the middle and the end
_STRETCH = 0.25  # the natural logarithm of each axis's scale
_TURN_RADIANS = 0.22  # about each axis
_SIZE, _DURATION, _UNREST = 9, 5, 6  # 16ths of an octave
_TREMOR_G = 0.01
_SLIP_G = 0.3  # at most
_SLIP_EVERY_SAMPLES = 125
# A shape is another gesture's if its correlation with every example's is below this.
_MOST_CORRELATION = 0.4
# The shape of a made-up gesture has up to this many swings to and fro.
_MOST_SWINGS = 3


def varied(examples: Descriptions, count: int, rng: np.random.Generator) -> Descriptions:
    """Synthetic variants of the examples, each retimed, stretched, turned and resized."""
    from scipy.spatial.transform import Rotation  # SciPy is slow to import.

    rows = examples[np.arange(count) % len(examples)].astype(float)
    shapes = _retimed(shapes_of(rows), rng) * np.exp(rng.normal(0, _STRETCH, (count, 1, 3)))
    turns = Rotation.from_rotvec(rng.normal(0, _TURN_RADIANS, (count, 3))).as_matrix()
    rows[:, SHAPE] = (shapes @ turns).reshape(count, -1)
    rows[:, POSTURE] = (rows[:, None, POSTURE] @ turns)[:, 0]
    larger = rng.normal(0, _SIZE, count)
    rows[:, LOG_SIZE] += larger
    rows[:, LOG_DURATION] += rng.normal(0, _DURATION, count)
    rows[:, LOG_UNREST] += abs(rng.normal(0, _UNREST, count)) - larger
    return as_descriptions(rows)


def untaught_gestures(examples: Descriptions, count: int, rng: np.random.Generator) -> Descriptions:
    """Up to `count` synthetic gestures that were not taught, made in the examples' manner.

    A third are the examples mirrored, a third are turned, and the rest have made-up shapes.
    """
    from scipy.spatial.transform import Rotation  # SciPy is slow to import.

    rows = varied(examples, count, rng).astype(float)
    shapes = shapes_of(rows)
    mirrored, turned, made_up = np.array_split(rng.permutation(count), 3)
    # Each mirror faces a random mix of the shape's own points, since any other would change little.
    normals = rng.normal(size=(len(mirrored), 1, shapes.shape[1])) @ shapes[mirrored]
    normals /= np.linalg.norm(normals, axis=2, keepdims=True).clip(1e-6)
    shapes[mirrored] -= 2 * normals * (shapes[mirrored] * normals).sum(axis=2, keepdims=True)
    shapes[turned] @= Rotation.from_quat(rng.normal(size=(len(turned), 4))).as_matrix()
    shapes[made_up] = _swings(shapes[made_up].shape, rng)
    rows[:, SHAPE] = shapes.reshape(count, -1)
    described = as_descriptions(rows)
    products = described[:, SHAPE].astype(float) @ examples[:, SHAPE].T
    correlations = products / (SHAPE.stop * SHAPE_RMS**2)
    return described[correlations.max(axis=1) < _MOST_CORRELATION]


def _swings(size: tuple[int, ...], rng: np.random.Generator) -> Floats:
    """Smooth random shapes, each a sum of waves in which the slower ones are the larger."""
    count, points, axes = size
    swings = np.arange(1, _MOST_SWINGS + 1)
    angles = 2 * np.pi * np.outer((np.arange(points) + 0.5) / points, swings)
    waves = np.hstack([np.sin(angles) / swings, np.cos(angles) / swings / 2])
    return waves @ rng.normal(size=(count, waves.shape[1], axes))


def slips(examples: Descriptions, count: int, rng: np.random.Generator) -> Descriptions:
    """Synthetic slips of a device in the grip: sudden changes of tilt, near the examples' own."""
    postures_g = examples[rng.integers(len(examples), size=count), POSTURE] / POSTURE_LENGTH
    postures_g += rng.normal(0, 1, (count, 3)) * rng.uniform(0, _SLIP_G, (count, 1))
    accel_g = np.repeat(postures_g, _SLIP_EVERY_SAMPLES, axis=0)
    accel_g += rng.normal(0, _TREMOR_G, accel_g.shape)
    return movements(to_counts(accel_g))["described"]


def _retimed(shapes: Floats, rng: np.random.Generator) -> Floats:
    count, points, _ = shapes.shape
    time = np.linspace(0, 1, points)
    bends = np.array([1 - time, np.sin(np.pi * time), time])
    places = (time + rng.normal(0, _TIMING, (count, 3)) @ bends).clip(0, 1) * (points - 1)
    # Each new point is a mix of the two old points on either side of its place.
    shares = (1 - abs(places[:, :, None] - np.arange(points))).clip(0)
    return shares @ shapes
