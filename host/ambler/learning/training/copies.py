"""Finds the recordings that reached a training run twice, so that each counts once.

A stored recording may also be named as a SOURCE, or be the import of a file that is. One copy could
then be trained on while the other is scored.
"""

import logging
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from ambler.learning.training.data import TrainingData
from ambler.signals.recording import Recording
from ambler.signals.spans import join, subtract

# A copy that passed through a text file is rounded. A real sensor's noise is larger than this.
_ROUNDING_G, _ROUNDING_S = 0.001, 0.001
_FIRST_SAMPLES = 8

log = logging.getLogger(__name__)


def without_copies(data: TrainingData) -> TrainingData:
    """Merges the user's recordings that have the same samples. The first one's labels prevail."""
    own, entries = dict(enumerate(data.own)), list(data.entries)
    for first, second in _beginning_alike(data.own):
        if first in own and second in own and _is_copy(own[first], own[second]):
            copy = own.pop(second)
            log.info("%s was given twice, and is used once.", copy.name or "A recording")
            own[first] = _merged(own[first], copy)
            entries[first] = entries[first] or entries[second]
    return TrainingData(data.public, list(own.values()), [entries[number] for number in own])


def _beginning_alike(recordings: Sequence[Recording]) -> list[tuple[int, int]]:
    """The indices of each two recordings that have the same first samples, in order."""
    numbers = [number for number, each in enumerate(recordings) if len(each) >= _FIRST_SAMPLES]
    if len(numbers) < 2:
        return []
    tree = KDTree([recordings[number].accel[:_FIRST_SAMPLES].ravel() for number in numbers])
    return sorted((numbers[a], numbers[b]) for a, b in tree.query_pairs(_ROUNDING_G, p=np.inf))


def _is_copy(recording: Recording, other: Recording) -> bool:
    """Whether they agree at the times that both have. Either may have been read only in part."""
    rows, shared = _rows_at_times_of(recording, other)
    difference = np.abs(recording.accel[rows[shared]] - other.accel[shared])
    return bool(shared[:_FIRST_SAMPLES].all() and (difference <= _ROUNDING_G).all())


def _rows_at_times_of(
    recording: Recording, other: Recording
) -> tuple[NDArray[np.intp], NDArray[np.bool_]]:
    """For each sample of `other`, the row of `recording` at its time, and whether there is one."""
    after = np.searchsorted(recording.time, other.time - _ROUNDING_S)
    rows = np.minimum(after, len(recording) - 1)
    return rows, np.abs(recording.time[rows] - other.time) <= _ROUNDING_S


def _merged(recording: Recording, copy: Recording) -> Recording:
    """The recording, with the samples and the labelled time that only its copy has."""
    _, shared = _rows_at_times_of(recording, copy)
    time = np.concatenate([recording.time, copy.time[~shared]])
    order = np.argsort(time)
    labels = [*recording.labels, *subtract(copy.labels, join(recording.labels))]
    if lost := {span.activity for span in copy.labels} - {span.activity for span in labels}:
        log.warning(
            "warning: %s has other labels in its first copy, so %s is left out of it.",
            copy.name or "A recording",
            ", ".join(sorted(lost)),
        )
    return replace(
        recording,
        time=time[order],
        accel=np.concatenate([recording.accel, copy.accel[~shared]])[order],
        gyro=None,
        mag=None,
        labels=tuple(sorted(labels, key=lambda span: span.start_s)),
        wearer=recording.wearer or copy.wearer,
        position=recording.position or copy.position,
    )
