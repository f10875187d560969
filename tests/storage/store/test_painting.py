import numpy as np
import pytest

from ambler.signals.recording import Recording, Span
from ambler.signals.sampling import run_edges
from ambler.storage.store import Label, Store
from support.stored import store_recording

SECONDS = 60


@pytest.fixture
def store():
    with Store() as store:
        time = np.arange(SECONDS * 50) / 50
        store_recording(store, Recording(time, np.tile([0, 0, 1.0], (len(time), 1)), name="still"))
        yield store


@pytest.mark.parametrize("seed", range(10))
def test_painting_many_spans_agrees_with_painting_each_second_in_turn(store, seed):
    rng = np.random.default_rng(seed)
    seconds = np.full(SECONDS, "", object)
    for _ in range(4):
        spans = []
        for start_s in rng.integers(0, SECONDS, 15).tolist():
            end_s = start_s + int(rng.integers(1, 12))
            spans.append(Span(start_s, end_s, str(rng.choice(["walking", "sitting", ""]))))
            seconds[start_s:end_s] = spans[-1].activity
        revision = store.labels.paint(1, *spans)

        runs = [Span(first, end, seconds[first]) for first, end in run_edges(seconds)]
        assert store.labels.spans(1) == tuple(each for each in runs if each.activity)
        assert store.labels.paint(1, *spans) == revision


def test_paint_cuts_proposals_and_joins_only_the_users_labels_that_it_touches(store):
    apart = [Label(0, 2, "walking"), Label(2, 4, "walking")]
    accepted = Label(20, 25, "walking", "accepted", 0.9)
    others = [Label(8, 10, "walking"), Label(15, 30, "lying", "proposed", 0.5), accepted]
    store.labels.replace(1, apart + others, store.recordings.get(1).revision)

    store.labels.paint(1, Span(10, 20, "walking"))

    cut = Label(20, 30, "lying", "proposed", 0.5)
    assert set(store.labels.get(1)[0]) == {*apart, Label(8, 20, "walking"), accepted, cut}
