"""A flag that has no effect is named on standard error, and the command still runs."""

import argparse
import json
from dataclasses import fields

import pytest

from ambler.cli import build_parser
from ambler.cli.options import given, warn_ignored
from ambler.cli.reading import READING_FLAGS, add_reading, warn_of_ignored_reading
from ambler.errors import InputError
from ambler.readers import ReadOptions
from ambler.signals.synthetic import synthetic_recording
from ambler.storage.store import Store
from support.feeds import capture, logged, session_frames
from support.models import write_csv
from support.stored import store_recording


@pytest.fixture(autouse=True)
def inputs(tmp_path, monkeypatch):
    """walk.csv, walk.bin, labels.csv, a labelled set in set/, and stored recording 1."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("AMBLER_INFLUX_URL", raising=False)
    recording = synthetic_recording(1, 3)
    write_csv(tmp_path / "walk.csv", recording)
    capture(tmp_path / "walk.bin", session_frames(3))
    (tmp_path / "labels.csv").write_text("start,end,label\n0,2,walking\n")
    (tmp_path / "set").mkdir()
    (tmp_path / "set/recordings.csv").write_text("recording,wearer\n1,anna\n")
    with Store() as store:
        store_recording(store, recording)


def parse(line):
    return build_parser().parse_args(line.split())


def warnings_in(text):
    return [line for line in text.splitlines() if " effect" in line]


def test_a_flag_counts_as_given_if_abbreviated_or_set_to_its_default():
    args = parse("--workspace here export --sensor-c mpu9250 --backend=packed")
    flags = "--workspace", "--sensor-chip", "--backend"
    assert given(args, *flags, "--port", "--flash") == list(flags)


def test_flags_before_and_after_an_action_both_count():
    args = parse("recordings --json export 1 out.csv --table gaps")
    assert given(args, "--json", "--table", "--model") == ["--json", "--table"]
    assert args.json


def test_one_warning_names_every_flag_that_was_given_and_the_reason(caplog):
    args = parse("export --port a --flash --out b")
    warn_ignored(args, "--port", "--model", "--flash", "--out", because="it rains")
    warn_ignored(args, "--model", because="it snows")
    assert caplog.messages == [
        "warning: --port, --flash and --out have no effect, because it rains."
    ]


def test_a_value_that_a_later_one_replaces_is_reported(host):
    outcome = host("recordings", "edit", 1, "--name", "one", "--name", "two", "--json")
    assert json.loads(outcome.out)["name"] == "two"
    assert "--name was given more than once" in outcome.err
    assert parse("log --port a --port b --wearer c --wearer c").overridden_flags == set()


@pytest.mark.parametrize(
    ("line", "flags"),
    [
        ("import walk.csv --model shipped", "--model has"),
        ("import walk.bin --rate 10 --sign ios --wearer anna", "--rate and --sign have"),
        ("label 1 0 1 walking --timezone UTC", "--timezone has"),
        ("recordings export 1 out.csv --model shipped", "--model has"),
        ("orient walk.bin --accel-unit mg", "--accel-unit has"),
        ("orient walk.bin --activity walking --wearer anna", "--activity and --wearer have"),
        ("export --arduino a.zip --port a", "--port has"),
        ("export --arduino a.zip --sensor-chip lsm6ds3", "--sensor-chip has"),
    ],
)
def test_a_command_names_the_flags_that_it_cannot_use_and_still_runs(host, line, flags):
    outcome = host(*line.split())
    assert outcome.status == 0, outcome.err
    (warning,) = warnings_in(outcome.err)
    assert warning.startswith(f"warning: {flags} no effect, because ")


@pytest.mark.parametrize(
    "line",
    [
        "import walk.csv --rate 50 --wearer anna",
        "import walk.csv walk.bin --model shipped --separator ,",
        "import walk.bin --labels labels.csv --decimal .",
        "label 1 --labels labels.csv --encoding utf-8",
        "recordings export 1 out.csv --table activities --model shipped",
    ],
)
def test_flags_that_are_used_draw_no_warning(host, line):
    outcome = host(*line.split())
    assert outcome.status == 0, outcome.err
    assert warnings_in(outcome.err) == []


def test_a_model_is_not_used_for_activities_that_the_device_reported(host):
    logged(session_frames(5))
    line = "recordings export 2 out.csv --table activities --model shipped"
    outcome = host(*line.split())
    assert outcome.status == 0 and "--model has no effect" in outcome.err


@pytest.mark.parametrize(
    ("line", "work", "flag"),
    [
        ("export --port a", "device.exporting.export", "--port"),
        ("flash --encrypt --without wifi", "device.flashing.flash", "--encrypt"),
        ("log --accept any", "device.ports.find_port", "--accept any"),
        ("calibrate --workspace w", "device.connection.connect", "--workspace"),
        ("--workspace w card missing", "device.card.prepare_card", "--workspace"),
        ("bench --workspace w", "bench.parts.run_parts", "--workspace"),
        ("bench --only steps --model shipped", "bench.parts.run_parts", "--model"),
        ("study gait --jobs 2 --scheduler s", "research.studies.study", "--jobs"),
        ("study gait --out o --workspace w", "research.studies.study", "--workspace"),
        ("audit 1 --jobs 2 --scheduler s", "research.privacy.audit", "--jobs"),
        ("audit 1 --gyro-unit deg/s", "research.privacy.audit", "--gyro-unit"),
        ("anonymise 1 --out o --activity lying", "research.privacy.anonymise", "--activity"),
        ("simulate walk.csv --position hip", "sources.read", "--position"),
        ("label 1 --influx URL", "cli.options.influx_url", "--influx"),
        pytest.param("virtual --rate 50", "model.find_model", "--rate", marks=pytest.mark.tools),
    ],
)
def test_the_warning_comes_before_the_work_begins(host, monkeypatch, line, work, flag):
    def stop(*_, **__):
        raise InputError("the work began")

    monkeypatch.setattr(f"ambler.{work}", stop)
    outcome = host(*line.split())
    (warning,) = warnings_in(outcome.err)
    assert warning.startswith(f"warning: {flag} has no effect, because ")
    assert outcome.err.endswith("error: the work began\n")


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("hapt dsads:chest default --wearer anna", "--wearer has no effect, because a data set"),
        ("set --encoding utf-8 --rate 50", "--rate has no effect, because a data set"),
        ("set:hip --activity lying", "--activity has no effect, because a data set"),
        ("1 --wearer anna --encoding utf-8", "--encoding has no effect, because a stored"),
        ("walk.csv --rate 50 --time-unit ms", "--time-unit has no effect, because --rate"),
        ("1 --labels labels.csv --encoding utf-8", None),
        ("hapt walk.csv --rate 50", None),
    ],
)
def test_a_reading_flag_is_reported_only_if_no_source_takes_it(caplog, line, expected):
    args = parse(f"audit {line}")
    warn_of_ignored_reading(args, args.sources)
    if expected is None:
        assert caplog.messages == []
    else:
        (warning,) = caplog.messages
        assert expected in warning


def test_a_folder_that_is_read_in_place_of_a_data_set_takes_the_reading_flags(caplog, tmp_path):
    args = parse("audit pebble --rate 50")
    warn_of_ignored_reading(args, args.sources)
    (warning,) = caplog.messages
    assert "because a data set" in warning

    caplog.clear()
    (tmp_path / "pebble").mkdir()
    (tmp_path / "walk.csv").rename(tmp_path / "pebble/walk.csv")
    warn_of_ignored_reading(args, args.sources)
    assert caplog.messages == []


def test_a_reading_flag_that_the_command_itself_uses_is_not_reported(caplog):
    args = parse("summary 1 --timezone UTC --rate 50")
    warn_of_ignored_reading(args, args.sources, also_used=["--timezone"])
    (warning,) = caplog.messages
    assert warning.startswith("warning: --rate has no effect")


def test_every_reading_option_is_checked_for_its_effect():
    parser = argparse.ArgumentParser()
    add_reading(parser)
    names = {flag.removeprefix("--").replace("-", "_") for flag in READING_FLAGS}
    assert names == set(vars(parser.parse_args([]))) == {each.name for each in fields(ReadOptions)}
