import sqlite3
from contextlib import closing

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ambler.errors import InputError
from ambler.signals.recording import Span
from ambler.storage.store import Label, StaleRevisionError, Store, StoreError, schema
from support.feeds import counts_at

PERIOD_US = 20_000


@pytest.fixture
def store():
    with Store() as store:
        yield store


def add(store, numbers, recording=None, counts=None):
    recording = recording or store.recordings.add_session(1, 1).id
    numbers = np.asarray(numbers)
    counts = counts_at(numbers) if counts is None else counts
    store.signals.add(store.recordings.get(recording), numbers * PERIOD_US, counts)
    return recording


@settings(derandomize=True, max_examples=30, deadline=None)
@given(st.lists(st.tuples(st.integers(-600, 1600), st.integers(1, 700)), min_size=1, max_size=6))
def test_samples_added_in_any_order_are_held_once_with_their_gaps(tmp_path_factory, stretches):
    with Store(tmp_path_factory.getbasetemp() / "in memory", create=False) as store:
        recording = store.recordings.add_session(1, 1).id
        for first, count in stretches:
            add(store, range(first, first + count), recording)
        numbers = np.unique(np.concatenate([np.arange(a, a + n) for a, n in stretches]))

        read = store.signals.read(recording)
        assert np.array_equal(np.rint(read.time * 50), numbers - numbers[0])
        assert np.array_equal(read.accel * 4096, counts_at(numbers)[:, :3])
        assert store.recordings.get(recording).samples == len(numbers)
        steps = np.diff(numbers)
        assert store.signals.losses(recording) == ((steps > 1).sum(), (steps - 1).sum())


@pytest.mark.parametrize("start_s, end_s", [(None, None), (100, 3000), (2400, 2600), (2466, 2471)])
def test_every_zoom_keeps_a_one_sample_peak_within_its_budget_of_points(store, start_s, end_s):
    numbers = np.arange(3600 * 50)
    counts = counts_at(numbers)
    counts[123_456, 1], counts[123_460, 1] = 8192, -4096
    view = store.signals.overview(add(store, numbers, counts=counts), start_s, end_s, points=500)

    assert 200 < len(view.time) <= 500
    assert (view.high["accel"][:, 1].max(), view.low["accel"][:, 1].min()) == (2, -1)
    peak_s = view.time[view.high["accel"][:, 1].argmax()]
    assert peak_s <= 123_456 / 50 <= peak_s + view.bucket_s


def test_an_overview_draws_nothing_in_a_gap(store):
    view = store.signals.overview(add(store, np.r_[:200, 9000:12000]), points=100)
    assert not ((view.time > 4) & (view.time < 180 - view.bucket_s)).any()
    assert view.low["accel"][:, 2].min() > 0.5


def test_streaming_gives_what_reading_does(store):
    recording = add(store, np.r_[7:40_000, 900_000:900_100])
    pieces = list(store.signals.stream(recording))
    assert len(pieces) == 3
    whole = store.signals.read(recording)
    assert np.array_equal(np.concatenate([piece.time for piece in pieces]), whole.time)


def test_a_second_editor_cannot_overwrite_the_first_unawares(store):
    recording = add(store, range(1000))
    with Store() as other:
        _, revision = other.labels.get(recording)
        store.labels.replace(recording, [Label(0, 5, "walking")], revision)
        with pytest.raises(StaleRevisionError, match="changed elsewhere"):
            other.labels.replace(recording, [Label(0, 5, "sitting")], revision)
        assert other.labels.spans(recording) == (Span(0, 5, "walking"),)


def test_a_proposal_is_not_for_training_until_accepted(store):
    recording = add(store, range(1000))
    labels = [Label(0, 5, "sitting", "proposed", 0.6), Label(5, 9, "walking", "accepted", 0.9)]
    store.labels.replace(recording, labels, 0)
    assert store.labels.get(recording) == (labels, 1)
    assert store.signals.read(recording).labels == (Span(5, 9, "walking"),)


def test_painting_splits_joins_and_clears(store):
    recording = add(store, range(1000))
    store.labels.paint(recording, Span(0, 10, "Walk"), Span(10, 99, "walking"), Span(4, 6, "Sit"))
    store.labels.paint(recording, Span(1, 2, ""))
    spans = [(0, 1, "walking"), (2, 4, "walking"), (4, 6, "sitting"), (6, 20, "walking")]
    assert store.labels.spans(recording) == tuple(Span(*each) for each in spans)


@pytest.mark.parametrize(
    "labels, cause",
    [
        ([Label(0, 5, "walking"), Label(4, 8, "sitting")], "overlap at 4 s"),
        ([Label(5, 5, "walking")], "must end after it starts"),
        ([Label(0, float("nan"), "walking")], "must end after it starts"),
        ([Label(30, 40, "walking")], "lasts 20 s"),
        ([Label(0, 5, " ")], "not the name of an activity"),
        ([Label(0, 5, "x" * 201)], "longer than 200"),
    ],
)
def test_bad_labels_are_refused_and_the_old_ones_stay(store, labels, cause):
    recording = add(store, range(1000))
    revision = store.labels.paint(recording, Span(1, 2, "lying"))
    with pytest.raises(InputError, match=cause):
        store.labels.replace(recording, labels, revision)
    assert store.labels.get(recording) == ([Label(1, 2, "lying")], revision)


def test_labels_stay_on_their_samples_when_earlier_ones_arrive(store):
    recording = add(store, range(500, 1000))
    revision = store.labels.paint(recording, Span(0, 5, "walking"))
    add(store, range(500), recording)
    assert store.labels.get(recording) == ([Label(10, 15, "walking")], revision + 1)


def test_deleting_gives_the_space_back(store):
    recording = add(store, range(100_000))
    store.recordings.delete(recording)
    store.close()
    assert store.database.path.stat().st_size < 200_000


def test_an_older_store_is_migrated_and_a_newer_one_refused(store, monkeypatch):
    add(store, range(100))
    with monkeypatch.context() as later:
        later.setattr(schema, "MIGRATIONS", (*schema.MIGRATIONS, ("CREATE TABLE extra (x)",)))
        with Store() as upgraded:
            assert upgraded.database.query("SELECT * FROM extra") == []
            assert upgraded.recordings.all()[0].samples == 100
    with pytest.raises(StoreError, match="Upgrade Ambler"):
        Store()


def test_a_migration_that_fails_changes_nothing(store, monkeypatch):
    broken = ("DROP TABLE labels", "not SQL")
    with monkeypatch.context() as later, pytest.raises(sqlite3.OperationalError):
        later.setattr(schema, "MIGRATIONS", (*schema.MIGRATIONS, broken))
        Store()
    with Store() as same:
        assert same.database.query("SELECT * FROM labels") == []


def test_some_other_file_is_refused_and_left_alone(tmp_path):
    path = tmp_path / "store.sqlite"
    with closing(sqlite3.connect(path)) as other:
        other.execute("CREATE TABLE accounts (x)")
    for content in (path.read_bytes(), b"no database at all" * 100):
        path.write_bytes(content)
        with pytest.raises(StoreError, match="not an Ambler store"):
            Store(tmp_path)
        assert path.read_bytes() == content


def test_a_full_database_says_so_and_keeps_what_it_had(store):
    recording = add(store, range(500))
    store.database.query("PRAGMA max_page_count = 60")
    with pytest.raises(StoreError, match="the disk is full"):
        add(store, range(500, 50_000), recording)
    assert len(store.signals.read(recording)) == store.recordings.get(recording).samples == 500
