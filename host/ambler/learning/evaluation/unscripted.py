"""Tells unscripted recordings from scripted ones, and makes the tests of `evaluate --whole`."""

from collections.abc import Sequence
from dataclasses import replace

from ambler.learning.evaluation.daily_life import find_rides, is_at_desk, is_fall, is_in_vehicle
from ambler.learning.evaluation.protocols import HeldOutStream, whole_stream
from ambler.learning.streams import dataset_of, group_by_wearer, to_stream
from ambler.readers.datasets import DATASETS
from ambler.readers.datasets.daily_life import DAILY_LIFE
from ambler.readers.datasets.membership import SetRecording
from ambler.signals.recording import Recording
from ambler.signals.sampling import span_rows

_SCRIPTED_CONDITION = "laboratory"


def whole_tests(recordings: Sequence[Recording]) -> list[HeldOutStream]:
    """A test for each unscripted recording that has labels, and the usual tests for the others.

    A scripted recording of a fall, a desk or a vehicle is also run alone, for its alarms and steps.
    """
    unscripted = [each for each in recordings if not _is_scripted(each)]
    # A data set and position has one row of scores, which must not mix the two kinds.
    taken = {_source(each) for each in unscripted}
    scripted = [each for each in recordings if _is_scripted(each) and _source(each) not in taken]
    alone = [*unscripted, *map(_labelled_for_rates, scripted)]
    tests = [_whole_test(each) for each in alone if each.labels and len(each) > 1]
    return tests + [whole_stream(group) for group in group_by_wearer(scripted)]


def _is_scripted(recording: Recording) -> bool:
    """Whether a recording followed a protocol. A user's own are taken to be unscripted."""
    if isinstance(recording, SetRecording) and recording.condition == _SCRIPTED_CONDITION:
        return True
    dataset = dataset_of(recording.wearer)
    return dataset in DATASETS and dataset not in DAILY_LIFE


def _source(recording: Recording) -> tuple[str, str]:
    return dataset_of(recording.wearer), recording.position


def _labelled_for_rates(recording: Recording) -> Recording:
    """The recording with only its labels of falls, desks and vehicles."""
    kept = [
        span
        for span in recording.labels
        if is_fall(span.activity) or is_at_desk(span.activity) or is_in_vehicle(span.activity)
    ]
    return replace(recording, labels=tuple(kept))


def _whole_test(recording: Recording) -> HeldOutStream:
    time, stream = to_stream(recording)
    rides = [span_rows(time, ride) for ride in find_rides(recording.labels)]
    return HeldOutStream(
        recording.wearer,
        stream,
        position=recording.position,
        whole=True,
        rides=tuple(rows for rows in rides if rows.stop > rows.start),
    )
