"""The habits of real loggers, on a synthetic sensor whose gyroscope and field obey physics."""

import json
from datetime import datetime, timedelta

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import ambler
from ambler import ReadOptions, progress
from ambler.errors import InputError
from ambler.readers.profiles import all_profiles
from support.feeds import capture, session_frames
from support.tables import G, printed, table

TIME = np.arange(1500) / 50
MILLIS = np.arange(1500) * 20
POSE = Rotation.from_rotvec(np.sin(np.outer(TIME, [0.9, 1.3, 0.5]) + 1) * 0.7)
BOUNCE = np.sin(np.outer(TIME, [6, 7, 12])) * [0.1, 0.1, 0.3]
NOISE = np.random.default_rng(0).normal(0, 0.004, (1500, 3))
ACCEL = POSE.inv().apply(BOUNCE + np.array([0, 0, 1])) + NOISE
GYRO = np.vstack([(POSE[:-1].inv() * POSE[1:]).as_rotvec() * 50, np.zeros(3)])
FIELD = POSE.inv().apply([0, 20, -40]) + 30
STILL = NOISE + np.array([0, 0, 1])
START_UTC = 1_741_944_600  # 2025-03-14 09:30


def assert_motion(recording, tolerance=1e-3):
    np.testing.assert_allclose(recording.time, TIME, atol=1e-4)
    np.testing.assert_allclose(recording.accel, ACCEL, atol=tolerance)


def stamps(start, ending="", leap_at=1500):
    moments = (
        datetime.fromisoformat(start) + timedelta(seconds=seconds + 3600 * (row >= leap_at))
        for row, seconds in enumerate(TIME)
    )
    return [each.isoformat(" ", "milliseconds") + ending for each in moments]


def test_unnamed_columns_that_obey_physics_are_a_gyroscope_and_a_magnetometer(save):
    read = ambler.read(save(table("", MILLIS, ACCEL, np.degrees(GYRO), FIELD)))
    assert np.allclose(read.gyro, GYRO, atol=1e-4) and np.allclose(read.mag, FIELD, atol=1e-4)


IMPOSTORS = {
    "light, button, warmth": np.column_stack(
        [50 + 9 * np.sin(TIME), TIME % 9 > 8, 24 + NOISE[:, 0]]
    ),
    "angles": POSE.as_euler("xyz", degrees=True),
    "without gravity": POSE.inv().apply(BOUNCE),
}


@pytest.mark.parametrize("name", IMPOSTORS)
def test_other_unnamed_columns_are_left_out_with_a_word(save, caplog, name):
    assert ambler.read(save(table("", MILLIS, ACCEL, IMPOSTORS[name]))).gyro is None
    assert "columns 5, 6, 7 are left out" in caplog.text
    read = ambler.read(save(table("", MILLIS, ACCEL, GYRO, IMPOSTORS[name])))
    assert read.gyro is not None and read.mag is None


ORIENTATIONS = {
    "a.csv": table("t,W,X,Y,Z", TIME, POSE.as_quat()[:, [3, 0, 1, 2]]),
    "upside down.csv": table("t,w,x,y,z", TIME, NOISE[:, 0] + 0.03, STILL),
    "b.csv": table("", MILLIS, POSE.as_quat()),
    "c.csv": table("", MILLIS, POSE.as_matrix().reshape(-1, 9)),
    "d.csv": table("t,X (rad),Y (rad),Z (rad)", TIME, POSE.as_euler("xyz") / 9 + 0.6),
    "euler.csv": table("t,x,y,z", TIME, POSE.as_euler("xyz") / 9 + 0.6),
}


@pytest.mark.parametrize("name", ORIENTATIONS)
def test_an_orientation_is_no_recording(save, name):
    with pytest.raises(InputError, match=r"not a recording.*--columns"):
        ambler.read(save(ORIENTATIONS[name], name))


def test_bare_angles_that_pass_for_gravity_draw_a_warning(save, caplog):
    ambler.read(save(table("t,x,y,z", TIME, np.outer(1 + np.sin(TIME / 3) / 4, [0.6, 0, 0.8]))))
    assert "may be angles" in caplog.text


def test_spare_unnamed_columns_are_mentioned(save, caplog):
    ambler.read(save(table("", MILLIS, ACCEL, FIELD, FIELD[:, :2] * 9)))
    assert "5 unnamed columns are left out" in caplog.text


def test_a_loggers_other_tables_neither_count_nor_stop_the_import(save):
    others = {
        "HighGAccelerometer.csv": table("t,High-g Accelerometer X (g),Y (g),Z (g)", TIME, ACCEL),
        "high_g.csv": table("t,ax,ay,az", TIME, ACCEL + 9 * NOISE),
        "EarthAcceleration.csv": table("t,Acc X (g),Acc Y (g),Acc Z (g)", TIME, BOUNCE),
        "free.csv": table("t,X (g),Y (g),Z (g)", TIME, BOUNCE),
    }
    for name, content in (ORIENTATIONS | others).items():
        save(content, f"session/{name}")
    folder = save(table("t,ax,ay,az,gx,gy,gz", TIME, ACCEL, GYRO), "session/Inertial.csv").parent
    assert_motion(ambler.read(folder))


def test_a_name_alone_does_not_make_a_recording_something_else(save):
    for name in ("angle test", "linear walk", "world record"):
        folder = save(
            table("t,x,y,z,tag", TIME, ACCEL, ["up", "", "down"] * 500), f"f/{name}.csv"
        ).parent
    assert [len(each) for each in ambler.load(folder)] == [1500] * 3


def interleaved(*columns):
    return np.stack(columns, axis=1).reshape(-1, *np.shape(columns[0])[1:])


@pytest.mark.parametrize(
    ("header", "marks"),
    [
        ("t,Device name,ax,ay,az,gx,gy,gz", ["imu1", "imu10"]),
        ("t,mac,ax,ay,az,gx,gy,gz", ["aa:00:00:bb:cc:01", "aa:00:00:bb:cc:02"]),
        ("t,side,ax,ay,az,gx,gy,gz", ["left", "right"]),
        ("t,id,ax,ay,az,gx,gy,gz", [1, 2]),
        ("", [1, 2]),
    ],
)
def test_interleaved_sensors_are_two_recordings(save, header, marks):
    times, signals = interleaved(MILLIS, MILLIS + 7), np.hstack([ACCEL, GYRO])
    path = save(table(header, times, marks * 1500, interleaved(signals, np.hstack([STILL, NOISE]))))
    first, second = ambler.load(path)
    assert_motion(first)
    assert np.allclose(first.gyro, GYRO, atol=1e-4) and np.allclose(second.accel, STILL, atol=1e-4)
    with pytest.raises(InputError, match=rf"{marks[0]}.*{marks[1]}.*--sensor"):
        ambler.read(path)
    assert_motion(ambler.read(path, ReadOptions(sensor=str(marks[0]))))


def test_a_device_that_joins_late_is_found_and_a_garbled_one_is_counted(save, caplog):
    rows = table("t,device,x,y,z", TIME, "a", ACCEL) + table("", TIME + 20, "b", STILL)
    assert [len(each) for each in ambler.load(save(rows + "99,?,0,0,1\n"))] == [1500, 1500]
    assert "1 row(s) of no known device" in caplog.text


def test_interleaving_that_nothing_marks_draws_a_warning(save, caplog):
    ambler.read(save(table("t,x,y,z", np.arange(3000) / 100, interleaved(ACCEL, STILL))))
    assert "rows alternate" in caplog.text


@pytest.mark.parametrize(("scale", "value"), [(1, 0), (4096, -1), (G, -0.002)])
@pytest.mark.parametrize("rows", [slice(200, 1300), slice(1000)], ids=["middle", "start"])
def test_a_dead_sensor_is_a_gap(save, caplog, small_blocks, scale, value, rows):
    values = ACCEL * scale if scale < 99 else np.rint(ACCEL * scale)
    values[rows] = value
    read = ambler.read(save(table("t,ax,ay,az", TIME, values)))
    np.testing.assert_allclose(read.accel, np.delete(ACCEL, rows, axis=0), atol=1e-3)
    assert "does not answer" in caplog.text
    assert ("the first at 4.0 s" in caplog.text) == bool(rows.start)


def test_frozen_readings_say_when_but_a_coarse_sensor_may_rest(save, caplog, small_blocks):
    frozen = ACCEL.copy()
    frozen[500:1000] = frozen[500]
    ambler.read(save(table("t,x,y,z", TIME, frozen)))
    assert "frozen from 10 to 20 s" in caplog.text
    caplog.clear()
    coarse = np.rint(
        np.vstack([ACCEL[:500], STILL[:500], STILL[:500] * [0, 0, 0.1] + [0, 0, 0.9]]) * 64
    )
    ambler.read(save(table("t,x,y,z", TIME, coarse)))
    assert "frozen from" not in caplog.text


def test_a_rate_that_drops_says_when(save, caplog):
    rows = np.r_[:1000, 1000:1500:5]
    ambler.read(save(table("t,x,y,z", TIME[rows], ACCEL[rows])))
    assert "drops to 10 Hz from 20 s" in caplog.text and "too low" in caplog.text


@pytest.mark.parametrize(
    ("titles", "hours_ahead"),
    [
        ("date format d/M/yyyy at 50 Hz\nStart Time 09:30:00\nStart Date 14/3/2025", 0),
        ("@ Date: Fri Mar 14 09:30:00 GMT+01:00 2025, Sampling Time: 20ms", 1),
        ("# Date: Fri Mar 14 09:30:00 PDT 2025\n# sample_rate=50", -7),
        ("Start Time,2025-03-14 09:30:00:000\nTime Zone,GMT -03\nFrequency,50 Hz", -3),
        ("Started at: 2025-03-14T09:30:00+05:30\nHeart rate: 70\nSample period: 0.02 s", 5.5),
        ("StartTime: ,2025-03-14_09:30:00_000 CET\nOutputRate:,50Hz", 1),
        ("start_time;1741944600000\nODR (Hz);50", 0),
        ("Date: 14.03.2025\nTime: 9:30 AM\nTimezone: Europe/Oslo\nfs = 50", 1),
        ("Start: 03/04/2025 09:30:00\nDownload time: 2025-03-14 09:30\nRate: 50", None),
    ],
)
def test_title_rows_give_the_start_zone_and_rate(save, titles, hours_ahead):
    read = ambler.read(save(table(f"{titles}\nx,y,z", ACCEL)))
    assert_motion(read)
    assert read.start_utc == (None if hours_ahead is None else START_UTC - hours_ahead * 3600)


@pytest.mark.parametrize("scale", ["Sensitivity: 341 LSB/g", "2.9326 mg/digit", "accel_scale=341"])
def test_a_stated_scale_is_used(save, scale):
    rows = table(
        f"{scale}\nGyro: 65.5 LSB/dps\nt,ax,ay,az,gx,gy,gz",
        TIME,
        np.rint(ACCEL * 341),
        np.rint(np.degrees(GYRO) * 65.5),
    )
    read = ambler.read(save(rows))
    assert_motion(read, 0.002)
    np.testing.assert_allclose(read.gyro, GYRO, atol=1e-3)


@pytest.mark.parametrize("start", ["1741944600.000000", "2025-03-14 09:30:00"])
def test_bare_numbers_in_the_first_rows_are_the_start_and_rate(save, start):
    first_rows = f"{start}, {start}, {start}\n50.000000, 50.000000, 50.000000"
    path = save(table(first_rows, np.rint(ACCEL * 64).astype(int)), "E4/ACC.csv")
    save(table("1741944600.0\n4.0", TIME), "E4/EDA.csv")
    save("Data is sampled at a rate of 64 Hz or 4 Hz.\n", "E4/info.txt")
    for read in map(ambler.read, (path, path.parent)):
        assert_motion(read, 0.01)
        assert read.start_utc == START_UTC


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("walk_info.txt", "Sample rate: 50 Hz\nStart time: 2025-03-14 09:30:00Z\n"),
        ("metadata.csv", "device,rate,start time\nwrist,50,2025-03-14 09:30:00\n"),
        ("walk.meta.json", json.dumps({"sensor": {"sample_rate_hz": 50}, "start": START_UTC})),
    ],
)
def test_a_companion_file_gives_them_too(save, name, content):
    save(content, f"one/{name}")
    path = save(table("x,y,z", ACCEL), "one/walk.csv")
    for read in map(ambler.read, (path, path.parent)):
        assert_motion(read)
        assert read.start_utc == START_UTC


def test_one_start_is_not_given_to_a_folder_of_recordings(save):
    save("rate: 50\nstart: 2025-03-14 09:30:00\n", "many/info.txt")
    for name in "ab":
        folder = save(table("x,y,z", ACCEL), f"many/{name}.csv").parent
    assert [each.start_utc for each in ambler.load(folder)] == [None, None]


RESTLESS = {
    "rolling": Rotation.from_rotvec(np.outer(TIME, [2.6, 0, 0])).apply(
        2 * BOUNCE + np.array([0, 0, 1])
    ),
    "shaken": np.sin(np.outer(TIME, [25, 19, 22])) * [4, 2, 1] + np.array([0, 0, 1]),
    "spinning": Rotation.from_rotvec(np.outer(TIME, [6.3, 0, 0])).apply(
        2 * BOUNCE + np.array([0, 0, 1])
    ),
}


@pytest.mark.parametrize("header", ["t,x,y,z", "t,x (g),y (g),z (g)"])
@pytest.mark.parametrize("name", RESTLESS)
def test_gravity_is_not_called_removed_from_a_restless_sensor(save, name, header):
    path = save(table(header, TIME, RESTLESS[name]))
    try:
        read = ambler.read(path)
    except InputError as refusal:
        said = str(refusal)
        assert name != "rolling" and "removed" not in said and "--accel-unit g" in said
        read = ambler.read(path, ReadOptions(accel_unit="g"))
    np.testing.assert_allclose(read.accel, RESTLESS[name], atol=1e-4)


@pytest.mark.parametrize("zone", ["Europe/London", None])
def test_the_spring_change_is_no_gap(save, zone):
    rows = table("time,x,y,z", stamps("2025-03-30 00:59:50", leap_at=500), ACCEL)
    assert_motion(ambler.read(save(rows), ReadOptions(timezone=zone)))


def test_an_hours_pause_is_still_one_and_a_clock_that_never_changes_is_left_alone(save):
    london = ReadOptions(timezone="Europe/London")
    paused = table("time,x,y,z", stamps("2025-03-29 00:59:50", leap_at=500), ACCEL)
    assert ambler.read(save(paused), london).duration_s == pytest.approx(3630)
    assert_motion(
        ambler.read(save(table("time,x,y,z", stamps("2025-03-30 00:59:50"), ACCEL)), london)
    )


@pytest.mark.parametrize(
    ("name", "ending"),
    [
        ("time", "+0100 [Europe/Oslo]"),
        ("time", "[Europe/Oslo]"),
        ("time", " (CET)"),
        ("time (UTC+1)", ""),
    ],
)
def test_a_zone_in_brackets_is_read(save, name, ending):
    read = ambler.read(save(table(f"{name},x,y,z", stamps("2025-03-14 10:30", ending), ACCEL)))
    assert_motion(read)
    assert read.start_utc == START_UTC


PACKETS = {
    "objects": lambda rows: {"acc": {"ArrayAcc": [dict(zip("xyz", r, strict=True)) for r in rows]}},
    "triples": lambda rows: {"accel": rows},
    "axes": lambda rows: dict(zip(("ax", "ay", "az"), zip(*rows, strict=True), strict=True)),
}


@pytest.mark.parametrize("form", [*PACKETS, "blank stamps"])
def test_packets_under_one_stamp_are_spread_out(save, small_blocks, form):
    content = table("ms,x,y,z", [ms if ms % 200 == 0 else "" for ms in MILLIS.tolist()], ACCEL)
    if form in PACKETS:
        rows = ACCEL.tolist()
        packets = [
            {"Timestamp": at * 20, **PACKETS[form](rows[at : at + 10])} for at in range(0, 1500, 10)
        ]
        content = json.dumps({"data": packets})
    assert_motion(ambler.read(save(content)))


def test_files_are_paired_whatever_their_rates_but_two_accelerometers_are_not(save):
    path = save(table("t,x,y,z", TIME, ACCEL), "a/walk_Accelerometer_50.000Hz.csv")
    save(table("t,x,y,z", TIME[::2], GYRO[::2]), "a/walk_Gyroscope_25.000Hz.csv")
    assert all(ambler.read(each).gyro is not None for each in (path, path.parent))
    save(table("t,x,y,z", TIME[::2], STILL[::2]), "a/walk_Accelerometer_25.000Hz.csv")
    assert len(ambler.load(path.parent)) == 2


@pytest.mark.parametrize(
    ("header", "pattern"),
    [
        ("", "{0:6} | acc:({1:8.4f},{2:8.4f},{3:8.4f})"),
        ("ms,accel\n", '{0},"({1:.4f}, {2:.4f}, {3:.4f})"'),
        ("ms;accel;note\n", "{0};[ {1:.4f}  {2:.4f}  {3:.4f}];ok"),
        ("ms,from,x,y,z\n", "{0},aa:00:00:bb:cc:01,{1:.4f},{2:.4f},{3:.4f}"),
    ],
)
def test_brackets_and_addresses_do_not_derail_a_table(save, header, pattern):
    assert_motion(ambler.read(save(header + printed(pattern, MILLIS, ACCEL))))


def test_uncalibrated_ios_files_get_its_sign_and_microtesla(save):
    for name, values in (("Accelerometer", -ACCEL), ("Magnetometer", FIELD + 350)):
        rows = table("time,seconds_elapsed,x,y,z", START_UTC * 10**9 + MILLIS * 10**6, TIME, values)
        folder = save(rows, f"walk/{name}Uncalibrated.csv").parent
    read = ambler.read(folder)
    assert_motion(read)
    np.testing.assert_allclose(read.mag, FIELD + 350, atol=1e-3)


def test_every_profile_is_in_the_manual(request):
    page = (request.config.rootpath / "docs/reference/input-files.md").read_text()
    assert [each.name for each in all_profiles() if each.name not in page] == []


def test_a_slow_capture_shows_its_progress(tmp_path, caplog, monkeypatch):
    monkeypatch.setattr(progress, "SLOW_S", 0)
    monkeypatch.setattr(progress, "LINE_EVERY_S", 0)
    ambler.read(capture(tmp_path / "long.bin", session_frames(120)))
    shares = [each.args[1] for each in caplog.records if "reading long.bin" in each.getMessage()]
    assert len(shares) > 2 and shares == sorted(shares) and shares[-1] == 100
