"""Sets data aside, so that a model can be scored on what it has not seen."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ambler.learning.evaluation.protocols import whole_stream
from ambler.learning.folds import wearer_folds
from ambler.learning.streams import Stream, group_by_wearer, join, opening_of, to_stream
from ambler.signals.activities import WALKING
from ambler.signals.recording import Floats, Recording, Span
from ambler.signals.sampling import COUNTS_PER_G, RATE_HZ

HELD_SHARE = 1 / 3
LEAST_HELD_S = 3.0  # Holds a whole window wherever the windows fall.
LEAST_TRAINED_S = 4.0
LEAST_WEARERS = 3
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


def divide_own(
    recordings: Sequence[Recording], stored: Sequence[int] = ()
) -> tuple[list[Recording], list[HeldOut], bool]:
    """What to train on of each recording, what to score, and whether that is whole wearers."""
    wearers = _held_wearers(recordings)
    whole = _held_labels(recordings)
    divided = [
        _cut_out(each, each.labels if each.wearer in wearers else ())
        if wearers
        else divide_labels(each, whole)
        for each in recordings
    ]
    trained = [halves[0] for halves in divided]
    openings = _openings(recordings if wearers else trained)
    tests = []
    for number, (_, held) in enumerate(divided):
        if held.labels:
            time, stream = to_stream(held)
            if opening := openings[number] or _opening_alike(held, recordings, openings):
                time = np.concatenate([np.full(len(opening), time[0]), time])
                stream = join([opening, stream])
            tests.append(HeldOut(held, time, stream, stored[number] if stored else None))
    return trained, tests, bool(wearers)


def divide_labels(
    recording: Recording, whole: Mapping[str, Sequence[Span]] | None = None
) -> tuple[Recording, Recording]:
    """What to train on and what to score: the end of each label, or for the activities in `whole`
    the labels listed there."""
    held = []
    for span in recording.labels:
        length_s = span.end_s - span.start_s
        if whole and span.activity in whole:
            held += [each for each in whole[span.activity] if each is span]
        elif length_s >= SHORTEST_DIVIDED_S:
            cut_s = span.end_s - max(length_s * HELD_SHARE, LEAST_HELD_S)
            held.append(replace(span, start_s=cut_s))
    return _cut_out(recording, held)


def _cut_out(recording: Recording, held: Sequence[Span]) -> tuple[Recording, Recording]:
    """Each of `held` ends where a label does. Its samples are removed, not just unlabelled, since a
    model also learns from unlabelled ones."""
    kept = np.ones(len(recording), np.bool_)
    for span in held:
        kept[slice(*np.searchsorted(recording.time, [span.start_s, span.end_s]))] = False
    cuts = {span.end_s: span.start_s for span in held}
    ends = ((span, cuts.get(span.end_s, span.end_s)) for span in recording.labels)
    trained = tuple(replace(span, end_s=end_s) for span, end_s in ends if end_s > span.start_s)
    time, accel = recording.time[kept], recording.accel[kept]
    return (
        replace(recording, time=time, accel=accel, gyro=None, mag=None, labels=trained),
        replace(recording, labels=tuple(held)),
    )


def _held_wearers(recordings: Sequence[Recording]) -> list[str]:
    """Every fifth of three or more, if the others do all that they do."""
    wearers = dict.fromkeys(each.wearer for each in recordings if each.wearer and each.labels)
    if len(wearers) < LEAST_WEARERS:
        return []
    held = wearer_folds(wearers)[0]
    others = {span.activity for r in recordings if r.wearer not in held for span in r.labels}
    return held if others == {span.activity for r in recordings for span in r.labels} else []


def _held_labels(recordings: Sequence[Recording]) -> dict[str, list[Span]]:
    """Every third label of an activity, where that is a fair share. Another attempt at it is a
    harder test than the end of the same one."""
    spans: dict[str, list[Span]] = defaultdict(list)
    for span in (span for each in recordings for span in each.labels):
        if span.end_s - span.start_s >= LEAST_HELD_S:
            spans[span.activity].append(span)
    seconds = {name: [span.end_s - span.start_s for span in each] for name, each in spans.items()}
    return {
        name: spans[name][2::3]
        for name, each in seconds.items()
        if HELD_SHARE / 2 <= sum(each[2::3]) / sum(each) <= 1 / 2
    }


def _openings(recordings: Sequence[Recording]) -> list[Stream | None]:
    """Each one's first walking, with which a test opens as after putting the device on."""
    walks = (
        to_stream(each)[1] if WALKING in {span.activity for span in each.labels} else None
        for each in recordings
    )
    return [
        walk[rows].relabelled([]) if walk and (rows := opening_of(walk)) else None for walk in walks
    ]


def _opening_alike(
    held: Recording, recordings: Sequence[Recording], openings: Sequence[Stream | None]
) -> Stream | None:
    for each, opening in zip(recordings, openings, strict=True):
        if opening and (each.wearer, each.position) == (held.wearer, held.position):
            return opening
    return None


def divide_wearers(recordings: Sequence[Recording]) -> tuple[list[Recording], list[HeldOut]]:
    """Holds out the wearers of the first fold of `evaluate`, in the streams that it scores."""
    wearers = dict.fromkeys(each.wearer for each in recordings)
    held = wearer_folds(wearers)[0] if len(wearers) > 1 else []
    tests = []
    for group in group_by_wearer(each for each in recordings if each.wearer in held):
        stream = whole_stream(group).stream
        # How long a gap was no longer matters; a second keeps it a gap.
        time = np.arange(len(stream)) / RATE_HZ + np.cumsum(stream.after_gap)
        name = f"{group.wearer}, {group.position}"
        recording = Recording(time, stream.accel_q12 / COUNTS_PER_G, wearer=group.wearer, name=name)
        tests.append(HeldOut(recording, time, stream))
    return [each for each in recordings if each.wearer not in held], tests
