"""The same bits everywhere, and no overflow whatever the sensor says."""

import subprocess
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from ambler.bench import meter
from ambler.bench.filter_cost import sensor_counts
from ambler.core.orientation import LONGEST_PERIOD_Q20, QUATERNION_ONE, OrientationFilter
from ambler.device.tools import BuildError
from support.motions import extreme_counts
from support.needs import tool

HERE = Path(__file__).parent
Q15 = [meter.core_folder() / name for name in ("ambler_q15.c", "ambler_q15_avr.c")]
STRAIN = [HERE / "strain.c", meter.core_folder() / "ambler_orientation.c", *Q15]
TRAP_OVERFLOW = ["-fsanitize=signed-integer-overflow", "-fsanitize-undefined-trap-on-error"]
CARRY_ON, RESTART, REALIGN = range(3)


def script(runs, periods):
    """Records for strain.c, and what the Python binding makes of them."""
    records, expected = [], []
    for counts in runs:
        for period in periods:
            orders = np.full(len(counts), CARRY_ON)
            split = len(counts) * 9 // 10
            orders[[0, split]] = RESTART, REALIGN
            records.append(np.column_stack([counts, np.full(len(counts), period), orders]))
            tracker = OrientationFilter()
            expected.append(tracker.update(*np.hsplit(counts[:split], 3), period))
            tracker.realign()
            expected.append(tracker.update(*np.hsplit(counts[split:], 3), period))
    return np.vstack(records).astype("<i2"), np.vstack(expected)


def lengths(quaternions_q14):
    return np.linalg.norm(quaternions_q14 / QUATERNION_ONE, axis=1)


@pytest.mark.tools
def test_extreme_and_real_input_is_clean_under_asan_and_ubsan(tmp_path, trials):
    program = tmp_path / "strain"
    flags = ["-std=c99", "-O1", "-Wall", "-Wextra", "-Wpedantic", "-Werror", "-DNATIVE"]
    flags += ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
    includes = [f"-I{meter.core_folder()}", f"-I{meter.SOURCES}"]
    subprocess.run([tool("gcc"), *flags, *includes, *STRAIN, "-o", program], check=True)
    runs = [*extreme_counts(5000), sensor_counts(trials[16].recording)]
    records, expected = script(runs, [0, 2621, 20972, LONGEST_PERIOD_Q20, 65535])

    done = subprocess.run([program], input=records.tobytes(), capture_output=True)

    assert done.returncode == 0, done.stderr.decode()
    assert done.stdout == expected.tobytes()
    assert np.abs(lengths(expected) - 1).max() < 0.03


@pytest.mark.parametrize(
    "flags", [[], [meter.PORTABLE, *TRAP_OVERFLOW]], ids=["kernels", "trapping 16-bit overflow"]
)
@pytest.mark.tools
def test_avr_gives_the_hosts_bits(trials, flags):
    tool("avr-gcc")
    real = sensor_counts(trials[28].recording)[1500:3000]
    extreme, real = script(extreme_counts(350), [LONGEST_PERIOD_Q20]), script([real], [22020])
    records, expected = (np.vstack(pair) for pair in zip(extreme, real, strict=True))

    measured = meter.measure(STRAIN, records, ("<i2", 4), flags)

    assert np.array_equal(measured.outputs, expected)


@pytest.mark.tools
def test_the_overflow_trap_does_fire_on_avr():
    tool("avr-gcc")
    too_large = np.full((1, 14), 32767, "<i2")
    with pytest.raises(BuildError, match="crashed or hung"):
        meter.measure(
            [HERE / "products.c", *Q15], too_large, "V26", [meter.PORTABLE, *TRAP_OVERFLOW]
        )


@pytest.mark.tools
def test_avr_kernels_multiply_exactly():
    tool("avr-gcc")
    random = np.random.default_rng(0)
    edges = [-32767, -32513, -16384, -257, -256, -255, -128, -1, 0, 1, 128, 255, 256, 16384, 32767]
    words = np.vstack(
        [random.choice(edges, (5000, 14)), random.integers(-32767, 32768, (9000, 14))]
    )
    a, b, sums = words[:, :3], words[:, 3:6], words[:, 6:].astype("<i2").view("<i4")

    def rounded(product):
        return (product + 16384) >> 15

    result = [("sums", "<i4", 4), ("words", "<i2", 5)]
    outputs = meter.measure([HERE / "products.c", *Q15], words.astype("<i2"), result).outputs

    added = sums + 2 * np.column_stack([a * b[:, :1], a[:, 1] * b[:, 1]])
    products = [rounded(a * b[:, 2:]), rounded(a[:, 0] * b[:, 1]), rounded(a * b).sum(axis=1)]
    assert np.array_equal(outputs["sums"], added.astype(np.int32))
    assert np.array_equal(outputs["words"], np.column_stack(products).astype(np.int16))


@settings(derandomize=True, deadline=None, database=None, max_examples=150)
@given(arrays(np.int16, (6, 9)), st.integers(1, 200), st.integers(0, 65535))
def test_any_input_gives_a_unit_quaternion(rows, repeats, period):
    counts = np.tile(np.repeat(rows, repeats, axis=0), (3, 1))
    quaternions = OrientationFilter().update(*np.hsplit(counts, 3), period)
    assert np.abs(lengths(quaternions) - 1).max() < 0.03


def test_batching_and_a_zero_field_change_nothing(trials):
    accel, gyro, mag = np.hsplit(sensor_counts(trials[21].recording), 3)
    tracker = OrientationFilter()
    pieces = [tracker.update(accel[part], gyro[part]) for part in np.s_[:7, 7:7, 7:4000, 4000:]]
    assert np.array_equal(np.vstack(pieces), OrientationFilter().update(accel, gyro, mag * 0))


def test_counts_of_the_wrong_type_are_refused():
    with pytest.raises(ValueError, match="expected int16"):
        OrientationFilter().update(np.zeros((4, 3)), np.zeros((4, 3), np.int16))
