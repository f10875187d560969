"""Research wearables' own files, written from synthetic signals."""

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
    records = list(wearables.gt3x_records(ACCEL, 50, asleep_s=(5, 6)))[:8]
    records[-1] = records[-1][:1] + (START_S + 10**8).to_bytes(4, "little") + records[-1][5:]
    log = b"".join(map(wearables.gt3x_record, records))
    with pytest.raises(InputError, match="limit of 120 days"):
        ambler.read(save(zipped({"info.txt": wearables.gt3x_info(50), "log.bin": log}), "a.gt3x"))
