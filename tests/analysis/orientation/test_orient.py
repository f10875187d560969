"""`orient` on synthetic motion, whose orientation is known exactly."""

import io
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from ambler.analysis.orientation import Orientation, orient
from ambler.errors import InputError
from ambler.signals.recording import Recording
from support.motions import errors_deg, hold, sense, tumble

TIME = np.arange(3000) / 50
TILTED = Rotation.from_euler("ZYX", [130, -25, 70], degrees=True)


@pytest.mark.parametrize("rate_hz", [25, 33.3, 50, 104, 285.7, 400])
def test_any_rate_tracks_a_tumble(rate_hz):
    time = np.arange(0, 40, 1 / rate_hz)
    result = orient(sense(time, tumble(time)))
    assert np.array_equal(result.time, time)
    assert errors_deg(result.quaternion, tumble(time)).max() < 0.1 + 100 / rate_hz


def test_the_first_row_is_right_any_way_up():
    poses = Rotation.concatenate([Rotation.create_group("O"), Rotation.random(300, random_state=1)])
    first = [orient(sense(TIME[:2], hold(TIME[:2], pose))).quaternion[0] for pose in poses]
    assert errors_deg(first, poses).max() < 1


def test_jitter_and_dropped_samples_are_followed():
    random = np.random.default_rng(0)
    time = np.arange(4000) / 100 + random.uniform(0, 0.004, 4000)
    whole, kept = sense(time, tumble(time)), random.random(4000) > 0.2
    kept[2000:2020] = False
    result = orient(Recording(time[kept], whole.accel[kept], whole.gyro[kept], whole.mag[kept]))
    assert errors_deg(result.quaternion, tumble(time[kept])).max() < 1.5


def test_orientation_is_found_afresh_after_a_long_gap(caplog):
    time = np.r_[TIME, 1e6 + TIME]
    poses = Rotation.concatenate([hold(TIME, TILTED), hold(TIME, TILTED.inv())])
    result = orient(replace(sense(time, poses), gyro=np.zeros((len(time), 3))))
    assert errors_deg(result.quaternion, poses).max() < 1
    assert "1 gap" in caplog.text


@pytest.mark.parametrize("mag", [None, 0.0, np.nan])
def test_without_a_magnetometer_yaw_counts_from_the_start(mag):
    poses = Rotation.from_euler("z", 0.2 * TIME[:500, None]) * TILTED
    recording = replace(
        sense(TIME[:500], poses), mag=None if mag is None else np.full((500, 3), mag)
    )
    result = orient(recording)
    assert not result.has_north
    assert result.angles_deg[0] == pytest.approx([0, -25, 70], abs=0.2)
    assert result.angles_deg[-1] == pytest.approx([np.degrees(0.2 * TIME[499]), -25, 70], abs=0.3)


@pytest.mark.parametrize("scale", [0.01, 1000])
def test_the_magnetometers_unit_does_not_matter(scale):
    recording = sense(TIME, hold(TIME, TILTED))
    result = orient(replace(recording, mag=recording.mag * scale))
    assert errors_deg(result.quaternion, hold(TIME, TILTED)).max() < 0.5


@pytest.mark.parametrize("rate_hz", [25, 400])
def test_bias_learned_at_rest_stops_the_drift(rate_hz):
    time = np.arange(0, 90, 1 / rate_hz)
    still = sense(time, hold(time, TILTED), magnetometer=False)
    noise = np.random.default_rng(0).normal([3, -4, 2], 0.1, (len(time), 3))
    angles = orient(replace(still, gyro=np.radians(noise))).angles_deg[time > 15]
    assert np.ptp(angles, axis=0).max() < 1


def test_a_slow_turn_after_a_rest_is_not_taken_for_bias():
    poses = Rotation.from_euler("z", 3 * np.maximum(TIME - 5, 0)[:, None], degrees=True)
    result = orient(sense(TIME, poses, magnetometer=False))
    assert errors_deg(result.quaternion, poses).max() < 0.5


def test_a_passing_magnet_is_ignored_and_a_lasting_field_accepted():
    time = np.arange(0, 240, 0.02)
    level = hold(time, Rotation.identity())
    recording = sense(time, level)
    recording.mag[((time > 20) & (time < 50)) | (time > 80)] += [20, 0, 20]
    yaw = orient(recording).angles_deg[:, 0]
    assert np.abs(yaw[time < 130]).max() < 0.5
    assert yaw[-1] == pytest.approx(45, abs=1)


def test_shaking_does_not_tilt():
    still = sense(TIME, hold(TIME, TILTED))
    shake = TILTED.inv().apply(np.outer(np.cos(4 * np.pi * TIME) * (TIME > 15), [1.5, 0.5, 0]))
    result = orient(replace(still, accel=still.accel + shake))
    assert errors_deg(result.quaternion, hold(TIME, TILTED)).max() < 2


def test_angles_describe_the_quaternion_even_straight_up():
    locked = Rotation.from_euler("ZYX", [[40, 90, 10], [-70, -90, 25]], degrees=True)
    poses = Rotation.concatenate([locked, Rotation.random(50, random_state=0)])
    result = Orientation(np.arange(52.0), poses.as_quat()[:, [3, 0, 1, 2]], has_north=True)
    again = Rotation.from_euler("ZYX", result.angles_deg, degrees=True)
    assert errors_deg(result.quaternion, again).max() < 1e-4


def test_one_sample_gives_one_row():
    out = io.StringIO()
    orient(Recording(np.zeros(1), np.array([[0.0, 0, 1]]), np.zeros((1, 3)))).write_csv(out)
    header, row = out.getvalue().splitlines()
    assert header == "time_s,qw,qx,qy,qz,yaw,pitch,roll"
    assert [float(cell) for cell in row.split(",")] == pytest.approx([0, 1, *[0] * 6], abs=0.01)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"gyro": None}, "walk.csv: there is no gyroscope"),
        ({"time": TIME * 1000}, "the rate is 0.05 Hz"),
        ({"time": TIME[::-1]}, "sample 2: time does not advance"),
        ({"gyro": np.full((len(TIME), 3), np.nan)}, "sample 1: gyroscope is not a number"),
    ],
)
def test_what_cannot_be_tracked_is_refused_with_the_cause(change, message):
    with pytest.raises(InputError, match=message):
        orient(replace(sense(TIME, tumble(TIME)), name="walk.csv", **change))
