import csv
import io
import json
import shutil
import subprocess
import sys
from collections import Counter
from dataclasses import replace

import pytest

import ambler
from ambler import locations
from ambler.cli import build_parser
from ambler.device.project import write_project
from ambler.errors import InputError
from ambler.model import find_model
from ambler.readers import datasets as public_sets
from ambler.signals.synthetic import synthetic_recording
from ambler_codegen import Forest
from support.models import renamed, shipped, small_model, write_csv
from support.needs import tool


@pytest.fixture
def offline(monkeypatch, tmp_path):
    """No data set on disk, and none to download."""
    monkeypatch.setenv("AMBLER_DATASETS", str(tmp_path))

    def unavailable(name):
        raise public_sets.DatasetUnavailableError(f"{name}: there is no network.")

    monkeypatch.setattr(public_sets, "locate", unavailable)


def table(outcome):
    assert outcome.status == 0, outcome.err
    return list(csv.DictReader(io.StringIO(outcome.out)))


@pytest.mark.tools
def test_train_then_export_gives_a_project_with_that_model(host, tmp_path):
    tool("avr-gcc")
    file = write_csv(tmp_path / "me.csv", synthetic_recording(1))
    trained = json.loads(host("train", file, "--model-bytes", 900, "--json").out)
    assert trained["classes"] == ["sitting", "standing", "walking", "jogging"]
    exported = json.loads(host("export", "--out", tmp_path / "out", "--json").out)
    assert exported["flash_bytes"] <= 32_256
    assert trained["id"].upper() in (tmp_path / "out/firmware/include/model.h").read_text()
    assert (tmp_path / "out/platformio.ini").is_file()


def test_export_again_keeps_the_users_changes(host, tmp_path):
    ambler.export(shipped(), tmp_path)
    (tmp_path / "platformio.ini").write_text("; mine")
    assert "platformio.ini" in host("export", "--out", tmp_path).err
    assert (tmp_path / "platformio.ini").read_text() == "; mine"


@pytest.mark.tools
def test_micromlgen_code_compiles_for_the_uno(tmp_path):
    tool("avr-gcc")
    done = ambler.export(small_model(), tmp_path, backend="micromlgen")
    assert done.flash_bytes <= 32_256
    assert "votes[" in done.header.read_text()


@pytest.mark.tools
def test_a_model_that_will_not_fit_is_refused_with_the_sizes(host, tmp_path):
    tool("avr-gcc")
    replace(shipped(), forest=Forest(shipped().forest.trees * 3)).save(tmp_path / "big.json")
    outcome = host("export", "--model", tmp_path / "big.json", "--out", tmp_path / "out")
    assert (outcome.status, (tmp_path / "out").exists()) == (2, False)
    assert "32,256" in outcome.err


def test_predict_names_the_activities_of_a_real_recording(host, samples):
    rows = table(host("predict", samples / "clean.csv"))
    assert [(row["start_s"], row["end_s"]) for row in rows[::38]] == [
        ("0.00", "2.00"),
        ("38.00", "40.00"),
    ]
    for activity, during in (
        ("walking", rows[:19]),
        ("jogging", rows[20:29]),
        ("standing", rows[30:]),
    ):
        named = Counter(row["activity"].replace("running", "jogging") for row in during)
        assert named[activity] >= 0.75 * len(during)


def test_a_class_name_stays_text_in_csv(host, tmp_path):
    renamed(small_model(), "walking", '=1+1,"x"').save(tmp_path / "m.json")
    file = write_csv(tmp_path / "a.csv", synthetic_recording(1, 8), labelled=False)
    assert (
        table(host("predict", file, "--model", tmp_path / "m.json"))[4]["activity"] == '\'=1+1,"x"'
    )


def test_evaluate_prints_classes_and_confusion_and_keeps_names_as_text_in_html(host, tmp_path):
    recording = synthetic_recording(1, 15)
    labels = (*recording.labels[:3], replace(recording.labels[3], activity="<b>$x^$"))
    file = write_csv(tmp_path / "a.csv", replace(recording, labels=labels))
    outcome = host("evaluate", file, "--model", "shipped", "--report", tmp_path / "r.html")
    assert "Precision" in outcome.out and "Confusion matrix" in outcome.out
    assert "no class for <b>" in outcome.err
    page = (tmp_path / "r.html").read_text()
    assert "&lt;b&gt;" in page and "<b>" not in page and "data:image/png" in page


@pytest.mark.tools
def test_with_no_data_the_demo_runs_on_signals_that_it_calls_synthetic(host, offline):
    tool("avr-gcc")
    outcome = host("demo", "--json")
    result = json.loads(outcome.out)
    assert (outcome.status, result["synthetic"], result["accuracy"]) == (0, True, None)
    assert (result["windows"], result["lost"], result["mismatches"]) == (59, 0, 0)
    assert "synthetic" in outcome.err
    assert not (locations.workspace() / "model.json").exists()


def test_with_no_data_training_on_the_default_sets_is_refused(host, offline):
    outcome = host("train", "default")
    assert (outcome.status, "motionsense" in outcome.err) == (2, True)


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "ambler", "--help"]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    imported = {line.split("|")[-1].strip() for line in log.splitlines()}
    assert "argparse" in imported
    assert not imported & {"numpy", "scipy", "pandas", "pyarrow", "sklearn", "matplotlib"}


def test_every_public_name_can_be_imported():
    assert [getattr(ambler, name).__name__ for name in ambler.__all__] == ambler.__all__


def test_an_earlier_releases_project_gets_the_model_and_no_files_that_would_break_it(
    tmp_path, caplog
):
    project = write_project(find_model(), tmp_path / "project")
    (project / "firmware/src/sensor.cpp").write_text("// edited")
    (project / "firmware/src/usb.cpp").unlink()
    write_project(find_model(), project)
    assert (project / "firmware/src/usb.cpp").is_file()

    (project / ".ambler-files").unlink()
    shutil.rmtree(project / "firmware/src/sensors")
    (project / "firmware/include/model.h").unlink()
    write_project(find_model(), project)
    assert "earlier release's firmware" in caplog.text
    assert (project / "firmware/include/model.h").is_file()
    assert not (project / "firmware/src/sensors").exists()
    with pytest.raises(InputError, match="no driver for the lsm6dsox"):
        write_project(find_model(), project, sensor_chip="lsm6dsox")


@pytest.mark.parametrize("line", ["import a.csv --workspace w", "--workspace import summary a.cwa"])
def test_building_only_the_first_words_parser_reads_a_line_as_the_whole_parser_does(line):
    words = line.split()
    assert build_parser(only=words[0]).parse_args(words) == build_parser().parse_args(words)


def test_a_per_cent_sign_in_a_commands_docstring_is_shown_in_the_help(monkeypatch):
    monkeypatch.setattr("ambler.cli.commands.demo.__doc__", "Do 100% of it.")
    assert "Do 100% of it." in build_parser().format_help()
