"""Divides a recording into wear periods, in each of which the device was worn one way."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ambler.timeline.look_ahead.angles import Vectors, degrees_between, turns_deg, unit
from ambler.timeline.stillness import runs

# Walks further apart than this had the device another way up. The core uses the same angle.
_ASKEW_DEG = 30
_SHORTEST_WALK_WINDOWS = 4
_LONGEST_WALK_WINDOWS = 10
_TYPICAL_WALKS = 12
# Less walking than this with the device askew is a hand in a pocket, or a bump.
_MOVED_AFTER_WINDOWS = 20
# A device cannot be put on another way without turning this far in one second.
_LEAST_TURN_DEG = 10

Rows = NDArray[np.intp]


@dataclass(frozen=True, eq=False)
class WearPeriod:
    """Consecutive windows of a recording, in which the device was worn one way.

    walks: the rows of each short piece of walking, counted from the start of the recording.
    upright: the direction of gravity in those walks. It is None if there is no walk.
    """

    rows: slice
    walks: list[Rows]
    upright: Vectors | None

    def typical_walking(self) -> Rows:
        """About two minutes of walking, from all over the period. A short walk is repeated."""
        chosen = np.linspace(0, len(self.walks) - 1, _TYPICAL_WALKS).round().astype(int)
        return np.concatenate([self.walks[each] for each in chosen])


def wear_periods(
    gravity_g: Vectors, walking: NDArray[np.bool_], unworn: NDArray[np.bool_]
) -> Iterator[WearPeriod]:
    """The wear periods in order. Every row that is not `unworn` is in exactly one."""
    up = unit(gravity_g)
    for first, end in runs(~unworn).tolist():
        mountings = _by_mounting(_walks(walking, first, end), up)
        if not mountings:
            yield WearPeriod(slice(first, end), [], None)
            continue
        uprights = [unit(up[np.concatenate(walks)].sum(axis=0)) for walks in mountings]
        edges = [first]
        for later in range(1, len(mountings)):
            between = slice(mountings[later - 1][-1][-1], mountings[later][0][0] + 1)
            moved = _moved_at(up[between], uprights[later - 1], uprights[later])
            edges.append(between.start + moved)
        for start, stop, walks, upright in zip(
            edges, [*edges[1:], end], mountings, uprights, strict=True
        ):
            yield WearPeriod(slice(start, stop), walks, upright)


def _walks(walking: NDArray[np.bool_], first: int, end: int) -> list[Rows]:
    """The walking between two rows, cut into short pieces."""
    pieces = []
    for start, stop in (first + runs(walking[first:end])).tolist():
        for row in range(start, stop - _SHORTEST_WALK_WINDOWS + 1, _LONGEST_WALK_WINDOWS):
            pieces.append(np.arange(row, min(row + _LONGEST_WALK_WINDOWS, stop)))
    return pieces


def _by_mounting(walks: list[Rows], up: Vectors) -> list[list[Rows]]:
    """Groups consecutive walks that had the device the same way up, and drops stray ones."""
    groups: list[list[Rows]] = []
    totals: list[Vectors] = []
    for walk in walks:
        _extend(groups, totals, [walk], up[walk].sum(axis=0))
    if not groups:
        return []
    windows = [sum(map(len, group)) for group in groups]
    least_windows = min(_MOVED_AFTER_WINDOWS, max(windows))
    mountings: list[list[Rows]] = []
    mounting_totals: list[Vectors] = []
    for group, total, count in zip(groups, totals, windows, strict=True):
        if count >= least_windows:
            _extend(mountings, mounting_totals, group, total)
    return mountings


def _extend(
    groups: list[list[Rows]], totals: list[Vectors], walks: list[Rows], total: Vectors
) -> None:
    """Adds walks to the last group if gravity agrees with it, and otherwise as a new group.

    total, totals: the sum of the directions of gravity in these walks, and in each group.
    """
    if groups and degrees_between(unit(total), unit(totals[-1])) <= _ASKEW_DEG:
        groups[-1] += walks
        totals[-1] = totals[-1] + total
    else:
        groups.append(list(walks))
        totals.append(total)


def _moved_at(up: Vectors, before: Vectors, after: Vectors) -> int:
    """The first row with the device the new way up, from the end of one walk to the next walk.

    People stand after a walk and before one. So this is the turn that leaves the most time near
    the old upright before it, and near the new upright after it. Of equals, it is the largest.
    """
    fits_before = degrees_between(up, before) < _ASKEW_DEG
    fits_after = degrees_between(up, after) < _ASKEW_DEG
    lead = np.cumsum(fits_before.astype(np.intp) - fits_after)[:-1]
    turn_deg = turns_deg(up)[1:]
    return 1 + int(np.lexsort((turn_deg, lead, turn_deg >= _LEAST_TURN_DEG))[-1])
