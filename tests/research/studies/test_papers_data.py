"""The chest set and HuGaDB v1 are real files. The rest are synthetic, in the documented layouts."""

import json
import zipfile

import numpy as np
import pytest

from ambler import InputError, Span, load
from ambler.readers.datasets.bodies import motionsense_bodies
from ambler.readers.datasets.ucihar import read_feature_tables
from ambler.signals.synthetic import synthetic_recording
from support.tables import zipped

G = 9.80665


@pytest.fixture
def publish(tmp_path, monkeypatch):
    monkeypatch.setenv("AMBLER_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("AMBLER_DATASETS", str(tmp_path))

    def write(name, files):
        (tmp_path / f"{name}.zip").write_bytes(zipped(files))
        return tmp_path / f"{name}.zip"

    return write


def text(rows, separator=" "):
    return "".join(separator.join(map(str, row)) + "\r\n" for row in rows)


def motion(wearer, seconds_each):
    """Acceleration in g at 50 Hz, and each sample's bout: walking, jogging, standing, sitting."""
    accel = synthetic_recording(wearer, seconds_each).accel.round(3)
    return accel, np.repeat(range(4), len(accel) // 4)


def pamap2_file(wearer, seconds_each=1):
    accel, bout = (np.repeat(each, 2, axis=0) for each in motion(wearer, seconds_each))
    table = np.zeros((len(accel), 54))
    table[:, 0] = 8.38 + np.arange(len(table)) / 100
    table[:, 1] = np.array([4, 5, 3, 2])[bout]
    table[:, 2] = np.nan
    for first in (3, 20, 37):
        table[:, first + 1 : first + 4] = accel * G
        table[:, first + 7 : first + 13] = first + np.arange(6)
    table[:10, 1] = 0
    table[50, 20:37] = np.nan
    return text(table.round(4)).replace("nan", "NaN")


def shoaib_file(wearer, seconds_each=1):
    accel, bout = motion(wearer, seconds_each)
    names = ("walking", "upsatirs", "standing", "sitting")
    rows = []
    for sample, code in zip((accel * G).round(3), bout, strict=True):
        phones = [("1.39E+12", *sample, 0, 0, 0, phone, 2, 3, 4, 5, 6, "") for phone in range(5)]
        rows.append([cell for phone in phones for cell in phone])
        rows[-1][-1] = names[code]
    return "Left_pocket,,,\r\ntime_stamp,Ax,Ay,Az\r\n" + text(rows, ",")


def ugulino_file(seconds_each=1):
    axes = [f"{axis}{unit}" for unit in range(1, 5) for axis in "xyz"]
    rows = [["user", "gender", "age", "how_tall_in_meters", "weight", "body_mass_index", *axes]]
    rows[0].append("class")
    for wearer in range(3):
        for sample, code in zip(*motion(wearer, seconds_each), strict=True):
            counts = [*np.tile((sample * 100).astype(int), 3), 1, 2, -144]
            label = ("walking", "standingup", "standing", "sitting")[code]
            rows.append([f"user{wearer}", "Man", 30, "1,70", 70, "24,2", *counts, label])
    rows[7][-2] = "-14420-11-2011 04:50:23.713"
    return text(rows, ";")


def hugadb_file(wearer, seconds_each=1):
    accel, bout = motion(wearer, seconds_each)
    unit = np.hstack([accel * 16384, accel * 1000])
    table = np.column_stack([np.tile(unit, 6), bout, bout, np.array([3, 2, 10, 12])[bout]])
    return "#Activity\tvarious\n#ActivityID\t3\n#Date 1\nacc_rf_x\n" + text(table.astype(int), "\t")


def ucihar_files(features=lambda codes: np.zeros((len(codes), 561))):
    files = {"features.txt": text((n, f"feature-{n % 400}()") for n in range(1, 562))}
    for part, wearers in (("train", (1, 3, 5)), ("test", (2,))):
        codes = np.tile(np.repeat(range(1, 7), 3), len(wearers))
        files[f"{part}/X_{part}.txt"] = text(features(codes).round(2))
        files[f"{part}/y_{part}.txt"] = text(codes[:, None])
        files[f"{part}/subject_{part}.txt"] = text(np.repeat(wearers, 18)[:, None])
        ramps = text(np.arange(len(codes))[:, None] * 64 + np.arange(128))
        for signal in (f"{s}_{axis}" for s in ("total_acc", "body_gyro") for axis in "xyz"):
            files[f"{part}/Inertial Signals/{signal}_{part}.txt"] = ramps
    return {f"UCI HAR Dataset/{name}": content for name, content in files.items()}


def test_chest_set_keeps_its_clock_past_the_rounded_index(datasets):
    recordings = load("chest")
    assert [each.wearer for each in recordings] == [f"chest/{n}" for n in range(1, 16)]
    assert sum(map(len, recordings)) == 1_926_896
    assert np.allclose(np.diff(recordings[0].time), 1 / 52)
    assert len({span.activity for each in recordings for span in each.labels}) == 7
    gravity = [np.linalg.norm(np.median(each.accel, axis=0)) for each in recordings]
    assert 0.85 < np.median(gravity) < 1.15


def test_hugadb_v1_is_in_g_at_six_positions(datasets):
    recordings = load(f"{datasets / 'hugadb-excerpt.zip'}:all")
    assert len(recordings) == 19 * 6
    assert len({each.wearer for each in recordings}) == 17
    assert {span.activity for each in recordings for span in each.labels} == {"walking", "biking"}
    thighs = [each.accel.mean(axis=0) for each in recordings if "thigh" in each.position]
    assert 0.9 < np.median(np.linalg.norm(thighs, axis=1)) < 1.15


def test_hugadb_v2_as_csv_reads_the_same_and_supersedes_v1(datasets, publish):
    with zipfile.ZipFile(datasets / "hugadb-excerpt.zip") as archive:
        lines = archive.read("Data/HuGaDB_v1_walking_09_02.txt").decode().splitlines()[:60]
    old = {"HuGaDB_v1_walking_09_02.txt": "\n".join(lines)}
    rows = [[number, *line.split()[:-1], "going_up"] for number, line in enumerate(lines[4:])]
    new = {"HuGaDB_v2_various_09_02.csv": ",accelerometer_right_foot_x\n" + text(rows, ",")}
    (first,) = load(f"{publish('one', old)}:left-shin")
    (second,) = load(f"{publish('both', old | new)}:left-shin")
    assert np.array_equal(first.accel, second.accel)
    assert first.accel[0] * 16384 == pytest.approx([int(n) for n in lines[4].split()[24:27]])
    assert [span.activity for span in second.labels] == ["upstairs"]


def test_pamap2_takes_the_protocol_and_skips_dropped_rows(publish):
    files = {f"PAMAP2/{each}/subject101.dat": pamap2_file(1) for each in ("Protocol", "Optional")}
    files["PAMAP2/Optional/subject105.dat"] = pamap2_file(5)
    publish("pamap2", files)
    wrist, chest, ankle = load("pamap2:all")
    assert len(wrist) == len(chest) == 399
    assert chest.accel[0] == pytest.approx(motion(1, 1)[0][0], abs=1e-4)
    assert [*ankle.gyro[0], *ankle.mag[0]] == [37, 38, 39, 40, 41, 42]
    assert [span.activity for span in chest.labels] == ["walking", "running", "standing", "sitting"]
    assert (chest.labels[0].start_s, chest.labels[0].end_s) == pytest.approx((0.1, 1.0))


def test_shoaib_gives_five_phones_and_mends_the_misspelt_label(publish):
    phones = load(f"{publish('any', {'DataSet/Participant_10.csv': shoaib_file(1)})}:all")
    assert [each.gyro[0].tolist() for each in phones] == [[n, 2, 3] for n in range(5)]
    assert phones[4].mag[0].tolist() == [4, 5, 6]
    assert phones[4].accel == pytest.approx(motion(1, 1)[0], abs=1e-3)
    assert phones[0].labels[1] == Span(1, 2, "upstairs")


def test_ugulino_survives_its_pasted_date_and_names_nobody(publish):
    publish("ugulino", {"dataset-har-PUC-Rio-ugulino.csv": ugulino_file()})
    arms = load("ugulino:right-arm")
    assert {each.wearer for each in arms} == {"ugulino/1", "ugulino/2", "ugulino/3"}
    assert np.allclose(arms[0].accel, [0.01, 0.02, -1.44])
    assert [each.labels[0].activity for each in arms[:2]] == ["walking", "standing up"]


def test_ucihar_gives_its_tables_and_its_windows_joined_again(publish):
    tables = read_feature_tables(publish("ucihar", ucihar_files()))
    assert tables.values.shape == (72, 561)
    assert len(set(tables.names)) == 561
    assert (tables.activity[-1], tables.wearer[-1]) == ("lying", "ucihar/2")
    bouts = load("ucihar")
    assert len(bouts) == 24
    assert bouts[0].accel[:, 0].tolist() == list(range(256))


def test_motionsense_bodies_are_read_past_the_byte_order_mark(datasets):
    bodies = motionsense_bodies(datasets / "motionsense.zip")
    assert len(bodies) == 24
    assert all(40 < weight < 110 and 150 < height < 200 for weight, height, *_ in bodies.values())


@pytest.mark.parametrize("content", ["", "a;b\n1;2\n3;4\n", "\0\xff\n" * 9])
@pytest.mark.parametrize(
    ("name", "file"),
    [
        ("chest", "1.csv"),
        ("hugadb", "HuGaDB_v1_walking_01_00.txt"),
        ("pamap2", "subject101.dat"),
        ("shoaib", "Participant_1.csv"),
        ("ugulino", "dataset-har-PUC-Rio-ugulino.csv"),
        ("ucihar", "total_acc_x_train.txt"),
    ],
)
def test_a_damaged_copy_is_refused_by_name(name, file, content, publish):
    publish(name, {file: content})
    with pytest.raises(InputError, match=rf"{name}\.zip.*not as published"):
        load(name)


OWN_DATA = {
    "pamap2": lambda: {f"Protocol/subject10{n}.dat": pamap2_file(n, 36) for n in (1, 2)},
    "hugadb": lambda: {f"HuGaDB_v2_various_0{n}_00.txt": hugadb_file(n, 8) for n in (1, 2)},
    "ucihar": lambda: ucihar_files(lambda codes: np.sin(np.outer(codes, range(561)))),
    "ugulino": lambda: {"dataset-har-PUC-Rio-ugulino.csv": ugulino_file(40)},
    "shoaib": lambda: {f"Participant_{n}.csv": shoaib_file(n, 6) for n in (1, 2)},
}


@pytest.mark.parametrize(
    ("study", "data", "flags"),
    [
        pytest.param("wearers", "pamap2", [], marks=pytest.mark.tools),
        ("gait", "hugadb", []),
        ("svm", "ucihar", []),
        ("identity", "ugulino", ["--data", "ugulino"]),
        ("axial", "shoaib", ["--data", "shoaib"]),
    ],
)
def test_a_study_runs_on_its_papers_data_when_at_hand(
    study, data, flags, publish, host, monkeypatch
):
    publish(data, OWN_DATA[data]())
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda *_, **__: None)  # For speed.
    outcome = host("study", study, "--quick", "--jobs", 1, "--json", *flags)
    assert outcome.status == 0, outcome.err
    report = json.loads(outcome.out)
    assert report["data"] == [data]
    assert report["papers_own_data"] == (study != "axial")
