import json
import zipfile
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from ambler.analysis.simulation import count_mismatches, simulate
from ambler.device.build import FLASH_LIMIT_BYTES, RAM_LIMIT_BYTES
from ambler.frames import Activity, decode
from ambler.learning.training import train
from ambler.model import find_model
from ambler.signals.recording import Recording, Span
from ambler.signals.sampling import device_blocks
from support.device import counts, of_kind
from support.needs import simulator, tool


@pytest.fixture(autouse=True)
def compiler():
    tool("avr-gcc")
    simulator()


def synthetic(accel):
    return Recording(np.arange(len(accel)) / 50, np.asarray(accel, float))


def shaking(seconds, g=1.0):
    return synthetic(np.random.default_rng(0).normal([0, 0, 1], g, (seconds * 50, 3)))


def test_a_real_walk_and_jog_are_named_within_the_unos_limits(host, samples, tmp_path):
    outcome = host("simulate", samples / "clean.csv", "--json", "--capture", tmp_path / "serial")
    result = json.loads(outcome.out)
    assert outcome.status == 0
    assert [result[key] for key in ("samples", "lost", "windows", "mismatches")] == [2000, 0, 39, 0]
    assert result["flash_bytes"] <= FLASH_LIMIT_BYTES
    assert result["ram_peak_bytes"] <= RAM_LIMIT_BYTES
    assert 0 < result["cpu_load"] <= 0.12
    assert Counter(result["activities"][:19]).most_common(1)[0][0] == "walking"
    # This wearer jogs near the cadence from which jogging is named running.
    assert sum(name in ("jogging", "running") for name in result["activities"][20:29]) >= 6
    assert len(counts(decode((tmp_path / "serial").read_bytes()))) == 2000


def test_a_whole_hapt_recording_plays_with_no_loss_and_no_mismatch(datasets):
    with zipfile.ZipFile(datasets / "hapt.zip") as archive:
        name = next(name for name in archive.namelist() if name.endswith("acc_exp01_user01.txt"))
        accel, gyro = (np.loadtxt(archive.open(n)) for n in (name, name.replace("acc_", "gyro_")))
    result = simulate(Recording(np.arange(len(accel)) / 50, accel, gyro))
    assert (result.samples, result.windows) == (len(accel), len(accel) // 50 - 1)
    assert result.passed


def test_clipped_and_constant_signals_give_the_hosts_answers():
    rails = np.resize([[8, -8, 8], [-8, 8, -8]], (150, 3))
    flat = [np.full((150, 3), g) for g in (-8, 0, 8)]
    result = simulate(synthetic(np.vstack([rails, *flat, shaking(3, g=8).accel])))
    assert (result.windows, result.passed) == (14, True)


def test_no_window_spans_a_gap_in_the_recording():
    recording = shaking(7)
    time = recording.time + 60 * (np.arange(350) >= 173)
    result = simulate(replace(recording, time=time))
    assert (result.samples, result.windows, result.passed) == (350, 4, True)


def test_a_recording_shorter_than_a_window_still_plays():
    result = simulate(synthetic([[0, 0, 1]] * 7))
    assert (result.samples, result.windows, result.passed) == (7, 0, True)


def test_a_changed_or_missing_window_counts_as_a_mismatch(tmp_path):
    recording = shaking(4)
    simulate(recording, capture=tmp_path / "serial")
    frames = decode((tmp_path / "serial").read_bytes())
    window = of_kind(Activity, frames)[1]
    at = frames.index(window)

    def mismatches(*instead):
        changed = [*frames[:at], *instead, *frames[at + 1 :]]
        return count_mismatches(changed, list(device_blocks([recording])), find_model())

    last_bit_flipped = window.features[:-1] + bytes([window.features[-1] ^ 1])
    assert mismatches(window) == 0
    assert mismatches() == 1
    assert mismatches(replace(window, features=last_bit_flipped)) == 1
    assert mismatches(replace(window, confidence=window.confidence ^ 1)) == 1


def test_captures_of_different_recordings_come_from_different_devices(tmp_path):
    devices = set()
    for g in (1, 2):
        simulate(shaking(1, g), capture=tmp_path / "serial")
        devices.add(decode((tmp_path / "serial").read_bytes())[0].device)
    assert len(devices) == 2


def test_a_capture_never_overwrites_its_recording(host, tmp_path):
    walk = tmp_path / "walk.csv"
    walk.write_text("precious")
    assert host("simulate", walk, "--capture", walk).status == 2
    assert walk.read_text() == "precious"


def test_the_micromlgen_backend_gives_the_hosts_hard_votes():
    calm, wild = (
        replace(shaking(20, g), labels=(Span(0, 20, name),), wearer=name)
        for g, name in ((0.01, "standing"), (1, "jogging"))
    )
    result = simulate(wild, train([calm, wild], model_bytes=1000), backend="micromlgen")
    assert result.passed
    assert "jogging" in result.activities
