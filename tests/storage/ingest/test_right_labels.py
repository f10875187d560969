"""A recording gets its own labels, and nobody else's. The signals are synthetic."""

import json
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from ambler.errors import InputError
from ambler.files import scratch_folder
from ambler.readers import ReadOptions
from ambler.storage.ingest.importing import import_files
from ambler.storage.store import Store
from support.feeds import capture, session_frames

NOON_UTC = 1_800_014_400  # 2027-01-15 12:00


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    (tmp_path / "around").mkdir()
    monkeypatch.chdir(tmp_path / "around")


def samples(salt=0, start_s=0):
    rows = [f"{start_s + n / 50},{n % 7 / 50},{salt / 100},1" for n in range(500)]
    return "\n".join(["time,ax,ay,az", *rows])


def write(name, text):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text(text)
    return name


def stored():
    with Store() as store:
        return {
            entry.name: [span.activity for span in store.labels.spans(entry.id)]
            for entry in store.recordings.all()
        }


BOTH = "file,start,end,label\na.csv,0,4,rowing\nb.csv,5,9,walking\n"


def test_a_stored_recording_gets_only_the_rows_that_name_it(host):
    host("import", *(write(f"{name}.csv", samples(salt)) for salt, name in enumerate("abc")))
    write("both.csv", BOTH)
    assert "skipped 1 row(s) for other files" in host("label", "a", "--labels", "both.csv").err
    assert "no row names c" in host("label", "c", "--labels", "both.csv").err
    assert stored() == {"a": ["rowing"], "b": [], "c": []}


def test_files_of_one_name_are_told_apart_by_their_folders(host):
    write("set/x/take.csv", samples(1))
    host("import", "set", "--name", "set/x/take")
    host("import", write("take.csv", samples(2)))
    write("rows.csv", "file,start,end,label\nx/take.csv,0,4,rowing\ny/take.csv,5,9,walking\n")
    host("label", "set/x/take", "--labels", "rows.csv")
    assert "could both be take" in host("label", "take", "--labels", "rows.csv").err
    assert stored() == {"set/x/take": ["rowing"], "take": []}


def test_a_capture_gets_only_the_rows_that_name_its_file(host):
    host("import", capture(Path("b.bin"), session_frames(10)), "--labels", write("both.csv", BOTH))
    assert stored() == {"3fa2c01b-1": ["walking"]}


@pytest.mark.parametrize("command", ["import", "train", "evaluate"])
def test_one_files_labels_are_refused_for_two(host, command):
    files = write("p.csv", samples(1)), write("q.csv", samples(2))
    outcome = host(command, *files, "--labels", write("one.csv", "00:00:00,00:00:04,rowing\n"))
    assert outcome.status == 2 and "does not say which it labels" in outcome.err
    assert stored() == {}


@pytest.mark.parametrize("sources", [["set/p.csv", "set/q.csv"], ["set"]])
@pytest.mark.parametrize("minute", ["2027-01-15 12:00", "12:00"])
def test_labels_in_clock_time_go_to_the_recording_of_that_time(host, sources, minute):
    write("set/p.csv", samples(1, NOON_UTC))
    write("set/q.csv", samples(2, NOON_UTC + 20))
    write("day.csv", f"{minute}:00,{minute}:05,rowing\n{minute}:21,{minute}:29,walking\n")
    outcome = host("import", *sources, "--labels", "day.csv", "--timezone", "UTC")
    assert list(stored().values()) == [["rowing"], ["walking"]], outcome.err


@pytest.mark.parametrize("where", ["name", "folder"])
def test_a_scratch_folder_gives_neither_a_label_nor_a_name(where):
    options = ReadOptions(activity_from=where)
    with scratch_folder() as scratch:
        alone = write(scratch / "Accelerometer.csv", samples())
        phyphox = scratch / "Acceleration with g 2027-01-15 12-00-00.zip"
        with zipfile.ZipFile(phyphox, "w") as archive:
            archive.writestr("Raw Data.csv", samples())
        for path in (alone, phyphox):
            with pytest.raises(InputError, match="says what was done"):
                import_files([path], options=options)
        import_files([alone])
        done = import_files([write(scratch / "rowing/take1.csv", samples(1))], options=options)
    assert done.from_names == {"take1": "rowing"}
    assert stored() == {"Accelerometer": [], "take1": ["rowing"]}


@pytest.mark.skipif(os.name == "nt", reason="Windows has no /dev/stdin")
@pytest.mark.parametrize(("where", "piped"), [("folder", True), ("name", True), ("folder", False)])
def test_standard_input_has_no_name_to_take(where, piped):
    command = [sys.executable, "-m", "ambler", "import", "/dev/stdin", "--activity-from", where]
    with Path(write("take1.csv", samples())).open() as file:
        given = {"input": samples()} if piped else {"stdin": file}
        done = subprocess.run(command, capture_output=True, text=True, check=False, **given)
    assert done.returncode == 2 and "says what was done" in done.stderr


@pytest.mark.parametrize(
    ("inner", "where"),
    [("rowing/take1.csv", "name"), ("rowing/take1.csv", "folder"), ("rowing/ann.csv", "folder")],
)
def test_a_zip_of_one_recording_is_labelled_by_the_folder_inside_it(host, inner, where):
    with zipfile.ZipFile("mine.zip", "w") as archive:
        archive.writestr(inner, samples())
    outcome = host("import", "mine.zip", "--activity-from", where, "--json")
    assert "labelled 'rowing', by its folder" in outcome.err
    assert json.loads(outcome.out)["from_names"] == {"mine": "rowing"}
    assert stored() == {"mine": ["rowing"]}


def test_copies_that_disagree_are_reported_and_left_unlabelled(host):
    for folder in ("rowing", "walking", "zumba"):
        write(f"set/{folder}/take1.csv", samples())
    outcome = host("import", "set", "--activity-from", "folder", "--json")
    assert "set/rowing/take1 and set/walking/take1 hold the same samples" in outcome.err
    assert "'rowing' and 'walking'" in outcome.err
    assert (stored(), json.loads(outcome.out)["from_names"]) == ({"set/rowing/take1": []}, {})


def test_copies_that_agree_keep_the_labels_of_both(host):
    for name, labels in (("a", "0,4,rowing\n"), ("b", "0,4,rowing\n5,9,walking\n")):
        write(f"set/{name}.csv", samples())
        write(f"set/{name}.labels.csv", labels)
    assert "disagree" not in host("import", "set").err
    assert stored() == {"set/a": ["rowing", "walking"]}


def test_copies_with_two_wearers_get_neither(host):
    for wearer in ("ann", "bob"):
        header, rows = samples().split("\n", 1)
        rows = rows.replace("\n", f",{wearer}\n")
        write(f"set/{wearer}.csv", f"{header},wearer\n{rows},{wearer}")
    outcome = host("import", "set", "--json")
    assert "disagree on the wearer: 'ann' and 'bob'" in outcome.err
    assert [each["wearer"] for each in json.loads(outcome.out)["recordings"]] == [""]


def test_no_file_named_like_labels_is_skipped_in_silence(host):
    write("set/plain.csv", samples(1))
    write("set/white-label.csv", samples(2))
    write("set/white-label.labels.csv", "0,4,rowing\n")
    write("set/plian.labels.csv", "0,4,walking\n")
    outcome = host("import", "set")
    assert stored() == {"set/plain": [], "set/white-label": ["rowing"]}
    assert outcome.err.count("passed over") == 1 and "plian.labels.csv" in outcome.err


@pytest.mark.parametrize("ending", [".csv", ".parquet"])
@pytest.mark.parametrize("source", ["out", "out.zip"])
def test_an_export_in_a_folder_keeps_its_wearer_and_position(host, ending, source):
    host("import", write("a.csv", samples()), "--wearer", "ann", "--position", "left hip")
    host("recordings", "export", "a", f"out/a{ending}")
    shutil.make_archive("out", "zip", "out")
    outcome = host("import", source, "--workspace", "elsewhere", "--json")
    [recording] = json.loads(outcome.out)["recordings"]
    assert (recording["wearer"], recording["position"]) == ("ann", "left hip")
