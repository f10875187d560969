"""Sets data aside, so that a model can be scored on what it has not seen."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ambler.core.window import WINDOW_S
from ambler.learning.evaluation.dividing import GAP_S, Division, choose_held, trained_part, widened
from ambler.learning.evaluation.protocols import whole_stream
from ambler.learning.evaluation.scored import ScoredWindows
from ambler.learning.evaluation.scoring import score
from ambler.learning.folds import wearer_folds
from ambler.learning.streams import (
    Stream,
    group_by_wearer,
    join,
    longest_unbroken_s,
    opening_of,
    to_stream,
    with_wearers_unified,
)
from ambler.model import Model
from ambler.signals import spans
from ambler.signals.activities import BUILT_IN, WALKING
from ambler.signals.recording import Floats, Recording, Span
from ambler.signals.sampling import COUNTS_PER_G, RATE_HZ
from ambler.storage.store import Entry

LEAST_WEARERS = 3


@dataclass(frozen=True, eq=False)
class HeldOutRecording:
    """A whole recording and its stream, labelled only where they are to be scored.

    time: the time of each sample of the stream, on the recording's clock.
    entry: the recording's entry in the store, if it is one of the workspace's.
    also_trained: the activities of which another part of this recording is trained on.
    """

    recording: Recording
    time: Floats
    stream: Stream
    entry: Entry | None = None
    also_trained: Collection[str] = ()


def score_held_out(tests: Sequence[HeldOutRecording], model: Model) -> ScoredWindows:
    """The device's prediction for each window that lies wholly inside a held-out label."""
    return ScoredWindows.join([score(model, test.recording.wearer, test.stream) for test in tests])


def divide_own(
    recordings: Sequence[Recording],
    entries: Sequence[Entry | None] = (),
    earlier: Sequence[Division] = (),
) -> tuple[list[Recording], list[HeldOutRecording], bool]:
    """Holds out part of a user's own recordings: whole wearers if possible, else some labels.

    Returns the part of each recording to train on, the recordings to score, and whether whole
    wearers were held out.

    entries: each recording's entry in the store, if any are stored.
    earlier: how the previous run divided each recording. What it held out stays held out, so that
        the two runs can be compared.
    """
    earlier = earlier or [Division()] * len(recordings)
    recordings = with_wearers_unified(recordings)
    wearers = _held_wearers(recordings, earlier)
    if wearers:
        held_labels = [list(each.labels) if each.wearer in wearers else [] for each in recordings]
    else:
        held_labels = _held_labels(recordings, earlier)
    trained = list(map(_without, recordings, held_labels))
    openings = _openings(recordings)
    tests = []
    for number, labels in enumerate(held_labels):
        if not labels:
            continue
        held = replace(recordings[number], labels=tuple(labels))
        time, stream = to_stream(held)
        opening = openings[number] or _borrowed_opening(held, recordings, openings)
        if opening:
            time = np.concatenate([np.full(len(opening), time[0]), time])
            stream = join([opening, stream])
        entry = entries[number] if entries else None
        tests.append(HeldOutRecording(held, time, stream, entry, _activities([trained[number]])))
    return trained, tests, bool(wearers)


def divide_wearers(
    recordings: Sequence[Recording], never: Collection[str] = ()
) -> tuple[list[Recording], list[HeldOutRecording]]:
    """Holds out the wearers that `evaluate` tests in its first fold, as the same streams.

    A later fold is taken if the rest would lack an activity. Returns the recordings to train on
    and those to score.

    never: wearers who must not be held out, because other recordings of them are trained on.
    """
    wearers = dict.fromkeys(each.wearer for each in recordings if each.wearer not in never)
    needed = _activities(recordings) & set(BUILT_IN)
    held: list[str] = []
    for fold in wearer_folds(wearers) if len(wearers) > 1 else []:
        if needed <= _activities([each for each in recordings if each.wearer not in fold]):
            held = fold
            break
    tests = []
    for group in group_by_wearer(each for each in recordings if each.wearer in held):
        stream = whole_stream(group).stream
        # A stream does not know how long its gaps were. One second is enough to show as a gap.
        time = np.arange(len(stream)) / RATE_HZ + np.cumsum(stream.after_gap)
        name = f"{group.wearer}, {group.position}"
        recording = Recording(time, stream.accel_q12 / COUNTS_PER_G, wearer=group.wearer, name=name)
        tests.append(HeldOutRecording(recording, time, stream))
    return [each for each in recordings if each.wearer not in held], tests


def _without(recording: Recording, held: Sequence[Span]) -> Recording:
    """The recording without the `held` spans and the gaps beside them.

    A span's samples are removed as well as its label, because a model also learns from unlabelled
    samples. If no label is left, no sample is.
    """
    if not held:
        return recording
    trained = trained_part(recording.labels, held)
    kept = np.full(len(recording), bool(trained))
    for span in spans.subtract(widened(held, GAP_S), spans.join(trained)):
        first, end = np.searchsorted(recording.time, [span.start_s, span.end_s])
        kept[first:end] = False
    time, accel = recording.time[kept], recording.accel[kept]
    return replace(recording, time=time, accel=accel, gyro=None, mag=None, labels=tuple(trained))


def _held_wearers(recordings: Sequence[Recording], earlier: Sequence[Division]) -> list[str]:
    """The wearers to hold out: one in five, starting with any that were held out before.

    The list is empty if there are too few wearers, or if the rest would lack an activity.
    """
    wearers = dict.fromkeys(each.wearer for each in recordings if each.wearer and each.labels)
    if len(wearers) < LEAST_WEARERS:
        return []
    pairs = list(zip(recordings, earlier, strict=True))
    tested = {each.wearer for each, division in pairs if division.held}
    taught = {each.wearer for each, division in pairs if division.trained}
    held_before = [name for name in wearers if name in tested - taught]
    every_fifth = wearer_folds(wearers)[0]
    steady = list(dict.fromkeys(held_before + every_fifth))[: len(every_fifth)]
    learnable = _learnable(recordings)
    for held in (steady, every_fifth):
        if _learnable([each for each in recordings if each.wearer not in held]) == learnable:
            return held
    return []


def _held_labels(recordings: Sequence[Recording], earlier: Sequence[Division]) -> list[list[Span]]:
    """The spans to hold out of each recording, apart from any that an activity cannot spare.

    Spans are chosen by their times alone, so the part that is left may turn out to lack samples.
    """
    held = choose_held([each.labels for each in recordings], earlier)
    lost = _learnable(recordings) - _learnable(list(map(_without, recordings, held)))
    return [[span for span in each if span.activity not in lost] for each in held]


def _learnable(recordings: Sequence[Recording]) -> set[str]:
    """The activities that have a whole window."""
    return {
        name for name, length_s in longest_unbroken_s(recordings).items() if length_s >= WINDOW_S
    }


def _activities(recordings: Sequence[Recording]) -> set[str]:
    return {span.activity for each in recordings for span in each.labels}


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
