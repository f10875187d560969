"""Labels, gyroscopes and clocks are found whatever they are called, or else are mentioned."""

import re

import numpy as np
import pytest

import ambler
from ambler import ReadOptions
from ambler.errors import InputError
from ambler.signals.rate import RateMeter
from ambler.storage.ingest.importing import import_files
from support.tables import START_UTC, assert_same_motion, table

EDGES = [(0, 20), (20, 30), (30, 40)]


def spans(recording):
    return [(span.start_s, span.end_s, span.activity) for span in recording.labels]


def in_turn(motion, *values):
    return np.select([motion.time < 20, motion.time < 30], values[:2], values[2])


def advised(caplog):
    """The options that a warning says to give."""
    return ReadOptions(columns=re.search(r"give --columns (\S+)", caplog.text)[1])


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("action_label", ("walking", "jogging", "standing")),
        ("whatever", ("walking", "rowing", "standing")),
        ("type", ("walking", "jogging", "standing")),
        ("Gesture Name", ("idle", "circle", "wave")),
        ("state", ("idle", "circle", "wave")),
        ("", ("idle", "circle", "wave")),
        ("true_class", ("1", "2", "3")),
    ],
)
def test_a_column_of_labels_is_read_whatever_its_name(save, motion, caplog, name, values):
    text = table(f"time,x,y,z,{name}", motion.time, motion.accel, in_turn(motion, *values))
    expected = [(*edges, value) for edges, value in zip(EDGES, values, strict=True)]
    assert spans(ambler.read(save(text))) == expected
    assert "WARNING" not in caplog.text


def test_an_unnamed_column_whose_labels_begin_late_is_read(save, motion):
    text = table("time,x,y,z,", motion.time, motion.accel, in_turn(motion, "", "jog", "stand"))
    assert spans(ambler.read(save(text))) == [(20, 30, "jogging"), (30, 40, "standing")]


@pytest.mark.parametrize(
    ("header", "values"),
    [
        ("time,x,y,z,phase", ("a", "b", "c")),
        ("time,x,y,z,predicted activity", ("walking", "jogging", "standing")),
        ("time,x,y,z,target", ("1", "2", "3")),
        ("", ("1", "2", "1")),
    ],
)
def test_a_doubtful_column_is_named_with_a_flag_that_reads_it(save, motion, caplog, header, values):
    path = save(table(header, motion.time, motion.accel, in_turn(motion, *values)))
    assert not ambler.read(path).labels
    assert [span.activity for span in ambler.read(path, advised(caplog)).labels] == list(values)


def test_other_columns_are_no_labels_and_cause_no_warning(save, motion, caplog):
    battery, moving = in_turn(motion, 99, 98, 97), in_turn(motion, "true", "true", "false")
    header = "time,x,y,z,unit,battery,moving,activity level"
    text = table(header, motion.time, motion.accel, "g", battery, moving, battery)
    assert not ambler.read(save(text)).labels
    assert "WARNING" not in caplog.text


@pytest.mark.parametrize(
    "names",
    ["leg_gy_x,leg_gy_y,leg_gy_z", "leg_gx,leg_gy,leg_gz", "turn_x,turn_y,turn_z", "p,q,r", ",,"],
)
def test_a_gyroscope_is_read_whatever_its_name(save, motion, names):
    text = table(f"time,ax,ay,az,{names}", motion.time, motion.accel, motion.gyro)
    assert_same_motion(ambler.read(save(text)), motion, gyro=True)


def test_rates_of_roll_pitch_and_yaw_are_put_in_order(save, motion):
    header = "time,ax,ay,az,yaw_rate,pitch_rate,roll_rate"
    text = table(header, motion.time, motion.accel, motion.gyro[:, ::-1])
    assert_same_motion(ambler.read(save(text)), motion, gyro=True)


def test_a_doubtful_gyroscope_is_named_with_a_flag_that_reads_it(save, motion, caplog):
    noise = np.random.default_rng(0).normal(0, 0.3, motion.gyro.shape)
    path = save(table("time,ax,ay,az,turn_x,turn_y,turn_z", motion.time, motion.accel, noise))
    assert ambler.read(path).gyro is None
    assert ambler.read(path, advised(caplog)).gyro is not None


def test_level_turns_in_degrees_are_not_taken_for_radians(save, caplog):
    time, random = np.arange(3000) / 50, np.random.default_rng(0)
    accel = random.normal([0, 0, 1], 0.02, (3000, 3))
    gyro = random.normal(0, 0.2, (3000, 3)) + np.outer(12 * np.sin(time / 3), [0, 0, 1])
    read = ambler.read(save(table("time,ax,ay,az,gx,gy,gz", time, accel, gyro)))
    np.testing.assert_allclose(np.degrees(read.gyro), gyro, atol=1e-4)
    assert "--gyro-unit" in caplog.text


def two_accelerometers(motion, first, second, gyro):
    header = ",".join(name.format(axis) for name in (first, second, gyro) for axis in "XYZ")
    return table(f"time,{header}", motion.time, motion.accel, -motion.accel, motion.gyro)


def test_choosing_an_accelerometer_keeps_the_gyroscope(save, motion):
    text = two_accelerometers(motion, "A1_Accel_LN_{}", "A1_Accel_WR_{}", "A1_Gyro_{}")
    assert_same_motion(ambler.read(save(text), ReadOptions(sensor="LN")), motion, gyro=True)


def test_a_gyroscope_that_was_worn_elsewhere_is_left_out_with_a_warning(save, motion, caplog):
    text = two_accelerometers(motion, "hip_acc_{}", "arm_acc_{}", "arm_gyro_{}")
    assert ambler.read(save(text), ReadOptions(sensor="hip")).gyro is None
    assert "goes with 'arm_acc_X'" in caplog.text


@pytest.mark.parametrize("names", [("{}", "other {}"), ("acc {}", "acc {}")])
def test_sensor_takes_whatever_its_message_offers(save, motion, names):
    path = save(two_accelerometers(motion, *names, "gyro {}"), "xyz.csv")
    with pytest.raises(InputError) as refusal:
        ambler.read(path)
    offer = re.search(r"accelerometers: (.*?);", str(refusal.value))[1]
    for sensor in (offer, offer.partition(" of ")[0], *re.findall(r"'(.*?)'", offer)):
        assert_same_motion(ambler.read(path, ReadOptions(sensor=sensor)), motion, gyro=True)


def test_raw_readings_win_over_their_moving_average(save, motion):
    text = table("time,X,Y,Z,MAx,MAy,MAz", motion.time, motion.accel, motion.gravity)
    assert_same_motion(ambler.read(save(text, "raw_and_smoothed.csv")), motion)


@pytest.mark.parametrize(
    "clocks", ["%time,field.header.stamp", "received,time", "timestamp,sensor_time"]
)
def test_a_sensors_stamp_wins_over_a_time_of_receipt(save, motion, caplog, clocks):
    received = START_UTC * 10**9 + motion.millis * 1_800_000
    path = save(table(f"{clocks},x,y,z", received, 10**12 + motion.millis * 10**6, motion.accel))
    read = ambler.read(path)
    assert_same_motion(read, motion)
    if clocks != "received,time":
        assert read.start_utc == pytest.approx(START_UTC)
        assert "counts 1.8 s for each second" in caplog.text
        assert ambler.read(path, advised(caplog)).rate_hz == pytest.approx(50 / 1.8)


def test_ticks_of_unknown_length_do_not_win_over_a_true_clock(save, motion):
    text = table("sensor_time,timestamp,x,y,z", motion.millis * 25, motion.nanos, motion.accel)
    assert_same_motion(ambler.read(save(text)), motion)


@pytest.mark.parametrize("rate_hz", [80, 104.9, 62.5, 416])
def test_rounded_stamps_give_one_rate_everywhere(
    save, motion, caplog, tmp_path, small_blocks, rate_hz
):
    # The clock speeds up a little, so that the first rows alone would give another rate.
    steps_s = np.linspace(1.02, 0.98, 12_000) / rate_hz
    stamps = np.rint(np.cumsum(steps_s) * 1000).astype(int)
    path = save(table("time (ms),x,y,z", stamps, np.tile(motion.accel, (6, 1))))
    (stored,) = import_files([path], tmp_path / "workspace").recordings
    assert stored.rate_hz == pytest.approx(rate_hz, rel=1e-4)
    assert ambler.read(path).rate_hz == pytest.approx(stored.rate_hz, rel=1e-6)
    assert f" {rate_hz} Hz" in caplog.text


@pytest.mark.parametrize("seed", range(5))
def test_the_rate_depends_on_neither_gaps_nor_chunks(seed):
    random = np.random.default_rng(seed)
    rate_hz = random.uniform(10, 900)
    time = np.round(np.arange(5000) / rate_hz, 3) + 60 * (np.arange(5000) > 3000)
    whole, chunked = RateMeter(), RateMeter()
    whole.add(time)
    for chunk in np.split(time, np.sort(random.integers(0, 5000, 6))):
        chunked.add(chunk)
    assert chunked.rate_hz == whole.rate_hz == pytest.approx(rate_hz, rel=1e-3)


@pytest.mark.parametrize(("rows", "step"), [(40, 0.998), (40, 1000), (4000, 0.998)])
def test_one_sample_a_second_is_refused_for_its_rate(save, motion, rows, step):
    accel = np.resize(motion.accel[::50], (rows, 3))
    with pytest.raises(InputError, match="a rate of 1 Hz is too low"):
        ambler.read(save(table("time,x,y,z", np.arange(rows) * step + 0.1, accel)))


@pytest.mark.parametrize("padding", [",,,", ""])
def test_notes_beside_a_table_are_ignored(save, motion, caplog, padding):
    scratch = np.where(np.arange(len(motion.time)) % 700 == 3, "1.5", "")
    text = table(f"time,x,y,z{padding}", motion.time, motion.accel, "", scratch, 1)
    assert_same_motion(ambler.read(save(text)), motion)
    assert "WARNING" not in caplog.text
