"""Research wearables' own files, written from synthetic signals."""

import json
import struct

import numpy as np
import pytest

import ambler
from ambler.errors import InputError
from ambler.readers.formats.wearables import actigraph, axivity
from ambler.signals.synthetic import synthetic_recording
from support import wearables
from support.tables import zipped
from support.wearables import START_S

ACCEL = synthetic_recording(1, 10).accel[:1800]
GYRO_DEG_S = np.roll(ACCEL, 1, axis=1) * 90
WRITERS = {
    "packed.cwa": lambda: wearables.cwa(ACCEL, 50, "packed"),
    "ax3.cwa": lambda: wearables.cwa(ACCEL, 50, "AX3"),
    "ax6.cwa": lambda: wearables.cwa(ACCEL, 50, "AX6", GYRO_DEG_S),
    "12.gt3x": lambda: wearables.gt3x(ACCEL, 50, 12),
    "16.gt3x": lambda: wearables.gt3x(ACCEL, 50, 16),
    "oldest.gt3x": lambda: zipped(
        {
            "info.txt": wearables.gt3x_info(50),
            "activity.bin": wearables.twelve_bit(np.rint(ACCEL * 256).astype(int)),
        }
    ),
    "wrist.bin": lambda: wearables.geneactiv(ACCEL, 50),
}


@pytest.mark.parametrize("in_archive", [False, True])
@pytest.mark.parametrize("name", WRITERS)
def test_samples_and_start_are_read(save, monkeypatch, small_blocks, name, in_archive):
    monkeypatch.setattr(axivity, "_BLOCKS_AT_ONCE", 4)
    monkeypatch.setattr(actigraph, "_SAMPLES_AT_ONCE", 256)
    content = WRITERS[name]()
    read = ambler.read(
        save(zipped({name: content}), "a.zip") if in_archive else save(content, name)
    )
    np.testing.assert_allclose(read.accel, ACCEL, atol=0.02 if "packed" in name else 0.003)
    np.testing.assert_allclose(read.time, np.arange(1800) / 50, atol=2e-4)
    assert read.start_utc == pytest.approx(START_S + 5 * 3600 * (".cwa" not in name), abs=1e-3)
    assert (read.gyro is None) == (name != "ax6.cwa")
    assert read.gyro is None or np.allclose(np.degrees(read.gyro), GYRO_DEG_S, atol=0.02)


@pytest.mark.parametrize("name", ["packed.cwa", "ax3.cwa", "ax6.cwa"])
@pytest.mark.tools
def test_an_independent_library_reads_the_same(save, name):
    import actfast

    path = save(WRITERS[name](), name)
    theirs, ours = actfast.read(str(path))["timeseries"]["high_frequency"], ambler.read(path)
    np.testing.assert_allclose(ours.accel, theirs["acceleration"], atol=1e-6)
    assert ours.gyro is None or np.allclose(np.degrees(ours.gyro), theirs["gyroscope"], atol=1e-3)


@pytest.mark.parametrize("true_hz", [96.3, 103.1])
def test_an_axivity_is_timed_by_its_clock_and_not_its_nominal_rate(save, caplog, true_hz):
    read = ambler.read(save(wearables.cwa(ACCEL, 100, "packed", true_hz=true_hz), "a.cwa"))
    np.testing.assert_allclose(read.time, np.arange(1800) / true_hz, atol=2e-4)
    assert "WARNING" not in caplog.text


def test_idle_sleep_is_rest_and_no_gap(save, caplog):
    read = ambler.read(save(wearables.gt3x(ACCEL, 50, asleep_s=(10, 25)), "a.gt3x"))
    assert len(read) == 1800 and (read.accel[500:1250] == read.accel[499]).all()
    assert "WARNING" not in caplog.text


def flipped(content, at):
    return content[:at] + bytes([content[at] ^ 0x70]) + content[at + 1 :]


@pytest.mark.parametrize(
    ("content", "lost"),
    [
        (lambda: flipped(WRITERS["ax3.cwa"](), 5000), 80),
        (lambda: wearables.gt3x(ACCEL, 50, damage=lambda log: flipped(log, 5000)), 50),
        (lambda: flipped(WRITERS["wrist.bin"](), 9000).replace(b"004", b"0?4", 1), 600),
    ],
    ids=["cwa", "gt3x", "bin"],
)
def test_a_damaged_block_is_a_gap_and_is_reported_once(save, caplog, content, lost):
    assert 1800 - lost <= len(ambler.read(save(content(), "worn.dat"))) < 1800
    assert caplog.text.count("damaged block") == 1


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (wearables.CWA_HEADER, "no readable samples"),
        (b"Device Identity\r\n", "calibration is missing"),
        (zipped({"info.txt": "", "log.bin": ""}), "no rate"),
        (b"MATLAB 5.0 MAT-file".ljust(200), "writetimetable"),
        (zipped({".": "a"}), "holds no recording"),
    ],
    ids=["cwa", "bin", "gt3x", "mat", "nameless"],
)
def test_what_cannot_be_read_says_why(save, content, cause):
    with pytest.raises(InputError, match=cause):
        ambler.read(save(content, "worn.dat"))


def test_a_tiny_file_that_sleeps_for_years_is_refused(save):
    with pytest.raises(InputError, match="limit of 120 days"):
        ambler.read(save(gt3x_of([*active(0, 5), event(5, SLEEP), event(10**8, WAKE)]), "a.gt3x"))


SLEEP, WAKE = 8, 9
COUNTS = np.rint(ACCEL * 256).astype("<i2")


def record(kind, second, payload):
    return struct.pack("<BI", kind, START_S + second) + payload


def event(second, code):
    return record(3, second, bytes([code]))


def active(first, end, kind=0x1A):
    def payload(counts):
        if kind == 0x1A:
            return counts.tobytes()
        return wearables.twelve_bit(counts if kind == 0 else counts[:, [1, 0, 2]])

    return [record(kind, each, payload(COUNTS[each * 50 :][:50])) for each in range(first, end)]


def gt3x_of(records, info="", **files):
    log = b"".join(map(wearables.gt3x_record, records))
    extras = {f"{name}.json": json.dumps(content) for name, content in files.items()}
    return zipped({"info.txt": wearables.gt3x_info(50) + info, "log.bin": log, **extras})


def assert_read_as_pygt3x_reads(path):
    from pygt3x.reader import FileReader

    with FileReader(str(path)) as reader:
        times_s, theirs = reader.acceleration[:, 0], reader.to_pandas()[["X", "Y", "Z"]]
    ours = ambler.read(path)
    np.testing.assert_allclose(ours.time, times_s - times_s[0], atol=1e-5)
    np.testing.assert_allclose(ours.accel, theirs, atol=1e-6)


BATTERY, USB = record(2, 300, b"\x00\x10"), record(0, 12, b"\x00")
LOGS = {
    "ends asleep": [*active(0, 9), event(9, SLEEP), BATTERY],
    "wakes at the end": [*active(0, 9), event(9, SLEEP), event(20, WAKE), BATTERY],
    "sleeps twice": [
        *[*active(0, 9), event(9, SLEEP), event(15, WAKE)],
        *[event(16, SLEEP), event(25, WAKE), *active(25, 30)],
    ],
    "is silent after waking": [*active(0, 9), event(9, SLEEP), event(15, WAKE), *active(20, 25)],
    "samples before waking": [*active(0, 9), event(9, SLEEP), event(15, WAKE), *active(14, 25)],
    "is docked asleep": [*active(0, 9), event(9, SLEEP), USB, event(15, WAKE), *active(15, 20)],
    "never sleeps": [*active(0, 9), event(12, WAKE), *active(15, 20)],
    "has 12-bit records": [*active(0, 5, kind=0), *active(5, 10, kind=0x1B)],
}


@pytest.mark.tools
@pytest.mark.parametrize("case", LOGS)
def test_actigraphs_own_library_reads_the_same_when_a_logger(save, case):
    assert_read_as_pygt3x_reads(save(gt3x_of(LOGS[case]), "a.gt3x"))


@pytest.mark.tools
@pytest.mark.parametrize("seed", range(5))
def test_actigraphs_own_library_reads_random_sleep_the_same(save, seed):
    random, records, second = np.random.default_rng(seed), active(0, 3), 3
    while second < 28:
        length = int(random.integers(1, 5))
        if random.random() < 0.5:
            records += [event(second, SLEEP), event(second + length, WAKE)]
        elif random.random() < 0.8:
            records += active(second, second + length)
        second += length
    assert_read_as_pygt3x_reads(save(gt3x_of(records), "a.gt3x"))


@pytest.mark.tools
def test_raw_counts_are_calibrated_as_actigraphs_own_library_does(save):
    stated = {"offsetX": 9, "offsetY": -14, "offsetZ": 21}
    stated |= {"sensitivityXX": 25_100, "sensitivityYY": 26_300, "sensitivityZZ": 24_800}
    stated |= {"sensitivityXY": 310, "sensitivityXZ": -520, "sensitivityYZ": 140}
    calibration = {f"{name}_50": value for name, value in stated.items()}
    calibration |= {"isCalibrated": False, "calibrationMethod": 2}
    assert_read_as_pygt3x_reads(save(gt3x_of(active(0, 9), calibration=calibration), "a.gt3x"))


@pytest.mark.parametrize(("firmware", "is_turned"), [("1.6.0", True), ("1.6.1", False)])
def test_the_axes_of_one_faulty_firmware_are_turned_back(save, firmware, is_turned):
    read = ambler.read(save(gt3x_of(active(0, 36, kind=0), f"Firmware: {firmware}\r\n"), "a.gt3x"))
    x, y, z = ACCEL.T
    np.testing.assert_allclose(read.accel.T, [y, -x, z] if is_turned else [x, y, z], atol=0.003)
