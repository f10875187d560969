import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from ambler import locations, readers, sources
from ambler.signals.synthetic import synthetic_recording
from ambler.storage.ingest.importing import import_files
from ambler.storage.store import FILE_NAME, Store, StoreError
from ambler.storage.store.bin import Bin
from ambler.storage.store.chunks import CHUNK_US
from ambler.storage.store.compression import compress, expand
from support.wearables import cwa

SHAPES = st.tuples(st.integers(1, 40), st.sampled_from([3, 6, 9, 13]))
ANY_BITS = arrays(np.int64, SHAPES).map(lambda bits: bits.view(np.float64))
COUNTS = arrays(np.int16, SHAPES)
READINGS = st.builds(lambda n, step, zero: zero + n * step, COUNTS, *[st.floats(-10, 10)] * 2)


@settings(derandomize=True, max_examples=200, deadline=None)
@given(arrays(np.float64, SHAPES) | ANY_BITS | READINGS, st.integers(0, 1000))
def test_every_bit_comes_back(values, seed):
    offsets_us = np.random.default_rng(seed).integers(0, CHUNK_US, len(values))
    with np.errstate(over="raise", divide="raise", invalid="raise"):
        times_back, values_back = expand(compress(offsets_us, values), *values.shape)
    assert np.array_equal(times_back, offsets_us)
    assert values_back.tobytes() == values.tobytes()


def import_cwa(folder, rate_hz=100, form="packed", samples=40_000):
    """Imports a synthetic Axivity file with sensor noise and a slow clock, and returns its path."""
    rng = np.random.default_rng(0)
    accel = np.resize(synthetic_recording(0).accel, (samples, 3))
    accel += rng.normal(0, 0.02, accel.shape)
    path = folder / "day.cwa"
    path.write_bytes(cwa(accel, rate_hz, form, rng.normal(0, 50, accel.shape), 0.987 * rate_hz))
    import_files([path])
    return path


@pytest.mark.parametrize("rate_hz, form", [(100, "packed"), (25, "packed"), (100, "AX6")])
def test_a_cwa_file_is_stored_exactly_in_under_twice_its_size(tmp_path, rate_hz, form):
    Store().close()
    stored = locations.workspace() / FILE_NAME
    empty_bytes = stored.stat().st_size

    path = import_cwa(tmp_path, rate_hz, form)

    assert stored.stat().st_size - empty_bytes < 2 * path.stat().st_size
    original, back = readers.read(path), sources.read("1")
    assert np.allclose(back.time, original.time, rtol=0, atol=1e-9)
    assert np.array_equal(back.accel, original.accel) and np.array_equal(back.gyro, original.gyro)


def test_compressed_samples_come_back_from_the_bin_and_can_be_added_to(tmp_path):
    original = readers.read(import_cwa(tmp_path, samples=1500))
    with Store() as store, Bin(store, create=True) as bin:
        bin.put(1)
        entry = bin.restore(1)
        store.signals.add(entry, np.array([entry.last_us + 10_000]), np.array([[1.0, 2, 3]]))
        assert np.array_equal(store.signals.read(1).accel, [*original.accel, [1, 2, 3]])


def test_damaged_samples_are_refused_with_advice(tmp_path):
    import_cwa(tmp_path, samples=1500)
    with Store() as store:
        store.database.query("UPDATE chunks SET data = substr(data, 1, 100)")
        with pytest.raises(StoreError, match="import its file again"):
            store.signals.read(1)
