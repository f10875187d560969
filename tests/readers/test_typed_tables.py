"""Binary formats give typed columns, which read as the same table would from text."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from pyarrow import csv, parquet

import ambler
from ambler.errors import InputError
from ambler.readers.tables.arrays import fill_forward, widen_float32
from ambler.readers.tables.table import HEAD_LINES
from ambler.storage.ingest.importing import import_files
from support import wearables

ROWS = 20_000


@pytest.fixture
def accel(motion):
    return np.resize(motion.accel, (ROWS, 3))


@pytest.fixture
def frame(accel):
    return pd.DataFrame(accel, columns=["ax", "ay", "az"]).assign(time=np.arange(ROWS) / 50)


WRITERS = {
    "a.cwa": lambda accel, frame: wearables.cwa(accel, 50, "AX3"),
    "a.gt3x": lambda accel, frame: wearables.gt3x(accel, 50),
    "a.bin": lambda accel, frame: wearables.geneactiv(accel, 50, page=200),
    "a.parquet": lambda accel, frame: frame.to_parquet(),
}


@pytest.mark.parametrize("name", WRITERS)
def test_only_the_first_rows_of_a_binary_file_become_text(name, accel, frame, save, monkeypatch):
    printed, write_csv = [], csv.write_csv

    def counting(rows, *arguments):
        printed.append(len(rows))
        write_csv(rows, *arguments)

    monkeypatch.setattr(csv, "write_csv", counting)
    assert len(ambler.read(save(WRITERS[name](accel, frame), name))) == ROWS
    assert 0 < sum(printed) <= HEAD_LINES


def with_holes(frame):
    frame.loc[[5, 9000], "ay"] = np.nan
    frame.loc[[7, 12_000]] = np.nan
    return frame


def with_labels(frame):
    return frame.assign(label=np.array(["walking", None, "jogging"])[np.arange(ROWS) // 700 % 3])


def with_dates(frame):
    start = pd.Timestamp("2025-03-14 09:30", tz="Asia/Kolkata")
    return frame.assign(time=start + pd.to_timedelta(np.arange(ROWS) * 20, unit="ms"))


CHANGES = {
    "float32": lambda frame: frame.astype("float32"),
    "numbers as text": lambda frame: frame.astype(str),
    "numbered wearers": lambda frame: frame.assign(wearer=7),
    "holes": with_holes,
    "labels": with_labels,
    "dates": with_dates,
}


@pytest.mark.parametrize("change", CHANGES)
def test_parquet_reads_as_the_same_table_in_csv_does(change, frame, save, caplog, small_blocks):
    def read(content, name):
        caplog.clear()
        recording = ambler.read(save(content, name))
        warnings = [each.getMessage() for each in caplog.records if each.levelname == "WARNING"]
        return recording, [each.replace(name, "") for each in warnings]

    frame = CHANGES[change](frame)
    typed, typed_warnings = read(frame.to_parquet(), "walk.parquet")
    text, text_warnings = read(frame.to_csv(index=False), "walk.csv")
    np.testing.assert_array_equal(typed.time, text.time)
    np.testing.assert_allclose(typed.accel, text.accel, rtol=1e-15)
    assert (typed.labels, typed.wearer) == (text.labels, text.wearer)
    assert (typed.start_utc, typed_warnings) == (text.start_utc, text_warnings)


def test_a_parquet_label_that_is_not_utf8_is_refused(frame, tmp_path):
    labels = pa.array([b"caf\xe9"] * ROWS).view(pa.string())
    table = pa.Table.from_pandas(frame).append_column("label", labels)
    parquet.write_table(table, tmp_path / "walk.parquet")
    with pytest.raises(InputError, match="unknown encoding"):
        ambler.read(tmp_path / "walk.parquet")


def test_a_float32_is_widened_to_the_decimal_that_numpy_prints():
    chance = np.random.default_rng(0)
    values = chance.normal(size=5000) * 10.0 ** chance.integers(-6, 7, 5000)
    narrow = np.append(values, [0, 3599.98, np.nan, np.inf, 3.4028235e38]).astype(np.float32)
    expected = [float(str(each)) for each in narrow]
    np.testing.assert_allclose(widen_float32(narrow.astype(float)), expected, rtol=1e-15)


def test_an_empty_cell_takes_the_value_above_it():
    values = np.array([0.0, 4, 0, 0, 5, 0])
    assert fill_forward(values, values > 0, before=3).tolist() == [3, 4, 4, 4, 5, 5]


def test_a_table_read_in_other_batches_is_not_imported_twice(frame, save, tmp_path, monkeypatch):
    """Only every tenth row has a stamp, so times are smoothed, and each batch on its own."""
    late_s = np.random.default_rng(0).uniform(0, 0.01, ROWS)
    frame["time"] = (frame["time"] + late_s).where(np.arange(ROWS) % 10 == 0)
    path = save(frame.to_parquet(), "walk.parquet")
    before = ambler.read(path)
    assert import_files([path], tmp_path).new_samples == ROWS
    monkeypatch.setattr("ambler.readers.tables.text.BLOCK_BYTES", 2**14)
    assert np.abs(ambler.read(path).time - before.time).max() > 1e-4
    assert import_files([path], tmp_path).new_samples == 0
