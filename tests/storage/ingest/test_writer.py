"""The session writer's counts, for samples that are numbered and for those with only times."""

import numpy as np
import pytest

from ambler.storage.ingest.coverage import Coverage
from ambler.storage.ingest.timing import ClockOrigin
from ambler.storage.ingest.writer import SampleCounts, SessionWriter, WrittenRange
from ambler.storage.store import Store
from support.feeds import DEVICE, counts_at

PERIOD_US = 20_000


@pytest.fixture
def store():
    with Store(temporary=True) as store:
        yield store


def write_as_device(store, runs):
    if not store.recordings.all():
        store.recordings.add_session(DEVICE, 1)
    coverage = Coverage()
    writer = SessionWriter(DEVICE, ClockOrigin(0), numbered=coverage)
    for first, end in runs:
        coverage.add(first, end)
        numbers = np.arange(first, end)
        writer.add(store, store.recordings.get(1), numbers * PERIOD_US, counts_at(numbers))
    return writer


def write_as_phone(store, runs):
    if not store.recordings.all():
        store.recordings.add("phone", "phone", ("accel",), PERIOD_US)
    writer = SessionWriter(DEVICE, ClockOrigin(0))
    for first, end in runs:
        times_us = np.arange(first, end) * PERIOD_US
        writer.add(store, store.recordings.get(1), times_us, np.ones((end - first, 3)))
    return writer


@pytest.mark.parametrize("write", [write_as_device, write_as_phone])
def test_devices_and_phones_count_gaps_repeats_and_late_samples_alike(store, write):
    writer = write(store, [(100, 200), (400, 500), (200, 250), (450, 500)])
    assert writer.counts() == SampleCounts(
        samples=250, new_samples=250, lost=150, repeated=50, reordered=50
    )


@pytest.mark.parametrize(
    ("write", "expected"),
    [
        (write_as_device, SampleCounts(samples=100, new_samples=50)),
        (write_as_phone, SampleCounts(samples=50, new_samples=50, repeated=50)),
    ],
)
def test_what_an_earlier_logger_stored_is_never_new(store, write, expected):
    write(store, [(100, 200)])
    assert write(store, [(150, 250)]).counts() == expected


def test_only_samples_that_follow_directly_are_appended(store):
    writer = write_as_device(store, [(0, 100)])
    data = counts_at(np.arange(5)).tobytes()
    assert writer.append(store, 101, data) is None
    assert writer.append(store, 100, data) == WrittenRange(1, 100 * PERIOD_US, 105 * PERIOD_US)
    assert store.recordings.get(1).samples == writer.counts().new_samples == 105
