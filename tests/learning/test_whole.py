"""Scoring whole recordings, and choosing test wearers. Signals are synthetic but for one walk."""

import json
from dataclasses import replace

import numpy as np
import pytest

import ambler
from ambler.errors import InputError
from ambler.learning.evaluation import protocols
from ambler.learning.evaluation.daily_life import find_rides
from ambler.learning.evaluation.scoring import score
from ambler.learning.evaluation.wearers import holdout_wearers
from ambler.learning.streams import to_stream
from ambler.readers import datasets as public_sets
from ambler.signals.recording import Span
from ambler.signals.synthetic import synthetic_recording
from support.models import shipped, small_model, write_csv
from support.motions import a_fall, at_50_hz, labelled, pacing, resting, walk_and_jog


def wearers(dataset, names, seconds=14):
    return [
        replace(synthetic_recording(seed, seconds), wearer=f"{dataset}/{name}")
        for seed, name in enumerate(names)
    ]


def whole(*recordings, **options):
    return ambler.evaluate(recordings, model=small_model(), whole=True, **options)


def with_labels(recording, *spans):
    return replace(recording, labels=tuple(Span(*span) for span in spans))


def test_whole_recordings_are_scored_on_what_predict_says_of_each():
    first = synthetic_recording(7, 20)
    outside_gap = (first.time < 30) | (first.time > 45)
    first = replace(first, time=first.time[outside_gap], accel=first.accel[outside_gap])
    first = replace(first, gyro=None, mag=None)
    second = with_labels(replace(at_50_hz(resting(20)), wearer=first.wearer), (0, 20, "sitting"))
    expected = {}
    for recording in (first, second):
        for start_s, end_s, said, _ in ambler.predict(recording, small_model()):
            middle_s = (start_s + end_s) / 2 + 0.001
            for span in recording.labels:
                if span.start_s <= middle_s < span.end_s:
                    pair = span.activity, "jogging" if said == "running" else said
                    expected[pair] = expected.get(pair, 0) + 1
    confusion = whole(first, second).confusion
    found = {(truth, said): n for truth, row in confusion.items() for said, n in row.items() if n}
    assert found == expected and len({said for _, said in found}) > 2


def test_mean_f1_merges_the_stairs_and_leaves_out_activities_of_under_a_minute():
    spans = (0, 70, "walking"), (70, 105, "upstairs"), (105, 140, "downstairs")
    walk = synthetic_recording(0, 180)
    walking = next(span for span in walk.labels if span.activity == "walking")
    accel = walk.accel[(walk.time >= walking.start_s) & (walk.time < walking.end_s)]
    result = whole(with_labels(at_50_hz(accel), *spans, (140, 170, "biking")))
    row = result.by_source[0]
    assert row.activity_windows == {"walking": 69, "stairs": 70, "biking": 30}
    # The model has only met walking, and says so throughout.
    assert row.recall["walking"] > 0.9 and row.precision["walking"] == pytest.approx(0.4, abs=0.03)
    assert result.mean_f1 == pytest.approx(row.f1["walking"] / 2)
    assert result.stairs.windows == 70 and result.stairs.f1 == 0


def test_false_steps_are_counted_beside_the_true_ones():
    walk = walk_and_jog().accel[:1000]
    parts = ["walking", "other:vehicle_car", "other:typing", "biking", "busy hands"]
    recording = labelled(dict.fromkeys(parts, walk) | {"other:sleep": resting(20)})
    steps_s = [each.time_s for each in ambler.events(recording, shipped())]
    steps = np.histogram(steps_s, np.arange(0, 121, 20))[0]
    rates = ambler.evaluate([recording], model=shipped(), whole=True).daily_life
    assert steps[:5].min() > 20
    assert rates.walking_steps_a_minute == pytest.approx(3 * steps[0], abs=3)
    hourly = [rates.vehicle_steps_an_hour, rates.desk_steps_an_hour, rates.ride_steps_an_hour]
    assert [*hourly, rates.bed_steps_an_hour] == pytest.approx(180 * steps[[1, 2, 3, 5]], abs=180)


def test_false_travel_is_counted_beside_true_travel():
    moving = synthetic_recording(0, 20)
    spans = {span.activity: (span.start_s + 5, span.end_s - 2) for span in moving.labels}
    for label, field in (("other:vehicle_bus", "vehicle"), ("busy hands", "busy_hands")):
        for activity, share in (("jogging", 1), ("standing", 0)):
            spans_here = sorted([(*spans["walking"], "walking"), (*spans[activity], label)])
            rates = whole(with_labels(moving, *spans_here)).daily_life
            assert getattr(rates, f"{field}_called_travel") == share
            assert rates.travel_called_travel == 1


def test_a_fall_alarm_is_true_only_at_a_labelled_fall():
    fall = at_50_hz(pacing(12), a_fall(30, before_s=2))
    assert [each.kind for each in ambler.events(fall, small_model())].count("fall") == 1
    length_s = len(fall) / 50
    caught = with_labels(fall, (13, 16, "fall:trip"))
    missed = with_labels(at_50_hz(resting(20)), (5, 8, "fall:trip"))
    in_bed, by_day = (with_labels(fall, (0, 45, name)) for name in ("other:sleep", "walking"))
    rates = whole(caught, missed, in_bed, by_day).daily_life
    assert (rates.falls, rates.falls_caught) == (2, 0.5)
    assert rates.alarms_a_night == pytest.approx(8 * 3600 / length_s, rel=0.01)
    assert rates.alarms_a_day == pytest.approx(24 * 3600 / length_s, rel=0.01)


def test_a_ride_takes_in_its_coasting_and_its_short_stops():
    coasting = "other:bike_coasting"
    labels = [(0, 10, coasting), (10, 15, "biking"), (19, 30, "biking"), (40, 50, "biking")]
    labels.append((60, 90, coasting))
    assert find_rides(Span(*each) for each in labels) == [Span(0, 30, "biking")]


def test_scripted_sets_are_scored_as_usual_and_stay_out_of_the_headline():
    scripted, free = wearers("motionsense", "1"), wearers("harth", "1", 70)
    result = whole(*scripted, *free)
    rows = {row.dataset: row for row in result.by_source}
    usual = ambler.evaluate(scripted, model=small_model()).by_source[0]
    assert rows["motionsense"] == replace(usual, counted=False)
    assert rows["harth"].whole and result.mean_f1 == rows["harth"].mean_f1
    assert list(result.wearers) == ["harth/1"]


def test_a_public_sets_label_that_only_teaches_is_not_scored():
    recording = with_labels(synthetic_recording(0, 10), (0, 10, "walking"), (10, 30, "shuffling"))
    stream = to_stream(recording)[1]
    assert score(small_model(), "harth/1", stream).activities == ["walking"]
    assert score(small_model(), "ana", stream).activities == ["shuffling", "walking"]


def test_every_fourth_wearer_of_each_set_is_held_out_in_the_order_of_their_names():
    recordings = wearers("a", "hgfedcba", 2) + wearers("b", (1, 2, 3, 10), 2)
    assert holdout_wearers(recordings) == {"a/d", "a/h", "b/3"}


@pytest.mark.parametrize(
    ("options", "trained", "tested"),
    [
        ({}, "1235", "4"),
        ({"whole": True, "rotate": True}, "1235", "4"),
        ({"omit_holdout": True, "test_wearers": ["*/[12]"]}, "35", "12"),
    ],
)
def test_holdout_trains_once_and_never_on_a_test_wearer(monkeypatch, options, trained, tested):
    fits = []

    def fit(streams, recipe):
        fits.append({stream.wearer for stream in streams})
        return small_model()

    monkeypatch.setattr(protocols, "fit", fit)
    result = ambler.evaluate(wearers("set", "54321"), split="holdout", **options)
    assert fits == [{f"set/{name}" for name in trained}]
    assert set(result.wearers) == {f"set/{name}" for name in tested}


def test_one_command_trains_without_the_held_out_wearers_and_scores_them_whole(host, monkeypatch):
    monkeypatch.setattr(public_sets, "load_default", lambda: wearers("set", "1234"))
    flags = "--split holdout --whole --rotate --model-bytes 600 --json"
    figures = json.loads(host("evaluate", "default", *flags.split()).out)
    assert list(figures["wearers"]) == ["set/4"] and figures["accuracy"] > 0.6
    assert figures["whole"] and figures["model_bytes"] <= 600


def test_cross_validation_scores_whole_recordings_of_all_but_the_omitted_wearers():
    recordings = wearers("set", "1234")
    result = ambler.evaluate(recordings, whole=True, omit_holdout=True, model_bytes=600)
    assert set(result.wearers) == {"set/1", "set/2", "set/3"} and result.accuracy > 0.6


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"split": "holdout"}, "no such wearer"),
        ({"split": "holdout", "omit_holdout": True}, "the very wearers"),
        ({"test_wearers": ["set/9"]}, "no wearer 'set/9'. Theirs are named like set/1, set/2"),
        ({"split": "random", "whole": True}, "trains on parts of the recordings"),
    ],
)
def test_a_choice_that_leaves_no_fair_test_is_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        ambler.evaluate(wearers("set", "12", 4), **options)


def test_the_text_the_json_and_the_report_give_the_same_figures(host, tmp_path):
    day = synthetic_recording(0, 65)
    last = replace(day.labels[-1], activity="other:vehicle_car")
    source = write_csv(tmp_path / "day.csv", replace(day, labels=(*day.labels[:-1], last)))
    model, page = tmp_path / "model.json", tmp_path / "report.html"
    small_model().save(model)
    command = "evaluate", source, "--whole", "--model", model, "--report", page
    figures = json.loads(host(*command, "--json").out)
    lines = [" ".join(line.split()) for line in host(*command).out.splitlines()]
    for name in ("precision", "recall", "F1"):
        assert f"Mean {name} {figures[f'mean_{name.lower()}']:.1%}" in lines
    rates = figures["daily_life"]
    shares = f"{rates['vehicle_called_travel']:.1%} {rates['travel_called_travel']:.1%}"
    assert any(line.startswith(f"your own 1 {shares}") for line in lines)
    for heading in ("Mean F1", "Vehicles", "Steps", "Fall alarms"):
        assert heading in page.read_text(encoding="utf-8")


def test_a_night_alone_gives_its_rates_and_no_accuracy(host, tmp_path):
    night = write_csv(tmp_path / "night.csv", labelled({"other:sleep": resting(30)}))
    outcome = host("evaluate", night, "--whole", "--model", "shipped")
    assert outcome.status == 0 and "A night" in outcome.out and "Accuracy" not in outcome.out
