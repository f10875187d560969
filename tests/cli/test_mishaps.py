"""Kills, full disks and read-only folders, with real processes. The signals are synthetic."""

import json
import os
import signal
import subprocess
import sys

import numpy as np
import psutil
import pytest

from ambler import locations
from ambler.model import find_model
from ambler.signals.synthetic import synthetic_recording
from ambler.storage.store import Store
from support.feeds import eventually, logged, session_frames
from support.needs import missing, tool
from support.stored import store_recording

HOST = f"{sys.executable} -m ambler"


@pytest.fixture(scope="module")
def long_file(tmp_path_factory):
    path, count = tmp_path_factory.mktemp("long") / "long.csv", 500_000
    accel = np.random.default_rng(0).normal((0, 0, 1), 0.1, (count, 3))
    table = np.column_stack([np.arange(count) / 50, accel])
    np.savetxt(path, table, "%.3f", ",", header="time,ax,ay,az", comments="")
    return path


def with_own_mounts(script, folder):
    """Runs a shell script that may mount file systems, which no other process sees."""
    alone = [tool("unshare"), "--map-root-user", "--mount"]
    if subprocess.run([*alone, "true"], capture_output=True).returncode:
        missing("this system allows no user namespaces")
    (folder / "small").mkdir()
    return subprocess.run([*alone, "sh", "-c", script], cwd=folder, capture_output=True, text=True)


def bytes_written(process):
    assert process.poll() is None, "it ended too soon"
    return psutil.Process(process.pid).io_counters().write_chars


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGTERM])
def test_a_stopped_import_leaves_no_motion_behind(host, long_file, tmp_path, how):
    temporary = tmp_path / "temporary"
    temporary.mkdir()
    environment = os.environ | {"TMPDIR": str(temporary), "PYTHONDONTWRITEBYTECODE": "1"}
    with subprocess.Popen([*HOST.split(), "import", long_file], env=environment) as process:
        eventually(lambda: bytes_written(process) > 1_000_000)
        process.send_signal(how)
    assert process.returncode != 0
    assert list(temporary.iterdir()) == []
    assert json.loads(host("recordings", "--json").out) == {"recordings": []}


def test_a_full_temporary_folder_is_named(long_file, tmp_path):
    script = f"mount -t tmpfs -o size=1m none small; TMPDIR=$PWD/small {HOST} import {long_file}"
    outcome = with_own_mounts(script, tmp_path)
    assert outcome.returncode == 2 and f"{tmp_path}/small: the temporary folder" in outcome.stderr
    assert "workspace" not in outcome.stderr


def test_a_full_disk_is_named_and_what_was_there_survives(long_file, tmp_path):
    logged(session_frames(10), label="walking")
    outcome = with_own_mounts(
        f"""mount -t tmpfs -o size=2m none small; cp -r workspace small; cd small
        export AMBLER_WORKSPACE=workspace
        {HOST} recordings export 1 kept.csv --table labels
        {HOST} import {long_file}; echo $?
        cat /dev/zero > filler 2> /dev/null
        {HOST} recordings export 1 kept.csv; echo $?
        {HOST} recordings delete 1; echo $?
        rm filler; cp -r workspace kept.csv ..; ls -A""",
        tmp_path,
    )
    assert outcome.stdout.split()[-5:] == ["2", "2", "2", "kept.csv", "workspace"], outcome
    assert outcome.stderr.count("disk is full") + outcome.stderr.count("No space left") == 3
    assert (tmp_path / "kept.csv").read_text().endswith("walking\n")
    with Store() as store:
        assert store.database.query("PRAGMA integrity_check") == [("ok",)]
        assert [entry.samples for entry in store.recordings.all()] == [500]


def test_a_read_only_workspace_can_be_read(tmp_path):
    logged(session_frames(10), label="walking")
    outcome = with_own_mounts(
        f"""set -e; mount --bind -o ro workspace small; export AMBLER_WORKSPACE=small
        for command in recordings "recordings bin" "summary 1" "predict 1" devices classes \
            "recordings export 1 out.csv"; do {HOST} $command; done
        {HOST} label 1 0 2 lying""",
        tmp_path,
    )
    assert "Wrote 500 rows" in outcome.stdout, outcome.stderr
    assert outcome.returncode == 2 and "cannot be written" in outcome.stderr


KILLED_AT = """
import os, pathlib, sys
from ambler import cli

def die(*_, **__):
    os.kill(os.getpid(), 9)

def write_half(path, content):
    with open(path, "wb") as file:
        file.write(content[: len(content) // 2])
    die()

{}
cli.main(sys.argv[1:])
"""


@pytest.mark.parametrize(
    "moment",
    [
        "import sklearn.tree; sklearn.tree.ExtraTreeClassifier.fit = die",
        "pathlib.Path.write_bytes = write_half",
        "pathlib.Path.replace = die",
    ],
    ids=["fitting", "saving", "renaming"],
)
def test_a_kill_during_training_leaves_the_earlier_model(host, moment):
    with Store() as store:
        store_recording(store, synthetic_recording(1, 8))
    command = "train", "1", "--model-bytes", "500"
    assert host(*command).status == 0
    before, files = find_model().id, set(locations.workspace().rglob("*"))
    killed = subprocess.run(
        [sys.executable, "-c", KILLED_AT.format(moment), *command, "--seed", "1"]
    )
    assert (killed.returncode, find_model().id) == (-signal.SIGKILL, before)
    assert host(*command, "--seed", "1").status == 0
    assert find_model().id != before
    in_history = locations.workspace() / "models" / f"{find_model().id:08x}"
    added = {in_history, *(in_history / f"{name}.json" for name in ("model", "check", "report"))}
    assert set(locations.workspace().rglob("*")) == files | added
