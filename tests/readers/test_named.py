"""Labels from the names of files and folders, on synthetic signals."""

import json
import shutil
import zipfile

import pytest

import ambler
from support.feeds import capture, session_frames
from support.models import write_csv


def write(path, wearer=0):
    path.parent.mkdir(parents=True, exist_ok=True)
    return write_csv(path, ambler.synthetic_recording(wearer, 2), labelled=False)


def activities(path, where="name"):
    found = ambler.load(path, ambler.ReadOptions(activity_from=where))
    return [span.activity for each in found for span in each.labels]


@pytest.mark.parametrize(
    ("name", "where", "activity"),
    [
        ("walking.csv", "name", "walking"),
        ("Walk02 (1).CSV", "name", "walking"),
        ("2024-03-01T10-15-00Z_jump_rope_trial3.csv", "name", "jump rope"),
        ("01_JumpingJacks - Copy.csv", "name", "jumping jacks"),
        ("s03_rowing_acc_50Hz.csv", "name", "rowing"),
        ("take off.csv", "name", "take off"),
        ("rowing_01.cwa", "name", "rowing"),
        ("Ru\u0308ckwa\u0308rts_2.csv", "name", "rückwärts"),
        ("walking/take1.csv", "name", "walking"),
        ("Rowing-2024-03-01_10-15-00/Accelerometer.csv", "name", "rowing"),
        ("rowing/take 2/Accelerometer.csv", "name", "rowing"),
        ("rowing/anna.csv", "folder", "rowing"),
        ("level 2/anna.csv", "folder", "level 2"),
        ("Walking 2/run1.csv", "folder", "walking"),
    ],
)
def test_a_name_gives_its_activity_alone_in_a_folder_or_in_a_zip(tmp_path, name, where, activity):
    path = write(tmp_path / "set" / name)
    assert activities(path, where) == [activity]
    assert activities(tmp_path / "set", where) == [activity]
    write(tmp_path / "set/zumba/zumba.csv", 1)
    archive = shutil.make_archive(tmp_path / "all", "zip", tmp_path / "set")
    for source in (tmp_path / "set", archive):
        assert sorted(activities(source, where)) == [activity, "zumba"]


@pytest.mark.parametrize("inner", ["Raw Data.csv", "phone.csv", "export/phone.csv"])
def test_an_export_is_known_by_its_archive(tmp_path, inner):
    paths = [tmp_path / "mine" / name for name in ("Sitting.zip", "Walking 2024-03-01.zip")]
    paths[0].parent.mkdir()
    for path in paths:
        with zipfile.ZipFile(path, "w") as archive:
            archive.write(write(tmp_path / "scratch.csv"), inner)
    assert activities(paths[1]) == ["walking"]
    assert activities(tmp_path / "mine") == ["sitting", "walking"]
    assert activities(tmp_path / "mine", "folder") == ["mine", "mine"]


def test_a_recordings_own_labels_come_first(tmp_path):
    write(tmp_path / "set/monday.csv")
    (tmp_path / "set/monday.labels.csv").write_text("0,4,rowing\n")
    column = write(tmp_path / "set/tuesday.csv")
    column.write_text(column.read_text().replace("\n", ",sit\n").replace("(g),sit", "(g),label"))
    write(tmp_path / "set/unlabelled.csv")
    write(tmp_path / "set/walk.csv")
    assert activities(tmp_path / "set") == ["rowing", "sitting", "walking"]


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("data/take1.csv", "says what was done. Rename it"),
        ("walking/run1.csv", "name says running, but its folder says walking"),
    ],
)
def test_a_name_that_says_nothing_or_two_things_is_refused(tmp_path, name, cause):
    with pytest.raises(ambler.InputError, match=cause):
        activities(write(tmp_path / name))


def test_import_and_evaluate_take_the_flag_for_tables_captures_and_the_store(host, tmp_path):
    files = [write(tmp_path / "sit_1.csv"), capture(tmp_path / "jog.bin", session_frames(4))]
    imported = json.loads(host("import", *files, "--activity-from", "name", "--json").out)
    assert sorted(each["activities"] for each in imported["recordings"]) == [
        ["jogging"],
        ["sitting"],
    ]
    host("import", write(tmp_path / "walk_2.csv", 1))
    flags = "--activity-from", "name", "--model", "shipped", "--json"
    scored = json.loads(host("evaluate", files[0], "walk_2", *flags).out)
    assert {"sitting", "walking"} <= set(scored["classes"])
