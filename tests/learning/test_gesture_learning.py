"""Learning gestures from labels, and scoring them. All but the last two tests are synthetic."""

import csv
import json
from dataclasses import replace

import numpy as np
import pytest

import ambler
from ambler.bench.gesture_accuracy import as_stream, clips_of
from ambler.errors import InputError
from ambler.learning.evaluation.wearers import holdout_wearers
from ambler.learning.gestures import add_gestures, find_movements, score_gestures
from ambler.learning.gestures.everyday import fit_everyday, shipped_everyday
from ambler.signals.recording import Recording, Span
from ambler_codegen import Gestures
from support.gestures import NAMES, gesture_model, performed
from support.models import shipped

TWO = ("clockwise", "anticlockwise")


def caught_share(model, names=TWO):
    return score_gestures(model, [performed(names * 3, seed=9)]).caught_share


def relabelled(recording, *labels):
    return replace(recording, labels=labels)


def write_csv(path, time, accel):
    path.parent.mkdir(parents=True, exist_ok=True)
    rows = np.column_stack([time, accel])
    np.savetxt(path, rows, "%.4f", ",", header="time,x,y,z", comments="")


def test_the_same_labels_give_the_same_model_and_the_activities_stay_as_they_were():
    first, second = (add_gestures(shipped(), [performed(TWO * 5)]) for _ in range(2))
    assert first.model.id == second.model.id != shipped().id
    assert first.examples == {"anticlockwise": 5, "clockwise": 5}
    assert replace(first.model, gestures=Gestures()).id == shipped().id


@pytest.mark.parametrize("base", ["shipped", None])
def test_train_takes_gestures_alone_and_warns_of_a_label_left_out(base, caplog):
    recording = performed(TWO * 5)
    recording = relabelled(recording, *recording.labels, Span(0, 0.1, "gesture:tap"))
    model = ambler.train([recording], base=base)
    assert replace(model, gestures=Gestures()).id == shipped().id
    assert caught_share(model) == 1
    assert "gesture:tap at 0.0 s is left out" in caplog.text


def test_train_learns_gestures_beside_an_activity_and_keeps_those_of_its_base():
    time = np.arange(2000) / 50
    accel = np.column_stack([np.sin(time * 9), np.cos(time * 9), 1 + 0 * time])
    stirring = Recording(time, accel, labels="stirring")
    model = ambler.train([stirring, performed(TWO * 5)], base=gesture_model(1))
    assert set(model.classes) == {*shipped().classes, "stirring"}
    assert caught_share(model, (*TWO, "left")) == 1
    # This model cannot take more activities, but gestures need nothing of their base.
    assert "up" in ambler.train([performed(["up"] * 3)], base=model).gestures.names


def test_loose_labels_teach_as_well_as_tight_ones():
    recording, rng = performed(TWO * 5), np.random.default_rng(0)
    loose = [
        Span(each.start_s + rng.uniform(-1, 0.4), each.end_s + rng.uniform(-0.4, 1), each.activity)
        for each in recording.labels
    ]
    model = add_gestures(shipped(), [relabelled(recording, *loose)]).model
    assert model.id == add_gestures(shipped(), [recording]).model.id


def test_one_example_is_enough_to_learn_from():
    assert caught_share(add_gestures(shipped(), [performed(TWO)]).model) == 1


def test_other_gestures_of_the_model_are_kept_and_one_of_the_same_name_is_replaced():
    before = gesture_model(2).gestures
    model = add_gestures(gesture_model(2), [performed(["right", "clockwise"] * 3, seed=5)]).model
    assert model.gestures.names == ("clockwise", "left", "right")
    assert model.gestures.patterns[1] == before.patterns[0]
    assert model.gestures.patterns[2] != before.patterns[1]


def test_a_label_that_cannot_be_learned_from_is_named_with_its_reason():
    good = performed(["up"] * 3)
    time = np.arange(1500) / 50
    shaking = np.column_stack([np.sin(time * 12), 0 * time, 1 + 0 * time])
    recordings = [
        relabelled(good, *good.labels, Span(0.1, 0.2, "gesture:tap"), Span(0.3, 1, "gesture:up")),
        Recording(time, shaking, labels="gesture:shake", name="long"),
        relabelled(good, Span(900, 901, "gesture:late")),
    ]
    learned = add_gestures(shipped(), recordings)
    assert learned.model.gestures.names == ("up",)
    assert list(map(str, learned.left_out)) == [
        "gesture:tap at 0.1 s is left out because it lasts 0.10 s, and the shortest gesture is "
        "0.2 s.",
        "gesture:up at 0.3 s is left out because it holds no movement, or one too faint to tell "
        "from rest.",
        "long: gesture:shake at 0.0 s is left out because it lasts 30.0 s, and the longest "
        "gesture is 12 s.",
        "gesture:late at 900.0 s is left out because the recording has no samples there.",
    ]
    with pytest.raises(InputError, match=r"No gesture can be learned\. long: gesture:shake"):
        add_gestures(shipped(), recordings[1:])


def test_too_many_gestures_are_refused():
    recording = performed(["up"] * 25)
    labels = (replace(each, activity=f"gesture:{each.start_s}") for each in recording.labels)
    with pytest.raises(InputError, match="25 gestures, and a model holds 24"):
        add_gestures(shipped(), [relabelled(recording, *labels)])


def test_a_movement_under_another_label_stops_triggering():
    def false_triggers(*recordings):
        model = add_gestures(shipped(), [performed(["up"] * 5), *recordings]).model
        return score_gestures(model, [relabelled(lookalikes(2))]).false_triggers.total()

    def lookalikes(seed):
        return performed(["up"] * 20, seed, speed=0.6, tilt_degrees=40)

    fidgeting = relabelled(lookalikes(1), Span(0, 1000, "fidgeting"))
    assert false_triggers(fidgeting) < false_triggers() / 2


def test_a_stretch_of_repeats_is_split_into_its_movements():
    recording = performed(["square"] * 6, rest_s=1)
    labelled = [(each.start_s, each.end_s) for each in recording.labels]
    assert np.allclose(find_movements(recording), labelled, atol=0.35)


def test_the_score_tells_caught_confused_missed_and_twice_apart():
    recording = performed(["left", "right", "left", "left", "right"], seed=1)
    made = recording.labels
    labels = (
        Span(0.1, 0.5, "gesture:left"),
        made[0],
        replace(made[1], activity="gesture:left"),
        replace(made[2], end_s=made[3].end_s),
    )
    score = score_gestures(gesture_model(2), [relabelled(recording, *labels)])
    assert score.as_json()["gestures"] == {
        "left": {"caught": 1, "confused": 1, "missed": 1, "twice": 1, "confused_with": {"right": 1}}
    }
    other_s = recording.duration_s - sum(each.end_s - each.start_s for each in labels)
    assert score.false_triggers == {"right": 1}
    assert score.false_triggers_an_hour == pytest.approx(3600 / other_s)


def test_only_a_model_with_gestures_needs_the_new_format(tmp_path):
    for model, version in (shipped(), 2), (gesture_model(2), 3):
        model.save(tmp_path / "m.json")
        document = json.loads((tmp_path / "m.json").read_text())
        assert (document["version"], "gestures" in document) == (version, version == 3)
        assert ambler.Model.load(tmp_path / "m.json") == model


@pytest.mark.parametrize(
    "damage",
    [
        lambda stored: stored["names"].pop(),
        lambda stored: stored.update(names=["left", "left"]),
        lambda stored: stored["patterns"][0][0].clear(),
        lambda stored: stored["patterns"][0][0][0].pop(),
        lambda stored: stored["patterns"][0][1].append(0),
        lambda stored: stored["patterns"][0].pop(),
        lambda stored: stored.update(patterns=7),
    ],
)
def test_damaged_gestures_are_refused_before_the_id_is_checked(damage, tmp_path):
    gesture_model(2).save(tmp_path / "m.json")
    document = json.loads((tmp_path / "m.json").read_text())
    damage(document["gestures"])
    (tmp_path / "m.json").write_text(json.dumps(document))
    with pytest.raises(InputError, match=r"the model is damaged: (?!its contents)"):
        ambler.Model.load(tmp_path / "m.json")


def test_events_gives_each_gesture_by_name_from_a_file_and_from_the_store(host, tmp_path):
    names = ("left, fast", 'the "right" one')
    gestures = gesture_model(2).gestures._replace(names=names)
    replace(shipped(), gestures=gestures).save(tmp_path / "m.json")
    recording = performed(NAMES[:2], seed=1)
    write_csv(tmp_path / "take.csv", recording.time, recording.accel)
    assert host("import", tmp_path / "take.csv").status == 0
    for source in tmp_path / "take.csv", "1", "1":
        printed = host("events", source, "--model", tmp_path / "m.json").out
        times_s, kinds = zip(*list(csv.reader(printed.splitlines()))[1:], strict=True)
        assert kinds == tuple(f"gesture:{name}" for name in names)
        ends_s = [each.end_s for each in recording.labels]
        assert np.allclose(np.array(times_s, float), ends_s, atol=0.25)


@pytest.mark.parametrize(
    ("path", "where", "margin_s"),
    [("gesture_{name}/take{take}.csv", "folder", 0.2), ("Gesture-{name}_{take}.csv", "name", 1.5)],
)
def test_a_folder_of_clips_teaches_gestures_however_short(path, where, margin_s, tmp_path):
    for take in range(3):
        for name in "left", "right":
            clip = performed([name], take, rest_s=margin_s)
            write_csv(tmp_path / "clips" / path.format(name=name, take=take), clip.time, clip.accel)
    clips = ambler.load(tmp_path / "clips", ambler.ReadOptions(activity_from=where))
    assert caught_share(add_gestures(shipped(), clips).model, ("left", "right")) == 1


def test_the_shipped_everyday_movements_are_those_of_wisdm_less_its_test_wearers(datasets):
    wrists = ambler.load("wisdm:wrist")
    test_wearers = holdout_wearers(wrists)
    fitted = fit_everyday([each for each in wrists if each.wearer not in test_wearers])
    assert fitted.movements_an_hour == shipped_everyday().movements_an_hour


def test_two_real_gestures_from_four_people_are_caught_and_seldom_trigger_falsely(datasets):
    wand, wrists = ambler.load(datasets / "magic_wand"), ambler.load("wisdm:wrist")
    clips = [clip for clip in clips_of(wand) if clip.label != "gesture:slope"]
    teachers = {f"magic_wand/{number}" for number in (1, 3, 4, 5)}
    model = add_gestures(shipped(), [as_stream([c for c in clips if c.wearer in teachers])]).model
    others = as_stream([clip for clip in clips if clip.wearer not in teachers])
    assert score_gestures(model, [others]).caught_share > 0.92
    test_wearers = holdout_wearers(wrists)
    unseen = [each for each in wrists if each.wearer in test_wearers]
    assert score_gestures(model, unseen).false_triggers_an_hour < 3
