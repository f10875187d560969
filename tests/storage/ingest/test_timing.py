import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ambler.storage.ingest.coverage import Coverage
from ambler.storage.ingest.importing import import_files
from ambler.storage.ingest.naming import KnownModels
from ambler.storage.ingest.parts import Claim
from ambler.storage.ingest.session import DeviceSession
from ambler.storage.store import Store
from ambler.storage.store.clock import to_utc_us
from support.feeds import capture, session_frames

EPOCH_S = 1_800_000_000


def follow(store, frames, true_utc):
    """Each frame arrives late by up to 0.3 s. Returns the UTC given to each write's last sample."""
    rng, given_us = np.random.default_rng(0), {}
    session = DeviceSession(
        frames[0].device, frames[0].session, KnownModels(None, None), store, Claim()
    )
    for number, frame in enumerate(frames, 1):
        session.take(frame, true_utc((frame.sample + 4) / 50) + min(rng.exponential(0.04), 0.3))
        if number % 10 == 0:
            session.write(store)
            last_us = store.recordings.get(1).last_us
            given_us[last_us] = store.recordings.anchor_at(1, last_us).utc_at(last_us)
    return given_us


def errors_s(store, true_utc, seconds):
    utc_us = to_utc_us(store.recordings.anchors(1), np.arange(seconds * 50) * 20_000)
    assert (np.diff(utc_us) > 0).all()
    return np.abs(utc_us / 1e6 - true_utc(np.arange(seconds * 50) / 50))


@pytest.mark.parametrize("clock_ratio", [0.98, 1.0, 1.01])
def test_utc_follows_a_drifting_clock_and_never_changes_afterwards(clock_ratio):
    def true_utc(time_s):
        return EPOCH_S + time_s * clock_ratio

    with Store(create=False) as store:
        given_us = follow(store, session_frames(300), true_utc)
        errors = errors_s(store, true_utc, 300)
        final_us = to_utc_us(store.recordings.anchors(1), np.array(list(given_us)))
    assert errors.max() < 0.3 and errors[60 * 50 :].max() < 0.03
    assert final_us.tolist() == list(given_us.values())


@pytest.mark.parametrize("step_s", [3600, -3])
def test_utc_recovers_when_the_computers_clock_is_set(step_s):
    def true_utc(time_s):
        return EPOCH_S + time_s + step_s * (time_s > 60)

    with Store(create=False) as store:
        follow(store, session_frames(240), true_utc)
        assert errors_s(store, true_utc, 240)[200 * 50 :].max() < 0.05


def test_what_the_card_adds_before_between_and_after_is_dated_by_the_measured_ratio(tmp_path):
    def true_utc(time_s):
        return EPOCH_S + time_s * 1.01

    frames = session_frames(600)
    heard = [
        each for each in frames if 100 <= each.sample / 50 < 200 or 400 <= each.sample / 50 < 500
    ]
    with Store() as store:
        store.database.query("PRAGMA synchronous = OFF")
        follow(store, heard, true_utc)
        import_files([capture(tmp_path / "card.bin", frames)])
        assert errors_s(store, true_utc, 600).max() < 0.2


@settings(derandomize=True)
@given(st.lists(st.tuples(st.integers(0, 60), st.integers(1, 5)), min_size=1))
def test_coverage_counts_as_a_set_would(frames):
    coverage, seen = Coverage(), set()
    for first, count in frames:
        coverage.add(first, first + count)
        seen |= set(range(first, first + count))
    assert coverage.samples == len(seen)
    assert coverage.lost == max(seen) - min(seen) + 1 - len(seen)
    assert coverage.repeated == sum(count for _, count in frames) - len(seen)


def test_coverage_stays_exact_over_more_gaps_than_it_remembers():
    coverage = Coverage()
    for first in range(0, 30_000, 10):
        coverage.add(first, first + 5)
    assert (coverage.samples, coverage.lost) == (15_000, 14_995)
