import json
import sys
import zipfile

import numpy as np
import pytest

import ambler
from ambler import locations
from ambler.bench import forest_cost, parts, summary_speed
from ambler.bench.broad import ARCHIVE
from ambler.bench.latency import listening_latency
from ambler.bench.tables import describe
from support.models import small_model


@pytest.fixture
def no_data(monkeypatch, tmp_path):
    monkeypatch.setenv("AMBLER_DATASETS", str(tmp_path))
    monkeypatch.setattr("ambler.readers.datasets.at_hand", lambda name: None)
    monkeypatch.setattr("ambler.bench.workload.SYNTHETIC_WEARERS", 6)


def bench(host, *only):
    outcome = host("bench", "--json", "--only", *only)
    assert outcome.status == 0, outcome.err
    result = json.loads(outcome.out)
    assert all(note in outcome.err for note in result["notes"])
    return result


def test_the_json_names_the_largest_forest_that_all_three_can_run(host, avr, datasets, monkeypatch):
    # A smaller chip keeps the compilers' work short.
    for module in ("ambler.device.build", "ambler.bench.forest_cost"):
        monkeypatch.setattr(f"{module}.FLASH_LIMIT_BYTES", 7_000)
    monkeypatch.setattr(forest_cost, "SMALL_SPLITS", 40)
    monkeypatch.setattr(forest_cost, "LARGE_SPLITS", 480)
    monkeypatch.setattr(forest_cost, "TIMED_WINDOWS", 50)
    monkeypatch.setattr("ambler.model.find_model", lambda _: small_model())

    result = bench(host, "forest")

    forest, forests = result["forest"], result["forests"]
    assert list(forest) == ["packed", "emlearn", "micromlgen"]
    assert all(cost["cycles"] > 0 for cost in forest.values())
    assert 5_000 < forest["micromlgen"]["flash_bytes"] <= 7_000
    assert all(cost["cycles"] for cost in forests["small"]["costs"].values())
    assert len(forests["small"]["costs"]) == 7
    assert forests["large"]["costs"]["micromlgen"]["cycles"] is None
    assert forests["model"]["splits"] == small_model().forest.splits
    assert "does not fit" in describe(result)


def test_every_filter_is_scored_in_the_same_axes(host, datasets, monkeypatch, tmp_path):
    with (
        zipfile.ZipFile(datasets / ARCHIVE) as whole,
        zipfile.ZipFile(tmp_path / ARCHIVE, "w") as cut,
    ):
        name = whole.namelist()[0]
        cut.writestr(name, b"\n".join(whole.read(name).splitlines()[:2500]))
    monkeypatch.setenv("AMBLER_DATASETS", str(tmp_path))

    result = bench(host, "accuracy")

    assert list(result["accuracy"]) == ["ambler", "ahrs", "imufusion", "vqf"]
    assert all(
        0 < each["tilt_deg"] <= each["total_deg"] < 5 for each in result["accuracy"].values()
    )
    assert "| vqf " in describe(result)


def test_without_data_the_chip_is_still_measured_and_the_notes_say_so(host, avr, no_data):
    result = bench(host, "filter", "accuracy", "image")

    assert "accuracy" not in result
    assert "synthetic" in result["notes"][0]
    assert result["orientation"]["fixed"]["cycles"] < result["orientation"]["float"]["cycles"]
    assert 0 < result["image"]["cpu_load"] <= 0.12
    assert "Madgwick floating point" in describe(result)


def test_without_the_extra_the_host_is_still_timed(host, no_data, monkeypatch):
    monkeypatch.setitem(sys.modules, "tsfel", None)
    monkeypatch.setattr(parts, "DAY_HOURS", 1)

    result = bench(host, "host")

    assert list(result["host"]) == ["predict", "export"]
    assert all(side["peak_mb"] > 20 for side in result["host"]["predict"].values())
    assert result["help"]["heavy_imports"] == []
    assert "tsfel is not installed" in result["notes"][0]
    assert "pandas.read_csv" in describe(result)


def test_summary_is_timed_on_files_of_each_length(host, no_data, monkeypatch):
    monkeypatch.setattr(summary_speed, "HOURS_BY_SET", {"harth": 1})
    monkeypatch.setattr(summary_speed, "DAY_RUNS", 1)
    monkeypatch.setattr(summary_speed, "LONG_FILE_DAYS", (2,))

    result = bench(host, "summary")

    assert [run["days"] for run in result["summary"]["files"]] == [1, 2]
    assert all(run["peak_mb"] > 20 for run in result["summary"]["files"])
    assert any("no night" in note for note in result["notes"])
    assert "Times read_csv" in describe(result)


def test_the_benchmarks_cwa_file_reads_back_whole_on_one_clock(tmp_path):
    accel = np.random.default_rng(0).integers(-500, 500, (1200, 3)) / 256
    accel[::7] *= 4  # These need the exponent.
    summary_speed.write_cwa(tmp_path / "twice.cwa", accel, repeats=2)

    recording = ambler.read(tmp_path / "twice.cwa")

    assert np.array_equal(recording.accel, np.tile(accel, (2, 1)))
    assert np.allclose(recording.time, np.arange(2400) / 49.9, atol=1e-4)


def test_teaching_is_timed_on_a_workspace_of_its_own(host, no_data):
    result = bench(host, "teaching")

    assert result["teaching"]["cpu_s"] > 0 and result["teaching"]["peak_mb"] > 20
    assert "10 minutes of labels" in describe(result)
    assert not (locations.workspace() / "model.json").exists()


def test_growth_is_measured_at_each_size(host, no_data, monkeypatch):
    sizes = {"RECORDING_MINUTES": (), "CLIPS": (3,), "LABELS": (5, 50), "STORED_SAMPLES": 20_000}
    for name, size in sizes.items():
        monkeypatch.setattr(f"ambler.bench.growth.{name}", size)

    result = bench(host, "growth")

    assert [run["size"] for run in result["growth"]["paint"]] == [5, 50]
    assert 0.2 < result["growth"]["times_cwa"] < 2
    assert "import 3 clips" in describe(result)


def test_a_missing_compiler_exits_2_with_its_install_line(host, no_data, monkeypatch):
    monkeypatch.setenv("PATH", "")
    outcome = host("bench", "--only", "forest", "filter")
    assert outcome.status == 2
    assert "avr-gcc is not installed" in outcome.err


def test_a_damaged_archive_is_named(host, no_data, tmp_path):
    (tmp_path / ARCHIVE).write_text("not a zip")
    outcome = host("bench", "--only", "accuracy")
    assert outcome.status == 2
    assert ARCHIVE in outcome.err


def test_listening_is_timed_for_every_step(tmp_path):
    result = listening_latency(tmp_path, seconds=2)
    assert result["frames"] == 4 and 0 < result["median_s"] <= result["worst_s"]
    assert "over 4 steps" in describe({"listen": result})
