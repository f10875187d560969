"""Divides each wearer's recordings into those an attacker knows and later ones."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ambler.signals.recording import Recording, Span

_KNOWN_SHARE = 2 / 3
_PAUSE_S = 1.0


class Trials(NamedTuple):
    """The recordings that attackers learn from, and the later ones that they are scored on.

    divided: how many recordings had no second trial, and were cut to serve both sides.
    """

    known: list[Recording]
    later: list[Recording]
    divided: int


def split_trials(recordings: Sequence[Recording]) -> Trials:
    """Sorts recordings into known and later trials.

    Among recordings with the same wearer, position and activities, the last is the later trial. A
    recording with no other like it is divided instead: the last third of each bout is later.
    """
    kinds = [
        (each.wearer, each.position, frozenset(span.activity for span in each.labels))
        for each in recordings
    ]
    counts, last = Counter(kinds), {kind: index for index, kind in enumerate(kinds)}
    known, later = [], []
    for index, (kind, recording) in enumerate(zip(kinds, recordings, strict=True)):
        if counts[kind] == 1:
            known.append(_part(recording, early=True))
            later.append(_part(recording, early=False))
        elif index == last[kind]:
            later.append(recording)
        else:
            known.append(recording)
    return Trials(known, later, list(counts.values()).count(1))


def _part(recording: Recording, *, early: bool) -> Recording:
    """The first two thirds of each bout if `early`, else what follows them after a pause."""
    time = recording.time
    kept: NDArray[np.bool_] = np.zeros(len(time), np.bool_)
    spans = []
    for span in recording.labels or [Span(float(time[0]), float(time[-1]), "")]:
        edge_s = span.start_s + _KNOWN_SHARE * (span.end_s - span.start_s)
        start_s, end_s = (span.start_s, edge_s) if early else (edge_s + _PAUSE_S, span.end_s)
        kept[slice(*np.searchsorted(time, [start_s, end_s]))] = True
        spans.append(Span(start_s, end_s, span.activity))
    zero_s = float(time[kept.argmax()])
    return replace(
        recording,
        time=time[kept] - zero_s,
        accel=recording.accel[kept],
        gyro=None,
        mag=None,
        labels=tuple(
            Span(span.start_s - zero_s, span.end_s - zero_s, span.activity)
            for span in spans
            if span.activity and span.end_s > span.start_s
        ),
    )
