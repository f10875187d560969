"""Sets data aside, so that a model can be scored on what it has not seen."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ambler.learning.evaluation.protocols import whole_stream
from ambler.learning.splits import wearer_folds
from ambler.learning.streams import Stream, group_by_wearer
from ambler.signals.recording import Floats, Recording
from ambler.signals.sampling import COUNTS_PER_G, RATE_HZ

HELD_SHARE = 1 / 3
LEAST_HELD_S = 3.0  # Holds a whole window wherever the windows fall.
LEAST_TRAINED_S = 4.0
SHORTEST_DIVIDED_S = LEAST_HELD_S + LEAST_TRAINED_S


@dataclass(frozen=True, eq=False)
class HeldOut:
    """A whole recording as a stream, labelled only where it is to be scored.

    time: of each sample of the stream. stored: the recording's id, if it has one.
    """

    recording: Recording
    time: Floats
    stream: Stream
    stored: int | None = None


def divide_labels(recording: Recording) -> tuple[Recording, Recording]:
    """What to train on and what to score: the end of each label is held out.

    Held-out samples are cut out of the first, not just unlabelled, since a model also learns from
    unlabelled ones.
    """
    trained, held = [], []
    kept = np.ones(len(recording), np.bool_)
    for span in recording.labels:
        length_s = span.end_s - span.start_s
        if length_s < SHORTEST_DIVIDED_S:
            trained.append(span)
            continue
        cut_s = span.end_s - max(length_s * HELD_SHARE, LEAST_HELD_S)
        trained.append(replace(span, end_s=cut_s))
        held.append(replace(span, start_s=cut_s))
        kept[slice(*np.searchsorted(recording.time, [cut_s, span.end_s]))] = False
    time, accel = recording.time[kept], recording.accel[kept]
    return (
        replace(recording, time=time, accel=accel, gyro=None, mag=None, labels=tuple(trained)),
        replace(recording, labels=tuple(held)),
    )


def divide_wearers(recordings: Sequence[Recording]) -> tuple[list[Recording], list[HeldOut]]:
    """Holds out the wearers of the first fold of `evaluate`, in the streams that it scores."""
    held = wearer_folds(each.wearer for each in recordings)[0] if recordings else []
    tests = []
    for group in group_by_wearer(each for each in recordings if each.wearer in held):
        stream = whole_stream(group).stream
        # How long a gap was no longer matters; a second keeps it a gap.
        time = np.arange(len(stream)) / RATE_HZ + np.cumsum(stream.after_gap)
        name = f"{group.wearer}, {group.position}"
        recording = Recording(time, stream.accel_q12 / COUNTS_PER_G, wearer=group.wearer, name=name)
        tests.append(HeldOut(recording, time, stream))
    return [each for each in recordings if each.wearer not in held], tests
