"""Sets data aside, so that a model can be scored on what it has not seen."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ambler.learning.evaluation.protocols import whole_stream
from ambler.learning.evaluation.scored import ScoredWindows
from ambler.learning.evaluation.scoring import score
from ambler.learning.folds import wearer_folds
from ambler.learning.streams import Stream, group_by_wearer, join, opening_of, to_stream
from ambler.model import Model
from ambler.signals.activities import WALKING
from ambler.signals.recording import Floats, Recording, Span
from ambler.signals.sampling import COUNTS_PER_G, RATE_HZ
from ambler.storage.store import Entry

HELD_SHARE = 1 / 3
LEAST_HELD_S = 3.0  # This much holds a whole window, wherever the windows fall.
LEAST_TRAINED_S = 4.0
LEAST_WEARERS = 3
SHORTEST_DIVIDED_S = LEAST_HELD_S + LEAST_TRAINED_S


@dataclass(frozen=True, eq=False)
class HeldOutRecording:
    """A whole recording and its stream, labelled only where they are to be scored.

    time: the time of each sample of the stream, on the recording's clock.
    entry: the recording's entry in the store, if it is one of the workspace's.
    """

    recording: Recording
    time: Floats
    stream: Stream
    entry: Entry | None = None


def score_held_out(tests: Sequence[HeldOutRecording], model: Model) -> ScoredWindows:
    """The device's prediction for each window that lies wholly inside a held-out label."""
    return ScoredWindows.join([score(model, test.recording.wearer, test.stream) for test in tests])


def divide_own(
    recordings: Sequence[Recording], entries: Sequence[Entry | None] = ()
) -> tuple[list[Recording], list[HeldOutRecording], bool]:
    """Holds out part of a user's own recordings: whole wearers if possible, else some labels.

    Returns the part of each recording to train on, the recordings to score, and whether whole
    wearers were held out. `entries` has each recording's entry in the store, if any are stored.
    """
    wearers = _held_wearers(recordings)
    if wearers:
        divided = [
            _cut_out(each, each.labels if each.wearer in wearers else ()) for each in recordings
        ]
    else:
        whole_labels = _held_labels(recordings)
        divided = [divide_labels(each, whole_labels) for each in recordings]
    trained = [trained_part for trained_part, _ in divided]
    # A held-out wearer has no walking left in `trained`, so theirs is taken from the originals.
    openings = _openings(recordings if wearers else trained)
    tests = []
    for number, (_, held) in enumerate(divided):
        if not held.labels:
            continue
        time, stream = to_stream(held)
        opening = openings[number] or _borrowed_opening(held, recordings, openings)
        if opening:
            time = np.concatenate([np.full(len(opening), time[0]), time])
            stream = join([opening, stream])
        tests.append(HeldOutRecording(held, time, stream, entries[number] if entries else None))
    return trained, tests, bool(wearers)


def divide_labels(
    recording: Recording, whole_labels: Mapping[str, Sequence[Span]] | None = None
) -> tuple[Recording, Recording]:
    """Divides a recording into the part to train on and the part to score.

    The end of each long label is held out. For an activity in `whole_labels`, the labels that are
    listed there are held out whole instead.
    """
    held = []
    for span in recording.labels:
        length_s = span.end_s - span.start_s
        if whole_labels and span.activity in whole_labels:
            # Another recording may have an equal span, so this asks for the very same object.
            held += [each for each in whole_labels[span.activity] if each is span]
        elif length_s >= SHORTEST_DIVIDED_S:
            cut_s = span.end_s - max(length_s * HELD_SHARE, LEAST_HELD_S)
            held.append(replace(span, start_s=cut_s))
    return _cut_out(recording, held)


def divide_wearers(
    recordings: Sequence[Recording],
) -> tuple[list[Recording], list[HeldOutRecording]]:
    """Holds out the wearers that `evaluate` tests in its first fold, as the same streams.

    Returns the recordings to train on and those to score.
    """
    wearers = dict.fromkeys(each.wearer for each in recordings)
    held = wearer_folds(wearers)[0] if len(wearers) > 1 else []
    tests = []
    for group in group_by_wearer(each for each in recordings if each.wearer in held):
        stream = whole_stream(group).stream
        # A stream does not know how long its gaps were. One second is enough to show as a gap.
        time = np.arange(len(stream)) / RATE_HZ + np.cumsum(stream.after_gap)
        name = f"{group.wearer}, {group.position}"
        recording = Recording(time, stream.accel_q12 / COUNTS_PER_G, wearer=group.wearer, name=name)
        tests.append(HeldOutRecording(recording, time, stream))
    return [each for each in recordings if each.wearer not in held], tests


def _cut_out(recording: Recording, held: Sequence[Span]) -> tuple[Recording, Recording]:
    """Returns the recording without the `held` spans, and the recording labelled with them alone.

    Each span must end where a label ends. Its samples are removed as well as its label, because a
    model also learns from unlabelled samples.
    """
    kept = np.ones(len(recording), np.bool_)
    for span in held:
        first, end = np.searchsorted(recording.time, [span.start_s, span.end_s])
        kept[first:end] = False
    new_ends = {span.end_s: span.start_s for span in held}
    trained = []
    for span in recording.labels:
        end_s = new_ends.get(span.end_s, span.end_s)
        if end_s > span.start_s:
            trained.append(replace(span, end_s=end_s))
    time, accel = recording.time[kept], recording.accel[kept]
    return (
        replace(recording, time=time, accel=accel, gyro=None, mag=None, labels=tuple(trained)),
        replace(recording, labels=tuple(held)),
    )


def _held_wearers(recordings: Sequence[Recording]) -> list[str]:
    """The wearers to hold out, which is every fifth one.

    The list is empty if there are too few wearers, or if the rest would lack an activity.
    """
    wearers = dict.fromkeys(each.wearer for each in recordings if each.wearer and each.labels)
    if len(wearers) < LEAST_WEARERS:
        return []
    held = wearer_folds(wearers)[0]
    labelled = {span.activity for each in recordings for span in each.labels}
    left = {span.activity for each in recordings if each.wearer not in held for span in each.labels}
    return held if left == labelled else []


def _held_labels(recordings: Sequence[Recording]) -> dict[str, list[Span]]:
    """The labels to hold out whole: every third one of an activity, if that is a fair share of it.

    A separate attempt at an activity is a harder test than the end of the same attempt.
    """
    by_activity: dict[str, list[Span]] = defaultdict(list)
    for recording in recordings:
        for span in recording.labels:
            if span.end_s - span.start_s >= LEAST_HELD_S:
                by_activity[span.activity].append(span)
    held = {}
    for activity, spans in by_activity.items():
        every_third = spans[2::3]
        if HELD_SHARE / 2 <= _seconds(every_third) / _seconds(spans) <= 1 / 2:
            held[activity] = every_third
    return held


def _seconds(spans: Sequence[Span]) -> float:
    return sum(span.end_s - span.start_s for span in spans)


def _openings(recordings: Sequence[Recording]) -> list[Stream | None]:
    """The first 10 s of walking in each recording, unlabelled, or None where there are none.

    A test opens with them, so that the device learns the upright as it does after being put on.
    """
    openings: list[Stream | None] = []
    for recording in recordings:
        opening = None
        if any(span.activity == WALKING for span in recording.labels):
            _, stream = to_stream(recording)
            if rows := opening_of(stream):
                opening = stream[rows].relabelled([])
        openings.append(opening)
    return openings


def _borrowed_opening(
    held: Recording, recordings: Sequence[Recording], openings: Sequence[Stream | None]
) -> Stream | None:
    """The opening of another recording of the same wearer and position, if one has any."""
    for each, opening in zip(recordings, openings, strict=True):
        if opening and (each.wearer, each.position) == (held.wearer, held.position):
            return opening
    return None
