"""Exports of several files, workbooks, Parquet, and folders of recordings."""

import gzip
import json
import os
import threading

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlwt

from ambler import readers, sources
from ambler.errors import InputError
from support.tables import START_UTC, G, assert_same_motion, rows_of, table, zipped


def phyphox(motion, separator=",", names="X (m/s^2)|Y (m/s^2)|Z (m/s^2)"):
    def file(names, values):
        header = separator.join(f'"{name}"' for name in ["Time (s)", *names.split("|")])
        return table(header, motion.time, values, separator=separator)

    return {
        "Linear Accelerometer.csv": file(names, motion.linear * G),
        "Accelerometer.csv": file(names, motion.accel * G),
        "Gyroscope.csv": file("X (rad/s)|Y (rad/s)|Z (rad/s)", motion.gyro),
        "Location.csv": '"Time (s)","Latitude (°)"\n0.5,59.9\n',
        "meta/device.csv": '"property","value"\n"version","1.1.16"\n',
    }


def sensor_logger(motion, platform, standardised=False):
    def file(values):
        return table("time,seconds_elapsed,z,y,x", motion.nanos, motion.time, values[:, ::-1])

    sign = -1 if platform == "ios" and not standardised else 1
    files = {
        "Accelerometer.csv": file(sign * motion.linear * G),
        "Gravity.csv": file(sign * motion.gravity * G),
        "Gyroscope.csv": file(motion.gyro),
        "GyroscopeUncalibrated.csv": file(motion.gyro + 0.1),
        "AccelerometerUncalibrated.csv": file(sign * motion.accel + 0.05),
        "Annotation.csv": "",
        "Metadata.csv": "version,device name,platform,standardisation\n"
        f"3,Phone,{platform},{str(standardised).lower()}\n",
    }
    total = {"TotalAcceleration.csv": file(motion.accel * G)}
    return files | total if platform == "android" else files


@pytest.mark.parametrize("separator", [",", ";", "\t"])
def test_phyphox_reads_as_zip_folder_or_single_file(separator, motion, save):
    files = phyphox(motion, separator)
    paths = {name: save(content, f"export/{name}") for name, content in files.items()}
    nested = {f"Walk 2025/{name}": content for name, content in files.items()}
    archive = save(zipped(nested | {"__MACOSX/Walk 2025/._Accelerometer.csv": "\0\5"}), "walk.zip")
    for path in (archive, paths["Accelerometer.csv"], paths["Accelerometer.csv"].parent):
        assert_same_motion(readers.read(path), motion, gyro=True)
    with pytest.raises(InputError, match="gravity has been removed"):
        readers.read(paths["Linear Accelerometer.csv"])
    with pytest.raises(InputError, match="gyroscope readings, but no acceleration"):
        readers.read(paths["Gyroscope.csv"])


def test_phyphox_pause_becomes_a_gap(motion, save):
    events = (
        '"event","experiment time","system time","system time text"\n'
        f'"START",0.0E0,{START_UTC},"x"\n"PAUSE",1.999E1,{START_UTC + 19.99},"x"\n'
        f'"START",1.999E1,{START_UTC + 79.99},"x"\n'
    )
    recording = readers.read(save(zipped(phyphox(motion) | {"meta/time.csv": events}), "walk.zip"))
    assert recording.start_utc == START_UTC
    np.testing.assert_allclose(recording.time, motion.time + 60 * (motion.time >= 20), atol=1e-5)
    np.testing.assert_allclose(recording.gyro, motion.gyro, atol=1e-5)


@pytest.mark.parametrize(
    ("platform", "standardised"), [("ios", False), ("ios", True), ("android", False)]
)
def test_sensor_logger_gets_the_sign_of_its_platform(platform, standardised, motion, save):
    files = sensor_logger(motion, platform, standardised)
    paths = {name: save(content, f"export/{name}") for name, content in files.items()}
    for path in (save(zipped(files), "walk.zip"), paths["Accelerometer.csv"]):
        recording = readers.read(path)
        assert_same_motion(recording, motion, gyro=True)
        assert recording.start_utc == START_UTC


def test_sensor_logger_json_is_split_by_sensor(motion, save):
    sensors = {
        "Accelerometer": -motion.linear * G,
        "Gravity": -motion.gravity * G,
        "Gyroscope": motion.gyro,
    }
    keys = ("sensor", "time", "seconds_elapsed", "x", "y", "z")
    records = [
        dict(zip(keys, map(str, row), strict=True))
        for name, values in sensors.items()
        for row in rows_of(name, motion.nanos, motion.time, values)
    ]
    records.append({"sensor": "Metadata", "version": "3", "platform": "ios"})
    assert_same_motion(readers.read(save(json.dumps(records), "walk.json")), motion, gyro=True)


def test_sensors_on_their_own_clocks_meet_at_the_accelerometers_times(
    motion, save, small_blocks, caplog
):
    own = np.arange(0.003, 40, 1 / 73)
    own = own[(own < 10) | (own > 12)]
    files = {
        "acc.csv": table("t,x,y,z", motion.time, motion.accel),
        "gyro.csv": table(
            "t (ms),x (rad/s),y (rad/s),z (rad/s)", own * 1000, np.sin(own), 1.0, 2.0
        ),
    }
    recording = readers.read(save(zipped(files), "walk.zip"))
    silent = (motion.time > 10.03) & (motion.time < 11.97)
    heard = np.abs(motion.time - 11) > 1.03
    np.testing.assert_allclose(recording.gyro[heard, 0], np.sin(motion.time[heard]), atol=0.004)
    assert not recording.gyro[silent].any()
    assert "gyroscope is silent" in caplog.text


def test_a_sensor_from_another_time_is_left_out(motion, save, caplog):
    files = {
        "acc.csv": table("t,x,y,z", motion.time, motion.accel),
        "gyro.csv": table("t,x,y,z", motion.time + 500, motion.gyro),
    }
    assert readers.read(save(zipped(files), "walk.zip")).gyro is None
    assert "do not meet" in caplog.text


def test_workbook_gives_its_sheets_dates_and_labels(motion, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes on the walk"])
    sheet = book.create_sheet("Data")
    for row in (["Walk, March"], [], ["When", "X", "Y", "Z"]):
        sheet.append(row)
    for moment, accel in zip(motion.moments, motion.accel.tolist(), strict=True):
        sheet.append([moment, *accel])
    labels = book.create_sheet("Labels")
    for row in (["Start", "End", "Activity"], [motion.moments[0], motion.moments[1000], "Walk"]):
        labels.append(row)
    book.save(tmp_path / "walk.xlsx")
    recording = readers.read(tmp_path / "walk.xlsx")
    assert_same_motion(recording, motion)
    assert [(span.end_s, span.activity) for span in recording.labels] == [(20, "walking")]


def test_workbook_with_a_csv_pasted_into_one_column(motion, tmp_path):
    book = openpyxl.Workbook()
    for line in table("t;x;y;z", motion.time, motion.accel, separator=";").splitlines():
        book.active.append([line])
    book.save(tmp_path / "walk.xlsx")
    assert_same_motion(readers.read(tmp_path / "walk.xlsx"), motion)


def test_phyphox_xls_has_a_sheet_for_each_sensor(motion, tmp_path):
    book = xlwt.Workbook()
    for name, values in {"Gyroscope": motion.gyro, "Accelerometer": motion.accel * G}.items():
        sheet = book.add_sheet(name)
        for row, cells in enumerate([("Time (s)", *"XYZ"), *rows_of(motion.time, values)]):
            for column, cell in enumerate(cells):
                sheet.write(row, column, cell)
    book.add_sheet("Metadata Device").write(0, 0, "property")
    book.save(tmp_path / "walk.xls")
    assert_same_motion(readers.read(tmp_path / "walk.xls"), motion, gyro=True)


@pytest.mark.parametrize("clock", ["seconds", "naive", "zoned", "elapsed"])
def test_parquet_keeps_its_index_as_the_time(clock, motion, tmp_path):
    index = {
        "seconds": pd.Index(motion.time, name="t"),
        "naive": pd.to_datetime(motion.nanos),
        "zoned": pd.to_datetime(motion.nanos, utc=True).tz_convert("Asia/Kolkata"),
        "elapsed": pd.to_timedelta(motion.millis, unit="ms"),
    }[clock]
    frame = pd.DataFrame(motion.accel.astype("float32"), index, ["ax", "ay", "az"])
    frame["label"] = pd.Categorical(motion.activities)
    frame.to_parquet(tmp_path / "walk.parquet")
    recording = readers.read(tmp_path / "walk.parquet")
    assert_same_motion(recording, motion)
    assert len(recording.labels) == 3
    assert recording.start_utc == (START_UTC if clock in ("naive", "zoned") else None)


def test_one_file_out_of_hapt_needs_no_rate(motion, save):
    save(table("", motion.gyro, separator=" "), "gyro_exp01_user01.txt")
    path = save(table("", motion.accel, separator=" "), "acc_exp01_user01.txt")
    assert_same_motion(readers.read(path), motion, gyro=True)


def test_gzip_is_read(motion, save):
    content = table("t,x,y,z", motion.time, motion.accel).encode()
    assert_same_motion(readers.read(save(gzip.compress(content), "walk.csv.gz")), motion)


@pytest.mark.tools
def test_a_named_pipe_is_read(motion, tmp_path):
    content = table("t,x,y,z", motion.time, motion.accel).encode()
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    threading.Thread(target=pipe.write_bytes, args=[content], daemon=True).start()
    assert_same_motion(readers.read(pipe), motion)


def test_a_folder_gives_every_recording_and_names_what_it_passed_over(motion, save, caplog):
    folder = save(table("t,x,y,z", motion.time, motion.accel), "mine/monday.csv").parent
    save("start,end,label\n0,20,walk\n", "mine/monday.labels.csv")
    save(zipped(phyphox(motion)), "mine/tuesday.zip")
    save("start,end,label\n20,30,jog\n", "mine/tuesday.labels.csv")
    save("Worn in the left pocket.", "mine/notes.txt")
    monday, tuesday = sources.load(folder)
    assert (monday.name, tuesday.name) == ("mine/monday", "mine/tuesday")
    assert [span.activity for span in monday.labels + tuesday.labels] == ["walking", "jogging"]
    assert "passed over" in caplog.text and "notes.txt" in caplog.text
    with pytest.raises(InputError, match=r"holds 2 recordings.*Name one"):
        readers.read(folder)
