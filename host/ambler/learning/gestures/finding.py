"""Finds the movements in a recording as the device would, and the one that each label marks."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ambler.core.gestures import (
    LOG_DURATION,
    LOG_SIZE,
    LOG_STEPS_AN_OCTAVE,
    REST_SAMPLES,
    movements,
)
from ambler.learning.cleaning import clean_label
from ambler.learning.streams import dataset_of
from ambler.signals.names import gesture_name
from ambler.signals.recording import Floats, Recording, Span
from ambler.signals.sampling import RATE_HZ, Block, device_blocks, stretches

SHORTEST_S, LONGEST_S = 0.2, 12.0
# A loose label may miss this much of its gesture, at either end.
_LOOSE_S = 0.8
# A movement with less than this share of the most energy in a label is not its gesture.
_LEAST_ENERGY_SHARE = 0.5
# The detector's filters take a few samples to settle before its rest can begin.
_CLOSING_SAMPLES = 2 * REST_SAMPLES

Descriptions = NDArray[np.int8]
"""A row for each movement, as the core describes it."""


class LeftOut(NamedTuple):
    """A gesture's label that cannot be learned from. reason: completes "left out because"."""

    recording: str
    label: Span
    reason: str

    def __str__(self) -> str:
        place = f"{self.recording}: " if self.recording else ""
        return (
            f"{place}{self.label.activity} at {self.label.start_s:.1f} s is left out because "
            f"{self.reason}."
        )


@dataclass
class Examples:
    """What some labelled recordings teach.

    by_gesture: for each label of a gesture, the movements that it may mean, the likeliest first.
    others: the movements under other labels, and the lesser ones under a gesture's.
    """

    by_gesture: dict[str, list[Descriptions]] = field(default_factory=dict)
    others: list[Descriptions] = field(default_factory=list)
    left_out: list[LeftOut] = field(default_factory=list)


def gesture_labels(recording: Recording) -> list[Span]:
    return [label for label in recording.labels if gesture_name(label.activity)]


def has_gestures(recordings: Iterable[Recording]) -> bool:
    """Whether any label of these recordings is a gesture's."""
    return any(map(gesture_labels, recordings))


def without_gestures(recording: Recording) -> Recording:
    """The recording with only its labels of activities."""
    activities = tuple(label for label in recording.labels if not gesture_name(label.activity))
    if len(activities) == len(recording.labels):
        return recording
    return replace(recording, labels=activities)


def for_activities(recordings: Iterable[Recording]) -> list[Recording]:
    """The recordings without their gestures' labels, less those whose labels teach no activity."""
    kept = []
    for recording in recordings:
        stripped, dataset = without_gestures(recording), dataset_of(recording.wearer)
        taught = (
            clean_label(dataset, stripped.position, each.activity) for each in stripped.labels
        )
        if any(taught) or not recording.labels:
            kept.append(stripped)
    return kept


def ending_in_rest(accel_q12: NDArray[np.int16]) -> NDArray[np.int16]:
    """The samples with the last one held, so that a movement at the end of a clip can end."""
    return np.pad(accel_q12, ((0, _CLOSING_SAMPLES), (0, 0)), mode="edge")


def unbroken_stretches(recording: Recording) -> Iterator[Block]:
    """A recording as the device would sample it, in one block for each stretch between gaps."""
    return stretches(device_blocks([recording], accel_only=True))


def find_movements(recording: Recording) -> list[tuple[float, float]]:
    """The start and end of each movement between rests, in seconds on the recording's clock.

    Movements that are longer than a gesture can be are left out.
    """
    spans = []
    for block in unbroken_stretches(recording):
        found = movements(ending_in_rest(block.accel_q12))
        edges_s = _edges_s(found[~found["with_earlier"]], block)
        spans += [(start, end) for start, end in edges_s.tolist() if start < end]
    return spans


def find_examples(recordings: Iterable[Recording]) -> Examples:
    """Looks for the movement in each label of a gesture."""
    examples = Examples()
    for recording in recordings:
        if not recording.labels:
            continue
        blocks = list(unbroken_stretches(recording))
        found = [movements(ending_in_rest(block.accel_q12)) for block in blocks]
        for block, rows in zip(blocks, found, strict=True):
            examples.others.append(_under_other_labels(rows, block, recording))
        for label in gesture_labels(recording):
            marked = _marked_by(label, blocks, found)
            if isinstance(marked, str):
                examples.left_out.append(LeftOut(recording.name, label, marked))
            else:
                meant, lesser = marked
                examples.by_gesture.setdefault(gesture_name(label.activity), []).append(meant)
                examples.others.append(lesser)
    return examples


def _edges_s(found: NDArray[np.void], block: Block) -> Floats:
    samples = np.column_stack([found["first"], found["end"]]).clip(0, len(block.accel_q12))
    return block.start_s + samples / RATE_HZ


def _under_other_labels(
    found: NDArray[np.void], block: Block, recording: Recording
) -> Descriptions:
    """The movements that are known not to be gestures. One with no label may well be a gesture."""
    starts_s, ends_s = _edges_s(found, block).T
    is_other, is_near_gesture = np.zeros((2, len(found)), bool)
    for label in recording.labels:
        if gesture_name(label.activity):
            is_near_gesture |= (starts_s < label.end_s + _LOOSE_S) & (
                ends_s > label.start_s - _LOOSE_S
            )
        else:
            is_other |= (starts_s >= label.start_s) & (ends_s <= label.end_s)
    return found["described"][is_other & ~is_near_gesture]


def _marked_by(
    label: Span, blocks: list[Block], found: list[NDArray[np.void]]
) -> tuple[Descriptions, Descriptions] | str:
    """The movements that a label may mean and the lesser ones in it, or why there are none."""
    length_s = label.end_s - label.start_s
    if round(length_s, 3) < SHORTEST_S:
        return f"it lasts {length_s:.2f} s, and the shortest gesture is {SHORTEST_S:g} s"
    rows_in_blocks = [_rows_of(label, block) for block in blocks]
    lengths = [rows.stop - rows.start for rows in rows_in_blocks]
    if not any(lengths):
        return "the recording has no samples there"
    index = int(np.argmax(lengths))
    block, rows = blocks[index], rows_in_blocks[index]

    starts_s, ends_s = _edges_s(found[index], block).T
    middles_s = (starts_s + ends_s) / 2
    is_inside = (starts_s > label.start_s - _LOOSE_S) & (ends_s < label.end_s + _LOOSE_S)
    is_inside &= (middles_s > label.start_s - SHORTEST_S) & (middles_s < label.end_s + SHORTEST_S)
    candidates = found[index][is_inside]
    # Where a gesture runs into other movement, only the label can say where it starts and ends.
    alone = movements(ending_in_rest(block.accel_q12[rows]))
    if _energy(candidates).max(initial=0) < _LEAST_ENERGY_SHARE * _energy(alone).max(initial=0):
        candidates = alone

    energy = _energy(candidates)
    is_short = candidates["end"] - candidates["first"] <= (LONGEST_S + _LOOSE_S) * RATE_HZ
    is_kept = is_short & (energy >= _LEAST_ENERGY_SHARE * energy.max(initial=0))
    if not is_kept.any() and length_s > LONGEST_S:
        return f"it lasts {length_s:.1f} s, and the longest gesture is {LONGEST_S:g} s"
    if not is_kept.any():
        return "it holds no movement, or one too faint to tell from rest"
    # A movement that stands alone is likelier than the same one joined to a twitch before it.
    energy[candidates["with_earlier"]] *= _LEAST_ENERGY_SHARE
    meant = candidates[is_kept][np.argsort(-energy[is_kept], kind="stable")]
    lesser = candidates[~np.isin(candidates["end"], meant["end"])]
    return meant["described"], lesser["described"]


def _rows_of(label: Span, block: Block) -> slice:
    edges = (np.array([label.start_s, label.end_s]) - block.start_s) * RATE_HZ
    return slice(*np.rint(edges.clip(0, len(block.accel_q12))).astype(int).tolist())


def _energy(found: NDArray[np.void]) -> Floats:
    """Each movement's size squared, times its duration."""
    logs = found["described"] / LOG_STEPS_AN_OCTAVE
    return 2 ** (2 * logs[:, LOG_SIZE] + logs[:, LOG_DURATION])
