from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.interpolate import CubicHermiteSpline

from ambler.errors import InputError
from ambler.signals.recording import Recording
from ambler.signals.sampling import device_blocks


def tone(time, frequency_hz):
    wave = np.sin(2 * np.pi * frequency_hz * time)
    return Recording(time, np.column_stack([wave, 0 * wave, 1 + 0 * wave]))


def counts(*chunks):
    return np.concatenate([block.accel_q12 for block in device_blocks(chunks)])


def test_50_hz_passes_through_untouched_but_for_the_sensors_range():
    accel = np.random.default_rng(0).uniform(-10, 10, (7000, 3))
    expected = np.clip(np.rint(accel * 4096), -32768, 32767)
    assert (counts(Recording(np.arange(7000) / 50, accel)) == expected).all()


@pytest.mark.parametrize("rate_hz", [10, 20, 25, 47.6, 52, 59, 100, 128, 1000])
@pytest.mark.parametrize("jitter", [0, 0.3])
def test_a_stride_keeps_its_size_and_phase_at_any_rate(rate_hz, jitter):
    slots = np.arange(round(70 * rate_hz))
    time = (
        slots + np.random.default_rng(0).uniform(-jitter, jitter, len(slots)) * (slots > 0)
    ) / rate_hz
    found = counts(tone(time, 1.0)) / 4096
    assert abs(len(found) - 3500) <= 2 * (jitter > 0)
    expected = tone(np.arange(len(found)) / 50, 1.0).accel
    np.testing.assert_allclose(found[20:-20], expected[20:-20], atol=0.003 + 10 / rate_hz**2)


@pytest.mark.parametrize("samples", [2, 3, 200])
def test_slow_uneven_samples_follow_scipys_cubic_hermite_spline(samples):
    random = np.random.default_rng(samples)
    # Each sample lies midway between two slots, except the first, so none is taken as it is.
    time = np.r_[0, np.cumsum(random.integers(1, 5, samples - 1)) + 0.5] / 50
    values = random.normal(0, 1, (samples, 3))
    rows = np.arange(samples)
    before, after = np.maximum(rows - 1, 0), np.minimum(rows + 1, samples - 1)
    slopes = (values[after] - values[before]) / (time[after] - time[before])[:, None]

    (block,) = device_blocks([Recording(time, values, gyro=values)])

    spline = CubicHermiteSpline(time, values, slopes)
    np.testing.assert_allclose(block.gyro, spline(np.minimum(block.time, time[-1])), atol=1e-9)


@pytest.mark.parametrize(("rate_hz", "hum_hz"), [(100, 27), (100, 48), (128, 48), (1000, 402)])
def test_vibration_does_not_alias_into_steps(rate_hz, hum_hz):
    found = counts(tone(np.arange(10 * rate_hz) / rate_hz, hum_hz))
    assert np.abs(found[20:-20, 0]).max() < 0.01 * 4096


def test_the_filter_leaves_a_heel_strikes_band_alone():
    found = counts(tone(np.arange(2000) / 200, 19))[20:-20, 0] / 4096
    assert np.sqrt(2 * np.mean(found**2)) == pytest.approx(1, abs=0.01)


def test_nothing_leaks_across_a_gap():
    time = np.r_[np.arange(300) / 100, 5.005 + np.arange(300) / 100]
    before, after = device_blocks(
        [Recording(time, np.repeat([[1.0] * 3, [-1.0] * 3], 300, axis=0))]
    )
    assert (before.after_gap, after.after_gap, after.start_s) == (False, True, 5.005)
    assert before.accel_q12.tolist() == (-after.accel_q12).tolist() == [[4096] * 3] * 150


@settings(derandomize=True, max_examples=20, deadline=None)
@given(st.sampled_from([20, 50, 52, 100]), st.lists(st.integers(0, 8000), max_size=8))
def test_chunking_leaves_no_trace(rate_hz, cuts):
    random = np.random.default_rng(rate_hz)
    steps = random.uniform(0.7, 1.3, 8000) / rate_hz + (np.arange(8000) == 7000)
    whole = Recording(np.cumsum(steps), random.normal(size=(8000, 3)))
    edges = pairwise([0, *sorted(cuts), 8000])
    chunks = [Recording(whole.time[first:end], whole.accel[first:end]) for first, end in edges]
    assert np.array_equal(counts(*chunks), counts(whole))


@pytest.mark.parametrize(
    ("time", "value"), [([0, 0.02, 0.02], 1), ([0, np.nan, 1], 1), ([0, 0.02, 0.04], np.nan)]
)
def test_a_malformed_recording_is_refused(time, value):
    with pytest.raises(InputError, match="time must rise"):
        counts(Recording(np.array(time), np.full((3, 3), value)))
