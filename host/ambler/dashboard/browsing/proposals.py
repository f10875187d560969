"""A model's help with labelling: what it would say, and where it most needs to be told."""

from collections.abc import Collection, Sequence

import numpy as np

from ambler.analysis.prediction import Prediction
from ambler.signals.recording import Span
from ambler.signals.spans import clip, subtract
from ambler.storage.store import Label
from ambler.timeline.recording import ActivitySpans, Predictions

SHORTEST_PROPOSAL_S = 1.5
MOST_DOUBTS = 100
DOUBTS_APART_S = 5.0


def propose(
    labels: Sequence[Label],
    predicted: ActivitySpans,
    classes: Collection[str],
    start_s: float,
    end_s: float,
) -> tuple[list[Label], int]:
    """The labels with fresh proposals in a range, and how many those are. Nothing is stored.

    People's labels stay as they are. A parent class or `unknown` is not proposed.
    """
    settled = [label for label in labels if label.origin != "proposed"]
    proposed = [label for label in labels if label.origin == "proposed"]
    older = subtract(proposed, [Span(start_s, end_s, "")])
    candidates = [
        Label(from_s, to_s, activity, "proposed", round(confidence, 3))
        for (from_s, to_s), activity, confidence in zip(
            predicted.edges_s.tolist(),
            predicted.activity.tolist(),
            predicted.confidence.tolist(),
            strict=True,
        )
        if activity in classes
    ]
    pieces = subtract(clip(candidates, start_s, end_s), settled)
    fresh = [piece for piece in pieces if piece.end_s - piece.start_s >= SHORTEST_PROPOSAL_S]
    return sorted([*settled, *older, *fresh], key=lambda label: label.start_s), len(fresh)


def doubts(
    labels: Sequence[Label], predicted: Predictions, classes: Collection[str]
) -> list[Prediction]:
    """Windows whose middle nobody has labelled, least sure first, and no two close together.

    A vague prediction's confidence is in the parent, not in any class, so those come first.
    """
    starts_s, ends_s = predicted.start_s, predicted.end_s
    activities, confidences = predicted.activity, predicted.confidence
    middles = (starts_s + ends_s) / 2
    unlabelled = np.ones(len(middles), np.bool_)
    for label in labels:
        if label.origin != "proposed":
            unlabelled[slice(*np.searchsorted(middles, [label.start_s, label.end_s]))] = False
    definite = np.isin(activities, list(classes))
    found: list[Prediction] = []
    for row in np.lexsort([confidences, definite]):
        if len(found) == MOST_DOUBTS:
            break
        if unlabelled[row]:
            activity = str(activities[row])
            found.append(Prediction(starts_s[row], ends_s[row], activity, confidences[row]))
            unlabelled[np.abs(middles - middles[row]) < DOUBTS_APART_S] = False
    return found
