"""The check of a sketch's sample rate, on synthetic arrival times and on the simulated Uno."""

import json
import subprocess
from pathlib import Path

import numpy as np
import pytest

from ambler import locations
from ambler.device import tools
from support.models import write_csv
from support.motions import at_50_hz, resting
from support.needs import simulator, tool

CORE = locations.firmware_project() / "firmware/lib/core"
SILENT_SKETCH = """#include <Ambler.h>
#include <AmblerMpu.h>
AmblerMpu sensor;
AmblerTracker tracker;
void setup() { sensor.begin(); tracker.begin(RATE); }
void loop() {
    for (float x, y, z; sensor.read(x, y, z);) tracker.update(x, y, z);
    WAITING
}
"""


@pytest.fixture(scope="module")
def check(tmp_path_factory):
    program = tmp_path_factory.mktemp("rate") / "check"
    flags = "-std=gnu++11 -Wall -Wextra -Werror -fsanitize=undefined -fno-sanitize-recover=all"
    source = Path(__file__).with_name("rate_main.cpp")
    tools.run(tool("g++"), *flags.split(), f"-I{CORE}", source, "-o", program)

    def run(stated_hz, arrivals_s):
        """Whether the rate is wrong, and the measured rate, after each sample."""
        # `millis` wraps round 5 s after the start.
        now_ms = (np.floor(arrivals_s * 1000).astype(np.int64) - 5000).astype(np.uint32)
        command = [program, str(stated_hz)]
        done = subprocess.run(command, input=now_ms.tobytes(), capture_output=True, check=True)
        wrong, measured_hz = np.frombuffer(done.stdout, np.uint16).reshape(-1, 2).T
        return wrong.astype(bool), measured_hz

    return run


def steady(rate_hz, seconds):
    return np.arange(round(rate_hz * seconds)) / rate_hz


def in_bursts(sampled_s, every_s, reading_s):
    """When samples arrive if a FIFO is emptied every so often, and each takes time to read."""
    ready_s = np.ceil(sampled_s / every_s) * every_s
    busy_s = np.arange(len(ready_s)) * reading_s
    return np.maximum.accumulate(ready_s - busy_s) + busy_s


@pytest.mark.parametrize(
    ("stated_hz", "true_hz"), [(100, 50), (50, 100), (104, 119), (50, 43), (20, 25), (416, 208)]
)
def test_a_wrong_rate_is_found_and_measured_after_8_s(check, stated_hz, true_hz):
    time = steady(true_hz, 30)
    wrong, measured_hz = check(stated_hz, time)
    assert not wrong[time < 7.9].any() and wrong[time > 8.2].all()
    assert set(measured_hz[wrong]) == {true_hz}


@pytest.mark.parametrize(("true_hz", "shown_hz"), [(1, 1), (100_000, 65_535)])
def test_a_loop_that_sleeps_or_never_waits_is_found(check, true_hz, shown_hz):
    wrong, measured_hz = check(50, steady(true_hz, 26 if true_hz == 1 else 9))
    assert wrong[-1] and measured_hz[-1] == shown_hz


def test_a_wrong_rate_is_found_in_bursts_too(check):
    wrong, measured_hz = check(100, in_bursts(steady(50, 27), 1, 0.002))
    assert wrong[-1] and measured_hz[-1] == pytest.approx(50, abs=4)


def test_the_warning_ends_when_the_rate_comes_right(check):
    time = np.r_[steady(25, 10), 10 + steady(50, 10)]
    wrong, _ = check(50, time)
    assert wrong[time < 10][-1] and not wrong[time > 17].any()


def test_bursts_clock_error_and_a_pause_together_never_warn(check):
    rng = np.random.default_rng(0)
    for _ in range(200):
        stated_hz = rng.choice([20, 26, 50, 104, 416])
        sampled_s = steady(stated_hz * rng.uniform(0.95, 1.05), 120)
        pause_at_s, pause_s = rng.uniform(0, 60), rng.choice([0.3, 1, 1.9, 2.1, 10, 50])
        paused = (sampled_s >= pause_at_s) & (sampled_s < pause_at_s + pause_s)
        if pause_s > 10 or rng.random() < 0.5:
            sampled_s = sampled_s[~paused]
        else:  # A FIFO may keep the samples of a shorter pause.
            sampled_s[paused] = pause_at_s + pause_s
        every_s, reading_s = 10 ** rng.uniform(-2, 0.7), rng.uniform(0, 0.15) / stated_hz
        wrong, _ = check(stated_hz, in_bursts(sampled_s, every_s, reading_s))
        assert not wrong.any(), (stated_hz, pause_at_s, pause_s, every_s)


@pytest.fixture
def simulate(host, tmp_path):
    tool("avr-gcc")
    simulator()

    def run(text, seconds):
        (tmp_path / "Sketch").mkdir()
        (tmp_path / "Sketch/Sketch.ino").write_text(text)
        still = write_csv(tmp_path / "still.csv", at_50_hz(resting(seconds)), labelled=False)
        outcome = host("simulate", still, "--sketch", tmp_path / "Sketch", "--json")
        assert outcome.status == 0, outcome.err
        return json.loads(outcome.out), outcome.err

    return run


def test_simulate_warns_about_a_sketch_that_prints_nothing(simulate):
    result, said = simulate(SILENT_SKETCH.replace("RATE", "100").replace("WAITING", ""), 9)
    assert result["output"] == "" and result["wrong_rate"] == {"stated_hz": 100, "measured_hz": 50}
    assert "was told 100 Hz, but samples came at 50 Hz" in said


def test_the_first_example_prints_the_warning_if_its_rate_is_changed(simulate):
    example = (CORE / "examples/Activity/Activity.ino").read_text()
    result, _ = simulate(example.replace("begin(50)", "begin(25)"), 9)
    assert result["output"].splitlines()[-1] == "Wrong rate in begin. Samples a second: 50"


def test_simulate_does_not_warn_of_bursts_a_pause_and_a_clock_that_is_4_percent_off(simulate):
    waiting = "delay(millis() / 1000 == 9 ? 3000 : 300);"
    result, said = simulate(SILENT_SKETCH.replace("RATE", "52").replace("WAITING", waiting), 22)
    assert result["wrong_rate"] is None and "warning" not in said
