"""Sets data aside, so that a model can be scored on what it has not seen."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ambler.learning.evaluation.splits import FOLDS, whole_exam
from ambler.learning.streams import labelled_outings
from ambler.signals.recording import Recording, Span
from ambler.signals.sampling import COUNTS_PER_G, RATE_HZ

HELD_SHARE = 1 / 3
LEAST_HELD_S = 3.0  # Holds a whole window wherever the windows fall.
LEAST_TAUGHT_S = 4.0
SHORTEST_DIVIDED_S = LEAST_HELD_S + LEAST_TAUGHT_S


@dataclass(frozen=True, eq=False)
class Paper:
    """A whole recording, labelled only where it is to be scored. `stored` is its id, if any."""

    recording: Recording
    stored: int | None = None


def divide_labels(recording: Recording) -> tuple[Recording, Recording]:
    """What to train on and what to score: the end of each label is held out.

    Held-out samples are cut out of the first, not just unlabelled, since a model also learns from
    unlabelled ones.
    """
    taught, held = [], []
    kept = np.ones(len(recording), np.bool_)
    for span in recording.labels:
        length_s = span.end_s - span.start_s
        if length_s < SHORTEST_DIVIDED_S:
            taught.append(span)
            continue
        cut_s = span.end_s - max(length_s * HELD_SHARE, LEAST_HELD_S)
        taught.append(replace(span, end_s=cut_s))
        held.append(replace(span, start_s=cut_s))
        kept[slice(*np.searchsorted(recording.time, [cut_s, span.end_s]))] = False
    time, accel = recording.time[kept], recording.accel[kept]
    return (
        replace(recording, time=time, accel=accel, gyro=None, mag=None, labels=tuple(taught)),
        replace(recording, labels=tuple(held)),
    )


def divide_wearers(recordings: Sequence[Recording]) -> tuple[list[Recording], list[Paper]]:
    """Holds out the wearers of the first fold of `evaluate`, and plays them as it does."""
    held = list(dict.fromkeys(each.wearer for each in recordings))[::FOLDS]
    papers = []
    for outing in labelled_outings(each for each in recordings if each.wearer in held):
        stream = whole_exam(outing).stream
        # How long a gap was no longer matters; a second keeps it a gap.
        time = np.arange(len(stream)) / RATE_HZ + np.cumsum(stream.after_gap)
        labels = tuple(
            Span(time[rows.start], time[rows.stop - 1] + 1 / RATE_HZ, activity)
            for activity, rows in stream.bouts()
        )
        name = f"{outing.wearer}, {outing.position}"
        accel = stream.accel_q12 / COUNTS_PER_G
        papers.append(Paper(Recording(time, accel, labels=labels, wearer=outing.wearer, name=name)))
    return [each for each in recordings if each.wearer not in held], papers
