"""Looking ahead names the device's rows with the whole recording in view."""

from collections import Counter
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import ambler
from ambler.core.tracker import Tracker
from ambler.learning.streams import to_stream
from ambler.signals.sampling import COUNTS_PER_G, RATE_HZ, Block
from ambler.signals.synthetic import synthetic_recording
from ambler.timeline import look_ahead
from ambler.timeline.look_ahead.spool import Spool
from ambler.timeline.tracking import all_windows, track_blocks
from support.models import renamed, shipped, small_model, to_q12, write_csv

RELEASED_MODELS = sorted((Path(__file__).parents[1] / "released").rglob("model*.json"))


def joined(*parts):
    accel = np.concatenate(parts)
    return ambler.Recording(np.arange(len(accel)) / RATE_HZ, accel)


def synthetic(activity):
    """30 s of one synthetic wearer."""
    place = ("walking", "jogging", "standing", "sitting").index(activity)
    return synthetic_recording(1).accel[place * 1500 :][:1500]


@cache
def _real_wearer(position):
    recordings = ambler.load(f"selfback:{position}")
    return [each for each in recordings if each.wearer == recordings[0].wearer]


def real(activity, position="thigh", seconds=40):
    """Some seconds from the middle of one real wearer's activity."""
    for recording in _real_wearer(position):
        stream = to_stream(recording)[1]
        for label, rows in stream.bouts():
            if label == activity:
                return stream.accel_q12[rows][20 * RATE_HZ :][: seconds * RATE_HZ] / COUNTS_PER_G
    raise LookupError(activity)


def rolled(accel, walk, degrees):
    """The samples turned about the upright, as when a limb rolls."""
    upright = walk.mean(axis=0) / np.linalg.norm(walk.mean(axis=0))
    return Rotation.from_rotvec(upright * degrees, degrees=True).apply(accel)


def leaning(accel, walk, degrees):
    """The samples of a rest, tilted to lie at this angle from the upright."""
    upright, rest = walk.mean(axis=0), accel.mean(axis=0)
    hinge = np.cross(upright, rest)
    tilt = Rotation.from_rotvec(hinge / np.linalg.norm(hinge) * degrees, degrees=True)
    return Rotation.align_vectors(tilt.apply(upright), rest)[0].apply(accel)


def mostly(rows, start_s, end_s):
    """The activity of nearly all the rows between two times, or "mixed"."""
    names = [row.activity for row in rows if start_s + 4 < row.end_s < end_s - 2]
    [(name, count)] = Counter(names).most_common(1)
    return name if count >= 0.9 * len(names) else "mixed"


def test_a_rest_before_the_first_walk_gets_its_posture():
    recording = joined(*map(synthetic, ["sitting", "standing", "walking"]))
    device = ambler.predict(recording, small_model())
    ahead = ambler.predict(recording, small_model(), look_ahead=True)
    assert mostly(device, 0, 60) == "stationary"
    assert [mostly(ahead, at, at + 30) for at in (0, 30, 60)] == ["sitting", "standing", "walking"]


def test_with_no_walk_at_all_a_posture_stays_unknown():
    recording = joined(synthetic("sitting"), synthetic("standing"))
    assert mostly(ambler.predict(recording, look_ahead=True), 0, 60) == "stationary"


@pytest.mark.parametrize("kind", ["shipped", "paper", "own names", *RELEASED_MODELS], ids=str)
def test_every_model_gets_the_same_rows_and_its_own_answers(kind):
    if kind == "paper":
        model = small_model("paper")
    elif kind == "own names":
        model = renamed(renamed(small_model(), "walking", "strolling"), "sitting", "typing")
    else:
        model = ambler.model.find_model(kind)
    whole = joined(*map(synthetic, ["sitting", "walking", "jogging", "standing"]))
    kept = (whole.time < 40.3) | (whole.time > 47) & (abs(whole.time - 50) > 1.9)
    recording = ambler.Recording(whole.time[kept], whole.accel[kept])
    device = ambler.predict(recording, model)
    ahead = ambler.predict(recording, model, look_ahead=True)
    assert [row[:2] for row in ahead] == [row[:2] for row in device]
    assert {row.activity for row in ahead} <= set(model.answers)
    assert all(0 <= row.confidence <= 1 for row in ahead)
    if kind == "own names":
        assert (mostly(ahead, 0, 30), mostly(ahead, 30, 60)) == ("typing", "strolling")


def test_a_device_that_is_put_on_another_way_is_right_before_its_next_walk():
    turn = Rotation.from_rotvec([1.2, -1.4, 0.5]).apply
    first = map(synthetic, ["walking", "standing", "sitting"])
    second = map(turn, map(synthetic, ["standing", "sitting", "standing", "walking"]))
    recording = joined(*first, *second)
    expected = ["walking", "standing", "sitting", "standing", "sitting", "standing", "walking"]

    def found(**options):
        rows = ambler.predict(recording, small_model(), **options)
        return [mostly(rows, at, at + 30) for at in range(0, 210, 30)]

    assert found(look_ahead=True) == expected != found()


def test_a_roll_onto_the_side_names_the_whole_rest_lying(datasets):
    walk, stand = real("walking"), real("standing")
    level = leaning(real("sitting"), walk, 68)

    def found(degrees):
        rest = [level, rolled(level, walk, degrees), level]
        rows = ambler.predict(joined(walk, level, stand, *rest, stand, walk), look_ahead=True)
        return mostly(rows, 40, 80), mostly(rows, 120, 240)

    assert found(90) == found(-90) == ("sitting", "lying")
    assert found(30) == ("sitting", "sitting")


def test_a_wrist_that_turns_over_has_not_rolled(datasets):
    walk = real("walking", "wrist")
    level = leaning(real("sitting", "wrist"), walk, 90)
    recording = joined(walk, level, rolled(level, walk, 90), walk)
    findings = track_blocks(to_stream(recording)[1].blocks(), Tracker(shipped()))
    evidence = look_ahead.gather_evidence(findings, shipped())
    constants = look_ahead.shipped_constants()
    assert not look_ahead.rolled_rests(evidence, constants).any()
    assert look_ahead.rolled_rests(evidence, replace(constants, arm_bias=-1e9)).any()


def test_the_answers_are_the_same_any_way_up():
    recording = joined(*map(synthetic, ["sitting", "walking", "standing", "jogging"]))
    mirrored = replace(recording, accel=recording.accel[:, [2, 0, 1]] * [1, -1, 1])
    first, second = (
        [row.activity for row in ambler.predict(each, small_model(), look_ahead=True)]
        for each in (recording, mirrored)
    )
    assert np.mean(np.equal(first, second)) > 0.98


def test_decoding_in_parts_changes_no_answer(monkeypatch):
    recording = joined(*map(synthetic, ["sitting", "walking", "standing", "jogging"] * 3))
    whole = ambler.predict(recording, small_model(), look_ahead=True)
    monkeypatch.setattr(look_ahead, "_PART_WINDOWS", 70)
    monkeypatch.setattr(look_ahead, "_MARGIN_WINDOWS", 65)
    assert ambler.predict(recording, small_model(), look_ahead=True) == whole


def test_the_spool_gives_back_the_samples_of_any_windows(monkeypatch):
    monkeypatch.setattr("ambler.timeline.look_ahead.spool._MOST_BYTES_IN_MEMORY", 1000)
    monkeypatch.setattr("ambler.timeline.look_ahead.spool._WINDOWS_AT_ONCE", 4)
    rng, model = np.random.default_rng(0), small_model("paper")
    lengths = (1234, 30, 100, 777)
    blocks = [Block(0, to_q12(rng.normal(size=(n, 3))), after_gap=True) for n in lengths]
    findings = list(track_blocks(blocks, Tracker(model)))
    features = all_windows(findings).features
    rows = np.r_[np.arange(len(features)), rng.integers(len(features), size=30)]
    with Spool() as spool:
        for found in findings:
            spool.add(found)
        again = [Block(0, accel, after_gap=gap) for gap, accel in spool.samples_of(rows)]
    found_again = all_windows(list(track_blocks(again, Tracker(model))))
    assert np.array_equal(found_again.features, features[rows])


def test_the_command_prints_the_same_columns_and_refuses_too_short_a_file(host, tmp_path):
    recording = joined(synthetic("sitting"), synthetic("walking"))
    path = write_csv(tmp_path / "day.csv", recording, labelled=False)
    device, ahead = (host("predict", path, *flag).out for flag in ([], ["--look-ahead"]))
    assert ahead != device and ahead.splitlines()[0] == "start_s,end_s,activity,confidence"
    times = [[line.split(",")[:2] for line in each.splitlines()] for each in (device, ahead)]
    assert times[0] == times[1]
    with pytest.raises(ambler.InputError, match="shorter than a window"):
        ambler.predict(joined(recording.accel[:60]), look_ahead=True)


def test_the_command_says_not_worn_only_when_it_looks_ahead(host, samples):
    path = samples / "field" / "not_worn.csv.gz"
    assert "not worn" not in host("predict", path).out
    assert host("predict", path, "--look-ahead").out.count("not worn") / 60 == pytest.approx(
        65, 0.05
    )
