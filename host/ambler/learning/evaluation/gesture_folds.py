"""Deals recordings of gestures into folds, so that each repeat is scored by a model that lacks it.

People record only a few repeats, so one held-out third would give a score of two or three. With
folds, every repeat is scored once.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ambler.learning.evaluation.holdout import LEAST_WEARERS
from ambler.signals.names import gesture_name
from ambler.signals.recording import Recording, Span
from ambler.signals.spans import join, subtract

FOLDS = 3
# The time this near to a gesture's label goes with that repeat, and is no sample of daily life.
PAUSE_S = 3.0
_GAP_S = 2.0  # This much is left out of training on each side of held-out time without gestures.
_NEVER_HELD = -1


class Repeat(NamedTuple):
    """A gesture's label, the time from the pause before it to the pause after it, and its fold."""

    label: Span
    extent: Span
    fold: int


@dataclass(frozen=True)
class DealtRecording:
    """A recording in which every moment belongs to one fold.

    other_time: the spans that are away from all gestures, each with its fold.
    """

    recording: Recording
    repeats: Sequence[Repeat]
    other_time: Sequence[tuple[Span, int]]

    def trained(self, fold: int) -> Recording:
        """The recording without the samples and the gestures' labels of one fold."""
        held = [each for each in self.repeats if each.fold == fold]
        removed = [each.extent for each in held] + [
            Span(span.start_s - _GAP_S, span.end_s + _GAP_S, "") for span in self._other_time(fold)
        ]
        held_labels = {each.label for each in held}
        labels = [label for label in self.recording.labels if label not in held_labels]
        return _part(self.recording, subtract([_whole(self.recording)], join(removed)), labels)

    def held_repeats(self, fold: int, names: Collection[str]) -> Recording:
        """Only that fold's repeats of the named gestures, with their pauses."""
        held = [
            each
            for each in self.repeats
            if each.fold == fold and gesture_name(each.label.activity) in names
        ]
        return _part(self.recording, [each.extent for each in held], [each.label for each in held])

    def held_other_time(self, fold: int) -> Recording:
        """Only that fold's time away from gestures, with the labels of activities."""
        labels = [each for each in self.recording.labels if not gesture_name(each.activity)]
        return _part(self.recording, self._other_time(fold), labels)

    def _other_time(self, fold: int) -> list[Span]:
        return [span for span, its_fold in self.other_time if its_fold == fold]


class Folds(NamedTuple):
    """Dealt recordings.

    wearers: how many wearers were dealt whole, or 0 if the repeats of each were divided.
    divided: the labels of the gestures that have one recording's repeats in several folds.
    """

    recordings: list[DealtRecording]
    wearers: int
    divided: list[str]


def deal(recordings: Sequence[Recording]) -> Folds:
    """Deals whole wearers if possible, else whole recordings, else runs of repeats."""
    recordings = [each for each in recordings if len(each) > 1]
    labels = [_gesture_labels(each) for each in recordings]
    if makers := _wearers_to_deal(recordings, labels):
        everyone = dict.fromkeys([*makers, *(each.wearer for each in recordings if each.wearer)])
        fold_of = {wearer: number % FOLDS for number, wearer in enumerate(everyone)}
        dealt = []
        for recording, own in zip(recordings, labels, strict=True):
            fold = fold_of.get(recording.wearer, _NEVER_HELD)
            dealt.append(_dealt(recording, own, [fold] * len(own), [fold]))
        return Folds(dealt, len(makers), [])

    places: dict[str, list[tuple[int, int]]] = defaultdict(list)
    for number, own in enumerate(labels):
        for index, label in enumerate(own):
            places[label.activity].append((number, index))
    folds = [[_NEVER_HELD] * len(own) for own in labels]
    divided = []
    for name, its_places in places.items():
        if len(its_places) == 1:
            continue
        its_folds = _by_recording([number for number, _ in its_places])
        if its_folds is None:
            its_folds = [order * FOLDS // len(its_places) for order in range(len(its_places))]
            divided.append(name)
        for (number, index), fold in zip(its_places, its_folds, strict=True):
            folds[number][index] = fold
    dealt = [_dealt(*each, range(FOLDS)) for each in zip(recordings, labels, folds, strict=True)]
    return Folds(dealt, 0, sorted(divided))


def _gesture_labels(recording: Recording) -> list[Span]:
    labels = [label for label in recording.labels if gesture_name(label.activity)]
    return sorted(labels, key=lambda label: label.start_s)


def _wearers_to_deal(recordings: Sequence[Recording], labels: Sequence[list[Span]]) -> list[str]:
    """The named wearers who made gestures. It is empty if a fold would take all of some gesture."""
    pairs = list(zip(recordings, labels, strict=True))
    wearers = list(dict.fromkeys(each.wearer for each, own in pairs if each.wearer and own))
    folds: dict[str, set[int]] = defaultdict(set)
    for recording, own in pairs:
        for label in own:
            folds[label.activity] |= (
                {wearers.index(recording.wearer) % FOLDS} if recording.wearer else set()
            )
    if len(wearers) < LEAST_WEARERS or any(len(each) < 2 for each in folds.values()):
        return []
    return wearers


def _by_recording(numbers: Sequence[int]) -> list[int] | None:
    """A fold for each repeat that keeps recordings whole, given the number of each one's recording.

    It is None if a fold would take over two thirds of the repeats, and leave too few to learn from.
    """
    fold_of = {number: order % FOLDS for order, number in enumerate(dict.fromkeys(numbers))}
    folds = [fold_of[number] for number in numbers]
    return folds if 3 * max(Counter(folds).values()) <= 2 * len(folds) else None


def _dealt(
    recording: Recording, labels: Sequence[Span], folds: Sequence[int], other_folds: Sequence[int]
) -> DealtRecording:
    """folds: one for each label. other_folds: one for each equal part of the recording's length."""
    halfway_s = [(earlier.end_s + later.start_s) / 2 for earlier, later in pairwise(labels)]
    limits_s = [-np.inf, *halfway_s, np.inf]
    repeats = []
    for index, (label, fold) in enumerate(zip(labels, folds, strict=True)):
        start_s = max(label.start_s - PAUSE_S, limits_s[index])
        end_s = min(label.end_s + PAUSE_S, limits_s[index + 1])
        repeats.append(Repeat(label, Span(start_s, end_s, ""), fold))
    near_gestures, whole = join(each.extent for each in repeats), _whole(recording)
    edges_s = np.linspace(whole.start_s, whole.end_s, len(other_folds) + 1).tolist()
    other_time = [
        (span, fold)
        for (start_s, end_s), fold in zip(pairwise(edges_s), other_folds, strict=True)
        for span in subtract([Span(start_s, end_s, "")], near_gestures)
    ]
    return DealtRecording(recording, repeats, other_time)


def _whole(recording: Recording) -> Span:
    return Span(float(recording.time[0]), float(np.nextafter(recording.time[-1], np.inf)), "")


def _part(recording: Recording, spans: Sequence[Span], labels: Sequence[Span]) -> Recording:
    """The acceleration within the spans, with these labels. All other time becomes gaps."""
    kept = np.zeros(len(recording), bool)
    for span in spans:
        kept[slice(*np.searchsorted(recording.time, [span.start_s, span.end_s]))] = True
    time, accel = recording.time[kept], recording.accel[kept]
    return replace(recording, time=time, accel=accel, gyro=None, mag=None, labels=tuple(labels))
