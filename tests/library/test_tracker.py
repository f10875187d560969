"""The C++ class, built for this computer with sanitisers."""

import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

import ambler
from ambler.analysis.simulation import count_mismatches
from ambler.device import tools
from ambler.device.library import write_library_folder
from ambler.frames import Activity, Status, decode
from ambler.signals.sampling import device_blocks
from support.device import counts, of_kind, sample_numbers
from support.models import hostile_windows, shipped, to_q12
from support.motions import walk_and_jog
from support.needs import tool

HERE = Path(__file__).parent


@pytest.fixture(scope="module")
def track(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tracker")
    source = write_library_folder(shipped(), folder / "Ambler") / "src"
    shutil.copy(HERE / "stand_ins/Arduino.h.in", source / "Arduino.h")
    flags = "-O1 -Wall -Wextra -Werror -fsanitize=address,undefined -fno-sanitize-recover=all"
    tools.run(tool("gcc"), *flags.split(), "-c", *source.glob("*.c"), cwd=folder)
    cpp = "-std=gnu++11", "-DARDUINO", f"-I{source}", HERE / "tracker_main.cpp"
    tools.run(tool("g++"), *flags.split(), *cpp, *folder.glob("*.o"), "-o", folder / "track")

    def run(rate_hz, accel, one_g=1, time=None, status=0):
        time = np.arange(len(accel)) / rate_hz if time is None else time
        rows = np.column_stack([time, accel]).astype(np.float32).tobytes()
        command = [folder / "track", str(rate_hz), str(one_g)]
        done = subprocess.run(command, input=rows, capture_output=True)
        assert done.returncode == status, done.stderr
        return decode(done.stdout), done.stderr.decode().splitlines()

    return run


def test_at_50_hz_it_says_and_sends_just_what_the_host_finds(track):
    recording = walk_and_jog()
    frames, lines = track(50, to_q12(recording.accel) / 4096)
    assert count_mismatches(frames, list(device_blocks([recording])), shipped()) == 0
    assert np.array_equal(counts(frames)[:, :3], to_q12(recording.accel))
    expected = ambler.predict(recording, shipped())
    assert [line.rsplit(",", 1)[0] for line in lines[:-1]] == [
        f"{each.activity},{each.confidence * 255:.0f}" for each in expected
    ]
    assert {line[-1] for line in lines if line.startswith("walking")} == {"1"}
    assert int(lines[-1]) == sum(e.kind == "step" for e in ambler.events(recording, shipped())) > 30
    assert [frame.sequence for frame in frames] == list(range(len(frames)))
    assert all(status.from_sketch and status.device == 0xABCD for status in of_kind(Status, frames))


@pytest.mark.parametrize(
    "rate_hz", [20, 25, 26, 49.9, 52, 62.5, 74.9, 75, 99.84, 104, 208, 400, 416]
)
def test_any_steady_rate_comes_out_as_the_same_movement_at_50_hz(track, rate_hz):
    def movement(time):
        return np.sin(2 * np.pi * np.outer(time, [0.5, 2, 3])) + np.array([0, 0, 1])

    frames, _ = track(rate_hz, 9.80665 * movement(np.arange(10 * rate_hz) / rate_hz), 9.80665)
    sent = counts(frames)[:, :3] / 4096
    assert 490 <= len(sent) <= 500
    delay_s = 0.01 - 0.5 / rate_hz if rate_hz >= 75 else 0  # A mean belongs to its middle.
    assert np.abs(sent - movement(np.arange(len(sent)) / 50 + delay_s))[3:].max() < 0.07


def test_vibration_at_a_high_rate_is_not_taken_for_movement(track):
    buzz = np.sin(2 * np.pi * 102 * np.arange(2000) / 400)[:, None] * [1, 1, 1]
    assert np.abs(counts(track(400, buzz)[0])[:, :3]).max() < 0.05 * 4096


@pytest.mark.parametrize("rate_hz", [20, 50, 70, 420])
def test_the_worst_input_overflows_nothing(track, rate_hz):
    wild = [[np.inf, -np.inf, np.nan], [1e30, -1e30, 0]] * 50
    accel = np.vstack([np.repeat(np.vstack(hostile_windows()) / 4096, 3, axis=0), wild])
    assert of_kind(Activity, track(rate_hz, accel)[0])


def test_a_failed_reading_holds_the_last_and_a_strong_one_clips(track):
    frames, _ = track(50, [[0.5, 0, 1], [np.nan, 20, -20], *[[0, 0, 1]] * 3])
    assert counts(frames)[1, :3].tolist() == [2048, 32767, -32768]


def test_a_gap_moves_the_clock_on_and_no_window_spans_it(track):
    time = np.r_[np.arange(133), 500 + np.arange(150)] / 50
    frames, _ = track(50, walk_and_jog().accel[: len(time)], time=time)
    resumed = sample_numbers(frames)[133]
    assert resumed == pytest.approx(500, abs=1)
    assert [each.sample for each in of_kind(Activity, frames)] == [99, resumed + 99, resumed + 149]


def test_lost_samples_make_the_rate_wrong_unless_the_tracker_is_told_of_the_gaps(track):
    ticks = np.arange(1500)
    # The program calls `gap` after a wait of over 0.5 s.
    for lost_ticks, status in ((20, 4), (30, 0)):
        time = ticks[ticks % 50 >= lost_ticks] / 50
        track(50, np.ones((len(time), 3)), time=time, status=status)


@pytest.mark.parametrize(("rate_hz", "one_g"), [(19, 1), (1000, 1), (float("nan"), 1), (50, 0)])
def test_a_rate_or_unit_out_of_range_is_refused(track, rate_hz, one_g):
    assert track(rate_hz, np.ones((5, 3)), one_g, np.zeros(5), status=3) == ([], [])
