"""Averages the examples of one gesture into a few templates."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ambler.core.gestures import POSTURE, POSTURE_LENGTH, SHAPE, SHAPE_RMS, distances
from ambler.learning.gestures.finding import Descriptions
from ambler.signals.recording import Floats

# More examples than this add time, but little else.
_MOST_EXAMPLES = 300
_ROUNDS = 3
# As in the core: how far a point may be moved in time, and the cost of each such step.
_WARP_POINTS, _WARP_COST = 3, 8


def likeliest_movements(labels: Sequence[Descriptions]) -> Descriptions:
    """For each label, the movement that is most like those of the gesture's other labels."""
    if len(labels) > _MOST_EXAMPLES:
        labels = [
            labels[each] for each in np.linspace(0, len(labels) - 1, _MOST_EXAMPLES, dtype=int)
        ]
    firsts = np.array([candidates[0] for candidates in labels])
    if len(labels) == 1:
        return firsts
    chosen = []
    for index, candidates in enumerate(labels):
        others = np.delete(firsts, index, axis=0)
        nearness = np.median(distances(candidates, others), axis=1) if len(candidates) > 1 else [0]
        chosen.append(candidates[np.argmin(nearness)])
    return np.array(chosen)


def fit_templates(examples: Descriptions, most: int) -> Descriptions:
    """Splits the examples into at most `most` ways of making the gesture, and averages each."""
    table = distances(examples, examples).astype(np.int64)
    medoids = [int(table.sum(axis=0).argmin())]
    for _ in range(1, min(most, len(examples))):
        nearest = table[:, medoids].min(axis=1, keepdims=True)
        medoids.append(int(np.minimum(table, nearest).sum(axis=0).argmin()))
    templates = examples[sorted(set(medoids))]
    for _ in range(_ROUNDS):
        way = distances(examples, templates).argmin(axis=1)
        templates = np.array(
            [_average(examples[way == each], templates[each]) for each in np.unique(way)]
        )
    return templates


def as_descriptions(rows: Floats) -> Descriptions:
    """Rounds rows of numbers to descriptions, with shapes and postures on the core's scales."""
    rows = rows.copy()
    shape, posture = rows[:, SHAPE], rows[:, POSTURE]
    shape *= SHAPE_RMS / np.maximum(np.sqrt(np.mean(shape**2, axis=1, keepdims=True)), 1e-6)
    posture *= POSTURE_LENGTH / np.maximum(np.linalg.norm(posture, axis=1, keepdims=True), 1e-6)
    return np.rint(rows).clip(-127, 127).astype(np.int8)


def shapes_of(rows: NDArray[np.number]) -> Floats:
    """The shapes of some descriptions, by movement, point and axis."""
    return rows[:, SHAPE].reshape(len(rows), -1, 3).astype(float)


def _average(examples: Descriptions, template: Descriptions) -> Descriptions:
    """One round of DTW barycentre averaging (Petitjean and others, 2011), from `template`."""
    mean = np.median(examples, axis=0)
    mean[POSTURE] = examples[:, POSTURE].mean(axis=0)
    shapes = _turned(shapes_of(examples), examples[:, POSTURE], mean[POSTURE])
    wanted = _turned(shapes_of(template[None]), template[None, POSTURE], mean[POSTURE])[0]
    mean[SHAPE] = _aligned_mean(shapes, wanted).ravel()
    return as_descriptions(mean[None])[0]


def _turned(shapes: Floats, postures: NDArray[np.number], wanted: Floats) -> Floats:
    """The shapes, each turned from its own posture to the wanted one by two reflections."""
    wanted = wanted * POSTURE_LENGTH / max(float(np.linalg.norm(wanted)), 1e-6)
    for normal in (postures[:, None] + wanted, wanted):
        along = (shapes * normal).sum(axis=-1, keepdims=True)
        shapes = shapes - 2 * normal * along / ((normal**2).sum(axis=-1, keepdims=True) + 1)
    return shapes


def _aligned_mean(shapes: Floats, wanted: Floats) -> Floats:
    """For each point of `wanted`, the mean of the points that time warping matches with it."""
    count, points, _ = shapes.shape
    gaps = abs(wanted[None, :, None] - shapes[:, None]).sum(axis=-1)
    costs = np.full((count, points + 1, points + 1), np.inf)
    costs[:, 0, 0] = 0
    for row in range(points):
        for column in range(max(row - _WARP_POINTS, 0), min(row + _WARP_POINTS + 1, points)):
            warped = np.minimum(costs[:, row, column + 1], costs[:, row + 1, column]) + _WARP_COST
            best = np.minimum(costs[:, row, column], warped)
            costs[:, row + 1, column + 1] = gaps[:, row, column] + best

    # All the best paths are followed back together, each until it reaches the first points.
    sums, matches = np.zeros((points, 3)), np.zeros((points, 1))
    shape = np.arange(count)
    rows, columns = np.full((2, count), points - 1)
    while len(shape):
        np.add.at(sums, rows, shapes[shape, columns])
        np.add.at(matches, rows, 1)
        diagonal = costs[shape, rows, columns] - _WARP_COST
        above, left = costs[shape, rows, columns + 1], costs[shape, rows + 1, columns]
        step = np.argmin([diagonal, above, left], axis=0)
        rows, columns = rows - (step != 2), columns - (step != 1)
        goes_on = rows >= 0
        shape, rows, columns = shape[goes_on], rows[goes_on], columns[goes_on]
    return sums / matches
