"""Sets data aside, so that a model can be scored on what it has not seen."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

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
from ambler.signals.spans import subtract
from ambler.storage.store import Entry

HELD_SHARE = 1 / 3
LEAST_HELD_S = 3.0  # This much holds a whole window, wherever the windows fall.
LEAST_TRAINED_S = 4.0
LEAST_WEARERS = 3
SHORTEST_DIVIDED_S = LEAST_HELD_S + LEAST_TRAINED_S
_STEADY_SHARES = HELD_SHARE / 2, 2 * HELD_SHARE
_ROUNDING_S = 1e-6


class Division(NamedTuple):
    """The parts of a recording's labels that a run trained on and held out, each in order."""

    trained: Sequence[Span] = ()
    held: Sequence[Span] = ()

    @property
    def labels(self) -> list[Span]:
        return _in_order([*self.trained, *self.held])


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
    wearers = _held_wearers(recordings, earlier)
    labels = [each.labels for each in recordings]
    if wearers:
        held_labels = [list(each.labels) if each.wearer in wearers else [] for each in recordings]
    else:
        held_labels = _held_steadily(labels, earlier)
    divided = [_cut_out(*pair) for pair in zip(recordings, held_labels, strict=True)]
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

    A span's samples are removed as well as its label, because a model also learns from unlabelled
    samples.
    """
    kept = np.ones(len(recording), np.bool_)
    for span in held:
        first, end = np.searchsorted(recording.time, [span.start_s, span.end_s])
        kept[first:end] = False
    trained = subtract(recording.labels, _in_order(held))
    time, accel = recording.time[kept], recording.accel[kept]
    return (
        replace(recording, time=time, accel=accel, gyro=None, mag=None, labels=tuple(trained)),
        replace(recording, labels=tuple(held)),
    )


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
    labelled = {span.activity for each in recordings for span in each.labels}
    for held in (steady, every_fifth):
        rest = [each for each in recordings if each.wearer not in held]
        if {span.activity for each in rest for span in each.labels} == labelled:
            return held
    return []


def _held_steadily(
    labels: Sequence[Sequence[Span]], earlier: Sequence[Division]
) -> list[list[Span]]:
    """The spans to hold out of each recording: those held before, and a share of any new time.

    An activity is divided afresh if edits have left too little or too much of it held out.
    """
    # A run that held nothing out leaves nothing to keep steady.
    if not any(division.held for division in earlier):
        return _held_afresh(labels)
    pairs = list(zip(labels, earlier, strict=True))
    new_time = [subtract(spans, division.labels) for spans, division in pairs]
    steady = []
    for (spans, division), newly_held in zip(pairs, _held_afresh(new_time), strict=True):
        not_held_before = subtract(spans, division.held)
        steady.append(subtract(spans, _in_order(not_held_before)) + newly_held)

    whole, (least, most) = _by_activity(labels), _STEADY_SHARES
    usable = {
        activity
        for activity, held in _by_activity(steady).items()
        if least <= _seconds(held) / _seconds(whole[activity]) <= most
        and any(span.end_s - span.start_s >= LEAST_HELD_S - _ROUNDING_S for span in held)
    }
    return [
        _in_order(
            [span for span in kept if span.activity in usable]
            + [span for span in fresh if span.activity not in usable]
        )
        for kept, fresh in zip(steady, _held_afresh(labels), strict=True)
    ]


def _held_afresh(labels: Sequence[Sequence[Span]]) -> list[list[Span]]:
    """The spans to hold out of each recording: whole labels if possible, else their ends."""
    whole_labels = _held_whole(labels)
    held: list[list[Span]] = [[] for _ in labels]
    for number, spans in enumerate(labels):
        for span in spans:
            length_s = span.end_s - span.start_s
            if span.activity in whole_labels:
                # Another recording may have an equal span, so this asks for the very same object.
                held[number] += [each for each in whole_labels[span.activity] if each is span]
            elif length_s >= SHORTEST_DIVIDED_S:
                cut_s = span.end_s - max(length_s * HELD_SHARE, LEAST_HELD_S)
                held[number].append(replace(span, start_s=cut_s))
    return held


def _held_whole(labels: Sequence[Sequence[Span]]) -> dict[str, list[Span]]:
    """The labels to hold out whole: every third one of an activity, if that is a fair share of it.

    A separate attempt at an activity is a harder test than the end of the same attempt.
    """
    held = {}
    for activity, spans in _by_activity(labels).items():
        attempts = [span for span in spans if span.end_s - span.start_s >= LEAST_HELD_S]
        every_third = attempts[2::3]
        if every_third and HELD_SHARE / 2 <= _seconds(every_third) / _seconds(attempts) <= 1 / 2:
            held[activity] = every_third
    return held


def _by_activity(labels: Sequence[Sequence[Span]]) -> dict[str, list[Span]]:
    grouped: dict[str, list[Span]] = defaultdict(list)
    for spans in labels:
        for span in spans:
            grouped[span.activity].append(span)
    return grouped


def _in_order(spans: Sequence[Span]) -> list[Span]:
    return sorted(spans, key=lambda span: span.start_s)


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
