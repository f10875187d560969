from dataclasses import replace
from itertools import pairwise

from hypothesis import given, settings
from hypothesis import strategies as st

from ambler.dashboard.browsing.prediction_lane import prediction_lane
from ambler.dashboard.browsing.proposals import doubts, propose
from ambler.model import find_model, workspace_model
from ambler.signals.recording import Span
from ambler.signals.synthetic import synthetic_recording
from ambler.storage.store import Label
from ambler.timeline.recording import Predictions
from ambler_codegen.model import SLOWEST_RUNNING
from support.stored import store_recording

CLASSES = ("walking", "sitting")


def predicted(*stretches):
    """From a count of windows, their prediction and its confidence."""
    said = [(name, sure) for count, name, sure in stretches for _ in range(count)]
    names, confidences = zip(*said, strict=True)
    return Predictions.from_names(range(2, len(said) + 2), names, [255 * c for c in confidences])


def spans(labels):
    return [(each.start_s, each.end_s, each.activity, each.origin) for each in labels]


def test_proposals_go_round_peoples_labels_and_leave_out_vague_predictions():
    said = predicted((20, "walking", 0.9), (5, "stationary", 0.9), (10, "sitting", 0.8))
    labels, proposed = propose([Label(5, 8, "biking")], said.spans(), CLASSES, 0, 30)
    assert proposed == 3
    assert spans(labels) == [
        (0, 5, "walking", "proposed"),
        (5, 8, "biking", "user"),
        (8, 20.5, "walking", "proposed"),
        (25.5, 30, "sitting", "proposed"),
    ]


def test_running_is_proposed_although_a_rule_names_it(client, store, workspace):
    find_model().with_running(SLOWEST_RUNNING.steps_a_minute, 0).save(workspace_model(workspace))
    stored = store_recording(store, replace(synthetic_recording(1, 12), labels=()))
    proposed = client.get(f"/api/recordings/{stored}/proposals").json["labels"]
    assert "running" in {each["activity"] for each in proposed}


@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.lists(st.integers(0, 40), unique=True, max_size=9), st.integers(0, 20), st.data())
def test_proposing_never_overlaps_or_alters_a_persons_label(edges, start_s, data):
    origins = st.sampled_from(["user", "accepted", "proposed", None])
    drawn = [Label(*pair, "biking", data.draw(origins)) for pair in pairwise(sorted(edges))]
    before = [each for each in drawn if each.origin]
    said = predicted((15, "walking", 0.9), (24, "sitting", 0.8))
    after, _ = propose(before, said.spans(), CLASSES, start_s, start_s + 15)
    assert all(one.end_s <= other.start_s for one, other in pairwise(after))
    assert [each for each in after if each.origin != "proposed"] == [
        each for each in before if each.origin != "proposed"
    ]


def test_doubts_come_least_sure_first_and_skip_what_is_labelled():
    sure = 9, "walking", 0.9
    unsure = [(1, "walking", 0.5), sure, (1, "sitting", 0.3), sure, (1, "sitting", 0.1), sure]
    said = predicted(sure, *unsure, (1, "active", 0.95))
    labels = [Label(28, 33, "sitting"), Label(0, 28, "walking", "proposed")]
    assert [each.start_s for each in doubts(labels, said, CLASSES)[:3]] == [39, 19, 9]


def test_no_run_spans_a_gap():
    said = Predictions.from_names([2, 3, 11], ["walking"] * 3, [255] * 3)
    assert said.spans().edges_s.tolist() == [[0, 3], [9, 11]]


def test_more_runs_than_columns_are_thinned_to_the_columns():
    said = predicted(*[(1, "walking", 1), (1, "sitting", 1)] * 500, (1000, "biking", 1))
    shown = prediction_lane(said.spans(), 0, 2000, 50)
    assert len(shown) <= 26
    assert shown[-1] == Span(1000, 2000, "biking")
