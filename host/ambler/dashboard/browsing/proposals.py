"""A model's help with labelling: what it would say, and where it most needs to be told."""

from bisect import bisect_right
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

import numpy as np

from ambler.analysis.prediction import Prediction
from ambler.dashboard.browsing.predictions import Predictions
from ambler.storage.store import Label

SHORTEST_PROPOSAL_S = 1.5
MOST_DOUBTS = 100
DOUBTS_APART_S = 5.0


def propose(
    labels: Sequence[Label],
    predicted: Predictions,
    classes: Collection[str],
    start_s: float,
    end_s: float,
) -> tuple[list[Label], int]:
    """The labels with fresh proposals in a range, and how many those are. Nothing is stored.

    People's labels stay as they are. A parent class or `unknown` is not proposed.
    """
    settled = [label for label in labels if label.origin != "proposed"]
    asked = [Label(start_s, end_s, "")]
    older = [
        piece for label in labels if label.origin == "proposed" for piece in _outside(label, asked)
    ]
    in_range = (
        replace(run, start_s=max(run.start_s, start_s), end_s=min(run.end_s, end_s))
        for run in predicted.runs
        if run.activity in classes
    )
    fresh = [
        piece
        for run in in_range
        for piece in _outside(run, settled)
        if piece.end_s - piece.start_s >= SHORTEST_PROPOSAL_S
    ]
    return sorted([*settled, *older, *fresh], key=lambda label: label.start_s), len(fresh)


def doubts(
    labels: Sequence[Label], predicted: Predictions, classes: Collection[str]
) -> list[Prediction]:
    """Windows whose middle nobody has labelled, least sure first, and no two close together.

    A vague prediction's confidence is in the parent, not in any class, so those come first.
    """
    middles = (predicted.start_s + predicted.end_s) / 2
    unlabelled = np.ones(len(middles), np.bool_)
    for label in labels:
        if label.origin != "proposed":
            unlabelled[slice(*np.searchsorted(middles, [label.start_s, label.end_s]))] = False
    definite = np.array([activity in classes for activity in predicted.activity], np.bool_)
    found: list[Prediction] = []
    for row in np.lexsort([predicted.confidence, definite]):
        if len(found) == MOST_DOUBTS:
            break
        if unlabelled[row]:
            window = max(predicted.start_s[row], 0.0), predicted.end_s[row]
            found.append(Prediction(*window, predicted.activity[row], predicted.confidence[row]))
            unlabelled[np.abs(middles - middles[row]) < DOUBTS_APART_S] = False
    return found


def _outside(label: Label, covers: Sequence[Label]) -> Iterator[Label]:
    """The parts of a label that nothing covers. The covers are in order and do not overlap."""
    start_s = label.start_s
    for cover in covers[bisect_right(covers, start_s, key=lambda each: each.end_s) :]:
        if cover.start_s >= label.end_s:
            break
        if cover.start_s > start_s:
            yield replace(label, start_s=start_s, end_s=cover.start_s)
        start_s = cover.end_s
    if start_s < label.end_s:
        yield replace(label, start_s=start_s)
